// SPDX-License-Identifier: MIT
/* Prints formulas for the solver. */
#include "smt.h"

/* A claim is printed as a tree, and formulas that share their parts would make it huge. */
#define MAX_CLAIM_DEPTH 6

/* In these, A and B are the operands, and 0, 1 and W are those numbers and the width. */
static const char *const meanings[ALU_OPS] = {
	[ALU_ADD] = "(bvadd A B)",
	[ALU_SUB] = "(bvsub A B)",
	[ALU_ADD_CARRY] = "(bvadd A B)",
	[ALU_SUB_CARRY] = "(bvsub A B)",
	[ALU_AND] = "(bvand A B)",
	[ALU_OR] = "(bvor A B)",
	[ALU_XOR] = "(bvxor A B)",
	[ALU_AND_NOT] = "(bvand A (bvnot B))",
	[ALU_OR_NOT] = "(bvor A (bvnot B))",
	[ALU_XOR_NOT] = "(bvxor A (bvnot B))",
	[ALU_NAND] = "(bvnot (bvand A B))",
	[ALU_NOR] = "(bvnot (bvor A B))",
	[ALU_LSL] = "(bvshl A B)",
	[ALU_LSR] = "(bvlshr A B)",
	[ALU_ASR] = "(bvashr A B)",
	[ALU_ROR] = "(bvor (bvlshr A (bvurem B W)) (bvshl A (bvsub W (bvurem B W))))",
	[ALU_MUL] = "(bvmul A B)",
	[ALU_UDIV] = "(ite (= B 0) 0 (bvudiv A B))",
	[ALU_SDIV] = "(ite (= B 0) 0 (bvsdiv A B))",
	[ALU_SMAX] = "(ite (bvsgt A B) A B)",
	[ALU_SMIN] = "(ite (bvslt A B) A B)",
	[ALU_UMAX] = "(ite (bvugt A B) A B)",
	[ALU_UMIN] = "(ite (bvult A B) A B)",
	[ALU_EQUAL] = "(ite (= A B) 1 0)",
	[ALU_BELOW] = "(ite (bvult A B) 1 0)",
	[ALU_LESS] = "(ite (bvslt A B) 1 0)",
	[ALU_NOT] = "(bvnot B)",
};

static bool is_unknown(const struct formula *formula)
{
	return formula->kind == FORMULA_INPUT || formula->kind == FORMULA_FOUND;
}

static void print_unknown(const struct formula *formula, FILE *out)
{
	fprintf(out, "%s%d", formula->kind == FORMULA_INPUT ? "input" : "found",
		(int)formula->number);
}

void smt_start(struct smt *smt, FILE *out)
{
	while (smt->count)
		smt->names[smt->named[--smt->count]] = 0;
	smt->out = out;
}

/* Operands get their names first. */
static void name(struct smt *smt, formula_t formula)
{
	const struct formula *parts = formula_get(formula);

	if (!formula || smt->names[formula] || parts->kind == FORMULA_NUMBER)
		return;
	for (int i = 0; i < ARRAY_SIZE(parts->operands); i++)
		name(smt, parts->operands[i]);
	smt->named[smt->count++] = formula;
	smt->names[formula] = smt->count;
}

static void print_low_bytes(const struct smt *smt, formula_t formula, int size)
{
	u64 number = zero_extend(formula_get(formula)->number, size);

	if (formula_is_number(formula))
		fprintf(smt->out, "#x%0*llx", 2 * size, (unsigned long long)number);
	else if (size == 8)
		fprintf(smt->out, "f%d", smt->names[formula]);
	else
		fprintf(smt->out, "((_ extract %d 0) f%d)", 8 * size - 1, smt->names[formula]);
}

void smt_print_name(struct smt *smt, formula_t formula)
{
	name(smt, formula);
	fputc('"', smt->out);
	print_low_bytes(smt, formula, 8);
	fputc('"', smt->out);
}

