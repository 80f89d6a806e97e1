/* SPDX-License-Identifier: MIT */
/* One run of an asm statement by itself, against memory that answers as the trial pleases. */
#ifndef AUDIT_TRIAL_H
#define AUDIT_TRIAL_H

#include "statement.h"

#define MAX_TRIAL_ACCESSES 24
#define MAX_TRIAL_STEPS 256
#define MAX_DECISIONS 32

struct trial_access {
	u128 value;
	u64 address;
	const struct insn *insn;
	int size, flags;
};

/* The instructions that choose between two ways. Each has two bits in a set of outcomes. */
struct decisions {
	const struct insn *insns[MAX_DECISIONS];
	int count;
	/* The outcomes that a trial may take against the instruction's own choice. */
	u64 forced;
};

/* What a trial starts from. */
struct setup {
	const struct form *form;
	u128 values[MAX_ASM_OPERANDS];
	/* What each register holds that has no input. */
	u64 garbage[REG_ZERO];
	/* A register to watch, and one that is to act as the same register. Each may be NONE. */
	int watched, twin;
	/* A trial whose loads find the same as this one's. Without, they are drawn from seed. */
	const struct trial *script;
	u64 seed;
	/* If given, it learns of each outcome. */
	struct decisions *decisions;
};

struct trial {
	const struct statement *statement;
	const struct setup *setup;
	u64 before[REG_ZERO], after[REG_ZERO];
	struct trial_access accesses[MAX_TRIAL_ACCESSES];

	/* Everything from here on starts each run as zero. */
	int access_count, decision_count, steps, traits;
	/* 0 at the end of the statement, 1 at its first label and so on; NONE if cut short. */
	int exit;
	u64 random, outcomes;
	/* A hash of all that it wrote to system registers. */
	u64 system_writes;
	/* A bit for each decision in turn: whether it held, and whether it was overruled. */
	u64 choices, overruled;
	/* A bit for each access: whether it fails, if it is a store-exclusive. */
	u64 failures;
	/* The first to change the watched register, to spoil the stack, or to be unpredictable. */
	const struct insn *writer, *stack_writer, *unpredictable;
};

void run_trial(struct trial *trial, const struct statement *statement, const struct setup *setup);
u64 next_random(u64 *state);
/* Whether the operand is in memory, has all of role and holds that byte; the first such, or NONE.
 */
bool holds_byte(const struct trial *trial, int operand, u64 address, int role);
int operand_at(const struct trial *trial, u64 address, int role);

#endif /* AUDIT_TRIAL_H */
