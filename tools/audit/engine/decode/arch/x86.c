// SPDX-License-Identifier: MIT
/* x86, in AT&T syntax: the integer instructions that compilers use. The target comes last. */
#include <string.h>

#include "decode/cpu.h"
#include "integer.h"
#include "decode/port.h"
#include "system.h"
#include "x86.h"
#include "x86_syntax.h"

static int word_size(const struct cpu *cpu)
{
	return cpu->image->arch->word_size;
}

static const struct operand *target_of(const struct insn *insn)
{
	return &insn->op[insn->count - 1];
}

static struct operand register_operand(int reg, int size)
{
	return (struct operand){ .kind = REGISTER, .reg = reg, .size = size };
}

static struct value offset_of(const struct cpu *cpu, const struct operand *op)
{
	struct value base = cpu->registers[op->reg], index = cpu->registers[op->index];

	if (op->reg == RIP)
		base = constant(cpu->insn[1].address);
	base = calc(ALU_ADD, base, calc_by(ALU_LSL, index, op->amount), word_size(cpu));
	return calc(ALU_ADD, base, constant(op->number), word_size(cpu));
}

static struct value address_of(struct cpu *cpu, const struct operand *op)
{
	if (!op->segment)
		return offset_of(cpu, op);
	return calc(ALU_ADD, x86_segment_base(cpu, op->segment), offset_of(cpu, op),
		    word_size(cpu));
}

struct value x86_address_of(struct cpu *cpu, const struct insn *insn, int i)
{
	return address_of(cpu, &insn->op[i]);
}

static int access_flags(const struct insn *insn)
{
	return insn->flags & LOCKED ? LOCKED | SINGLE : 0;
}

static struct value get_sized(struct cpu *cpu, const struct operand *op, int size)
{
	struct value value;

	if (op->kind == MEMORY)
		return cpu_load(cpu, address_of(cpu, op), size, access_flags(cpu->insn));
	value = op->kind == REGISTER ? cpu->registers[op->reg] : constant(op->number);
	return narrowed(calc_by(ALU_LSR, value, 8 * op->high_byte), size);
}

static struct value get(struct cpu *cpu, const struct operand *op)
{
	return get_sized(cpu, op, cpu->insn->size);
}

/* Writing one or two bytes of a register keeps the rest. */
static void set(struct cpu *cpu, const struct operand *op, struct value value)
{
	struct value old = cpu->registers[op->reg];
	u64 mask = low_bits(8 * op->size) << 8 * op->high_byte;

	if (op->kind == MEMORY)
		cpu_store(cpu, address_of(cpu, op), cpu->insn->size, value,
			  access_flags(cpu->insn));
	else if (op->size >= 4)
		set_operand(cpu, op, value);
	else
		cpu->registers[op->reg] =
			merged(old, calc_by(ALU_LSL, value, 8 * op->high_byte), mask);
}

static void set_flag(struct cpu *cpu, enum flag flag, struct value bit)
{
	cpu->registers[REG_FLAGS] = only_from(with_flag(cpu->registers[REG_FLAGS], flag, bit), bit);
}

/* x86's carry after a subtraction is the opposite of the ALU's. */
static struct value compute(struct cpu *cpu, enum alu_op op, struct value a, struct value b)
{
	const struct insn *insn = cpu->insn;
	u64 borrow = op == ALU_SUB || op == ALU_SUB_CARRY ? BIT(FLAG_C) : 0;
	struct value old = cpu->registers[REG_FLAGS];
	struct value result = calc_with_carry(op, a, b, calc_by(ALU_XOR, old, borrow), insn->size);

	if (!(insn->flags & KEEPS_FLAGS)) {
		cpu->registers[REG_FLAGS] =
			calc_by(ALU_XOR, flags_of(op, a, b, result, insn->size), borrow);
		cpu->registers[LAST_RESULT] = result;
	}
	if (insn->flags & KEEPS_CARRY)
		set_flag(cpu, FLAG_C, only_from(bit_of(old, FLAG_C), result));
	return result;
}

static struct value condition_of(const struct cpu *cpu, const struct insn *insn)
{
	if (insn->flags & TESTS_PARITY)
		return calc_by(
			ALU_EQUAL,
			bit_of(calc(ALU_POPCOUNT, constant(0), cpu->registers[LAST_RESULT], 1), 0),
			insn->condition);
	return condition_holds(insn->condition,
			       calc_by(ALU_XOR, cpu->registers[REG_FLAGS], BIT(FLAG_C)));
}

