/* SPDX-License-Identifier: MIT */
/* The tests that race CPUs, or a CPU and its timer interrupt. */
#ifndef TESTS_STRESS_H
#define TESTS_STRESS_H

#include "race.h"

void test_stress(void);

void test_contention(enum rival rival);
void test_set_against_add_unless(enum rival rival);
void test_tearing(enum rival rival);
void test_wide_contention(enum rival rival);
void test_refcount_contention(enum rival rival);
void test_seqcount_contention(enum rival rival);
void test_llist_contention(enum rival rival);
void test_barriers(void);
void test_waiting(void);
void test_lock_contention(void);
void test_rwlock_contention(void);
void test_giving_up(void);
void test_progress(void);
void test_exception_return(void);

#endif /* TESTS_STRESS_H */
