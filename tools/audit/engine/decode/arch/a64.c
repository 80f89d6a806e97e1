// SPDX-License-Identifier: MIT
/* A64: the integer instructions that compilers use, exclusives and LSE. */
#include "arm.h"
#include "integer.h"
#include "decode/port.h"
#include "decode/sleep.h"

#define LR 30
#define SP 31

enum suffix {
	FLAGS = 1,
	ALWAYS_FLAGS = 2,
	SIZED = 4,
	ORDERED = 8,
	CONDITION = 16
};

static void run_binary(struct cpu *cpu, const struct insn *insn)
{
	int size = insn->op[0].size;
	struct value b = arm_source(cpu, insn, 2, size);

	if (insn->variant >= ALU_LSL && insn->variant <= ALU_ROR)
		b = calc_by(ALU_AND, b, 8 * size - 1);
	set_operand(cpu, &insn->op[0],
		    arm_compute(cpu, insn, get_operand(cpu, &insn->op[1]), b, size));
}

static void run_unary(struct cpu *cpu, const struct insn *insn)
{
	int size = insn->op[0].size;

	set_operand(cpu, &insn->op[0],
		    arm_compute(cpu, insn, constant(0), arm_source(cpu, insn, 1, size), size));
}

static void run_move_keep(struct cpu *cpu, const struct insn *insn)
{
	struct value old = get_operand(cpu, &insn->op[0]);

	set_operand(cpu, &insn->op[0],
		    merged(old, arm_source(cpu, insn, 1, 8), 0xffffULL << insn->op[2].amount));
}

static void run_extract(struct cpu *cpu, const struct insn *insn)
{
	struct value high = get_operand(cpu, &insn->op[1]), low = get_operand(cpu, &insn->op[2]);
	int shift = insn->op[3].number & 63;

	high = calc_by(ALU_LSL, high, 8 * insn->op[0].size - shift);
	set_operand(cpu, &insn->op[0], calc(ALU_OR, high, calc_by(ALU_LSR, low, shift), 8));
}

static void run_high_product(struct cpu *cpu, const struct insn *insn)
{
	bool is_signed = insn->flags & SIGNED;

	set_operand(cpu, &insn->op[0],
		    high_product(get_operand(cpu, &insn->op[1]), is_signed,
				 get_operand(cpu, &insn->op[2]), is_signed, 8));
}

static void run_leading_signs(struct cpu *cpu, const struct insn *insn)
{
	set_operand(cpu, &insn->op[0],
		    leading_signs(get_operand(cpu, &insn->op[1]), insn->op[0].size));
}

enum alteration {
	KEEP,
	INCREMENT,
	INVERT,
	NEGATE
};

/* CSEL and its kin. The short forms, such as CINC and CSET, alter when the condition holds. */
static void run_select(struct cpu *cpu, const struct insn *insn)
{
	struct value flags = cpu->registers[REG_FLAGS], kept = constant(0), altered = kept;
	struct value keeps = condition_holds(insn->condition ^ (insn->count < 4), flags);

	if (insn->count > 2) {
		kept = get_operand(cpu, &insn->op[1]);
		altered = get_operand(cpu, &insn->op[insn->count - 2]);
	}
	if (insn->variant == INVERT || insn->variant == NEGATE)
		altered = calc_by(ALU_XOR, altered, ~0ULL);
	if (insn->variant == INCREMENT || insn->variant == NEGATE)
		altered = calc_by(ALU_ADD, altered, 1);
	set_operand(cpu, &insn->op[0], picked(either(keeps, kept, altered), flags));
}

static void run_conditional_compare(struct cpu *cpu, const struct insn *insn)
{
	struct value flags = cpu->registers[REG_FLAGS];

	arm_run_compare(cpu, insn);
	cpu->registers[REG_FLAGS] =
		picked(either(condition_holds(insn->condition, flags), cpu->registers[REG_FLAGS],
			      constant(insn->op[2].number)),
		       flags);
}

static void run_branch(struct cpu *cpu, const struct insn *insn)
{
	struct value flags = cpu->registers[REG_FLAGS];
	struct value target = insn->count ? get_operand(cpu, &insn->op[0]) : cpu->registers[LR];

	if (insn->condition == COND_ALWAYS)
		cpu_jump(cpu, target);
	else
		cpu_branch(cpu, condition_holds(insn->condition, flags), target);
}

static void run_call(struct cpu *cpu, const struct insn *insn)
{
	set_register(cpu, LR, 8, cpu_call(cpu, get_operand(cpu, &insn->op[0])));
}

