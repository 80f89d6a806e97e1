// SPDX-License-Identifier: MIT
/* Building a program, and looking things up in it. */
#include <string.h>

#include "program.h"

void program_init(struct program *program, struct image *image, struct arena *arena)
{
	arena_reset(arena);
	memset(program, 0, offsetof(struct program, variables));
	program->image = image;
	program->arena = arena;
}

struct thread *program_add_thread(struct program *program, int line)
{
	if (program->thread_count == MAX_THREADS)
		refuse(line, "more threads than the limit of %d", MAX_THREADS);
	return &program->threads[program->thread_count++];
}

struct step *program_add_step(struct program *program, struct thread *thread, struct step step)
{
	struct step *added = arena_push(program->arena, thread->steps, thread->step_count);

	*added = step;
	return added;
}

int program_state_size(const struct program *program)
{
	int size = program->final_count;

	for (int t = 0; t < program->thread_count; t++)
		for (int i = 0; i < program->threads[t].step_count; i++)
			size += program->threads[t].steps[i].kind >= STEP_LOAD;
	return size;
}

void program_spend(struct program *program, long work)
{
	program->work += work;
	if (program->work > MAX_WORK && !program->main_entry)
		refuse(0, "too many executions: past the limit of %d steps of search", MAX_WORK);
}

void program_prepare_cpu(const struct program *program, struct cpu *cpu, const struct world *world,
			 int thread)
{
	cpu->world = world;
	cpu->image = program->image;
	cpu->thread = thread;
	cpu->max_steps = MAX_STEPS;
	cpu->is_only_one = program->model->has_sections;
	cpu->monitor_wakes = program->model->monitor_wakes;
	cpu->choice_count = 0;
}
