// SPDX-License-Identifier: MIT
/*
 * For each thread, its accesses and the addresses that it ran. The flags, fences and dependencies
 * are those of event.h, but count accesses. Each piece of an access is a cell's address and size,
 * and the rank there. A whole program's also has "calls" and "frames": for an instruction and for
 * each call that it is within, the address, and the stack pointer as that function was entered.
 */
#include "program/memory.h"
#include "witness.h"

#define NUMBER(value) ((unsigned long long)(value))

void print_hex(u128 value, FILE *out)
{
	char digits[32];
	int count = 0;

	do {
		digits[sizeof(digits) - ++count] = "0123456789abcdef"[value % 16];
		value /= 16;
	} while (value);
	fwrite(digits + sizeof(digits) - count, 1, count, out);
}

static void print_place(const struct place_in_code *place, FILE *out)
{
	fputs("\"calls\":[", out);
	for (int i = 0; i < place->depth; i++)
		fprintf(out, "%s%llu", i ? "," : "", NUMBER(place->at[i].address));
	fputs("],\"frames\":[", out);
	for (int i = 0; i < place->depth; i++)
		fprintf(out, "%s%llu", i ? "," : "", NUMBER(place->at[i].frame));
	fputc(']', out);
}

/* How many accesses the first count events make up. */
static int accesses_in(const struct story *story, int count)
{
	int accesses = 0;

	for (int i = 0; i < count; i++)
		accesses += story->deeds[i].event.access == i;
	return accesses;
}

/* As a mask in hexadecimal. */
static void print_accesses(const struct graph *g, const struct story *story, set_t events,
			   FILE *out)
{
	set_t accesses = NO_EVENTS;
	int word;

	for_each_event(e, events)
		accesses |= set_of(accesses_in(story, g->at[e].event->access));
	word = set_any(accesses) ? set_last(accesses) / 64 : 0;
	fprintf(out, "\"%llx", NUMBER(accesses[word]));
	while (word--)
		fprintf(out, "%016llx", NUMBER(accesses[word]));
	fputc('"', out);
}

static const char *role_of(const struct event *event, u64 address)
{
	static const char *const roles[2][2] = { { "start", "spawn" }, { "join", "exit" } };

	if (is_thread_cell(address))
		return roles[address / 16 % 2][event->flags & WRITE];
	return event->flags & FREES ? "free" : "";
}

/* Prints what an access and a wait have in common, and returns the event after those of this one.
 */
static int print_deed(const struct search *s, const struct story *story, int first, FILE *out)
{
	const struct program *program = s->program;
	const struct deed *deed = &story->deeds[first];
	struct span whole = { program->cells[deed->event.cell].address };
	int end = first;

	while (end < story->deed_count && story->deeds[end].event.access == first)
		whole.size += program->cells[story->deeds[end++].event.cell].size;
	for (int i = first; i < end; i++) {
		struct span cell = program->cells[story->deeds[i].event.cell];

		cell.bits = story->deeds[i].event.value;
		whole.bits = image_overlay(program->image, whole, cell);
	}
	fprintf(out, "{\"address\":%llu,\"size\":%d,\"flags\":%d,\"insn\":%llu,\"value\":\"",
		NUMBER(whole.address), whole.size, deed->event.flags,
		NUMBER(deed->insn ? deed->insn->address : 0));
	print_hex(whole.bits, out);
	fputc('"', out);
	if (program->main_entry) {
		fprintf(out, ",\"role\":\"%s\",\"cpu\":%d,", role_of(&deed->event, whole.address),
			is_thread_cell(whole.address) ? (int)(whole.address - THREAD_CELLS) / 32 :
							-1);
		print_place(deed->place, out);
	}
	return end;
}

static int print_access(const struct search *s, const struct story *story, int t, int first,
			FILE *out)
{
	const struct graph *g = &s->x.g;
	int end = print_deed(s, story, first, out), e = event_of(g, t, first);

	fputs(",\"pieces\":[", out);
	for (int piece = e; piece < e + end - first; piece++) {
		const struct span *cell = &s->program->cells[g->at[piece].cell];

		fprintf(out, "%s[%llu,%d,%d]", piece > e ? "," : "", NUMBER(cell->address),
			cell->size, rank_of(g, piece));
	}
	fprintf(out, "],\"steps\":%d,\"fenced\":[", story->deeds[first].steps);
	for (int kind = 0; kind < FENCE_KINDS; kind++)
		fprintf(out, "%s%d", kind ? "," : "",
			accesses_in(story, g->at[e].event->fenced[kind]));
	fputs("],\"depends\":[", out);
	for (int kind = 0; kind <= DEP_CTRL_ISYNC; kind++) {
		fputs(kind ? "," : "", out);
		print_accesses(g, story,
			       kind == DEP_CTRL	      ? ctrl(g, e) :
			       kind == DEP_CTRL_ISYNC ? g->at[e].ctrl_isync :
							depends(g, e, kind),
			       out);
	}
	fputs("]}", out);
	return end;
}

