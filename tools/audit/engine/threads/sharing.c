// SPDX-License-Identifier: MIT
/*
 * Which memory makes events. A thread's stack is taken to be its own, and so in a thrifty program
 * is all that no second thread has been seen to meet a write in. When that proves wrong, the bytes
 * become a cell and the search starts again.
 */
#include <string.h>

#include "run.h"

#define USE_BUCKETS 4096
#define ORDERING (ACQUIRE | ACQUIRE_PC | RELEASE | EXCLUSIVE | SINGLE | LOCKED)

/* For 16 bytes: the threads that have touched each, and which have been written. */
struct use {
	struct use *next;
	u64 block;
	u16 threads[16], written;
};

static struct use *uses[USE_BUCKETS];

void sharing_reset(void)
{
	memset(uses, 0, sizeof(uses));
}

static struct use *use_of(struct program *program, u64 address)
{
	struct use **bucket = &uses[address / 16 % USE_BUCKETS], *use = *bucket;

	while (use && use->block != address / 16)
		use = use->next;
	if (!use)
		use = *bucket = arena_new(program->arena, ((struct use){ *bucket, address / 16 }));
	return use;
}

/* To free a block is to write all of it. */
static bool meets_others(struct run *run, u64 address, int size, int flags, u32 freers)
{
	bool meets = false;

	for (u64 at = address; at < address + size; at++) {
		struct use *use = use_of(run->program, at);
		u32 threads = (use->threads[at % 16] |= 1 << run->cpu.thread) | freers;

		use->written |= flags & WRITE ? 1 << at % 16 : 0;
		meets |= threads & (threads - 1) && (freers || use->written >> at % 16 & 1);
	}
	return meets;
}

int run_carve(struct run *run, u64 address, int size, u16 *cells)
{
	struct program *program = run->program;
	int before = program->cell_count, count = program_carve(program, address, size, cells);
	const struct object *object;

	if (!count)
		cpu_end_because(&run->cpu, OVERFLOWED, "more shared locations than the limit of %d",
				MAX_CELLS - MAX_ACCESS_BYTES);
	if (program->cell_count == before || is_thread_cell(address))
		return count;
	/* Earlier runs may have taken these bytes for their own, or freed them with no event. */
	object = memory_find_object(program, address, size);
	program->must_restart |=
		owner_of(address) != NO_THREAD || program->is_thrifty || (object && object->freers);
	return count;
}

static _Noreturn void misuse(struct run *run, u64 address, int flags, const char *where)
{
	cpu_end_because(&run->cpu, MISUSED, "%s address %#llx, %s",
			!run->program->main_entry ? "accesses" :
			flags & WRITE		  ? "stores to" :
						    "loads from",
			(unsigned long long)address, where);
}

static enum reach reach_in_whole_program(struct run *run, u64 address, int size, int flags)
{
	struct program *program = run->program;
	const struct object *object = memory_find_object(program, address, size);

	if (address < NULL_BYTES)
		misuse(run, address, flags, "through a null pointer");
	if (!object && (program->checks_globals || !in_region(&program->image->ram, address, size)))
		misuse(run, address, flags, "which is outside any object");
	if (object && object->is_on_heap && run_has_freed(run, object))
		misuse(run, address, flags, "which has been freed");
	if (run->is_settling || !program->is_thrifty || flags & ORDERING ||
	    program_find_cell(program, address, size))
		return SHARED;
	if (meets_others(run, address, size, flags, object ? object->freers : 0))
		return SHARED;
	if (!(flags & WRITE))
		run->last_own_load = (struct span){ address, size };
	return PRIVATE;
}

/* It may be waiting for a store that no thread has got to make yet. */
void run_share_what_it_waits_for(struct run *run)
{
	const struct cpu *cpu = &run->cpu;
	u16 cells[MAX_ACCESS_BYTES];
	bool never_ends =
		cpu->ending == OVERFLOWED || cpu->ending == STALLED || cpu->steps == cpu->max_steps;

	if (never_ends && run->last_own_load.size &&
	    program_carve(run->program, run->last_own_load.address, run->last_own_load.size, cells))
		run->program->must_restart = true;
}

static enum reach reach_on_stack(struct run *run, u64 address, int size, int flags, int owner)
{
	if (address < stack_top(owner) - STACK_BYTES)
		cpu_fault(&run->cpu, "needs more stack than the limit of %d KiB",
			  STACK_BYTES >> 10);
	if (run->is_settling)
		return run->program->main_entry ? SHARED : PRIVATE;
	/* Of a locked instruction on its own stack, only the fence is left. */
	if (owner != run->cpu.thread ||
	    (flags & ORDERING && !(flags & LOCKED) && flags & ~(SINGLE | WRITE)))
		return SHARED;
	return program_find_cell(run->program, address, size) ? SHARED : PRIVATE;
}

enum reach run_reach(struct run *run, u64 address, int size, int flags)
{
	struct program *program = run->program;
	int owner = owner_of(address);

	if (owner != NO_THREAD)
		return reach_on_stack(run, address, size, flags, owner);
	if (!program->main_entry && cpu_is_local(&run->cpu, address))
		return PRIVATE;
	if (in_region(&program->image->rom, address, size) && !(flags & WRITE))
		return CONSTANT;
	if (program->main_entry && in_region(&program->image->rom, address, size))
		misuse(run, address, flags, "which is read-only");
	if (program->main_entry && is_thread_cell(address))
		return SHARED;
	if (program->main_entry)
		return reach_in_whole_program(run, address, size, flags);
	/* A misaligned access is refused as such. */
	if (address % size == 0 && !program_declares(program, address, size))
		misuse(run, address, flags, "where there is no variable");
	return SHARED;
}
