/* SPDX-License-Identifier: MIT */
/*
 * What a program under `audit verify` has in place of a C library. It is compiled for the target,
 * and the engine runs it like the program's own code. It includes no header of the target's.
 */
#ifndef VERIFY_RUNTIME_H
#define VERIFY_RUNTIME_H

typedef __SIZE_TYPE__ size_t;

#define NULL ((void *)0)

/* Linux's numbers. */
enum {
	EPERM = 1,
	EAGAIN = 11,
	ENOMEM = 12,
	EBUSY = 16,
	EDEADLK = 35,
	ETIMEDOUT = 110
};

/* The engine does these itself; see natives.c. */
long __verify_spawn(void *(*function)(void *), void *argument);
void *__verify_join(long cpu);
_Noreturn void __verify_exit(void *value);
long __verify_self(void);
void *__verify_allocate(size_t size, size_t alignment, long zeroed);
size_t __verify_size(void *allocation);
void __verify_free(void *allocation);
void __verify_fail(void);
void __verify_discard(void);
int __verify_swap(int *word, int value);
void __verify_fence(void);
unsigned long katomic_irq_save(void);
void katomic_irq_restore(unsigned long flags);

/* Runs the destructors of a thread's keys. It is there only if keys.c is linked. */
void __verify_before_exit(void) __attribute__((weak));

void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *left, const void *right, size_t size);
size_t strlen(const char *text);

#define ALIAS(name, original) extern __typeof__(original) name __attribute__((alias(#original)))

static inline int peek(const int *word)
{
	return *(const volatile int *)word;
}

/* A lock acquires and releases and no more, lest it hide a barrier that the program lacks. */
static inline void acquire(void)
{
	__atomic_thread_fence(__ATOMIC_ACQUIRE);
}

static inline void release(int *word, int value)
{
#if __GCC_ATOMIC_INT_LOCK_FREE == 2
	__atomic_store_n(word, value, __ATOMIC_RELEASE);
#else
	__verify_fence();
	*(volatile int *)word = value;
#endif
}

/* A word that is its own lock: take() gives its value, and release() puts the next one there. */
#define TAKEN (-1)

static inline int take(int *word)
{
	int value;

	while ((value = __verify_swap(word, TAKEN)) == TAKEN)
		;
	acquire();
	return value;
}

#endif /* VERIFY_RUNTIME_H */
