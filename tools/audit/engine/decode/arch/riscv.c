// SPDX-License-Identifier: MIT
/*
 * RV32 and RV64: I, M, A and the bit manipulation that compilers use. objdump shows a compressed
 * instruction as the one that it stands for.
 */
#include "decode/cpu.h"
#include "integer.h"
#include "decode/port.h"

#define RA 1
#define SP 2
#define TP 4
#define A0 10

/* An LR/SC loop is bound to succeed in the end only if it has at most this many instructions. */
#define CONSTRAINED_LOOP 16

enum suffix {
	/* "i" and "w" after an operation, and ".uw" after those. */
	IMMEDIATE_FORM = 1,
	WORD_FORM = 2,
	UNSIGNED_WORD_FORM = 4,
	/* One of ".b" to ".q", and then ".aq" and ".rl". */
	WIDTH = 8,
	ORDER = 16
};

/* An instruction's flags beside those of the access. */
enum {
	ORDERING = ACQUIRE | RELEASE,
	UNSIGNED = 1 << 15,
	SWAPPED = 1 << 14,
	NEGATED = 1 << 13,
	TAKES_IMMEDIATE = 1 << 11,
	/* It is not in the base set, or is otherwise barred from a constrained LR/SC loop. */
	EXTENDED = 1 << 12
};

/* What a fence names on one side. Device input and output are no concern of the model. */
enum access_set {
	READS = 1,
	WRITES = 2
};

extern const struct model model_rvwmo, model_rvwmo_of_herd7;
static const struct arch arch_riscv64;

static int xlen(const struct cpu *cpu)
{
	return cpu->image->arch->word_size;
}

static int size_of(const struct cpu *cpu, const struct insn *insn)
{
	return insn->size ? insn->size : xlen(cpu);
}

/* An operand that is left out is zero. */
static struct value source(const struct cpu *cpu, const struct insn *insn, int number)
{
	return number < insn->count ? get_operand(cpu, &insn->op[number]) : constant(0);
}

/* A result narrower than the register is sign-extended, whatever its type in C. */
static void set_result(struct cpu *cpu, const struct insn *insn, struct value value)
{
	if (!(insn->flags & UNSIGNED))
		value = widened(value, size_of(cpu, insn));
	set_register(cpu, insn->op[0].reg, xlen(cpu), value);
}

static struct value shift_count(const struct cpu *cpu, const struct insn *insn)
{
	return calc(ALU_AND, source(cpu, insn, 2), constant(8 * size_of(cpu, insn) - 1), 8);
}

static void set_computed(struct cpu *cpu, const struct insn *insn, struct value a, struct value b)
{
	set_result(cpu, insn, calc(insn->variant, a, b, size_of(cpu, insn)));
}

static void run_unary(struct cpu *cpu, const struct insn *insn)
{
	set_computed(cpu, insn, constant(0), source(cpu, insn, 1));
}

static void run_binary(struct cpu *cpu, const struct insn *insn)
{
	set_computed(cpu, insn, source(cpu, insn, 1), source(cpu, insn, 2));
}

static void run_shift(struct cpu *cpu, const struct insn *insn)
{
	struct value count = shift_count(cpu, insn);

	if (insn->flags & SWAPPED)
		count = calc(ALU_SUB, constant(8 * size_of(cpu, insn)), count, 8);
	set_computed(cpu, insn, source(cpu, insn, 1), count);
}

/* ADD.UW, SLLI.UW, SH1ADD and its kin. The variant is the shift, or -1 if the last operand is. */
static void run_shift_add(struct cpu *cpu, const struct insn *insn)
{
	struct value a = get_register(cpu, insn->op[1].reg, insn->flags & UNSIGNED ? 4 : 8);
	struct value by = insn->variant < 0 ? source(cpu, insn, 2) : constant(insn->variant);
	struct value b = insn->variant < 0 ? constant(0) : source(cpu, insn, 2);

	set_result(cpu, insn, calc(ALU_ADD, calc(ALU_LSL, a, by, 8), b, 8));
}

