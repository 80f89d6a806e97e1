// SPDX-License-Identifier: MIT
/* A32 and T32. objdump shows each instruction's condition, so IT itself does nothing. */
#include "arm.h"
#include "decode/port.h"
#include "decode/sleep.h"

#define SP 13
#define LR 14
#define PC 15

enum suffix {
	FLAGS = 1,
	ALWAYS_FLAGS = 2,
	SIZED = 4,
	ANY = 8
};

/* Where a list of registers goes, from its base. */
enum direction {
	UP_FROM,
	UP_PAST,
	DOWN_FROM,
	DOWN_PAST
};

static void set_or_jump(struct cpu *cpu, int reg, struct value value)
{
	if (reg == PC)
		cpu_jump(cpu, narrowed(value, 4));
	else
		set_register(cpu, reg, 4, value);
}

/* A logical instruction that sets the flags takes C from the last bit shifted out. */
static void carry_from_shift(struct cpu *cpu, enum alu_op op, struct value value,
			     struct value count)
{
	struct value *flags = &cpu->registers[REG_FLAGS];
	struct value before = calc(op, value, calc_by(ALU_SUB, count, 1), 4);
	struct value carry =
		either(count, bit_of(before, op == ALU_LSL ? 31 : 0), bit_of(*flags, FLAG_C));

	*flags = with_flag(*flags, FLAG_C, carry);
}

/* So does one whose last operand is shifted, or is a constant that the encoding rotates. */
static void carry_from_operand(struct cpu *cpu, const struct insn *insn)
{
	const struct operand *last = &insn->op[insn->count - 1];
	struct value *flags = &cpu->registers[REG_FLAGS];
	u32 number = last->number;
	bool repeats = insn->thumb && number >> 16 == (number & 0xffff);

	if (last->kind == MODIFIER && last->modifier == RRX)
		return;
	if (last->kind == MODIFIER)
		carry_from_shift(cpu, ALU_LSL + last->modifier - LSL, get_operand(cpu, last - 1),
				 calc_by(ALU_ADD, get_register(cpu, last->index, 1), last->amount));
	else if (last->kind == IMMEDIATE && number > 0xff && !repeats)
		*flags = with_flag(*flags, FLAG_C, constant(number >> 31));
}

/* With fewer operands, the target is the first source too. */
static int last_source(const struct insn *insn)
{
	return insn->count - 1 - (insn->op[insn->count - 1].kind == MODIFIER);
}

static void run_binary(struct cpu *cpu, const struct insn *insn)
{
	int last = last_source(insn);
	struct value a = get_operand(cpu, &insn->op[last - 1]), b = arm_source(cpu, insn, last, 4);
	bool shifts = insn->variant >= ALU_LSL && insn->variant <= ALU_ROR;

	if (shifts)
		b = narrowed(b, 1);
	set_or_jump(cpu, insn->op[0].reg, arm_compute(cpu, insn, a, b, 4));
	if (shifts && insn->sets_flags)
		carry_from_shift(cpu, insn->variant, a, b);
}

static void run_reversed(struct cpu *cpu, const struct insn *insn)
{
	int last = last_source(insn);

	set_operand(cpu, &insn->op[0],
		    arm_compute(cpu, insn, arm_source(cpu, insn, last, 4),
				get_operand(cpu, &insn->op[last - 1]), 4));
}

static void run_unary(struct cpu *cpu, const struct insn *insn)
{
	set_or_jump(cpu, insn->op[0].reg,
		    arm_compute(cpu, insn, constant(0), arm_source(cpu, insn, 1, 4), 4));
}

/* MOV with RRX, and RRX itself. The carry goes in before it is replaced. */
static void run_through_carry(struct cpu *cpu, const struct insn *insn)
{
	struct value old = get_operand(cpu, &insn->op[1]), *flags = &cpu->registers[REG_FLAGS];
	struct value new = with_flag(calc_by(ALU_LSR, old, 1), 31, bit_of(*flags, FLAG_C));

	set_operand(cpu, &insn->op[0], arm_compute(cpu, insn, constant(0), new, 4));
	if (insn->sets_flags)
		*flags = with_flag(*flags, FLAG_C, bit_of(old, 0));
}

static void run_move_top(struct cpu *cpu, const struct insn *insn)
{
	struct value old = get_register(cpu, insn->op[0].reg, 2);

	set_operand(cpu, &insn->op[0], calc_by(ALU_OR, old, (u64)insn->op[1].number << 16));
}