static void run_move(struct cpu *cpu, const struct insn *insn)
{
	set(cpu, &insn->op[1], get(cpu, &insn->op[0]));
}

/* The variant is the size of the source. */
static void run_widen(struct cpu *cpu, const struct insn *insn)
{
	struct value value = get_sized(cpu, &insn->op[0], insn->variant);

	if (insn->flags & SIGNED)
		value = widened(value, insn->variant);
	set(cpu, &insn->op[1], value);
}

/* The variant is the register that takes the accumulator's sign. */
static void run_widen_accumulator(struct cpu *cpu, const struct insn *insn)
{
	struct operand target = register_operand(insn->variant, insn->size);
	struct value value = cpu->registers[AX];

	set(cpu, &target,
	    insn->variant == AX ? widened(value, insn->size / 2) :
				  calc_by(ALU_ASR, widened(value, insn->size), 63));
}

static void run_load_address(struct cpu *cpu, const struct insn *insn)
{
	set(cpu, &insn->op[1], offset_of(cpu, &insn->op[0]));
}

/* With one operand, as for INC, the other is 1. */
static void run_binary(struct cpu *cpu, const struct insn *insn)
{
	struct value b = insn->count > 1 ? get(cpu, &insn->op[0]) : constant(1);
	struct value a = get(cpu, &insn->op[insn->count > 1]);

	set(cpu, target_of(insn), compute(cpu, insn->variant, a, b));
}

static void run_unary(struct cpu *cpu, const struct insn *insn)
{
	set(cpu, &insn->op[0], compute(cpu, insn->variant, constant(0), get(cpu, &insn->op[0])));
}

static void run_compare(struct cpu *cpu, const struct insn *insn)
{
	struct value b = get(cpu, &insn->op[0]);

	compute(cpu, insn->variant, get(cpu, &insn->op[1]), b);
}

/* Sets the carry and the overflow if the product needs its upper half, and returns that half. */
static struct value upper_product(struct cpu *cpu, struct value a, struct value b)
{
	bool is_signed = cpu->insn->flags & SIGNED;
	int size = cpu->insn->size;
	struct value high = high_product(a, is_signed, b, is_signed, size);
	struct value sign = calc(ALU_ASR, calc(ALU_MUL, a, b, size), constant(63), size);
	struct value overflows =
		is_zero(calc(ALU_EQUAL, high, is_signed ? sign : constant(0), size));

	set_flag(cpu, FLAG_C, overflows);
	set_flag(cpu, FLAG_V, overflows);
	return high;
}

static void run_multiply(struct cpu *cpu, const struct insn *insn)
{
	struct value b = get(cpu, &insn->op[0]), a = get(cpu, &insn->op[1]);

	set(cpu, target_of(insn), compute(cpu, ALU_MUL, a, b));
	upper_product(cpu, a, b);
}

/* Where MUL and DIV keep the upper half of the accumulator. */
static struct operand upper_accumulator(int size)
{
	struct operand upper = register_operand(size == 1 ? AX : DX, size);

	upper.high_byte = size == 1;
	return upper;
}

static void run_multiply_wide(struct cpu *cpu, const struct insn *insn)
{
	struct operand low = register_operand(AX, insn->size), high = upper_accumulator(insn->size);
	struct value a = get(cpu, &low), b = get(cpu, &insn->op[0]);

	set(cpu, &low, calc(ALU_MUL, a, b, insn->size));
	set(cpu, &high, upper_product(cpu, a, b));
}

static void run_multiply_into(struct cpu *cpu, const struct insn *insn)
{
	struct value a = get_register(cpu, DX, insn->size), b = get(cpu, &insn->op[0]);

	set(cpu, &insn->op[1], calc(ALU_MUL, a, b, insn->size));
	set(cpu, &insn->op[2], high_product(a, false, b, false, insn->size));
}

/* Of 16 bytes by 8, a bit at a time. high is less than divisor. */
static struct value long_quotient(struct value high, struct value low, struct value divisor)
{
	for (int i = 0; i < 64; i++) {
		struct value rest = with_flag(calc_by(ALU_LSL, high, 1), 0, bit_of(low, 63));
		struct value fits = calc(ALU_OR, bit_of(high, 63),
					 is_zero(calc(ALU_BELOW, rest, divisor, 8)), 8);

		high = chosen(fits, calc(ALU_SUB, rest, divisor, 8), rest);
		low = with_flag(calc_by(ALU_LSL, low, 1), 0, fits);
	}
	return low;
}

