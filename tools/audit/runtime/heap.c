// SPDX-License-Identifier: MIT
/* The heap. It never runs out, and never gives the same address twice. */
#include "runtime.h"

#define ALIGNMENT 16

void *malloc(size_t size)
{
	return __verify_allocate(size, ALIGNMENT, 0);
}

void *calloc(size_t count, size_t size)
{
	return size && count > (size_t)-1 / size ? NULL :
						   __verify_allocate(count * size, ALIGNMENT, 1);
}

void *aligned_alloc(size_t alignment, size_t size)
{
	return __verify_allocate(size, alignment < ALIGNMENT ? ALIGNMENT : alignment, 0);
}
ALIAS(memalign, aligned_alloc);

int posix_memalign(void **result, size_t alignment, size_t size)
{
	*result = aligned_alloc(alignment, size);
	return 0;
}

void free(void *allocation)
{
	__verify_free(allocation);
}

void *realloc(void *old, size_t size)
{
	size_t old_size = old ? __verify_size(old) : 0;
	void *new = memcpy(malloc(size), old, old_size < size ? old_size : size);

	free(old);
	return new;
}

char *strdup(const char *text)
{
	size_t size = strlen(text) + 1;

	return memcpy(malloc(size), text, size);
}
