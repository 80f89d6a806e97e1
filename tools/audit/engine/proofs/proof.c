// SPDX-License-Identifier: MIT
/* A thread's run on formulas: its forks, and its accesses. */
#include <string.h>

#include "proof.h"
#include "smt.h"
#include "states.h"
#include "program/steps.h"

#define MAX_MOMENTS 128
#define MAX_REPEATS 32

struct moment {
	struct value before, after;
	const struct insn *insn;
	u64 context;
	int section;
	/* How many claims the path had made when it began. */
	int claim_count;
};

struct claims {
	int count;
	formula_t all[MAX_CHOICES];
};

struct proof {
	struct cpu cpu;
	struct program *program;
	u64 watched;
	int size;
	bool alone, was_cut;
	/* A run has taken other memory, or an unknown other than the address, to be as it is now.
	 */
	bool assumes;

	/* Everything from here on starts each run as zero. */
	int input_count, output_count, moment_count;
	/* How often a condition was tested whose answer was known. */
	int repeats;
	/* The exclusive load whose reservation is held, and its moment. */
	u64 reserved;
	int reserved_moment;

	/* These need no clearing between runs. */
	struct moment moments[MAX_MOMENTS];
	struct value outputs[MAX_OUTPUTS];
	struct claims when, fixed;
};

static struct proof *proof_of(const struct cpu *cpu)
{
	return (struct proof *)cpu;
}

static bool is_among(const struct claims *claims, formula_t claim)
{
	for (int i = 0; i < claims->count; i++)
		if (claims->all[i] == claim)
			return true;
	return false;
}

static void require(struct cpu *cpu, struct claims *claims, struct value claim)
{
	if (is_among(claims, formula_of(claim)))
		return;
	if (claims->count == ARRAY_SIZE(claims->all))
		cpu_fault(cpu, "more conditions than the limit of %d", claims->count);
	claims->all[claims->count++] = formula_of(claim);
}

static struct value unknown(struct value example, int kind, int index, int size)
{
	example.formula = formula_unknown(kind, index, size < 8 ? size : 8);
	example.high_formula = size == 16 ? formula_unknown(kind, index + 1, 8) : 0;
	return example;
}

static struct value proof_input(struct cpu *cpu, struct value example, int size)
{
	struct proof *proof = proof_of(cpu);

	example = unknown(example, FORMULA_INPUT, proof->input_count, size == 16 ? 16 : 8);
	proof->input_count += size == 16 ? 2 : 1;
	return example;
}

static void proof_output(struct cpu *cpu, struct value value)
{
	struct proof *proof = proof_of(cpu);

	proof->outputs[proof->output_count++] = value;
}

static bool proof_fork(struct cpu *cpu, struct value condition)
{
	struct proof *proof = proof_of(cpu);
	const struct value answers[] = { is_zero(condition), is_zero(is_zero(condition)) };
	int holds;

	for (holds = 0; holds < 2; holds++) {
		if (!is_among(&proof->when, formula_of(answers[holds])))
			continue;
		if (proof->alone && ++proof->repeats > MAX_REPEATS)
			cpu_fault(cpu, "waits for a change that nothing makes");
		return holds;
	}
	holds = cpu_choose(cpu, 2);
	require(cpu, &proof->when, answers[holds]);
	return holds;
}

static void proof_fix(struct cpu *cpu, struct value value)
{
	struct proof *proof = proof_of(cpu);

	proof->assumes |= value.bits - proof->watched >= (u64)proof->size;
	require(cpu, &proof->fixed, calc_by(ALU_EQUAL, value, value.bits));
}

static bool is_watched(struct cpu *cpu, u64 address, int size)
{
	const struct proof *proof = proof_of(cpu);
	const struct region watched = { proof->watched, proof->size };

	if (in_region(&watched, address, size))
		return true;
	if (in_region(&watched, address, 1) || watched.start - address < (u64)size)
		cpu_fault(cpu, "accesses more than the object's word");
	if (!cpu_is_local(cpu, address) && !in_region(&cpu->image->ram, address, size) &&
	    !in_region(&cpu->image->rom, address, size))
		cpu_fault(cpu, "accesses address %#llx, where there is no variable",
			  (unsigned long long)address);
	return false;
}

