/* SPDX-License-Identifier: MIT */
/* An asm statement: what its constraints declare, and its code under several choices of operands.
 */
#ifndef AUDIT_STATEMENT_H
#define AUDIT_STATEMENT_H

#include "decode/cpu.h"

#define MAX_ASM_OPERANDS 30
#define MAX_FINDINGS 32
#define NONE (-1)

enum role {
	IS_INPUT = 1 << 0,
	IS_OUTPUT = 1 << 1,
	IS_EARLY = 1 << 2,
	IN_MEMORY = 1 << 3,
	/* The C code may use this output; or uses it whatever happens. */
	IS_USED = 1 << 4,
	IS_ALWAYS_USED = 1 << 5,
};

/* A register output and the input that is tied to it are one operand. */
struct asm_operand {
	int role;
	u64 size;
	/* The registers that could hold it, or its address. */
	u64 admitted;
	/* The bits of an output that the C code can look at. */
	u64 used_bits;
};

/* A value's registers, low half first; or an address's base and index. A constant has none. */
struct place {
	int count;
	u8 registers[2];
	u64 offset;
};

/* The statement's code, for one choice that the compiler could make. */
struct form {
	struct insn *entry;
	/* It ends by reaching this instruction or, for the labels of asm goto, the next few. */
	const struct insn *end;
	/* The operand that is written as a constant here, or NONE. */
	int constant_operand;
	u128 constant;
	struct place places[MAX_ASM_OPERANDS];
};

/* Values that a caller could give the operands. For one in memory, its address. */
struct inputs {
	/* The compiler could know which of these are equal. */
	bool known;
	u128 values[MAX_ASM_OPERANDS];
};

struct statement {
	struct image *image;
	/* The registers that a caller may keep something in, and those declared as clobbered. */
	u64 allocatable, clobbered;
	bool clobbers_memory;
	/* How many bytes below the stack pointer are the compiler's. */
	u64 red_zone;
	int label_count;
	struct asm_operand operands[MAX_ASM_OPERANDS];
	int operand_count;
	/* The others are compared with the first. */
	struct form *forms;
	int form_count;
	struct inputs *inputs;
	int input_count;
};

enum finding_kind {
	CLOBBERS_REGISTER,
	OVERWRITES_INPUT,
	READS_UNDEFINED,
	LEAVES_UNWRITTEN,
	CANNOT_SHARE,
	UNPREDICTABLE,
	REACHES_OUTSIDE,
	WRITES_INPUT,
	READS_OUTPUT,
	CLOBBERS_STACK,
	CHANGES_MEANING,
};

struct finding {
	enum finding_kind kind;
	/* Each may be NONE. other is a second operand, a register or the size of an access. */
	int operand, other;
	const struct insn *insn;
	int form;
	/* It showed only on a path that no values took by themselves. */
	bool forced;
};

/* What its instructions do, as far as that bears on the need for "memory". */
enum trait {
	LOADS = 1 << 0,
	STORES = 1 << 1,
	ACQUIRES = 1 << 2,
	RELEASES = 1 << 3,
	MASKS = 1 << 4,
	/* It has a load-exclusive; and a store-exclusive that none of its own comes before. */
	RESERVES = 1 << 5,
	COMPLETES = 1 << 6,
};

struct judgement {
	int traits, count;
	struct finding findings[MAX_FINDINGS];
};

/* Refuses a statement that it cannot run. */
void judge_statement(const struct statement *statement, struct judgement *judgement);
/* Whether the instruction is unpredictable once registers a and b are one. NONE: as it stands. */
bool is_unpredictable(const struct arch *arch, const struct insn *insn, int a, int b);

#endif /* AUDIT_STATEMENT_H */
