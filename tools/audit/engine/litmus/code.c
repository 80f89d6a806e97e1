// SPDX-License-Identifier: MIT
/* A litmus test's code: one column for each thread. */
#include <string.h>

#include "litmus.h"

struct column {
	struct insn *insns;
	int count;
};

u64 litmus_entry(int thread)
{
	return 0x100000 * (thread + 1);
}

static void read_thread_names(struct litmus *test)
{
	do {
		int line = (scan_peek(&test->text), test->text.line);
		struct word name = scan_word(&test->text);

		if (word_numbered(name, "p", 10000) != test->program.thread_count) {
			test->text.at = name.start;
			litmus_expected(test,
					(char[]){ 'P', '0' + test->program.thread_count, '\0' });
		}
		program_add_thread(&test->program, line);
	} while (scan_char(&test->text, '|'));
	litmus_expect(test, ';');
}

static void read_labels(struct litmus *test, int thread, u64 address)
{
	for (;;) {
		struct word name = scan_word(&test->text);
		s64 earlier;

		if (!name.length || test->text.at[strspn(test->text.at, " \t")] != ':') {
			test->text.at = name.start;
			return;
		}
		scan_char(&test->text, ':');
		test->decoding_thread = thread;
		if (test->names.resolve_label(&test->names, name, &earlier))
			refuse(test->text.line, "the label '%.*s' is defined twice", WORD(name));
		if (test->label_count == MAX_LABELS)
			refuse(test->text.line, "more labels than the limit of %d", MAX_LABELS);
		test->labels[test->label_count++] = (struct label){ name, thread, address };
	}
}

static void read_cell(struct litmus *test, int thread, struct column *column)
{
	struct arena *arena = test->program.arena;
	u64 address = litmus_entry(thread) + 4 * column->count;
	const char *start;
	size_t length;
	char *text;

	read_labels(test, thread, address);
	start = test->text.at;
	/* The ';' of "lock; xadd" does not end the row. */
	if (test->image.arch->percent_registers && scan_keyword(&test->text, "lock"))
		scan_char(&test->text, ';');
	test->text.at += strcspn(test->text.at, "|;\n");
	length = test->text.at - start;
	while (length && (start[length - 1] == ' ' || start[length - 1] == '\t'))
		length--;
	if (!length)
		return;
	text = arena_copy(arena, start, length + 1);
	text[length] = '\0';
	if (strchr(text, ';'))
		*strchr(text, ';') = ' ';
	*arena_push(arena, column->insns, column->count) =
		(struct insn){ .address = address, .text = text, .line = test->text.line };
}

static bool at_end_of_code(struct litmus *test)
{
	struct scanner ahead = test->text;
	char next = scan_peek(&ahead);

	return !next || next == '~' ||
	       word_among(scan_word(&ahead), "exists forall locations filter not final") >= 0;
}

static void read_row(struct litmus *test, struct column *columns)
{
	int threads = test->program.thread_count;

	for (int t = 0; t < threads; t++) {
		int line;

		read_cell(test, t, &columns[t]);
		line = test->text.line;
		if (!scan_char(&test->text, t + 1 < threads ? '|' : ';'))
			refuse(line, "a row needs %d column%s, parted by '|' and ended by ';'",
			       threads, threads > 1 ? "s" : "");
	}
}

static void decode_column(struct litmus *test, int thread, const struct column *column)
{
	struct image *image = &test->image;
	int line = test->text.line;

	test->decoding_thread = thread;
	for (int i = 0; i < column->count; i++) {
		struct insn *insn = &image->insns[image->insn_count++];
		const char *problem;

		*insn = column->insns[i];
		if (image->arch == &arch_x86_32)
			insn->text = litmus_from_intel(test->program.arena, insn->text);
		test->text.line = insn->line;
		problem = decode(image->arch, insn, &test->names);
		if (problem)
			refuse(insn->line, "%s '%.80s'", problem, column->insns[i].text);
	}
	image->insns[image->insn_count++] =
		(struct insn){ .address = litmus_entry(thread) + 4 * column->count };
	test->text.line = line;
}

void litmus_read_code(struct litmus *test)
{
	struct column columns[MAX_THREADS] = { 0 };
	int rows = 0;

	read_thread_names(test);
	for (; !at_end_of_code(test); rows++) {
		if (rows == MAX_LITMUS_ROWS)
			refuse(test->text.line, "more rows of code than the limit of %d", rows);
		read_row(test, columns);
	}
	test->image.insns = arena_alloc(
		test->program.arena, test->program.thread_count * (rows + 1) * sizeof(struct insn));
	for (int t = 0; t < test->program.thread_count; t++)
		decode_column(test, t, &columns[t]);
}
