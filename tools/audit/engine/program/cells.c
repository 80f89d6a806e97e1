// SPDX-License-Identifier: MIT
/*
 * Shared memory, cut into cells. The models speak of bytes, but bytes that every access takes
 * together behave as one. So a cell is cut only where some access starts or ends.
 */
#include "memory.h"

struct variable *program_add_variable(struct program *program, struct span initial, int line)
{
	if (program->variable_count == MAX_VARIABLES)
		refuse(line, "more shared locations than the limit of %d", MAX_VARIABLES);
	program->variables[program->variable_count] = (struct variable){ initial };
	return &program->variables[program->variable_count++];
}

struct variable *program_find_variable(struct program *program, u64 address)
{
	for (int i = program->variable_count - 1; i >= 0; i--) {
		const struct span *span = &program->variables[i].initial;

		if (address - span->address < (u64)span->size)
			return &program->variables[i];
	}
	return NULL;
}

struct span *program_find_cell(struct program *program, u64 address, int size)
{
	for (struct span *cell = program->cells; cell < program->cells + program->cell_count;
	     cell++)
		if (overlap(cell->address, cell->size, address, size))
			return cell;
	return NULL;
}

static void fill_cell(const struct program *program, struct span *cell)
{
	cell->bits = memory_at_start(program, cell->address, cell->size);
	for (int i = 0; i < program->variable_count; i++)
		cell->bits = image_overlay(program->image, *cell, program->variables[i].initial);
}

static struct span *add_cell(struct program *program, u64 address, int size)
{
	struct span *cell = &program->cells[program->cell_count++];

	*cell = (struct span){ address, size };
	fill_cell(program, cell);
	return cell;
}

void program_refill_cells(struct program *program)
{
	for (int i = 0; i < program->cell_count; i++)
		fill_cell(program, &program->cells[i]);
}

static void cut_at(struct program *program, u64 address)
{
	struct span *cell = program_find_cell(program, address, 1);

	if (!cell || cell->address == address)
		return;
	add_cell(program, address, cell->address + cell->size - address);
	cell->size = address - cell->address;
	program->must_restart = true;
}

static void fit_litmus_variable(struct program *program, u64 address, int size)
{
	struct variable *variable = program_find_variable(program, address);
	bool is_whole;

	if (!variable)
		return;
	is_whole = variable->initial.address == address && variable->initial.size == size;
	if (variable->stretches && variable->initial.address == address &&
	    variable->initial.size < size) {
		variable->initial.size = size;
		is_whole = !program_find_cell(program, address, size);
		program->must_restart |= !is_whole;
	}
	if (!is_whole && !program->is_mixed_litmus)
		program->is_mixed_litmus = program->must_restart = true;
}

bool program_declares(struct program *program, u64 address, int size)
{
	if (program->image->as_herd7)
		fit_litmus_variable(program, address, size);
	for (int i = 0; i < size; i++)
		if (!in_region(&program->image->ram, address + i, 1) &&
		    !program_find_variable(program, address + i))
			return false;
	return address + size > address;
}

int program_carve(struct program *program, u64 address, int size, u16 *cells)
{
	const struct span *cell = program_find_cell(program, address, size);
	u64 end = address + size;
	int count = 0;

	if (cell && cell->address == address && cell->size == size) {
		cells[0] = cell - program->cells;
		return 1;
	}
	if (program->cell_count + MAX_ACCESS_BYTES > MAX_CELLS)
		return 0;
	cut_at(program, address);
	cut_at(program, end);
	for (u64 at = address; at < end; at += cell->size) {
		int gap = 0;

		while (at + gap < end && !program_find_cell(program, at + gap, 1))
			gap++;
		cell = gap ? add_cell(program, at, gap) : program_find_cell(program, at, 1);
		cells[count++] = cell - program->cells;
	}
	return count;
}
