// SPDX-License-Identifier: MIT
/*
 * Times each operation as katomic, gcc's builtins, Concurrency Kit and liburcu make it on this CPU.
 * Prints one line per sample: operation, threads, library, nanoseconds per operation.
 */
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <ck_pr.h>
#include <ck_spinlock.h>
#include <urcu/ref.h>
#include <urcu/uatomic.h>

#include <atomic/atomic.h>
#include <atomic/bitops.h>
#include <atomic/refcount.h>
#include <atomic/spinlock.h>
/* A second import, with CONFIG_KATOMIC_SPINLOCK_QUEUED and a prefix. */
#include <queued/include/atomic/spinlock.h>

#define ROUNDS 61
#define SAMPLE_NS 2e6
#define BATCH 1000
#define MAX_THREADS 2
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

/* Every library works on this one cache line, so none is luckier in where it lies. */
static union {
	atomic_t atomic;
	int plain;
	unsigned long bits;
	katomic_u128 wide;
	uint64_t halves[2];
	refcount_t refcount;
	struct urcu_ref urcu_ref;
	spinlock_t lock;
	queued_spinlock_t queued_lock;
	ck_spinlock_ticket_t ck_lock;
	ck_spinlock_mcs_t mcs_lock;
	struct {
		unsigned int next, serving;
	} tickets;
	char line[128];
} shared __attribute__((aligned(128)));

#define USE(value) __asm__ __volatile__("" : : "r"(value))
#define SC __ATOMIC_SEQ_CST
#define RELAXED __ATOMIC_RELAXED

#include "native-cases.h"

/* "again" is a second copy of katomic's code. How far the two differ is the noise. */
#define katomic(define, name, ...) \
	define(name, katomic, __VA_ARGS__) define(name, again, __VA_ARGS__)
#define gcc(define, name, ...) define(name, gcc, __VA_ARGS__)
#define ck(define, name, ...) define(name, ck, __VA_ARGS__)
#define urcu(define, name, ...) define(name, urcu, __VA_ARGS__)

#define DEFINE_BATCH(name, library, ...)          \
	static void library##_batch_##name(void)  \
	{                                         \
		for (int i = 0; i < BATCH; i++) { \
			__VA_ARGS__;              \
		}                                 \
	}
#define BATCH_OF(library, ...) library(DEFINE_BATCH, __VA_ARGS__)
CASES(BATCH_OF)

#define DEFINE_ROW(name, library, ...) { #name, #library, library##_batch_##name },
#define ROW_OF(library, ...) library(DEFINE_ROW, __VA_ARGS__)
static const struct contender {
	const char *operation, *library;
	void (*batch)(void);
} contenders[] = { CASES(ROW_OF) };

struct worker {
	pthread_t thread;
	const struct contender *contender;
	double operations_per_ns;
};

static int cpus[MAX_THREADS];
static atomic_t not_started;

static double now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static void *work(void *argument)
{
	struct worker *worker = argument;
	double start, elapsed, operations = 0;

	atomic_dec(&not_started);
	atomic_cond_read_relaxed(&not_started, !VAL);
	start = now_ns();
	do {
		worker->contender->batch();
		operations += BATCH;
		elapsed = now_ns() - start;
	} while (elapsed < SAMPLE_NS);
	worker->operations_per_ns = operations / elapsed;
	return NULL;
}

static void start_on(int cpu, struct worker *worker)
{
	pthread_attr_t attributes;
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	if (pthread_attr_init(&attributes) ||
	    pthread_attr_setaffinity_np(&attributes, sizeof(set), &set) ||
	    pthread_create(&worker->thread, &attributes, work, worker)) {
		fprintf(stderr, "cannot start a thread on CPU %d\n", cpu);
		exit(1);
	}
	pthread_attr_destroy(&attributes);
}

static void sample(const struct contender *contender, int threads)
{
	struct worker workers[MAX_THREADS];
	double rate = 0;

	/* A lock starts free, and a count with one reference. */
	shared.wide = 0;
	shared.plain = !strstr(contender->operation, "spinlock");
	atomic_set(&not_started, threads);
	for (int i = 0; i < threads; i++) {
		workers[i].contender = contender;
		start_on(cpus[i], &workers[i]);
	}
	for (int i = 0; i < threads; i++) {
		pthread_join(workers[i].thread, NULL);
		rate += workers[i].operations_per_ns;
	}
	printf("%s %d %s %.4f\n", contender->operation, threads, contender->library, 1 / rate);
}

static int find_cpus(void)
{
	cpu_set_t allowed;
	int found = 0;

	if (sched_getaffinity(0, sizeof(allowed), &allowed)) {
		perror("sched_getaffinity");
		exit(1);
	}
	for (int cpu = 0; cpu < CPU_SETSIZE && found < MAX_THREADS; cpu++)
		if (CPU_ISSET(cpu, &allowed))
			cpus[found++] = cpu;
	return found;
}

int main(void)
{
	const size_t count = ARRAY_SIZE(contenders);
	const int available = find_cpus();

	/* Rivals are neighbours in the table. Every other round runs backwards, so drift cancels.
	 */
	for (int round = 0; round < ROUNDS; round++)
		for (int threads = 1; threads <= available; threads++)
			for (size_t i = 0; i < count; i++)
				sample(&contenders[round % 2 ? count - 1 - i : i], threads);
	return 0;
}
