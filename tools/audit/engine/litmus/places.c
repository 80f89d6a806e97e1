// SPDX-License-Identifier: MIT
/* A litmus test's registers, locations and values, and its initial state. */
#include <string.h>

#include "litmus.h"

void litmus_expected(struct litmus *test, const char *what)
{
	const char *at;

	if (!scan_peek(&test->text))
		refuse(test->text.line - (test->text.line > 1 && test->text.at[-1] == '\n'),
		       "expected %s, but the file ends", what);
	at = test->text.at;
	refuse(test->text.line, "expected %s, not '%.*s'", what,
	       WORD(((struct word){ at, strcspn(at, " \t\n") })));
}

void litmus_expect(struct litmus *test, char expected)
{
	if (!scan_char(&test->text, expected))
		litmus_expected(test, (char[]){ '\'', expected, '\'', '\0' });
}

static bool is_name(struct word word)
{
	return word.length && !is_digit(word.start[0]) && word.start[0] != '.';
}

static int find_location(struct litmus *test, struct word name)
{
	struct program *program = &test->program;
	int i;

	for (i = 0; i < program->cell_count; i++)
		if (word_equal(test->locations[i], name))
			return i;
	program_add_cell(program, LOCATION_BASE + i * LOCATION_STRIDE, 0, test->text.line);
	test->locations[i] = name;
	return i;
}

static bool location_address(struct names *names, struct word name, s64 *address)
{
	if (is_name(name))
		*address = LOCATION_BASE +
			   find_location((struct litmus *)names, name) * LOCATION_STRIDE;
	return is_name(name);
}

static int symbolic_register(struct names *names, struct word name)
{
	struct litmus *test = (struct litmus *)names;
	int i = 0;

	while (i < test->symbolic_count && !word_equal(test->symbolic_registers[i], name))
		i++;
	if (i == ARRAY_SIZE(test->symbolic_registers))
		refuse(test->text.line, "more symbolic registers than the limit of %d", i);
	test->symbolic_registers[i] = name;
	test->symbolic_count += i == test->symbolic_count;
	return REG_SYMBOLIC + i;
}

static bool label_address(struct names *names, struct word name, s64 *address)
{
	struct litmus *test = (struct litmus *)names;

	for (int i = 0; i < test->label_count; i++) {
		if (test->labels[i].thread == test->decoding_thread &&
		    word_equal(test->labels[i].name, name)) {
			*address = (s64)test->labels[i].address;
			return true;
		}
	}
	return false;
}

void litmus_init_names(struct litmus *test)
{
	test->names = (struct names){ label_address, location_address, symbolic_register };
}

static struct place *find_place(struct litmus *test, int thread, int number)
{
	struct place *place = test->places, *end = place + test->place_count;

	while (place < end && (place->thread != thread || place->number != number))
		place++;
	if (place < end)
		return place;
	if (test->place_count == ARRAY_SIZE(test->places))
		refuse(test->text.line, "more registers and locations than the limit of %d",
		       test->place_count);
	test->place_count++;
	*place = (struct place){ thread, number, test->text.line };
	return place;
}

static struct place *read_register_place(struct litmus *test, int thread)
{
	struct decoder decoder = { test->text, NULL, &test->names };
	struct operand operand = { 0 };

	if (!read_register(&decoder, test->image.arch, &operand) || operand.reg == REG_ZERO)
		litmus_expected(test, "a register");
	test->text = decoder.text;
	return find_place(test, thread, operand.reg);
}

struct place *litmus_read_place(struct litmus *test)
{
	struct scanner *text = &test->text;
	bool bracketed = scan_char(text, '[');
	struct word word;

	if (!bracketed && scan_peek(text) == '%')
		return read_register_place(test, EVERY_THREAD);
	word = scan_word(text);
	if (!bracketed && scan_char(text, ':')) {
		int thread =
			word_numbered(word, lower_case(*word.start) == 'p' ? "p" : "", MAX_THREADS);

		if (thread < 0)
			refuse(text->line, "'%.*s' is not a thread's number below the limit of %d",
			       WORD(word), MAX_THREADS);
		return read_register_place(test, thread);
	}
	if (!is_name(word)) {
		text->at = word.start;
		litmus_expected(test, "a register or a location");
	}
	if (bracketed)
		litmus_expect(test, ']');
	return find_place(test, IN_MEMORY, find_location(test, word));
}

u64 litmus_read_value(struct litmus *test)
{
	struct word name;
	s64 value = 0;

	if (is_digit(scan_peek(&test->text)) || *test->text.at == '-') {
		struct scanner start = test->text;

		if (scan_number(&test->text, &value))
			return value;
		test->text = start;
		litmus_expected(test, "a number of at most 64 bits");
	}
	scan_char(&test->text, '&');
	name = scan_word(&test->text);
	if (!location_address(&test->names, name, &value)) {
		test->text.at = name.start;
		litmus_expected(test, "a number or a location");
	}
	return value;
}

/* With no declaration, herd7 takes a value for an int. */
u64 litmus_typed(const struct place *place, u64 value)
{
	if (!place->size)
		return value >> 32 ? value : (u64)sign_extend(value, 4);
	return place->is_unsigned ? zero_extend(value, place->size) :
				    (u64)sign_extend(value, place->size);
}

/* Returns the size of the type, or 0 if none is given. */
static int read_type(struct litmus *test, bool *is_unsigned)
{
	struct word word = scan_word(&test->text);
	int sized = word_among(word, "int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t "
				     "uint64_t char short int long");

	*is_unsigned = sized / 4 == 1;
	if (sized < 0) {
		test->text.at = word.start;
		return 0;
	}
	return scan_char(&test->text, '*') ? 8 : 1 << sized % 4;
}

static void read_initial_value(struct litmus *test)
{
	bool is_unsigned;
	int size = read_type(test, &is_unsigned);
	struct place *place = litmus_read_place(test);
	u64 value;

	if (size) {
		place->size = size;
		place->is_unsigned = is_unsigned;
	}
	if (!scan_char(&test->text, '=')) {
		if (!size)
			litmus_expected(test, "'='");
		return;
	}
	value = litmus_read_value(test);
	if (place->has_initial && place->initial != value)
		refuse(test->text.line, "a second initial value, after that of line %d",
		       place->line);
	place->initial = value;
	place->has_initial = true;
}

void litmus_read_initial_state(struct litmus *test)
{
	litmus_expect(test, '{');
	while (!scan_char(&test->text, '}')) {
		if (scan_char(&test->text, ';'))
			continue;
		read_initial_value(test);
		if (scan_peek(&test->text) != '}')
			litmus_expect(test, ';');
	}
	scan_char(&test->text, ';');
}