static void run_change_bit(struct cpu *cpu, const struct insn *insn)
{
	set_computed(cpu, insn, source(cpu, insn, 1),
		     calc(ALU_LSL, constant(1), shift_count(cpu, insn), 8));
}

static void run_extract_bit(struct cpu *cpu, const struct insn *insn)
{
	set_computed(cpu, insn, constant(1),
		     calc(ALU_LSR, source(cpu, insn, 1), shift_count(cpu, insn), 8));
}

static void run_count_trailing_zeros(struct cpu *cpu, const struct insn *insn)
{
	set_result(cpu, insn, trailing_zeros(source(cpu, insn, 1), size_of(cpu, insn)));
}

/* The variant is how many of the factors are signed. */
static void run_high_product(struct cpu *cpu, const struct insn *insn)
{
	set_result(cpu, insn,
		   high_product(source(cpu, insn, 1), insn->variant > 0, source(cpu, insn, 2),
				insn->variant > 1, xlen(cpu)));
}

static void run_zero_if(struct cpu *cpu, const struct insn *insn)
{
	struct value condition = source(cpu, insn, 2);

	set_result(cpu, insn,
		   chosen(insn->flags & NEGATED ? is_zero(condition) : condition,
			  source(cpu, insn, 1), constant(0)));
}

static void run_fill_bytes(struct cpu *cpu, const struct insn *insn)
{
	struct value value = source(cpu, insn, 1);

	for (int bits = 1; bits < 8; bits *= 2)
		value = calc(ALU_OR, value, reversed_parts(value, bits, 2 * bits), 8);
	set_result(cpu, insn, value);
}

/* A quotient by zero is all ones. With SWAPPED, the remainder is the result. */
static void run_divide(struct cpu *cpu, const struct insn *insn)
{
	struct value a = source(cpu, insn, 1), b = source(cpu, insn, 2);
	int size = size_of(cpu, insn);
	struct value quotient = calc(insn->variant, a, b, size);
	struct value by_zero = calc(ALU_EQUAL, b, constant(0), size);

	set_result(cpu, insn,
		   insn->flags & SWAPPED ? remainder_of(insn->variant, a, b, size) :
					   calc(ALU_SUB, quotient, by_zero, size));
}

/* LUI, and with a variant AUIPC. */
static void run_upper(struct cpu *cpu, const struct insn *insn)
{
	u64 upper = sign_extend((u64)insn->op[1].number << 12, 4);

	set_result(cpu, insn, constant(upper + (insn->variant ? insn->address : 0)));
}

static struct value compared(const struct cpu *cpu, const struct insn *insn, struct value a,
			     struct value b)
{
	struct value holds = insn->flags & SWAPPED ? calc(insn->variant, b, a, xlen(cpu)) :
						     calc(insn->variant, a, b, xlen(cpu));

	return insn->flags & NEGATED ? is_zero(holds) : holds;
}

static void run_set_if(struct cpu *cpu, const struct insn *insn)
{
	set_result(cpu, insn, compared(cpu, insn, source(cpu, insn, 1), source(cpu, insn, 2)));
}

static void run_branch(struct cpu *cpu, const struct insn *insn)
{
	struct value b = insn->count == 3 ? source(cpu, insn, 1) : constant(0);

	cpu_branch(cpu, compared(cpu, insn, source(cpu, insn, 0), b),
		   source(cpu, insn, insn->count - 1));
}

/* An operand's register plus its displacement; a label has the zero register. */
static struct value address_of(const struct cpu *cpu, const struct insn *insn)
{
	const struct operand *last = &insn->op[insn->count - 1];

	return calc(ALU_ADD, get_register(cpu, last->reg, 8), constant(last->number), xlen(cpu));
}

/* The variant is the link register, unless an operand names one. */
static void run_jump(struct cpu *cpu, const struct insn *insn)
{
	int link = insn->count == 2 ? insn->op[0].reg : insn->variant;
	struct value target = insn->count ? address_of(cpu, insn) : get_register(cpu, RA, 8);

	if (link == REG_ZERO)
		cpu_jump(cpu, target);
	else
		set_register(cpu, link, xlen(cpu), cpu_call(cpu, target));
}

