// SPDX-License-Identifier: MIT
/*
 * Holds an asm statement against its constraints. Each trial must change only what they declare.
 * A few trials on each path are then repeated with one thing altered that the compiler is free to
 * alter, and must do the same again. The properties are those of Recoules et al., "Interface
 * Compliance of Inline Assembly" (2021).
 */
#include <string.h>

#include "trial.h"

#define MIN_TRIALS 192
#ifndef MAX_TRIALS
#define MAX_TRIALS 8192
#endif
/* Known inputs are few, and often rule an outcome out. */
#define MAX_KNOWN_TRIALS 768
#define MAX_SET_TRIALS 128
/* How many trials of one path are repeated: in the first form, and in the others. */
#define REPEATS 6
#define FORM_REPEATS 3
#define MAX_PATHS 256
#define SMALL (1 << 20)

struct judge {
	const struct statement *statement;
	struct judgement *judgement;
	struct decisions decisions;
	u64 random;
	/* Without known inputs and with them: how many trials have had each outcome. */
	int taken[2][2 * MAX_DECISIONS];
	/* A path is a set of outcomes, and for known inputs their number. */
	struct path {
		u64 outcomes;
		int inputs, repeats;
	} paths[MAX_PATHS];
	int path_count;
};

/* A trial, and the bits of each output's registers that it wrote. */
struct baseline {
	struct setup setup;
	struct trial trial;
	u64 written[MAX_ASM_OPERANDS][2];
};

#define for_each_register(statement, form, operand, part)                      \
	for (int operand = 0; operand < (statement)->operand_count; operand++) \
		for (int part = 0; part < (form)->places[operand].count; part++)

static void report(struct judge *judge, const struct trial *trial, struct finding finding)
{
	struct judgement *judgement = judge->judgement;

	finding.form = trial->setup->form - judge->statement->forms;
	finding.forced = trial->overruled;
	for (int i = 0; i < judgement->count; i++) {
		const struct finding *known = &judgement->findings[i];

		if (known->kind == finding.kind && known->operand == finding.operand &&
		    (known->other == finding.other || finding.operand != NONE))
			return;
	}
	if (judgement->count < MAX_FINDINGS)
		judgement->findings[judgement->count++] = finding;
}

static bool is_register_output(const struct asm_operand *operand)
{
	return (operand->role & (IS_OUTPUT | IN_MEMORY)) == IS_OUTPUT;
}

static bool is_register_input(const struct asm_operand *operand)
{
	return operand->role & (IS_INPUT | IN_MEMORY);
}

static u64 registers_with(const struct statement *statement, const struct form *form,
			  bool (*has_role)(const struct asm_operand *operand))
{
	u64 registers = 0;

	for_each_register(statement, form, i, part)
		if (has_role(&statement->operands[i]))
			registers |= BIT(form->places[i].registers[part]);
	return registers;
}

static int operand_in(const struct statement *statement, const struct form *form, int reg)
{
	for_each_register(statement, form, i, part)
		if (form->places[i].registers[part] == reg)
			return i;
	return NONE;
}

/* The bits of a register that belong to an operand, which may be NONE. */
static u64 bits_of(const struct statement *statement, int operand)
{
	const struct asm_operand *held = &statement->operands[operand == NONE ? 0 : operand];

	return operand == NONE || held->role & IN_MEMORY || held->size > 8 ?
		       ~0ULL :
		       low_bits(8 * held->size);
}

static struct setup repeat_of(const struct trial *trial)
{
	struct setup setup = *trial->setup;

	setup.script = trial;
	setup.decisions = NULL;
	return setup;
}

static const struct insn *writer_of(const struct trial *trial, int reg)
{
	struct setup setup = repeat_of(trial);
	struct trial again;

	setup.watched = reg;
	run_trial(&again, trial->statement, &setup);
	return again.writer;
}

