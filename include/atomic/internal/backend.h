/* SPDX-License-Identifier: MIT */
/* Assembles the primitives: the chosen back end, then a fallback for each one that it lacks. */
#ifndef __KATOMIC_BACKEND_H
#define __KATOMIC_BACKEND_H

#include <atomic/internal/config.h>
#include <atomic/internal/select.h>
#include <atomic/host.h>

#include <asm/barrier.h>
#include <asm-generic/barrier.h>

/* The locks of the locked back end are themselves taken with the architecture's instructions. */
#if defined(CONFIG_KATOMIC_ARM_V5) || (defined(CONFIG_KATOMIC_LOCKED) && !defined(__KATOMIC_NATIVE))
#include <asm-generic/locked.h>
#elif defined(CONFIG_KATOMIC_BUILTIN)
#include <asm-generic/builtin.h>
#else
#include <asm/atomic.h>
#endif

#include <asm-generic/atomic.h>
#include <asm-generic/atomic128.h>
#include <atomic/generated/fallback.h>

#ifdef CONFIG_KATOMIC_DEBUG_ALIGNMENT
__katomic_inline void __katomic_check_alignment(const volatile void *p, unsigned int size)
{
	unsigned long address = (unsigned long)p;

	/* Hide the pointer's origin: the compiler may trust its type and drop the test. */
	__asm__("" : "+r"(address));
	if (__katomic_unlikely(address & (size - 1)))
		katomic_misaligned(p, size);
}
#else
#define __katomic_check_alignment(p, size) ((void)0)
#endif

#endif /* __KATOMIC_BACKEND_H */
