// SPDX-License-Identifier: MIT
/* RISC-V's floating-point registers, which compilers copy and spill integers through. */
#include "decode/port.h"
#include "decode/vector.h"

/* Operands as in riscv.c, and: F floating-point register. */
static const struct mnemonic mnemonics[] = {
	{ "flw", "Fm", vector_run_move, .size = 4 },
	{ "fld", "Fm", vector_run_move, .size = 8 },
	{ "fsw", "Fm", vector_run_store, .size = 4 },
	{ "fsd", "Fm", vector_run_store, .size = 8 },
	{ "fmv.s", "FF", vector_run_move, .size = 4 },
	{ "fmv.d", "FF", vector_run_move, .size = 8 },
	{ "fmv.w.x", "Fr", vector_run_move, .size = 4 },
	{ "fmv.d.x", "Fr", vector_run_move, .size = 8 },
	{ "fmv.x.w", "rF", vector_run_move, 0, 0, VECTOR_SIGNED, 4 },
	{ "fmv.x.d", "rF", vector_run_move, .size = 8 },
};

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	int number;

	operand->index = REG_ZERO;
	if (letter != 'F')
		return arch_named((struct word){ "riscv64", 7 })
			->read_operand(decoder, letter, operand);
	number = word_among(
		scan_word(&decoder->text),
		"ft0 ft1 ft2 ft3 ft4 ft5 ft6 ft7 fs0 fs1 fa0 fa1 fa2 fa3 fa4 fa5 fa6 fa7 "
		"fs2 fs3 fs4 fs5 fs6 fs7 fs8 fs9 fs10 fs11 ft8 ft9 ft10 ft11");
	*operand = vector_operand(8 * number, 8, KEEPS_REST);
	return number >= 0;
}

static bool finish(struct insn *insn)
{
	insn->op[1].size = insn->size;
	return true;
}

extern const struct arch riscv_system;

const struct arch riscv_floats = { DECODER_TABLE, .finish = finish, .extension = &riscv_system };