static void check_registers(struct judge *judge, const struct trial *trial)
{
	const struct statement *statement = judge->statement;
	const struct form *form = trial->setup->form;
	/* With those that are reserved, such as a thread pointer; but not Arm's PC. */
	u64 kept = statement->allocatable | low_bits(statement->image->arch == &arch_a32 ? 15 : 32);

	if (trial->unpredictable)
		report(judge, trial,
		       (struct finding){ UNPREDICTABLE, NONE, NONE, trial->unpredictable });
	if (trial->stack_writer)
		report(judge, trial,
		       (struct finding){ CLOBBERS_STACK, NONE, NONE, trial->stack_writer });
	kept &= ~statement->clobbered & ~registers_with(statement, form, is_register_output);
	for (int reg = 0; reg < REG_ZERO && trial->exit != NONE; reg++) {
		u64 change = kept & BIT(reg) ? trial->before[reg] ^ trial->after[reg] : 0;
		int operand = change ? operand_in(statement, form, reg) : NONE;

		if (change & bits_of(statement, operand))
			report(judge, trial,
			       (struct finding){ operand == NONE ? CLOBBERS_REGISTER :
								   OVERWRITES_INPUT,
						 operand, reg, writer_of(trial, reg) });
	}
}

static bool is_stored(const struct trial *trial, int before, u64 address)
{
	for (const struct trial_access *access = trial->accesses; before--; access++)
		if (access->flags & WRITE && address - access->address < (u64)access->size)
			return true;
	return false;
}

/*
 * An input excuses a read from a write-only operand, but not if it is a second output's: the
 * compiler may trust that two objects do not overlap.
 */
static int overlapping_output(const struct trial *trial, u64 address)
{
	const struct statement *statement = trial->statement;
	const u128 *values = trial->setup->values;
	int outputs = 0, write_only = NONE;

	for (int i = 0; i < statement->operand_count; i++) {
		bool is_read = false;

		if (!holds_byte(trial, i, address, IS_OUTPUT))
			continue;
		for (int input = 0; input < statement->operand_count; input++)
			is_read |= holds_byte(trial, input, address, IS_INPUT) &&
				   values[input] == values[i] &&
				   statement->operands[input].size == statement->operands[i].size;
		outputs++;
		write_only = is_read ? write_only : i;
	}
	return outputs > 1 ? write_only : NONE;
}

static void check_byte(struct judge *judge, const struct trial *trial, int number, u64 address)
{
	const struct trial_access *access = &trial->accesses[number];
	bool writes = access->flags & WRITE;
	struct finding finding = { writes ? WRITES_INPUT : READS_OUTPUT, NONE, access->size,
				   access->insn };

	if (!writes && is_stored(trial, number, address))
		return;
	if (operand_at(trial, address, writes ? IS_OUTPUT : IS_INPUT) != NONE) {
		finding.operand = writes ? NONE : overlapping_output(trial, address);
		if (finding.operand != NONE)
			report(judge, trial, finding);
		return;
	}
	finding.operand = operand_at(trial, address, 0);
	/* "memory" covers all that no operand calls dead. */
	if (judge->statement->clobbers_memory && (writes || finding.operand == NONE))
		return;
	for (int i = 0; i < access->size && finding.operand == NONE; i++) {
		finding.kind = REACHES_OUTSIDE;
		finding.operand = operand_at(trial, access->address + i, 0);
	}
	report(judge, trial, finding);
}

static void check_memory(struct judge *judge, const struct trial *trial)
{
	const struct statement *statement = judge->statement;

	for (int i = 0; i < trial->access_count; i++)
		for (int byte = 0; byte < trial->accesses[i].size; byte++)
			check_byte(judge, trial, i, trial->accesses[i].address + byte);
	if (statement->clobbers_memory || trial->exit == NONE)
		return;
	for (int i = 0; i < statement->operand_count; i++) {
		const struct asm_operand *operand = &statement->operands[i];
		u64 start = trial->setup->values[i];

		if (!(operand->role & IN_MEMORY) || operand->size > 16)
			continue;
		for (u64 at = start; at != start + operand->size; at++)
			if (operand_at(trial, at, IS_INPUT) == NONE &&
			    !is_stored(trial, trial->access_count, at))
				report(judge, trial, (struct finding){ LEAVES_UNWRITTEN, i, NONE });
	}
}

