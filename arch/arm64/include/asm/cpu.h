/* SPDX-License-Identifier: MIT */
/* The optional feature of AArch64: the Large System Extensions. */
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

#endif /* __KATOMIC_ARM64_CPU_H */
