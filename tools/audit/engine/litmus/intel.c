// SPDX-License-Identifier: MIT
/* herd7's 32-bit x86 tests are in Intel's syntax. This puts an instruction into AT&T's. */
#include <string.h>

#include "litmus.h"

/* Returns the end of what it wrote, which is at most two characters longer than the operand. */
static char *convert_operand(char *out, struct scanner text, bool *is_register)
{
	bool is_address = scan_char(&text, '[');
	struct scanner ahead = text;
	struct operand unused;
	int length;

	if (is_address)
		*out++ = '(';
	if (arch_x86_32.find_register(scan_word(&ahead), &unused)) {
		*out++ = '%';
		*is_register |= !is_address;
	} else if (is_digit(scan_peek(&text)) || *text.at == '-') {
		*out++ = '$';
	}
	scan_peek(&text);
	length = strcspn(text.at, ",");
	for (int i = 0; i < length; i++)
		*out++ = text.at[i] == ']' ? ')' : text.at[i];
	return out;
}

const char *litmus_from_intel(struct arena *arena, const char *instruction)
{
	char *converted = arena_alloc(arena, strlen(instruction) + 16), *suffix, *end;
	struct scanner text = { instruction };
	bool has_register = false;
	const char *comma;

	scan_keyword(&text, "lock");
	scan_word(&text);
	suffix = (char *)memcpy(converted, instruction, text.at - instruction) +
		 (text.at - instruction);
	end = (char *)memset(suffix, ' ', 2) + 2;
	comma = strchr(text.at, ',');
	if (comma && strchr(comma + 1, ','))
		return instruction;
	if (comma) {
		end = convert_operand(end, (struct scanner){ comma + 1 }, &has_register);
		*end++ = ',';
	}
	*convert_operand(end, text, &has_register) = '\0';
	if (!has_register && strchr(suffix, '('))
		*suffix = 'l';
	return converted;
}
