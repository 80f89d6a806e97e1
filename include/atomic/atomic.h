/* SPDX-License-Identifier: MIT */
/* Linux's atomic_t, atomic64_t and atomic_long_t, xchg() and cmpxchg(), and the barriers. */
#ifndef __KATOMIC_ATOMIC_H
#define __KATOMIC_ATOMIC_H

#if defined(__KATOMIC_XEN_H) || defined(__KATOMIC_GENERATED_QEMU_UNPREFIXED_H)
#error "katomic: the Linux, Xen and unprefixed QEMU flavours share names; include only one"
#endif

#include <atomic/types.h>
#include <atomic/barrier.h>
#include <atomic/generated/atomic.h>

#endif /* __KATOMIC_ATOMIC_H */
