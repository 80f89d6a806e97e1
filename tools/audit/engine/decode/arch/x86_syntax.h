/* SPDX-License-Identifier: MIT */
/* Reading x86's integer instructions. */
#ifndef AUDIT_X86_SYNTAX_H
#define AUDIT_X86_SYNTAX_H

#include "decode/insn.h"

enum suffix {
	SIZED = 1,
	CONDITION = 2,
	LOCKABLE = 4,
	WIDENED = 8
};

/* An instruction's flags beside those of the access. */
enum {
	SIGNED = 1 << 15,
	KEEPS_CARRY = 1 << 14,
	TESTS_PARITY = 1 << 13,
	REPEATS = 1 << 12,
	KEEPS_FLAGS = 1 << 11
};

bool x86_find_register(struct word name, struct operand *operand);
bool x86_read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix);
bool x86_read_operand(struct decoder *decoder, char letter, struct operand *operand);
void x86_read_prefixes(struct decoder *decoder);

#endif /* AUDIT_X86_SYNTAX_H */