/* Returns 1 if the quotient is right, or else 0. */
static struct value find_quotient(struct cpu *cpu, struct value high, struct value low,
				  struct value divisor, struct value *quotient)
{
	const struct insn *insn = cpu->insn;
	bool is_signed = insn->variant == ALU_SDIV;
	struct value sign = is_signed ? calc_by(ALU_ASR, low, 63) : constant(0);

	if (insn->size < 8) {
		low = extended(cpu_join(cpu, low, high, insn->size), 2 * insn->size, is_signed);
		*quotient = calc(insn->variant, low, extended(divisor, insn->size, is_signed), 8);
		return calc(ALU_EQUAL, *quotient, extended(*quotient, insn->size, is_signed), 8);
	}
	if (cpu_holds(cpu, calc(ALU_EQUAL, high, sign, 8))) {
		*quotient = calc(insn->variant, low, divisor, 8);
		return is_zero(calc(ALU_AND, calc_by(ALU_EQUAL, low, BIT(63)),
				    calc_by(ALU_EQUAL, calc(ALU_AND, divisor, sign, 8), ~0ULL), 8));
	}
	if (is_signed)
		cpu_fault(cpu, "a signed division of more than 64 bits");
	*quotient = long_quotient(high, low, divisor);
	return calc(ALU_BELOW, high, divisor, 8);
}

static void run_divide(struct cpu *cpu, const struct insn *insn)
{
	struct operand low = register_operand(AX, insn->size), high = upper_accumulator(insn->size);
	struct value divisor = get(cpu, &insn->op[0]), dividend = get(cpu, &low), quotient;
	struct value fits = find_quotient(cpu, get(cpu, &high), dividend, divisor, &quotient);

	if (!cpu_holds(cpu, calc(ALU_AND_NOT, fits, is_zero(divisor), 8)))
		system_run_trap(cpu, insn);
	set(cpu, &low, compute(cpu, ALU_MOVE, quotient, quotient));
	set(cpu, &high, calc(ALU_SUB, dividend, calc(ALU_MUL, quotient, divisor, 8), 8));
}

/* The variant of these two is ALU_CLZ, ALU_POPCOUNT, or else it counts the trailing zeros. */
static struct value counted(const struct insn *insn, struct value value)
{
	return insn->variant ? calc(insn->variant, constant(0), value, insn->size) :
			       trailing_zeros(value, insn->size);
}

static void run_count(struct cpu *cpu, const struct insn *insn)
{
	struct value value = get(cpu, &insn->op[0]);

	set(cpu, &insn->op[1], compute(cpu, ALU_MOVE, value, counted(insn, value)));
	if (insn->variant != ALU_POPCOUNT)
		set_flag(cpu, FLAG_C, is_zero(value));
}

/* BSF and BSR leave their target alone if no bit is set. */
static void run_scan(struct cpu *cpu, const struct insn *insn)
{
	struct value value = compute(cpu, ALU_MOVE, constant(0), get(cpu, &insn->op[0]));
	struct value *target = &cpu->registers[insn->op[1].reg], old = *target;

	set(cpu, &insn->op[1],
	    calc_by(ALU_XOR, counted(insn, value), insn->variant ? 8 * insn->size - 1 : 0));
	*target = picked(either(value, *target, old), value);
}

/* BLSR, BLSMSK and BLSI: the variant's operation on a number and one less. */
static void run_lowest_bit(struct cpu *cpu, const struct insn *insn)
{
	struct value value = get(cpu, &insn->op[0]);

	set(cpu, &insn->op[1], compute(cpu, insn->variant, value, calc_by(ALU_SUB, value, 1)));
	set_flag(cpu, FLAG_C, calc_by(ALU_XOR, is_zero(value), insn->variant == ALU_AND_NOT));
}

/* BZHI, and with a variant BEXTR, whose first operand has a start and then a length. */
static void run_field(struct cpu *cpu, const struct insn *insn)
{
	struct value bounds = get(cpu, &insn->op[0]), value = get(cpu, &insn->op[1]);
	struct value length = narrowed(calc_by(ALU_LSR, bounds, 8 * insn->variant), 1);

	if (insn->variant)
		value = calc(ALU_LSR, value, narrowed(bounds, 1), insn->size);
	set(cpu, &insn->op[2],
	    compute(cpu, ALU_AND_NOT, value, calc(ALU_LSL, constant(~0ULL), length, 8)));
	if (!insn->variant)
		set_flag(cpu, FLAG_C, calc(ALU_BELOW, constant(8 * insn->size - 1), length, 8));
}

