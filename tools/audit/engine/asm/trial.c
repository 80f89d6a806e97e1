// SPDX-License-Identifier: MIT
/* One run of an asm statement by itself. */
#include <string.h>

#include "trial.h"

#define STACK_POINTER (STACK_TOP - 512)
#define INDEX 64

/* SplitMix64. */
u64 next_random(u64 *state)
{
	u64 bits = *state += 0x9e3779b97f4a7c15;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
	return bits ^ bits >> 31;
}

bool holds_byte(const struct trial *trial, int operand, u64 address, int role)
{
	const struct statement *statement = trial->statement;
	u64 offset = address - (u64)trial->setup->values[operand];

	role |= IN_MEMORY;
	return (statement->operands[operand].role & role) == role &&
	       zero_extend(offset, statement->image->arch->word_size) <
		       statement->operands[operand].size;
}

int operand_at(const struct trial *trial, u64 address, int role)
{
	for (int i = 0; i < trial->statement->operand_count; i++)
		if (holds_byte(trial, i, address, role))
			return i;
	return NONE;
}

static struct trial_access *add_access(struct cpu *cpu, u64 address, int size, int flags)
{
	struct trial *trial = cpu->trial;
	struct trial_access *access = &trial->accesses[trial->access_count];

	if (trial->access_count == MAX_TRIAL_ACCESSES)
		cpu_abandon(cpu);
	trial->access_count++;
	trial->traits |= (flags & WRITE ? STORES : LOADS) |
			 (flags & (ACQUIRE | ACQUIRE_PC | LOCKED) ? ACQUIRES : 0) |
			 (flags & (RELEASE | LOCKED) ? RELEASES : 0);
	if (flags & EXCLUSIVE && !(trial->traits & RESERVES))
		trial->traits |= flags & WRITE ? COMPLETES : RESERVES;
	*access = (struct trial_access){ 0, address, cpu->insn, size, flags };
	return access;
}

/* What an operand holds by now. */
static u128 held_by(const struct cpu *cpu, int operand)
{
	const struct setup *setup = cpu->trial->setup;
	const struct place *place = &setup->form->places[operand];
	u128 value = 0;

	for (int i = place->count; i-- > 0;)
		value = value << 8 * cpu->image->arch->word_size |
			cpu->registers[place->registers[i]].bits;
	return place->count ? value : setup->values[operand];
}

/* An immediate of one of the next few instructions, or else 0. */
static s64 immediate_ahead(const struct insn *insn, u64 random)
{
	for (int ahead = random % 4; ahead >= 0 && insn->text; ahead--)
		insn++;
	for (int i = 0; i < insn->count; i++)
		if (insn->op[i].kind == IMMEDIATE)
			return random & 4 ? insn->op[i].number : (s64)(0 - (u64)insn->op[i].number);
	return 0;
}

/* A value that a comparison is likely to look for. */
static u128 draw_value(const struct cpu *cpu, int size)
{
	const struct arch *arch = cpu->image->arch;
	struct trial *trial = cpu->trial;
	int count = trial->statement->operand_count, half = size / 2;
	u64 random = next_random(&trial->random), kind = random & 7, pick = random >> 8;
	u128 halves[2];

	if (kind == 0)
		return random & 8 ? 0 : cpu->registers[pick % 32].bits;
	if (kind == 1)
		return (u128)(random & 8 ? 0 : immediate_ahead(cpu->insn, pick >> 8)) + pick % 3 -
		       1;
	if (kind == 2 && size > arch->word_size)
		return wide_bits(cpu_join(cpu, cpu->registers[arch->result[0]],
					  cpu->registers[arch->result[1]], half));
	if (kind <= 3 || !count)
		return (u128)next_random(&trial->random) << 64 | next_random(&trial->random);
	if (kind <= 5 || size < 8)
		return held_by(cpu, pick % count);
	halves[kind & 1] = held_by(cpu, pick % count);
	halves[~kind & 1] = held_by(cpu, (pick + 1) % count);
	return (halves[0] & wide_mask(half)) | halves[1] << 8 * half;
}

static void trial_fence(struct cpu *cpu)
{
	cpu->trial->traits |= ACQUIRES | RELEASES;
}

