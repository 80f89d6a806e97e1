// SPDX-License-Identifier: MIT
/*
 * x86's SSE and AVX registers. finish() turns each instruction into its AVX form with the target
 * first, so only the rows of the table are in AT&T's order.
 */
#include "vector.h"
#include "x86.h"

enum {
	IS_AVX = 1 << 8,
	/* Without AVX, the target is the first source too. */
	UPDATES = 1 << 9,
	/* On a CPU with AVX, such an access of 16 bytes is atomic. */
	ALIGNED = 1 << 10,
	/* Only one element comes from memory or goes there. */
	ONE_ELEMENT = 1 << 11,
};

/* MOVD and its kin. Between registers, MOVSS and MOVSD, with a variant, keep the rest. */
static void run_move_element(struct cpu *cpu, const struct insn *insn)
{
	bool merges = insn->variant && insn->op[0].kind == VECTOR && insn->op[1].kind == VECTOR;
	struct vector vector =
		merges ? vector_get(cpu, insn, insn->count - 2) : (struct vector){ 0 };

	vector_set_element(&vector, insn->size, 0, vector_get(cpu, insn, insn->count - 1).lanes[0]);
	vector_set(cpu, insn, 0, vector);
}

/* The element is named by an immediate, or else by the variant. */
static int element_index(const struct insn *insn)
{
	const struct operand *last = &insn->op[insn->count - 1];

	return (last->kind == IMMEDIATE ? last->number : insn->variant) & (16 / insn->size - 1);
}

static void run_insert(struct cpu *cpu, const struct insn *insn)
{
	struct vector vector = vector_get(cpu, insn, 1);

	vector_set_element(&vector, insn->size, element_index(insn),
			   vector_get(cpu, insn, 2).lanes[0]);
	vector_set(cpu, insn, 0, vector);
}

static void run_extract(struct cpu *cpu, const struct insn *insn)
{
	struct vector vector = vector_get(cpu, insn, 1);

	vector_set(cpu, insn, 0,
		   (struct vector){ { vector_element(&vector, insn->size, element_index(insn)) } });
}

static void run_insert_half(struct cpu *cpu, const struct insn *insn)
{
	struct vector vector = vector_get(cpu, insn, 1), half = vector_get(cpu, insn, 2);

	for (int i = 0; i < 2; i++)
		vector.lanes[2 * (insn->op[3].number & 1) + i] = half.lanes[i];
	vector_set(cpu, insn, 0, vector);
}

static void run_extract_half(struct cpu *cpu, const struct insn *insn)
{
	struct vector vector = vector_get(cpu, insn, 1);
	const struct value *half = &vector.lanes[2 * (insn->op[2].number & 1)];

	vector_set(cpu, insn, 0, (struct vector){ { half[0], half[1] } });
}

/*
 * An immediate picks the elements of each group, which has as many as the variant says. With two
 * sources, the second gives the upper half. PSHUFLW shuffles only its first group.
 */
static void run_shuffle(struct cpu *cpu, const struct insn *insn)
{
	struct vector sources[2] = { vector_get(cpu, insn, 1) }, result = sources[0];
	int size = insn->size, group = insn->variant, bits = group / 2;
	u64 choices = insn->op[insn->count - 1].number;

	sources[1] = insn->count == 4 ? vector_get(cpu, insn, 2) : sources[0];
	for (int i = 0; i * size < insn->op[0].size; i++) {
		int index = i - i % group + (choices >> bits * (i % 4)) % group;

		if (size > 2 || i % 8 < 4)
			vector_set_element(
				&result, size, i,
				vector_element(&sources[i % group >= bits], size, index));
	}
	vector_set(cpu, insn, 0, result);
}

static void run_shuffle_bytes(struct cpu *cpu, const struct insn *insn)
{
	struct vector from = vector_get(cpu, insn, 1), choices = vector_get(cpu, insn, 2);
	struct vector result = { 0 };

	for (int i = 0; i < insn->op[0].size; i++) {
		struct value choice = vector_element(&choices, 1, i), byte = constant(0);
		u64 index = cpu_known(cpu, choice);

		if (index < 0x80)
			byte = vector_element(&from, 1, (i & 16) + index % 16);
		vector_set_element(&result, 1, i, also_from(byte, choice));
	}
	vector_set(cpu, insn, 0, result);
}

/* PSRLDQ, or with a variant of -1 PSLLDQ. */
static void run_shift_bytes(struct cpu *cpu, const struct insn *insn)
{
	struct vector from = vector_get(cpu, insn, 1), result = { 0 };

	for (int i = 0; i < insn->op[0].size; i++) {
		int at = i % 16 + insn->variant * (u8)insn->op[2].number;

		if (at >= 0 && at < 16)
			vector_set_element(&result, 1, i, vector_element(&from, 1, (i & 16) + at));
	}
	vector_set(cpu, insn, 0, result);
}

