/* SPDX-License-Identifier: MIT */
/* AArch64 fences and waits. The inner shareable domain holds all the CPUs of one system. */
#ifndef __KATOMIC_ARM64_BARRIER_H
#define __KATOMIC_ARM64_BARRIER_H

/* clang-format off */
#define __katomic_arch_mb() __asm__ __volatile__("dmb ish" : : : "memory")
/* Earlier loads before later loads and stores. */
#define __katomic_arch_acquire() __asm__ __volatile__("dmb ishld" : : : "memory")
/* Stores only, so it cannot serve as a release. */
#define __katomic_arch_wmb() __asm__ __volatile__("dmb ishst" : : : "memory")

#define __katomic_pause() __asm__ __volatile__("yield" :)

#define __katomic_suffix(w) __katomic_width(w)("b", "h", "", "")
#define __katomic_reg(w, name) __katomic_reg_expanded(w, name)
#define __katomic_reg_expanded(w, name) __katomic_if64(w, "%x[", "%w[") #name "]"

#ifdef CONFIG_KATOMIC_SMP
/* The exclusive load arms the monitor. A store by another CPU clears it, which ends the WFE. */
#define __katomic_wait(w, p, seen) __extension__({				\
	__katomic_u64 __now;							\
										\
	__asm__ __volatile__(							\
	"	ldxr" __katomic_suffix(w) " " __katomic_reg(w, now) ", %[v]\n"	\
	"	eor	%x[now], %x[now], %x[last]\n"				\
	"	cbnz	%x[now], 1f\n"						\
	"	wfe\n"								\
	"1:"									\
	: [now] "=&r"(__now)							\
	: [v] "Q"(*(p)), [last] "r"((__katomic_u64)(__katomic_u##w)(seen)));	\
})
#endif
/* clang-format on */

#endif /* __KATOMIC_ARM64_BARRIER_H */
