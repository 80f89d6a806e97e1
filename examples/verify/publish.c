// SPDX-License-Identifier: MIT
/*
 * A writer fills in an object and publishes a pointer to it. The reader's second load takes its
 * address from the first, which orders the two on every target. But nothing orders the writer's
 * stores, except on x86, so this is the fault that passes all tests on a PC.
 *
 *	scripts/audit verify examples/verify/publish.c             only x86_64 is ok
 *	scripts/audit verify --repair examples/verify/publish.c    asks for a release
 */
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct route {
	int address, port;
};

static struct route *_Atomic current;

static void *writer(void *unused)
{
	struct route *route = calloc(1, sizeof(*route));

	route->port = 80;
	atomic_store_explicit(&current, route, memory_order_relaxed);
	return NULL;
}

int main(void)
{
	struct route *route;
	pthread_t thread;

	pthread_create(&thread, NULL, writer, NULL);
	route = atomic_load_explicit(&current, memory_order_relaxed);
	assert(!route || route->port == 80);
	return 0;
}
