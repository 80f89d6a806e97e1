/* SPDX-License-Identifier: MIT */
/* The double-width compare-and-swap, which each word size's first CPUs lack, and the mask. */
#ifndef __KATOMIC_X86_CPU_H
#define __KATOMIC_X86_CPU_H

#ifdef __x86_64__
#define __KATOMIC_FEATURE "CMPXCHG16B"
#else
#define __KATOMIC_FEATURE "CMPXCHG8B"
#endif
#define __KATOMIC_FEATURE_REQUIRED

__katomic_inline __katomic_bool __katomic_detect_feature(void)
{
	__katomic_u32 eax = 1, ebx, ecx, edx;

	__asm__ __volatile__("cpuid" : "+a"(eax), "=b"(ebx), "=c"(ecx), "=d"(edx));
#ifdef __x86_64__
	return (ecx >> 13) & 1;
#else
	return (edx >> 8) & 1;
#endif
}

#define __KATOMIC_CAN_MASK
#define __KATOMIC_FLAGS_IF 0x200UL

/* By a builtin, since a PUSHF of our own would overwrite the red zone. */
__katomic_inline unsigned long __katomic_mask(void)
{
#ifdef __x86_64__
	unsigned long before = (unsigned long)__builtin_ia32_readeflags_u64();
#else
	unsigned long before = __builtin_ia32_readeflags_u32();
#endif

	__asm__ __volatile__("cli" : : : "memory");
	return before;
}

__katomic_inline void __katomic_unmask(unsigned long before)
{
	if (before & __KATOMIC_FLAGS_IF)
		__asm__ __volatile__("sti" : : : "memory");
}

#endif /* __KATOMIC_X86_CPU_H */