static bool same_accesses(const struct trial *a, const struct trial *b)
{
	if (a->exit != NONE && a->system_writes != b->system_writes)
		return false;
	if (a->exit != b->exit || (a->exit != NONE && a->access_count != b->access_count))
		return false;
	for (int i = 0; i < a->access_count && i < b->access_count; i++) {
		const struct trial_access *one = &a->accesses[i], *other = &b->accesses[i];

		if (one->address != other->address || one->size != other->size ||
		    one->flags != other->flags || one->value != other->value)
			return false;
	}
	return true;
}

static bool does_the_same(const struct baseline *base, const struct trial *other)
{
	const struct form *form = base->setup.form, *other_form = other->setup->form;

	for_each_register(other->statement, form, i, part)
		if (base->written[i][part] &&
		    base->written[i][part] & (base->trial.after[form->places[i].registers[part]] ^
					      other->after[other_form->places[i].registers[part]]))
			return false;
	/* A fence or a WFE that is passed over shows in no access. */
	return same_accesses(&base->trial, other) &&
	       !((base->trial.traits ^ other->traits) & ~STORES) &&
	       (form != other_form || base->trial.steps == other->steps);
}

static u64 garbage_bits(const struct statement *statement, int reg)
{
	/* What follows the general registers holds at most four flags, or is POWER's LR or CTR. */
	return reg < 32 ? low_bits(8 * statement->image->arch->word_size) : 0xf;
}

/* Repeats the baseline with other garbage in those registers. Each bit of an output's differs. */
static void run_with_garbage(const struct baseline *base, u64 registers, struct setup *setup,
			     struct trial *trial)
{
	const struct statement *statement = base->trial.statement;
	u64 inverted =
		registers_with(statement, base->setup.form, is_register_output) | ~0ULL << 32;

	*setup = repeat_of(&base->trial);
	for (; registers; registers &= registers - 1) {
		int reg = __builtin_ctzll(registers);
		u64 state = setup->seed + reg;

		setup->garbage[reg] ^= (inverted & BIT(reg) ? ~0ULL : next_random(&state)) &
				       garbage_bits(statement, reg);
	}
	run_trial(trial, statement, setup);
}

/* A bit that came through both trials as it went in was not written. */
static void find_written(struct baseline *base, const struct trial *other)
{
	const struct statement *statement = other->statement;
	const struct trial *trial = &base->trial;

	memset(base->written, 0, sizeof(base->written));
	for_each_register(statement, base->setup.form, i, part) {
		int reg = base->setup.form->places[i].registers[part];
		u64 untouched = (trial->before[reg] ^ other->before[reg]) &
				~(trial->before[reg] ^ trial->after[reg]) &
				~(other->before[reg] ^ other->after[reg]);

		if (statement->operands[i].role & IS_USED && trial->exit != NONE)
			base->written[i][part] = ~untouched & bits_of(statement, i) &
						 statement->operands[i].used_bits &
						 garbage_bits(statement, reg);
	}
}

/* Also finds what the baseline wrote. Returns whether it depends on its inputs alone. */
static bool check_garbage(struct judge *judge, struct baseline *base)
{
	const struct statement *statement = judge->statement;
	const struct form *form = base->setup.form;
	struct finding finding = { READS_UNDEFINED, NONE, NONE };
	struct setup setup;
	struct trial other;

	run_with_garbage(base, statement->allocatable, &setup, &other);
	find_written(base, &other);
	if (does_the_same(base, &other)) {
		for_each_register(statement, form, i, part)
			if (statement->operands[i].role & IS_ALWAYS_USED && !base->trial.exit &&
			    !base->written[i][part])
				report(judge, &other,
				       (struct finding){ LEAVES_UNWRITTEN, i, NONE });
		return true;
	}
	for (int reg = 0; reg < REG_ZERO && finding.other == NONE; reg++) {
		run_with_garbage(base, statement->allocatable & BIT(reg), &setup, &other);
		if (!does_the_same(base, &other))
			finding = (struct finding){ READS_UNDEFINED,
						    operand_in(statement, form, reg), reg };
	}
	report(judge, &other, finding);
	return false;
}

