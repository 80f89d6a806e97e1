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

#include "script.h"
#include "server.h"

static void obey(struct server *server, struct word command)
{
	if (!obey_question(server, command) && !obey_image_command(server, command) &&
	    command.length)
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
