/* SPDX-License-Identifier: MIT */
/*
 * Vector and floating-point registers, as far as integer code keeps its data in them: moves, and
 * integer arithmetic on elements. Each decoder has them in an extension of its own.
 */
#ifndef AUDIT_VECTOR_H
#define AUDIT_VECTOR_H

#include "cpu.h"

#define VECTOR_BYTES 32

/* Element 0 is the least significant. */
struct vector {
	struct value lanes[VECTOR_BYTES / 8];
};

/* What writing an operand does to the bytes after it, if registers are VECTOR_BYTES apart. */
enum rest {
	KEEPS_REST = 0,
	ZEROES_REST = VECTOR_BYTES
};

/* An instruction's flags. */
enum {
	/* The two sources change places. */
	VECTOR_SWAPPED = 1 << 0,
	VECTOR_SIGNED = 1 << 1,
};

/* size bytes of the register file, from offset on. */
static inline struct operand vector_operand(int offset, int size, enum rest rest)
{
	return (struct operand){ offset, VECTOR, .size = size, .modifier = rest };
}

struct value vector_element(const struct vector *vector, int size, int index);
void vector_set_element(struct vector *vector, int size, int index, struct value value);
struct vector vector_splat(struct value element, int size);
/* Within each group of bytes, the elements in the opposite order. */
struct vector vector_reversed(const struct vector *vector, int size, int group);

/* Operand i, of any kind, with zeros above it. Each use of an address does its write-back. */
struct vector vector_get(struct cpu *cpu, const struct insn *insn, int i);
void vector_set(struct cpu *cpu, const struct insn *insn, int i, struct vector vector);
struct vector vector_read(struct cpu *cpu, const struct operand *op);
void vector_write(struct cpu *cpu, const struct operand *op, struct vector vector);
/* They are made as accesses of insn->granule bytes, or less where the address is not aligned. */
struct vector vector_load(struct cpu *cpu, struct value address, int size);
void vector_store(struct cpu *cpu, struct value address, int size, struct vector vector);

/* Reads "N]", and narrows operand to that element. */
bool vector_read_lane(struct decoder *decoder, struct operand *operand, int size);

/* In these the target comes first, and insn->size is that of an element. */
void vector_run_move(struct cpu *cpu, const struct insn *insn);
/* The target comes second. */
void vector_run_store(struct cpu *cpu, const struct insn *insn);
void vector_run_splat(struct cpu *cpu, const struct insn *insn);
/* The variant's operation on the last two operands. An immediate stands for each element. */
void vector_run_elementwise(struct cpu *cpu, const struct insn *insn);
/* The bytes of both sources, the first lower, from the fourth operand's offset on. */
void vector_run_window(struct cpu *cpu, const struct insn *insn);
/* The variant is the size of the source's elements. */
void vector_run_resize(struct cpu *cpu, const struct insn *insn);
/* The variant is the size of the groups. */
void vector_run_reverse(struct cpu *cpu, const struct insn *insn);
/* In each 16 bytes, the sources' elements in turn: of the low half, or with a variant the high. */
void vector_run_interleave(struct cpu *cpu, const struct insn *insn);

#endif /* AUDIT_VECTOR_H */
