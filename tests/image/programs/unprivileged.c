// SPDX-License-Identifier: MIT
/* A Cortex-M thread gives up its privilege, and then needs the mask. */

#include <atomic/atomic.h>

#include "machine.h"

void run_tests(void)
{
	static atomic64_t counter;

#ifdef __arm__
	__asm__ volatile("msr control, %0; isb" : : "r"(1) : "memory");
#endif
	atomic64_add(1, &counter);
	tap_result(false, "the update went ahead with interrupts on");
}
