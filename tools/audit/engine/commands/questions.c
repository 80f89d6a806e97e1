// SPDX-License-Identifier: MIT
/* The commands that set up a program on the image, and ask about it. */
#include "asm/command.h"
#include "explore/verify.h"
#include "explore/witness.h"
#include "program/memory.h"
#include "proofs/proof.h"
#include "server.h"

static int access_size(struct server *server)
{
	u128 size = number(server);

	if (!size || size > 16 || size & (size - 1))
		refuse(0, "a bad size");
	return size;
}

static void start_program(struct server *server)
{
	const struct model *model = model_named(scan_word(&server->text));

	program_init(&server->program, &server->image, &server->test_arena);
	if (!model || !server->image.arch)
		refuse(0, "no such model, or no image");
	server->program.model = model;
	server->sought = SEEK_ENDS;
}

static void start_test(struct server *server)
{
	start_program(server);
	server->program.max_retries = number(server) % MAX_EVENTS;
}

static void run_whole_program(struct server *server)
{
	struct program *program = &server->program;
	struct team_job job = { .progress = server->out };
	long milliseconds;

	start_program(server);
	program->main_entry = named_insn(server)->address;
	program->thread_entry = named_insn(server)->address;
	job.cores = number(server) % 1024;
	milliseconds = (long)(number(server) % BIT(48));
	job.deadline = milliseconds ? team_clock() + milliseconds : 0;
	for (int i = 0; i < server->global_count; i++)
		memory_add_global(program, server->globals[i].start, server->globals[i].size);
	verify(program, &server->habits, job, server->rounds, server->answers);
	program->model = NULL;
}

static struct span add_variable(struct server *server)
{
	struct span initial = { number(server) };

	initial.size = access_size(server);
	initial.bits = number(server) & wide_mask(initial.size);
	program_add_variable(&server->program, initial, 0);
	/* It may lie over cells that are there already. */
	server->program.must_restart |=
		!!program_find_cell(&server->program, initial.address, initial.size);
	return initial;
}

static void add_cell(struct server *server)
{
	struct span initial = add_variable(server);
	u16 cells[MAX_ACCESS_BYTES];

	program_carve(&server->program, initial.address, initial.size, cells);
}

static void add_final(struct server *server)
{
	struct program *program = &server->program;
	const struct variable *variable = program_find_variable(program, number(server));

	if (!variable || program->final_count == MAX_OUTPUTS)
		refuse(0, "no such variable");
	program->finals[program->final_count++] = variable - program->variables;
}

/* In operands: a address, s size, v value, and * any number of arguments. */
static const struct {
	const char *name, *operands;
	enum step_kind kind;
} step_forms[] = {
	{ "call", "a*", STEP_CALL },	     { "result", "s", STEP_RESULT },
	{ "store", "asv", STEP_STORE },	     { "load", "as", STEP_LOAD },
	{ "fence", "", STEP_FENCE },	     { "local", "asv", STEP_LOCAL },
	{ "peek", "as", STEP_PEEK },	     { "seen", "a", STEP_SEEN },
	{ "path", "", STEP_PATH },	     { "exchange", "asv", STEP_EXCHANGE },
	{ "require", "", STEP_REQUIRE },     { "wake", "", STEP_WAKE },
	{ "forbid", "", STEP_FORBID },	     { "set", "asv", STEP_SET_REGISTER },
	{ "register", "as", STEP_REGISTER },
};

static u128 number_or_unknown(struct server *server, struct step *step)
{
	u128 value = number(server);

	step->unknowns |= scan_char(&server->text, '?') << step->argument_count;
	return value;
}

static bool add_step(struct server *server, struct word name)
{
	struct program *program = &server->program;
	u64 arguments[MAX_ARGUMENTS];
	struct step step = { 0 };
	int form = 0;

	while (form < ARRAY_SIZE(step_forms) && !word_is(name, step_forms[form].name))
		form++;
	if (form == ARRAY_SIZE(step_forms) || !program->thread_count)
		return false;
	step.kind = step_forms[form].kind;
	for (const char *operand = step_forms[form].operands; *operand; operand++) {
		if (*operand == 'a')
			step.address = number(server);
		else if (*operand == 's')
			step.size = access_size(server);
		else if (*operand == 'v')
			step.value = number_or_unknown(server, &step);
		while (*operand == '*' && scan_peek(&server->text) &&
		       step.argument_count < MAX_ARGUMENTS) {
			arguments[step.argument_count] = number_or_unknown(server, &step);
			step.argument_count++;
		}
	}
	step.arguments = arena_copy(program->arena, arguments, step.argument_count * sizeof(u64));
	program_add_step(program, &program->threads[program->thread_count - 1], step);
	return true;
}