static void print_filled(const struct smt *smt, const char *text, const struct formula *formula)
{
	for (; *text; text++) {
		if (*text >= 'A' && *text <= 'C')
			print_low_bytes(smt, formula->operands[*text - 'A'], formula->size);
		else if (*text == '0' || *text == '1' || *text == 'W')
			fprintf(smt->out, "#x%0*x", 2 * formula->size,
				*text == 'W' ? 8 * formula->size : *text - '0');
		else
			fputc(*text, smt->out);
	}
}

static bool is_truth(formula_t formula)
{
	return formula_get(formula)->ones <= 1;
}

/* The solver can only put an equality to use if it is stated as one. */
static void print_claim(struct smt *smt, formula_t formula, int depth)
{
	static const char *const comparisons[] = { "(= A B)", "(bvult A B)", "(bvslt A B)" };
	static const char *const connectives[] = { "and", "or", "xor" };
	const struct formula *parts = formula_get(formula);
	formula_t a = parts->operands[0], b = parts->operands[1];

	if (parts->kind >= ALU_EQUAL && parts->kind <= ALU_LESS) {
		name(smt, a);
		name(smt, b);
		print_filled(smt, comparisons[parts->kind - ALU_EQUAL], parts);
	} else if (parts->kind >= ALU_AND && parts->kind <= ALU_XOR && is_truth(a) && is_truth(b) &&
		   depth < MAX_CLAIM_DEPTH) {
		fprintf(smt->out, "(%s ", connectives[parts->kind - ALU_AND]);
		print_claim(smt, a, depth + 1);
		fputc(' ', smt->out);
		print_claim(smt, b, depth + 1);
		fputc(')', smt->out);
	} else {
		name(smt, formula);
		fputs("(distinct ", smt->out);
		print_low_bytes(smt, formula, 8);
		fputs(" (_ bv0 64))", smt->out);
	}
}

void smt_print_claim(struct smt *smt, formula_t formula)
{
	fputc('"', smt->out);
	print_claim(smt, formula, 0);
	fputc('"', smt->out);
}

static void print_leading_zeros(const struct smt *smt, const struct formula *formula)
{
	int width = 8 * formula->size;

	for (int zeros = 0; zeros < width; zeros++)
		fprintf(smt->out, "(ite (= ((_ extract %d %d) f%d) #b1) (_ bv%d %d) ",
			width - 1 - zeros, width - 1 - zeros, smt->names[formula->operands[1]],
			zeros, width);
	print_filled(smt, "W", formula);
	for (int zeros = 0; zeros < width; zeros++)
		fputc(')', smt->out);
}

static void print_meaning(const struct smt *smt, const struct formula *formula)
{
	int kept = (int)formula_get(formula->operands[1])->number;

	if (is_unknown(formula)) {
		print_unknown(formula, smt->out);
	} else if (formula->kind == ALU_EXTEND) {
		fprintf(smt->out, "((_ sign_extend %d) ", 8 * (formula->size - kept));
		print_low_bytes(smt, formula->operands[0], kept);
		fputc(')', smt->out);
	} else if (formula->kind == ALU_CLZ) {
		print_leading_zeros(smt, formula);
	} else if (formula->kind == FORMULA_EITHER) {
		print_filled(smt, "(ite (= A 0) C B)", formula);
	} else {
		print_filled(smt, meanings[formula->kind], formula);
	}
}

void smt_print_definitions(struct smt *smt)
{
	const char *comma = "";

	fputs("\"unknowns\":{", smt->out);
	for (int i = 0; i < smt->count; i++) {
		const struct formula *formula = formula_get(smt->named[i]);

		if (!is_unknown(formula))
			continue;
		fprintf(smt->out, "%s\"", comma);
		print_unknown(formula, smt->out);
		fprintf(smt->out, "\":%d", 8 * formula->size);
		comma = ",";
	}
	fputs("},\"formulas\":[", smt->out);
	for (int i = 0; i < smt->count; i++) {
		const struct formula *formula = formula_get(smt->named[i]);

		fprintf(smt->out, "%s\"((_ zero_extend %d) ", i ? "," : "", 64 - 8 * formula->size);
		print_meaning(smt, formula);
		fputs(")\"", smt->out);
	}
	fputc(']', smt->out);
}
