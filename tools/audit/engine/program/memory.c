// SPDX-License-Identifier: MIT
/* The memory that a program starts from, and its objects. */
#include <string.h>

#include "memory.h"

#define PAGE_BYTES 1024

struct page {
	struct page *next;
	u64 start;
	u8 bytes[PAGE_BYTES];
};

static struct page *find_page(const struct program *program, u64 address)
{
	struct page *page = program->pages[address / PAGE_BYTES % PAGE_BUCKETS];

	while (page && address - page->start >= PAGE_BYTES)
		page = page->next;
	return page;
}

static u8 unwritten_byte(const struct program *program, u64 address)
{
	const struct region *ram = &program->image->ram;
	int owner = owner_of(address);

	if (in_region(ram, address, 1))
		return ram->bytes[address - ram->start];
	if (owner != NO_THREAD)
		return address < stack_top(owner) ? UNWRITTEN_BYTE : 0;
	return address - HEAP_START < MAX_HEAP_BYTES ? UNWRITTEN_BYTE : 0;
}

static u8 *byte_to_write(struct program *program, u64 address)
{
	struct page **bucket = &program->pages[address / PAGE_BYTES % PAGE_BUCKETS];
	struct page *page = find_page(program, address);

	if (!page) {
		page = arena_alloc(program->arena, sizeof(*page));
		page->next = *bucket;
		page->start = address - address % PAGE_BYTES;
		for (int i = 0; i < PAGE_BYTES; i++)
			page->bytes[i] = unwritten_byte(program, page->start + i);
		*bucket = page;
	}
	return &page->bytes[address % PAGE_BYTES];
}

void memory_read(const struct program *program, u64 address, int size, u8 *bytes)
{
	const struct page *page = NULL;

	for (u64 at = address; at != address + size; at++) {
		if (at == address || at % PAGE_BYTES == 0)
			page = find_page(program, at);
		*bytes++ = page ? page->bytes[at % PAGE_BYTES] : unwritten_byte(program, at);
	}
}

u128 memory_at_start(const struct program *program, u64 address, int size)
{
	u8 bytes[MAX_ACCESS_BYTES] = { 0 };
	u128 bits = 0;

	memory_read(program, address, size, bytes);
	for (int i = 0; i < size; i++)
		bits = bits << 8 | bytes[program->image->big_endian ? i : size - 1 - i];
	return bits;
}

void memory_write(struct program *program, u64 address, int size, u128 bits)
{
	for (int i = 0; i < size; i++, bits >>= 8)
		*byte_to_write(program, address + (program->image->big_endian ? size - 1 - i : i)) =
			(u8)bits;
}

/* How many objects start before address. */
static int objects_before(const struct program *program, u64 address)
{
	int low = 0, high = program->object_count;

	while (low < high) {
		int middle = (low + high) / 2;

		if (program->objects[middle].address < address)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

struct object *memory_find_object(const struct program *program, u64 address, int size)
{
	int before = objects_before(program, address + size);
	struct object *object = before ? &program->objects[before - 1] : NULL;

	return object && address < object->address + object->size ? object : NULL;
}

struct object *memory_find_block(const struct program *program, u64 address)
{
	int at = objects_before(program, address);
	struct object *block = at < program->object_count ? &program->objects[at] : NULL;

	return block && block->is_on_heap && block->address == address ? block : NULL;
}

void memory_add_global(struct program *program, u64 address, u64 size)
{
	int at = objects_before(program, address), count = program->object_count;
	struct object *objects;

	arena_push(program->arena, program->objects, program->object_count);
	objects = program->objects;
	memmove(objects + at + 1, objects + at, (count - at) * sizeof(*objects));
	objects[at] = (struct object){ address, size };
	program->checks_globals = true;
	/* One that lies within another reaches as far, so that the nearest is the one to ask. */
	for (int i = at ? at : 1; i <= count; i++) {
		u64 end = objects[i - 1].address + objects[i - 1].size;

		if (objects[i].address + objects[i].size < end)
			objects[i].size = end - objects[i].address;
	}
}

struct object *memory_allocate(struct program *program, struct object wanted, u64 alignment)
{
	u64 end = HEAP_START;

	for (int i = objects_before(program, HEAP_START); i < program->object_count; i++) {
		struct object *block = &program->objects[i];

		if (block->thread == wanted.thread && block->number == wanted.number &&
		    block->size == wanted.size && block->is_zeroed == wanted.is_zeroed &&
		    block->address % alignment == 0)
			return block;
		end = block->address + block->size;
	}
	if (wanted.size > MAX_HEAP_BYTES || alignment > MAX_HEAP_BYTES)
		return NULL;
	wanted.address = (end + HEAP_GAP + alignment - 1) / alignment * alignment;
	if (wanted.address + wanted.size > HEAP_START + MAX_HEAP_BYTES)
		return NULL;
	for (u64 i = 0; wanted.is_zeroed && i < wanted.size; i++)
		*byte_to_write(program, wanted.address + i) = 0;
	*arena_push(program->arena, program->objects, program->object_count) = wanted;
	return &program->objects[program->object_count - 1];
}
