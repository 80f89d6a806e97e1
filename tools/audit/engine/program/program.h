/* SPDX-License-Identifier: MIT */
/* A concurrent program: what both litmus files and the driver's scripts are read into. */
#ifndef AUDIT_PROGRAM_H
#define AUDIT_PROGRAM_H

#include "decode/cpu.h"
#include "models/model.h"

#define MAX_ARGUMENTS 10
#define PAGE_BUCKETS 64

/* An object with a first value of its own. Where two overlap, the later one counts. */
struct variable {
	struct span initial;
	/* A litmus file's scalar, which becomes as wide as the widest access to its address. */
	bool stretches;
};

/* A global of a whole program, or a block of its heap. */
struct object {
	u64 address, size;
	/* The rest is for the heap. Each block is some thread's allocation of some number. */
	bool is_on_heap, is_zeroed;
	int thread, number;
	/* The threads that free it in some execution; or it was freed before any were started. */
	u32 freers;
	bool is_gone;
	const struct place_in_code *allocated_at;
};

enum step_kind {
	STEP_SET_REGISTER,
	STEP_LOCAL,
	STEP_RUN,
	STEP_CALL,
	STEP_REQUIRE,
	STEP_FORBID,
	STEP_STORE,
	STEP_FENCE,
	STEP_WAKE,
	/* Each of the rest adds a value to the final state. */
	STEP_LOAD,
	STEP_EXCHANGE,
	STEP_REGISTER,
	STEP_RESULT,
	STEP_PEEK,
	STEP_SEEN,
	STEP_PATH,
};

struct step {
	enum step_kind kind;
	/* Or a register's number. */
	u64 address;
	int size;
	u128 value;
	const u64 *arguments;
	int argument_count;
	/* In a proof: bit i says that argument i, or the value, is an unknown. */
	int unknowns;
};

struct thread {
	struct step *steps;
	int step_count;
	/* In a whole program: who starts it, and as which of their threads. */
	int parent, number;
};

struct program {
	struct image *image;
	const struct model *model;
	struct arena *arena;
	struct thread threads[MAX_THREADS];
	int thread_count, variable_count, cell_count, final_count;
	/* Set when a cell has changed shape, or the like. All that was explored is then void. */
	bool must_restart;
	/* How often a thread's loops may go round, other than to wait; see threads/waits.c. */
	int max_retries;
	/* A store-exclusive to this address always fails. */
	u64 contested;
	/* Some access covers several cells. */
	bool is_mixed;
	/* An assembly litmus test that herd7 would run with "-variant mixed". */
	bool is_mixed_litmus;
	/* A thread may stay in a WFE. */
	bool can_sleep;
	/* Unless 0, it is a whole C program: its threads have no steps, and start at these. */
	u64 main_entry, thread_entry;
	/* Its memory makes events only where one thread writes and another comes too. */
	bool is_thrifty;
	/* Sorted by address. */
	struct object *objects;
	int object_count;
	bool checks_globals;
	/* What was written before the threads started. */
	struct page *pages[PAGE_BUCKETS];
	long work;

	/* These need no clearing. */
	struct variable variables[MAX_VARIABLES];
	/* Shared bytes that no access tells apart, each with their first value. */
	struct span cells[MAX_CELLS];
	/* The variables whose last values end a final state, after the threads' outputs. */
	u8 finals[MAX_OUTPUTS];
};

void program_init(struct program *program, struct image *image, struct arena *arena);
struct thread *program_add_thread(struct program *program, int line);
struct step *program_add_step(struct program *program, struct thread *thread, struct step step);
/* Returns how many values make up a final state. */
int program_state_size(const struct program *program);
void program_spend(struct program *program, long work);
void program_prepare_cpu(const struct program *program, struct cpu *cpu, const struct world *world,
			 int thread);

/* cells.c */
struct variable *program_add_variable(struct program *program, struct span initial, int line);
/* Each returns NULL if there is none at address, or none that overlaps these bytes. */
struct variable *program_find_variable(struct program *program, u64 address);
struct span *program_find_cell(struct program *program, u64 address, int size);
/* Whether all these bytes are in the image's RAM or in a variable. */
bool program_declares(struct program *program, u64 address, int size);
/* Lists the cells that make up these bytes, and returns how many: 0 if that is past the limit. */
int program_carve(struct program *program, u64 address, int size, u16 *cells);
/* Gives each cell its first value anew. */
void program_refill_cells(struct program *program);

#endif /* AUDIT_PROGRAM_H */
