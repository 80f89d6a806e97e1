// SPDX-License-Identifier: MIT
/* Refusal of bad input, and arenas. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base.h"

#define CHUNK_BYTES (1 << 20)

struct chunk {
	struct chunk *previous;
	size_t size;
	_Alignas(16) char bytes[];
};

struct refusal refusal;

void refuse(int line, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	/* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it is started just above. */
	vsnprintf(refusal.message, sizeof(refusal.message), format, arguments);
	va_end(arguments);
	/* The message may quote a user's file, and must stay one harmless line. */
	for (char *at = refusal.message; *at; at++)
		if (*at < ' ' || *at > '~')
			*at = *at == '\t' ? ' ' : '?';
	refusal.line = line;
	longjmp(refusal.handler, 1);
}

void *arena_alloc(struct arena *arena, size_t size)
{
	size = (size + 15) & ~(size_t)15;
	if (!arena->chunk || arena->used + size > arena->chunk->size) {
		size_t bytes = size > CHUNK_BYTES ? size : CHUNK_BYTES;
		struct chunk *chunk = NULL;

		if (arena->total + bytes <= MAX_ARENA_BYTES)
			chunk = malloc(sizeof(*chunk) + bytes);
		if (!chunk)
			refuse(0, "the test needs more than the limit of %d MiB",
			       MAX_ARENA_BYTES >> 20);
		chunk->previous = arena->chunk;
		chunk->size = bytes;
		*arena = (struct arena){ .chunk = chunk, .total = arena->total + bytes };
	}
	arena->used += size;
	return arena->chunk->bytes + arena->used - size;
}

void *arena_copy(struct arena *arena, const void *data, size_t size)
{
	void *copy = arena_alloc(arena, size);

	return size ? memcpy(copy, data, size) : copy;
}

/* The first chunk stays, because most tests need no other. */
void arena_reset(struct arena *arena)
{
	while (arena->chunk && arena->chunk->previous) {
		struct chunk *last = arena->chunk;

		arena->chunk = last->previous;
		arena->total -= last->size;
		free(last);
	}
	arena->used = 0;
}

void *arena_grow(struct arena *arena, void *array, int count, size_t size)
{
	void *larger;

	if (!count)
		return arena_alloc(arena, 8 * size);
	if (count < 8 || (count & (count - 1)))
		return array;
	larger = arena_alloc(arena, 2 * size * count);
	return memcpy(larger, array, size * count);
}
