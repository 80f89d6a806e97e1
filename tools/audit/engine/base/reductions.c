// SPDX-License-Identifier: MIT
/* Which reductions are left out. */
#include "reductions.h"
#include "scanner.h"

u32 reductions_left_out;

bool leave_out_reductions(const char *names)
{
	for (struct scanner text = { names }; names && scan_peek(&text);) {
		int reduction = word_among(scan_word(&text), REDUCTION_NAMES);

		if (reduction < 0)
			return false;
		reductions_left_out |= 1U << reduction;
	}
	return true;
}
