// SPDX-License-Identifier: MIT
/*
 * An execution as one line of JSON: for each thread, its events and the addresses that it ran. The
 * flags, fences and dependencies are those of trace.h.
 */
#include "insn.h"
#include "witness.h"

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

static void print_event(const struct program *program, const struct event *event, int rank,
			FILE *out)
{
	const struct cell *cell = &program->cells[event->cell];

	fprintf(out,
		"{\"address\":%llu,\"size\":%d,\"flags\":%d,\"rank\":%d,\"insn\":%llu,\"value\":\"",
		(unsigned long long)cell->address, cell->size, event->flags, rank,
		event->insn ? (unsigned long long)event->insn->address : 0);
	print_hex(event->value, out);
	fputs("\",\"fenced\":[", out);
	for (int kind = 0; kind < FENCE_KINDS; kind++)
		fprintf(out, "%s%d", kind ? "," : "", event->fenced[kind]);
	fputs("],\"depends\":[", out);
	for (int kind = 0; kind < DEP_KINDS; kind++)
		fprintf(out, "%s%llu", kind ? "," : "", (unsigned long long)event->depends[kind]);
	fputs("]}", out);
}

void print_witness(const struct program *program, const struct outcome *outcome, FILE *out)
{
	int e = 0;

	for (int t = 0; t < program->thread_count; t++) {
		const struct trace *trace = outcome->witness_traces[t];

		fprintf(out, "%s{\"events\":[", t ? "," : "[");
		for (int i = 0; i < trace->event_count; i++) {
			fputs(i ? "," : "", out);
			print_event(program, &trace->events[i], outcome->witness->rank[e++], out);
		}
		fputs("],\"path\":[", out);
		for (int i = 0; i < trace->path_length; i++)
			fprintf(out, "%s%llu", i ? "," : "",
				(unsigned long long)trace->path[i]->address);
		fputs("]}", out);
	}
	fputs(program->thread_count ? "]\n" : "[]\n", out);
}
