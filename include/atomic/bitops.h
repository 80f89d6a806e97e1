/* SPDX-License-Identifier: MIT */
/* Linux's atomic bit operations. Bit nr is bit nr % BITS_PER_LONG of addr[nr / BITS_PER_LONG]. */
#ifndef __KATOMIC_BITOPS_H
#define __KATOMIC_BITOPS_H

#include <atomic/internal/bitmap.h>
#include <atomic/barrier.h>
#include <atomic/generated/bitops.h>

#endif /* __KATOMIC_BITOPS_H */
