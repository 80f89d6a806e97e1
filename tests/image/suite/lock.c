// SPDX-License-Identifier: MIT
/* The locks and the waits, when there is nothing to wait for. */

#include <atomic/atomic.h>
#include <atomic/rwlock.h>
#include <atomic/seqlock.h>
#include <atomic/spinlock.h>

#include "suite.h"

static void test_states(void)
{
	static DEFINE_SPINLOCK(lock);

	/* Enough turns to wrap a 16-bit ticket. */
	for (int turn = 0; turn < 0x8100; turn++) {
		CHECK(!spin_is_locked(&lock));
		spin_lock(&lock);
		CHECK(spin_is_locked(&lock) && !spin_trylock(&lock));
		spin_unlock(&lock);
		if (!spin_trylock(&lock)) {
			CHECK(false);
			break;
		}
		CHECK(spin_is_locked(&lock));
		spin_unlock(&lock);
	}
	spin_lock(&lock);
	spin_lock_init(&lock);
	CHECK(spin_trylock(&lock));
	report("spin_lock, spin_trylock and spin_unlock");
}

static void test_rwlock_states(void)
{
	static DEFINE_RWLOCK(lock);
	bool right = true;

	/* Enough turns for the count of writers to carry, and for that of readers to wrap. */
	for (int turn = 0; turn < 0x8100 && right; turn++) {
		right = read_trylock(&lock);
		read_lock(&lock);
		right &= !write_trylock(&lock);
		read_unlock(&lock);
		read_unlock(&lock);
		right &= write_trylock(&lock) && !read_trylock(&lock) && !write_trylock(&lock);
		write_unlock(&lock);
		write_lock(&lock);
		write_unlock(&lock);
	}
	CHECK(right);
	write_lock(&lock);
	rwlock_init(&lock);
	CHECK(write_trylock(&lock));
	report("rwlock_t");
}

static void test_rwlock_limit(void)
{
	static DEFINE_RWLOCK(lock);
	u32 readers = 0;

	while (readers < 0x10000 && read_trylock(&lock))
		readers++;
	CHECK(readers == 0xffff && !write_trylock(&lock));
	read_unlock(&lock);
	CHECK(read_trylock(&lock) && !read_trylock(&lock));
	while (readers--)
		read_unlock(&lock);
	CHECK(write_trylock(&lock));
	report("read_trylock refuses at the limit");
}

static void test_seqcount_states(void)
{
	seqcount_t count = { -2U };
	unsigned int start = read_seqcount_begin(&count);

	CHECK(!read_seqcount_retry(&count, start));
	write_seqcount_begin(&count);
	CHECK(read_seqcount_retry(&count, start));
	write_seqcount_end(&count);
	CHECK(read_seqcount_retry(&count, start));
	CHECK(!read_seqcount_retry(&count, read_seqcount_begin(&count)));
	write_seqcount_begin(&count);
	seqcount_init(&count);
	CHECK(read_seqcount_begin(&count) == 0);
	report("seqcount_t");
}

static void test_satisfied_waits(void)
{
	s8 byte = -2;
	u16 half = 0xfffe;
	atomic_t v = ATOMIC_INIT(-3);
	atomic64_t wide = ATOMIC64_INIT(1LL << 40);
	atomic_long_t word = ATOMIC_LONG_INIT(5);

	CHECK(smp_cond_load_relaxed(&byte, VAL < 0) == -2);
	CHECK(smp_cond_load_acquire(&half, VAL > 0x8000) == 0xfffe);
	CHECK(atomic_cond_read_relaxed(&v, VAL < 0) == -3);
	CHECK(atomic_cond_read_acquire(&v, VAL == -3) == -3);
	CHECK(atomic64_cond_read_relaxed(&wide, VAL) == 1LL << 40);
	CHECK(atomic64_cond_read_acquire(&wide, VAL >> 40) == 1LL << 40);
	CHECK(atomic_long_cond_read_relaxed(&word, VAL & 1) == 5);
	CHECK(atomic_long_cond_read_acquire(&word, VAL & 4) == 5);
	report("a wait returns the value that met its condition");
}

void test_lock(void)
{
	test_states();
	test_rwlock_states();
	test_rwlock_limit();
	test_seqcount_states();
	test_satisfied_waits();
}
