/* SPDX-License-Identifier: MIT */
/* AArch32 fences. */
#ifndef __KATOMIC_ARM_BARRIER_H
#define __KATOMIC_ARM_BARRIER_H

/* clang-format off */
#ifndef CONFIG_KATOMIC_ARM_V5
#ifdef CONFIG_KATOMIC_ARM_V6M
#if __ARM_ARCH < 7 && !defined(__ARM_ARCH_6M__)
#error "katomic is configured for ARMv6-M, but the compiler targets an architecture with no DMB"
#endif
#elif __ARM_ARCH < 7
#error "katomic is configured for ARMv7 or later, but the compiler targets an older architecture"
#endif

#define __katomic_arch_mb() __asm__ __volatile__("dmb ish" : : : "memory")
/* Stores only, so it cannot serve as a release. */
#define __katomic_arch_wmb() __asm__ __volatile__("dmb ishst" : : : "memory")

#ifdef CONFIG_KATOMIC_ARM_V8
/* ISHLD, which ARMv7 has no name for: earlier loads before later loads and stores. */
#define __katomic_arch_acquire() __asm__ __volatile__("dmb #9" : : : "memory")
#else
/* The hashed locks keep to ARMv7 on any CPU, so each end of a section has a full fence. */
#define __katomic_before_section(fence) __katomic_barrier()
#define __katomic_after_section(fence) __katomic_barrier()
#endif

#define __katomic_pause() __asm__ __volatile__("yield" :)
#endif /* !CONFIG_KATOMIC_ARM_V5 */
/* clang-format on */

#endif /* __KATOMIC_ARM_BARRIER_H */
