// SPDX-License-Identifier: MIT
/* What A64, A32 and T32 have in common. */
#include "arm.h"
#include "integer.h"

int arm_condition(struct word name)
{
	int found = word_among(name, "al nv eq ne cs cc mi pl vs vc hi ls ge lt gt le hs lo");

	return found > COND_LE ? found - COND_LE - 1 + COND_CS : found == COND_NEVER ? -1 : found;
}

bool arm_read_condition(struct decoder *decoder)
{
	int condition = arm_condition(scan_word(&decoder->text));

	decoder->insn->condition = condition;
	return condition >= 0;
}

bool arm_read_modifier(struct decoder *decoder, struct operand *operand)
{
	int modifier = word_among(scan_word(&decoder->text),
				  "lsl lsr asr ror uxtb uxth uxtw uxtx sxtb sxth sxtw sxtx rrx");
	struct operand amount = { 0 };

	operand->modifier = LSL + modifier;
	operand->index = REG_ZERO;
	if (!read_immediate(decoder, &amount) && operand->modifier < UXTB) {
		/* A32 can shift by a register. */
		if (!read_register(decoder, &arch_a32, &amount))
			return false;
		operand->index = amount.reg;
	}
	operand->kind = MODIFIER;
	operand->amount = amount.number;
	return modifier >= 0 && (u64)amount.number < 64;
}

static bool read_offset(struct decoder *decoder, const struct arch *arch, struct operand *operand)
{
	struct operand offset = { 0 };

	if (read_immediate(decoder, &offset)) {
		operand->number = offset.number;
		return true;
	}
	operand->subtract = scan_char(&decoder->text, '-');
	if (!read_register(decoder, arch, &offset))
		return false;
	operand->index = offset.reg;
	operand->index_size = offset.size;
	if (!scan_char(&decoder->text, ','))
		return true;
	if (!arm_read_modifier(decoder, &offset) || offset.index != REG_ZERO ||
	    offset.modifier == RRX)
		return false;
	operand->modifier = offset.modifier;
	operand->amount = offset.amount;
	return true;
}

bool arm_read_memory(struct decoder *decoder, const struct arch *arch, struct operand *operand)
{
	/* herd7 lets a 32-bit test leave out the brackets. */
	bool bracketed = scan_char(&decoder->text, '[');

	if ((!bracketed && arch == &arch_a64) || !read_register(decoder, arch, operand))
		return false;
	operand->kind = MEMORY;
	operand->index = REG_ZERO;
	if (!bracketed)
		return true;
	if (scan_char(&decoder->text, ',') && !read_offset(decoder, arch, operand))
		return false;
	if (!scan_char(&decoder->text, ']'))
		return false;
	operand->write_back = scan_char(&decoder->text, '!');
	return true;
}

bool arm_read_barrier_option(struct decoder *decoder)
{
	struct word option = scan_word(&decoder->text);
	struct insn *insn = decoder->insn;

	/* The non-shareable domain holds only this CPU. */
	if (word_among(option, "nsh nshld nshst un unst") >= 0)
		insn->variant = FENCE_NONE;
	else if (word_among(option, "ld ishld oshld") >= 0)
		insn->variant = FENCE_LOADS;
	else if (word_among(option, "st ishst oshst") >= 0)
		insn->variant = lower_case(insn->text[1]) == 's' ? FENCE_DSB_STORES : FENCE_STORES;
	else
		return word_among(option, "sy ish osh") >= 0;
	return true;
}

static struct value modify(struct value value, enum modifier modifier, struct value amount,
			   int size)
{
	if (modifier >= SXTB)
		value = widened(value, 1 << (modifier - SXTB));
	else if (modifier >= UXTB)
		value = narrowed(value, 1 << (modifier - UXTB));
	if (modifier > LSL && modifier <= ROR)
		return calc(ALU_LSL + modifier - LSL, value, amount, size);
	return calc(ALU_LSL, value, amount, size);
}

static struct value shift_count(const struct cpu *cpu, const struct operand *modifier)
{
	return calc_by(ALU_ADD, get_register(cpu, modifier->index, 1), modifier->amount);
}

struct value arm_source(const struct cpu *cpu, const struct insn *insn, int i, int size)
{
	struct value value = get_operand(cpu, &insn->op[i]);
	const struct operand *modifier = &insn->op[i + 1];

