// SPDX-License-Identifier: MIT
/*
 * The commands by which the driver has compiled code run: one a line, all numbers hexadecimal.
 *
 *   arch NAME [big] [OPTION] starts an image; then: toc A, mask A, unmask A, rom A BYTES,
 *                            ram A BYTES, and in order of address: insn|thumb A TEXT
 *   registers TEXT           gives system registers their values; see decode/arch/system.c
 *   patch A TEXT             replaces an instruction
 *   before|after A [TEXT]    puts a barrier beside an instruction, or takes it away
 *   poke A BYTES             overwrites some of the RAM or the ROM
 *   asm ...                  judges an asm statement; see asm/command.c
 *   site A FLAG              makes it a NOP for each thread that has set its own byte at FLAG
 *   test MODEL RETRIES       starts a program; then: cell A SIZE VALUE, bytes A SIZE VALUE (the
 *                            same, but left for the accesses to cut up), final A, contested A,
 *                            and "thread" followed by its steps
 *   settle                   runs the one thread so far, and starts the test from what it left
 *   hang                     looks only for executions that leave a thread asleep
 *   stall                    the same, for one that spins for ever
 *   sleeps                   lets a thread stay in a WFE, which "run" then tells of
 *   run                      answers "states CUT HANG V,V ...". CUT is a thread whose loop was cut
 *                            short and HANG one that never ends, each as THREAD@A or else "-"
 *   witness V...             answers with an execution that ends in that state, as JSON
 *   formulas A SIZE ALONE    runs the first thread on formulas; see proofs/proof.h. A value or
 *                            argument that is followed by ? is then an unknown
 *   ways A SIZE              likewise, but answers with where its branches can go
 *   coverage FROM TO         answers with ?A (never ran), *A (accessed a cell), +A (always
 *                            branched) and -A (never did)
 *   object A SIZE            a global of a whole program
 *   native A NAME            the engine supplies the function there; see threads/library.c
 *   rounds N                 how far "verify" follows a loop that is no wait; 0 to let it choose
 *   verify MODEL MAIN THREAD CORES MILLISECONDS
 *                            runs a whole program, whose threads start at those functions. It
 *                            writes "progress EXECUTIONS" as it goes; see explore/verify.h
 *
 * Any command may answer "refused ADDRESS MESSAGE".
 */
#include <stdlib.h>
#include <string.h>

#include "asm/command.h"
#include "decode/port.h"
#include "script.h"
#include "explore/states.h"
#include "explore/verify.h"
#include "program/memory.h"
#include "proofs/proof.h"
#include "explore/witness.h"

struct server {
	struct arena image_arena, test_arena;
	struct image image;
	struct program program;
	struct habits habits;
	enum sought sought;
	struct region *globals;
	int global_count, rounds;
	struct scanner text;
	FILE *answers, *out;
};

static u128 number(struct server *server)
{
	u128 value;

	if (!scan_hex(&server->text, &value))
		refuse(0, "expected a number");
	return value;
}

static int access_size(struct server *server)
{
	u128 size = number(server);

	if (!size || size > 16 || size & (size - 1))
		refuse(0, "a bad size");
	return size;
}

static const char *rest_of_line(struct server *server)
{
	scan_peek(&server->text);
	return arena_copy(&server->image_arena, server->text.at, strlen(server->text.at) + 1);
}

static void start_image(struct server *server)
{
	struct image *image = &server->image;

	arena_reset(&server->image_arena);
	*image = (struct image){ 0 };
	server->habits = (struct habits){ &server->image_arena };
	server->global_count = server->rounds = 0;
	server->program.model = NULL;
	image->arch = arch_named(scan_word(&server->text));
	image->big_endian = scan_keyword(&server->text, "big");
	image->atomic_pairs = scan_keyword(&server->text, "lpae");
	image->m_profile = scan_keyword(&server->text, "m");
	image->total_store_order = scan_keyword(&server->text, "tso");
}

static void scan_region(struct server *server, struct region *region)
{
	u64 start = number(server);
	struct word digits = scan_word(&server->text);
	u8 *bytes = arena_alloc(&server->image_arena, digits.length / 2);

	for (int i = 0; i < digits.length / 2; i++)
		bytes[i] = 16 * hex_digit(digits.start[2 * i]) + hex_digit(digits.start[2 * i + 1]);
	*region = (struct region){ start, digits.length / 2, bytes };
}

/* The array always has room for an end mark after the last instruction. */
static void add_insn(struct server *server, bool thumb)
{
	struct image *image = &server->image;
	struct insn insn = { .address = number(server), .thumb = thumb };
	int count = image->insn_count + !!image->insns;

	if (image->insns && insn.address <= image->insns[image->insn_count - 1].address)
		refuse(0, "instructions out of order");
	insn.line = insn.address;
	insn.text = rest_of_line(server);
	while (count < image->insn_count + 2)
		*arena_push(&server->image_arena, image->insns, count) = (struct insn){ 0 };
	image->insns[image->insn_count++] = insn;
}