/* LR.RL and SC.AQ promise no order at all, says the manual. herd7 takes them at their word. */
static int order_of(const struct cpu *cpu, const struct insn *insn, int useless_alone)
{
	int order = insn->flags & ORDERING;

	return order == useless_alone && !cpu->image->as_herd7 ? 0 : order;
}

/* Under Ztso each load is as if a fence followed it, and each store as if one came before. */
static void order_totally(struct cpu *cpu, enum fence kind)
{
	if (!cpu->image->total_store_order || cpu->trial)
		return;
	cpu_fence(cpu, kind);
	cpu_fence(cpu, FENCE_READ_WRITE);
}

static void run_load(struct cpu *cpu, const struct insn *insn)
{
	int flags = order_of(cpu, insn, RELEASE) | (insn->flags & EXCLUSIVE);

	set_result(cpu, insn, cpu_load(cpu, address_of(cpu, insn), insn->size, flags));
	order_totally(cpu, FENCE_READ_READ);
}

static void run_store(struct cpu *cpu, const struct insn *insn)
{
	order_totally(cpu, FENCE_STORES);
	cpu_store(cpu, address_of(cpu, insn), insn->size, source(cpu, insn, 0),
		  order_of(cpu, insn, ACQUIRE));
}

/* value, made to depend on each access that the instruction has made. */
static struct value after_accesses(const struct cpu *cpu, struct value value)
{
	return also_from(value, (struct value){ .dep = cpu->accessed, .pick = cpu->accessed });
}

/* From the LR to the SC now running: few instructions, of the base set, and only forwards. */
static bool loop_is_constrained(const struct cpu *cpu)
{
	for (int step = cpu->steps - 2; step >= 0; step--) {
		const struct insn *earlier = cpu_ran(cpu, step);

		if (earlier >= cpu_ran(cpu, step + 1))
			return false;
		/* The loop also has the SC itself, and the branch that retries. */
		if (earlier->flags & EXCLUSIVE)
			return cpu->insn - earlier + 2 <= CONSTRAINED_LOOP;
		if (earlier->flags & EXTENDED || earlier->run == run_load)
			return false;
	}
	return false;
}

/* The status depends on the store, if there is one, and not on the operands. */
static void run_store_conditional(struct cpu *cpu, const struct insn *insn)
{
	struct value stored;

	/* herd7 pairs an SC only with an LR of its own size. */
	if (cpu->reservation.held && cpu->image->as_herd7)
		cpu->reservation.held = cpu->reservation.size == insn->size;
	cpu->reservation.disturbed |= !loop_is_constrained(cpu);
	order_totally(cpu, FENCE_STORES);
	stored = cpu_store_exclusive(cpu, address_of(cpu, insn), insn->size, source(cpu, insn, 1),
				     order_of(cpu, insn, ACQUIRE) | EXCLUSIVE);
	set_result(cpu, insn, after_accesses(cpu, is_zero(stored)));
}

/* An AMOCAS of twice a register's size takes a pair, the less significant half first. */
static struct value amo_operand(const struct cpu *cpu, const struct insn *insn, int number)
{
	int reg = insn->op[number].reg;

	if (insn->size <= xlen(cpu) || reg == REG_ZERO)
		return narrowed(source(cpu, insn, number), insn->size);
	return cpu_join(cpu, cpu->registers[reg], cpu->registers[reg + 1], xlen(cpu));
}

static void set_amo_result(struct cpu *cpu, const struct insn *insn, struct value old)
{
	int reg = insn->op[0].reg, word = xlen(cpu);

	set_result(cpu, insn, old);
	if (insn->size > word && reg != REG_ZERO)
		set_register(cpu, reg + 1, word, cpu_part(cpu, old, insn->size, word, word));
}

