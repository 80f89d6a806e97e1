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
	int i;

	for (i = 0; i < test->location_count; i++)
		if (word_equal(test->locations[i].name, name))
			return i;
	if (i == MAX_VARIABLES)
		refuse(test->text.line, "more shared locations than the limit of %d",
		       MAX_VARIABLES);
	test->locations[test->location_count++] = (struct location){ name };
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

static struct place *find_place(struct litmus *test, int thread, int number, int index)
{
	struct place *place = test->places, *end = place + test->place_count;

	while (place < end &&
	       (place->thread != thread || place->number != number || place->index != index))
		place++;
	if (place < end)
		return place;
	if (test->place_count == ARRAY_SIZE(test->places))
		refuse(test->text.line, "more registers and locations than the limit of %d",
		       test->place_count);
	test->place_count++;
	*place = (struct place){ thread, number, test->text.line, index };
	return place;
}

struct place *litmus_element(struct litmus *test, const struct place *array, int index)
{
	return find_place(test, array->thread, array->number, array->index + index);
}

static struct place *read_register_place(struct litmus *test, int thread)
{
	struct decoder decoder = { test->text, NULL, &test->names };
	struct operand operand = { 0 };

	if (!read_register(&decoder, test->image.arch, &operand) || operand.reg == REG_ZERO)
		litmus_expected(test, "a register");
	test->text = decoder.text;
	return find_place(test, thread, operand.reg, 0);
}

static struct place *read_name(struct litmus *test)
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
	return find_place(test, IN_MEMORY, find_location(test, word), 0);
}

/* Reads the "[N]" that may follow a location's name. Returns -1 if there is none. */
static int read_index(struct litmus *test, const struct place *place)
{
	s64 index;

	if (place->thread != IN_MEMORY || *test->text.at != '[')
		return -1;
	scan_char(&test->text, '[');
	if (!is_digit(scan_peek(&test->text)) || !scan_number(&test->text, &index))
		litmus_expected(test, "a number");
	if ((u64)index > MAX_VARIABLES)
		refuse(test->text.line, "more elements than the limit of %d", MAX_VARIABLES);
	litmus_expect(test, ']');
	return index;
}

struct place *litmus_read_place(struct litmus *test, int *count)
{
	struct place *place = read_name(test);
	int index = read_index(test, place);
	const struct location *location = &test->locations[0];

	*count = 1;
	if (place->thread != IN_MEMORY)
		return place;
	location += place->number;
	if (index >= location->length)
		refuse(test->text.line, "'%.*s' has no element %d", WORD(location->name), index);
	if (index < 0 && location->length)
		*count = location->length;
	return index < 0 ? place : litmus_element(test, place, index);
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

struct type {
	/* 0 if none is given. */
	int size;
	bool is_unsigned, is_pointer;
};

static struct type read_type(struct litmus *test)
{
	struct scanner *text = &test->text;
	bool is_unsigned = scan_keyword(text, "unsigned");
	bool has_sign = is_unsigned || scan_keyword(text, "signed");
	struct word word = scan_word(text);
	int sized = word_among(word, "int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t "
				     "uint64_t char short int long");
	struct type type = { sized < 0 ? 4 : 1 << sized % 4, is_unsigned || sized / 4 == 1 };

	if (sized < 0) {
		text->at = word.start;
		if (!has_sign)
			return (struct type){ 0 };
	}
	type.is_pointer = scan_char(text, '*');
	type.size = type.is_pointer ? 8 : type.size;
	return type;
}

/* Reads what a declaration names. Returns as litmus_read_place() does. */
static struct place *declare(struct litmus *test, struct type type, int *count)
{
	struct place *place = read_name(test);
	int length = read_index(test, place);

	*count = length < 0 ? 1 : length;
	if (place->thread == IN_MEMORY) {
		struct location *location = &test->locations[place->number];

		if (!length || (location->length && location->length != length))
			refuse(test->text.line, "'%.*s' cannot have that length",
			       WORD(location->name));
		location->length = length < 0 ? 0 : length;
		/* A lone pointer is as wide as the code takes it to be. */
		if (!type.is_pointer || length > 0)
			location->size = type.is_pointer ? test->image.arch->word_size : type.size;
	}
	for (int i = 0; i < *count; i++) {
		litmus_element(test, place, i)->size = type.size;
		litmus_element(test, place, i)->is_unsigned = type.is_unsigned;
	}
	return place;
}

static void read_value_of(struct litmus *test, struct place *place)
{
	u64 value = litmus_read_value(test);

	if (place->has_initial && place->initial != value)
		refuse(test->text.line, "a second initial value, after that of line %d",
		       place->line);
	place->initial = value;
	place->has_initial = true;
}

static void read_initial_value(struct litmus *test)
{
	struct type type = read_type(test);
	int count, given = 0;
	struct place *place =
		type.size ? declare(test, type, &count) : litmus_read_place(test, &count);

	if (!scan_char(&test->text, '=')) {
		if (!type.size)
			litmus_expected(test, "'='");
		return;
	}
	if (!scan_char(&test->text, '{')) {
		/* As in herd7, one value is that of every element. */
		read_value_of(test, place);
		for (int i = 1; i < count; i++)
			litmus_element(test, place, i)->initial = place->initial;
		return;
	}
	do
		read_value_of(test, litmus_element(test, place, given++));
	while (given < count && scan_char(&test->text, ','));
	litmus_expect(test, '}');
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

void litmus_add_variables(struct litmus *test, int slot)
{
	struct program *program = &test->program;

	for (int number = 0; number < test->location_count; number++) {
		const struct location *location = &test->locations[number];

		for (int i = 0; !i || i < location->length; i++) {
			struct place *place = find_place(test, IN_MEMORY, number, i);
			bool fits_int = !(place->initial >> 32) ||
					(s64)place->initial == sign_extend(place->initial, 4);
			int size = location->size ? location->size : fits_int ? 4 : 8;
			struct span initial = { LOCATION_BASE + number * LOCATION_STRIDE + i * size,
						size, place->initial };

			program_add_variable(program, initial, place->line)->stretches =
				!location->length;
			if (place->observed) {
				program->finals[program->final_count++] =
					program->variable_count - 1;
				place->slot = slot++;
			}
		}
	}
}