static void run_zero_upper(struct cpu *cpu, const struct insn *insn)
{
	for (int reg = 0; reg < 16; reg++) {
		struct operand upper = vector_operand(VECTOR_BYTES * reg + 16, 16, KEEPS_REST);

		vector_write(cpu, &upper, (struct vector){ 0 });
	}
}

/* clang-format off */
#define WHOLE(name, flags)		{ name, "tt", vector_run_move, 0, 0, flags, 8 }
#define EACH(name, op, size, flags)	{ name, "tx?x", vector_run_elementwise, op, 0, UPDATES | (flags), size }
#define SHIFT(name, op, size)		{ name, "ix?x", vector_run_elementwise, op, 0, UPDATES, size }
#define UNPACK(name, high, size)	{ name, "tx?x", vector_run_interleave, high, 0, UPDATES, size }
#define SPLAT(name, size)		{ name, "ax", vector_run_splat, 0, 0, ONE_ELEMENT, size }
#define INSERT(name, size)		{ name, "iax?x", run_insert, 0, 0, UPDATES | ONE_ELEMENT, size }
#define EXTRACT(name, size)		{ name, "ixa", run_extract, 0, 0, ONE_ELEMENT, size }
/* clang-format on */

/* Operands: x vector register, t that or an address, a either or a register, i immediate. */
static const struct mnemonic mnemonics[] = {
	WHOLE("movaps", ALIGNED),
	WHOLE("movapd", ALIGNED),
	WHOLE("movdqa", ALIGNED),
	WHOLE("movups", 0),
	WHOLE("movupd", 0),
	WHOLE("movdqu", 0),
	{ "movd", "aa", run_move_element, 0, 0, ONE_ELEMENT, 4 },
	{ "movq", "aa", run_move_element, 0, 0, ONE_ELEMENT, 8 },
	{ "movss", "tt?x", run_move_element, true, 0, ONE_ELEMENT, 4 },
	{ "movsd", "tt?x", run_move_element, true, 0, ONE_ELEMENT, 8 },
	{ "movlps", "mx?x", run_insert, 0, 0, UPDATES | ONE_ELEMENT, 8 },
	{ "movlpd", "mx?x", run_insert, 0, 0, UPDATES | ONE_ELEMENT, 8 },
	{ "movhps", "mx?x", run_insert, 1, 0, UPDATES | ONE_ELEMENT, 8 },
	{ "movhpd", "mx?x", run_insert, 1, 0, UPDATES | ONE_ELEMENT, 8 },
	{ "movlps", "xm", run_extract, 0, 0, ONE_ELEMENT, 8 },
	{ "movlpd", "xm", run_extract, 0, 0, ONE_ELEMENT, 8 },
	{ "movhps", "xm", run_extract, 1, 0, ONE_ELEMENT, 8 },
	{ "movhpd", "xm", run_extract, 1, 0, ONE_ELEMENT, 8 },
	{ "movhlps", "xx?x", vector_run_interleave, true, 0, UPDATES | VECTOR_SWAPPED, 8 },
	UNPACK("movlhps", false, 8),
	INSERT("pinsrb", 1),
	INSERT("pinsrw", 2),
	INSERT("pinsrd", 4),
	INSERT("pinsrq", 8),
	EXTRACT("pextrb", 1),
	EXTRACT("pextrw", 2),
	EXTRACT("pextrd", 4),
	EXTRACT("pextrq", 8),
	EXTRACT("extractps", 4),
	{ "inserti128", "itxx", run_insert_half, 0, 0, ONE_ELEMENT, 16 },
	{ "insertf128", "itxx", run_insert_half, 0, 0, ONE_ELEMENT, 16 },
	{ "extracti128", "ixt", run_extract_half, 0, 0, ONE_ELEMENT, 16 },
	{ "extractf128", "ixt", run_extract_half, 0, 0, ONE_ELEMENT, 16 },
	SPLAT("pbroadcastb", 1),
	SPLAT("pbroadcastw", 2),
	SPLAT("pbroadcastd", 4),
	SPLAT("pbroadcastq", 8),
	SPLAT("broadcastss", 4),
	SPLAT("broadcastsd", 8),
	{ "movddup", "tX", vector_run_splat, 0, 0, ONE_ELEMENT, 8 },
	{ "pmovzxdq", "tx", vector_run_resize, 4, .size = 8 },
	{ "pmovsxdq", "tx", vector_run_resize, 4, 0, VECTOR_SIGNED, 8 },
	UNPACK("punpcklbw", false, 1),
	UNPACK("punpcklwd", false, 2),
	UNPACK("punpckldq", false, 4),
	UNPACK("punpcklqdq", false, 8),
	UNPACK("punpckhdq", true, 4),
	UNPACK("punpckhqdq", true, 8),
	UNPACK("unpcklps", false, 4),
	UNPACK("unpcklpd", false, 8),
	UNPACK("unpckhps", true, 4),
	UNPACK("unpckhpd", true, 8),
	{ "pshuflw", "itx", run_shuffle, 4, .size = 2 },
	{ "pshufd", "itx", run_shuffle, 4, .size = 4 },
	{ "permilps", "itx", run_shuffle, 4, .size = 4 },
	{ "permilpd", "itx", run_shuffle, 2, .size = 8 },
	{ "permq", "itx", run_shuffle, 4, .size = 8 },
	{ "permpd", "itx", run_shuffle, 4, .size = 8 },
	{ "shufps", "itx?x", run_shuffle, 4, 0, UPDATES, 4 },
	{ "shufpd", "itx?x", run_shuffle, 2, 0, UPDATES, 8 },
	{ "pshufb", "tx?x", run_shuffle_bytes, 0, 0, UPDATES, 1 },
	{ "palignr", "itX?X", vector_run_window, 0, 0, UPDATES | VECTOR_SWAPPED, 1 },
	{ "psrldq", "ix?x", run_shift_bytes, 1, 0, UPDATES, 1 },
	{ "pslldq", "ix?x", run_shift_bytes, -1, 0, UPDATES, 1 },
	SHIFT("pslld", ALU_LSL, 4),
	SHIFT("psllq", ALU_LSL, 8),
	SHIFT("psrld", ALU_LSR, 4),
	SHIFT("psrlq", ALU_LSR, 8),
	SHIFT("psrad", ALU_ASR, 4),
	EACH("paddb", ALU_ADD, 1, 0),
	EACH("paddw", ALU_ADD, 2, 0),
	EACH("paddd", ALU_ADD, 4, 0),
	EACH("paddq", ALU_ADD, 8, 0),
	EACH("psubb", ALU_SUB, 1, 0),
	EACH("psubw", ALU_SUB, 2, 0),
	EACH("psubd", ALU_SUB, 4, 0),
	EACH("psubq", ALU_SUB, 8, 0),
	EACH("pcmpeqb", ALU_EQUAL, 1, 0),
	EACH("pcmpeqd", ALU_EQUAL, 4, 0),
	EACH("pcmpeqq", ALU_EQUAL, 8, 0),
	EACH("pand", ALU_AND, 8, 0),
	EACH("andps", ALU_AND, 8, 0),
	EACH("andpd", ALU_AND, 8, 0),
	EACH("pandn", ALU_AND_NOT, 8, VECTOR_SWAPPED),
	EACH("andnps", ALU_AND_NOT, 8, VECTOR_SWAPPED),
	EACH("por", ALU_OR, 8, 0),
	EACH("orps", ALU_OR, 8, 0),
	EACH("orpd", ALU_OR, 8, 0),
	EACH("pxor", ALU_XOR, 8, 0),
	EACH("xorps", ALU_XOR, 8, 0),
	EACH("xorpd", ALU_XOR, 8, 0),
	{ "zeroupper", "", run_zero_upper },
};

