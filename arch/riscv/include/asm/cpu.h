/* SPDX-License-Identifier: MIT */
/* No optional instruction of RISC-V is used. The interrupt mask is that of machine mode. */
#ifndef __KATOMIC_RISCV_CPU_H
#define __KATOMIC_RISCV_CPU_H

#define __katomic_detect_feature() 0

#define __KATOMIC_CAN_MASK
#define __KATOMIC_MSTATUS_MIE 8

/* CSRRC and CSRRS on mstatus, by number, since -march may leave out Zicsr. */
__katomic_inline unsigned long __katomic_mask(void)
{
	unsigned long before;

	__asm__ __volatile__(".insn i 0x73, 3, %0, %1, 0x300"
			     : "=r"(before)
			     : "r"(__KATOMIC_MSTATUS_MIE)
			     : "memory");
	return before & __KATOMIC_MSTATUS_MIE;
}

__katomic_inline void __katomic_unmask(unsigned long before)
{
	__asm__ __volatile__(".insn i 0x73, 2, x0, %0, 0x300" : : "r"(before) : "memory");
}

#endif /* __KATOMIC_RISCV_CPU_H */
