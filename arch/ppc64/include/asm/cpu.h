/* SPDX-License-Identifier: MIT */
/* The byte, halfword and quadword reservations came with POWER8. */
#ifndef __KATOMIC_PPC64_CPU_H
#define __KATOMIC_PPC64_CPU_H

#define __KATOMIC_FEATURE "POWER8 reservations"
#define __KATOMIC_FEATURE_REQUIRED

/* No register lists features, so this goes by the processor version: 0x4b is the first POWER8. */
__katomic_inline __katomic_bool __katomic_detect_feature(void)
{
	unsigned long pvr;

	__asm__ __volatile__("mfspr %0, 287" : "=r"(pvr));
	pvr = (pvr >> 16) & 0xffff;
	return pvr >= 0x4b && pvr != 0x70 /* the Cell's core is older */;
}

#endif /* __KATOMIC_PPC64_CPU_H */