static void run_move_reversed(struct cpu *cpu, const struct insn *insn)
{
	set(cpu, &insn->op[1],
	    calc(ALU_REVERSE_BYTES, constant(0), get(cpu, &insn->op[0]), insn->size));
}

static void run_change_carry(struct cpu *cpu, const struct insn *insn)
{
	cpu->registers[REG_FLAGS] = calc_by(insn->variant, cpu->registers[REG_FLAGS], BIT(FLAG_C));
}

static struct value shift_count(struct cpu *cpu, const struct insn *insn)
{
	struct value count = insn->count > 1 ? get_sized(cpu, &insn->op[0], 1) : constant(1);

	return calc_by(ALU_AND, count, insn->size == 8 ? 63 : 31);
}

/* With SIGNED, a rotation is to the left. */
static void run_shift(struct cpu *cpu, const struct insn *insn)
{
	struct value count = shift_count(cpu, insn), old = get(cpu, target_of(insn)), new, last;
	struct value *flags = &cpu->registers[REG_FLAGS], old_flags = *flags;
	struct value old_result = cpu->registers[LAST_RESULT];
	bool leftwards = insn->variant == ALU_LSL;

	new = compute(cpu, insn->variant, old,
		      insn->flags & SIGNED ? calc(ALU_SUB, constant(64), count, 8) : count);
	/* The carry is the last bit to leave, which a rotation brings round to the other end. */
	last = calc(insn->variant, old, calc_by(ALU_SUB, count, 1), insn->size);
	if (insn->variant == ALU_ROR) {
		last = new;
		leftwards = !(insn->flags & SIGNED);
	}
	set_flag(cpu, FLAG_C, bit_of(last, leftwards ? 8 * insn->size - 1 : 0));
	/* The overflow is defined for a count of one: the sign has changed. */
	set_flag(cpu, FLAG_V, bit_of(calc(ALU_XOR, old, new, 8), 8 * insn->size - 1));
	*flags = either(count, *flags, old_flags);
	cpu->registers[LAST_RESULT] = either(count, cpu->registers[LAST_RESULT], old_result);
	set(cpu, target_of(insn), new);
}

/* BMI2's SHLX and its kin, which have a source of their own. */
static void run_shift_into(struct cpu *cpu, const struct insn *insn)
{
	struct value count = shift_count(cpu, insn);

	set(cpu, &insn->op[2], compute(cpu, insn->variant, get(cpu, &insn->op[1]), count));
}

static void run_and_not(struct cpu *cpu, const struct insn *insn)
{
	struct value kept = get(cpu, &insn->op[0]);

	set(cpu, &insn->op[2], compute(cpu, ALU_AND_NOT, kept, get(cpu, &insn->op[1])));
}

static void run_double_shift(struct cpu *cpu, const struct insn *insn)
{
	struct value count = shift_count(cpu, insn);
	struct value fill = get(cpu, &insn->op[1]), old = get(cpu, &insn->op[2]);
	struct value kept = calc(insn->variant, old, count, insn->size);
	struct value entering = calc(insn->variant == ALU_LSL ? ALU_LSR : ALU_LSL, fill,
				     calc(ALU_SUB, constant(8 * insn->size), count, 8), insn->size);

	set(cpu, &insn->op[2], compute(cpu, ALU_OR, kept, entering));
}

/* A bit number in a register can reach past the operand. */
static void run_bit(struct cpu *cpu, const struct insn *insn)
{
	const struct operand *word = &insn->op[1];
	struct value number = get(cpu, &insn->op[0]), address = address_of(cpu, word), old, new;
	struct value position = calc_by(ALU_AND, number, 8 * insn->size - 1);
	struct value bytes = calc_by(ALU_ASR, widened(number, insn->size), 3);

	if (insn->op[0].kind == REGISTER)
		address = calc(ALU_ADD, address, calc_by(ALU_AND, bytes, -(u64)insn->size),
			       word_size(cpu));
	old = word->kind == MEMORY ? cpu_load(cpu, address, insn->size, access_flags(insn)) :
				     get(cpu, word);
	set_flag(cpu, FLAG_C, bit_of(calc(ALU_LSR, old, position, insn->size), 0));
	if (insn->variant == ALU_MOVE)
		return;
	new = calc(insn->variant, old, calc(ALU_LSL, constant(1), position, insn->size),
		   insn->size);
	if (word->kind == MEMORY)
		cpu_store(cpu, address, insn->size, new, access_flags(insn));
	else
		set(cpu, word, new);
}

