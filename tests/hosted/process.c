// SPDX-License-Identifier: MIT
/*
 * A Linux process as the tests' machine: threads are its CPUs and SIGALRM is its timer interrupt.
 * With the argument "baseline", katomic is told that the CPU lacks its optional instructions.
 */

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include <atomic/atomic.h>

#include "cpus.h"

#define TICK_US 1000

static _Thread_local volatile sig_atomic_t masked;
static _Thread_local unsigned long irq_saves;
static volatile unsigned long ticks;
static void (*volatile timer_hook)(void);

unsigned int cpu_count(void)
{
	return MAX_CPUS;
}

void cpu_idle(void)
{
	usleep(TICK_US / 10);
}

unsigned long time_ms(void)
{
	return ticks;
}

void set_timer_hook(void (*hook)(void))
{
	timer_hook = hook;
}

void put_char(char c)
{
	putchar(c);
}

void power_off(void)
{
	exit(0);
}

/* A flag, since a system call for each operation would be slow. A masked tick is dropped. */
unsigned long katomic_irq_save(void)
{
	unsigned long flags = masked;

	masked = true;
	irq_saves++;
	return flags;
}

void katomic_irq_restore(unsigned long flags)
{
	masked = flags;
}

unsigned long irq_save_count(void)
{
	return irq_saves;
}

static void tick(int signal __attribute__((unused)))
{
	ticks++;
	if (timer_hook && !masked)
		timer_hook();
}

static void *other_cpu(void *cpu)
{
	serve_cpu0((unsigned long)cpu);
}

static void start_cpus_and_timer(void)
{
	const struct itimerval timer = { { 0, TICK_US }, { 0, TICK_US } };
	const struct sigaction action = { .sa_handler = tick, .sa_flags = SA_RESTART };
	sigset_t alarm;

	/* The new threads inherit the blocked signal, so only CPU 0 ever takes it. */
	sigemptyset(&alarm);
	sigaddset(&alarm, SIGALRM);
	pthread_sigmask(SIG_BLOCK, &alarm, NULL);
	for (unsigned long cpu = 1; cpu < cpu_count(); cpu++) {
		pthread_t thread;

		if (pthread_create(&thread, NULL, other_cpu, (void *)cpu))
			tap_bail_out("cannot start thread %lu", cpu);
	}
	pthread_sigmask(SIG_UNBLOCK, &alarm, NULL);
	sigaction(SIGALRM, &action, NULL);
	setitimer(ITIMER_REAL, &timer, NULL);
}

#ifdef WITHOUT_STRESS
#define NEEDS_CPUS false
#else
#define NEEDS_CPUS true
#endif

int main(int count, char **arguments)
{
	bool baseline = count > 1 && !strcmp(arguments[1], "baseline");

	setvbuf(stdout, NULL, _IOLBF, 0);
	print("TAP version 13\n");
	katomic_init(baseline ? KATOMIC_FEATURE_ABSENT : KATOMIC_FEATURE_PRESENT);
	tap_note("back end: %s", katomic_backend());
	if (NEEDS_CPUS)
		start_cpus_and_timer();
	run_tests();
	tap_finish();
}