/* In RVWMO an AMO is one access, so both its halves have its order and lead to its result. */
static void run_amo(struct cpu *cpu, const struct insn *insn)
{
	int flags = (insn->flags & ORDERING) | SINGLE;
	struct value address = address_of(cpu, insn), update = amo_operand(cpu, insn, 1), old;
	bool compares = insn->variant == ALU_EQUAL;

	flags |= cpu->image->total_store_order && !cpu->trial ? ORDERING : 0;
	/* An AMOCAS that fails releases nothing, so there only the store does. */
	old = cpu_load(cpu, address, insn->size, compares ? flags & ~RELEASE : flags);
	if (insn->variant != ALU_MOVE && !compares)
		update = calc(insn->variant, old, update, insn->size);
	if (!compares || cpu_holds(cpu, wide_equal(old, amo_operand(cpu, insn, 0))))
		cpu_store(cpu, address, insn->size, update, flags);
	set_amo_result(cpu, insn, after_accesses(cpu, old));
}

static void run_fence_between(struct cpu *cpu, const struct insn *insn)
{
	static const enum fence kinds[2][2] = { { FENCE_READ_READ, FENCE_READ_WRITE },
						{ FENCE_WRITE_READ, FENCE_STORES } };
	int before = insn->op[0].amount, after = insn->op[1].amount;

	if ((before & after) == (READS | WRITES))
		cpu_fence(cpu, FENCE_FULL);
	else
		for (int first = READS; first <= WRITES; first++)
			for (int second = READS; second <= WRITES; second++)
				if (before & first && after & second)
					cpu_fence(cpu, kinds[first == WRITES][second == WRITES]);
}

#define IW (IMMEDIATE_FORM | WORD_FORM)
#define ATOMIC (WIDTH | ORDER)

/*
 * Operands: r register, i immediate, v either, m address, l label, t address or register to jump
 * to, s set of accesses, p the encoding of PAUSE.
 */
