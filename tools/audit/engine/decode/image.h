/* SPDX-License-Identifier: MIT */
/* Machine code, and the memory that it was linked for. */
#ifndef AUDIT_IMAGE_H
#define AUDIT_IMAGE_H

#include "insn.h"

/* An address below this is a null pointer with an offset. */
#define NULL_BYTES 0x8000
/* What memory holds that was never written: a value that no program expects. */
#define UNWRITTEN_BYTE 0xa5

struct region {
	u64 start, size;
	const u8 *bytes;
};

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
	/* An assembly litmus test, whose instructions mean what they do to herd7. */
	bool as_herd7;
	/* Sorted by address. */
	struct insn *insns;
	int insn_count;
	struct region rom, ram;
	/* POWER's r2, and the host's hooks that mask and unmask interrupts. */
	u64 toc, mask_hook, unmask_hook;
};

/* Up to 16 bytes of memory, and what they hold. */
struct span {
	u64 address;
	int size;
	u128 bits;
};

static inline bool overlap(u64 a, u64 a_size, u64 b, u64 b_size)
{
	return a - b < b_size || b - a < a_size;
}

static inline bool in_region(const struct region *region, u64 address, int size)
{
	return address - region->start < region->size &&
	       address - region->start + size <= region->size;
}

/* Returns the instruction at address, or NULL. */
struct insn *image_find(const struct image *image, u64 address);
/* Returns the bits of under, with those of over where the two overlap. */
u128 image_overlay(const struct image *image, struct span under, struct span over);

#endif /* AUDIT_IMAGE_H */
