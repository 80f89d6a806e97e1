/* SPDX-License-Identifier: MIT */
/* A program's address space: what lies where, and what it holds when the threads start. */
#ifndef AUDIT_MEMORY_H
#define AUDIT_MEMORY_H

#include "program.h"

/* For each thread, 16 bytes by which it is started, and 16 by which it is joined. */
#define THREAD_CELLS 0x3fff0000
#define HEAP_START 0x40000000
#define MAX_HEAP_BYTES (64 << 20)
/* Nothing may touch this many bytes before a block of the heap. */
#define HEAP_GAP 64
#define NO_THREAD (-1)

static inline u64 start_cell(int thread)
{
	return THREAD_CELLS + 32 * thread;
}

static inline u64 exit_cell(int thread)
{
	return start_cell(thread) + 16;
}

static inline bool is_thread_cell(u64 address)
{
	return address - THREAD_CELLS < 32 * MAX_THREADS;
}

static inline u64 thread_pointer(int thread)
{
	return stack_top(thread) + THREAD_BYTES / 2;
}

/* The thread whose stack or __thread variables lie at address, or NO_THREAD. */
static inline int owner_of(u64 address)
{
	u64 below = STACK_TOP + THREAD_BYTES - 1 - address;

	return below < MAX_THREADS * STACK_STRIDE ? (int)(below / STACK_STRIDE) : NO_THREAD;
}

void memory_read(const struct program *program, u64 address, int size, u8 *bytes);
u128 memory_at_start(const struct program *program, u64 address, int size);
void memory_write(struct program *program, u64 address, int size, u128 bits);

/* Globals come in any order, and before the first block of the heap. */
void memory_add_global(struct program *program, u64 address, u64 size);
/*
 * Returns the block that is like wanted in all but its address, which is the same in every
 * execution; or NULL if the heap is full.
 */
struct object *memory_allocate(struct program *program, struct object wanted, u64 alignment);
/* Returns an object that overlaps these bytes, or NULL. */
struct object *memory_find_object(const struct program *program, u64 address, int size);
/* Returns the block of the heap that starts there, or NULL. */
struct object *memory_find_block(const struct program *program, u64 address);

#endif /* AUDIT_MEMORY_H */
