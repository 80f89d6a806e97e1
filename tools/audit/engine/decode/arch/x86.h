/* SPDX-License-Identifier: MIT */
/* What x86's integer, vector and system instructions share. */
#ifndef AUDIT_X86_H
#define AUDIT_X86_H

#include "decode/cpu.h"

enum {
	AX,
	CX,
	DX,
	BX,
	SP,
	BP,
	SI,
	DI,
	RIP = 16,
	X87_DEPTH,
	X87,
	/* The result that last set the flags, for the rare test of its parity. */
	LAST_RESULT = 32,
};

#define X86_FS_BASE REG_THREAD
#define X86_GS_BASE REG_OWN

extern const struct arch x86_vectors;

/* The address that operand i names. */
struct value x86_address_of(struct cpu *cpu, const struct insn *insn, int i);
struct value x86_segment_base(struct cpu *cpu, int segment);
void x86_push(struct cpu *cpu, struct value value);
struct value x86_pop(struct cpu *cpu);

#endif /* AUDIT_X86_H */