/* Gives an output's register to each input that the compiler could put there too. */
static void check_sharing(struct judge *judge, const struct baseline *base, int output, int reg,
			  bool known)
{
	const struct statement *statement = judge->statement;
	const struct form *form = base->setup.form;
	const struct trial *trial = &base->trial;
	u64 outputs = registers_with(statement, form, is_register_output);
	bool is_tied = registers_with(statement, form, is_register_input) & BIT(reg);
	struct setup setup = repeat_of(trial);
	struct trial other;

	/* A register that holds an input can hold a second only if that is known to be equal. */
	if (is_tied != known)
		return;
	setup.watched = reg;
	for_each_register(statement, form, i, part) {
		setup.twin = form->places[i].registers[part];
		if (outputs & BIT(setup.twin) ||
		    !(statement->operands[i].admitted & statement->operands[output].admitted))
			continue;
		if (is_tied && (form->places[i].count < form->places[output].count ||
				trial->before[reg] != trial->before[setup.twin]))
			continue;
		run_trial(&other, statement, &setup);
		if (other.unpredictable && !trial->unpredictable)
			report(judge, &other,
			       (struct finding){ UNPREDICTABLE, output, i, other.unpredictable });
		else if (!does_the_same(base, &other) || other.choices != trial->choices)
			report(judge, &other,
			       (struct finding){ CANNOT_SHARE, output, i, other.writer });
	}
}

static void check_form(struct judge *judge, const struct baseline *base, const struct form *form)
{
	struct baseline with_constant;
	struct setup setup;
	struct trial other;

	/* The first form has to have that constant in its register, and loads that suit it. */
	if (form->constant_operand != NONE) {
		with_constant.setup = base->setup;
		with_constant.setup.values[form->constant_operand] = form->constant;
		base = &with_constant;
		run_trial(&with_constant.trial, judge->statement, &with_constant.setup);
		run_with_garbage(base, judge->statement->allocatable, &setup, &other);
		find_written(&with_constant, &other);
		/* On Arm, a rotated constant sets the carry of a logical instruction. */
		for_each_register(judge->statement, form, i, part)
			if (form->places[i].registers[part] == REG_FLAGS)
				with_constant.written[i][part] &= ~BIT(FLAG_C);
	}
	setup = repeat_of(&base->trial);
	setup.form = form;
	run_trial(&other, judge->statement, &setup);
	if (does_the_same(base, &other))
		check_registers(judge, &other);
	else
		report(judge, &other, (struct finding){ CHANGES_MEANING, NONE, NONE });
}

static void repeat_altered(struct judge *judge, struct baseline *base, bool known, int repeat)
{
	const struct statement *statement = judge->statement;
	const struct form *form = base->setup.form;

	/* Code that reads garbage does something else each time, whatever is altered. */
	if (!check_garbage(judge, base))
		return;
	for_each_register(statement, form, i, part)
		if (is_register_output(&statement->operands[i]) &&
		    !(statement->operands[i].role & IS_EARLY))
			check_sharing(judge, base, i, form->places[i].registers[part], known);
	for (int i = 1; i < statement->form_count && !known && repeat < FORM_REPEATS; i++)
		check_form(judge, base, &statement->forms[i]);
}

/* No caller has an object at a small literal address. */
static bool is_possible(const struct trial *trial)
{
	for (int i = 0; i < trial->access_count; i++)
		if (zero_extend(trial->accesses[i].address + SMALL, 4) < 2 * SMALL)
			return false;
	return true;
}

/* Once they are full, a path is forgotten, and so repeated more often than it need be. */
static struct path *find_path(struct judge *judge, u64 outcomes, int inputs)
{
	for (int i = 0; i < judge->path_count; i++)
		if (judge->paths[i].outcomes == outcomes && judge->paths[i].inputs == inputs)
			return &judge->paths[i];
	judge->path_count += judge->path_count < MAX_PATHS;
	judge->paths[judge->path_count - 1] = (struct path){ outcomes, inputs };
	return &judge->paths[judge->path_count - 1];
}

