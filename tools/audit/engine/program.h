/* SPDX-License-Identifier: MIT */
/* A concurrent program: what both litmus files and the driver's scripts are read into. */
#ifndef AUDIT_PROGRAM_H
#define AUDIT_PROGRAM_H

#include "trace.h"

#define MAX_ARGUMENTS 10
#define NOT_GIVEN 255
#define MAX_ACCESS_BYTES 16

struct region {
	u64 start, size;
	const u8 *bytes;
};

/* Machine code, with the memory that it was linked for. */
struct image {
	const struct arch *arch;
	bool big_endian;
	/* 32-bit Arm with LPAE, whose LDRD and STRD do not tear. */
	bool atomic_pairs;
	/* A Cortex-M, which can take an interrupt between the words of one instruction. */
	bool m_profile;
	/* RISC-V with Ztso. */
	bool total_store_order;
	/* The values that the target gives system registers, or NULL; see arch/system.c. */
	const char *settings;
	/* Sorted by address. */
	struct insn *insns;
	int insn_count;
	struct region rom, ram;
	/* POWER's r2, and the host's hooks that mask and unmask interrupts. */
	u64 toc, mask_hook, unmask_hook;
};

/* A value that some thread can write to a cell. */
struct offer {
	u128 value;
	/* For each thread: the least depth at which it can, and how often in one run. */
	struct depth depth[MAX_THREADS];
	u8 writes[MAX_THREADS];
};

/* Up to 16 bytes of memory, and what they hold. */
struct span {
	u64 address;
	int size;
	u128 bits;
};

/* An object with a first value of its own. Where two overlap, the later one counts. */
struct variable {
	struct span initial;
	/* A litmus file's scalar, which becomes as wide as the widest access to its address. */
	bool stretches;
};

/* Shared bytes that no access tells apart. */
struct cell {
	u64 address;
	int size;
	u128 initial;
	struct offer *offers;
	int offer_count;
	/* Offers that are deeper than this cannot be real. */
	struct depth max_depth;
	u8 readers;
	/* The most writes to it in one run of each thread. */
	u8 writes[MAX_THREADS];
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
	struct trace *traces;
	int trace_count;
};

struct program {
	struct image *image;
	const struct model *model;
	struct arena *arena;
	struct thread threads[MAX_THREADS];
	int thread_count;
	/* As the test finds it. While settle() runs, settling is its bytes. */
	struct region ram;
	u8 *settling;
	struct variable variables[MAX_CELLS];
	int variable_count;
	struct cell cells[MAX_CELLS];
	int cell_count;
	/* Set when a cell has changed shape, which makes all that was found about it void. */
	bool was_reshaped;
	/* The variables whose last values end a final state, after the threads' outputs. */
	u8 finals[MAX_OUTPUTS];
	int final_count;
	/* How often, over all threads, a loop may go round again. */
	int max_retries;
	/* A store-exclusive to this address always fails. */
	u64 contested;
	/* An assembly litmus test: herd7's dependencies, and every execution counted. */
	bool is_litmus;
	/* Such a test that herd7 would run with "-variant mixed". */
	bool is_mixed_litmus;
	/* Only executions that leave a thread asleep for good count, and their state is empty. */
	bool seeks_hang;
	/* The same, for one thread that spins for good. */
	bool seeks_stall;
	/* A final state to find an execution for, or NULL. */
	const u128 *wanted;
	/* Set while the first thread is run on formulas. */
	struct proof *proof;
	/* Set when a loop would have gone past max_retries. */
	bool was_cut;
	long work;
};

void program_init(struct program *program, struct image *image, struct arena *arena);
struct thread *program_add_thread(struct program *program, int line);
struct step *program_add_step(struct program *program, struct thread *thread, struct step step);
/* Returns how many values make up a final state. */
int program_state_size(const struct program *program);
void program_spend(struct program *program, long work);

/* cells.c */
struct variable *program_add_variable(struct program *program, struct span initial, int line);
/* Each returns NULL if there is none at address, or none that overlaps these bytes. */
struct variable *program_find_variable(struct program *program, u64 address);
struct cell *program_find_cell(struct program *program, u64 address, int size);
/* Lists the cells that make up these bytes, and returns how many: 0 if there is no such memory. */
int program_carve(struct program *program, u64 address, int size, struct cell **cells);
/* Keeps the cells' bounds, and forgets all else about them. */
void program_reset_cells(struct program *program);
/* Returns the bits of under, with those of over where the two overlap. */
u128 image_overlay(const struct image *image, struct span under, struct span over);

static inline struct span cell_holding(const struct cell *cell, u128 bits)
{
	return (struct span){ cell->address, cell->size, bits };
}

static inline bool cell_overlaps(const struct cell *cell, u64 address, int size)
{
	return address - cell->address < (u64)cell->size || cell->address - address < (u64)size;
}

/* Returns the instruction at address, or NULL. */
struct insn *image_find(const struct image *image, u64 address);

#endif /* AUDIT_PROGRAM_H */
