// SPDX-License-Identifier: MIT
/* Memory that only one thread can reach, and the bytes of a value by their addresses. */
#include "cpu.h"

static int shift_of(const struct cpu *cpu, int whole_size, int offset, int size)
{
	return 8 * (cpu->image->big_endian ? whole_size - offset - size : offset);
}

struct value cpu_part(const struct cpu *cpu, struct value whole, int whole_size, int offset,
		      int size)
{
	int shift = shift_of(cpu, whole_size, offset, size);
	struct value low = shift < 64 ? calc_by(ALU_LSR, whole, shift) : high_half(whole);

	if (size == 16)
		return whole;
	if (shift > 64)
		low = calc_by(ALU_LSR, low, shift - 64);
	else if (shift < 64 && shift + 8 * size > 64)
		low = calc(ALU_OR, low, calc_by(ALU_LSL, high_half(whole), 64 - shift), 8);
	return narrowed(low, size);
}

struct value cpu_replace_part(const struct cpu *cpu, struct value whole, int whole_size, int offset,
			      int size, struct value part)
{
	int shift = shift_of(cpu, whole_size, offset, size);
	u128 mask;
	struct value above = shift < 64 ? calc_by(ALU_LSR, part, 64 - shift) :
					  calc_by(ALU_LSL, part, shift - 64);

	if (size == 16)
		return part;
	mask = wide_mask(size) << shift;
	return with_high_half(merged(whole, calc_by(ALU_LSL, part, shift), (u64)mask),
			      merged(high_half(whole), above, (u64)(mask >> 64)));
}

struct value cpu_join(const struct cpu *cpu, struct value first, struct value second, int size)
{
	return cpu_replace_part(cpu, cpu_replace_part(cpu, constant(0), 2 * size, 0, size, first),
				2 * size, size, size, second);
}

u128 read_region(const struct cpu *cpu, const struct region *region, u64 address, int size)
{
	u128 bits = 0;

	for (int i = 0; i < size; i++)
		bits |= (u128)region->bytes[address - region->start + i]
			<< shift_of(cpu, size, i, 1);
	return bits;
}

static u16 *bucket_of(struct cpu *cpu, u64 address)
{
	return &cpu->local_buckets[address / 16 % LOCAL_BUCKETS];
}

/* Returns the link to a slot that overlaps these bytes, or to none. */
static u16 *find_link(struct cpu *cpu, u64 address, int size)
{
	u16 *link = bucket_of(cpu, address);

	while (*link &&
	       !overlap(cpu->locals[*link - 1].address, cpu->locals[*link - 1].size, address, size))
		link = &cpu->locals[*link - 1].next;
	return link;
}

static struct local *find_local(struct cpu *cpu, u64 address)
{
	int slot = *find_link(cpu, address, 1);

	return slot ? &cpu->locals[slot - 1] : NULL;
}

bool cpu_is_local(struct cpu *cpu, u64 address)
{
	return stack_top(cpu->thread) - 1 - address < STACK_BYTES || find_local(cpu, address);
}

static void add_local(struct cpu *cpu, u64 address, int size, struct value value)
{
	int slot = cpu->free_local;

	if (slot)
		cpu->free_local = cpu->locals[slot - 1].next;
	else if (cpu->local_count < MAX_LOCALS)
		slot = ++cpu->local_count;
	else
		cpu_fault(cpu, "writes more words of its own than the limit of %d", MAX_LOCALS);
	cpu->locals[slot - 1] = (struct local){ address, size, *bucket_of(cpu, address), value };
	*bucket_of(cpu, address) = slot;
}

/* Takes these bytes out of a slot, and keeps what lies before and after them. */
static void cut_local(struct cpu *cpu, u16 *link, u64 address, int size)
{
	struct local *local = &cpu->locals[*link - 1], old = *local;
	int before = (int)(address - old.address), end = before + size;

	local->size = 0;
	local->next = cpu->free_local;
	cpu->free_local = *link;
	*link = old.next;
	for (int at = 0, part; at < old.size; at += part) {
		int left = (at < before ? before : at < end ? end : old.size) - at;

		part = left < 8 ? left : 8;
		if (at < before || at >= end)
			add_local(cpu, old.address + at, part,
				  cpu_part(cpu, old.value, old.size, at, part));
	}
}

void cpu_store_local(struct cpu *cpu, u64 address, int size, struct value value)
{
	u16 *link = find_link(cpu, address, size);
	struct local *local = *link ? &cpu->locals[*link - 1] : NULL;

	if (address % 16 + size > 16) {
		for (int i = 0; i < size; i++)
			cpu_store_local(cpu, address + i, 1, cpu_part(cpu, value, size, i, 1));
		return;
	}
	value = size == 16 ? value : narrowed(value, size);
	if (local && local->address == address && local->size == size) {
		local->value = value;
		return;
	}
	for (; *link; link = find_link(cpu, address, size))
		cut_local(cpu, link, address, size);
	add_local(cpu, address, size, value);
}

struct value cpu_load_local(struct cpu *cpu, u64 address, int size, const struct region *behind)
{
	const struct local *local = find_local(cpu, address);
	struct value value = constant(0);

	if (local && address + size <= local->address + local->size)
		return cpu_part(cpu, local->value, local->size, address - local->address, size);
	for (int i = 0; i < size; i++) {
		struct value byte = constant(UNWRITTEN_BYTE);

		local = find_local(cpu, address + i);
		if (local)
			byte = cpu_part(cpu, local->value, local->size,
					address + i - local->address, 1);
		else if (behind && in_region(behind, address + i, 1))
			byte = constant(read_region(cpu, behind, address + i, 1));
		value = cpu_replace_part(cpu, value, size, i, 1, byte);
	}
	return value;
}