static void settle(struct server *server)
{
	static struct forest forest;

	forest_plant(&forest, &server->program, &server->habits);
	forest_settle(&forest);
}

static void print_stopped(struct stopped stopped, FILE *out)
{
	if (stopped.is_found)
		fprintf(out, " %x@%x", stopped.thread, stopped.line);
	else
		fputs(" -", out);
}

static void run(struct server *server)
{
	struct outcome outcome = { server->sought };

	find_states(&server->program, &server->habits, &outcome);
	fputs("states", server->answers);
	print_stopped(outcome.cut, server->answers);
	print_stopped(outcome.hang, server->answers);
	for (int s = 0; s < outcome.state_count; s++) {
		fputs(outcome.state_size ? " " : " -", server->answers);
		for (int i = 0; i < outcome.state_size; i++) {
			if (i)
				fputc(',', server->answers);
			print_hex(outcome.states[s].values[i], server->answers);
		}
	}
	fputc('\n', server->answers);
}

static void find_witness(struct server *server)
{
	static u128 wanted[MAX_OUTPUTS];
	struct outcome outcome = { server->sought, wanted, server->answers };

	for (int i = 0; i < MAX_OUTPUTS; i++)
		wanted[i] = scan_peek(&server->text) ? number(server) : 0;
	find_states(&server->program, &server->habits, &outcome);
	if (!outcome.state_count)
		refuse(0, "no execution ends in that state");
	fputc('\n', server->answers);
}

static void list_formulas(struct server *server)
{
	u64 address = number(server);
	int size = access_size(server);

	proof_print_paths(&server->program, address, size, number(server), server->answers);
}

static void list_ways(struct server *server)
{
	u64 address = number(server);

	proof_print_ways(&server->program, address, access_size(server), server->answers);
}

static void list_coverage(struct server *server)
{
	const struct image *image = &server->image;
	const struct insn *insn = image_find(image, number(server));
	u64 end = number(server);

	fputs("coverage", server->answers);
	for (; insn && insn < image->insns + image->insn_count && insn->address < end; insn++) {
		int mark = !insn->ran ? '?' : insn->shares ? '*' : " -+ "[insn->outcomes];

		if (mark != ' ')
			fprintf(server->answers, " %c%llx", mark,
				(unsigned long long)insn->address);
	}
	fputc('\n', server->answers);
}

static bool obey_test_command(struct server *server, struct word command)
{
	if (add_step(server, command))
		return true;
	if (word_is(command, "thread"))
		program_add_thread(&server->program, 0);
	else if (word_is(command, "cell"))
		add_cell(server);
	else if (word_is(command, "bytes"))
		add_variable(server);
	else if (word_is(command, "final"))
		add_final(server);
	else if (word_is(command, "contested"))
		server->program.contested = number(server);
	else if (word_is(command, "settle"))
		settle(server);
	else if (word_is(command, "hang"))
		server->sought = SEEK_SLEEPERS;
	else if (word_is(command, "stall"))
		server->sought = SEEK_SPINNERS;
	else if (word_is(command, "sleeps"))
		server->program.can_sleep = true;
	else if (word_is(command, "run"))
		run(server);
	else if (word_is(command, "witness"))
		find_witness(server);
	else if (word_is(command, "ways"))
		list_ways(server);
	else if (word_is(command, "formulas"))
		list_formulas(server);
	else
		return false;
	return true;
}

bool obey_question(struct server *server, struct word command)
{
	if (server->program.model && obey_test_command(server, command))
		return true;
	if (word_is(command, "test"))
		start_test(server);
	else if (word_is(command, "coverage"))
		list_coverage(server);
	else if (word_is(command, "asm"))
		judge_asm(&server->image, &server->text, server->answers);
	else if (word_is(command, "verify"))
		run_whole_program(server);
	else
		return false;
	return true;
}
