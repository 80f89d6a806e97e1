// SPDX-License-Identifier: MIT
/* Each CPU pushes a parcel on to Concurrency Kit's stack, and pops one. None is pushed again. */
#include <ck_stack.h>

#include "threads.h"

static ck_stack_t stack = CK_STACK_INITIALIZER;
static struct parcel {
	ck_stack_entry_t entry;
	int value;
} parcels[CPUS];
static int popped[CPUS];

static void *push_and_pop(void *argument)
{
	long cpu = (long)argument;
	struct parcel *parcel = &parcels[cpu];

	parcel->value = 1 << cpu;
	ck_stack_push_upmc(&stack, &parcel->entry);
	parcel = (struct parcel *)ck_stack_pop_upmc(&stack);
	assert(parcel);
	popped[cpu] = parcel->value;
	return NULL;
}

int main(void)
{
	run_on_all_cpus(push_and_pop);
	assert((popped[0] | popped[1] | popped[2]) == 7 && CK_STACK_ISEMPTY(&stack));
}
