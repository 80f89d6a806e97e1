/* SPDX-License-Identifier: MIT */
/* The names that a harness for GenMC uses. Its hints about loops and stores are not needed here. */
#ifndef __VERIFY_GENMC_H
#define __VERIFY_GENMC_H

typedef unsigned long __VERIFIER_thread_t;

/* An execution in which the condition is false goes no further on this CPU, and is no fault. */
void __VERIFIER_assume(int __condition);

__VERIFIER_thread_t __VERIFIER_spawn(void *(*__function)(void *), void *__argument);
__VERIFIER_thread_t __VERIFIER_spawn_symmetric(void *(*__function)(void *), void *__argument,
					       __VERIFIER_thread_t __like);
void *__VERIFIER_join(__VERIFIER_thread_t __which);

/* They take and give back one lock, which all CPUs share. */
void __VERIFIER_atomic_begin(void);
void __VERIFIER_atomic_end(void);

#define __VERIFIER_loop_begin() ((void)0)
#define __VERIFIER_spin_start() ((void)0)
#define __VERIFIER_spin_end(condition) ((void)(condition))
#define __VERIFIER_local_write(...) __VA_ARGS__
#define __VERIFIER_final_write(...) __VA_ARGS__
#define __VERIFIER_final_CAS(...) __VA_ARGS__
#define __VERIFIER_helped_CAS(...) __VA_ARGS__
#define __VERIFIER_helping_CAS(...) __VA_ARGS__
#define __VERIFIER_speculative_read(...) __VA_ARGS__
#define __VERIFIER_confirming_read(...) __VA_ARGS__
#define __VERIFIER_confirming_CAS(...) __VA_ARGS__

#endif /* __VERIFY_GENMC_H */
