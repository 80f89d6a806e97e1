/* SPDX-License-Identifier: MIT */
/* Linux's and Xen's bit operations share names, but differ in the width of a word. No guard. */

#if defined(__KATOMIC_XEN_BITMAPS) && (defined(__KATOMIC_BITOPS_H) || defined(__KATOMIC_GUEST_H))
#error "katomic: <atomic/xen.h> has its own bit operations; define KATOMIC_HOST_BITOPS to omit them"
#endif
