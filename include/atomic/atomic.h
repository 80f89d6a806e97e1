/* SPDX-License-Identifier: MIT */
/* Linux's atomic_t, atomic64_t and atomic_long_t, xchg() and cmpxchg(), and the barriers. */
#ifndef __KATOMIC_ATOMIC_H
#define __KATOMIC_ATOMIC_H

#include <atomic/internal/flavour.h>
#include <atomic/types.h>
#include <atomic/barrier.h>
#include <atomic/generated/atomic.h>

#endif /* __KATOMIC_ATOMIC_H */
