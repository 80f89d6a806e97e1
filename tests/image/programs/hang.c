// SPDX-License-Identifier: MIT
/* Passes one test, and never ends. */

#include "machine.h"

void run_tests(void)
{
	tap_result(true, "so far");
	for (;;)
		cpu_idle();
}
