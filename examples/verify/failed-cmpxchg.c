// SPDX-License-Identifier: MIT
/*
 * Whoever sets `running` does the work. A CPU that finds it set walks away, since the runner looks
 * for work once more after it has cleared the flag. That is sound only if the store to `pending`
 * is ordered before the cmpxchg that fails. Xen's contract promises that, and Linux's does not.
 *
 *	scripts/audit verify -DXEN examples/verify/failed-cmpxchg.c    ok on every target
 *	scripts/audit verify examples/verify/failed-cmpxchg.c          work is lost on arm64
 */
#ifdef XEN
#include <atomic/xen.h>
#else
#include <atomic/atomic.h>
#endif
#include <assert.h>
#include <pthread.h>

static int running = 1, pending, done;

static void *requester(void *unused)
{
	WRITE_ONCE(pending, 1);
	if (cmpxchg(&running, 0, 1) == 0)
		WRITE_ONCE(done, 1);
	return NULL;
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, NULL, requester, NULL);
	smp_store_mb(running, 0);
	if (READ_ONCE(pending))
		WRITE_ONCE(done, 1);
	pthread_join(thread, NULL);
	assert(done);
	return 0;
}
