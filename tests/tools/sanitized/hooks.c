// SPDX-License-Identifier: MIT
/* A kernel's hooks. Prints what they are first told of each operation's object, and then of all. */

#include <stdio.h>

#include <atomic/seqlock.h>

#include "suite/operations.h"

static u64 object;
static const char *running;
static bool tells_all;

void katomic_instrument_access(const volatile void *address, unsigned int size, unsigned int effect)
{
	if (running && address == &object)
		printf("%s %u %u\n", running, size, effect);
	running = NULL;
}

void katomic_instrument_fence(unsigned int effect)
{
	if (tells_all)
		printf("fence(%u) ", effect);
}

void katomic_instrument_speculation(bool begins)
{
	printf(begins ? "begins " : "ends ");
}

void katomic_instrument_writing(bool begins)
{
	printf(begins ? "writes " : "written ");
}

int main(void)
{
	seqcount_t count = SEQCNT_ZERO(count);

	for (unsigned int n = 0; n < operation_count; n++) {
		u64 other = 0;

		running = operations[n].name;
		operations[n].call(&object, 1, &other);
	}
	(void)read_seqcount_retry(&count, read_seqcount_begin(&count));
	write_seqcount_begin(&count);
	write_seqcount_end(&count);
	tells_all = true;
	smp_mb();
	smp_rmb();
	smp_wmb();
	smp_mb__after_atomic();
	return 0;
}
