/* SPDX-License-Identifier: MIT */
/* Decoded instructions, and what each architecture's decoder supplies. */
#ifndef AUDIT_INSN_H
#define AUDIT_INSN_H

#include "base/names.h"
#include "base/event.h"

#define MAX_OPERANDS 5

/* Registers 0 to 47 belong to the architecture. */
#define REG_FLAGS 48
/* Reads as zero, and ignores writes. */
#define REG_ZERO 49
/* What outlasts a call: the interrupt masks, and system registers. See arch/system.h. */
#define REG_MASKS 50
#define REG_THREAD 51
#define REG_OWN 52
/* A bit for each of those from REG_THREAD on that an instruction has written. */
#define REG_WRITTEN 57
/* Its bit for having read a register whose value the target leaves open. */
#define HAS_READ_OPEN 8
/* A litmus file's %name registers. */
#define REG_SYMBOLIC 58
#define REG_COUNT 80

struct cpu;
struct system_register;
struct value;

enum operand_kind {
	ABSENT,
	REGISTER,
	IMMEDIATE,
	MEMORY,
	MODIFIER,
	/* See vector_operand(). */
	VECTOR
};

struct operand {
	/* An immediate, a displacement, a branch's target or a list of registers. */
	s64 number;
	u8 kind;
	/* The register, or the base of an address; and how many of its bytes are meant. */
	u8 reg, size;
	u8 index, index_size;
	/* What is done to the index or, in a MODIFIER, to the operand before. */
	u8 modifier, amount;
	/* In a vector: the size of an element, if not insn->size. In a list: see vector_member().
	 */
	u8 element, members, stride;
	bool write_back, subtract;
	/* x86: %ah and its kin. */
	bool high_byte;
	/* x86: unless 0, the register that holds the base of an address's segment. */
	u8 segment;
};

struct insn {
	u64 address;
	const char *text;
	/* NULL until it is decoded. */
	void (*run)(struct cpu *cpu, const struct insn *insn);
	struct operand op[MAX_OPERANDS];
	const struct system_register *system;
	int line, variant;
	u32 flags;
	u8 count, size, condition;
	/* The most bytes that a vector load or store makes atomically; 0 for a word. */
	u8 granule;
	bool sets_flags, thumb;
	/* Unless 0, a thread's own byte: where that is set, a NOP has been patched over this. */
	u64 patched_if;
	/* Barriers that the driver has put around it, or NULL. */
	struct insn *before, *after;
	/* The marks that a world has left on it. With any, the world is told before it runs. */
	u8 marks;
	/* It has run on numbers. */
	bool ran;
	/* It has been seen to access a shared cell, other than on the way to a witness. */
	bool shares;
	/* Bit 0: it has been seen not to branch. Bit 1: it has been seen to. */
	u8 outcomes;
};

/*
 * One row of a decoder's table. In operands, each letter is one operand, read by the
 * architecture's read_operand(); those after a '?' may be left out.
 */
struct mnemonic {
	const char *name, *operands;
	void (*run)(struct cpu *cpu, const struct insn *insn);
	int variant;
	/* Which endings the name takes, as the architecture's read_suffix() understands them. */
	int suffixes;
	u32 flags;
	u8 size;
};

struct decoder {
	struct scanner text;
	struct insn *insn;
	struct names *names;
};

struct arch {
	const char *name;
	int word_size;
	const struct mnemonic *mnemonics;
	int mnemonic_count;
	/* Its own registers start with %, so that no name of a litmus file can. */
	bool percent_registers;
	/* Returns false if name is no register. */
	bool (*find_register)(struct word name, struct operand *operand);
	/* With none, a name takes no ending. */
	bool (*read_suffix)(struct insn *insn, const struct mnemonic *row, struct word suffix);
	bool (*read_operand)(struct decoder *decoder, char letter, struct operand *operand);
	/* These two are optional. finish() refuses what the table cannot. */
	void (*read_prefixes)(struct decoder *decoder);
	bool (*finish)(struct insn *insn);
	/* In an extension, if an address is more than base + index + number. */
	struct value (*address_of)(struct cpu *cpu, const struct insn *insn, int operand);
	/* Optional: runs an instruction in place of insn->run(), for predication. */
	void (*run)(struct cpu *cpu, const struct insn *insn);
	/* Optional: a further table, which has only the members so far. The first is for vectors.
	 */
	const struct arch *extension;
	/* The calling convention. With no link register, the return address is pushed. */
	u8 stack_pointer, link_register, result[2];
	u8 argument_registers[8], argument_register_count;
	/* POWER: where a function expects its TOC and its own address. */
	u8 toc_register, entry_register;
	/* The register that points to a thread's own variables; on x86, a segment's base. */
	u8 thread_pointer;
};

/* The start of an extension, from its file's table and function. */
#define DECODER_TABLE                                                    \
	.mnemonics = mnemonics, .mnemonic_count = ARRAY_SIZE(mnemonics), \
	.read_operand = read_operand

extern const struct arch arch_a64, arch_a32, arch_power, arch_x86_64, arch_x86_32;

/* Fills insn from its text. Returns NULL, or what is wrong with it. */
const char *decode(const struct arch *arch, struct insn *insn, struct names *names);

/* For the decoders. Each leaves the text unread if it returns false. */
bool read_register(struct decoder *decoder, const struct arch *arch, struct operand *operand);
bool read_immediate(struct decoder *decoder, struct operand *operand);
bool read_target(struct decoder *decoder, struct operand *operand);
/* Takes ending off the front of suffix, if it is there. */
bool take_suffix(struct word *suffix, const char *ending);

#endif /* AUDIT_INSN_H */
