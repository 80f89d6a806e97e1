/* SPDX-License-Identifier: MIT */
/* What is known of a loop, for the files that find waits. */
#ifndef AUDIT_WAITS_H
#define AUDIT_WAITS_H

#include "run.h"

enum spot_kind {
	IN_REGISTER,
	IN_LANE,
	/* Its place counts from the stack pointer. */
	ON_STACK,
	IN_MEMORY
};

struct spot {
	enum spot_kind kind;
	int size;
	u64 place;
	struct spot *next;
	bool matters;
};

struct loop {
	const struct insn *insn;
	u64 context;
	struct loop *next;
	struct spot *spots;
	/* It goes round on guesses, and not on loads. */
	bool is_delay;
	/* A reservation from before its head is used after it. */
	bool keeps_reservation;
};

/* How two states compare. The higher value wins. */
enum likeness {
	ALIKE,
	ALIKE_IF_FORGOTTEN,
	UNLIKE
};

/* waits.c */
void learn_loop(struct run *run, bool is_delay);

/* visits.c. With no loop, every difference matters. If it learns, the loop forgets each new one. */
struct visit *record_visit(struct run *run, struct loop *loop);
enum likeness compare_visit(struct run *run, const struct visit *old, struct loop *loop,
			    bool learns);

/* unknowns.c */
void forget_spot(struct run *run, struct spot *spot);

static inline u64 stack_pointer(const struct cpu *cpu)
{
	return cpu->registers[cpu->image->arch->stack_pointer].bits;
}

#endif /* AUDIT_WAITS_H */
