// SPDX-License-Identifier: MIT
/* Each CPU adds one under a lock of Concurrency Kit's. -DMCS and the like choose it. */
#include <ck_spinlock.h>

#include "threads.h"

#if defined(ANDERSON)
static ck_spinlock_anderson_t lock;
static ck_spinlock_anderson_thread_t slots[4], *own[CPUS];
#define init() ck_spinlock_anderson_init(&lock, slots, 4)
#define take(cpu) ck_spinlock_anderson_lock(&lock, &own[cpu])
#define drop(cpu) ck_spinlock_anderson_unlock(&lock, own[cpu])
#elif defined(CLH)
static ck_spinlock_clh_t *lock, nodes[CPUS + 1], *own[CPUS];
#define init() ck_spinlock_clh_init(&lock, &nodes[CPUS])
#define take(cpu) ck_spinlock_clh_lock(&lock, own[cpu] = &nodes[cpu])
#define drop(cpu) ck_spinlock_clh_unlock(&own[cpu])
#elif defined(MCS)
static ck_spinlock_mcs_t lock;
static ck_spinlock_mcs_context_t nodes[CPUS];
#define init() ck_spinlock_mcs_init(&lock)
#define take(cpu) ck_spinlock_mcs_lock(&lock, &nodes[cpu])
#define drop(cpu) ck_spinlock_mcs_unlock(&lock, &nodes[cpu])
#else
#if defined(CAS)
#define named(part) ck_spinlock_cas_##part
#elif defined(DEC)
#define named(part) ck_spinlock_dec_##part
#elif defined(FAS)
#define named(part) ck_spinlock_fas_##part
#else
#define named(part) ck_spinlock_ticket_##part
#endif
static named(t) lock;
#define init() named(init)(&lock)
#define take(cpu) named(lock)(&lock)
#define drop(cpu) named(unlock)(&lock)
#endif

static int count;

static void *add_one(void *cpu)
{
	take((long)cpu);
	count++;
	drop((long)cpu);
	return NULL;
}

int main(void)
{
	init();
	run_on_all_cpus(add_one);
	assert(count == CPUS);
}
