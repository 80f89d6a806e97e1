/* SPDX-License-Identifier: MIT */
/* An assembly litmus test in herd7's format. */
#ifndef AUDIT_LITMUS_H
#define AUDIT_LITMUS_H

#include <stdio.h>

#include "decode/port.h"
#include "explore/states.h"

#define MAX_LITMUS_ROWS 256
#define MAX_LABELS 256
#define MAX_TERMS 4096
/* Location i has the address LOCATION_BASE + i * LOCATION_STRIDE. */
#define LOCATION_BASE 0x5a000000
#define LOCATION_STRIDE 0x10000
#define EVERY_THREAD (-2)
#define IN_MEMORY (-1)

struct location {
	struct word name;
	/* From a declaration. length is 0 unless it is an array. */
	int size, length;
};

/* A register of one thread, a location, or one element of it. */
struct place {
	int thread, number, line, index;
	/* From a declaration; size 0 if there is none. */
	int size;
	bool is_unsigned;
	bool has_initial, observed, shown;
	u64 initial;
	/* Where its value is in a final state. */
	int slot;
};

enum term_kind {
	TERM_TRUE,
	TERM_EQUALS,
	TERM_SAME,
	TERM_NOT,
	TERM_AND,
	TERM_OR
};

struct term {
	enum term_kind kind;
	struct term *left, *right;
	struct place *place, *other;
	u64 value;
};

enum quantifier {
	EXISTS,
	NOT_EXISTS,
	FOR_ALL
};

struct litmus {
	struct names names;
	struct scanner text;
	const struct port *port;
	struct word name;
	struct image image;
	struct program program;

	struct location locations[MAX_VARIABLES];
	int location_count;
	struct word symbolic_registers[REG_COUNT - REG_SYMBOLIC];
	int symbolic_count;
	struct place places[MAX_VARIABLES + 4 * MAX_OUTPUTS];
	int place_count;
	struct label {
		struct word name;
		int thread;
		u64 address;
	} labels[MAX_LABELS];
	int label_count, decoding_thread, term_count;

	enum quantifier quantifier;
	struct term *condition, *filter;
};

/* Runs the test in data, and prints its result. model may be NULL. Refuses a bad test. */
void litmus_run(const char *data, size_t size, const char *model, FILE *out);

/* text.c: returns the text without its comments. Lines keep their numbers. */
char *litmus_clean_text(struct arena *arena, const char *data, size_t size);

/* places.c */
void litmus_init_names(struct litmus *test);
_Noreturn void litmus_expected(struct litmus *test, const char *what);
void litmus_expect(struct litmus *test, char expected);
/* For a whole array, returns its first element and sets *count to its length; or else to 1. */
struct place *litmus_read_place(struct litmus *test, int *count);
struct place *litmus_element(struct litmus *test, const struct place *array, int index);
/* Gives each location its memory, and lists those that are observed from this slot on. */
void litmus_add_variables(struct litmus *test, int slot);
u64 litmus_read_value(struct litmus *test);
void litmus_read_initial_state(struct litmus *test);
/* The value as the place's type has it. */
u64 litmus_typed(const struct place *place, u64 value);

/* code.c */
void litmus_read_code(struct litmus *test);
u64 litmus_entry(int thread);

/* intel.c */
const char *litmus_from_intel(struct arena *arena, const char *instruction);

/* condition.c */
void litmus_read_condition(struct litmus *test);
bool litmus_holds(const struct term *term, const u128 *state);

/* report.c */
void litmus_report(struct litmus *test, const struct outcome *outcome, FILE *out);

#endif /* AUDIT_LITMUS_H */
