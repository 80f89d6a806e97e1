// SPDX-License-Identifier: MIT
/* Looking things up in an image. */
#include "image.h"

struct insn *image_find(const struct image *image, u64 address)
{
	int low = 0, high = image->insn_count;

	while (low < high) {
		int middle = (low + high) / 2;

		if (image->insns[middle].address == address)
			return &image->insns[middle];
		if (image->insns[middle].address < address)
			low = middle + 1;
		else
			high = middle;
	}
	return NULL;
}

u128 image_overlay(const struct image *image, struct span under, struct span over)
{
	s64 offset = (s64)(over.address - under.address), shift;
	u128 mask = wide_mask(over.size), bits = over.bits & mask;

	if (offset >= under.size || offset <= -over.size)
		return under.bits;
	shift = 8 * (image->big_endian ? under.size - offset - over.size : offset);
	mask = shift < 0 ? mask >> -shift : mask << shift;
	bits = shift < 0 ? bits >> -shift : bits << shift;
	return ((under.bits & ~mask) | bits) & wide_mask(under.size);
}
