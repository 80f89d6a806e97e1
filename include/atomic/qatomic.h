/* SPDX-License-Identifier: MIT */
/*
 * QEMU's atomics, on plain integers and pointers. "Sequentially consistent" is C11's: unlike a
 * fully ordered operation, it does not keep a later qatomic_read() behind its store. Define
 * KATOMIC_QEMU_UNPREFIXED first to get the older names too, without the q.
 */
#ifndef __KATOMIC_QATOMIC_H
#define __KATOMIC_QATOMIC_H

#include <atomic/barrier.h>
#include <atomic/generated/qatomic.h>

/* Returns *p. Unordered. */
#define qatomic_read(p) __katomic_load(p)
/* Stores i to *p. Unordered. */
#define qatomic_set(p, i) __katomic_store(p, i)
/* Returns *p. Acquire. */
#define qatomic_load_acquire(p) __katomic_load_acquiring(p)
/* Stores i to *p. Release. */
#define qatomic_store_release(p, i) __katomic_store_releasing(p, i)
/* Returns *p. Ordered before the accesses whose address depends on it. */
#define qatomic_rcu_read(p) __katomic_load(p)
/* Stores i to *p. Release. */
#define qatomic_rcu_set(p, i) __katomic_store_releasing(p, i)
/* Stores i to *p. Release, and then a full barrier. */
#define qatomic_set_mb(p, i) __katomic_call(_set, _sized, __katomic_qemu_set_mb, p, i)
/* The older name of qatomic_set_mb(). */
#define qatomic_mb_set(p, i) qatomic_set_mb(p, i)
/* Returns *p. Acquire, and not reordered with qatomic_mb_set(). */
#define qatomic_mb_read(p) __katomic_load_acquiring(p)

/* Adds 1 to *p unless it is 0. Returns the old value. Sequentially consistent if it adds. */
#define qatomic_fetch_inc_nonzero(p) \
	__katomic_call(_update, _sized, __katomic_qemu_fetch_inc_nonzero, p, 1)

#ifndef smp_mb_acquire
/* Orders earlier loads before all later accesses. */
#define smp_mb_acquire() __katomic_acquire_fence()
#endif

#ifndef smp_mb_release
/* Orders all earlier accesses before later stores. */
#define smp_mb_release() __katomic_release_fence()
#endif

#ifndef smp_read_barrier_depends
/* Orders a load before the loads whose address depends on it, which these CPUs do anyway. */
#define smp_read_barrier_depends() __katomic_barrier()
#endif

#ifndef smp_mb__before_rmw
/* Orders earlier accesses before the qatomic update that follows, and all that comes after. */
#define smp_mb__before_rmw() __katomic_mb_before_seq_cst()
#endif

#ifndef smp_mb__after_rmw
/* Orders the qatomic update just made, and all that came before, ahead of later accesses. */
#define smp_mb__after_rmw() __katomic_mb_after_seq_cst()
#endif

#ifndef signal_barrier
/* Orders accesses as a signal handler on the same thread sees them. */
#define signal_barrier() __katomic_barrier()
#endif

#define __katomic_add_nonzero(w, o, f, p, i) __katomic_add_unless(w, o, p, i, 0U)
__katomic_define_sized(__katomic_qemu_fetch_inc_nonzero, __katomic_sized_update, _seq_cst,
		       __katomic_add_nonzero, _fetch);

__katomic_define_sized(__katomic_qemu_set_mb, __katomic_sized_store_mb, _release);

#ifdef KATOMIC_QEMU_UNPREFIXED
#include <atomic/internal/flavour.h>
#include <atomic/generated/qemu-unprefixed.h>
#endif

#endif /* __KATOMIC_QATOMIC_H */
