// SPDX-License-Identifier: MIT
/* Pairs of threads for ThreadSanitizer: the right ones, or with an argument the wrong ones. */

#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <atomic/atomic.h>
#include <atomic/bitops.h>
#include <atomic/device.h>
#include <atomic/llist.h>
#include <atomic/qatomic.h>
#include <atomic/refcount.h>
#include <atomic/rwlock.h>
#include <atomic/seqlock.h>
#include <atomic/spinlock.h>

/* Each pair gets a new one, so that no pair is ordered by the history of another. */
static struct shared {
	long data;
	atomic_t flag, other;
	char byte;
	unsigned long bits;
	katomic_u128 wide;
	long *pointer;
	refcount_t references;
	spinlock_t lock, second_lock;
	rwlock_t rwlock;
	seqcount_t count;
	struct llist_head list;
	struct llist_node node;
} * s;

#define UNTIL(condition)     \
	while (!(condition)) \
	sched_yield()
#define PUT() (*(volatile long *)&s->data = 1)
#define GET() ((void)*(volatile long *)&s->data)
#define RAISE() atomic_set(&s->flag, 1)
#define AWAIT() UNTIL(atomic_read(&s->flag))

static void seq_write(void)
{
	write_seqcount_begin(&s->count);
	PUT();
	write_seqcount_end(&s->count);
}

static void seq_read(void)
{
	unsigned int start;

	do {
		start = read_seqcount_begin(&s->count);
		RAISE();
		GET();
	} while (read_seqcount_retry(&s->count, start));
}

static void drop(void)
{
	GET();
	if (refcount_dec_and_test(&s->references))
		PUT();
}

static void *take_turns(void *unused)
{
	for (int turn = 0; turn < 20; turn++) {
		spin_lock(&s->lock);
		PUT();
		sched_yield();
		spin_unlock(&s->lock);
	}
	return unused;
}

/* A third thread, so that one waiter queues behind another. */
static void take_turns_twice(void)
{
	pthread_t third;

	pthread_create(&third, NULL, take_turns, NULL);
	take_turns(NULL);
	pthread_join(third, NULL);
}

static bool wide_is_set(void)
{
	return read128_acquire(&s->wide) != 0;
}

/* clang-format off */
#define RIGHT(X) \
X(release_acquire, PUT(); atomic_set_release(&s->flag, 1), UNTIL(atomic_read_acquire(&s->flag)); GET()) \
X(sized, PUT(); smp_store_release(&s->byte, 1), (void)smp_cond_load_acquire(&s->byte, VAL); GET()) \
X(wide, PUT(); set128_release(&s->wide, 1), UNTIL(wide_is_set()); GET()) \
X(full, PUT(); atomic_inc_return(&s->flag), UNTIL(atomic_cmpxchg(&s->flag, 1, 2)); GET()) \
X(qemu, PUT(); qatomic_inc(&s->byte), UNTIL(qatomic_xchg(&s->byte, 0)); GET()) \
X(fences, PUT(); smp_wmb(); RAISE(), AWAIT(); smp_rmb(); GET()) \
X(device_fences, PUT(); dma_wmb(); RAISE(), AWAIT(); virt_mb(); GET()) \
X(fence_acquire, PUT(); smp_mb(); RAISE(), UNTIL(atomic_read_acquire(&s->flag)); GET()) \
X(release_fence, PUT(); atomic_set_release(&s->flag, 1), AWAIT(); smp_acquire__after_ctrl_dep(); GET()) \
X(beside_atomic, PUT(); smp_mb__before_atomic(); atomic_inc(&s->flag), \
  UNTIL(atomic_fetch_or_relaxed(0, &s->flag)); smp_mb__after_atomic(); GET()) \
X(full_is_a_fence, PUT(); atomic_xchg(&s->other, 1); RAISE(), AWAIT(); (void)xchg(&s->byte, 1); GET()) \
X(store_mb, PUT(); smp_store_mb(s->byte, 1); RAISE(), AWAIT(); smp_store_mb(s->bits, 1); GET()) \
X(reuse_after_fence, smp_mb__before_atomic(); atomic_inc(&s->flag), \
  UNTIL(atomic_read_acquire(&s->flag)); memset(&s->flag, 0, sizeof(s->flag))) \
X(dependency, PUT(); smp_store_release(&s->pointer, &s->data), \
  long *p; UNTIL(p = READ_ONCE(s->pointer)); ++*p) \
X(once, WRITE_ONCE(s->data, 1); RAISE(), AWAIT(); WRITE_ONCE(s->data, READ_ONCE(s->data) + 1)) \
X(spinlock, spin_lock(&s->lock); PUT(); RAISE(); spin_unlock(&s->lock), \
  AWAIT(); spin_lock(&s->lock); PUT(); spin_unlock(&s->lock)) \
