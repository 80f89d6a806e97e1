/* SPDX-License-Identifier: MIT */
/* RISC-V fences. Each names the accesses before it and those after it that it keeps apart. */
#ifndef __KATOMIC_RISCV_BARRIER_H
#define __KATOMIC_RISCV_BARRIER_H

#if !(defined(__riscv_atomic) || (defined(__riscv_zaamo) && defined(__riscv_zalrsc))) || \
	__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "katomic needs a little-endian RISC-V with the A extension, or with Zaamo and Zalrsc"
#endif

#define __katomic_arch_mb() __asm__ __volatile__("fence rw, rw" : : : "memory")
#define __katomic_arch_rmb() __asm__ __volatile__("fence r, r" : : : "memory")
#define __katomic_arch_wmb() __asm__ __volatile__("fence w, w" : : : "memory")
#define __katomic_arch_acquire() __asm__ __volatile__("fence r, rw" : : : "memory")
#define __katomic_arch_release() __asm__ __volatile__("fence rw, w" : : : "memory")

/* PAUSE, by its encoding: a CPU without Zihintpause takes it for a fence that orders nothing. */
#define __katomic_pause() __asm__ __volatile__(".insn i 0x0f, 0, x0, x0, 0x010" :)

#endif /* __KATOMIC_RISCV_BARRIER_H */
