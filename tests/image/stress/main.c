// SPDX-License-Identifier: MIT
/* Runs the races that the machine allows. */

#include <atomic/generated/config.h>

#include "litmus/litmus.h"
#include "stress.h"

static void race_against(enum rival rival)
{
	test_contention(rival);
	test_wide_contention(rival);
	test_refcount_contention(rival);
	test_seqcount_contention(rival);
	test_llist_contention(rival);
	test_set_against_add_unless(rival);
	test_tearing(rival);
}

void test_stress(void)
{
	race_against(INTERRUPT);
	test_barriers();
	test_waiting();
	test_exception_return();
#ifdef CONFIG_KATOMIC_SMP
	if (cpu_count() < 2) {
		tap_inconclusive("the races between CPUs need two, and the machine has one");
		return;
	}
	prepare_races();
	race_against(OTHER_CPUS);
	test_lock_contention();
	test_rwlock_contention();
	test_giving_up();
	test_progress();
#if !__STDC_HOSTED__
	test_litmus();
#endif
#endif
}
