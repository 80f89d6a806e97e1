// SPDX-License-Identifier: MIT
/*
 * A guest that wins every race. The shared page is read-only, so each store-conditional faults; the
 * handler takes the reservation away, and the store fails when it is run again.
 */

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#ifdef XEN
#include <atomic/xen.h>
#else
#include <atomic/atomic.h>
#include <atomic/guest.h>
#endif

#define PAGE 65536
#define GUEST_WINS 5

static atomic_t tries;
static unsigned long initial;
static volatile unsigned long *shared;

static void interfere(int signal __attribute__((unused)))
{
	if (atomic_inc_return(&tries) == GUEST_WINS)
		/* NOLINTNEXTLINE(bugprone-signal-handler): it is a plain system call. */
		mprotect((void *)shared, PAGE, PROT_READ | PROT_WRITE);
}

static void expect(int in_time, int max_try, const char *call)
{
	int lost = atomic_read(&tries), should_succeed = max_try > GUEST_WINS;
	int should_lose = should_succeed ? GUEST_WINS : max_try ? max_try : 1;

	if (in_time != should_succeed || lost != should_lose || (*shared != initial) != in_time) {
		printf("%s with %d tries: returned %d after losing %d, leaving %#lx\n", call,
		       max_try, in_time, lost, *shared);
		exit(1);
	}
}

#define RACE(start, call)                                               \
	do {                                                            \
		mprotect((void *)shared, PAGE, PROT_READ | PROT_WRITE); \
		shared[1] = ~0UL;                                       \
		*shared = (start);                                      \
		initial = *shared;                                      \
		atomic_set(&tries, 0);                                  \
		mprotect((void *)shared, PAGE, PROT_READ);              \
		expect(call, max_try, #call);                           \
	} while (0)

#define RACE_CMPXCHG(type)                                                              \
	do {                                                                            \
		type old = (type)-1;                                                    \
                                                                                        \
		RACE(~0UL, cmpxchg_timeout((volatile type *)shared, &old, 0, max_try)); \
	} while (0)

static void race_all(int max_try)
{
	int was;

	RACE(0, set_bit_timeout(3, shared, max_try));
	RACE(0, change_bit_timeout(3, shared, max_try));
	RACE(~0UL, clear_bit_timeout(3, shared, max_try));
	RACE(0, test_and_set_bit_timeout(3, shared, &was, max_try));
	RACE(0, test_and_change_bit_timeout(3, shared, &was, max_try));
	RACE(~0UL, test_and_clear_bit_timeout(3, shared, &was, max_try));
#ifdef XEN
	RACE(~0UL, clear_mask16_timeout(3, shared, max_try));
#endif
	RACE_CMPXCHG(signed char);
	RACE_CMPXCHG(short);
	RACE_CMPXCHG(int);
	RACE_CMPXCHG(long long);
}

int main(void)
{
	shared = mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	signal(SIGSEGV, interfere);
	race_all(0);
	race_all(1);
	race_all(GUEST_WINS);
	race_all(GUEST_WINS + 1);
	return 0;
}