static struct value trial_load(struct cpu *cpu, struct value where, int size, int flags)
{
	u64 address = where.bits;
	struct trial *trial = cpu->trial;
	const struct trial *script = trial->setup->script;
	int number = trial->access_count;
	struct trial_access *access;

	if (cpu_is_local(cpu, address)) {
		if (flags & LOCKED)
			trial_fence(cpu);
		return cpu_load_local(cpu, address, size, NULL);
	}
	if (in_region(&cpu->image->rom, address, size) && operand_at(trial, address, 0) == NONE)
		return with_wide_bits(constant(0),
				      read_region(cpu, &cpu->image->rom, address, size));
	access = add_access(cpu, address, size, flags);
	if (!script)
		access->value = draw_value(cpu, size) & wide_mask(size);
	else if (number < script->access_count)
		access->value = script->accesses[number].value & wide_mask(size);
	return with_wide_bits(constant(0), access->value);
}

static void store_on_stack(struct cpu *cpu, u64 address, int size, struct value value)
{
	struct trial *trial = cpu->trial;
	u128 change = wide_bits(cpu_load_local(cpu, address, size, NULL)) ^ wide_bits(value);
	u64 reserved = STACK_POINTER - trial->statement->red_zone;

	if (change & wide_mask(size) && address + size > reserved && !trial->stack_writer)
		trial->stack_writer = cpu->insn;
	cpu_store_local(cpu, address, size, value);
}

static bool try_to_store(struct cpu *cpu, u64 address, int size, struct value value, int flags)
{
	struct trial *trial = cpu->trial;
	int number = trial->access_count;
	struct trial_access *access;

	if (cpu_is_local(cpu, address)) {
		store_on_stack(cpu, address, size, value);
		return true;
	}
	access = add_access(cpu, address, size, flags | WRITE);
	access->value = wide_bits(value) & wide_mask(size);
	if (flags & EXCLUSIVE)
		return !(trial->failures & BIT(number));
	/* To store what was just loaded changes nothing. That is how CMPXCHG8B makes a load. */
	if (number && !(access[-1].flags & WRITE) && access[-1].address == address &&
	    access[-1].size == size && access[-1].value == access->value)
		trial->access_count--;
	return true;
}

static void trial_store(struct cpu *cpu, struct value address, int size, struct value value,
			int flags)
{
	try_to_store(cpu, address.bits, size, value, flags);
}

static struct value trial_store_exclusive(struct cpu *cpu, struct value address, int size,
					  struct value value, int flags)
{
	return constant(try_to_store(cpu, address.bits, size, value, flags | EXCLUSIVE));
}

/* Zero, as a segment's base, leaves an operand in memory where the compiler put it. */
static u64 trial_read_system(struct cpu *cpu, const char *name)
{
	u64 state = cpu->trial->setup->seed;

	return strstr(name, "_base") ? 0 : next_random(&state);
}

static void trial_write_system(struct cpu *cpu, u64 bits, bool masks)
{
	u64 state = cpu->trial->system_writes ^ bits;

	cpu->trial->system_writes = next_random(&state);
	cpu->trial->traits |= masks ? MASKS : 0;
}

static int decision_number(struct cpu *cpu, struct decisions *decisions)
{
	for (int i = 0; i < decisions->count; i++)
		if (decisions->insns[i] == cpu->insn)
			return i;
	if (decisions->count == MAX_DECISIONS)
		cpu_fault(cpu, "more conditional instructions than the limit of %d", MAX_DECISIONS);
	decisions->insns[decisions->count] = cpu->insn;
	return decisions->count++;
}

static bool trial_holds(struct cpu *cpu, struct value value)
{
	bool holds = value.bits;
	struct trial *trial = cpu->trial;
	struct decisions *decisions = trial->setup->decisions;
	u64 turn;
	int first;

	if (trial->decision_count == 64)
		cpu_abandon(cpu);
	turn = BIT(trial->decision_count++);
	/* What a compare-and-swap decides shows in its store, if it matters at all. */
	if (holds &&
	    !(trial->access_count && trial->accesses[trial->access_count - 1].insn == cpu->insn))
		trial->choices |= turn;
	if (!decisions)
		return holds != !!(trial->overruled & turn);
	first = 2 * decision_number(cpu, decisions);
	if (decisions->forced & BIT(first + !holds) && next_random(&trial->random) & 1) {
		trial->overruled |= turn;
		holds = !holds;
	}
	trial->outcomes |= BIT(first + holds);
	return holds;
}