static const struct mnemonic mnemonics[] = {
	{ "lb", "rm", run_load, 0, ORDER, 0, 1 },
	{ "lbu", "rm", run_load, 0, ORDER, UNSIGNED, 1 },
	{ "lh", "rm", run_load, 0, ORDER, 0, 2 },
	{ "lhu", "rm", run_load, 0, ORDER, UNSIGNED, 2 },
	{ "lw", "rm", run_load, 0, ORDER, 0, 4 },
	{ "lwu", "rm", run_load, 0, ORDER, UNSIGNED, 4 },
	{ "ld", "rm", run_load, 0, ORDER, 0, 8 },
	{ "sb", "rm", run_store, 0, ORDER, 0, 1 },
	{ "sh", "rm", run_store, 0, ORDER, 0, 2 },
	{ "sw", "rm", run_store, 0, ORDER, 0, 4 },
	{ "sd", "rm", run_store, 0, ORDER, 0, 8 },
	{ "lr", "rm", run_load, 0, ATOMIC, EXCLUSIVE },
	{ "sc", "rrm", run_store_conditional, 0, ATOMIC },
	{ "amoswap", "rrm", run_amo, ALU_MOVE, ATOMIC },
	{ "amocas", "rrm", run_amo, ALU_EQUAL, ATOMIC },
	{ "amoadd", "rrm", run_amo, ALU_ADD, ATOMIC },
	{ "amoand", "rrm", run_amo, ALU_AND, ATOMIC },
	{ "amoor", "rrm", run_amo, ALU_OR, ATOMIC },
	{ "amoxor", "rrm", run_amo, ALU_XOR, ATOMIC },
	{ "amomax", "rrm", run_amo, ALU_SMAX, ATOMIC },
	{ "amomin", "rrm", run_amo, ALU_SMIN, ATOMIC },
	{ "amomaxu", "rrm", run_amo, ALU_UMAX, ATOMIC },
	{ "amominu", "rrm", run_amo, ALU_UMIN, ATOMIC },
	{ "fence", "ss", run_fence_between, 0, 0, EXTENDED },
	{ "fence", "", run_fence, FENCE_FULL, 0, EXTENDED },
	{ "fence.tso", "", run_fence, FENCE_LWSYNC, 0, EXTENDED },
	{ "fence.i", "", run_nothing, 0, 0, EXTENDED },
	{ "pause", "", run_nothing, 0, 0, EXTENDED },
	{ "wrs.nto", "", run_nothing, 0, 0, EXTENDED },
	{ "wrs.sto", "", run_nothing, 0, 0, EXTENDED },
	{ ".word", "p", run_nothing, 0, 0, EXTENDED },
	{ ".4byte", "p", run_nothing, 0, 0, EXTENDED },
	{ "nop", "", run_nothing },
	{ "prefetch.r", "m", run_nothing },
	{ "prefetch.w", "m", run_nothing },

	{ "li", "ri", run_unary, ALU_MOVE },
	{ "lui", "ri", run_upper, false },
	{ "auipc", "ri", run_upper, true },
	{ "mv", "rr", run_unary, ALU_MOVE },
	{ "not", "rr", run_unary, ALU_NOT },
	{ "neg", "rr", run_unary, ALU_SUB, WORD_FORM },
	{ "sext.w", "rr", run_unary, ALU_MOVE, 0, 0, 4 },
	{ "zext.b", "rr", run_unary, ALU_MOVE, 0, UNSIGNED, 1 },
	{ "add", "rrv", run_binary, ALU_ADD, IW },
	{ "sub", "rrr", run_binary, ALU_SUB, WORD_FORM },
	{ "and", "rrv", run_binary, ALU_AND, IMMEDIATE_FORM },
	{ "or", "rrv", run_binary, ALU_OR, IMMEDIATE_FORM },
	{ "xor", "rrv", run_binary, ALU_XOR, IMMEDIATE_FORM },
	{ "sll", "rrv", run_shift, ALU_LSL, IW },
	{ "srl", "rrv", run_shift, ALU_LSR, IW },
	{ "sra", "rrv", run_shift, ALU_ASR, IW },
	{ "slt", "rrv", run_set_if, ALU_LESS, IMMEDIATE_FORM },
	{ "sltu", "rrv", run_set_if, ALU_BELOW },
	{ "sltiu", "rri", run_set_if, ALU_BELOW },
	{ "seqz", "rr", run_set_if, ALU_EQUAL },
	{ "snez", "rr", run_set_if, ALU_EQUAL, 0, NEGATED },
	{ "sltz", "rr", run_set_if, ALU_LESS },
	{ "sgtz", "rr", run_set_if, ALU_LESS, 0, SWAPPED },

	{ "beq", "rrl", run_branch, ALU_EQUAL },
	{ "bne", "rrl", run_branch, ALU_EQUAL, 0, NEGATED },
	{ "blt", "rrl", run_branch, ALU_LESS },
	{ "bge", "rrl", run_branch, ALU_LESS, 0, NEGATED },
	{ "bgt", "rrl", run_branch, ALU_LESS, 0, SWAPPED },
	{ "ble", "rrl", run_branch, ALU_LESS, 0, SWAPPED | NEGATED },
	{ "bltu", "rrl", run_branch, ALU_BELOW },
	{ "bgeu", "rrl", run_branch, ALU_BELOW, 0, NEGATED },
	{ "bgtu", "rrl", run_branch, ALU_BELOW, 0, SWAPPED },
	{ "bleu", "rrl", run_branch, ALU_BELOW, 0, SWAPPED | NEGATED },
	{ "beqz", "rl", run_branch, ALU_EQUAL },
	{ "bnez", "rl", run_branch, ALU_EQUAL, 0, NEGATED },
	{ "bltz", "rl", run_branch, ALU_LESS },
	{ "bgez", "rl", run_branch, ALU_LESS, 0, NEGATED },
	{ "bgtz", "rl", run_branch, ALU_LESS, 0, SWAPPED },
	{ "blez", "rl", run_branch, ALU_LESS, 0, SWAPPED | NEGATED },
	{ "j", "l", run_jump, REG_ZERO },
	{ "jal", "rl", run_jump },
	{ "jal", "l", run_jump, RA },
	{ "jr", "t", run_jump, REG_ZERO, 0, EXTENDED },
	{ "jalr", "rt", run_jump, 0, 0, EXTENDED },
	{ "jalr", "t", run_jump, RA, 0, EXTENDED },
	{ "ret", "", run_jump, REG_ZERO, 0, EXTENDED },

	{ "mul", "rrr", run_binary, ALU_MUL, WORD_FORM, EXTENDED },
	{ "mulhu", "rrr", run_high_product, 0, 0, EXTENDED },
	{ "mulhsu", "rrr", run_high_product, 1, 0, EXTENDED },
	{ "mulh", "rrr", run_high_product, 2, 0, EXTENDED },
	{ "div", "rrr", run_divide, ALU_SDIV, WORD_FORM, EXTENDED },
	{ "divu", "rrr", run_divide, ALU_UDIV, WORD_FORM, EXTENDED },
	{ "rem", "rrr", run_divide, ALU_SDIV, WORD_FORM, EXTENDED | SWAPPED },
	{ "remu", "rrr", run_divide, ALU_UDIV, WORD_FORM, EXTENDED | SWAPPED },
	{ "sext.b", "rr", run_unary, ALU_MOVE, 0, EXTENDED, 1 },
	{ "sext.h", "rr", run_unary, ALU_MOVE, 0, EXTENDED, 2 },
	{ "zext.h", "rr", run_unary, ALU_MOVE, 0, EXTENDED | UNSIGNED, 2 },
	{ "zext.w", "rr", run_unary, ALU_MOVE, 0, EXTENDED | UNSIGNED, 4 },
	{ "clz", "rr", run_unary, ALU_CLZ, WORD_FORM, EXTENDED },
	{ "ctz", "rr", run_count_trailing_zeros, 0, WORD_FORM, EXTENDED },
	{ "cpop", "rr", run_unary, ALU_POPCOUNT, WORD_FORM, EXTENDED },
	{ "rev8", "rr", run_unary, ALU_REVERSE_BYTES, 0, EXTENDED },
	{ "orc.b", "rr", run_fill_bytes, 0, 0, EXTENDED },
	{ "czero.eqz", "rrr", run_zero_if, 0, 0, EXTENDED },
	{ "czero.nez", "rrr", run_zero_if, 0, 0, EXTENDED | NEGATED },
	{ "andn", "rrr", run_binary, ALU_AND_NOT, 0, EXTENDED },
	{ "orn", "rrr", run_binary, ALU_OR_NOT, 0, EXTENDED },
	{ "xnor", "rrr", run_binary, ALU_XOR_NOT, 0, EXTENDED },
	{ "max", "rrr", run_binary, ALU_SMAX, 0, EXTENDED },
	{ "min", "rrr", run_binary, ALU_SMIN, 0, EXTENDED },
	{ "maxu", "rrr", run_binary, ALU_UMAX, 0, EXTENDED },
	{ "minu", "rrr", run_binary, ALU_UMIN, 0, EXTENDED },
	{ "ror", "rrv", run_shift, ALU_ROR, IW, EXTENDED },
	{ "rol", "rrr", run_shift, ALU_ROR, WORD_FORM, EXTENDED | SWAPPED },
	{ "add.uw", "rrr", run_shift_add, 0, 0, EXTENDED | UNSIGNED },
	{ "slli.uw", "rri", run_shift_add, -1, 0, EXTENDED | UNSIGNED },
	{ "sh1add", "rrr", run_shift_add, 1, UNSIGNED_WORD_FORM, EXTENDED },
	{ "sh2add", "rrr", run_shift_add, 2, UNSIGNED_WORD_FORM, EXTENDED },
	{ "sh3add", "rrr", run_shift_add, 3, UNSIGNED_WORD_FORM, EXTENDED },
	{ "bset", "rrv", run_change_bit, ALU_OR, IMMEDIATE_FORM, EXTENDED },
	{ "bclr", "rrv", run_change_bit, ALU_AND_NOT, IMMEDIATE_FORM, EXTENDED },
	{ "binv", "rrv", run_change_bit, ALU_XOR, IMMEDIATE_FORM, EXTENDED },
	{ "bext", "rrv", run_extract_bit, ALU_AND, IMMEDIATE_FORM, EXTENDED },
};

