/* SPDX-License-Identifier: MIT */
/* An event: what one access of a thread does to one cell of shared memory. */
#ifndef AUDIT_EVENT_H
#define AUDIT_EVENT_H

#include "base.h"

/* Some of a thread's latest events. Its event number i has the bit i % 64. */
typedef u64 mask_t;

enum access_flag {
	WRITE = 1 << 0,
	ACQUIRE = 1 << 1,
	/* LDAPR: an acquire that an earlier release may pass. */
	ACQUIRE_PC = 1 << 2,
	RELEASE = 1 << 3,
	EXCLUSIVE = 1 << 4,
	/* Half of a read-modify-write that is one atomic instruction. */
	SINGLE = 1 << 5,
	/* x86: the instruction is a fence as well. */
	LOCKED = 1 << 6,
	/* The value goes to the zero register. */
	NO_RETURN = 1 << 7,
	/* Half of a read-modify-write that took effect. */
	PAIRED = 1 << 8,
	/* Untorn only if it is also PAIRED. */
	MAY_TEAR = 1 << 9,
	/* Made with interrupts masked. */
	MASKED = 1 << 10,
	/* A store-exclusive with something between it and its load that can make it fail. */
	DISTURBED = 1 << 11,
	/* The store by which free(), or a return from a function, spoils a cell. */
	FREES = 1 << 12,
};

enum fence {
	FENCE_FULL,
	FENCE_LOADS,
	FENCE_STORES,
	FENCE_DSB_STORES,
	/* Also RISC-V's FENCE.TSO. */
	FENCE_LWSYNC,
	FENCE_ISYNC,
	/* With FENCE_STORES, these make up each of RISC-V's lesser fences. */
	FENCE_READ_READ,
	FENCE_READ_WRITE,
	FENCE_WRITE_READ,
	FENCE_KINDS,
	FENCE_NONE = FENCE_KINDS,
};

/*
 * The earlier loads that an access depends on. A pick dependency may also run through a choice
 * between values, such as the condition of a CSEL, and orders less.
 */
enum dependency {
	DEP_ADDR,
	DEP_DATA,
	DEP_PICK_ADDR,
	DEP_PICK,
	DEP_CTRL,
	DEP_CTRL_ISYNC,
	/* The condition of its own instruction. */
	DEP_PREDICATE,
	/* The address of an earlier access that was no event. */
	DEP_ADDR_BEFORE,
	DEP_KINDS,
};

/* An access that covers several cells is as many events in a row. */
struct event {
	/* What a write stores. */
	u128 value;
	mask_t depends[DEP_KINDS];
	/* The masks have no bit for the thread's events before this one. */
	u16 oldest;
	u16 flags, cell;
	/* The first event of its access. Program order does not relate the events of one access. */
	u16 access;
	/* For a PAIRED write, its read. */
	u16 partner;
	/* How many events come before the latest fence of each kind. */
	u16 fenced[FENCE_KINDS];
	/* An interrupt cannot come between events of one section. */
	int section;
};

#endif /* AUDIT_EVENT_H */
