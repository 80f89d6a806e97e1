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

/* An instruction's flags. Bits 8 to 15 are left to each decoder. */
enum {
	/* The two sources change places. */
	VECTOR_SWAPPED = 1 << 16,
	/* This also makes a signed operation of ALU_UMAX, ALU_UMIN, ALU_BELOW and ALU_LSR. */
	VECTOR_SIGNED = 1 << 17,
	/* A comparison gives the opposite answer, and an average rounds down. */
	VECTOR_NEGATED = 1 << 18,
	/* The result is added to the target, or taken from it. */
	VECTOR_ADDS = 1 << 19,
	VECTOR_DEDUCTS = 1 << 20,
	/* Of the narrower elements in the place of the target's, it takes the first, or the last.
	 */
	VECTOR_FIRST_PART = 1 << 21,
	VECTOR_LAST_PART = 1 << 22,
	/* Or it sums its results for all of them. */
	VECTOR_ALL_PARTS = 1 << 23,
	/* A shift's count wraps round at the element's width. */
	VECTOR_MODULO = 1 << 24,
	/* A sum or a difference stops at the end of its range. */
	VECTOR_SATURATES = 1 << 25,
};

/* The operations on elements beside those of enum alu_op. */
enum {
	VECTOR_NEGATE = ALU_OPS,
	VECTOR_MAGNITUDE,
	VECTOR_DISTANCE,
	VECTOR_AVERAGE,
	VECTOR_HIGH_PRODUCT,
	/* Whether they have a bit in common. */
	VECTOR_TEST,
	/* Whether they differ, or are zero. */
	VECTOR_ENDS_STRINGS,
	VECTOR_ROTATE_LEFT,
	/* By the count's low byte: to the left, or if that is negative to the right. */
	VECTOR_SHIFT,
	VECTOR_REVERSE_BITS,
};

/* How vector_run_permute() merges its sources. Adding 1 gives the other half of the result. */
enum permutation {
	/* In each 16 bytes, the elements of their low halves in turn. */
	VECTOR_ZIP = 0,
	/* The even elements of one, and then of the other. */
	VECTOR_UNZIP = 2,
	/* Their even elements in turn. */
	VECTOR_TRANSPOSE = 4,
};

/* size bytes of the register file, from offset on. */
static inline struct operand vector_operand(int offset, int size, enum rest rest)
{
	return (struct operand){ offset, VECTOR, .size = size, .modifier = rest };
}

/* Arm's lists have so many members, each of the operand's size and a stride after the last. */
static inline struct operand vector_member(const struct operand *list, int index)
{
	return vector_operand((list->number + index * list->stride) % (8 * VECTOR_LANES),
			      list->size, list->modifier);
}

struct value vector_element(const struct vector *vector, int size, int index);
void vector_set_element(struct vector *vector, int size, int index, struct value value);
struct vector vector_splat(struct value element, int size);
/* Within each group of bytes, the elements in the opposite order. */
struct vector vector_reversed(const struct vector *vector, int size, int group);

/* Operand i, of any kind, with zeros above it. Each use of an address does its write-back. */
struct vector vector_get(struct cpu *cpu, const struct insn *insn, int i);
void vector_set(struct cpu *cpu, const struct insn *insn, int i, struct vector vector);
/* Operands first and first + 1, in the order that the flags give. */
void vector_get_sources(struct cpu *cpu, const struct insn *insn, int first,
			struct vector *sources);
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
/* The bytes of both sources, the first lower, from the fourth operand's offset on. */
void vector_run_window(struct cpu *cpu, const struct insn *insn);
/* The variant is the size of the groups. */
void vector_run_reverse(struct cpu *cpu, const struct insn *insn);
/* The variant is an enum permutation. */
void vector_run_permute(struct cpu *cpu, const struct insn *insn);
struct vector vector_permuted(const struct vector *sources, int permutation, int size, int bytes);
/* Arm's TBL: the bytes of a list that the last operand names. With a variant, TBX. */
void vector_run_look_up(struct cpu *cpu, const struct insn *insn);
/* Arm's LD1 to LD4, of a list. The variant is the number of fields. With WRITE, it stores. */
void vector_run_structures(struct cpu *cpu, const struct insn *insn);

/* elements.c */
/*
 * The variant's operation on the last two operands, at the size of the widest element. An
 * immediate or a single element stands for each. A comparison that holds gives all ones.
 */
void vector_run_elementwise(struct cpu *cpu, const struct insn *insn);
/* The same on neighbours: those of the first source, and then those of the second. */
void vector_run_pairwise(struct cpu *cpu, const struct insn *insn);
/* The same on all the elements of one source. */
void vector_run_reduce(struct cpu *cpu, const struct insn *insn);
/* The variant's three octal digits are operands: a mask, and the sources for its ones and zeros. */
void vector_run_select(struct cpu *cpu, const struct insn *insn);

#endif /* AUDIT_VECTOR_H */
