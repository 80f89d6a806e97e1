// SPDX-License-Identifier: MIT
/*
 * Blocks of the heap, and frames that other threads use. Whoever gets such memory next may store to
 * it at once, so to give it back is to store to each of its cells. The judge looks for what comes
 * after such a store.
 */
#include "run.h"

#define FREED_BYTES 0xdddddddddddddddd
/* A function that calls no other may keep this much below its stack pointer. */
#define RED_ZONE 512

struct value run_allocate(struct run *run, u64 size, u64 alignment, bool is_zeroed)
{
	struct object wanted = { .size = size,
				 .is_on_heap = true,
				 .is_zeroed = is_zeroed,
				 .thread = run->cpu.thread,
				 .number = run->allocations++ };
	struct object *block =
		memory_allocate(run->program, wanted, alignment < 16 ? 16 : alignment);

	if (!block)
		cpu_fault(&run->cpu, "needs more heap than the limit of %d MiB",
			  MAX_HEAP_BYTES >> 20);
	if (!block->allocated_at)
		block->allocated_at = run_place(run, run->program->arena);
	return constant(block->address);
}

static void spoil(struct run *run, struct value pointer, u64 address, u64 size)
{
	for (int number = 0; number < run->program->cell_count; number++) {
		struct span cell = run->program->cells[number];

		cell.bits = ((u128)FREED_BYTES << 64 | FREED_BYTES) & wide_mask(cell.size);
		if (size && overlap(cell.address, cell.size, address, size))
			run_store_cells(run, pointer, &(u16){ number }, 1, cell, constant(0),
					FREES);
	}
}

/* A cell before the block, which shows a second free() even if the block has no cells. */
static u64 header_of(const struct object *block)
{
	return block->address - HEAP_GAP / 2;
}

void run_free(struct run *run, struct value pointer)
{
	struct program *program = run->program;
	struct cpu *cpu = &run->cpu;
	struct object *block = memory_find_block(program, pointer.bits);
	u16 cells[MAX_ACCESS_BYTES];

	if (!pointer.bits)
		return;
	if (!block)
		cpu_end_because(cpu, MISUSED, "frees address %#llx, which malloc() did not give",
				(unsigned long long)pointer.bits);
	if (block->is_gone)
		cpu_end_because(cpu, MISUSED, "frees a block that has been freed");
	block->is_gone = run->is_settling;
	if (run->is_settling)
		return;
	program->must_restart |= program->is_thrifty && !(block->freers >> cpu->thread & 1);
	block->freers |= 1U << cpu->thread;
	run->frees++;
	run_carve(run, header_of(block), 1, cells);
	spoil(run, pointer, header_of(block), 1);
	spoil(run, pointer, block->address, block->size);
}

bool run_has_freed(const struct run *run, const struct object *block)
{
	for (int i = 0; run->frees && i < run->cpu.event_count; i++)
		if (run->program->cells[run->deeds[i].event.cell].address == header_of(block))
			return true;
	return block->is_gone;
}

void run_note_lending(struct run *run, u64 value)
{
	struct cpu *cpu = &run->cpu;
	u64 low = cpu->registers[cpu->image->arch->stack_pointer].bits - RED_ZONE;

	/* main() may return while its threads run on: they end with it. */
	for (int i = cpu->call_depth; run->program->main_entry && i-- > !cpu->thread;
	     low = cpu->calls[i].stack)
		if (value - low < cpu->calls[i].stack - low)
			cpu->calls[i].lent_from = low;
}

void run_free_frame(struct cpu *cpu, const struct call *call)
{
	spoil(run_of(cpu), constant(0), call->lent_from, call->stack - call->lent_from);
}
