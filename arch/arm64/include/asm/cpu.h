/* SPDX-License-Identifier: MIT */
/* AArch64's optional feature, the Large System Extensions, and its interrupt mask. */
#ifndef __KATOMIC_ARM64_CPU_H
#define __KATOMIC_ARM64_CPU_H

#define __KATOMIC_FEATURE "LSE"
#ifdef CONFIG_KATOMIC_ARM64_LSE
#define __KATOMIC_FEATURE_REQUIRED
#endif

__katomic_inline __katomic_bool __katomic_detect_feature(void)
{
	__katomic_u64 isar0;

	__asm__ __volatile__("mrs %0, id_aa64isar0_el1" : "=r"(isar0));
	return ((isar0 >> 20) & 0xf) >= 2;
}

#define __KATOMIC_CAN_MASK

/* Both IRQ and FIQ. */
__katomic_inline unsigned long __katomic_mask(void)
{
	__katomic_u64 before;

	__asm__ __volatile__("mrs %0, daif; msr daifset, #3" : "=r"(before) : : "memory");
	return (unsigned long)before;
}

__katomic_inline void __katomic_unmask(unsigned long before)
{
	__asm__ __volatile__("msr daif, %0" : : "r"((__katomic_u64)before) : "memory");
}

#endif /* __KATOMIC_ARM64_CPU_H */
