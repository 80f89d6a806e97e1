/* SPDX-License-Identifier: MIT */
/* AArch32 fences and waits, and the choice between the ARMv7 and Armv8 instructions. */
#ifndef __KATOMIC_ARM_BARRIER_H
#define __KATOMIC_ARM_BARRIER_H

/* clang-format off */
#if defined(CONFIG_KATOMIC_ARM_V8)
#define __katomic_pick(v8, v7) v8
#elif defined(CONFIG_KATOMIC_ARM_AUTO) && !defined(__KATOMIC_NATIVE)
#define __katomic_pick(v8, v7) (__katomic_likely(__katomic_has_feature) ? (v8) : (v7))
#else
#define __katomic_pick(v8, v7) v7
#endif

/* Lets the assembler take Armv8 instructions when the compiler must not use them. */
#if __ARM_ARCH < 8
#define __KATOMIC_V8 ".arch armv8-a\n"
#else
#define __KATOMIC_V8 ""
#endif

#define __katomic_suffix(w) __katomic_width(w)("b", "h", "", "d")

#ifndef CONFIG_KATOMIC_ARM_V5
#if __ARM_ARCH < 7
#error "katomic is configured for ARMv7 or later, but the compiler targets an older architecture"
#endif

#define __katomic_arch_mb() __asm__ __volatile__("dmb ish" : : : "memory")
/* Stores only, so it cannot serve as a release. */
#define __katomic_arch_wmb() __asm__ __volatile__("dmb ishst" : : : "memory")

#ifdef CONFIG_KATOMIC_ARM_V8
/* Earlier loads before later loads and stores. ARMv7 has no such option. */
#define __katomic_arch_acquire() __asm__ __volatile__(__KATOMIC_V8 "dmb ishld" : : : "memory")
#else
/* The hashed locks keep to ARMv7 on any CPU, so each end of a section has a full fence. */
#define __katomic_fence_before_section(o) __katomic_barrier()
#define __katomic_fence_after_section(o) __katomic_barrier()
#endif

#define __katomic_pause() __asm__ __volatile__("yield" :)

#ifdef CONFIG_KATOMIC_SMP
/*
 * On Armv8, another CPU's store clears the monitor that the exclusive load arms, which ends the
 * WFE. ARMv7 would sleep on until a SEV, which plain stores do not send, so it only yields.
 */
#define __katomic_wait(w, p, seen) __katomic_pick(__extension__({		\
	__katomic_if64(w, __katomic_u64, __katomic_u32) __now;			\
										\
	__asm__ __volatile__(							\
	"	ldrex" __katomic_suffix(w) " %[now], " __katomic_if64(w, "%H[now], ", "") "%[v]" \
	: [now] "=r"(__now) : [v] "Q"(*(p)));					\
	if (__now == (seen))							\
		__asm__ __volatile__("wfe");					\
	(void)0;								\
}), __extension__({ (void)(p); (void)(seen); __katomic_pause(); }))
#endif
#endif /* !CONFIG_KATOMIC_ARM_V5 */
/* clang-format on */

#endif /* __KATOMIC_ARM_BARRIER_H */
