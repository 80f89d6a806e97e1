// SPDX-License-Identifier: MIT
/* The table-driven part of decoding, which all architectures share. */
#include "insn.h"

static const char unknown[] = "unknown instruction";

bool read_register(struct decoder *decoder, const struct arch *arch, struct operand *operand)
{
	struct scanner start = decoder->text;
	bool percent = scan_char(&decoder->text, '%');
	struct word name = scan_word(&decoder->text);

	operand->kind = REGISTER;
	operand->size = arch->word_size;
	if (percent && decoder->names && name.length && !arch->percent_registers) {
		operand->reg = decoder->names->resolve_register(decoder->names, name);
		return true;
	}
	if (arch->find_register(name, operand))
		return true;
	decoder->text = start;
	return false;
}

bool read_immediate(struct decoder *decoder, struct operand *operand)
{
	struct scanner start = decoder->text;

	operand->kind = IMMEDIATE;
	scan_char(&decoder->text, '#');
	if (scan_number(&decoder->text, &operand->number))
		return true;
	decoder->text = start;
	return false;
}

bool read_target(struct decoder *decoder, struct operand *operand)
{
	struct scanner start = decoder->text;
	u128 address;

	operand->kind = IMMEDIATE;
	if (decoder->names) {
		if (decoder->names->resolve_label(decoder->names, scan_word(&decoder->text),
						  &operand->number))
			return true;
	} else if (scan_hex(&decoder->text, &address)) {
		operand->number = (s64)address;
		return true;
	}
	decoder->text = start;
	return false;
}

bool take_suffix(struct word *suffix, const char *ending)
{
	int i;

	for (i = 0; ending[i]; i++)
		if (i == suffix->length || lower_case(suffix->start[i]) != ending[i])
			return false;
	suffix->start += i;
	suffix->length -= i;
	return true;
}

/* objdump names a target after it, in angle brackets. */
static bool at_end(struct decoder *decoder)
{
	char next = scan_peek(&decoder->text);

	return !next || (next == '<' && !decoder->names);
}

static bool read_operands(struct decoder *decoder, const struct arch *arch, const char *letters)
{
	struct insn *insn = decoder->insn;
	bool optional = false;

	for (; *letters; letters++) {
		if (*letters == '*')
			return true;
		if (*letters == '?') {
			optional = true;
			continue;
		}
		if (at_end(decoder))
			return optional;
		if (insn->count && !scan_char(&decoder->text, ','))
			return false;
		if (!arch->read_operand(decoder, *letters, &insn->op[insn->count++]))
			return false;
	}
	return at_end(decoder);
}

static const char *decode_by_table(const struct arch *arch, struct insn *insn, struct names *names)
{
	struct decoder decoder = { { insn->text }, insn, names };
	const char *problem = unknown;
	struct scanner operands;
	struct insn blank;
	struct word name;

	*insn = (struct insn){ .address = insn->address,
			       .text = insn->text,
			       .line = insn->line,
			       .patched_if = insn->patched_if,
			       .before = insn->before,
			       .after = insn->after,
			       .marks = insn->marks,
			       .ran = insn->ran,
			       .thumb = insn->thumb };
	if (arch->read_prefixes)
		arch->read_prefixes(&decoder);
	name = scan_word(&decoder.text);
	/* POWER's branch hints. */
	if (*decoder.text.at == '+' || *decoder.text.at == '-')
		decoder.text.at++;
	operands = decoder.text;
	blank = *insn;
	for (int i = 0; i < arch->mnemonic_count; i++) {
		const struct mnemonic *row = &arch->mnemonics[i];
		struct word suffix = name;

		if (row->name[0] != lower_case(*name.start) || !take_suffix(&suffix, row->name))
			continue;
		insn->variant = row->variant;
		insn->flags |= row->flags;
		insn->size = row->size;
		insn->run = row->run;
		decoder.text = operands;
		if (arch->read_suffix ? arch->read_suffix(insn, row, suffix) : !suffix.length) {
			if (read_operands(&decoder, arch, row->operands) &&
			    (!arch->finish || arch->finish(insn)))
				return NULL;
			problem = "unknown operand or label in";
		}
		*insn = blank;
	}
	return problem;
}

const char *decode(const struct arch *arch, struct insn *insn, struct names *names)
{
	const char *problem = unknown;

	for (; arch && problem; arch = arch->extension) {
		const char *found = decode_by_table(arch, insn, names);

		problem = found == unknown ? problem : found;
	}
	return problem;
}
