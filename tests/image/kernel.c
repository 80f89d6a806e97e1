// SPDX-License-Identifier: MIT
/* The test kernel: starts the CPUs, counts ticks and supplies katomic's hooks. */

#include <atomic/atomic.h>

#include "board.h"
#include "machine.h"
#include "cpus.h"

__asm__(".pushsection .stacks, \"aw\", %nobits\n"
	".skip " STRING(MAX_CPUS) " * " STRING(STACK_SIZE) "\n"
							   ".popsection");

static volatile unsigned int cpus_online;
static volatile unsigned long ticks, irq_saves;
static unsigned int patched_sites;
static void (*volatile timer_hook)(void);

static unsigned int this_cpu(void)
{
	return ((char *)__builtin_frame_address(0) - stacks - 1) / (unsigned long)STACK_SIZE;
}

unsigned int cpu_count(void)
{
	return cpus_online;
}

void cpu_idle(void)
{
	board_idle();
}

unsigned long time_ms(void)
{
	return ticks;
}

void set_timer_hook(void (*hook)(void))
{
	timer_hook = hook;
}

void kernel_tick(void)
{
	if (this_cpu())
		return;
	ticks++;
	if (timer_hook)
		timer_hook();
}

void power_off(void)
{
	board_irq_save();
	board_power_off();
	for (;;)
		;
}

void kernel_exception(const char *cause, unsigned long code, unsigned long pc,
		      unsigned long address)
{
	tap_bail_out("exception on CPU %u: %s (0x%lx), pc 0x%lx, address 0x%lx", this_cpu(), cause,
		     code, pc, address);
}

#ifndef DEFAULT_HOOKS
unsigned long katomic_irq_save(void)
{
	unsigned long flags = board_irq_save();

	if (!this_cpu())
		irq_saves++;
	return flags;
}

void katomic_irq_restore(unsigned long flags)
{
	board_irq_restore(flags);
}
#endif

unsigned long irq_save_count(void)
{
	return irq_saves;
}

void katomic_misaligned(const volatile void *address, unsigned int size)
{
	tap_bail_out("misaligned %u-byte operand at 0x%lx", size, (unsigned long)address);
}

/* The image's code is writable. */
bool katomic_patch_text(void *address, const void *instruction)
{
	for (int byte = 0; byte < 4; byte++)
		((volatile char *)address)[byte] = ((const char *)instruction)[byte];
	patched_sites++;
	return false;
}

static void start_other_cpus(void)
{
#ifdef CONFIG_KATOMIC_SMP
	for (unsigned int cpu = 1; cpu < MAX_CPUS; cpu++) {
		machine_fence();
		if (!board_start_cpu(cpu, stacks + (cpu + 1) * STACK_SIZE))
			break;
		while (cpus_online == cpu)
			cpu_idle();
	}
#endif
}

static _Noreturn void boot_cpu_main(void)
{
	const char *missing;

	for (volatile char *byte = bss_start; byte != bss_end; byte++)
		*byte = 0;
	board_init();
	board_init_cpu();
	print("TAP version 13\n");
	missing = katomic_init(KATOMIC_FEATURE_DETECT);
	if (missing)
		tap_bail_out("this image needs %s, which the CPU lacks", missing);

	cpus_online = 1;
	board_unmask_interrupts();
	start_other_cpus();
	tap_note("mode: %s", board_mode());
	tap_note("CPUs: %u", cpu_count());
	tap_note("back end: %s", katomic_backend());
	if (patched_sites)
		tap_note("patched sites: %u", patched_sites);
	run_tests();
	tap_finish();
}

void kernel_main(void)
{
	unsigned int cpu = this_cpu();

	if (!cpu)
		boot_cpu_main();
	board_init_cpu();
	board_unmask_interrupts();
	cpus_online = cpu + 1;
	serve_cpu0(cpu);
}
