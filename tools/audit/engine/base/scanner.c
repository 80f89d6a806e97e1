// SPDX-License-Identifier: MIT
/* Reading words and numbers from text. */
#include <string.h>

#include "scanner.h"

static bool is_word_char(char c)
{
	return (lower_case(c) >= 'a' && lower_case(c) <= 'z') || is_digit(c) || c == '_' ||
	       c == '.';
}

char scan_peek(struct scanner *scanner)
{
	for (; *scanner->at == ' ' || (*scanner->at >= '\t' && *scanner->at <= '\r'); scanner->at++)
		scanner->line += *scanner->at == '\n';
	return *scanner->at;
}

bool scan_char(struct scanner *scanner, char expected)
{
	if (scan_peek(scanner) != expected)
		return false;
	scanner->at++;
	return true;
}

bool scan_symbol(struct scanner *scanner, const char *expected)
{
	scan_peek(scanner);
	if (strncmp(scanner->at, expected, strlen(expected)) != 0)
		return false;
	scanner->at += strlen(expected);
	return true;
}

struct word scan_word(struct scanner *scanner)
{
	struct word word;

	scan_peek(scanner);
	word.start = scanner->at;
	while (is_word_char(*scanner->at))
		scanner->at++;
	word.length = scanner->at - word.start;
	return word;
}

bool scan_keyword(struct scanner *scanner, const char *expected)
{
	struct word word = scan_word(scanner);

	if (word_is(word, expected))
		return true;
	scanner->at = word.start;
	return false;
}

static bool scan_digits(struct scanner *scanner, const char *at, int base, u128 *number)
{
	const char *start;

	if (at[0] == '0' && lower_case(at[1]) == 'x') {
		base = 16;
		at += 2;
	}
	*number = 0;
	for (start = at; hex_digit(*at) >= 0 && hex_digit(*at) < base; at++)
		*number = *number * base + hex_digit(*at);
	if (at == start || at - start > 32 || is_word_char(*at))
		return false;
	scanner->at = at;
	return true;
}

bool scan_number(struct scanner *scanner, s64 *number)
{
	char sign = scan_peek(scanner);
	u128 magnitude;

	if (!scan_digits(scanner, scanner->at + (sign == '-' || sign == '+'), 10, &magnitude))
		return false;
	*number = (s64)(u64)(sign == '-' ? -magnitude : magnitude);
	return !(magnitude >> 64);
}

bool scan_hex(struct scanner *scanner, u128 *number)
{
	scan_peek(scanner);
	return scan_digits(scanner, scanner->at, 16, number);
}

/* Returns how much of keyword, which ends at a blank or a NUL, the word begins with; or -1. */
static int common_length(struct word word, const char *keyword)
{
	int i;

	for (i = 0; keyword[i] && keyword[i] != ' '; i++)
		if (i == word.length || lower_case(word.start[i]) != keyword[i])
			return -1;
	return i;
}

bool word_is(struct word word, const char *keyword)
{
	return common_length(word, keyword) == word.length;
}

bool word_equal(struct word a, struct word b)
{
	return a.length == b.length && !memcmp(a.start, b.start, a.length);
}

int word_among(struct word word, const char *keywords)
{
	for (int position = 0; *keywords; position++) {
		if (word_is(word, keywords))
			return position;
		while (*keywords && *keywords++ != ' ')
			;
	}
	return -1;
}

int word_numbered(struct word word, const char *prefix, int limit)
{
	int start = common_length(word, prefix), number = 0;

	if (start < 0 || start == word.length || word.length - start > 4)
		return -1;
	for (int i = start; i < word.length; i++) {
		if (!is_digit(word.start[i]))
			return -1;
		number = 10 * number + word.start[i] - '0';
	}
	return number < limit ? number : -1;
}
