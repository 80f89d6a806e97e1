// SPDX-License-Identifier: MIT
/* What a compiler may call for a structure's copy or initialiser, even when freestanding. */

#include "machine.h"

/* Volatile, or the compiler would turn each loop into a call to its own function. */
void *memcpy(void *to, const void *from, size_t size)
{
	for (size_t i = 0; i < size; i++)
		((volatile char *)to)[i] = ((const char *)from)[i];
	return to;
}

void *memset(void *to, int byte, size_t size)
{
	for (size_t i = 0; i < size; i++)
		((volatile char *)to)[i] = byte;
	return to;
}
