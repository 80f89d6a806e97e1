// SPDX-License-Identifier: MIT
/* The instructions that are unpredictable, or invalid, when two of their registers are one. */
#include <string.h>

#include "decode/arch/arm.h"
#include "statement.h"

/* Bit n stands for an instruction's operand n. No register of one set may be in the other. */
struct apart {
	int these, those;
};

static struct apart apart_on_arm(const struct insn *insn)
{
	if (insn->run == arm_run_store_exclusive)
		return (struct apart){ BIT(0), low_bits(insn->count) & ~BIT(0) };
	for (int i = 1; i < insn->count; i++)
		if (insn->op[i].kind == MEMORY && (insn->op[i].write_back || i + 1 < insn->count))
			return (struct apart){ low_bits(i), BIT(i) };
	return (struct apart){ insn->run == arm_run_load_pair ? BIT(0) : 0, BIT(1) };
}

/* LQ and LQARX, and the loads that update their base. */
static struct apart apart_on_power(const struct insn *insn)
{
	if (insn->text[0] != 'l')
		return (struct apart){ 0 };
	if (insn->size == 16)
		return (struct apart){ BIT(0), BIT(1) | BIT(2) };
	return (struct apart){ memchr(insn->text, 'u', strcspn(insn->text, " ")) ? BIT(0) : 0,
			       BIT(1) };
}

static u64 registers_of(const struct insn *insn, int operands, int a, int b)
{
	u64 registers = 0;

	for (int i = 0; i < insn->count; i++)
		if (operands & BIT(i) &&
		    (insn->op[i].kind == REGISTER || insn->op[i].kind == MEMORY))
			registers |= BIT((insn->op[i].reg == b ? a : insn->op[i].reg) & 63);
	return registers;
}

bool is_unpredictable(const struct arch *arch, const struct insn *insn, int a, int b)
{
	struct apart apart = { 0 };

	if (arch == &arch_a64 || arch == &arch_a32)
		apart = apart_on_arm(insn);
	else if (arch == &arch_power)
		apart = apart_on_power(insn);
	return apart.these &&
	       registers_of(insn, apart.these, a, b) & registers_of(insn, apart.those, a, b);
}
