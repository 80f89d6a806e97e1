/* SPDX-License-Identifier: MIT */
/* System registers: a CPU's own bases, its number, what it says of itself, and its masks. */
#ifndef AUDIT_SYSTEM_H
#define AUDIT_SYSTEM_H

#include "decode/cpu.h"

enum system_kind {
	/* Holds what the CPU last wrote to it. */
	SYSTEM_OWN,
	/* Reads as the thread's number. */
	SYSTEM_NUMBER,
	/* Reads as the target says. If that says nothing, each test of it goes both ways. */
	SYSTEM_IDENTITY,
	/* Some of its bits mask interrupts. */
	SYSTEM_MASKS,
};

/* The bits of REG_MASKS. Each is set while it masks. */
enum interrupt_mask {
	/* These three keep out the handlers that share data with the code. */
	MASKS_INTERRUPTS,
	MASKS_SUPERVISOR_INTERRUPTS,
	MASKS_FAULTS,
	MASKS_FAST_INTERRUPTS,
	MASKS_ABORTS,
	MASKS_DEBUG,
	MASK_KINDS
};

struct system_register {
	/* As a target names it. */
	const char *name;
	enum system_kind kind;
	/* SYSTEM_OWN: its place in registers[]. */
	u8 reg;
	/* What it reads on CPU 0, with nothing masked. */
	u64 base;
	/* The bit that each mask flips, and those that a write may change to no effect. */
	u64 masks[MASK_KINDS], ignored;
	/* How objdump shows it, if not by its name. */
	const char *spelling;
};

/* Takes the name of one of these from the text, as the instruction's system register. */
bool system_read_name(struct decoder *decoder, const struct system_register *table, int count);

struct value system_get(struct cpu *cpu, const struct system_register *which);
void system_set(struct cpu *cpu, const struct system_register *which, struct value value);
/* Applies op to a register of masks and these bits. */
void system_change(struct cpu *cpu, const struct system_register *which, enum alu_op op, u64 bits);

/* The variant is the number of the other operand. */
void system_run_read(struct cpu *cpu, const struct insn *insn);
void system_run_write(struct cpu *cpu, const struct insn *insn);
void system_run_trap(struct cpu *cpu, const struct insn *insn);

#endif /* AUDIT_SYSTEM_H */
