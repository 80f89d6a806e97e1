// SPDX-License-Identifier: MIT
/* How AT&T syntax writes the registers, addresses, prefixes and endings of x86. */
#include <string.h>

#include "x86.h"
#include "x86_syntax.h"

bool x86_find_register(struct word name, struct operand *operand)
{
	static const char *const by_size[] = {
		"al cl dl bl spl bpl sil dil r8b r9b r10b r11b r12b r13b r14b r15b",
		"ax cx dx bx sp bp si di r8w r9w r10w r11w r12w r13w r14w r15w",
		"eax ecx edx ebx esp ebp esi edi r8d r9d r10d r11d r12d r13d r14d r15d",
		"rax rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15 rip",
	};
	int number = word_among(name, "ah ch dh bh");

	operand->high_byte = number >= 0;
	operand->size = 1;
	for (int i = ARRAY_SIZE(by_size) - 1; i >= 0 && number < 0; i--) {
		number = word_among(name, by_size[i]);
		operand->size = 1 << i;
	}
	if (word_among(name, "eiz riz") >= 0)
		number = REG_ZERO;
	operand->reg = number;
	return number >= 0;
}

static int take_size(struct word *suffix)
{
	static const char *const letters[] = { "b", "w", "l", "q" };

	for (int i = 0; i < ARRAY_SIZE(letters); i++)
		if (take_suffix(suffix, letters[i]))
			return 1 << i;
	return 0;
}

bool x86_read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix)
{
	if (insn->flags & LOCKED && !(row->suffixes & LOCKABLE))
		return false;
	if (row->suffixes & CONDITION && word_among(suffix, "p np") >= 0) {
		insn->flags |= TESTS_PARITY;
		insn->condition = word_is(suffix, "np");
		return true;
	}
	if (row->suffixes & CONDITION) {
		/* In the order of enum condition, under both their names. */
		int condition = word_among(suffix, "e ne ae b s ns o no a be ge l g le");

		if (condition < 0)
			condition = word_among(suffix, "z nz nc c");
		insn->condition = COND_EQ + condition;
		return condition >= 0;
	}
	if (row->suffixes & WIDENED) {
		insn->variant = take_size(&suffix);
		if (!insn->variant)
			return false;
	}
	if (row->suffixes & SIZED && suffix.length)
		insn->size = take_size(&suffix);
	return !suffix.length;
}

/* "disp(base,index,scale)", with any part left out. A litmus file also has "(x)". */
static bool read_address(struct decoder *decoder, struct operand *operand)
{
	struct scanner *text = &decoder->text;
	struct operand part = { 0 };
	bool displaced = scan_number(text, &operand->number);
	s64 scale = 1;

	operand->kind = MEMORY;
	operand->reg = operand->index = REG_ZERO;
	if (!scan_char(text, '('))
		return displaced;
	if (scan_peek(text) == '%') {
		if (!read_register(decoder, &arch_x86_64, &part))
			return false;
		operand->reg = part.reg;
	} else if (decoder->names && !displaced &&
		   !decoder->names->resolve_location(decoder->names, scan_word(text),
						     &operand->number)) {
		return false;
	}
	if (scan_char(text, ',')) {
		if (!read_register(decoder, &arch_x86_64, &part) ||
		    (scan_char(text, ',') && !scan_number(text, &scale)))
			return false;
		operand->index = part.reg;
	}
	operand->amount = scale == 8 ? 3 : scale / 2;
	return (scale == 1 || scale == 2 || scale == 4 || scale == 8) && scan_char(text, ')');
}

/* "stos %eax" or "movsl". The addresses that follow are always the same. */
static bool read_string_instruction(struct decoder *decoder, struct operand *operand)
{
	struct word name = scan_word(&decoder->text);

	decoder->insn->variant = take_suffix(&name, "movs");
	if (!decoder->insn->variant)
		return word_is(name, "stos") && read_register(decoder, &arch_x86_64, operand);
	decoder->insn->size = take_size(&name);
	return !name.length;
}

bool x86_read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	if (letter == 's')
		return read_string_instruction(decoder, operand);
	if (letter == 'c')
		return scan_symbol(&decoder->text, "scas %es:") && strstr(decoder->text.at, ",%al");
	if (letter == 'S')
		return scan_symbol(&decoder->text, "%ds:");
	if (letter == 'l' && !scan_char(&decoder->text, '*'))
		return read_target(decoder, operand);
	if (scan_char(&decoder->text, '$'))
		return letter == 'v' && read_immediate(decoder, operand);
	if (scan_symbol(&decoder->text, "%fs:"))
		operand->segment = X86_FS_BASE;
	else if (scan_symbol(&decoder->text, "%gs:"))
		operand->segment = X86_GS_BASE;
	else if (scan_peek(&decoder->text) == '%')
		return letter != 'm' && read_register(decoder, &arch_x86_64, operand);
	return letter != 'r' && read_address(decoder, operand);
}

void x86_read_prefixes(struct decoder *decoder)
{
	for (;;) {
		struct word word = scan_word(&decoder->text);

		if (word_is(word, "lock")) {
			decoder->insn->flags |= LOCKED;
		} else if (word_among(word, "cs ds data16 notrack bnd repz") < 0) {
			decoder->text.at = word.start;
			return;
		}
	}
}
