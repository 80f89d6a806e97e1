/* SPDX-License-Identifier: MIT */
/* Reading words and numbers from text. Blanks are skipped, and keywords match in any case. */
#ifndef AUDIT_SCANNER_H
#define AUDIT_SCANNER_H

#include "base.h"

struct word {
	const char *start;
	int length;
};

/* For printf's "%.*s". A long word is cut short. */
#define WORD(word) ((word).length > 60 ? 60 : (word).length), (word).start

struct scanner {
	/* The text ends in a NUL. */
	const char *at;
	int line;
};

/* Returns the next character, without taking it. */
char scan_peek(struct scanner *scanner);
bool scan_char(struct scanner *scanner, char expected);
bool scan_symbol(struct scanner *scanner, const char *expected);
/* Letters, digits, '_' and '.'; empty if there are none. */
struct word scan_word(struct scanner *scanner);
bool scan_keyword(struct scanner *scanner, const char *expected);
/* Decimal or 0x, with an optional sign. */
bool scan_number(struct scanner *scanner, s64 *number);
/* Hexadecimal, with or without 0x. */
bool scan_hex(struct scanner *scanner, u128 *number);

bool word_is(struct word word, const char *keyword);
bool word_equal(struct word a, struct word b);
/* Returns the word's position in a list of keywords separated by blanks, or -1. */
int word_among(struct word word, const char *keywords);
/* Returns n if word is prefix followed by a number n below limit, or else -1. */
int word_numbered(struct word word, const char *prefix, int limit);

static inline char lower_case(char c)
{
	return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static inline bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline int hex_digit(char c)
{
	c = lower_case(c);
	return is_digit(c) ? c - '0' : c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

#endif /* AUDIT_SCANNER_H */
