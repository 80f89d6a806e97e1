/* SPDX-License-Identifier: MIT */
/* The part of run_on_cpus() that a machine needs to know. */
#ifndef TESTS_CPUS_H
#define TESTS_CPUS_H

#include <atomic/generated/config.h>

#include "machine.h"

/* Every CPU but the first ends its start-up here. */
_Noreturn void serve_cpu0(unsigned int cpu);

/* The compiler's own fence: the harness must keep working when katomic is broken. */
static inline void machine_fence(void)
{
#ifdef CONFIG_KATOMIC_SMP
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
#else
	__asm__ volatile("" : : : "memory");
#endif
}

#endif /* TESTS_CPUS_H */
