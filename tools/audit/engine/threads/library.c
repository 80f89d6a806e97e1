// SPDX-License-Identifier: MIT
/*
 * The few functions that the engine supplies to a whole program. The rest of its C library is built
 * on these, in C. Each is done as the first instruction of an empty function is about to run.
 */
#include "run.h"

static struct value argument(struct cpu *cpu, int number)
{
	const struct arch *arch = cpu->image->arch;
	struct value stack = cpu->registers[arch->stack_pointer], value;

	if (number < arch->argument_register_count)
		value = get_register(cpu, arch->argument_registers[number], arch->word_size);
	else
		value = cpu_load(cpu, calc_by(ALU_ADD, stack, (number + 1) * arch->word_size),
				 arch->word_size, 0);
	cpu_known(cpu, value);
	return value;
}

/* A thread has the same number in every execution. */
static int number_of_child(struct run *run)
{
	struct program *program = run->program;
	struct thread child = { .parent = run->cpu.thread, .number = run->spawns++ };

	for (int t = 1; t < program->thread_count; t++)
		if (program->threads[t].parent == child.parent &&
		    program->threads[t].number == child.number)
			return t;
	if (program->thread_count == MAX_THREADS)
		cpu_fault(&run->cpu, "starts more threads than the limit of %d", MAX_THREADS - 1);
	program->threads[program->thread_count] = child;
	return program->thread_count++;
}

/* Only the fence orders these cells: they stand for a system call. */
static void post(struct cpu *cpu, u64 cell, struct value low, struct value high)
{
	cpu_fence(cpu, FENCE_FULL);
	cpu_store(cpu, constant(cell), 16, with_high_half(low, high), 0);
	cpu_fence(cpu, FENCE_FULL);
}

static struct value await_post(struct run *run, u64 cell)
{
	struct value posted = cpu_load(&run->cpu, constant(cell), 16, 0);

	if (!posted.high) {
		run->again_depth = run->depth;
		cpu_end(&run->cpu, SPINNING);
	}
	cpu_fence(&run->cpu, FENCE_FULL);
	return only_from(posted, constant(0));
}

static struct value spawn(struct run *run)
{
	struct cpu *cpu = &run->cpu;
	int child = number_of_child(run);

	if (!argument(cpu, 0).bits)
		cpu_end_because(cpu, MISUSED, "starts a thread at a null pointer");
	post(cpu, start_cell(child), argument(cpu, 1), argument(cpu, 0));
	return constant(child);
}

void run_start(struct run *run)
{
	struct cpu *cpu = &run->cpu;
	struct value posted = await_post(run, start_cell(cpu->thread));
	struct value arguments[] = { constant(thread_pointer(cpu->thread)), high_half(posted),
				     low_half(posted) };

	cpu_enter(cpu, run->program->thread_entry, arguments, ARRAY_SIZE(arguments));
	cpu->registers[cpu->image->arch->thread_pointer] = arguments[0];
}

static struct value join(struct run *run)
{
	u64 thread = argument(&run->cpu, 0).bits;

	if (thread >= (u64)run->program->thread_count)
		cpu_end_because(&run->cpu, MISUSED, "joins a thread that was never started");
	return low_half(await_post(run, exit_cell((int)thread)));
}

void run_exit(struct run *run, struct value result)
{
	struct cpu *cpu = &run->cpu;

	if (cpu->thread)
		post(cpu, exit_cell(cpu->thread), narrowed(result, cpu->image->arch->word_size),
		     constant(1));
	cpu_end(cpu, FINISHED);
}

static struct value exit_thread(struct run *run)
{
	run_exit(run, argument(&run->cpu, 0));
}

static struct value self(struct run *run)
{
	return constant(run->cpu.thread);
}

static struct value allocate(struct run *run)
{
	struct cpu *cpu = &run->cpu;

	return run_allocate(run, argument(cpu, 0).bits, argument(cpu, 1).bits,
			    (u32)argument(cpu, 2).bits);
}

static struct value free_block(struct run *run)
{
	run_free(run, argument(&run->cpu, 0));
	return constant(0);
}

static struct value size_of_block(struct run *run)
{
	const struct object *block = memory_find_block(run->program, argument(&run->cpu, 0).bits);

	return constant(block ? block->size : 0);
}

static struct value fail(struct run *run)
{
	cpu_end_because(&run->cpu, FAILED, "fails an assertion");
}

static struct value discard(struct run *run)
{
	cpu_abandon(&run->cpu);
}

static struct value swap(struct run *run)
{
	struct cpu *cpu = &run->cpu;
	struct value address = argument(cpu, 0), new = argument(cpu, 1);
	struct value old = cpu_load(cpu, address, 4, SINGLE);

	cpu_store(cpu, address, 4, also_from(new, old), SINGLE);
	return widened(old, 4);
}

static struct value fence(struct run *run)
{
	cpu_fence(&run->cpu, FENCE_FULL);
	return constant(0);
}

static struct value reliable(struct run *run)
{
	run->is_reliable = (u32)argument(&run->cpu, 0).bits;
	return constant(0);
}

void run_native(struct run *run, int number)
{
	/* In the order of NATIVE_NAMES. */
	static struct value (*const natives[])(
		struct run * run) = { spawn, join,    exit_thread, self,  allocate, free_block,
				      fail,  discard, swap,	   fence, reliable, size_of_block };
	struct cpu *cpu = &run->cpu;
	const struct arch *arch = cpu->image->arch;

	if (run->is_settling && (natives[number] == spawn || natives[number] == join))
		cpu_end(cpu, PAUSED);
	cpu->section += cpu->masked <= 0;
	set_register(cpu, arch->result[0], arch->word_size, natives[number](run));
}