/* XCHG, and XADD. Memory is written first, while its address's registers are as they were. */
static void run_exchange(struct cpu *cpu, const struct insn *insn)
{
	bool memory_first = insn->op[0].kind == MEMORY;
	const struct operand *source = &insn->op[memory_first], *target = &insn->op[!memory_first];
	struct value new = get(cpu, source), old = get(cpu, target);

	set(cpu, target, insn->variant == ALU_ADD ? compute(cpu, ALU_ADD, old, new) : new);
	set(cpu, source, old);
}

/* After a match the register has the value found just as well, and a loop may branch on it. */
static void keep_accumulator(struct cpu *cpu, int reg, struct value found)
{
	cpu->registers[reg] = picked(cpu->registers[reg], found);
}

/* A failed comparison writes the old value back. Under LOCK or on one CPU, nobody can tell. */
static bool write_back_shows(const struct cpu *cpu)
{
	return !(cpu->insn->flags & LOCKED) && !cpu->is_only_one;
}

static void run_compare_exchange(struct cpu *cpu, const struct insn *insn)
{
	struct operand accumulator = register_operand(AX, insn->size);
	struct value new = get(cpu, &insn->op[0]), old = get(cpu, &insn->op[1]);
	struct value expected = get(cpu, &accumulator);
	bool equal = cpu_holds(cpu, calc(ALU_EQUAL, expected, old, insn->size));

	compute(cpu, ALU_SUB, expected, old);
	if (equal || write_back_shows(cpu))
		set(cpu, &insn->op[1], picked(equal ? new : old, old));
	if (!equal)
		set(cpu, &accumulator, old);
	else
		keep_accumulator(cpu, AX, old);
}

static void run_compare_exchange_pair(struct cpu *cpu, const struct insn *insn)
{
	int half = insn->size / 2;
	struct value expected = cpu_join(cpu, cpu->registers[AX], cpu->registers[DX], half);
	struct value new = cpu_join(cpu, cpu->registers[BX], cpu->registers[CX], half);
	struct value old =
		cpu_load(cpu, address_of(cpu, &insn->op[0]), insn->size, access_flags(insn));
	bool equal = cpu_holds(cpu, wide_equal(old, expected));

	set_flag(cpu, FLAG_Z, also_from(also_from(constant(equal), old), expected));
	if (equal || write_back_shows(cpu))
		set(cpu, &insn->op[0], picked(equal ? new : old, old));
	for (int i = 0; i < 2; i++) {
		if (equal)
			keep_accumulator(cpu, i ? DX : AX, old);
		else
			set_register(cpu, i ? DX : AX, half,
				     cpu_part(cpu, old, insn->size, i * half, half));
	}
}

static void add_to(struct cpu *cpu, int reg, s64 number)
{
	cpu->registers[reg] = calc_by(ALU_ADD, cpu->registers[reg], number);
}

/* 32-bit code moves 64 bits untorn by way of the x87's stack, which holds them exactly. */
static void run_x87_push(struct cpu *cpu, const struct insn *insn)
{
	set_register(cpu, X87 + cpu_known(cpu, cpu->registers[X87_DEPTH]) % 8, 8,
		     get(cpu, &insn->op[0]));
	add_to(cpu, X87_DEPTH, 1);
}

static void run_x87_pop(struct cpu *cpu, const struct insn *insn)
{
	add_to(cpu, X87_DEPTH, -1);
	set(cpu, &insn->op[0], cpu->registers[X87 + cpu_known(cpu, cpu->registers[X87_DEPTH]) % 8]);
}

/* STOS, and with a variant MOVS. The direction flag is clear, as the ABI has it. */
static void run_string(struct cpu *cpu, const struct insn *insn)
{
	struct value *registers = cpu->registers;
	bool repeats = insn->flags & REPEATS;
	u64 count = repeats ? cpu_known(cpu, get_register(cpu, CX, word_size(cpu))) : 1;

	if (count > MAX_STEPS)
		cpu_fault(cpu, "repeats more often than the limit of %d", MAX_STEPS);
	for (; count; count--) {
		struct value value = registers[AX];

		if (insn->variant) {
			value = cpu_load(cpu, registers[SI], insn->size, 0);
			registers[SI] = calc_by(ALU_ADD, registers[SI], insn->size);
		}
		cpu_store(cpu, registers[DI], insn->size, value, 0);
		registers[DI] = calc_by(ALU_ADD, registers[DI], insn->size);
	}
	if (!repeats)
		return;
	registers[CX] = constant(0);
}

