// SPDX-License-Identifier: MIT
/* The functions that do nothing here, and succeed: output, time, and hints. */
#include "runtime.h"

void *stdin, *stdout, *stderr;

static int nothing(void)
{
	return 0;
}

ALIAS(printf, nothing);
ALIAS(fprintf, nothing);
ALIAS(dprintf, nothing);
ALIAS(vprintf, nothing);
ALIAS(vfprintf, nothing);
ALIAS(puts, nothing);
ALIAS(fputs, nothing);
ALIAS(putchar, nothing);
ALIAS(putc, nothing);
ALIAS(fputc, nothing);
ALIAS(fwrite, nothing);
ALIAS(fflush, nothing);
ALIAS(perror, nothing);
ALIAS(setbuf, nothing);
ALIAS(setvbuf, nothing);

ALIAS(sched_yield, nothing);
ALIAS(pthread_yield, nothing);
ALIAS(thrd_yield, nothing);
ALIAS(thrd_sleep, nothing);
ALIAS(sleep, nothing);
ALIAS(usleep, nothing);
ALIAS(nanosleep, nothing);
ALIAS(sched_setaffinity, nothing);
ALIAS(pthread_setaffinity_np, nothing);
ALIAS(pthread_setname_np, nothing);

ALIAS(pthread_detach, nothing);
ALIAS(thrd_detach, nothing);
ALIAS(pthread_attr_init, nothing);
ALIAS(pthread_attr_destroy, nothing);
ALIAS(pthread_attr_setdetachstate, nothing);
ALIAS(pthread_attr_setstacksize, nothing);
ALIAS(pthread_mutexattr_destroy, nothing);
ALIAS(pthread_condattr_init, nothing);
ALIAS(pthread_condattr_destroy, nothing);

ALIAS(pthread_mutex_destroy, nothing);
ALIAS(pthread_spin_destroy, nothing);
ALIAS(pthread_cond_destroy, nothing);
ALIAS(pthread_rwlock_destroy, nothing);
ALIAS(pthread_barrier_destroy, nothing);
ALIAS(sem_destroy, nothing);
ALIAS(mtx_destroy, nothing);
ALIAS(cnd_destroy, nothing);

ALIAS(__VERIFIER_loop_begin, nothing);
ALIAS(__VERIFIER_spin_start, nothing);
ALIAS(__VERIFIER_spin_end, nothing);
