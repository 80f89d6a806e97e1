/* SPDX-License-Identifier: MIT */
/* The smallest port: a compare-and-swap on w bits that yields the value found. */
#define __katomic_cmpxchg_relaxed(w, p, old, i) \
	__sync_val_compare_and_swap((volatile __katomic_any##w *)(p), old, i)
