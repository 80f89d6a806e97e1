// SPDX-License-Identifier: MIT
/* How a kernel uses its atomics: constant arguments, and results that decide a branch. */

#ifdef __KERNEL__
#include <linux/refcount.h>
#else
#include <atomic/atomic.h>
#include <atomic/refcount.h>
#endif

struct object {
	atomic_t users;
	refcount_t refs;
	atomic_t flags;
	atomic64_t bytes;
	int payload;
};

void slow_path(struct object *object);

void put(struct object *object)
{
	if (__builtin_expect(atomic_dec_and_test(&object->users), 0))
		slow_path(object);
}

struct object *get_unless_zero(struct object *object)
{
	if (!atomic_inc_not_zero(&object->users))
		return 0;
	object->payload = 0;
	return object;
}

void refcount_get(struct object *object)
{
	refcount_inc(&object->refs);
}

void refcount_put(struct object *object)
{
	if (__builtin_expect(refcount_dec_and_test(&object->refs), 0))
		slow_path(object);
}

struct object *refcount_lookup(struct object *object)
{
	if (!refcount_inc_not_zero(&object->refs))
		return 0;
	object->payload = 0;
	return object;
}

void try_cmpxchg_loop(struct object *object)
{
	int old = atomic_read(&object->users);

	do {
		if (old >= 1000)
			return;
	} while (!atomic_try_cmpxchg(&object->users, &old, old + 8));
	object->payload = 0;
}

void lock_fast_path(struct object *object)
{
	int unlocked = 0;

	if (__builtin_expect(!atomic_try_cmpxchg_acquire(&object->flags, &unlocked, 1), 0))
		slow_path(object);
}

void change_flags(struct object *object)
{
	atomic_or(0x10, &object->flags);
	atomic_andnot(0x4, &object->flags);
}

void account(struct object *object)
{
	atomic64_add(4096, &object->bytes);
	atomic_sub(2, &object->users);
}
