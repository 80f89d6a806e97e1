// SPDX-License-Identifier: MIT
/*
 * x86's SSE and AVX registers. finish() turns each instruction into its AVX form with the target
 * first, so only the rows of the table are in AT&T's order.
 */
#include "integer.h"
#include "decode/vector.h"
#include "x86.h"

enum {
	IS_AVX = 1 << 8,
	/* Without AVX, the target is the first source too. */
	UPDATES = 1 << 9,
	/* On a CPU with AVX, such an access of 16 bytes is atomic. */
	ALIGNED = 1 << 10,
	/* Only one element comes from memory or goes there. */
	ONE_ELEMENT = 1 << 11,
	/* Its source has as many elements as its target, and narrower ones. */
	WIDENS = 1 << 12,
	/* PSHUFHW. */
	UPPER_GROUP = 1 << 13,
	/* All its elements are shifted by one count, of 8 bytes. */
	ONE_COUNT = 1 << 14,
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
 * sources, the second gives the upper half. PSHUFLW and PSHUFHW shuffle one group of two.
 */
static void run_shuffle(struct cpu *cpu, const struct insn *insn)
{
	struct vector sources[2] = { vector_get(cpu, insn, 1) }, result = sources[0];
	int size = insn->size, group = insn->variant, bits = group / 2;
	u64 choices = insn->op[insn->count - 1].number;

	sources[1] = insn->count == 4 ? vector_get(cpu, insn, 2) : sources[0];
	for (int i = 0; i * size < insn->op[0].size; i++) {
		int index = i - i % group + (choices >> bits * (i % 4)) % group;

		if (size > 2 || i % 8 / 4 == !!(insn->flags & UPPER_GROUP))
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

/* VPERMD. */
static void run_permute_words(struct cpu *cpu, const struct insn *insn)
{
	struct vector choices = vector_get(cpu, insn, 1), from = vector_get(cpu, insn, 2);
	struct vector result = { 0 };

	for (int i = 0; i < 8; i++) {
		struct value choice = vector_element(&choices, 4, i);

		vector_set_element(
			&result, 4, i,
			also_from(vector_element(&from, 4, (int)(cpu_known(cpu, choice) & 7)),
				  choice));
	}
	vector_set(cpu, insn, 0, result);
}

/* VPERM2I128, and with one source VBROADCASTI128. */
static void run_choose_halves(struct cpu *cpu, const struct insn *insn)
{
	struct vector sources[2] = { vector_get(cpu, insn, 1) }, result = { 0 };

	if (insn->count == 4)
		sources[1] = vector_get(cpu, insn, 2);
	for (int i = 0; i < 4; i++) {
		u64 choice = (u64)insn->op[3].number >> i / 2 * 4;

		if (!(choice & 8))
			result.lanes[i] = sources[choice >> 1 & 1].lanes[2 * (choice & 1) + i % 2];
	}
	vector_set(cpu, insn, 0, result);
}

/* The second source's elements where an immediate has a one, or a vector's element is negative. */
static void run_blend(struct cpu *cpu, const struct insn *insn)
{
	struct vector sources[2], choices = vector_get(cpu, insn, 3);
	int size = insn->size;

	vector_get_sources(cpu, insn, 1, sources);
	for (int i = 0; i * size < insn->op[0].size; i++) {
		struct value second =
			insn->op[3].kind == IMMEDIATE ?
				bit_of(choices.lanes[0], i % 8) :
				bit_of(vector_element(&choices, size, i), 8 * size - 1);

		vector_set_element(&sources[0], size, i,
				   chosen(second, vector_element(&sources[1], size, i),
					  vector_element(&sources[0], size, i)));
	}
	vector_set(cpu, insn, 0, sources[0]);
}

static void run_insert_word(struct cpu *cpu, const struct insn *insn)
{
	struct vector result = vector_get(cpu, insn, 1), from = vector_get(cpu, insn, 2);
	int choices = (u8)insn->op[3].number;

	vector_set_element(&result, 4, choices >> 4 & 3,
			   vector_element(&from, 4, insn->op[2].kind == VECTOR ? choices >> 6 : 0));
	for (int i = 0; i < 4; i++)
		if (choices >> i & 1)
			vector_set_element(&result, 4, i, constant(0));
	vector_set(cpu, insn, 0, result);
}

/* In each 16 bytes, both sources' elements, saturated to half their size. */
static void run_pack(struct cpu *cpu, const struct insn *insn)
{
	int size = insn->size, half = 8 / size;
	struct vector sources[2], result = { 0 };

	vector_get_sources(cpu, insn, 1, sources);
	for (int i = 0; i * size < insn->op[0].size; i++) {
		struct value wide = vector_element(&sources[i / half % 2], 2 * size,
						   i / (2 * half) * half + i % half);

		vector_set_element(
			&result, size, i,
			saturated(widened(wide, 2 * size), 8 * size, insn->flags & VECTOR_SIGNED));
	}
	vector_set(cpu, insn, 0, result);
}

static void run_gather_signs(struct cpu *cpu, const struct insn *insn)
{
	struct vector from = vector_get(cpu, insn, 1);
	struct value signs = constant(0);

	for (int i = 0; i * insn->size < insn->op[1].size; i++)
		signs = with_flag(signs, i,
				  bit_of(vector_element(&from, insn->size, i), 8 * insn->size - 1));
	set_operand(cpu, &insn->op[0], signs);
}

/* PHMINPOSUW: the least halfword, and above it the place of the first such. */
static void run_find_least(struct cpu *cpu, const struct insn *insn)
{
	struct vector from = vector_get(cpu, insn, 1);
	struct value least = constant(~0ULL);

	for (int i = 0; i < 8; i++)
		least = calc(ALU_UMIN, least,
			     calc_by(ALU_OR, calc_by(ALU_LSL, vector_element(&from, 2, i), 16), i),
			     4);
	vector_set(cpu, insn, 0, (struct vector){ { calc(ALU_ROR, least, constant(16), 4) } });
}

static void run_test(struct cpu *cpu, const struct insn *insn)
{
	struct value common = constant(0), outside = common;
	struct vector sources[2];

	vector_get_sources(cpu, insn, 0, sources);
	for (int i = 0; i < ARRAY_SIZE(sources->lanes); i++) {
		struct value a = sources[0].lanes[i], b = sources[1].lanes[i];

		common = calc(ALU_OR, common, calc(ALU_AND, b, a, 8), 8);
		outside = calc(ALU_OR, outside, calc(ALU_AND_NOT, b, a, 8), 8);
	}
	cpu->registers[REG_FLAGS] =
		with_flag(calc_by(ALU_LSL, is_zero(common), FLAG_Z), FLAG_C, is_zero(outside));
	cpu->registers[LAST_RESULT] = constant(1);
}

/* CVTTPS2DQ, with which clang makes powers of two. What is out of range gives the least number. */
static void run_truncate(struct cpu *cpu, const struct insn *insn)
{
	struct vector vector = vector_get(cpu, insn, 1);

	for (int i = 0; 4 * i < insn->op[0].size; i++) {
		struct value bits = vector_element(&vector, 4, i);
		struct value exponent = narrowed(calc_by(ALU_LSR, bits, 23), 1);
		struct value digits = calc(ALU_OR, calc_by(ALU_LSL, bits, 8), constant(BIT(31)), 4);
		struct value whole =
			calc(ALU_LSR, digits, calc(ALU_SUB, constant(127 + 31), exponent, 8), 4);

		whole = chosen(bit_of(bits, 31), calc(ALU_SUB, constant(0), whole, 4), whole);
		vector_set_element(
			&vector, 4, i,
			chosen(calc_by(ALU_BELOW, exponent, 127 + 31), whole, constant(BIT(31))));
	}
	vector_set(cpu, insn, 0, vector);
}

/* VPMASKMOVD touches memory only where the mask's element is negative. */
static void run_move_masked(struct cpu *cpu, const struct insn *insn)
{
	bool stores = insn->op[0].kind == MEMORY;
	struct vector vector = stores ? vector_get(cpu, insn, 2) : (struct vector){ 0 };
	struct value address = x86_address_of(cpu, insn, stores ? 0 : 2);
	struct vector mask = vector_get(cpu, insn, 1);
	int size = insn->size;

	for (int i = 0; i * size < insn->op[1].size;
	     i++, address = calc_by(ALU_ADD, address, size)) {
		if (!cpu_holds(cpu, bit_of(vector_element(&mask, size, i), 8 * size - 1)))
			continue;
		if (stores)
			cpu_store(cpu, address, size, vector_element(&vector, size, i), 0);
		else
			vector_set_element(&vector, size, i, cpu_load(cpu, address, size, 0));
	}
	if (!stores)
		vector_set(cpu, insn, 0, vector);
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
#define SIZES(name, op, flags)		EACH(name "b", op, 1, flags), EACH(name "w", op, 2, flags), \
					EACH(name "d", op, 4, flags), EACH(name "q", op, 8, flags)
#define SHIFT(name, op, size)		{ name, "ix?x", vector_run_elementwise, op, 0, UPDATES, size }
#define SHIFTS(name, op, size)		SHIFT(name, op, size), EACH(name, op, size, ONE_COUNT)
/* From narrower elements, whose size stands in the place of the suffixes. */
#define PARTS(name, op, flags, from, size) { name, "tx?x", vector_run_elementwise, op, from, UPDATES | (flags), size }
#define WIDEN(name, from, size)		{ "pmovzx" name, "tx", vector_run_elementwise, ALU_MOVE, from, WIDENS, size }, \
					{ "pmovsx" name, "tx", vector_run_elementwise, ALU_MOVE, from, WIDENS | VECTOR_SIGNED, size }
#define BLEND(name, choices, size)	{ name, choices "tx?x", run_blend, 0, 0, UPDATES, size }
#define UNPACK(name, high, size)	{ name, "tx?x", vector_run_permute, VECTOR_ZIP + (high), 0, UPDATES, size }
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
	{ "movhlps", "xx?x", vector_run_permute, VECTOR_ZIP + 1, 0, UPDATES | VECTOR_SWAPPED, 8 },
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
	{ "broadcasti128", "mx", run_choose_halves, 0, 0, ONE_ELEMENT, 16 },
	{ "broadcastf128", "mx", run_choose_halves, 0, 0, ONE_ELEMENT, 16 },
	{ "perm2i128", "itxx", run_choose_halves },
	{ "perm2f128", "itxx", run_choose_halves },
	{ "permd", "txx", run_permute_words },
	{ "permps", "txx", run_permute_words },
	{ "insertps", "itx?x", run_insert_word, 0, 0, UPDATES | ONE_ELEMENT, 4 },
	{ "pmaskmovd", "txt", run_move_masked, .size = 4 },
	{ "pmaskmovq", "txt", run_move_masked, .size = 8 },
	{ "maskmovps", "txt", run_move_masked, .size = 4 },
	{ "maskmovpd", "txt", run_move_masked, .size = 8 },
	BLEND("pblendw", "i", 2),
	BLEND("pblendd", "i", 4),
	BLEND("blendps", "i", 4),
	BLEND("blendpd", "i", 8),
	BLEND("pblendvb", "x", 1),
	BLEND("blendvps", "x", 4),
	BLEND("blendvpd", "x", 8),
	{ "packuswb", "tx?x", run_pack, 0, 0, UPDATES, 1 },
	{ "packusdw", "tx?x", run_pack, 0, 0, UPDATES, 2 },
	{ "packsswb", "tx?x", run_pack, 0, 0, UPDATES | VECTOR_SIGNED, 1 },
	{ "packssdw", "tx?x", run_pack, 0, 0, UPDATES | VECTOR_SIGNED, 2 },
	{ "pmovmskb", "xa", run_gather_signs, .size = 1 },
	{ "movmskps", "xa", run_gather_signs, .size = 4 },
	{ "movmskpd", "xa", run_gather_signs, .size = 8 },
	{ "phminposuw", "tx", run_find_least },
	{ "ptest", "tx", run_test, .size = 8 },
	{ "cvttps2dq", "tx", run_truncate },
	WIDEN("bw", 1, 2),
	WIDEN("bd", 1, 4),
	WIDEN("bq", 1, 8),
	WIDEN("wd", 2, 4),
	WIDEN("wq", 2, 8),
	WIDEN("dq", 4, 8),
	UNPACK("punpcklbw", false, 1),
	UNPACK("punpcklwd", false, 2),
	UNPACK("punpckldq", false, 4),
	UNPACK("punpcklqdq", false, 8),
	UNPACK("punpckhbw", true, 1),
	UNPACK("punpckhwd", true, 2),
	UNPACK("punpckhdq", true, 4),
	UNPACK("punpckhqdq", true, 8),
	UNPACK("unpcklps", false, 4),
	UNPACK("unpcklpd", false, 8),
	UNPACK("unpckhps", true, 4),
	UNPACK("unpckhpd", true, 8),
	{ "pshuflw", "itx", run_shuffle, 4, .size = 2 },
	{ "pshufhw", "itx", run_shuffle, 4, 0, UPPER_GROUP, 2 },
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
	SHIFTS("psllw", ALU_LSL, 2),
	SHIFTS("pslld", ALU_LSL, 4),
	SHIFTS("psllq", ALU_LSL, 8),
	SHIFTS("psrlw", ALU_LSR, 2),
	SHIFTS("psrld", ALU_LSR, 4),
	SHIFTS("psrlq", ALU_LSR, 8),
	EACH("psraw", ALU_ASR, 2, ONE_COUNT | VECTOR_SIGNED),
	EACH("psrad", ALU_ASR, 4, ONE_COUNT | VECTOR_SIGNED),
	SHIFT("psraw", ALU_ASR, 2),
	SHIFT("psrad", ALU_ASR, 4),
	SIZES("psllv", ALU_LSL, 0),
	SIZES("psrlv", ALU_LSR, 0),
	SIZES("psrav", ALU_ASR, 0),
	SIZES("padd", ALU_ADD, 0),
	SIZES("psub", ALU_SUB, 0),
	SIZES("paddus", ALU_ADD, VECTOR_SATURATES),
	SIZES("psubus", ALU_SUB, VECTOR_SATURATES),
	SIZES("padds", ALU_ADD, VECTOR_SATURATES | VECTOR_SIGNED),
	SIZES("psubs", ALU_SUB, VECTOR_SATURATES | VECTOR_SIGNED),
	SIZES("pmull", ALU_MUL, 0),
	SIZES("pavg", VECTOR_AVERAGE, 0),
	SIZES("pmaxu", ALU_UMAX, 0),
	SIZES("pmaxs", ALU_SMAX, 0),
	SIZES("pminu", ALU_UMIN, 0),
	SIZES("pmins", ALU_SMIN, 0),
	SIZES("pcmpeq", ALU_EQUAL, 0),
	SIZES("pcmpgt", ALU_BELOW, VECTOR_SIGNED | VECTOR_SWAPPED),
	{ "pabsb", "tx", vector_run_elementwise, VECTOR_MAGNITUDE, .size = 1 },
	{ "pabsw", "tx", vector_run_elementwise, VECTOR_MAGNITUDE, .size = 2 },
	{ "pabsd", "tx", vector_run_elementwise, VECTOR_MAGNITUDE, .size = 4 },
	EACH("pmulhuw", VECTOR_HIGH_PRODUCT, 2, 0),
	EACH("pmulhw", VECTOR_HIGH_PRODUCT, 2, VECTOR_SIGNED),
	PARTS("pmuludq", ALU_MUL, VECTOR_FIRST_PART, 4, 8),
	PARTS("pmuldq", ALU_MUL, VECTOR_FIRST_PART | VECTOR_SIGNED, 4, 8),
	PARTS("pmaddwd", ALU_MUL, VECTOR_ALL_PARTS | VECTOR_SIGNED, 2, 4),
	PARTS("psadbw", VECTOR_DISTANCE, VECTOR_ALL_PARTS, 1, 8),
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
	EACH("andnpd", ALU_AND_NOT, 8, VECTOR_SWAPPED),
	{ "zeroupper", "", run_zero_upper },
};

static void read_prefixes(struct decoder *decoder)
{
	if (scan_char(&decoder->text, 'v'))
		decoder->insn->flags |= IS_AVX;
}

static bool read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix)
{
	/* It waits there for finish(), since no instruction has so many operands. */
	insn->op[MAX_OPERANDS - 1].element = row->suffixes;
	return !suffix.length;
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
	int count = insn->count, bytes = 0, narrow = op[MAX_OPERANDS - 1].element;

	for (int i = 0; i < count; i++) {
		given[i] = op[count - 1 - i];
		if (!bytes && given[i].kind == VECTOR)
			bytes = given[i].size;
	}
	insn->count = 0;
	if (insn->flags & UPDATES && !(insn->flags & IS_AVX))
		op[insn->count++] = given[0];
	if (insn->flags & WIDENS)
		bytes = bytes * narrow / insn->size;
	for (int i = 0; i < count; i++) {
		given[i].element = narrow;
		if (given[i].kind == MEMORY)
			given[i].size = insn->flags & ONE_ELEMENT ? insn->size : bytes;
		op[insn->count++] = given[i];
	}
	if (insn->flags & ONE_COUNT)
		op[2].size = op[2].element = 8;
	insn->granule = insn->flags & ALIGNED && insn->flags & IS_AVX && bytes == 16 ? 16 : 8;
	return bytes || !count;
}

extern const struct arch x86_system;

const struct arch x86_vectors = { DECODER_TABLE,
				  .finish = finish,
				  .read_suffix = read_suffix,
				  .extension = &x86_system,
				  .read_prefixes = read_prefixes,
				  .address_of = x86_address_of };
