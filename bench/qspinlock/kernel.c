// SPDX-License-Identifier: MIT
/* Linux's queued spinlock, unchanged, with as much of a kernel as it needs: each CPU's own data. */
#include <kernel/locking/qspinlock.c>
#include <linux/spinlock.h>

#include "kernel.h"

/* A CPU's copy of each per-CPU variable lies at one offset from it. The queue's is in the middle.
 */
#define AREA_BYTES 4096

static char areas[KERNEL_CPUS][AREA_BYTES] __aligned(256);
static arch_spinlock_t lock = __ARCH_SPIN_LOCK_UNLOCKED;
unsigned long __per_cpu_offset[NR_CPUS];

#ifdef CONFIG_X86
DEFINE_PER_CPU_READ_MOSTLY(unsigned long, this_cpu_off);
DEFINE_PER_CPU_ALIGNED(struct pcpu_hot, pcpu_hot);

static void give_number(int cpu)
{
	per_cpu(this_cpu_off, cpu) = __per_cpu_offset[cpu];
	per_cpu(pcpu_hot.cpu_number, cpu) = cpu;
}

void kernel_enter(int cpu)
{
	asm volatile("wrgsbase %0" : : "r"(__per_cpu_offset[cpu]) : "memory");
}
#else
static struct thread_info tasks[KERNEL_CPUS];

static void give_number(int cpu)
{
	tasks[cpu].cpu = cpu;
}

void kernel_enter(int cpu)
{
	write_sysreg(__per_cpu_offset[cpu], tpidr_el1);
	write_sysreg(&tasks[cpu], sp_el0);
}
#endif

void kernel_boot(void)
{
	for (int cpu = 0; cpu < KERNEL_CPUS; cpu++) {
		__per_cpu_offset[cpu] =
			(unsigned long)&areas[cpu][AREA_BYTES / 2] - (unsigned long)&qnodes;
		give_number(cpu);
	}
}

void kernel_lock(void)
{
	arch_spin_lock(&lock);
}

void kernel_unlock(void)
{
	arch_spin_unlock(&lock);
}

int kernel_is_locked(void)
{
	return arch_spin_is_locked(&lock);
}
