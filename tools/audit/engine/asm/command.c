// SPDX-License-Identifier: MIT
/*
 * The command by which the driver has an asm statement judged. It is one line of hexadecimal
 * numbers, which fill the structures of statement.h; each list starts with its length.
 *
 *   asm ALLOCATABLE CLOBBERED MEMORY RED_ZONE LABELS
 *       operands:  ROLE SIZE ADMITTED USED_BITS
 *       inputs:    KNOWN, and a VALUE for each operand
 *       forms:     ENTRY END OPERAND+1 CONSTANT, and for each operand OFFSET and a list of
 * registers
 *
 * It answers "judged TRAITS", and for each finding KIND,OPERAND,OTHER,ADDRESS,FORM,FORCED.
 */
#include "command.h"
#include "statement.h"

#define MAX_LIST 1024

static u128 number_to(struct scanner *text, u128 limit)
{
	u128 value;

	if (!scan_hex(text, &value) || value > limit)
		refuse(0, "expected a number up to %llu", (unsigned long long)limit);
	return value;
}

static u128 any_number(struct scanner *text)
{
	return number_to(text, wide_mask(16));
}

static struct insn *read_address(struct scanner *text, const struct image *image)
{
	struct insn *insn = image_find(image, any_number(text));

	if (!insn)
		refuse(0, "no instruction there");
	return insn;
}

static void read_form(struct scanner *text, const struct statement *statement, struct form *form)
{
	form->entry = read_address(text, statement->image);
	form->end = read_address(text, statement->image);
	form->constant_operand = (int)number_to(text, statement->operand_count) - 1;
	form->constant = any_number(text);
	for (int i = 0; i < statement->operand_count; i++) {
		struct place *place = &form->places[i];

		*place = (struct place){ .offset = any_number(text) };
		place->count = number_to(text, ARRAY_SIZE(place->registers));
		for (int part = 0; part < place->count; part++)
			place->registers[part] = number_to(text, REG_FLAGS);
	}
}

static void read_statement(struct scanner *text, struct statement *statement, struct arena *arena)
{
	statement->allocatable = number_to(text, low_bits(REG_ZERO));
	statement->clobbered = any_number(text);
	statement->clobbers_memory = any_number(text);
	statement->red_zone = any_number(text);
	statement->label_count = number_to(text, MAX_ASM_OPERANDS);
	statement->operand_count = number_to(text, MAX_ASM_OPERANDS);
	for (int i = 0; i < statement->operand_count; i++) {
		statement->operands[i].role = number_to(text, 2 * IS_ALWAYS_USED - 1);
		statement->operands[i].size = any_number(text);
		statement->operands[i].admitted = any_number(text);
		statement->operands[i].used_bits = any_number(text);
	}
	statement->input_count = number_to(text, MAX_LIST);
	statement->inputs = arena_alloc(arena, statement->input_count * sizeof(struct inputs));
	for (int n = 0; n < statement->input_count; n++) {
		statement->inputs[n] = (struct inputs){ any_number(text) };
		for (int i = 0; i < statement->operand_count; i++)
			statement->inputs[n].values[i] = any_number(text);
	}
	statement->form_count = number_to(text, MAX_LIST);
	statement->forms = arena_alloc(arena, statement->form_count * sizeof(struct form));
	for (int n = 0; n < statement->form_count; n++)
		read_form(text, statement, &statement->forms[n]);
	if (!statement->image->arch || !statement->input_count || !statement->form_count)
		refuse(0, "a statement needs an image, inputs and a form");
}

void judge_asm(struct image *image, struct scanner *text, FILE *answers)
{
	static struct arena arena;
	struct statement statement = { image };
	struct judgement judgement;

	arena_reset(&arena);
	read_statement(text, &statement, &arena);
	judge_statement(&statement, &judgement);
	fprintf(answers, "judged %x", judgement.traits);
	for (int i = 0; i < judgement.count; i++) {
		const struct finding *each = &judgement.findings[i];

		fprintf(answers, " %d,%d,%d,%llu,%d,%d", each->kind, each->operand, each->other,
			each->insn ? (unsigned long long)each->insn->address : 0, each->form,
			each->forced);
	}
	fputc('\n', answers);
}
