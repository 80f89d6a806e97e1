// SPDX-License-Identifier: MIT
/* A litmus test's result, laid out as herd7's is. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "litmus.h"

/* The values that are shown. The first is how many follow, for the sake of qsort(). */
typedef s64 *row_t;

static int compare_rows(const void *left, const void *right)
{
	const s64 *a = *(const row_t *)left, *b = *(const row_t *)right;

	for (int i = 1; i <= a[0]; i++)
		if (a[i] != b[i])
			return a[i] < b[i] ? -1 : 1;
	return 0;
}

static void print_place(const struct litmus *test, const struct place *place, FILE *out)
{
	static const char *const x86[] = { "rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi" };
	const struct arch *arch = test->image.arch;

	if (place->thread == IN_MEMORY && test->locations[place->number].length)
		fprintf(out, "%.*s[%d]", WORD(test->locations[place->number].name), place->index);
	else if (place->thread == IN_MEMORY)
		fprintf(out, "[%.*s]", WORD(test->locations[place->number].name));
	else if (place->number >= REG_SYMBOLIC)
		fprintf(out, "%d:%%%.*s", place->thread,
			WORD(test->symbolic_registers[place->number - REG_SYMBOLIC]));
	else if (arch == &arch_x86_64 && place->number < ARRAY_SIZE(x86))
		fprintf(out, "%d:%s", place->thread, x86[place->number]);
	else if (arch == &arch_x86_32 && place->number < ARRAY_SIZE(x86))
		fprintf(out, "%d:E%c%c", place->thread, toupper(x86[place->number][1]),
			toupper(x86[place->number][2]));
	else
		fprintf(out, "%d:%c%d", place->thread, test->port->register_letter, place->number);
}

static void print_value(const struct litmus *test, const struct place *place, u64 value, FILE *out)
{
	u64 offset = value - LOCATION_BASE;

	if (offset % LOCATION_STRIDE == 0 && offset / LOCATION_STRIDE < (u64)test->location_count)
		fprintf(out, "%.*s", WORD(test->locations[offset / LOCATION_STRIDE].name));
	else
		fprintf(out, place->is_unsigned ? "%llu" : "%lld", (unsigned long long)value);
}

/* Registers by thread and number, and then locations by name. */
static bool comes_before(const struct litmus *test, const struct place *a, const struct place *b)
{
	struct word first, second;
	int order;

	if (a->thread != b->thread)
		return (unsigned int)a->thread < (unsigned int)b->thread;
	if (a->thread != IN_MEMORY)
		return a->number < b->number;
	if (a->number == b->number)
		return a->index < b->index;
	first = test->locations[a->number].name;
	second = test->locations[b->number].name;
	order = memcmp(first.start, second.start,
		       first.length < second.length ? first.length : second.length);
	return order ? order < 0 : first.length < second.length;
}

static int list_shown(const struct litmus *test, const struct place **shown)
{
	int count = 0;

	for (const struct place *place = test->places; place < test->places + test->place_count;
	     place++) {
		int i = count;

		if (!place->shown)
			continue;
		for (count++; i && comes_before(test, place, shown[i - 1]); i--)
			shown[i] = shown[i - 1];
		shown[i] = place;
	}
	return count;
}

static void print_states(struct litmus *test, const struct outcome *outcome, FILE *out)
{
	struct arena *arena = test->program.arena;
	row_t *rows = arena_alloc(arena, outcome->state_count * sizeof(row_t));
	const struct place *shown[MAX_OUTPUTS];
	int width = list_shown(test, shown), count = 0, distinct = 0;

	for (int s = 0; s < outcome->state_count; s++) {
		const u128 *state = outcome->states[s].values;

		if (!litmus_holds(test->filter, state))
			continue;
		rows[count] = arena_alloc(arena, (width + 1) * sizeof(s64));
		rows[count][0] = width;
		for (int i = 0; i < width; i++)
			rows[count][i + 1] = (s64)litmus_typed(shown[i], state[shown[i]->slot]);
		count++;
	}
	qsort(rows, count, sizeof(row_t), compare_rows);
	for (int r = 0; r < count; r++)
		if (!distinct || compare_rows(&rows[r], &rows[distinct - 1]))
			rows[distinct++] = rows[r];
	fprintf(out, "States %d\n", distinct);
	for (int r = 0; r < distinct; r++) {
		for (int i = 0; i < width; i++) {
			print_place(test, shown[i], out);
			fputc('=', out);
			print_value(test, shown[i], rows[r][i + 1], out);
			fputs(i + 1 < width ? "; " : ";", out);
		}
		fputc('\n', out);
	}
}

void litmus_report(struct litmus *test, const struct outcome *outcome, FILE *out)
{
	static const char *const kinds[] = { "Allowed", "Forbidden", "Required" };
	long holds = 0, fails = 0;
	bool as_claimed;

	for (int s = 0; s < outcome->state_count; s++)
		if (litmus_holds(test->filter, outcome->states[s].values))
			*(litmus_holds(test->condition, outcome->states[s].values) ? &holds :
										     &fails) +=
				outcome->states[s].executions;
	as_claimed =
		test->quantifier == FOR_ALL ? !fails : !holds == (test->quantifier == NOT_EXISTS);
	fprintf(out, "Test %.*s %s\n", test->name.length, test->name.start,
		kinds[test->quantifier]);
	print_states(test, outcome, out);
	fprintf(out, "%s%s\n", outcome->cut.is_found || outcome->hang.is_found ? "Loop " : "",
		as_claimed ? "Ok" : "No");
	if (outcome->cut.is_found)
		fprintf(out, "Cut P%d was not followed further round its loop, at line %d\n",
			outcome->cut.thread, outcome->cut.line);
	if (outcome->hang.is_found)
		fprintf(out, "Hang P%d can wait for ever, at line %d\n", outcome->hang.thread,
			outcome->hang.line);
	fprintf(out, "Observation %.*s %s %ld %ld\n\n", test->name.length, test->name.start,
		!holds ? "Never" :
		fails  ? "Sometimes" :
			 "Always",
		holds, fails);
}
