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

/* Hook for operations that are not lock-free: masks interrupts and returns their former state. */
__katomic_extern unsigned long katomic_irq_save(void);

/* Hook for operations that are not lock-free: puts back the state from katomic_irq_save(). */
__katomic_extern void katomic_irq_restore(unsigned long flags);

/* Hook for CONFIG_KATOMIC_DEBUG_ALIGNMENT: reports a misaligned operand and does not return. */
__katomic_extern void katomic_misaligned(const volatile void *address, unsigned int size)
	__attribute__((__noreturn__));

/* Set by katomic_init(). Both paths are right, even together, so a stale value does no harm. */
__katomic_extern __katomic_bool __katomic_has_feature __attribute__((__visibility__("hidden")));

#endif /* __KATOMIC_HOST_H */
