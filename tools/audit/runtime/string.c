// SPDX-License-Identifier: MIT
/*
 * <string.h>. A copy moves at most four bytes at once, so that a race can tear a pair of ints.
 * All is volatile, or a compiler would turn a loop into a call of the function that it is in.
 */
#include "runtime.h"

typedef volatile unsigned char byte_t;
typedef volatile unsigned int __attribute__((may_alias)) word_t;

void *memcpy(void *to, const void *from, size_t size)
{
	size_t at = 0;

	if (((size_t)to | (size_t)from) % sizeof(word_t) == 0) {
		for (; size - at >= sizeof(word_t); at += sizeof(word_t))
			*(word_t *)(to + at) = *(const word_t *)(from + at);
	}
	for (; at < size; at++)
		((byte_t *)to)[at] = ((const byte_t *)from)[at];
	return to;
}

void *memmove(void *to, const void *from, size_t size)
{
	if ((size_t)to - (size_t)from >= size)
		return memcpy(to, from, size);
	if (((size_t)to | (size_t)from | size) % sizeof(word_t) == 0) {
		for (; size; size -= sizeof(word_t))
			((word_t *)(to + size))[-1] = ((const word_t *)(from + size))[-1];
	}
	while (size--)
		((byte_t *)to)[size] = ((const byte_t *)from)[size];
	return to;
}

void *memset(void *to, int byte, size_t size)
{
	size_t at = 0;

	if ((size_t)to % sizeof(word_t) == 0) {
		for (; size - at >= sizeof(word_t); at += sizeof(word_t))
			*(word_t *)(to + at) = (unsigned char)byte * 0x01010101U;
	}
	for (; at < size; at++)
		((byte_t *)to)[at] = byte;
	return to;
}

void bzero(void *to, size_t size)
{
	memset(to, 0, size);
}

static int compare(const byte_t *left, const byte_t *right, size_t size, int stops_at_zero)
{
	while (size--) {
		int one = *left++, other = *right++;

		if (one != other || (stops_at_zero && !one))
			return one - other;
	}
	return 0;
}

int memcmp(const void *left, const void *right, size_t size)
{
	return compare(left, right, size, 0);
}
ALIAS(bcmp, memcmp);

int strncmp(const void *left, const void *right, size_t size)
{
	return compare(left, right, size, 1);
}

int strcmp(const void *left, const void *right)
{
	return compare(left, right, -1, 1);
}

void *memchr(const void *bytes, int byte, size_t size)
{
	for (; size--; bytes++) {
		if (*(const byte_t *)bytes == (unsigned char)byte)
			return (void *)bytes;
	}
	return NULL;
}

size_t strnlen(const char *text, size_t size)
{
	const char *end = memchr(text, 0, size);

	return end ? (size_t)(end - text) : size;
}

size_t strlen(const char *text)
{
	return strnlen(text, -1);
}

char *strchr(const char *text, int byte)
{
	return memchr(text, byte, strlen(text) + 1);
}

char *stpcpy(char *to, const char *from)
{
	size_t length = strlen(from);

	return memcpy(to, from, length + 1) + length;
}

char *strcpy(char *to, const char *from)
{
	stpcpy(to, from);
	return to;
}

char *strcat(char *to, const char *from)
{
	stpcpy(to + strlen(to), from);
	return to;
}

char *strncpy(char *to, const char *from, size_t size)
{
	size_t length = strnlen(from, size);

	memset(to + length, 0, size - length);
	return memcpy(to, from, length);
}
