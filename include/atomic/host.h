/* SPDX-License-Identifier: MIT */
/* What passes between katomic and its host: one call at boot, and the hooks. */
#ifndef __KATOMIC_HOST_H
#define __KATOMIC_HOST_H

#include <atomic/internal/compiler.h>

/* Whether the CPUs have the optional instructions, such as LSE. */
enum katomic_feature {
	KATOMIC_FEATURE_DETECT,
	KATOMIC_FEATURE_ABSENT,
	KATOMIC_FEATURE_PRESENT,
};

/*
 * Lets an auto back end use the optional instructions; detection reads privileged ID registers.
 * Returns NULL, or the name of a feature that the configuration needs and the CPU lacks.
 */
__katomic_extern const char *katomic_init(enum katomic_feature feature);

/* Returns the name of the back end in use now. */
__katomic_extern const char *katomic_backend(void);

/* For CONFIG_KATOMIC_PATCH: does for a module's katomic_sites section what katomic_init() did. */
__katomic_extern void katomic_patch_sites(void *start, void *end);

/*
 * Hook for CONFIG_KATOMIC_PATCH: copies the 4 bytes of an instruction over the code at address.
 * Returns false to have katomic maintain the caches, or true if there is no need.
 */
__katomic_extern __katomic_bool katomic_patch_text(void *address, const void *instruction);

/* Hook for operations that are not lock-free: masks interrupts and returns their former state. */
__katomic_extern unsigned long katomic_irq_save(void);

/* Hook for operations that are not lock-free: puts back the state from katomic_irq_save(). */
__katomic_extern void katomic_irq_restore(unsigned long flags);

/* Hook for arm_v6m with CONFIG_KATOMIC_SMP: takes a hardware lock. Interrupts are masked. */
__katomic_extern void katomic_cores_lock(void);

/* Hook for arm_v6m with CONFIG_KATOMIC_SMP: releases that lock. */
__katomic_extern void katomic_cores_unlock(void);

/* Hook for CONFIG_KATOMIC_DEBUG_ALIGNMENT: reports a misaligned operand and does not return. */
__katomic_extern void katomic_misaligned(const volatile void *address, unsigned int size)
	__attribute__((__noreturn__));

/* What the hooks below are told: a sum of these. FENCES orders the accesses around it too. */
enum katomic_effect {
	KATOMIC_READS = 1,
	KATOMIC_WRITES = 2,
	KATOMIC_ACQUIRES = 4,
	KATOMIC_RELEASES = 8,
	KATOMIC_FENCES = 16,
};

/* Hook for CONFIG_KATOMIC_INSTRUMENT: an atomic access is about to be made. */
__katomic_extern void katomic_instrument_access(const volatile void *address, unsigned int size,
						unsigned int effect);

/* Hook for CONFIG_KATOMIC_INSTRUMENT: a barrier is about to run. */
__katomic_extern void katomic_instrument_fence(unsigned int effect);

/* Hook for CONFIG_KATOMIC_INSTRUMENT: a seqcount_t reader begins, or ends, loads that may race. */
__katomic_extern void katomic_instrument_speculation(__katomic_bool begins);

/* Optional hook for CONFIG_KATOMIC_INSTRUMENT: a seqcount_t writer begins, or ends, its stores. */
__katomic_extern void katomic_instrument_writing(__katomic_bool begins) __attribute__((__weak__));

/* Set by katomic_init(). Both paths are right, even together, so a stale value does no harm. */
__katomic_extern __katomic_bool __katomic_has_feature __attribute__((__visibility__("hidden")));

#endif /* __KATOMIC_HOST_H */