/* REPZ CMPSB, and with a variant REPNZ SCASB. Each round is a run of its own. */
static void run_search_string(struct cpu *cpu, const struct insn *insn)
{
	struct value *registers = cpu->registers, first = registers[AX];

	if (!cpu_decide(cpu, get_register(cpu, CX, word_size(cpu))))
		return;
	if (!insn->variant) {
		first = cpu_load(cpu, registers[SI], 1, 0);
		add_to(cpu, SI, 1);
	}
	compute(cpu, ALU_SUB, first, cpu_load(cpu, registers[DI], 1, 0));
	add_to(cpu, DI, 1);
	set_register(cpu, CX, word_size(cpu), calc_by(ALU_SUB, registers[CX], 1));
	cpu_branch(cpu, calc_by(ALU_XOR, bit_of(registers[REG_FLAGS], FLAG_Z), insn->variant),
		   constant(insn->address));
}

static void run_set_condition(struct cpu *cpu, const struct insn *insn)
{
	set(cpu, &insn->op[0], condition_of(cpu, insn));
}

static void run_conditional_move(struct cpu *cpu, const struct insn *insn)
{
	struct value condition = condition_of(cpu, insn), value = get(cpu, &insn->op[0]);

	set(cpu, &insn->op[1], picked(either(condition, value, get(cpu, &insn->op[1])), condition));
}

void x86_push(struct cpu *cpu, struct value value)
{
	add_to(cpu, SP, -word_size(cpu));
	cpu_store(cpu, cpu->registers[SP], word_size(cpu), value, 0);
}

struct value x86_pop(struct cpu *cpu)
{
	struct value value = cpu_load(cpu, cpu->registers[SP], word_size(cpu), 0);

	add_to(cpu, SP, word_size(cpu));
	return value;
}

static void run_push(struct cpu *cpu, const struct insn *insn)
{
	x86_push(cpu, get_sized(cpu, &insn->op[0], word_size(cpu)));
}

static void run_pop(struct cpu *cpu, const struct insn *insn)
{
	struct value value = x86_pop(cpu);

	if (insn->op[0].kind == MEMORY)
		cpu_store(cpu, address_of(cpu, &insn->op[0]), word_size(cpu), value, 0);
	else
		set_operand(cpu, &insn->op[0], value);
}

static void run_leave(struct cpu *cpu, const struct insn *insn)
{
	cpu->registers[SP] = cpu->registers[BP];
	cpu->registers[BP] = x86_pop(cpu);
}

static void run_jump(struct cpu *cpu, const struct insn *insn)
{
	cpu_jump(cpu, get_sized(cpu, &insn->op[0], word_size(cpu)));
}

static void run_branch(struct cpu *cpu, const struct insn *insn)
{
	cpu_branch(cpu, condition_of(cpu, insn), constant(insn->op[0].number));
}

static void run_call(struct cpu *cpu, const struct insn *insn)
{
	x86_push(cpu, cpu_call(cpu, get_sized(cpu, &insn->op[0], word_size(cpu))));
}

static void run_return(struct cpu *cpu, const struct insn *insn)
{
	cpu_jump(cpu, x86_pop(cpu));
	add_to(cpu, SP, insn->op[0].number);
}

/* Operands: r register, m address, t either, v either or an immediate, l label or *t,
 * s string instruction, S its source, c SCASB. */
