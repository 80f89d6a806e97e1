// SPDX-License-Identifier: MIT
/* The commands that load an image, and change it. */
#include <string.h>

#include "decode/port.h"
#include "program/memory.h"
#include "server.h"

static const char *rest_of_line(struct server *server)
{
	scan_peek(&server->text);
	return arena_copy(&server->image_arena, server->text.at, strlen(server->text.at) + 1);
}

static void start_image(struct server *server)
{
	struct image *image = &server->image;

	arena_reset(&server->image_arena);
	*image = (struct image){ 0 };
	server->habits = (struct habits){ &server->image_arena };
	server->global_count = server->rounds = 0;
	server->program.model = NULL;
	image->arch = arch_named(scan_word(&server->text));
	image->big_endian = scan_keyword(&server->text, "big");
	image->atomic_pairs = scan_keyword(&server->text, "lpae");
	image->m_profile = scan_keyword(&server->text, "m");
	image->total_store_order = scan_keyword(&server->text, "tso");
}

static void scan_region(struct server *server, struct region *region)
{
	u64 start = number(server);
	struct word digits = scan_word(&server->text);
	u8 *bytes = arena_alloc(&server->image_arena, digits.length / 2);

	for (int i = 0; i < digits.length / 2; i++)
		bytes[i] = 16 * hex_digit(digits.start[2 * i]) + hex_digit(digits.start[2 * i + 1]);
	*region = (struct region){ start, digits.length / 2, bytes };
}

/* The array always has room for an end mark after the last instruction. */
static void add_insn(struct server *server, bool thumb)
{
	struct image *image = &server->image;
	struct insn insn = { .address = number(server), .thumb = thumb };
	int count = image->insn_count + !!image->insns;

	if (image->insns && insn.address <= image->insns[image->insn_count - 1].address)
		refuse(0, "instructions out of order");
	insn.line = insn.address;
	insn.text = rest_of_line(server);
	while (count < image->insn_count + 2)
		*arena_push(&server->image_arena, image->insns, count) = (struct insn){ 0 };
	image->insns[image->insn_count++] = insn;
}

struct insn *named_insn(struct server *server)
{
	struct insn *insn = image_find(&server->image, number(server));

	if (!insn || !insn->text)
		refuse(0, "no instruction there");
	return insn;
}

static void mark_site(struct server *server)
{
	struct insn *insn = named_insn(server);

	insn->patched_if = number(server);
}

static void patch(struct server *server)
{
	struct insn *insn = named_insn(server);

	insn->text = rest_of_line(server);
	insn->run = NULL;
	insn->ran = false;
}

static void put_beside(struct server *server, bool after)
{
	struct insn *insn = named_insn(server);
	struct insn added = { insn->address, rest_of_line(server), .line = insn->line,
			      .thumb = insn->thumb };

	*(after ? &insn->after : &insn->before) =
		*added.text ? arena_new(&server->image_arena, added) : NULL;
}

static void poke(struct server *server)
{
	const struct region *old = &server->image.ram;
	struct region poked;

	scan_region(server, &poked);
	if (!in_region(old, poked.start, (int)poked.size))
		old = &server->image.rom;
	if (!in_region(old, poked.start, (int)poked.size))
		refuse(0, "no memory there");
	memcpy((u8 *)old->bytes + (poked.start - old->start), poked.bytes, poked.size);
}

static void add_global(struct server *server)
{
	struct region global = { number(server) };

	global.size = number(server);
	if (global.start >= HEAP_START || global.size >= HEAP_START - global.start)
		refuse(0, "an object lies where the heap does");
	*arena_push(&server->image_arena, server->globals, server->global_count) = global;
}

static void mark_native(struct server *server)
{
	struct insn *insn = named_insn(server);
	int native = word_among(scan_word(&server->text), NATIVE_NAMES);

	if (native < 0)
		refuse(0, "no such function");
	insn->marks = (native + 1) << NATIVE_SHIFT;
}

bool obey_image_command(struct server *server, struct word command)
{
	struct image *image = &server->image;

	if (word_among(command, "insn thumb") >= 0)
		add_insn(server, word_is(command, "thumb"));
	else if (word_is(command, "site"))
		mark_site(server);
	else if (word_is(command, "patch"))
		patch(server);
	else if (word_among(command, "before after") >= 0)
		put_beside(server, word_is(command, "after"));
	else if (word_is(command, "poke"))
		poke(server);
	else if (word_is(command, "object"))
		add_global(server);
	else if (word_is(command, "native"))
		mark_native(server);
	else if (word_is(command, "rounds"))
		server->rounds = number(server) % MAX_EVENTS;
	else if (word_is(command, "arch"))
		start_image(server);
	else if (word_is(command, "rom") || word_is(command, "ram"))
		scan_region(server, word_is(command, "rom") ? &image->rom : &image->ram);
	else if (word_is(command, "registers"))
		image->settings = rest_of_line(server);
	else if (word_is(command, "toc"))
		image->toc = number(server);
	else if (word_is(command, "mask"))
		image->mask_hook = number(server);
	else if (word_is(command, "unmask"))
		image->unmask_hook = number(server);
	else
		return false;
	return true;
}