static bool find_register(struct word name, struct operand *operand)
{
	int number = word_is(name, "fp") ? 8 : word_numbered(name, "x", 32);

	if (number < 0)
		number = word_among(name, "zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 "
					  "s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6");
	operand->reg = number ? number : REG_ZERO;
	return number >= 0;
}

/* herd7 writes ".aq.rl" too, and puts an order on plain loads and stores. */
static bool read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix)
{
	static const u16 orders[] = { ACQUIRE, RELEASE, ORDERING, ORDERING };
	int order;

	if (row->suffixes & IMMEDIATE_FORM && take_suffix(&suffix, "i"))
		insn->flags |= TAKES_IMMEDIATE;
	if (row->suffixes & WORD_FORM && take_suffix(&suffix, "w"))
		insn->size = 4;
	if (row->suffixes & UNSIGNED_WORD_FORM && take_suffix(&suffix, ".uw"))
		insn->flags |= UNSIGNED;
	if (row->suffixes & WIDTH) {
		int width = suffix.length < 2 ?
				    -1 :
				    word_among((struct word){ suffix.start, 2 }, ".b .h .w .d .q");

		if (width < 0 || (width == 4 && row->variant != ALU_EQUAL))
			return false;
		insn->size = 1 << width;
		suffix = (struct word){ suffix.start + 2, suffix.length - 2 };
	}
	order = row->suffixes & ORDER ? word_among(suffix, ".aq .rl .aqrl .aq.rl") : -1;
	if (order >= 0)
		insn->flags |= orders[order];
	return order >= 0 || !suffix.length;
}

