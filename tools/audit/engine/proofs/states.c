// SPDX-License-Identifier: MIT
/* States are known by their hashes. */
#include "states.h"

#define MAX_STATES 1024

static struct {
	u64 state, way;
} states[MAX_STATES];
static int state_count;

/* Of each formula, while one state is being hashed. */
static struct {
	u64 hash, stamp;
} hashes[MAX_FORMULAS];
static u64 stamp, found_count;

static u64 hash_formula(formula_t formula)
{
	const struct formula *parts = formula_get(formula);
	u64 hash;

	if (!formula || hashes[formula].stamp == stamp)
		return hashes[formula].hash;
	hash = hash_mix(parts->kind << 8 | parts->size,
			parts->kind == FORMULA_FOUND ? found_count++ : parts->number);
	for (int i = 0; i < ARRAY_SIZE(parts->operands); i++)
		hash = hash_mix(hash, hash_formula(parts->operands[i]));
	hashes[formula].stamp = stamp;
	hashes[formula].hash = hash;
	return hash;
}

static u64 mix_value(u64 hash, struct value value)
{
	hash = hash_mix(hash, value.formula ? hash_formula(value.formula) : value.bits);
	return hash_mix(hash, value.high_formula ? hash_formula(value.high_formula) : value.high);
}

void states_reset(void)
{
	state_count = 0;
}

bool states_met_before(const struct cpu *cpu, const formula_t *known, int known_count)
{
	u64 state = hash_mix(hash_mix((uintptr_t)cpu->insn, cpu->context), cpu->reservation.held);
	u64 way = cpu->steps;

	stamp++;
	found_count = 0;
	for (int reg = 0; reg < REG_COUNT; reg++)
		state = mix_value(state, cpu->registers[reg]);
	for (int i = 0; i < VECTOR_LANES; i++)
		if (cpu->lanes_written >> i & 1)
			state = mix_value(hash_mix(state, i), cpu->lanes[i]);
	for (int i = 0; i < cpu->local_count; i++)
		if (cpu->locals[i].size)
			state = mix_value(hash_mix(state, cpu->locals[i].address),
					  cpu->locals[i].value);
	for (int i = 0; i < known_count; i++)
		state = hash_mix(state, hash_formula(known[i]));
	for (int i = 0; i < cpu->next_choice; i++)
		way = hash_mix(way, cpu->choices[i].taken);
	for (int i = 0; i < state_count; i++)
		if (states[i].state == state)
			return states[i].way != way;
	if (state_count < MAX_STATES) {
		states[state_count].state = state;
		states[state_count++].way = way;
	}
	return false;
}
