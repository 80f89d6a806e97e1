// SPDX-License-Identifier: MIT
/* Reads an assembly litmus test into a program, and runs it. */
#include <string.h>
#include <strings.h>

#include "litmus.h"

/* As herd7 unrolls a loop twice. */
#define LITMUS_RETRIES 2

static void read_title(struct litmus *test)
{
	struct scanner *text = &test->text;
	struct word first = scan_word(text);

	test->port = port_with_title(first);
	if (word_is(first, "c"))
		refuse(text->line, "a C litmus test needs --target");
	if (!test->port) {
		char titles[128];

		port_list_titles(titles, sizeof(titles));
		text->at = first.start;
		litmus_expected(test, titles);
	}
	text->at += strspn(text->at, " \t");
	test->name.start = text->at;
	while (*text->at > ' ' && *text->at <= '~' && *text->at != '{')
		text->at++;
	test->name.length = text->at - test->name.start;
	if (!test->name.length)
		refuse(text->line, "the test has no name");
	if (test->name.length > 7 && !memcmp(text->at - 7, ".litmus", 7))
		test->name.length -= 7;
	/* The lines up to the initial state only describe the test. Key=value may hold braces. */
	while (scan_peek(text) && *text->at != '{') {
		struct word key = scan_word(text);
		bool is_setting = key.length && *text->at == '=';
		const char *mixed = word_is(key, "variant") ? strstr(text->at, "mixed") : NULL;

		text->at += strcspn(text->at, is_setting ? "\n" : "{\n");
		test->program.is_mixed_litmus |= mixed && mixed < text->at;
	}
}

static const struct model *choose_model(const struct litmus *test, const char *name)
{
	const struct arch *arch = test->image.arch;
	const char *own = test->port->model_name;
	const struct model *model = model_named((struct word){ own, (int)strlen(own) });
	bool armv8 = name && (!strcmp(name, "aarch32") || !strcmp(name, "armv8"));

	if (armv8 && (arch == &arch_a32 || arch == &arch_a64))
		return &model_armv8;
	if (name && strcmp(name, own) != 0 && strcasecmp(name, test->port->title) != 0)
		refuse(1, "the model %s is not for %s code", name, arch->name);
	return model->of_herd7 ? model->of_herd7 : model;
}

static bool jumps_back(const struct litmus *test)
{
	for (const struct insn *insn = test->image.insns;
	     insn < test->image.insns + test->image.insn_count; insn++)
		for (int i = 0; i < test->label_count; i++)
			if (insn->op->kind == IMMEDIATE &&
			    (u64)insn->op->number == test->labels[i].address &&
			    test->labels[i].address <= insn->address)
				return true;
	return false;
}

static void add_steps(struct litmus *test, int t, int *slot)
{
	struct program *program = &test->program;
	struct thread *thread = &program->threads[t];
	struct place *end = test->places + test->place_count;
	int size = test->image.arch->word_size;

	for (struct place *place = test->places; place < end; place++)
		if (place->has_initial && (place->thread == t || place->thread == EVERY_THREAD))
			program_add_step(program, thread,
					 (struct step){ STEP_SET_REGISTER, place->number, size,
							place->initial });
	program_add_step(program, thread, (struct step){ STEP_RUN, litmus_entry(t) });
	for (struct place *place = test->places; place < end; place++) {
		if (place->observed && place->thread == t) {
			program_add_step(program, thread,
					 (struct step){ STEP_REGISTER, place->number, size });
			place->slot = (*slot)++;
		}
	}
}

static void build_program(struct litmus *test)
{
	struct program *program = &test->program;
	int slot = 0;

	program->can_sleep = true;
	program->max_retries = LITMUS_RETRIES;
	for (int t = 0; t < program->thread_count; t++)
		add_steps(test, t, &slot);
	for (struct place *place = test->places; place < test->places + test->place_count; place++)
		if (place->thread >= program->thread_count)
			refuse(place->line, "there is no thread %d", place->thread);
	litmus_add_variables(test, slot);
}

void litmus_run(const char *data, size_t size, const char *model, FILE *out)
{
	static struct arena arena;
	static struct litmus test;
	struct habits habits = { &arena };
	struct outcome outcome = { SEEK_ENDS };

	test.location_count = 0;
	test.symbolic_count = test.place_count = test.label_count = test.term_count = 0;
	program_init(&test.program, &test.image, &arena);
	litmus_init_names(&test);
	test.text = (struct scanner){ litmus_clean_text(&arena, data, size), 1 };
	read_title(&test);
	test.image = (struct image){ test.port->arch, test.port->big_endian, .as_herd7 = true };
	test.program.model = choose_model(&test, model);
	litmus_read_initial_state(&test);
	litmus_read_code(&test);
	/* Under herd7's x86 model no spinlock works, and its count of a loop's states is no use. */
	if (test.program.model->halves_are_loose && jumps_back(&test))
		test.program.model = &model_tso;
	litmus_read_condition(&test);
	build_program(&test);
	find_states(&test.program, &habits, &outcome);
	if (!outcome.state_count && !outcome.hang.is_found)
		refuse(outcome.cut.line, "no execution ends within the limit of %d retries",
		       LITMUS_RETRIES);
	litmus_report(&test, &outcome, out);
}