static const struct mnemonic mnemonics[] = {
	{ "mov", "vt", run_move, 0, SIZED },
	{ "movabs", "vt", run_move, 0, SIZED },
	{ "movz", "tr", run_widen, 0, WIDENED | SIZED },
	{ "movs", "tr", run_widen, 0, WIDENED | SIZED, SIGNED },
	{ "cbtw", "", run_widen_accumulator, AX, .size = 2 },
	{ "cwtl", "", run_widen_accumulator, AX, .size = 4 },
	{ "cltq", "", run_widen_accumulator, AX, .size = 8 },
	{ "cwtd", "", run_widen_accumulator, DX, .size = 2 },
	{ "cltd", "", run_widen_accumulator, DX, .size = 4 },
	{ "cqto", "", run_widen_accumulator, DX, .size = 8 },
	{ "lea", "mr", run_load_address, 0, SIZED },
	{ "add", "vt", run_binary, ALU_ADD, SIZED | LOCKABLE },
	{ "adc", "vt", run_binary, ALU_ADD_CARRY, SIZED | LOCKABLE },
	{ "sub", "vt", run_binary, ALU_SUB, SIZED | LOCKABLE },
	{ "sbb", "vt", run_binary, ALU_SUB_CARRY, SIZED | LOCKABLE },
	{ "and", "vt", run_binary, ALU_AND, SIZED | LOCKABLE },
	{ "andn", "trr", run_and_not },
	{ "or", "vt", run_binary, ALU_OR, SIZED | LOCKABLE },
	{ "xor", "vt", run_binary, ALU_XOR, SIZED | LOCKABLE },
	{ "inc", "t", run_binary, ALU_ADD, SIZED | LOCKABLE, KEEPS_CARRY },
	{ "dec", "t", run_binary, ALU_SUB, SIZED | LOCKABLE, KEEPS_CARRY },
	{ "imul", "vt?r", run_multiply, 0, SIZED, SIGNED },
	{ "imul", "t", run_multiply_wide, 0, SIZED, SIGNED },
	{ "mul", "t", run_multiply_wide, 0, SIZED },
	{ "mulx", "trr", run_multiply_into },
	{ "idiv", "t", run_divide, ALU_SDIV, SIZED },
	{ "div", "t", run_divide, ALU_UDIV, SIZED },
	{ "tzcnt", "tr", run_count },
	{ "lzcnt", "tr", run_count, ALU_CLZ },
	{ "popcnt", "tr", run_count, ALU_POPCOUNT },
	{ "bsf", "tr", run_scan },
	{ "bsr", "tr", run_scan, ALU_CLZ },
	{ "blsr", "tr", run_lowest_bit, ALU_AND },
	{ "blsmsk", "tr", run_lowest_bit, ALU_XOR },
	{ "blsi", "tr", run_lowest_bit, ALU_AND_NOT },
	{ "bzhi", "rtr", run_field, false },
	{ "bextr", "rtr", run_field, true },
	{ "movbe", "tt", run_move_reversed },
	{ "stc", "", run_change_carry, ALU_OR, .size = 4 },
	{ "clc", "", run_change_carry, ALU_AND_NOT, .size = 4 },
	{ "cmc", "", run_change_carry, ALU_XOR, .size = 4 },
	{ "neg", "t", run_unary, ALU_SUB, SIZED | LOCKABLE },
	{ "not", "t", run_unary, ALU_NOT, SIZED | LOCKABLE, KEEPS_FLAGS },
	{ "bswap", "r", run_unary, ALU_REVERSE_BYTES, SIZED, KEEPS_FLAGS },
	{ "cmp", "vt", run_compare, ALU_SUB, SIZED },
	{ "test", "vt", run_compare, ALU_AND, SIZED },
	{ "shl", "v?t", run_shift, ALU_LSL, SIZED },
	{ "shr", "v?t", run_shift, ALU_LSR, SIZED },
	{ "sar", "v?t", run_shift, ALU_ASR, SIZED },
	{ "ror", "v?t", run_shift, ALU_ROR, SIZED, KEEPS_FLAGS },
	{ "rol", "v?t", run_shift, ALU_ROR, SIZED, KEEPS_FLAGS | SIGNED },
	{ "shlx", "rtr", run_shift_into, ALU_LSL, 0, KEEPS_FLAGS },
	{ "shrx", "rtr", run_shift_into, ALU_LSR, 0, KEEPS_FLAGS },
	{ "sarx", "rtr", run_shift_into, ALU_ASR, 0, KEEPS_FLAGS },
	{ "rorx", "vtr", run_shift_into, ALU_ROR, 0, KEEPS_FLAGS },
	{ "shld", "vrt", run_double_shift, ALU_LSL, SIZED },
	{ "shrd", "vrt", run_double_shift, ALU_LSR, SIZED },
	{ "bt", "vt", run_bit, ALU_MOVE, SIZED },
	{ "bts", "vt", run_bit, ALU_OR, SIZED | LOCKABLE },
	{ "btr", "vt", run_bit, ALU_AND_NOT, SIZED | LOCKABLE },
	{ "btc", "vt", run_bit, ALU_XOR, SIZED | LOCKABLE },
	{ "xchg", "tt", run_exchange, ALU_MOVE, SIZED | LOCKABLE },
	{ "xadd", "rt", run_exchange, ALU_ADD, SIZED | LOCKABLE },
	{ "cmpxchg", "rt", run_compare_exchange, 0, SIZED | LOCKABLE },
	/* herd7 puts the address first. */
	{ "cmpxchg", "mr", run_compare_exchange, 0, SIZED | LOCKABLE },
	{ "cmpxchg8b", "m", run_compare_exchange_pair, 0, LOCKABLE, .size = 8 },
	{ "cmpxchg16b", "m", run_compare_exchange_pair, 0, LOCKABLE, .size = 16 },
	{ "fildll", "m", run_x87_push, .size = 8 },
	{ "fistpll", "m", run_x87_pop, .size = 8 },
	{ "rep", "s*", run_string, .flags = REPEATS },
	{ "stos", "r*", run_string, false },
	{ "movs", "S*", run_string, true, SIZED },
	{ "cmpsb", "*", run_search_string, false, .size = 1 },
	{ "repnz", "c*", run_search_string, true, .size = 1 },
	{ "cld", "", run_nothing, .size = 4 },
	{ "set", "t", run_set_condition, 0, CONDITION, .size = 1 },
	{ "cmov", "tr", run_conditional_move, 0, CONDITION },

	{ "push", "v", run_push, 0, SIZED, .size = 4 },
	{ "pop", "t", run_pop, 0, SIZED, .size = 4 },
	{ "leave", "", run_leave, 0, SIZED, .size = 4 },
	{ "jmp", "l", run_jump, 0, SIZED, .size = 4 },
	{ "j", "l", run_branch, 0, CONDITION, .size = 4 },
	{ "call", "l", run_call, 0, SIZED, .size = 4 },
	{ "ret", "?v", run_return, 0, SIZED, .size = 4 },

	{ "mfence", "", run_fence, FENCE_FULL, .size = 4 },
	/* For ordinary memory these add nothing to what the CPU does anyway. */
	{ "lfence", "", run_fence, FENCE_LOADS, .size = 4 },
	{ "sfence", "", run_fence, FENCE_STORES, .size = 4 },
	{ "nop", "*", run_nothing, 0, SIZED, .size = 4 },
	{ "pause", "", run_nothing, .size = 4 },
	{ "endbr32", "", run_nothing, .size = 4 },
	{ "endbr64", "", run_nothing, .size = 4 },
	{ "prefetchw", "*", run_nothing, .size = 4 },
	{ "prefetch", "*", run_nothing, .size = 4 },
	{ "prefetcht0", "*", run_nothing, .size = 4 },
	{ "prefetcht1", "*", run_nothing, .size = 4 },
	{ "prefetcht2", "*", run_nothing, .size = 4 },
	{ "prefetchnta", "*", run_nothing, .size = 4 },
};

