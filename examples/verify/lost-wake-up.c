// SPDX-License-Identifier: MIT
/*
 * A sleeper says that it sleeps and then looks for work, while a waker adds work and then looks for
 * a sleeper. Each needs a full barrier between its store and its load. The waker has none, so even
 * on x86 both can miss, and the sleeper is never woken.
 *
 *	scripts/audit verify examples/verify/lost-wake-up.c             it hangs on every target
 *	scripts/audit verify --repair examples/verify/lost-wake-up.c    says where the barrier goes
 */
#include <atomic/atomic.h>
#include <pthread.h>

static int work, asleep, woken;

static void *waker(void *unused)
{
	WRITE_ONCE(work, 1);
	if (READ_ONCE(asleep))
		WRITE_ONCE(woken, 1);
	return NULL;
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, NULL, waker, NULL);
	smp_store_mb(asleep, 1);
	if (!READ_ONCE(work))
		smp_cond_load_relaxed(&woken, VAL);
	return 0;
}