X(waiters, take_turns(NULL), take_turns_twice()) \
X(del_all, PUT(); llist_add(&s->node, &s->list), UNTIL(llist_del_all(&s->list)); GET()) \
X(del_first, PUT(); llist_add(&s->node, &s->list), UNTIL(llist_del_first(&s->list)); GET()) \
X(trylock, spin_lock(&s->lock); PUT(); RAISE(); spin_unlock(&s->lock), \
  AWAIT(); UNTIL(spin_trylock(&s->lock)); PUT()) \
X(bit_lock, test_and_set_bit_lock(0, &s->bits); PUT(); RAISE(); clear_bit_unlock(0, &s->bits), \
  AWAIT(); UNTIL(!test_and_set_bit_lock(0, &s->bits)); PUT()) \
X(reader_first, read_lock(&s->rwlock); GET(); RAISE(); read_unlock(&s->rwlock), \
  AWAIT(); write_lock(&s->rwlock); PUT()) \
X(writer_first, write_lock(&s->rwlock); PUT(); RAISE(); write_unlock(&s->rwlock), \
  AWAIT(); UNTIL(read_trylock(&s->rwlock)); GET()) \
X(seqcount, seq_read(), AWAIT(); seq_write()) \
X(no_retry, read_seqcount_begin(&s->count), GET()) \
X(refcount, drop(), drop())

#define WRONG(X) \
X(relaxed_flag, PUT(); RAISE(), AWAIT(); GET()) \
X(relaxed_once, PUT(); WRITE_ONCE(s->byte, 1), UNTIL(READ_ONCE(s->byte)); GET()) \
X(relaxed_updates, PUT(); atomic_inc(&s->flag), UNTIL(atomic_xchg_relaxed(&s->flag, 0)); GET()) \
X(relaxed_bits, PUT(); set_bit(1, &s->bits), UNTIL(test_bit(1, &s->bits)); GET()) \
X(no_release, PUT(); atomic_fetch_inc_acquire(&s->flag), UNTIL(atomic_read_acquire(&s->flag)); GET()) \
X(no_acquire, PUT(); atomic_set_release(&s->flag, 1), UNTIL(atomic_xchg_release(&s->flag, 0)); GET()) \
X(no_acquire_cmpxchg, PUT(); atomic_inc_return(&s->flag), \
  UNTIL(atomic_cmpxchg_relaxed(&s->flag, 1, 2)); GET()) \
X(no_read_fence, PUT(); smp_wmb(); RAISE(), AWAIT(); GET()) \
X(early_write_fence, smp_wmb(); PUT(); RAISE(), AWAIT(); smp_rmb(); GET()) \
X(early_read_fence, PUT(); smp_wmb(); RAISE(), smp_rmb(); AWAIT(); GET()) \
X(relaxed_pointer, PUT(); WRITE_ONCE(s->pointer, &s->data), \
  long *p; UNTIL(p = READ_ONCE(s->pointer)); ++*p) \
X(plain_and_atomic, s->other.counter = 1; RAISE(), AWAIT(); atomic_inc(&s->other)) \
X(two_locks, spin_lock(&s->lock); PUT(); spin_unlock(&s->lock); RAISE(), \
  AWAIT(); spin_lock(&s->second_lock); PUT()) \
X(readers_write, read_lock(&s->rwlock); PUT(); RAISE(), AWAIT(); read_lock(&s->rwlock); PUT()) \
X(after_retry, seq_read(); GET(); atomic_set(&s->other, 1), UNTIL(atomic_read(&s->other)); seq_write())

#define DEFINE(name, one, other) \
	static void *name##_one(void *unused) { one; return unused; } \
	static void *name##_other(void *unused) { other; return unused; }
RIGHT(DEFINE)
WRONG(DEFINE)

#define ROW(name, one, other) { #name, { name##_one, name##_other } },
static const struct pair {
	const char *name;
	void *(*threads[2])(void *);
} right[] = { RIGHT(ROW) { 0 } }, wrong[] = { WRONG(ROW) { 0 } };
/* clang-format on */

static void run_pair(const struct pair *pair)
{
	pthread_t threads[2];

	s = calloc(1, sizeof(*s));
	refcount_set(&s->references, 2);
	for (int i = 0; i < 2; i++)
		pthread_create(&threads[i], NULL, pair->threads[i], NULL);
	for (int i = 0; i < 2; i++)
		pthread_join(threads[i], NULL);
}

/* Prints each pair's name to standard error, where the sanitizer's reports then follow it. */
int main(int count, char **arguments)
{
	for (const struct pair *pair = count > 1 && arguments[1] ? wrong : right; pair->name;
	     pair++) {
		fprintf(stderr, "pair: %s\n", pair->name);
		run_pair(pair);
	}
	return 0;
}