static void run_load(struct cpu *cpu, const struct insn *insn)
{
	set_operand(cpu, &insn->op[0], arm_load(cpu, insn));
}

static void run_load_literal(struct cpu *cpu, const struct insn *insn)
{
	set_operand(cpu, &insn->op[0],
		    cpu_load(cpu, constant(insn->op[1].number), insn->op[0].size, 0));
}

/* A result that goes to the zero register is not a read that acquires. */
static int read_flags(const struct insn *insn, int result)
{
	return SINGLE | (result == REG_ZERO ? NO_RETURN : insn->flags & ACQUIRE);
}

static void run_update(struct cpu *cpu, const struct insn *insn)
{
	struct value operand = get_operand(cpu, &insn->op[0]), old, new;
	struct value address = arm_address(cpu, insn, insn->count - 1);
	int size = insn->size ? insn->size : insn->op[0].size;
	int result = insn->count == 3 ? insn->op[1].reg : REG_ZERO;

	old = cpu_load(cpu, address, size, read_flags(insn, result));
	new = insn->variant == ALU_MOVE ? operand : calc(insn->variant, old, operand, size);
	cpu_store(cpu, address, size, new, SINGLE | (insn->flags & RELEASE));
	set_register(cpu, result, size, old);
}

/* LSE128. Its two registers are the operand and then the result, the first at the lower address. */
static void run_update_pair(struct cpu *cpu, const struct insn *insn)
{
	struct value new =
		cpu_join(cpu, get_operand(cpu, &insn->op[0]), get_operand(cpu, &insn->op[1]), 8);
	struct value address = arm_address(cpu, insn, 2);
	struct value old = cpu_load(cpu, address, 16, read_flags(insn, insn->op[0].reg));

	if (insn->variant != ALU_MOVE)
		new = with_high_half(calc(insn->variant, old, new, 8),
				     calc(insn->variant, high_half(old), high_half(new), 8));
	cpu_store(cpu, address, 16, new, SINGLE | (insn->flags & RELEASE));
	for (int i = 0; i < 2; i++)
		set_operand(cpu, &insn->op[i], cpu_part(cpu, old, 16, 8 * i, 8));
}

/* One register, or for CASP two, as a value in memory. */
static struct value swap_operand(struct cpu *cpu, const struct insn *insn, int i, int size)
{
	struct value first = get_register(cpu, insn->op[i].reg, size);

	return insn->count == 5 ? cpu_join(cpu, first, get_operand(cpu, &insn->op[i + 1]), size) :
				  first;
}

static void run_compare_swap(struct cpu *cpu, const struct insn *insn)
{
	int registers = insn->count / 2, part = insn->size ? insn->size : insn->op[0].size;
	int size = registers * part;
	struct value expected = swap_operand(cpu, insn, 0, part);
	struct value new = swap_operand(cpu, insn, registers, part);
	struct value address = arm_address(cpu, insn, insn->count - 1);
	struct value old = cpu_load(cpu, address, size, read_flags(insn, insn->op[0].reg));

	if (cpu_holds(cpu, wide_equal(old, expected))) {
		cpu_store(cpu, address, size, picked(picked(new, old), expected),
			  SINGLE | (insn->flags & RELEASE));
		/* The two values are equal, so the CPU may take the result from either. */
		if (!expected.pick || cpu_predicts(cpu, old))
			old = picked(expected, old);
	}
	for (int i = 0; i < registers; i++)
		set_operand(cpu, &insn->op[i], cpu_part(cpu, old, size, i * part, part));
}

/*
 * Operands: r register, v register or immediate, i immediate, s shift or extension, m address,
 * l label, c condition, o barrier option.
 */