static bool read_any_register(struct decoder *decoder, struct operand *operand)
{
	return read_register(decoder, &arch_riscv64, operand);
}

/* "8(sp)", or "(a0)". */
static bool read_address(struct decoder *decoder, struct operand *operand)
{
	read_immediate(decoder, operand);
	if (!scan_char(&decoder->text, '(') || !read_any_register(decoder, operand))
		return false;
	operand->kind = MEMORY;
	return scan_char(&decoder->text, ')');
}

static bool read_access_set(struct decoder *decoder, struct operand *operand)
{
	struct word set = scan_word(&decoder->text);
	int length = set.length;

	take_suffix(&set, "i");
	take_suffix(&set, "o");
	operand->amount = take_suffix(&set, "r") ? READS : 0;
	operand->amount |= take_suffix(&set, "w") ? WRITES : 0;
	/* objdump's names for the empty set. */
	return length && (!set.length || word_among(set, "0 unknown") >= 0);
}

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	switch (letter) {
	case 'r':
		return read_any_register(decoder, operand);
	case 'i':
		return read_immediate(decoder, operand);
	case 'v':
		return read_immediate(decoder, operand) || read_any_register(decoder, operand);
	case 'm':
		return read_address(decoder, operand);
	case 't':
		return read_any_register(decoder, operand) || read_address(decoder, operand);
	case 's':
		return read_access_set(decoder, operand);
	case 'p':
		return read_immediate(decoder, operand) && operand->number == 0x0100000f;
	default:
		operand->reg = REG_ZERO;
		return read_target(decoder, operand);
	}
}

static bool finish(struct insn *insn)
{
	/* An AMOCAS may take the registers after those that it names. */
	if (insn->run == run_amo && insn->variant == ALU_EQUAL)
		return insn->op[0].reg <= REG_ZERO && insn->op[1].reg <= REG_ZERO;
	return !(insn->flags & TAKES_IMMEDIATE) || insn->op[2].kind == IMMEDIATE;
}

extern const struct arch riscv_floats;

#define RISCV(bits)                                                                             \
	{                                                                                       \
		.name = "riscv" #bits, .word_size = (bits) / 8, .mnemonics = mnemonics,         \
		.mnemonic_count = ARRAY_SIZE(mnemonics), .find_register = find_register,        \
		.read_suffix = read_suffix, .read_operand = read_operand, .finish = finish,     \
		.stack_pointer = SP, .link_register = RA, .result = { A0, A0 + 1 },             \
		.argument_registers = { 10, 11, 12, 13, 14, 15, 16, 17 },                       \
		.argument_register_count = 8, .extension = &riscv_floats, .thread_pointer = TP, \
	}

static const struct arch arch_riscv32 = RISCV(32), arch_riscv64 = RISCV(64);

ADD_PORT(arch_riscv32, "rvwmo")
ADD_PORT(arch_riscv64, "rvwmo", "RISCV", 'x')
