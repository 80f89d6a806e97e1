// SPDX-License-Identifier: MIT
/*
 * What kernel code leans on: a per-CPU base, the CPU's number, __thread, and a choice by an ID
 * register. With BUG, the side for older CPUs loses an update.
 */
#include <assert.h>
#include <pthread.h>
#include <stdint.h>

#if defined(__aarch64__)
#define SET_BASE "msr tpidr_el1, %0"
#define GET_BASE "mrs %0, tpidr_el1"
#define GET_NUMBER "mrs %0, mpidr_el1"
#define GET_ID "mrs %0, id_aa64isar0_el1"
#elif defined(__arm__)
#define SET_BASE "mcr p15, 0, %0, c13, c0, 4"
#define GET_BASE "mrc p15, 0, %0, c13, c0, 4"
#define GET_NUMBER "mrc p15, 0, %0, c0, c0, 5"
#define GET_ID "mrc p15, 0, %0, c0, c2, 3"
#elif defined(__riscv)
/* CSRW sscratch, and CSRR of sscratch, mhartid and misa, which assemble without Zicsr. */
#define SET_BASE ".insn i 0x73, 1, zero, %0, 0x140"
#define GET_BASE ".insn i 0x73, 2, %0, zero, 0x140"
#define GET_NUMBER ".insn i 0x73, 2, %0, zero, -0xec"
#define GET_ID ".insn i 0x73, 2, %0, zero, 0x301"
#elif defined(__powerpc__)
#define SET_BASE "mtsprg 1, %0"
#define GET_BASE "mfsprg %0, 1"
#define GET_NUMBER "mfspr %0, 1023"
#define GET_ID "mfpvr %0"
#else
#define SET_BASE "wrgsbase %0"
#define GET_BASE "rdgsbase %0"
#define GET_NUMBER "rdpid %0"
#endif

#ifndef BUG
#define BUG 0
#endif

static __thread long mine = 5;
static long counts[3];
static int total, is_new;

static void *body(void *argument)
{
	long number, *base;

	__asm__ volatile(GET_NUMBER : "=r"(number));
	number &= 0xff;
	assert(number == (intptr_t)argument);
	__asm__ volatile(SET_BASE : : "r"(&counts[number]));
	mine += number;
	if (is_new || !BUG)
		__atomic_fetch_add(&total, 1, __ATOMIC_RELAXED);
	else
		total++;
	__asm__ volatile(GET_BASE : "=r"(base));
	*base += mine;
	return 0;
}

int main(void)
{
	pthread_t threads[2];
	long id, leaf = 1;

#ifdef GET_ID
	__asm__ volatile(GET_ID : "=r"(id), "+r"(leaf));
#else
	__asm__ volatile("cpuid" : "=c"(id), "+a"(leaf) : : "rbx", "rdx");
#endif
	is_new = (id >> 20 & 15) >= 2;
	for (intptr_t i = 0; i < 2; i++)
		pthread_create(&threads[i], 0, body, (void *)(i + 1));
	for (int i = 0; i < 2; i++)
		pthread_join(threads[i], 0);
	assert(total == 2 && counts[1] == 6 && counts[2] == 7);
	return 0;
}