static const struct mnemonic mnemonics[] = {
	{ "mov", "rv?s", run_unary, ALU_MOVE },
	{ "movz", "ri?s", run_unary, ALU_MOVE },
	{ "movn", "ri?s", run_unary, ALU_NOT },
	{ "movk", "ri?s", run_move_keep },
	{ "mvn", "rr?s", run_unary, ALU_NOT },
	{ "neg", "rr?s", run_unary, ALU_SUB, FLAGS },
	{ "ngc", "rr", run_unary, ALU_SUB_CARRY, FLAGS },
	{ "clz", "rr", run_unary, ALU_CLZ },
	{ "rev", "rr", run_unary, ALU_REVERSE_BYTES },
	{ "rev16", "rr", arm_run_reverse, 16, .size = 1 },
	{ "rev32", "rr", arm_run_reverse, 32, .size = 1 },
	{ "rbit", "rr", arm_run_reverse },
	{ "cls", "rr", run_leading_signs },
	{ "adr", "rl", run_unary, ALU_MOVE },
	{ "adrp", "rl", run_unary, ALU_MOVE },
	{ "add", "rrv?s", run_binary, ALU_ADD, FLAGS },
	{ "sub", "rrv?s", run_binary, ALU_SUB, FLAGS },
	{ "adc", "rrr", run_binary, ALU_ADD_CARRY, FLAGS },
	{ "sbc", "rrr", run_binary, ALU_SUB_CARRY, FLAGS },
	{ "and", "rrv?s", run_binary, ALU_AND, FLAGS },
	{ "bic", "rrv?s", run_binary, ALU_AND_NOT, FLAGS },
	{ "orr", "rrv?s", run_binary, ALU_OR },
	{ "orn", "rrv?s", run_binary, ALU_OR_NOT },
	{ "eor", "rrv?s", run_binary, ALU_XOR },
	{ "eon", "rrv?s", run_binary, ALU_XOR_NOT },
	{ "lsl", "rrv", run_binary, ALU_LSL },
	{ "lsr", "rrv", run_binary, ALU_LSR },
	{ "asr", "rrv", run_binary, ALU_ASR },
	{ "ror", "rrv", run_binary, ALU_ROR },
	{ "mul", "rrr", run_binary, ALU_MUL },
	{ "udiv", "rrr", run_binary, ALU_UDIV },
	{ "sdiv", "rrr", run_binary, ALU_SDIV },
	{ "madd", "rrrr", arm_run_multiply_add, ALU_ADD },
	{ "msub", "rrrr", arm_run_multiply_add, ALU_SUB },
	{ "mneg", "rrr", arm_run_multiply_add, ALU_SUB },
	{ "umull", "rrr", arm_run_multiply_add, ALU_ADD },
	{ "umnegl", "rrr", arm_run_multiply_add, ALU_SUB },
	{ "umaddl", "rrrr", arm_run_multiply_add, ALU_ADD },
	{ "umsubl", "rrrr", arm_run_multiply_add, ALU_SUB },
	{ "smull", "rrr", arm_run_multiply_add, ALU_ADD, 0, SIGNED },
	{ "smnegl", "rrr", arm_run_multiply_add, ALU_SUB, 0, SIGNED },
	{ "smaddl", "rrrr", arm_run_multiply_add, ALU_ADD, 0, SIGNED },
	{ "smsubl", "rrrr", arm_run_multiply_add, ALU_SUB, 0, SIGNED },
	{ "umulh", "rrr", run_high_product },
	{ "smulh", "rrr", run_high_product, .flags = SIGNED },
	{ "uxtb", "rr", arm_run_extend, UXTB },
	{ "uxth", "rr", arm_run_extend, UXTH },
	{ "sxtb", "rr", arm_run_extend, SXTB },
	{ "sxth", "rr", arm_run_extend, SXTH },
	{ "sxtw", "rr", arm_run_extend, SXTW },
	{ "ubfx", "rrii", arm_run_extract_field },
	{ "sbfx", "rrii", arm_run_extract_field, .flags = SIGNED },
	{ "ubfiz", "rrii", arm_run_extract_field, true },
	{ "sbfiz", "rrii", arm_run_extract_field, true, .flags = SIGNED },
	{ "bfi", "rrii", arm_run_insert_field },
	{ "bfc", "rii", arm_run_insert_field },
	{ "bfxil", "rrii", arm_run_insert_field, true },
	{ "extr", "rrri", run_extract },

	{ "cmp", "rv?s", arm_run_compare, ALU_SUB, ALWAYS_FLAGS },
	{ "cmn", "rv?s", arm_run_compare, ALU_ADD, ALWAYS_FLAGS },
	{ "tst", "rv?s", arm_run_compare, ALU_AND, ALWAYS_FLAGS },
	{ "ccmp", "rvic", run_conditional_compare, ALU_SUB, ALWAYS_FLAGS },
	{ "ccmn", "rvic", run_conditional_compare, ALU_ADD, ALWAYS_FLAGS },
	{ "csel", "rrrc", run_select, KEEP },
	{ "csinc", "rrrc", run_select, INCREMENT },
	{ "csinv", "rrrc", run_select, INVERT },
	{ "csneg", "rrrc", run_select, NEGATE },
	{ "cinc", "rrc", run_select, INCREMENT },
	{ "cinv", "rrc", run_select, INVERT },
	{ "cneg", "rrc", run_select, NEGATE },
	{ "cset", "rc", run_select, INCREMENT },
	{ "csetm", "rc", run_select, INVERT },

	{ "b", "l", run_branch },
	{ "b.", "l", run_branch, .suffixes = CONDITION },
	{ "br", "r", run_branch },
	{ "ret", "?r", run_branch },
	{ "retaa", "", run_branch },
	{ "retab", "", run_branch },
	{ "bl", "l", run_call },
	{ "blr", "r", run_call },
	{ "cbz", "rl", arm_run_branch_on_zero, true },
	{ "cbnz", "rl", arm_run_branch_on_zero, false },
	{ "tbz", "ril", arm_run_branch_on_zero, true },
	{ "tbnz", "ril", arm_run_branch_on_zero, false },

	{ "ldr", "rm?i", run_load, 0, SIZED },
	{ "ldr", "rl", run_load_literal },
	{ "ldur", "rm", run_load, 0, SIZED },
	{ "ldrs", "rm?i", run_load, 0, SIZED, SIGNED },
	{ "ldurs", "rm", run_load, 0, SIZED, SIGNED },
	{ "ldar", "rm", run_load, 0, SIZED, ACQUIRE },
	{ "ldapr", "rm?i", run_load, 0, SIZED, ACQUIRE_PC },
	{ "ldapur", "rm", run_load, 0, SIZED, ACQUIRE_PC },
	{ "ldxr", "rm", run_load, 0, SIZED, EXCLUSIVE },
	{ "ldaxr", "rm", run_load, 0, SIZED, EXCLUSIVE | ACQUIRE },
	{ "ldp", "rrm?i", arm_run_load_pair },
	{ "ldapurs", "rm", run_load, 0, SIZED, ACQUIRE_PC | SIGNED },
	{ "ldpsw", "rrm?i", arm_run_load_pair, 0, 0, SIGNED, 4 },
	{ "ldiapp", "rrm?i", arm_run_load_pair, 0, 0, ACQUIRE_PC },
	{ "ldxp", "rrm", arm_run_load_pair, 0, 0, EXCLUSIVE },
	{ "ldaxp", "rrm", arm_run_load_pair, 0, 0, EXCLUSIVE | ACQUIRE },
	{ "str", "rm?i", arm_run_store, 0, SIZED },
	{ "stur", "rm", arm_run_store, 0, SIZED },
	{ "stlr", "rm", arm_run_store, 0, SIZED, RELEASE },
	{ "stlur", "rm", arm_run_store, 0, SIZED, RELEASE },
	{ "stp", "rrm?i", arm_run_store_pair },
	{ "stilp", "rrm", arm_run_store_pair, 0, 0, RELEASE },
	{ "stxr", "rrm", arm_run_store_exclusive, 0, SIZED, EXCLUSIVE },
	{ "stlxr", "rrm", arm_run_store_exclusive, 0, SIZED, EXCLUSIVE | RELEASE },
	{ "stxp", "rrrm", arm_run_store_exclusive, 0, 0, EXCLUSIVE },
	{ "stlxp", "rrrm", arm_run_store_exclusive, 0, 0, EXCLUSIVE | RELEASE },
	{ "clrex", "?i", run_clear_reservation },

	{ "cas", "rrm", run_compare_swap, 0, ORDERED | SIZED },
	{ "casp", "rrrrm", run_compare_swap, 0, ORDERED },
	{ "swp", "rrm", run_update, ALU_MOVE, ORDERED | SIZED },
	{ "swpp", "rrm", run_update_pair, ALU_MOVE, ORDERED },
	{ "ldclrp", "rrm", run_update_pair, ALU_AND_NOT, ORDERED },
	{ "ldsetp", "rrm", run_update_pair, ALU_OR, ORDERED },
	{ "ldadd", "rrm", run_update, ALU_ADD, ORDERED | SIZED },
	{ "ldclr", "rrm", run_update, ALU_AND_NOT, ORDERED | SIZED },
	{ "ldset", "rrm", run_update, ALU_OR, ORDERED | SIZED },
	{ "ldeor", "rrm", run_update, ALU_XOR, ORDERED | SIZED },
	{ "ldsmax", "rrm", run_update, ALU_SMAX, ORDERED | SIZED },
	{ "ldsmin", "rrm", run_update, ALU_SMIN, ORDERED | SIZED },
	{ "ldumax", "rrm", run_update, ALU_UMAX, ORDERED | SIZED },
	{ "ldumin", "rrm", run_update, ALU_UMIN, ORDERED | SIZED },
	{ "stadd", "rm", run_update, ALU_ADD, ORDERED | SIZED },
	{ "stclr", "rm", run_update, ALU_AND_NOT, ORDERED | SIZED },
	{ "stset", "rm", run_update, ALU_OR, ORDERED | SIZED },
	{ "steor", "rm", run_update, ALU_XOR, ORDERED | SIZED },
	{ "stsmax", "rm", run_update, ALU_SMAX, ORDERED | SIZED },
	{ "stsmin", "rm", run_update, ALU_SMIN, ORDERED | SIZED },
	{ "stumax", "rm", run_update, ALU_UMAX, ORDERED | SIZED },
	{ "stumin", "rm", run_update, ALU_UMIN, ORDERED | SIZED },

	{ "dmb", "o", run_fence, FENCE_FULL },
	{ "dsb", "o", run_completing_fence, FENCE_FULL },
	{ "isb", "", run_fence, FENCE_ISYNC },
	{ "nop", "", run_nothing },
	{ "yield", "", run_nothing },
	{ "wfe", "", run_wait_for_event },
	{ "wfet", "r", run_timed_wait },
	{ "sev", "", run_send_event },
	{ "sevl", "", run_send_local_event },
	{ "prfm", "*", run_nothing },
	{ "prfum", "*", run_nothing },
	{ "csdb", "", run_nothing },
	{ "xpaclri", "", run_nothing },
	{ "pacibsp", "", run_nothing },
	{ "autibsp", "", run_nothing },
	{ "bti", "*", run_nothing },
	{ "paciasp", "", run_nothing },
	{ "autiasp", "", run_nothing },
};

