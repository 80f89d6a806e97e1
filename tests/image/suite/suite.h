/* SPDX-License-Identifier: MIT */
/* The tests that need one CPU and no timer. */
#ifndef TESTS_SUITE_H
#define TESTS_SUITE_H

#include "machine.h"

void test_values(void);
void test_constants(void);
void test_pitfalls(void);
void test_wide(void);
void test_refcount(void);
void test_lock(void);
void test_llist(void);

/* Notes a false condition, and makes the next report() fail. */
#define CHECK(condition) check(condition, __FILE__, __LINE__)
void check(bool holds, const char *file, int line);
void report(const char *name);

/* The same sequence in every run. */
u64 next_random(void);

/* Returns x, but the compiler does not know that. */
u64 opaque(u64 x);

#endif /* TESTS_SUITE_H */