/* A loop is followed until a round starts as another did. */
static void bound_retries(struct cpu *cpu)
{
	struct proof *proof = proof_of(cpu);
	int older = proof->moment_count ? proof->moments[proof->moment_count - 1].claim_count : 0;
	int retries = 0;

	for (int i = 0; i < proof->moment_count; i++)
		retries += proof->moments[i].insn == cpu->insn &&
			   proof->moments[i].context == cpu->context;
	if (states_met_before(cpu, proof->when.all + older, proof->when.count - older) && retries)
		cpu_abandon(cpu);
	if (retries > proof->program->max_retries || proof->moment_count == MAX_MOMENTS) {
		proof->was_cut = true;
		cpu_abandon(cpu);
	}
	cpu->failed_stores = 0;
}

static struct moment *moment_now(struct cpu *cpu)
{
	struct proof *proof = proof_of(cpu);
	struct moment *next = &proof->moments[proof->moment_count];

	if (proof->moment_count && (proof->alone || next[-1].section == cpu->section))
		return next - 1;
	bound_retries(cpu);
	next->before = unknown(constant(0), FORMULA_FOUND, 2 * proof->moment_count++, proof->size);
	next->after = next->before;
	next->insn = cpu->insn;
	next->context = cpu->context;
	next->section = cpu->section;
	next->claim_count = proof->when.count;
	return next;
}

/* All other memory is as the thread last left it, so a lock there is always free. */
static struct value proof_load(struct cpu *cpu, struct value address, int size, int flags)
{
	struct proof *proof = proof_of(cpu);
	const struct image *image = cpu->image;
	u64 at = cpu_known(cpu, address);
	struct value value;

	if (is_watched(cpu, at, size))
		value = cpu_part(cpu, moment_now(cpu)->after, proof->size, at - proof->watched,
				 size);
	else
		value = cpu_load_local(cpu, at, size,
				       in_region(&image->rom, at, size) ? &image->rom :
									  &image->ram);
	proof->assumes |= at - proof->watched >= (u64)proof->size && !cpu_is_local(cpu, at) &&
			  !in_region(&image->rom, at, size);
	if (flags & EXCLUSIVE) {
		cpu->reservation.held = true;
		proof->reserved = at;
		proof->reserved_moment = proof->moment_count - 1;
	}
	return value;
}

static void proof_store(struct cpu *cpu, struct value address, int size, struct value value,
			int flags)
{
	struct proof *proof = proof_of(cpu);
	u64 at = cpu_known(cpu, address);
	struct moment *moment;

	if (!is_watched(cpu, at, size)) {
		cpu_store_local(cpu, at, size, value);
		return;
	}
	moment = moment_now(cpu);
	moment->after =
		cpu_replace_part(cpu, moment->after, proof->size, at - proof->watched, size, value);
}

static struct value proof_store_exclusive(struct cpu *cpu, struct value address, int size,
					  struct value value, int flags)
{
	struct proof *proof = proof_of(cpu);
	bool can_store = cpu->reservation.held && proof->reserved == cpu_known(cpu, address);

	cpu->reservation.held = false;
	if (!can_store || (is_watched(cpu, proof->reserved, size) && cpu_choose(cpu, 2))) {
		/* This bounds the loops that start no moment, as with interrupts masked. */
		if (++cpu->failed_stores > 1)
			cpu_abandon(cpu);
		return constant(0);
	}
	if (is_watched(cpu, proof->reserved, size)) {
		/* Its success shows that no other CPU has written since its load. */
		for (int i = proof->reserved_moment + 1; i < proof->moment_count; i++)
			require(cpu, &proof->when,
				wide_equal(proof->moments[i].before, proof->moments[i - 1].after));
		proof->moments[proof->moment_count - 1].section = cpu->section;
	}
	proof_store(cpu, address, size, value, flags);
	return constant(1);
}

static void print_value(struct smt *smt, const char *before, struct value value)
{
	fprintf(smt->out, "%s[", before);
	smt_print_name(smt, formula_of(value));
	fputc(',', smt->out);
	smt_print_name(smt, formula_of(high_half(value)));
	fputc(']', smt->out);
}

static void print_claims(struct smt *smt, const char *before, const struct claims *claims)
{
	fprintf(smt->out, "%s[", before);
	for (int i = 0; i < claims->count; i++) {
		fputs(i ? "," : "", smt->out);
		smt_print_claim(smt, claims->all[i]);
	}
	fputc(']', smt->out);
}

