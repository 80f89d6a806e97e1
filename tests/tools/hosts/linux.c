// SPDX-License-Identifier: MIT
/* One use of each kind of macro in the Linux flavour, in C that is also C++. */

#include <atomic/atomic.h>
#include <atomic/bitops.h>
#include <atomic/device.h>
#include <atomic/guest.h>
#include <atomic/llist.h>
#include <atomic/local.h>
#include <atomic/refcount.h>
#include <atomic/rwlock.h>
#include <atomic/seqlock.h>
#include <atomic/spinlock.h>

#include "check.h"

enum colour {
	RED,
	GREEN
};

static atomic_t count = ATOMIC_INIT(1);
static atomic64_t big = ATOMIC64_INIT(1LL << 40);
static atomic_long_t word = ATOMIC_LONG_INIT(-1);
static refcount_t references = REFCOUNT_INIT(1);
static DEFINE_SPINLOCK(guard);

static void use_atomic_types(void)
{
	int expected = 2;

	CHECK(atomic_inc_return(&count) == 2);
	CHECK(atomic_try_cmpxchg(&count, &expected, atomic_read(&count) + 1));
	CHECK(atomic_cond_read_acquire(&count, VAL > 2) == 3);
	CHECK(atomic64_fetch_sub_release(1, &big) == 1LL << 40);
	CHECK(atomic_long_inc_and_test(&word));
}

static void use_plain_objects(void)
{
	static const int constant = 7;
	static katomic_u128 wide, zero;
	const int *pointer = &constant, *const *link = &pointer;
	volatile short half = -1;
	enum colour colour = RED;
	unsigned char byte = 1, seen = 2;

	CHECK(READ_ONCE(*smp_load_acquire(link)) == 7);
	CHECK(xchg(&pointer, 0) == &constant);
	CHECK(!cmpxchg_release(&pointer, 0, &constant));
	CHECK(cmpxchg(&half, -1, xchg_relaxed(&half, -1)) == -1);
	CHECK(xchg(&colour, GREEN) == RED);
	CHECK(!try_cmpxchg(&byte, &seen, 3) && seen == 1);
	CHECK(cmpxchg_timeout(&byte, &seen, 4, 100) && byte == 4);
	CHECK(try_cmpxchg128(&wide, &zero, zero));
	WRITE_ONCE(half, 5);
	smp_store_release(&byte, 6);
	smp_store_mb(colour, RED);
	CHECK(smp_cond_load_relaxed(&half, VAL == 5) + byte == 11 && colour == RED);
	smp_mb();
	smp_mb__after_atomic();
	cpu_relax();
}

static void use_the_rest(void)
{
	unsigned long map[4] = { 0 };

	set_bit(70, map);
	CHECK(test_and_clear_bit(70, map) && !test_bit(70, map));
	spin_lock(&guard);
	CHECK(!spin_trylock(&guard));
	spin_unlock(&guard);
	CHECK(refcount_dec_and_test(&references));
}

static void use_the_list(void)
{
	static LLIST_HEAD(pending);
	static struct work {
		int done;
		struct llist_node node;
	} work;
	struct work *each, *next;

	CHECK(llist_add(&work.node, &pending));
	llist_for_each_entry_safe(each, next, llist_del_all(&pending), node)
		each->done++;
	CHECK(llist_entry(&work.node, struct work, node)->done == 1 && !llist_del_first(&pending));
}

static void use_what_kernels_add(void)
{
	static DEFINE_RWLOCK(table);
	static seqcount_t sequence = SEQCNT_ZERO(sequence);
	static katomic_u128 wide, zero;
	long long own = 1, seen = 2;

	read_lock(&table);
	CHECK(!write_trylock(&table));
	CHECK(!read_seqcount_retry(&sequence, read_seqcount_begin(&sequence)));
	CHECK(cmpxchg64_local(&own, 1, 2) == 1 && sync_try_cmpxchg(&own, &seen, 3));
	CHECK(try_cmpxchg128_local(&wide, &zero, zero));
	dma_wmb();
	virt_mb();
}

int main(void)
{
	use_atomic_types();
	use_plain_objects();
	use_the_rest();
	use_the_list();
	use_what_kernels_add();
	return failures;
}
