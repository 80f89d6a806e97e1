// SPDX-License-Identifier: MIT
/* x86's segment bases, its interrupt flag and its traps. */
#include <stdio.h>

#include "system.h"
#include "x86.h"

#define PARITY_AT 2
#define INTERRUPT_FLAG BIT(9)
/* CF, PF, AF, ZF, SF and OF. */
#define ARITHMETIC_FLAGS 0x8d5

enum {
	FS_BASE,
	GS_BASE,
	KERNEL_GS_BASE,
	TSC_AUX,
	X2APIC_ID,
};

static const struct system_register registers[] = {
	[FS_BASE] = { "fs_base", SYSTEM_OWN, X86_FS_BASE },
	[GS_BASE] = { "gs_base", SYSTEM_OWN, X86_GS_BASE },
	[KERNEL_GS_BASE] = { "kernel_gs_base", SYSTEM_OWN, X86_GS_BASE + 1 },
	[TSC_AUX] = { "tsc_aux", SYSTEM_NUMBER },
	[X2APIC_ID] = { "x2apic_id", SYSTEM_NUMBER },
};

static const struct system_register flags_register = { "eflags",
						       SYSTEM_MASKS,
						       0,
						       INTERRUPT_FLAG | BIT(1),
						       { INTERRUPT_FLAG },
						       ARITHMETIC_FLAGS | BIT(1) };

static const u8 flag_places[] = { [FLAG_V] = 11, [FLAG_C] = 0, [FLAG_Z] = 6, [FLAG_N] = 7 };

struct value x86_segment_base(struct cpu *cpu, int segment)
{
	return system_get(cpu, &registers[segment == X86_FS_BASE ? FS_BASE : GS_BASE]);
}

static void run_read(struct cpu *cpu, const struct insn *insn)
{
	set_operand(cpu, &insn->op[0], system_get(cpu, &registers[insn->variant]));
}

static void run_write(struct cpu *cpu, const struct insn *insn)
{
	system_set(cpu, &registers[insn->variant], get_operand(cpu, &insn->op[0]));
}

static void run_swap_bases(struct cpu *cpu, const struct insn *insn)
{
	struct value base = system_get(cpu, &registers[GS_BASE]);

	system_set(cpu, &registers[GS_BASE], system_get(cpu, &registers[KERNEL_GS_BASE]));
	system_set(cpu, &registers[KERNEL_GS_BASE], base);
}

/* The one that ECX names. To a trial, all are alike. */
static const struct system_register *model_specific(struct cpu *cpu)
{
	u64 number = cpu_known(cpu, get_register(cpu, CX, 4));

	if (number - 0xc0000100 <= TSC_AUX)
		return &registers[number - 0xc0000100];
	if (number != 0x802 && !cpu->trial)
		cpu_fault(cpu, "unknown model-specific register %#x", (unsigned int)number);
	return &registers[X2APIC_ID];
}

static void run_read_specific(struct cpu *cpu, const struct insn *insn)
{
	struct value value = system_get(cpu, model_specific(cpu));

	set_register(cpu, AX, 4, value);
	set_register(cpu, DX, 4, calc_by(ALU_LSR, value, 32));
}

static void run_write_specific(struct cpu *cpu, const struct insn *insn)
{
	system_set(cpu, model_specific(cpu),
		   cpu_join(cpu, cpu->registers[AX], cpu->registers[DX], 4));
}

/* A target names each result as in cpuid_1_ecx; for any but the first subleaf, cpuid_7_1_eax. */
static void run_identify(struct cpu *cpu, const struct insn *insn)
{
	static const char *const results[] = {
		[AX] = "eax", [CX] = "ecx", [DX] = "edx", [BX] = "ebx"
	};
	u32 leaf = cpu_known(cpu, get_register(cpu, AX, 4));
	bool has_subleaves = leaf == 4 || (leaf >= 7 && leaf < BIT(8));
	u32 subleaf = has_subleaves ? cpu_known(cpu, get_register(cpu, CX, 4)) : 0;
	struct value values[ARRAY_SIZE(results)];
	char name[40];

	/* It waits for all earlier stores, so older code has it as a barrier. */
	cpu_fence(cpu, FENCE_FULL);
	for (int reg = AX; reg <= BX; reg++) {
		struct system_register result = { name, SYSTEM_IDENTITY };

		if (subleaf)
			snprintf(name, sizeof(name), "cpuid_%x_%x_%s", leaf, subleaf, results[reg]);
		else
			snprintf(name, sizeof(name), "cpuid_%x_%s", leaf, results[reg]);
		values[reg] = system_get(cpu, &result);
	}
	for (int reg = AX; reg <= BX; reg++)
		set_register(cpu, reg, 4, values[reg]);
	/* The APIC's ID. */
	if (leaf == 1 && !cpu->trial)
		set_register(
			cpu, BX, 4,
			merged(cpu->registers[BX], constant((u64)cpu->thread << 24), 0xff000000));
	if ((leaf == 0xb || leaf == 0x1f) && !cpu->trial)
		set_register(cpu, DX, 4, constant(cpu->thread));
}

static void run_change_mask(struct cpu *cpu, const struct insn *insn)
{
	system_change(cpu, &flags_register, insn->variant, INTERRUPT_FLAG);
}

/* A trial gets no arithmetic flags: a statement that saves the mask does not depend on them. */
static void run_push_flags(struct cpu *cpu, const struct insn *insn)
{
	struct value all = system_get(cpu, &flags_register);

	for (int flag = FLAG_V; flag <= FLAG_N && !cpu->trial; flag++)
		all = with_flag(all, flag_places[flag], bit_of(cpu->registers[REG_FLAGS], flag));
	if (!cpu->trial)
		all = with_flag(
			all, PARITY_AT,
			is_zero(bit_of(calc(ALU_POPCOUNT, all, cpu->registers[LAST_RESULT], 1),
				       0)));
	x86_push(cpu, all);
}

static void run_pop_flags(struct cpu *cpu, const struct insn *insn)
{
	struct value all = x86_pop(cpu), flags = constant(0);

	system_set(cpu, &flags_register, all);
	for (int flag = FLAG_V; flag <= FLAG_N; flag++)
		flags = with_flag(flags, flag, bit_of(all, flag_places[flag]));
	cpu->registers[REG_FLAGS] = flags;
	cpu->registers[LAST_RESULT] = is_zero(bit_of(all, PARITY_AT));
}

static const struct mnemonic mnemonics[] = {
	{ "rdfsbase", "r", run_read, FS_BASE },
	{ "rdgsbase", "r", run_read, GS_BASE },
	{ "wrfsbase", "r", run_write, FS_BASE },
	{ "wrgsbase", "r", run_write, GS_BASE },
	{ "rdpid", "r", run_read, TSC_AUX },
	{ "cpuid", "", run_identify },
	{ "serialize", "", run_fence, FENCE_FULL },
	{ "swapgs", "", run_swap_bases },
	{ "rdmsr", "", run_read_specific },
	{ "wrmsr", "", run_write_specific },
	{ "cli", "", run_change_mask, ALU_AND_NOT },
	{ "sti", "", run_change_mask, ALU_OR },
	{ "pushf", "", run_push_flags },
	{ "popf", "", run_pop_flags },
	{ "ud2", "", system_run_trap },
	{ "ud1", "*", system_run_trap },
	{ "int3", "", system_run_trap },
};

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	return arch_x86_64.read_operand(decoder, letter, operand);
}

const struct arch x86_system = { DECODER_TABLE };
