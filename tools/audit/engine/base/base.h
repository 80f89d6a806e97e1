/* SPDX-License-Identifier: MIT */
/* Integer types, the engine's limits, refusal of bad input, and memory. */
#ifndef AUDIT_BASE_H
#define AUDIT_BASE_H

#include <setjmp.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef int64_t s64;
typedef unsigned __int128 u128;

#define ARRAY_SIZE(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define BIT(n) (1ULL << (n))

#define MAX_FILE_BYTES (1 << 20)
#define MAX_THREADS 16
/* In one execution. An access is one event for each cell that it covers. */
#define MAX_EVENTS 256
#define MAX_CELLS 512
#define MAX_ACCESS_BYTES 16
#define MAX_VARIABLES 64
#define MAX_OUTPUTS 64
#define MAX_STEPS 32768
#define MAX_NESTING 64
#define MAX_ARENA_BYTES (512 << 20)
/* Instructions run and events tried, for one test. It is a few seconds' worth. */
#ifndef MAX_WORK
#define MAX_WORK 2000000000
#endif

/* Why the current test cannot be judged. Whoever starts a test sets the handler. */
extern struct refusal {
	jmp_buf handler;
	int line;
	char message[256];
} refusal;

_Noreturn void refuse(int line, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Memory that is freed all at once. */
struct arena {
	struct chunk *chunk;
	size_t used, total;
};

void *arena_alloc(struct arena *arena, size_t size);
void *arena_copy(struct arena *arena, const void *data, size_t size);
void arena_reset(struct arena *arena);

/* Makes room for one more element in an array that only ever grows this way. */
void *arena_grow(struct arena *arena, void *array, int count, size_t size);

#define arena_new(arena, value) ((__typeof__(value) *)arena_copy(arena, &(value), sizeof(value)))
#define arena_push(arena, array, count) \
	((array) = arena_grow(arena, array, count, sizeof(*(array))), &(array)[(count)++])

static inline u64 low_bits(int count)
{
	return count >= 64 ? ~0ULL : BIT(count) - 1;
}

static inline u64 zero_extend(u64 bits, int size)
{
	return bits & low_bits(8 * size);
}

static inline s64 sign_extend(u64 bits, int size)
{
	return size >= 8 ? (s64)bits : (s64)(bits << (64 - 8 * size)) >> (64 - 8 * size);
}

static inline u64 hash_mix(u64 hash, u64 more)
{
	hash = (hash ^ more) * 0x9e3779b97f4a7c15;
	return (hash ^ hash >> 29) + 1;
}

static inline u128 wide_mask(int size)
{
	return size >= 16 ? ~(u128)0 : ((u128)1 << 8 * size) - 1;
}

#endif /* AUDIT_BASE_H */