static void run_extend_add(struct cpu *cpu, const struct insn *insn)
{
	struct value a = get_operand(cpu, &insn->op[1]);
	struct value b = narrowed(arm_source(cpu, insn, 2, 4), insn->size);

	if (insn->flags & SIGNED)
		b = widened(b, insn->size);
	set_operand(cpu, &insn->op[0], calc(ALU_ADD, a, b, 4));
}

static void run_branch(struct cpu *cpu, const struct insn *insn)
{
	cpu_jump(cpu, get_operand(cpu, &insn->op[0]));
}

/* TBB and TBH. Here the PC is not rounded. */
static void run_table_branch(struct cpu *cpu, const struct insn *insn)
{
	struct value entry;

	cpu->registers[PC] = constant(insn->address + 4);
	entry = cpu_load(cpu, arm_address(cpu, insn, 0), insn->size, 0);
	cpu_jump(cpu, calc_by(ALU_ADD, calc_by(ALU_LSL, entry, 1), insn->address + 4));
}

static void run_call(struct cpu *cpu, const struct insn *insn)
{
	struct value back = cpu_call(cpu, get_operand(cpu, &insn->op[0]));

	/* libgcc's jump tables for Thumb-1 count on this bit. */
	set_register(cpu, LR, 4, calc_by(ALU_OR, back, insn->thumb));
}

static void run_load(struct cpu *cpu, const struct insn *insn)
{
	set_or_jump(cpu, insn->op[0].reg, arm_load(cpu, insn));
}

/* LDM, STM, PUSH and POP. */
static void run_list(struct cpu *cpu, const struct insn *insn)
{
	struct operand base =
		insn->count == 2 ? insn->op[0] : (struct operand){ .reg = SP, .write_back = true };
	struct value start = get_register(cpu, base.reg, 4), at = start;
	u64 list = insn->op[insn->count - 1].number, bytes = 4 * __builtin_popcountll(list);

	start = calc_by(ALU_ADD, start, insn->variant >= DOWN_FROM ? -bytes : bytes);
	at = calc_by(ALU_ADD, insn->variant >= DOWN_FROM ? start : at,
		     insn->variant == UP_PAST || insn->variant == DOWN_FROM ? 4 : 0);
	for (; list; list &= list - 1, at = calc_by(ALU_ADD, at, 4)) {
		int reg = __builtin_ctzll(list);

		cpu_next_word(cpu);
		if (insn->flags & WRITE) {
			cpu_store(cpu, at, 4, get_register(cpu, reg, 4), 0);
			continue;
		}
		set_or_jump(cpu, reg, cpu_load(cpu, at, 4, 0));
	}
	if (base.write_back)
		set_register(cpu, base.reg, 4, start);
}

/*
 * Operands as for A64, and: w register that may be written back, x what is added to a base
 * afterwards, L list of registers, c all those of an ARMv6 barrier.
 */
