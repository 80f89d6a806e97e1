// SPDX-License-Identifier: MIT
/* Uses what the runtime and the compiler's helpers offer. -DWRONG makes its last assertion fail. */
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef WRONG
#define WRONG 0
#endif

struct row {
	long cells[5];
};

static __thread int own = 5, zero;
static _Atomic char narrow;
static _Atomic long long wide;
static _Atomic struct row large;
static volatile long long seven = 7, big = 0x123456789abLL;
static volatile int three = 3;
static int constructed;

__attribute__((constructor)) static void construct(void)
{
	constructed = 1;
}

static void *count(void *argument)
{
	assert(own++ == 5 && zero++ == 0 && errno == 0);
	errno = EINTR;
	narrow++;
	wide += 1LL << 32;
	printf("%d\n", own);
	return argument;
}

static void use_arithmetic(void)
{
	assert(big / seven == 0x123456789abLL / 7 && -big % seven == -0x123456789abLL % 7);
	assert(100 / three == 33 && 100U % three == 1 && big >> three == 0x123456789abLL / 8);
	assert(__builtin_popcount(three) == 2 && __builtin_clz(three) == 30);
	assert(__builtin_ctzll(big + 1) == 2 && __builtin_bswap32(three) == 3U << 24);
}

static void use_memory(void)
{
	char *text = calloc(three, 4);
	struct row row = { { 1, 2, 3 } }, seen = { { 0 } };

	memset(text, 'a', three + 2);
	memcpy(text + 1, "bcd", three);
	memmove(text + 1, text, three);
	text = realloc(text, 64);
	assert(strlen(text) == 5 && !strcmp(text, "aabca") && memcmp(text, "aac", three) < 0);
	free(text);
	assert(atomic_compare_exchange_strong(&large, &seen, row));
	seen = large;
	assert(seen.cells[2] == 3);
}

int main(void)
{
	pthread_t thread;
	void *result;

	use_arithmetic();
	use_memory();
	pthread_create(&thread, NULL, count, &thread);
	count(NULL);
	pthread_join(thread, &result);
	assert(constructed && result == &thread && own == 6 && wide == 2LL << 32);
	assert(narrow == 2 + WRONG);
	exit(0);
}
