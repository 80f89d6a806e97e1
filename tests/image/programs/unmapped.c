// SPDX-License-Identifier: MIT
/* The last CPU reads an address that no image maps. */

#include "machine.h"

static void read_unmapped(unsigned int cpu, void *address)
{
	if (cpu == cpu_count() - 1)
		(void)*(volatile u32 *)address;
}

void run_tests(void)
{
	tap_note("reader: 0x%lx", (unsigned long)read_unmapped);
	run_on_cpus(cpu_count(), read_unmapped, (void *)0xfffff120);
	tap_result(true, "the read went unnoticed");
}