static const struct mnemonic mnemonics[] = {
	{ "mov", "rv?s", run_unary, ALU_MOVE, FLAGS },
	{ "movw", "ri", run_unary, ALU_MOVE },
	{ "movt", "ri", run_move_top },
	{ "mvn", "rv?s", run_unary, ALU_NOT, FLAGS },
	{ "neg", "rr", run_unary, ALU_SUB, FLAGS },
	{ "clz", "rr", run_unary, ALU_CLZ },
	{ "rev", "rr", run_unary, ALU_REVERSE_BYTES },
	{ "rev16", "rr", arm_run_reverse, 16, .size = 1 },
	{ "revsh", "rr", arm_run_reverse, 16, 0, SIGNED, 1 },
	{ "rbit", "rr", arm_run_reverse },
	{ "rrx", "rr", run_through_carry, ALU_MOVE, FLAGS },
	{ "add", "rv?vs", run_binary, ALU_ADD, FLAGS },
	{ "addw", "rri", run_binary, ALU_ADD },
	{ "sub", "rv?vs", run_binary, ALU_SUB, FLAGS },
	{ "subw", "rri", run_binary, ALU_SUB },
	{ "adc", "rv?vs", run_binary, ALU_ADD_CARRY, FLAGS },
	{ "sbc", "rv?vs", run_binary, ALU_SUB_CARRY, FLAGS },
	{ "rsb", "rv?vs", run_reversed, ALU_SUB, FLAGS },
	{ "rsc", "rv?vs", run_reversed, ALU_SUB_CARRY, FLAGS },
	{ "and", "rv?vs", run_binary, ALU_AND, FLAGS },
	{ "bic", "rv?vs", run_binary, ALU_AND_NOT, FLAGS },
	{ "orr", "rv?vs", run_binary, ALU_OR, FLAGS },
	{ "orn", "rv?vs", run_binary, ALU_OR_NOT, FLAGS },
	{ "eor", "rv?vs", run_binary, ALU_XOR, FLAGS },
	{ "lsl", "rv?v", run_binary, ALU_LSL, FLAGS },
	{ "lsr", "rv?v", run_binary, ALU_LSR, FLAGS },
	{ "asr", "rv?v", run_binary, ALU_ASR, FLAGS },
	{ "ror", "rv?v", run_binary, ALU_ROR, FLAGS },
	{ "mul", "rr?r", run_binary, ALU_MUL, FLAGS },
	{ "udiv", "rrr", run_binary, ALU_UDIV },
	{ "sdiv", "rrr", run_binary, ALU_SDIV },
	{ "mla", "rrrr", arm_run_multiply_add, ALU_ADD },
	{ "mls", "rrrr", arm_run_multiply_add, ALU_SUB },
	{ "uxtb", "rr?s", arm_run_extend, UXTB },
	{ "uxth", "rr?s", arm_run_extend, UXTH },
	{ "sxtb", "rr?s", arm_run_extend, SXTB },
	{ "sxth", "rr?s", arm_run_extend, SXTH },
	{ "uxtab", "rrr?s", run_extend_add, .size = 1 },
	{ "uxtah", "rrr?s", run_extend_add, .size = 2 },
	{ "sxtab", "rrr?s", run_extend_add, .flags = SIGNED, .size = 1 },
	{ "sxtah", "rrr?s", run_extend_add, .flags = SIGNED, .size = 2 },
	{ "ubfx", "rrii", arm_run_extract_field },
	{ "sbfx", "rrii", arm_run_extract_field, .flags = SIGNED },
	{ "bfi", "rrii", arm_run_insert_field },
	{ "bfc", "rii", arm_run_insert_field },
	{ "cmp", "rv?s", arm_run_compare, ALU_SUB, ALWAYS_FLAGS },
	{ "cmn", "rv?s", arm_run_compare, ALU_ADD, ALWAYS_FLAGS },
	{ "tst", "rv?s", arm_run_compare, ALU_AND, ALWAYS_FLAGS },
	{ "teq", "rv?s", arm_run_compare, ALU_XOR, ALWAYS_FLAGS },

	{ "b", "l", run_branch },
	{ "bx", "r", run_branch },
	{ "bl", "l", run_call },
	{ "blx", "r", run_call },
	{ "blx", "l", run_call },
	{ "cbz", "rl", arm_run_branch_on_zero, true },
	{ "cbnz", "rl", arm_run_branch_on_zero, false },
	{ "tbb", "m", run_table_branch, .size = 1 },
	{ "tbh", "m", run_table_branch, .size = 2 },
	{ "it", "*", run_nothing, 0, ANY },

	{ "ldr", "rm?xs", run_load, 0, SIZED },
	{ "ldrs", "rm?xs", run_load, 0, SIZED, SIGNED },
	{ "lda", "rm", run_load, 0, SIZED, ACQUIRE },
	{ "ldrex", "rm", run_load, 0, SIZED, EXCLUSIVE },
	{ "ldaex", "rm", run_load, 0, SIZED, EXCLUSIVE | ACQUIRE },
	{ "ldrd", "rpm?x", arm_run_load_pair },
	{ "ldrexd", "rpm", arm_run_load_pair, 0, 0, EXCLUSIVE },
	{ "ldaexd", "rpm", arm_run_load_pair, 0, 0, EXCLUSIVE | ACQUIRE },
	{ "str", "rm?xs", arm_run_store, 0, SIZED },
	{ "stl", "rm", arm_run_store, 0, SIZED, RELEASE },
	{ "strd", "rpm?x", arm_run_store_pair },
	{ "strex", "rrm", arm_run_store_exclusive, 0, SIZED, EXCLUSIVE },
	{ "stlex", "rrm", arm_run_store_exclusive, 0, SIZED, EXCLUSIVE | RELEASE },
	{ "strexd", "rrpm", arm_run_store_exclusive, 0, 0, EXCLUSIVE },
	{ "stlexd", "rrpm", arm_run_store_exclusive, 0, 0, EXCLUSIVE | RELEASE },
	{ "clrex", "", run_clear_reservation },
	{ "ldm", "wL", run_list, UP_FROM },
	{ "ldmia", "wL", run_list, UP_FROM },
	{ "ldmfd", "wL", run_list, UP_FROM },
	{ "ldmib", "wL", run_list, UP_PAST },
	{ "ldmdb", "wL", run_list, DOWN_PAST },
	{ "ldmda", "wL", run_list, DOWN_FROM },
	{ "pop", "L", run_list, UP_FROM },
	{ "stm", "wL", run_list, UP_FROM, 0, WRITE },
	{ "stmia", "wL", run_list, UP_FROM, 0, WRITE },
	{ "stmib", "wL", run_list, UP_PAST, 0, WRITE },
	{ "stmdb", "wL", run_list, DOWN_PAST, 0, WRITE },
	{ "stmfd", "wL", run_list, DOWN_PAST, 0, WRITE },
	{ "stmda", "wL", run_list, DOWN_FROM, 0, WRITE },
	{ "push", "L", run_list, DOWN_PAST, 0, WRITE },

	{ "dmb", "?o", run_fence, FENCE_FULL },
	{ "dsb", "?o", run_completing_fence, FENCE_FULL },
	{ "isb", "*", run_fence, FENCE_ISYNC },
	{ "mcr", "c", run_fence },
	{ "nop", "*", run_nothing },
	{ "yield", "", run_nothing },
	{ "wfe", "", run_wait_for_event },
	{ "sev", "", run_send_event },
	{ "sevl", "", run_send_local_event },
	{ "pld", "*", run_nothing },
	{ "pli", "*", run_nothing },
	{ "csdb", "", run_nothing },
	{ "pldw", "*", run_nothing },
};