/* Returns the outcomes that it had. */
static u64 try_once(struct judge *judge, int number)
{
	const struct statement *statement = judge->statement;
	int choice = number % statement->input_count;
	const struct inputs *inputs = &statement->inputs[choice];
	struct baseline base;
	struct path *path;

	base.setup = (struct setup){ .form = statement->forms,
				     .watched = NONE,
				     .twin = NONE,
				     .seed = next_random(&judge->random),
				     .decisions = &judge->decisions };
	memcpy(base.setup.values, inputs->values, sizeof(inputs->values));
	for (u64 left = statement->allocatable; left; left &= left - 1) {
		int reg = __builtin_ctzll(left);

		base.setup.garbage[reg] =
			next_random(&judge->random) & garbage_bits(statement, reg);
	}
	run_trial(&base.trial, statement, &base.setup);
	judge->judgement->traits |= base.trial.traits;
	check_registers(judge, &base.trial);
	/* With known inputs, pointers to different objects are equal too. */
	if (!inputs->known)
		check_memory(judge, &base.trial);
	else if (!is_possible(&base.trial))
		return 0;
	for (u64 left = base.trial.outcomes; left; left &= left - 1)
		judge->taken[inputs->known][__builtin_ctzll(left)]++;
	path = find_path(judge, base.trial.outcomes, inputs->known ? choice : NONE);
	if (path->repeats < REPEATS)
		repeat_altered(judge, &base, inputs->known, path->repeats++);
	return base.trial.outcomes;
}

/* Those that fewer trials than that have had. */
static u64 rare_outcomes(const struct judge *judge, bool known, int enough)
{
	u64 rare = 0;

	for (int i = 0; i < 2 * judge->decisions.count; i++)
		rare |= judge->taken[known][i] < enough ? BIT(i) : 0;
	return rare;
}

static bool needs_more(const struct judge *judge, int number)
{
	int input_count = judge->statement->input_count;

	/* Straight code has one path, so each set of inputs need not come round often. */
	if (!judge->decisions.count)
		return number < REPEATS * input_count;
	return number < MIN_TRIALS + input_count ||
	       (number < MAX_TRIALS && rare_outcomes(judge, false, REPEATS)) ||
	       (number < MAX_KNOWN_TRIALS && rare_outcomes(judge, true, REPEATS));
}

/* Only a read-write output without "&" can share its register with an equal input. */
static bool can_share_when_equal(const struct statement *statement)
{
	for (int i = 0; i < statement->operand_count; i++)
		if ((statement->operands[i].role & (IS_INPUT | IS_OUTPUT | IN_MEMORY | IS_EARLY)) ==
		    (IS_INPUT | IS_OUTPUT))
			return true;
	return false;
}

/* Each set of known inputs makes other operands equal, so each has to go down every path. */
static void try_each_known_set(struct judge *judge)
{
	const struct statement *statement = judge->statement;
	u64 possible = ~rare_outcomes(judge, true, 1) & low_bits(2 * judge->decisions.count);

	for (int set = 0; set < statement->input_count; set++) {
		u64 missing = statement->inputs[set].known ? possible : 0;

		for (int left = MAX_SET_TRIALS; missing && left; left--)
			missing &= ~try_once(judge, set);
	}
}

void judge_statement(const struct statement *statement, struct judgement *judgement)
{
	struct judge judge = { statement, judgement };
	struct decisions *decisions = &judge.decisions;
	int number = 0;
	u64 missing;

	*judgement = (struct judgement){ 0 };
	while (needs_more(&judge, number))
		try_once(&judge, number++);
	if (can_share_when_equal(statement))
		try_each_known_set(&judge);
	/* No path is left out for want of the values that take it. */
	while ((missing = rare_outcomes(&judge, false, 1)) & ~decisions->forced) {
		decisions->forced |= missing;
		for (int last = number + MIN_TRIALS + statement->input_count; number < last;)
			try_once(&judge, number++);
	}
	if (missing)
		refuse(decisions->insns[__builtin_ctzll(missing) / 2]->line,
		       "no trial takes both ways");
}