static bool find_register(struct word name, struct operand *operand)
{
	int special = word_among(name, "xzr wzr sp wsp");
	int x = word_numbered(name, "x", SP), w = word_numbered(name, "w", SP);

	operand->reg = special >= 2 ? SP : special >= 0 ? REG_ZERO : x >= 0 ? x : w;
	operand->size = w >= 0 || special == 1 || special == 3 ? 4 : 8;
	return special >= 0 || x >= 0 || w >= 0;
}

static bool read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix)
{
	if (row->suffixes & CONDITION) {
		insn->condition = arm_condition(suffix);
		return arm_condition(suffix) >= 0;
	}
	insn->sets_flags = row->suffixes & ALWAYS_FLAGS ||
			   (row->suffixes & FLAGS && take_suffix(&suffix, "s"));
	if (row->suffixes & ORDERED && row->operands[2] != '\0' && take_suffix(&suffix, "a"))
		insn->flags |= ACQUIRE;
	if (row->suffixes & ORDERED && take_suffix(&suffix, "l"))
		insn->flags |= RELEASE;
	if (row->suffixes & SIZED && take_suffix(&suffix, "b"))
		insn->size = 1;
	else if (row->suffixes & SIZED && take_suffix(&suffix, "h"))
		insn->size = 2;
	else if (row->suffixes & SIZED && row->flags & SIGNED && take_suffix(&suffix, "w"))
		insn->size = 4;
	return !suffix.length;
}

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	switch (letter) {
	case 'r':
		return read_register(decoder, &arch_a64, operand);
	case 'v':
		return read_immediate(decoder, operand) ||
		       read_register(decoder, &arch_a64, operand);
	case 'i':
		return read_immediate(decoder, operand);
	case 's':
		return arm_read_modifier(decoder, operand) && operand->index == REG_ZERO &&
		       operand->modifier != RRX;
	case 'm':
		return arm_read_memory(decoder, &arch_a64, operand);
	case 'l':
		return read_target(decoder, operand);
	case 'c':
		return arm_read_condition(decoder);
	default:
		return arm_read_barrier_option(decoder);
	}
}

extern const struct arch a64_vectors;

const struct arch arch_a64 = {
	.name = "arm64",
	.word_size = 8,
	.mnemonics = mnemonics,
	.mnemonic_count = ARRAY_SIZE(mnemonics),
	.find_register = find_register,
	.read_suffix = read_suffix,
	.read_operand = read_operand,
	.extension = &a64_vectors,
	.stack_pointer = SP,
	.link_register = LR,
	.thread_pointer = REG_THREAD,
	.result = { 0, 1 },
	.argument_registers = { 0, 1, 2, 3, 4, 5, 6, 7 },
	.argument_register_count = 8,
};

ADD_PORT(arch_a64, "armv8", "AArch64", 'X')