static bool find_register(struct word name, struct operand *operand)
{
	int alias = word_among(name, "sb sl fp ip sp lr pc");
	int number = alias >= 0 ? 9 + alias : word_numbered(name, "r", 16);

	operand->reg = number;
	operand->size = 4;
	return number >= 0;
}

static bool read_condition_suffix(struct insn *insn, struct word suffix)
{
	insn->condition = suffix.length ? arm_condition(suffix) : COND_ALWAYS;
	return !suffix.length || arm_condition(suffix) >= 0;
}

static bool read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix)
{
	/* .n and .w only choose between Thumb's encodings. */
	if (suffix.length >= 2 && suffix.start[suffix.length - 2] == '.')
		suffix.length -= 2;
	insn->sets_flags = row->suffixes & ALWAYS_FLAGS;
	if (row->suffixes & ANY)
		return suffix.length <= 3;
	if (read_condition_suffix(insn, suffix))
		return true;
	if (row->suffixes & FLAGS && take_suffix(&suffix, "s"))
		insn->sets_flags = true;
	else if (row->suffixes & SIZED && take_suffix(&suffix, "b"))
		insn->size = 1;
	else if (row->suffixes & SIZED && take_suffix(&suffix, "h"))
		insn->size = 2;
	return read_condition_suffix(insn, suffix);
}

static bool read_list(struct decoder *decoder, struct operand *list)
{
	struct operand member;

	list->kind = IMMEDIATE;
	if (!scan_char(&decoder->text, '{'))
		return false;
	do {
		if (!read_register(decoder, &arch_a32, &member) || member.reg > PC)
			return false;
		list->number |= 1 << member.reg;
	} while (scan_char(&decoder->text, ','));
	return scan_char(&decoder->text, '}');
}

/* The second register of a pair may go unsaid; its comma then belongs to the next operand. */
static bool read_partner(struct decoder *decoder, struct operand *operand)
{
	if (read_register(decoder, &arch_a32, operand))
		return true;
	*operand = operand[-1];
	while (*decoder->text.at != ',')
		decoder->text.at--;
	return ++operand->reg < PC;
}

