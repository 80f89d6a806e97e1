// SPDX-License-Identifier: MIT
/* What the architectures' vector instructions have in common. */
#include "vector.h"

/* What a register holds before it is written: a value that no test expects. */
#define UNWRITTEN 0xa5a5a5a5a5a5a5a5

static struct value part_of_lane(struct value lane, int offset, int size)
{
	return narrowed(calc_by(ALU_LSR, lane, 8 * (offset % 8)), size);
}

static struct value lane_with(struct value lane, int offset, int size, struct value part)
{
	int shift = 8 * (offset % 8);

	if (size == 8)
		return low_half(part);
	return merged(lane, calc_by(ALU_LSL, part, shift), low_bits(8 * size) << shift);
}

struct value vector_element(const struct vector *vector, int size, int index)
{
	return part_of_lane(vector->lanes[size * index / 8], size * index, size);
}

void vector_set_element(struct vector *vector, int size, int index, struct value value)
{
	struct value *lane = &vector->lanes[size * index / 8];

	*lane = lane_with(*lane, size * index, size, value);
}

struct vector vector_splat(struct value element, int size)
{
	struct vector vector = { 0 };

	for (int i = 0; i < VECTOR_BYTES / size; i++)
		vector_set_element(&vector, size, i, element);
	return vector;
}

struct vector vector_reversed(const struct vector *vector, int size, int group)
{
	struct vector reversed = { 0 };

	for (int i = 0; size <= group && i < VECTOR_BYTES / size; i++)
		vector_set_element(&reversed, size, i,
				   vector_element(vector, size, i ^ (group / size - 1)));
	return reversed;
}

static struct value lane_at(struct cpu *cpu, int offset)
{
	if (cpu->trial)
		cpu_fault(cpu, "the constraints on vector registers are not judged");
	return cpu->lanes_written >> offset / 8 & 1 ? cpu->lanes[offset / 8] : constant(UNWRITTEN);
}

static void write_lane(struct cpu *cpu, int offset, int size, struct value value)
{
	value.pick |= cpu->predicate;
	cpu->lanes[offset / 8] = lane_with(lane_at(cpu, offset), offset, size, value);
	cpu->lanes_written |= (u128)1 << offset / 8;
}

struct vector vector_read(struct cpu *cpu, const struct operand *op)
{
	struct vector vector = { 0 };

	for (int at = 0; at < op->size; at += 8)
		vector.lanes[at / 8] = part_of_lane(lane_at(cpu, op->number + at), op->number,
						    op->size < 8 ? op->size : 8);
	return vector;
}

void vector_write(struct cpu *cpu, const struct operand *op, struct vector vector)
{
	for (int at = 0; at < op->modifier; at += 8)
		write_lane(cpu, op->number + at, 8, constant(0));
	for (int at = 0; at < op->size; at += 8)
		write_lane(cpu, op->number + at, op->size < 8 ? op->size : 8, vector.lanes[at / 8]);
}

/* No other CPU can see the pieces of the thread's own memory. */
static int piece_size(struct cpu *cpu, struct value address, int size)
{
	u64 at = cpu_known(cpu, address);
	int piece = cpu->insn->granule ? cpu->insn->granule : cpu->image->arch->word_size;

	piece = cpu_is_local(cpu, at) ? 8 : piece;
	while (piece > size || (at | size) % piece)
		piece /= 2;
	return piece;
}

struct vector vector_load(struct cpu *cpu, struct value address, int size)
{
	int piece = piece_size(cpu, address, size), lane_size = size < 8 ? size : 8;
	struct vector vector = { 0 };

	for (int at = 0; at < size; at += piece) {
		struct value value = cpu_load(cpu, calc_by(ALU_ADD, address, at), piece, 0);
		struct value *lane = &vector.lanes[at / 8];

		if (piece == 16)
			lane[1] = high_half(value);
		*lane = low_half(
			piece < 8 ? cpu_replace_part(cpu, *lane, lane_size, at % 8, piece, value) :
				    value);
		cpu_next_word(cpu);
	}
	return vector;
}

void vector_store(struct cpu *cpu, struct value address, int size, struct vector vector)
{
	int piece = piece_size(cpu, address, size), lane_size = size < 8 ? size : 8;

	for (int at = 0; at < size; at += piece) {
		const struct value *lane = &vector.lanes[at / 8];
		struct value value = piece == 16 ? with_high_half(lane[0], lane[1]) :
						   cpu_part(cpu, *lane, lane_size, at % 8, piece);

		cpu_store(cpu, calc_by(ALU_ADD, address, at), piece, value, 0);
		cpu_next_word(cpu);
	}
}

static struct value address_of(struct cpu *cpu, const struct insn *insn, int i)
{
	const struct arch *arch = cpu->image->arch;
	const struct operand *op = &insn->op[i];

	if (arch->extension->address_of)
		return arch->extension->address_of(cpu, insn, i);
	return calc(ALU_ADD, calc(ALU_ADD, cpu->registers[op->reg], cpu->registers[op->index], 8),
		    constant(op->number), arch->word_size);
}

struct vector vector_get(struct cpu *cpu, const struct insn *insn, int i)
{
	const struct operand *op = &insn->op[i];

	if (op->kind == VECTOR)
		return vector_read(cpu, op);
	if (op->kind == MEMORY)
		return vector_load(cpu, address_of(cpu, insn, i), op->size);
	return (struct vector){ { get_operand(cpu, op) } };
}