	if (i + 1 >= insn->count || modifier->kind != MODIFIER)
		return value;
	if (modifier->modifier == RRX)
		return with_flag(calc_by(ALU_LSR, value, 1), 31,
				 bit_of(cpu->registers[REG_FLAGS], FLAG_C));
	return modify(value, modifier->modifier, shift_count(cpu, modifier), size);
}

struct value arm_address(struct cpu *cpu, const struct insn *insn, int i)
{
	const struct operand *op = &insn->op[i];
	int size = cpu->image->arch->word_size;
	struct value base = get_register(cpu, op->reg, size), offset = constant(op->number),
		     address;

	if (op->index != REG_ZERO)
		offset = modify(get_register(cpu, op->index, op->index_size), op->modifier,
				constant(op->amount), size);
	address = op->subtract ? calc(ALU_SUB, base, offset, size) :
				 calc(ALU_ADD, base, offset, size);
	if (i + 1 < insn->count)
		set_register(cpu, op->reg, size,
			     calc(op[1].subtract ? ALU_SUB : ALU_ADD, base,
				  arm_source(cpu, insn, i + 1, size), size));
	else if (op->write_back)
		set_register(cpu, op->reg, size, address);
	return address;
}

struct value arm_compute(struct cpu *cpu, const struct insn *insn, struct value a, struct value b,
			 int size)
{
	struct value old_flags = cpu->registers[REG_FLAGS], flags;
	struct value result = calc_with_carry(insn->variant, a, b, old_flags, size);

	if (!insn->sets_flags)
		return result;
	flags = flags_of(insn->variant, a, b, result, size);
	/* On 32-bit Arm a logical instruction leaves C and V alone. */
	if (cpu->image->arch == &arch_a32 && insn->variant > ALU_SUB_CARRY)
		flags = only_from(merged(flags, old_flags, BIT(FLAG_C) | BIT(FLAG_V)), result);
	set_register(cpu, REG_FLAGS, 1, flags);
	return result;
}

void arm_run_compare(struct cpu *cpu, const struct insn *insn)
{
	int size = insn->op[0].size;

	arm_compute(cpu, insn, get_operand(cpu, &insn->op[0]), arm_source(cpu, insn, 1, size),
		    size);
}

void arm_run_multiply_add(struct cpu *cpu, const struct insn *insn)
{
	struct value a = get_operand(cpu, &insn->op[1]), b = get_operand(cpu, &insn->op[2]);

	if (insn->flags & SIGNED) {
		a = widened(a, 4);
		b = widened(b, 4);
	}
	set_operand(cpu, &insn->op[0],
		    arm_compute(cpu, insn, get_operand(cpu, &insn->op[3]),
				calc(ALU_MUL, a, b, insn->op[0].size), insn->op[0].size));
}

void arm_run_extend(struct cpu *cpu, const struct insn *insn)
{
	struct value value = arm_source(cpu, insn, 1, 4);

	set_operand(cpu, &insn->op[0], modify(value, insn->variant, constant(0), 8));
}

void arm_run_reverse(struct cpu *cpu, const struct insn *insn)
{
	int group = insn->variant ? insn->variant : 8 * insn->op[0].size;
	struct value value =
		reversed_parts(get_operand(cpu, &insn->op[1]), insn->size ? 8 : 1, group);

	set_operand(cpu, &insn->op[0], insn->flags & SIGNED ? widened(value, 2) : value);
}

/* With variant set, the field is the source's low bits, and is moved up. */
void arm_run_extract_field(struct cpu *cpu, const struct insn *insn)
{
	struct value value = get_operand(cpu, &insn->op[1]);
	int position = insn->op[2].number & 63, spare = -(u64)insn->op[3].number & 63;
	struct value top =
		calc_by(ALU_LSL, calc_by(ALU_LSR, value, insn->variant ? 0 : position), spare);
	struct value field = calc_by(insn->flags & SIGNED ? ALU_ASR : ALU_LSR, top, spare);

	set_operand(cpu, &insn->op[0], calc_by(ALU_LSL, field, insn->variant ? position : 0));
}

/* With variant set, the field goes to the target's low bits. */
void arm_run_insert_field(struct cpu *cpu, const struct insn *insn)
{
	struct value old = get_operand(cpu, &insn->op[0]);
	struct value new = insn->count == 4 ? get_operand(cpu, &insn->op[1]) : constant(0);
	int position = insn->op[insn->count - 2].number & 63;
	u64 mask = low_bits(insn->op[insn->count - 1].number & 127);
	struct value field = calc_by(insn->variant ? ALU_LSR : ALU_LSL, new, position);

	mask <<= insn->variant ? 0 : position;
	set_operand(cpu, &insn->op[0], merged(old, field, mask));
}

