/* SPDX-License-Identifier: MIT */
/*
 * Updates for memory that a guest can write too. A guest can keep a load-linked/store-conditional
 * loop failing for ever (XSA-295), so these give up after max_try tries and return false; the host
 * can then pause the guest and use the ordinary operation. A guest takes none of our locks, so they
 * need a lock-free back end.
 */
#ifndef __KATOMIC_GUEST_H
#define __KATOMIC_GUEST_H

#include <atomic/internal/bitmap.h>
#include <atomic/internal/timeout.h>
#include <atomic/generated/guest.h>

/*
 * Stores i to *p if it equals *old, and leaves the value found in *old. Returns false if it gave up
 * after max_try tries. Otherwise fully ordered, even when the comparison fails.
 */
#define cmpxchg_timeout(p, old, i, max_try) __katomic_cmpxchg_timeout(p, old, i, max_try)

#endif /* __KATOMIC_GUEST_H */
