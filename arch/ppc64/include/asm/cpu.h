/* SPDX-License-Identifier: MIT */
/* The byte, halfword and quadword reservations, which came with POWER8, and the interrupt mask. */
#ifndef __KATOMIC_PPC64_CPU_H
#define __KATOMIC_PPC64_CPU_H

#define __KATOMIC_FEATURE "POWER8 reservations"
#define __KATOMIC_FEATURE_REQUIRED

/*
 * No register lists features, so this goes by the processor version: 0x4b to 0x4e are POWER8 and
 * POWER9, and IBM's later ones count on from 0x80. Cell, PA6T and the e5500 lie between and beyond.
 */
__katomic_inline __katomic_bool __katomic_is_power8(unsigned long pvr)
{
	unsigned long version = (pvr >> 16) & 0xffff;

	return (version >= 0x4b && version <= 0x4e) || (version >= 0x80 && version <= 0x8f);
}

__katomic_inline __katomic_bool __katomic_detect_feature(void)
{
	unsigned long pvr;

	__asm__ __volatile__("mfspr %0, 287" : "=r"(pvr));
	return __katomic_is_power8(pvr);
}

#define __KATOMIC_CAN_MASK
#define __KATOMIC_MSR_EE 0x8000UL

/* This form of MTMSRD writes only EE and RI. */
__katomic_inline void __katomic_unmask(unsigned long before)
{
	__asm__ __volatile__("mtmsrd %0, 1" : : "r"(before) : "memory");
}

__katomic_inline unsigned long __katomic_mask(void)
{
	unsigned long before;

	__asm__ __volatile__("mfmsr %0" : "=r"(before));
	__katomic_unmask(before & ~__KATOMIC_MSR_EE);
	return before;
}

#endif /* __KATOMIC_PPC64_CPU_H */
