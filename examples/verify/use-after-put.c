// SPDX-License-Identifier: MIT
/*
 * Two CPUs drop their references, and the last one frees the object. The other then counts the drop
 * in an object that it no longer holds. No reordering is involved, so no barrier will help.
 *
 *	scripts/audit verify --repair examples/verify/use-after-put.c
 */
#include <atomic/atomic.h>
#include <atomic/refcount.h>
#include <pthread.h>
#include <stdlib.h>

struct session {
	refcount_t references;
	atomic_t drops;
};

static void *put(void *argument)
{
	struct session *session = argument;

	if (refcount_dec_and_test(&session->references))
		free(session);
	else
		atomic_inc(&session->drops);
	return NULL;
}

int main(void)
{
	struct session *session = calloc(1, sizeof(*session));
	pthread_t thread;

	refcount_set(&session->references, 2);
	pthread_create(&thread, NULL, put, session);
	put(session);
	return 0;
}
