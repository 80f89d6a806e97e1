/* SPDX-License-Identifier: MIT */
/*
 * A sequence counter: readers store nothing, and read again if a writer got in their way.
 *
 *	do {
 *		start = read_seqcount_begin(&s);
 *		copy = data;
 *	} while (read_seqcount_retry(&s, start));
 *
 * The host keeps writers apart. A reader that interrupted or preempted one would never end.
 */
#ifndef __KATOMIC_SEQLOCK_H
#define __KATOMIC_SEQLOCK_H

#include <atomic/barrier.h>

/* A count that is odd while a writer is at work. All zeros is a valid state. */
typedef struct {
	unsigned int sequence;
} seqcount_t;

/* Initialises a seqcount_t. The name is not used. */
#define SEQCNT_ZERO(name) __katomic_braces(0)

/* Makes s zero. Nobody may be using it. */
__katomic_inline void seqcount_init(seqcount_t *s)
{
	s->sequence = 0;
}
#define seqcount_init(s) seqcount_init(__katomic_typed(seqcount_t, s))

/* Waits until no writer is at work. Returns the count for read_seqcount_retry(). Acquire. */
__katomic_inline unsigned int read_seqcount_begin(const seqcount_t *s)
{
	/* The acquire pairs with the fence in write_seqcount_end(). */
	unsigned int start = __katomic_poll(1, &s->sequence, !(VAL & 1));

	__katomic_tell_speculation(1);
	return start;
}
#define read_seqcount_begin(s) read_seqcount_begin(__katomic_typed(seqcount_t, s))

/* Returns true if what was read since start must be discarded. Comes after all earlier loads. */
__katomic_inline __katomic_bool read_seqcount_retry(const seqcount_t *s, unsigned int start)
{
	__katomic_tell_speculation(0);
	/* With the fence in write_seqcount_begin(): who saw new data sees the new count. */
	__katomic_fence(acquire, __katomic_rmb());
	return __katomic_unlikely(__katomic_load(&s->sequence) != start);
}
#define read_seqcount_retry(s, start) read_seqcount_retry(__katomic_typed(seqcount_t, s), start)

/* Starts a write. Comes before all later stores. */
__katomic_inline void write_seqcount_begin(seqcount_t *s)
{
	unsigned int odd = __katomic_load(&s->sequence) + 1;

	__katomic_tell_writing(1);
	__katomic_store(&s->sequence, odd);
	/* Pairs with the fence in read_seqcount_retry(). */
	__katomic_fence(release, __katomic_wmb());
}
#define write_seqcount_begin(s) write_seqcount_begin(__katomic_typed(seqcount_t, s))

/* Ends a write. Comes after all earlier stores. */
__katomic_inline void write_seqcount_end(seqcount_t *s)
{
	unsigned int even = __katomic_load(&s->sequence) + 1;

	/* Pairs with the acquire in read_seqcount_begin(). */
	__katomic_fence(release, __katomic_wmb());
	__katomic_store(&s->sequence, even);
	__katomic_tell_writing(0);
}
#define write_seqcount_end(s) write_seqcount_end(__katomic_typed(seqcount_t, s))

#endif /* __KATOMIC_SEQLOCK_H */