static const char *ending_of(const struct search *s, const struct finding *finding, int t)
{
	static const char *const endings[] = {
		[RUNNING] = "running",	   [FINISHED] = "finished", [FAULTED] = "faulted",
		[FAILED] = "faulted",	   [MISUSED] = "faulted",   [ASLEEP] = "sleeps",
		[STALLED] = "spins",	   [CUT] = "cut",	    [OVERFLOWED] = "cut",
		[ABANDONED] = "discarded",
	};

	if (finding->spinners >> t & 1)
		return "spins";
	if (finding->kind == FOUND_FAULT && finding->thread == t)
		return "faulted";
	return t && !s->x.g.threads[t].count ? "unstarted" : endings[s->at[t]->ending];
}

/* The loads that the thread makes for ever, or made since it last woke. */
static void print_waits(struct search *s, const struct finding *finding, int t, FILE *out)
{
	struct node *node = s->at[t], *spin = NULL;
	struct story story;
	int first = node->waking.awake_since, printed = 0;

	if (finding->spinners >> t & 1 && node->kind != NODE_END)
		spin = spins_for_ever(s, node);
	story = forest_retell(&s->forest, spin ? spin : node);
	if (!spin && !(finding->sleepers >> t & 1))
		first = story.deed_count;
	fputs(",\"waits\":[", out);
	for (int i = spin ? 0 : first; i < story.deed_count; i++) {
		const struct deed *deed = &story.deeds[i];

		if (deed->event.access != i || deed->event.flags & WRITE ||
		    (spin && deed->node->depth < spin->again->depth))
			continue;
		fputs(printed++ ? "," : "", out);
		print_deed(s, &story, i, out);
		fputc('}', out);
	}
	fputc(']', out);
}

static void print_thread(struct search *s, const struct finding *finding, int t, FILE *out)
{
	struct story story = forest_retell(&s->forest, s->at[t]);

	fputs("{\"events\":[", out);
	for (int i = 0; i < s->x.g.threads[t].count;) {
		fputs(i ? "," : "", out);
		i = print_access(s, &story, t, i, out);
	}
	fprintf(out, "],\"asleep\":%s,\"stalled\":%s,\"path\":[",
		finding->sleepers >> t & 1 ? "true" : "false",
		finding->spinners >> t & 1 ? "true" : "false");
	for (int i = 0; i < story.path_length; i++)
		fprintf(out, "%s%llu", i ? "," : "", NUMBER(story.path[i]->address));
	fputc(']', out);
	if (s->program->main_entry) {
		fprintf(out, ",\"ending\":\"%s\",\"stack\":[%llu,%llu],\"thread_pointer\":%llu,",
			ending_of(s, finding, t), NUMBER(stack_top(t) - STACK_BYTES),
			NUMBER(stack_top(t)), NUMBER(thread_pointer(t)));
		print_place(story.place, out);
		print_waits(s, finding, t, out);
	}
	fputc('}', out);
}

void print_threads(struct search *s, const struct finding *finding, FILE *out)
{
	fputc('[', out);
	for (int t = 0; t < s->program->thread_count && s->at[t]; t++) {
		fputs(t ? "," : "", out);
		print_thread(s, finding, t, out);
	}
	fputc(']', out);
}

void print_whereabouts(struct search *s, const struct finding *finding, FILE *out)
{
	const struct program *program = s->program;
	struct story story = forest_retell(&s->forest, s->at[finding->thread]);
	int printed = 0;

	fprintf(out, "\"cpu\":%d,", finding->thread);
	if (story.lost_at)
		fprintf(out, "\"target\":%llu,", NUMBER(story.lost_at));
	print_place(finding->event < 0 ? story.place :
					 story.deeds[s->x.g.at[finding->event].index].place,
		    out);
	fputs(",\"heap\":[", out);
	for (int i = 0; i < program->object_count; i++) {
		const struct object *block = &program->objects[i];

		if (!block->is_on_heap)
			continue;
		fprintf(out, "%s{\"address\":%llu,\"size\":%llu,\"cpu\":%d,", printed++ ? "," : "",
			NUMBER(block->address), NUMBER(block->size), block->thread);
		print_place(block->allocated_at, out);
		fputc('}', out);
	}
	fputc(']', out);
}