static void print_path(struct smt *smt, const struct cpu *cpu)
{
	const struct proof *proof = proof_of(cpu);
	FILE *out = smt->out;

	print_claims(smt, "{\"when\":", &proof->when);
	print_claims(smt, ",\"fixed\":", &proof->fixed);
	fputs(",\"moments\":[", out);
	for (int i = 0; i < proof->moment_count; i++) {
		print_value(smt, i ? ",[" : "[", proof->moments[i].before);
		print_value(smt, ",", proof->moments[i].after);
		fputc(']', out);
	}
	fputs("],\"outputs\":[", out);
	for (int i = 0; i < proof->output_count; i++)
		print_value(smt, i ? "," : "", proof->outputs[i]);
	fputs("],\"fault\":\"", out);
	for (const char *c = cpu->fault; *c; c++)
		fputc(*c < ' ' || *c == '"' || *c == '\\' ? ' ' : *c, out);
	fputs("\"}", out);
}

static struct cpu *start_runs(struct program *program, u64 watched, int size, bool alone)
{
	static const struct world world = { proof_load, proof_store, proof_store_exclusive,
					    proof_fork, proof_fix };
	static struct proof proof;

	if (!program->thread_count || program_state_size(program) > MAX_OUTPUTS)
		refuse(0, "no thread, or too many outputs");
	proof.watched = watched;
	proof.size = size;
	proof.alone = alone;
	proof.was_cut = proof.assumes = false;
	proof.program = program;
	program_prepare_cpu(program, &proof.cpu, &world, 0);
	formula_reset();
	states_reset();
	return &proof.cpu;
}

/* Returns what the run has cost. */
static int run_once(struct cpu *cpu)
{
	static const struct observer observer = { proof_input, proof_output };
	struct proof *proof = proof_of(cpu);

	memset(&proof->input_count, 0,
	       offsetof(struct proof, moments) - offsetof(struct proof, input_count));
	proof->when.count = proof->fixed.count = 0;
	cpu_reset(cpu);
	if (!setjmp(cpu->stop))
		run_steps(cpu, &proof->program->threads[0], &observer);
	return cpu->steps + 1;
}

void proof_print_ways(struct program *program, u64 watched, int size, FILE *out)
{
	const struct image *image = program->image;
	struct cpu *cpu = start_runs(program, watched, size, false);
	u8 *ways = memset(arena_alloc(program->arena, image->insn_count), 0, image->insn_count);
	bool is_sure = true;
	int steps = 0;

	do {
		steps += run_once(cpu);
		for (int i = 0; i < cpu->steps; i++)
			ways[cpu->path[i] - image->insns] |=
				i + 1 < cpu->steps && cpu->path[i + 1] == cpu->path[i] + 1 ? 1 : 2;
		is_sure = !*cpu->fault && steps < MAX_PROOF_STEPS && !proof_of(cpu)->was_cut &&
			  !proof_of(cpu)->assumes;
	} while (is_sure && cpu_next_choices(cpu));
	fputs(is_sure ? "ways" : "unsure", out);
	for (int i = 0; is_sure && i < image->insn_count; i++)
		for (int way = 0; way < 2; way++)
			if (ways[i] >> way & 1)
				fprintf(out, " %c%llx", "-+"[way],
					(unsigned long long)image -> insns[i].address);
	fputc('\n', out);
}

void proof_print_paths(struct program *program, u64 watched, int size, bool alone, FILE *out)
{
	static struct smt smt;
	struct cpu *cpu = start_runs(program, watched, size, alone);
	int steps = 0, printed = 0;
	bool has_more;

	smt_start(&smt, out);
	fputs("{\"paths\":[", out);
	do {
		steps += run_once(cpu);
		if (cpu->ending != ABANDONED) {
			fputs(printed++ ? "," : "", out);
			print_path(&smt, cpu);
		}
		has_more = cpu_next_choices(cpu);
	} while (has_more && steps < MAX_PROOF_STEPS && printed < MAX_PATHS);
	fprintf(out, "],\"cut\":%d,\"too_many\":%d,", proof_of(cpu)->was_cut, has_more);
	smt_print_definitions(&smt);
	fputs("}\n", out);
}
