// SPDX-License-Identifier: MIT
/* Each name of the QEMU flavour on each type, against plain C. */

#ifdef KATOMIC_QEMU_UNPREFIXED
#define Q(name) atomic_##name
#else
#include <stdatomic.h>
#define Q(name) qatomic_##name
#endif
#include <atomic/qatomic.h>

#include "check.h"

#define BEFORE 0xf123456789abcdfcULL
#define OPERAND 0x0f0f00ff80000006ULL

/* Runs call on x[1], which must return old or next as a T, store next and spare its neighbours. */
#define TRY(T, call, result, stored)                                         \
	do {                                                                 \
		const T old = (T)BEFORE, next = (T)(stored);                 \
		T x[3] __attribute__((aligned(8))) = { 0, old, 0 };          \
                                                                             \
		CHECK(__builtin_types_compatible_p(__typeof__(call), T));    \
		CHECK((call) == (result) && x[1] == next && !x[0] && !x[2]); \
	} while (0)

#define TRY_FORMS(T, op, stored, ...)                             \
	do {                                                      \
		TRY(T, Q(fetch_##op)(__VA_ARGS__), old, stored);  \
		TRY(T, Q(op##_fetch)(__VA_ARGS__), next, stored); \
		TRY(T, (Q(op)(__VA_ARGS__), old), old, stored);   \
	} while (0)

#define TRY_TYPE(T)                                                           \
	do {                                                                  \
		TRY_FORMS(T, inc, BEFORE + 1, x + 1);                         \
		TRY_FORMS(T, dec, BEFORE - 1, x + 1);                         \
		TRY_FORMS(T, add, BEFORE + OPERAND, x + 1, OPERAND);          \
		TRY_FORMS(T, sub, BEFORE - OPERAND, x + 1, OPERAND);          \
		TRY_FORMS(T, and, (BEFORE & OPERAND), x + 1, OPERAND);        \
		TRY_FORMS(T, or, BEFORE | OPERAND, x + 1, OPERAND);           \
		TRY_FORMS(T, xor, BEFORE ^ OPERAND, x + 1, OPERAND);          \
		TRY(T, Q(fetch_inc_nonzero)(x + 1), old, BEFORE + 1);         \
		TRY(T, Q(fetch_inc_nonzero)(x), 0, BEFORE);                   \
		TRY(T, Q(xchg)(x + 1, next), old, OPERAND);                   \
		TRY(T, Q(cmpxchg)(x + 1, old, next), old, OPERAND);           \
		TRY(T, Q(cmpxchg)(x + 1, 1, 2), old, BEFORE);                 \
		TRY(T, (Q(set)(x + 1, next), Q(read)(x + 1)), next, OPERAND); \
	} while (0)

static void try_pointers(void)
{
	int a, b, *p = &a;
	_Bool flag = 0;

	CHECK(Q(xchg)(&p, &b) == &a && Q(cmpxchg)(&p, &b, (void *)0) == &b && !p);
	Q(rcu_set)(&p, &a);
	CHECK(Q(rcu_read)(&p) == &a);
	Q(store_release)(&p, &b);
	CHECK(Q(load_acquire)(&p) == &b);
	Q(mb_set)(&p, &a);
	CHECK(Q(mb_read)(&p) == &a);
	Q(set_mb)(&p, &b);
	CHECK(p == &b);
	CHECK(!Q(xchg)(&flag, 256) && flag);
}

int main(void)
{
	unsigned long long wide = 0;

	TRY_TYPE(signed char);
	TRY_TYPE(unsigned short);
	TRY_TYPE(int);
	TRY_TYPE(long long);
	try_pointers();
	/* The operand is widened first, and negated after. */
	CHECK(Q(sub_fetch)(&wide, 1U) == ~0ULL && Q(add_fetch)(&wide, -1) == ~1ULL);

	barrier();
	signal_barrier();
	smp_mb();
	smp_rmb();
	smp_wmb();
	smp_mb_acquire();
	smp_mb_release();
	smp_read_barrier_depends();
	smp_mb__before_rmw();
	smp_mb__after_rmw();
	return failures;
}
