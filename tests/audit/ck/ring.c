// SPDX-License-Identifier: MIT
/* Two CPUs each put a parcel into Concurrency Kit's ring, while a third tries twice to take one. */
#include <ck_ring.h>

#include "threads.h"

#define SLOTS 4

static ck_ring_t ring;
static ck_ring_buffer_t slots[SLOTS];
static int parcels[CPUS], sum;

static void receive(void)
{
	int *parcel;

	if (ck_ring_dequeue_mpmc(&ring, slots, &parcel))
		sum += *parcel;
}

static void *send_or_receive(void *argument)
{
	long cpu = (long)argument;

	if (cpu) {
		parcels[cpu] = cpu;
		assert(ck_ring_enqueue_mpmc(&ring, slots, &parcels[cpu]));
	} else {
		receive();
		receive();
	}
	return NULL;
}

int main(void)
{
	ck_ring_init(&ring, SLOTS);
	run_on_all_cpus(send_or_receive);
	receive();
	receive();
	assert(sum == 1 + 2 && !ck_ring_size(&ring));
}