static void read_prefixes(struct decoder *decoder)
{
	if (scan_char(&decoder->text, 'v'))
		decoder->insn->flags |= IS_AVX;
}

/* X is a register of 16 bytes. */
static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	struct scanner start = decoder->text;
	struct word name = scan_char(&decoder->text, '%') ? scan_word(&decoder->text) :
							    (struct word){ start.at };
	int xmm = word_numbered(name, "xmm", 32), ymm = word_numbered(name, "ymm", 32);

	if (xmm >= 0 || (ymm >= 0 && letter != 'X')) {
		*operand = vector_operand(VECTOR_BYTES * (xmm >= 0 ? xmm : ymm), xmm >= 0 ? 16 : 32,
					  decoder->insn->flags & IS_AVX ? ZEROES_REST : KEEPS_REST);
		return letter != 'i' && letter != 'm';
	}
	decoder->text = start;
	if (letter == 'i')
		return scan_char(&decoder->text, '$') && read_immediate(decoder, operand);
	return letter != 'x' && letter != 'X' &&
	       arch_x86_64.read_operand(decoder, letter == 'a' ? 't' : 'm', operand);
}

static bool finish(struct insn *insn)
{
	struct operand *op = insn->op, given[MAX_OPERANDS];
	int count = insn->count, bytes = 0;

	for (int i = 0; i < count; i++) {
		given[i] = op[count - 1 - i];
		if (!bytes && given[i].kind == VECTOR)
			bytes = given[i].size;
	}
	insn->count = 0;
	if (insn->flags & UPDATES && !(insn->flags & IS_AVX))
		op[insn->count++] = given[0];
	if (insn->run == vector_run_resize)
		bytes /= 2;
	for (int i = 0; i < count; i++) {
		if (given[i].kind == MEMORY)
			given[i].size = insn->flags & ONE_ELEMENT ? insn->size : bytes;
		op[insn->count++] = given[i];
	}
	insn->granule = insn->flags & ALIGNED && insn->flags & IS_AVX && bytes == 16 ? 16 : 8;
	return bytes || !count;
}

extern const struct arch x86_system;

const struct arch x86_vectors = { DECODER_TABLE, .finish = finish, .extension = &x86_system,
				  .read_prefixes = read_prefixes, .address_of = x86_address_of };
