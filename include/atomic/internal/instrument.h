/* SPDX-License-Identifier: MIT */
/*
 * Tells tools, and gcc, what they miss in an asm statement. Each function that accesses an object
 * starts with __katomic_access(), and each fence outside those goes through __katomic_fence(). In a
 * build with no sanitizer and no hooks, neither adds an instruction.
 */
#ifndef __KATOMIC_INSTRUMENT_H
#define __KATOMIC_INSTRUMENT_H

#include <atomic/host.h>

#define __katomic_as_read KATOMIC_READS
#define __katomic_as_write KATOMIC_WRITES
#define __katomic_as_update (KATOMIC_READS | KATOMIC_WRITES)
#define __katomic_as_relaxed 0
#define __katomic_as_compiler 0
#define __katomic_as_acquire KATOMIC_ACQUIRES
#define __katomic_as_release KATOMIC_RELEASES
#define __katomic_as_seq_cst (KATOMIC_ACQUIRES | KATOMIC_RELEASES)
#define __katomic_as_full (KATOMIC_ACQUIRES | KATOMIC_RELEASES | KATOMIC_FENCES)

#ifdef __has_feature
#define __katomic_clang_has(feature) __has_feature(feature)
#else
#define __katomic_clang_has(feature) 0
#endif

/* A kernel's sanitizers have run-time libraries of their own, which only its hooks can call. */
#if defined(KATOMIC_NO_INSTRUMENTATION)
#elif defined(CONFIG_KATOMIC_INSTRUMENT)
#define __katomic_tell_access(p, how) katomic_instrument_access(p, sizeof(*(p)), how)
#define __katomic_tell_fence(how) ((how) ? katomic_instrument_fence(how) : (void)0)
#define __katomic_tell_speculation(begins) katomic_instrument_speculation(begins)
#define __katomic_tell_writing(begins) \
	(katomic_instrument_writing ? katomic_instrument_writing(begins) : (void)0)
#elif !__STDC_HOSTED__ || defined(__KERNEL__)
#elif defined(__SANITIZE_THREAD__) || __katomic_clang_has(thread_sanitizer)
#include <atomic/internal/tsan.h>
#elif defined(__SANITIZE_ADDRESS__) || __katomic_clang_has(address_sanitizer)
/* These do abort, unless the user has asked to go on after a report. */
/* clang-format off */
__katomic_extern void __katomic_asan_load(const volatile void *, unsigned long)
	__asm__("__asan_loadN_noabort");
__katomic_extern void __katomic_asan_store(const volatile void *, unsigned long)
	__asm__("__asan_storeN_noabort");
/* clang-format on */
#define __katomic_tell_access(p, how) \
	((how)&KATOMIC_WRITES ? __katomic_asan_store : __katomic_asan_load)(p, sizeof(*(p)))
#endif

#ifndef __katomic_tell_access
#define __katomic_tell_access(p, how)
#endif
#ifndef __katomic_tell_fence
#define __katomic_tell_fence(how) ((void)0)
#endif
#ifndef __katomic_tell_speculation
#define __katomic_tell_speculation(begins) ((void)0)
#endif
#ifndef __katomic_tell_writing
#define __katomic_tell_writing(begins) ((void)0)
#endif
#ifndef __katomic_tell_dependency
#define __katomic_tell_dependency(p, value) ((void)0)
#endif

/*
 * A "memory" clobber is not enough for gcc. If a function is not inlined and calls nothing outside
 * its file, -fipa-reference moves accesses to static variables across calls of it. This is a call
 * to the outside that lasts until that pass is over, and then folds away. Neither function exists.
 */
#if defined(__OPTIMIZE__) && !defined(__clang__)
__katomic_extern int __katomic_unknown(void) __attribute__((__const__, __nothrow__));
__katomic_extern void __katomic_outside(void) __attribute__((__nothrow__));
#define __katomic_hold_statics()                       \
	if (__builtin_constant_p(__katomic_unknown())) \
	__katomic_outside()
#else
#define __katomic_hold_statics() ((void)0)
#endif

#define __katomic_hold_relaxed() ((void)0)
#define __katomic_hold_compiler __katomic_hold_statics
#define __katomic_hold_acquire __katomic_hold_statics
#define __katomic_hold_release __katomic_hold_statics
#define __katomic_hold_seq_cst __katomic_hold_statics
#define __katomic_hold_full __katomic_hold_statics

#define __katomic_access(p, access, order)                                      \
	__katomic_tell_access(p, __katomic_as_##access | __katomic_as_##order); \
	__katomic_hold_##order()

#define __katomic_fence(order, instruction)                 \
	__extension__({                                     \
		__katomic_tell_fence(__katomic_as_##order); \
		__katomic_hold_statics();                   \
		instruction;                                \
	})

#endif /* __KATOMIC_INSTRUMENT_H */