/* ARMv6's DMB, DSB and ISB are writes to register 7 of the system control coprocessor. */
static bool read_coprocessor_barrier(struct decoder *decoder, struct operand *ignored)
{
	struct scanner *text = &decoder->text;

	if (!scan_symbol(text, "15, 0,") || !read_register(decoder, &arch_a32, ignored) ||
	    !scan_symbol(text, ", cr7,"))
		return false;
	decoder->insn->variant = FENCE_FULL;
	if (scan_symbol(text, "cr10, {5}"))
		return true;
	if (scan_symbol(text, "cr10, {4}")) {
		decoder->insn->run = run_completing_fence;
		return true;
	}
	decoder->insn->variant = FENCE_ISYNC;
	return scan_symbol(text, "cr5, {4}");
}

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	switch (letter) {
	case 'r':
		return read_register(decoder, &arch_a32, operand);
	case 'p':
		return read_partner(decoder, operand);
	case 'w':
		if (!read_register(decoder, &arch_a32, operand))
			return false;
		operand->write_back = scan_char(&decoder->text, '!');
		return true;
	case 'v':
		return read_immediate(decoder, operand) ||
		       read_register(decoder, &arch_a32, operand);
	case 'x':
		if (read_immediate(decoder, operand))
			return true;
		operand->subtract = scan_char(&decoder->text, '-');
		return read_register(decoder, &arch_a32, operand);
	case 'i':
		return read_immediate(decoder, operand);
	case 's':
		return arm_read_modifier(decoder, operand);
	case 'm':
		return arm_read_memory(decoder, &arch_a32, operand);
	case 'l':
		return read_target(decoder, operand);
	case 'c':
		return read_coprocessor_barrier(decoder, operand);
	case 'L':
		return read_list(decoder, operand);
	default:
		return arm_read_barrier_option(decoder);
	}
}

/* Only a move is known to set the flags from an operand that goes through the carry. */
static bool finish(struct insn *insn)
{
	const struct operand *last = &insn->op[insn->count ? insn->count - 1 : 0];

	if (last->kind != MODIFIER || last->modifier != RRX)
		return true;
	if (insn->run == run_unary && insn->variant == ALU_MOVE)
		insn->run = run_through_carry;
	return insn->run == run_through_carry || !insn->sets_flags || insn->variant < ALU_AND;
}

/* Thumb rounds the PC down where it is the base of an address. */
static u64 program_counter(const struct insn *insn)
{
	if (!insn->thumb)
		return insn->address + 8;
	return (insn->address + 4) &
	       (insn->count == 2 && insn->op[1].kind == REGISTER ? ~0ULL : ~3ULL);
}

static bool changes_flow(const struct insn *insn)
{
	return insn->run == run_branch || insn->run == run_call ||
	       (insn->run == run_list && insn->op[insn->count - 1].number & 1 << PC) ||
	       (insn->op[0].kind == REGISTER && insn->op[0].reg == PC);
}

/* A condition that is not a branch's orders only what its own instruction writes. */
static void run(struct cpu *cpu, const struct insn *insn)
{
	struct value flags = cpu->registers[REG_FLAGS];
	bool holds = insn->condition == COND_ALWAYS;

	cpu->registers[PC] = constant(program_counter(insn));
	if (!holds && changes_flow(insn)) {
		holds = cpu_decide(cpu, condition_holds(insn->condition, flags));
	} else if (!holds) {
		holds = cpu_holds(cpu, condition_holds(insn->condition, flags));
		cpu->predicate = flags.pick;
	}
	if (holds && insn->sets_flags && insn->variant >= ALU_AND)
		carry_from_operand(cpu, insn);
	if (holds)
		insn->run(cpu, insn);
	else if (insn->run == run_unary || insn->run == run_binary)
		set_operand(cpu, &insn->op[0], get_operand(cpu, &insn->op[0]));
	cpu->predicate = 0;
}

extern const struct arch a32_vectors;

const struct arch arch_a32 = {
	.name = "arm",
	.word_size = 4,
	.mnemonics = mnemonics,
	.mnemonic_count = ARRAY_SIZE(mnemonics),
	.find_register = find_register,
	.read_suffix = read_suffix,
	.read_operand = read_operand,
	.finish = finish,
	.run = run,
	.extension = &a32_vectors,
	.stack_pointer = SP,
	.link_register = LR,
	.thread_pointer = REG_THREAD,
	.result = { 0, 1 },
	.argument_registers = { 0, 1, 2, 3 },
	.argument_register_count = 4,
};

ADD_PORT(arch_a32, "armv7", "ARM", 'R')
