/* SPDX-License-Identifier: MIT */
/* AArch32's optional feature, Armv8's load-acquire and store-release, and its interrupt mask. */
#ifndef __KATOMIC_ARM_CPU_H
#define __KATOMIC_ARM_CPU_H

#define __KATOMIC_FEATURE "Armv8 LDAEX/STLEX"
#ifdef CONFIG_KATOMIC_ARM_V8
#define __KATOMIC_FEATURE_REQUIRED
#endif

/* ID_ISAR2.LoadStore is 1 for LDRD and STRD, and 2 when these are there too. */
__katomic_inline __katomic_bool __katomic_detect_feature(void)
{
	__katomic_u32 isar2 = 0;

#if !defined(CONFIG_KATOMIC_ARM_V5) && !defined(CONFIG_KATOMIC_ARM_V6M) && \
	!defined(CONFIG_KATOMIC_ARM_V7M)
	__asm__ __volatile__("mrc p15, 0, %0, c0, c2, 2" : "=r"(isar2));
#endif
	return (isar2 & 0xf) >= 2;
}

#if defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'
#define __KATOMIC_CAN_MASK
/* There is one way to mask, and no program without it, so firmware needs no hooks of its own. */
#define __KATOMIC_ALWAYS_MASK

__katomic_inline unsigned long __katomic_mask(void)
{
	unsigned long before, after;

	__asm__ __volatile__("	mrs	%[before], primask\n"
			     "	cpsid	i\n"
			     "	mrs	%[after], primask\n"
			     : [before] "=r"(before), [after] "=r"(after)
			     :
			     : "memory");
	/* In unprivileged code the CPU ignores CPSID, and updates would be lost in silence. */
	if (!after)
		__builtin_trap();
	return before;
}

__katomic_inline void __katomic_unmask(unsigned long before)
{
	__asm__ __volatile__("msr primask, %0" : : "r"(before) : "memory");
}
#elif defined(__thumb2__) || !defined(__thumb__)
#define __KATOMIC_CAN_MASK
#define __KATOMIC_IRQ_AND_FIQ 0xc0

__katomic_inline void __katomic_unmask(unsigned long before)
{
	__asm__ __volatile__("msr cpsr_c, %0" : : "r"(before) : "memory");
}

__katomic_inline unsigned long __katomic_mask(void)
{
	unsigned long before;

	__asm__ __volatile__("mrs %0, cpsr" : "=r"(before));
#ifndef __linux__
	/* User mode ignores the write. Under Linux that is a process, which takes no interrupts. */
	if (!(before & 0xf))
		__builtin_trap();
#endif
	__katomic_unmask(before | __KATOMIC_IRQ_AND_FIQ);
	return before;
}
#endif

#endif /* __KATOMIC_ARM_CPU_H */
