/* SPDX-License-Identifier: MIT */
/* Settles the configuration, and refuses one that does not fit the compiler. */
#ifndef __KATOMIC_CONFIG_H
#define __KATOMIC_CONFIG_H

#include <atomic/generated/config.h>

/* With no configuration at all, take the one that is right on every CPU of the target. */
#if !defined(CONFIG_KATOMIC_ARM) && !defined(CONFIG_KATOMIC_ARM64) &&         \
	!defined(CONFIG_KATOMIC_PPC64) && !defined(CONFIG_KATOMIC_PPC64LE) && \
	!defined(CONFIG_KATOMIC_X86_32) && !defined(CONFIG_KATOMIC_X86_64) && \
	!defined(CONFIG_KATOMIC_PORT)
#define CONFIG_KATOMIC_SMP 1
#if defined(__aarch64__)
#define CONFIG_KATOMIC_ARM64 1
#elif defined(__arm__)
#define CONFIG_KATOMIC_ARM 1
#elif defined(__powerpc64__) && defined(__LITTLE_ENDIAN__)
#define CONFIG_KATOMIC_PPC64LE 1
#elif defined(__powerpc64__)
#define CONFIG_KATOMIC_PPC64 1
#elif defined(__x86_64__)
#define CONFIG_KATOMIC_X86_64 1
#elif defined(__i386__)
#define CONFIG_KATOMIC_X86_32 1
#else
#error "katomic has no port to this architecture"
#endif
#endif

#if defined(CONFIG_KATOMIC_ARM) && !defined(__arm__)
#error "katomic is configured for arm, but the compiler targets another architecture"
#elif defined(CONFIG_KATOMIC_ARM64) && !defined(__aarch64__)
#error "katomic is configured for arm64, but the compiler targets another architecture"
#elif defined(CONFIG_KATOMIC_PPC64) && !(defined(__powerpc64__) && defined(__BIG_ENDIAN__))
#error "katomic is configured for ppc64, but the compiler targets another architecture"
#elif defined(CONFIG_KATOMIC_PPC64LE) && !(defined(__powerpc64__) && defined(__LITTLE_ENDIAN__))
#error "katomic is configured for ppc64le, but the compiler targets another architecture"
#elif defined(CONFIG_KATOMIC_X86_32) && !defined(__i386__)
#error "katomic is configured for x86_32, but the compiler targets another architecture"
#elif defined(CONFIG_KATOMIC_X86_64) && !defined(__x86_64__)
#error "katomic is configured for x86_64, but the compiler targets another architecture"
#endif

#if defined(CONFIG_KATOMIC_ARM_V5) && defined(CONFIG_KATOMIC_SMP)
#error "katomic: CONFIG_KATOMIC_ARM_V5 is for one CPU, but CONFIG_KATOMIC_SMP is set"
#endif

#endif /* __KATOMIC_CONFIG_H */
