/* SPDX-License-Identifier: MIT */
/* What A64, A32 and T32 have in common. */
#ifndef AUDIT_ARM_H
#define AUDIT_ARM_H

#include "decode/cpu.h"

enum modifier {
	NO_MODIFIER,
	LSL,
	LSR,
	ASR,
	ROR,
	UXTB,
	UXTH,
	UXTW,
	UXTX,
	SXTB,
	SXTH,
	SXTW,
	SXTX,
	/* Right by one, through the carry. */
	RRX
};

/* An instruction's flag beside those of the access. */
#define SIGNED (1 << 15)

/* Returns -1 if name is no condition. */
int arm_condition(struct word name);
bool arm_read_condition(struct decoder *decoder);
bool arm_read_modifier(struct decoder *decoder, struct operand *operand);
bool arm_read_memory(struct decoder *decoder, const struct arch *arch, struct operand *operand);
/* Sets the variant of a DMB or DSB to its kind of fence. */
bool arm_read_barrier_option(struct decoder *decoder);

/* Operand i, after the modifier that may follow it. */
struct value arm_source(const struct cpu *cpu, const struct insn *insn, int i, int size);
/* Returns the address that operand i names, and does any write-back. */
struct value arm_address(struct cpu *cpu, const struct insn *insn, int i);
/* Also sets the flags if the instruction does. */
struct value arm_compute(struct cpu *cpu, const struct insn *insn, struct value a, struct value b,
			 int size);

void arm_run_compare(struct cpu *cpu, const struct insn *insn);
void arm_run_multiply_add(struct cpu *cpu, const struct insn *insn);
/* The variant is the bits in a group, and insn->size is 1 for bytes or 0 for bits. */
void arm_run_reverse(struct cpu *cpu, const struct insn *insn);
void arm_run_extend(struct cpu *cpu, const struct insn *insn);
void arm_run_extract_field(struct cpu *cpu, const struct insn *insn);
void arm_run_insert_field(struct cpu *cpu, const struct insn *insn);
void arm_run_branch_on_zero(struct cpu *cpu, const struct insn *insn);
void arm_run_store(struct cpu *cpu, const struct insn *insn);
struct value arm_load(struct cpu *cpu, const struct insn *insn);
/* A pair of registers, and then an address. */
void arm_run_load_pair(struct cpu *cpu, const struct insn *insn);
void arm_run_store_pair(struct cpu *cpu, const struct insn *insn);
void arm_run_store_exclusive(struct cpu *cpu, const struct insn *insn);

#endif /* AUDIT_ARM_H */