static void place_input(struct trial *trial, int operand)
{
	const struct place *place = &trial->setup->form->places[operand];
	int role = trial->statement->operands[operand].role;
	int word = trial->statement->image->arch->word_size;
	u128 value = trial->setup->values[operand];
	u64 parts[2] = { (u64)value, (u64)(value >> 8 * word) };

	if (role & IN_MEMORY) {
		parts[0] -= place->offset + (place->count == 2 ? INDEX : 0);
		parts[1] = INDEX;
	}
	for (int i = 0; i < ARRAY_SIZE(parts); i++)
		if (i < place->count && role & (IS_INPUT | IN_MEMORY))
			trial->before[place->registers[i]] = zero_extend(parts[i], word);
}

static void set_registers(struct trial *trial, struct cpu *cpu)
{
	const struct setup *setup = trial->setup;

	memcpy(trial->before, setup->garbage, sizeof(trial->before));
	for (int i = 0; i < trial->statement->operand_count; i++)
		place_input(trial, i);
	trial->before[cpu->image->arch->stack_pointer] = STACK_POINTER;
	if (setup->twin != NONE)
		trial->before[setup->watched] = trial->before[setup->twin];
	for (int reg = 0; reg < REG_ZERO; reg++)
		cpu->registers[reg].bits = trial->before[reg];
}

/* Whichever of two twins an instruction has changed, the other follows. */
static void watch(struct trial *trial, struct cpu *cpu, u64 *last)
{
	int watched = trial->setup->watched, twin = trial->setup->twin;

	if (cpu->registers[watched].bits != *last) {
		*last = cpu->registers[watched].bits;
		trial->writer = trial->writer ? trial->writer : cpu->insn;
	} else if (twin != NONE) {
		*last = cpu->registers[twin].bits;
	}
	if (twin != NONE)
		cpu->registers[watched].bits = cpu->registers[twin].bits = *last;
}

static void run_to_exit(struct trial *trial, struct cpu *cpu)
{
	const struct setup *setup = trial->setup;
	const struct insn *end = setup->form->end;
	u64 last = setup->watched == NONE ? 0 : trial->before[setup->watched];

	cpu->next = setup->form->entry;
	while (cpu->next < end || cpu->next > end + trial->statement->label_count) {
		if (!cpu->next)
			cpu_fault(cpu, "jumps out of the statement");
		if (cpu->steps == MAX_TRIAL_STEPS)
			return;
		cpu_step(cpu);
		if (setup->watched != NONE)
			watch(trial, cpu, &last);
		if (!trial->unpredictable &&
		    is_unpredictable(cpu->image->arch, cpu->insn, setup->watched, setup->twin))
			trial->unpredictable = cpu->insn;
	}
	trial->exit = cpu->next - end;
}

void run_trial(struct trial *trial, const struct statement *statement, const struct setup *setup)
{
	static const struct world world = { trial_load,
					    trial_store,
					    trial_store_exclusive,
					    trial_holds,
					    .fence = trial_fence,
					    .read_system = trial_read_system,
					    .write_system = trial_write_system };
	static struct cpu cpu;

	memset(&trial->access_count, 0, sizeof(*trial) - offsetof(struct trial, access_count));
	trial->statement = statement;
	trial->setup = setup;
	trial->exit = NONE;
	trial->random = setup->seed;
	trial->failures = setup->script ? setup->script->failures : next_random(&trial->random);
	trial->overruled = setup->script ? setup->script->overruled : 0;

	cpu.world = &world;
	cpu.image = statement->image;
	cpu.max_steps = MAX_STEPS;
	cpu_reset(&cpu);
	cpu.trial = trial;
	set_registers(trial, &cpu);
	if (!setjmp(cpu.stop))
		run_to_exit(trial, &cpu);
	if (*cpu.fault)
		refuse(cpu.insn ? cpu.insn->line : 0, "%s", cpu.fault);
	trial->steps = cpu.steps;
	for (int reg = 0; reg < REG_ZERO; reg++)
		trial->after[reg] = cpu.registers[reg].bits;
}