/* The variant is whether zero branches. With three operands, only one bit is tested. */
void arm_run_branch_on_zero(struct cpu *cpu, const struct insn *insn)
{
	struct value value = get_operand(cpu, &insn->op[0]);

	if (insn->count == 3)
		value = bit_of(value, insn->op[1].number & 63);
	cpu_branch(cpu, insn->variant ? is_zero(value) : value,
		   get_operand(cpu, &insn->op[insn->count - 1]));
}

static int access_size(const struct insn *insn, int i)
{
	return insn->size ? insn->size : insn->op[i].size;
}

struct value arm_load(struct cpu *cpu, const struct insn *insn)
{
	int size = access_size(insn, 0);
	struct value value = cpu_load(cpu, arm_address(cpu, insn, 1), size, insn->flags & ~SIGNED);

	return insn->flags & SIGNED ? widened(value, size) : value;
}

void arm_run_store(struct cpu *cpu, const struct insn *insn)
{
	struct value value = get_operand(cpu, &insn->op[0]);

	cpu_store(cpu, arm_address(cpu, insn, 1), access_size(insn, 0), value, insn->flags);
}

static bool is_one_access(struct cpu *cpu, const struct insn *insn, struct value address)
{
	u64 at = cpu_known(cpu, address);
	bool is_aligned = at % (2 * access_size(insn, 0)) == 0;

	if (insn->flags & (ACQUIRE_PC | RELEASE) && !cpu->trial &&
	    !(cpu->image->atomic_pairs && is_aligned))
		cpu_fault(
			cpu,
			"an ordered pair is one access only if it is aligned, and the CPU has LSE2, as -march=armv8.4-a says");
	return insn->flags & (EXCLUSIVE | ACQUIRE_PC | RELEASE) ||
	       (cpu->image->atomic_pairs && is_aligned && !cpu_is_local(cpu, at));
}

void arm_run_load_pair(struct cpu *cpu, const struct insn *insn)
{
	struct value address = arm_address(cpu, insn, 2), halves[2];
	int size = access_size(insn, 0);

	if (is_one_access(cpu, insn, address)) {
		struct value whole =
			cpu_load(cpu, address, 2 * size,
				 (insn->flags & ~SIGNED) |
					 (size == 8 && insn->flags & EXCLUSIVE ? MAY_TEAR : 0));

		for (int i = 0; i < 2; i++)
			halves[i] = cpu_part(cpu, whole, 2 * size, i * size, size);
	} else {
		for (int i = 0; i < 2; i++) {
			halves[i] = cpu_load(cpu, calc_by(ALU_ADD, address, i * size), size, 0);
			cpu_next_word(cpu);
		}
	}
	for (int i = 0; i < 2; i++)
		set_operand(cpu, &insn->op[i],
			    insn->flags & SIGNED ? widened(halves[i], size) : halves[i]);
}

void arm_run_store_pair(struct cpu *cpu, const struct insn *insn)
{
	struct value first = get_operand(cpu, &insn->op[0]),
		     second = get_operand(cpu, &insn->op[1]);
	struct value address = arm_address(cpu, insn, 2);
	int size = insn->op[0].size;

	if (is_one_access(cpu, insn, address)) {
		cpu_store(cpu, address, 2 * size, cpu_join(cpu, first, second, size), insn->flags);
		return;
	}
	cpu_store(cpu, address, size, first, 0);
	cpu_next_word(cpu);
	cpu_store(cpu, calc_by(ALU_ADD, address, size), size, second, 0);
}

void arm_run_store_exclusive(struct cpu *cpu, const struct insn *insn)
{
	struct value value = get_operand(cpu, &insn->op[1]), status;
	struct value address = arm_address(cpu, insn, insn->count - 1);
	int size = access_size(insn, 1);

	if (insn->count == 4) {
		value = cpu_join(cpu, value, get_operand(cpu, &insn->op[2]), size);
		size *= 2;
	}
	status = cpu_store_exclusive(cpu, address, size, value, insn->flags);
	/* On AArch64 the status depends on nothing. */
	if (cpu->image->arch == &arch_a32)
		status = also_from(also_from(status, address), value);
	set_operand(cpu, &insn->op[0], is_zero(status));
}
