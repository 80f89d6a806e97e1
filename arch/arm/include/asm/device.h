/* SPDX-License-Identifier: MIT */
/* AArch32 fences towards devices. None drains an outer cache controller, such as a PL310. */
#ifndef __KATOMIC_ARM_DEVICE_H
#define __KATOMIC_ARM_DEVICE_H

#if __ARM_ARCH < 7 && !defined(__ARM_ARCH_6M__)
/* Drains the write buffer, which ARMv6 calls a DSB. Before ARMv6 it is privileged. */
#define __katomic_device_mb() \
	__asm__ __volatile__("mcr p15, 0, %[zero], c7, c10, 4" : : [zero] "r"(0) : "memory")
#elif __ARM_ARCH_PROFILE == 'M'
/* The M profile has no option but SY. */
#define __katomic_device_mb() __asm__ __volatile__("dsb sy" : : : "memory")
#define __katomic_dma_mb() __asm__ __volatile__("dmb sy" : : : "memory")
#define __katomic_dma_rmb() __katomic_dma_mb()
#define __katomic_dma_wmb() __katomic_dma_mb()
#else
/* A DMB orders only what observers see. A DSB waits for the accesses, wherever they go. */
#define __katomic_device_mb() __asm__ __volatile__("dsb sy" : : : "memory")
#define __katomic_device_wmb() __asm__ __volatile__("dsb st" : : : "memory")

/* A coherent device is an observer in the outer shareable domain. ARMv7 has no option for loads. */
#define __katomic_dma_mb() __asm__ __volatile__("dmb osh" : : : "memory")
#define __katomic_dma_rmb() __katomic_dma_mb()
#define __katomic_dma_wmb() __asm__ __volatile__("dmb oshst" : : : "memory")
#endif

/* The back end for one CPU has no fence of its own, and the others' software is like a device. */
#ifdef CONFIG_KATOMIC_ARM_V5
#define __katomic_arch_mb() __katomic_device_mb()
#endif

#endif /* __KATOMIC_ARM_DEVICE_H */