static struct insn *named_insn(struct server *server)
{
	struct insn *insn = image_find(&server->image, number(server));

	if (!insn || !insn->text)
		refuse(0, "no instruction there");
	return insn;
}

static void mark_site(struct server *server)
{
	struct insn *insn = named_insn(server);

	insn->patched_if = number(server);
}

static void patch(struct server *server)
{
	struct insn *insn = named_insn(server);

	insn->text = rest_of_line(server);
	insn->run = NULL;
	insn->ran = false;
}

static void put_beside(struct server *server, bool after)
{
	struct insn *insn = named_insn(server);
	struct insn added = { insn->address, rest_of_line(server), .line = insn->line,
			      .thumb = insn->thumb };

	*(after ? &insn->after : &insn->before) =
		*added.text ? arena_new(&server->image_arena, added) : NULL;
}

static void poke(struct server *server)
{
	const struct region *old = &server->image.ram;
	struct region poked;

	scan_region(server, &poked);
	if (!in_region(old, poked.start, (int)poked.size))
		old = &server->image.rom;
	if (!in_region(old, poked.start, (int)poked.size))
		refuse(0, "no memory there");
	memcpy((u8 *)old->bytes + (poked.start - old->start), poked.bytes, poked.size);
}

static void add_global(struct server *server)
{
	struct region global = { number(server) };

	global.size = number(server);
	if (global.start >= HEAP_START || global.size >= HEAP_START - global.start)
		refuse(0, "an object lies where the heap does");
	*arena_push(&server->image_arena, server->globals, server->global_count) = global;
}

static void mark_native(struct server *server)
{
	struct insn *insn = named_insn(server);
	int native = word_among(scan_word(&server->text), NATIVE_NAMES);

	if (native < 0)
		refuse(0, "no such function");
	insn->marks = (native + 1) << NATIVE_SHIFT;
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

static void obey(struct server *server, struct word command)
{
	struct image *image = &server->image;

	if (server->program.model && obey_test_command(server, command))
		return;
	if (word_among(command, "insn thumb") >= 0)
		add_insn(server, word_is(command, "thumb"));
	else if (word_is(command, "test"))
		start_test(server);
	else if (word_is(command, "coverage"))
		list_coverage(server);
	else if (word_is(command, "asm"))
		judge_asm(image, &server->text, server->answers);
	else if (word_is(command, "site"))
		mark_site(server);
	else if (word_is(command, "patch"))
		patch(server);
	else if (word_among(command, "before after") >= 0)
		put_beside(server, word_is(command, "after"));
	else if (word_is(command, "poke"))
		poke(server);
	else if (word_is(command, "object"))
		add_global(server);
	else if (word_is(command, "native"))
		mark_native(server);
	else if (word_is(command, "rounds"))
		server->rounds = number(server) % MAX_EVENTS;
	else if (word_is(command, "verify"))
		run_whole_program(server);
	else if (word_is(command, "arch"))
		start_image(server);
	else if (word_is(command, "rom") || word_is(command, "ram"))
		scan_region(server, word_is(command, "rom") ? &image->rom : &image->ram);
	else if (word_is(command, "registers"))
		image->settings = rest_of_line(server);
	else if (word_is(command, "toc"))
		image->toc = number(server);
	else if (word_is(command, "mask"))
		image->mask_hook = number(server);
	else if (word_is(command, "unmask"))
		image->unmask_hook = number(server);
	else if (command.length)
		refuse(0, "unknown command '%.*s'", WORD(command));
}

static void obey_or_refuse(struct server *server, struct word command)
{
	long start = ftell(server->answers);

	if (!setjmp(refusal.handler)) {
		obey(server, command);
		return;
	}
	/* The refusal takes the place of half an answer. */
	fseek(server->answers, start, SEEK_SET);
	fprintf(server->answers, "refused %x %s\n", refusal.line, refusal.message);
	if (server->program.main_entry)
		server->program.model = NULL;
}

void script_serve(FILE *in, FILE *out)
{
	static struct server server;
	char *line = NULL, *answers = NULL;
	size_t capacity = 0, length = 0;

	server.image = (struct image){ 0 };
	server.program.model = NULL;
	server.out = out;
	server.global_count = 0;
	arena_reset(&server.image_arena);
	server.answers = open_memstream(&answers, &length);
	while (server.answers && getline(&line, &capacity, in) > 0) {
		struct word command;

		line[strcspn(line, "\n")] = '\0';
		server.text = (struct scanner){ line };
		command = scan_word(&server.text);
		if (!word_is(command, "flush")) {
			obey_or_refuse(&server, command);
			continue;
		}
		fputs("done\n", server.answers);
		fflush(server.answers);
		fwrite(answers, 1, length, out);
		fflush(out);
		rewind(server.answers);
	}
	if (server.answers)
		fclose(server.answers);
	free(answers);
	free(line);
}