void vector_set(struct cpu *cpu, const struct insn *insn, int i, struct vector vector)
{
	const struct operand *op = &insn->op[i];

	if (op->kind == VECTOR)
		vector_write(cpu, op, vector);
	else if (op->kind == MEMORY)
		vector_store(cpu, address_of(cpu, insn, i), op->size, vector);
	else
		set_operand(cpu, op, vector.lanes[0]);
}

void vector_run_move(struct cpu *cpu, const struct insn *insn)
{
	struct vector vector = vector_get(cpu, insn, 1);

	if (insn->flags & VECTOR_SIGNED)
		vector.lanes[0] = widened(vector.lanes[0], insn->op[1].size);
	vector_set(cpu, insn, 0, vector);
}

void vector_run_store(struct cpu *cpu, const struct insn *insn)
{
	vector_set(cpu, insn, 1, vector_get(cpu, insn, 0));
}

void vector_run_splat(struct cpu *cpu, const struct insn *insn)
{
	vector_set(cpu, insn, 0, vector_splat(vector_get(cpu, insn, 1).lanes[0], insn->size));
}

static struct vector source(struct cpu *cpu, const struct insn *insn, int i)
{
	return insn->op[i].kind == IMMEDIATE ?
		       vector_splat(constant(insn->op[i].number), insn->size) :
		       vector_get(cpu, insn, i);
}

void vector_get_sources(struct cpu *cpu, const struct insn *insn, int first, struct vector *sources)
{
	bool swapped = insn->flags & VECTOR_SWAPPED;

	sources[swapped] = source(cpu, insn, first);
	sources[!swapped] = source(cpu, insn, first + 1);
}

void vector_run_window(struct cpu *cpu, const struct insn *insn)
{
	struct vector sources[2], result = { 0 };
	u64 size = insn->op[0].size;

	vector_get_sources(cpu, insn, 1, sources);
	for (u64 i = 0, at = insn->op[3].number; i < size && at < 2 * size; i++, at++)
		vector_set_element(&result, 1, i,
				   vector_element(&sources[at / size], 1, at % size));
	vector_set(cpu, insn, 0, result);
}

void vector_run_reverse(struct cpu *cpu, const struct insn *insn)
{
	struct vector from = vector_get(cpu, insn, 1);

	vector_set(cpu, insn, 0, vector_reversed(&from, insn->size, insn->variant));
}

struct vector vector_permuted(const struct vector *sources, int permutation, int size, int bytes)
{
	int count = bytes / size, group = (bytes < 16 ? bytes : 16) / size, half = permutation & 1;
	struct vector result = { 0 };

	for (int i = 0; group && i < count; i++) {
		int source = i % 2, index = i - source + half;

		if (permutation - half == VECTOR_ZIP) {
			index = i - i % group + (i % group + half * group) / 2;
		} else if (permutation - half == VECTOR_UNZIP) {
			source = (2 * i + half) / count;
			index = (2 * i + half) % count;
		}
		vector_set_element(&result, size, i, vector_element(&sources[source], size, index));
	}
	return result;
}

void vector_run_permute(struct cpu *cpu, const struct insn *insn)
{
	struct vector sources[2];

	vector_get_sources(cpu, insn, 1, sources);
	vector_set(cpu, insn, 0,
		   vector_permuted(sources, insn->variant, insn->size, insn->op[0].size));
}

void vector_run_look_up(struct cpu *cpu, const struct insn *insn)
{
	struct vector result = insn->variant ? vector_get(cpu, insn, 0) : (struct vector){ 0 };
	struct vector choices = vector_get(cpu, insn, 2);
	const struct operand *list = &insn->op[1];

	for (int i = 0; i < insn->op[0].size; i++) {
		struct value choice = vector_element(&choices, 1, i);
		int index = (int)cpu_known(cpu, choice);
		struct operand member = vector_member(list, index / list->size);
		struct vector table;

		if (index >= list->members * list->size)
			continue;
		table = vector_read(cpu, &member);
		vector_set_element(&result, 1, i,
				   picked(vector_element(&table, 1, index % list->size), choice));
	}
	vector_set(cpu, insn, 0, result);
}

void vector_run_structures(struct cpu *cpu, const struct insn *insn)
{
	const struct operand *list = &insn->op[0];
	struct value address = address_of(cpu, insn, 1);
	int size = insn->variant == 1 ? list->size : insn->size;

	for (int at = 0; at < list->size; at += size) {
		for (int i = 0; i < list->members; i++, address = calc_by(ALU_ADD, address, size)) {
			struct operand part = vector_member(list, i);

			part = vector_operand(part.number + at, size,
					      at ? KEEPS_REST : part.modifier);
			if (insn->flags & WRITE)
				vector_store(cpu, address, size, vector_read(cpu, &part));
			else
				vector_write(cpu, &part, vector_load(cpu, address, size));
		}
	}
}

bool vector_read_lane(struct decoder *decoder, struct operand *operand, int size)
{
	s64 index;

	if (!size || !scan_number(&decoder->text, &index) ||
	    (u64)index >= (u64)operand->size / size)
		return false;
	*operand = vector_operand(operand->number + index * size, size, KEEPS_REST);
	return scan_char(&decoder->text, ']');
}
