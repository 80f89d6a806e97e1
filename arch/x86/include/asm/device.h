/* SPDX-License-Identifier: MIT */
/* x86 barriers towards devices. The fences order write-combining and non-temporal accesses too. */
#ifndef __KATOMIC_X86_DEVICE_H
#define __KATOMIC_X86_DEVICE_H

#ifdef CONFIG_KATOMIC_X86_SSE2
#define __KATOMIC_HAS_FENCES
#elif defined(__SSE2__) || defined(__x86_64__)
#define __KATOMIC_HAS_FENCES
#endif

#ifdef __KATOMIC_HAS_FENCES
#define __katomic_device_mb() __asm__ __volatile__("mfence" : : : "memory")
#define __katomic_device_rmb() __asm__ __volatile__("lfence" : : : "memory")
#define __katomic_device_wmb() __asm__ __volatile__("sfence" : : : "memory")
#else
/*
 * The fences came with SSE2. On older CPUs a locked instruction orders everything. From the
 * Pentium 4 on, it need not order a load from write-combining memory (Intel's volume 3, 8.1.2.2).
 */
#define __katomic_device_mb() __katomic_arch_mb()
#endif

/* Coherent memory is write-back, where only a load passes an earlier store. */
#define __katomic_dma_rmb() __katomic_barrier()
#define __katomic_dma_wmb() __katomic_barrier()

#endif /* __KATOMIC_X86_DEVICE_H */