/* With no suffix, the last register gives the size. */
static bool finish(struct insn *insn)
{
	int in_memory = 0;

	if (insn->run == run_compare_exchange && insn->op[0].kind == MEMORY) {
		struct operand address = insn->op[0];

		insn->op[0] = insn->op[1];
		insn->op[1] = address;
	}
	for (int i = insn->count - 1; i >= 0; i--) {
		if (!insn->size && insn->op[i].kind == REGISTER)
			insn->size = insn->op[i].size;
		in_memory += insn->op[i].kind == MEMORY;
	}
	if (insn->run == run_exchange && insn->variant == ALU_MOVE && in_memory)
		insn->flags |= LOCKED;
	else if (insn->flags & LOCKED && target_of(insn)->kind != MEMORY)
		return false;
	if (insn->run == run_search_string && strncmp(insn->text, "rep", 3) != 0)
		return false;
	if (insn->run == run_shift && target_of(insn)->kind == IMMEDIATE)
		return false;
	return insn->size && in_memory < 2;
}

#define X86                                                                                     \
	.mnemonics = mnemonics, .mnemonic_count = ARRAY_SIZE(mnemonics),                        \
	.find_register = x86_find_register, .read_suffix = x86_read_suffix,                     \
	.read_operand = x86_read_operand, .read_prefixes = x86_read_prefixes, .finish = finish, \
	.stack_pointer = SP, .result = { AX, DX }, .percent_registers = true,                   \
	.extension = &x86_vectors

const struct arch arch_x86_64 = {
	X86,
	.name = "x86_64",
	.word_size = 8,
	.thread_pointer = X86_FS_BASE,
	.argument_registers = { DI, SI, DX, CX, 8, 9 },
	.argument_register_count = 6,
};

const struct arch arch_x86_32 = { X86, .name = "x86_32", .word_size = 4,
				  .thread_pointer = X86_GS_BASE };

ADD_PORT(arch_x86_32, "tso", "X86", 'r')
ADD_PORT(arch_x86_64, "tso", "X86_64", 'r')
