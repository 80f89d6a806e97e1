// SPDX-License-Identifier: MIT
/* A misaligned operand, for CONFIG_KATOMIC_DEBUG_ALIGNMENT to trap. */

#include <atomic/atomic.h>

#include "machine.h"

void run_tests(void)
{
	static atomic64_t room[2];
	atomic64_t *operand = (void *)((char *)room + 4);

	tap_note("operand: 0x%lx", (unsigned long)operand);
	atomic64_inc(operand);
	tap_result(true, "the operand went unnoticed");
}
