// SPDX-License-Identifier: MIT
/*
 * The audit's engine. scripts/audit is the way to use it.
 *
 *   engine serve                     obeys the commands of script.c
 *   engine litmus [--model NAME]     runs the files named on standard input, each ended by a NUL
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/reductions.h"
#include "litmus/litmus.h"
#include "script.h"

static bool run_file(const char *path, const char *model)
{
	static char data[MAX_FILE_BYTES + 1];
	FILE *file = fopen(path, "rb");
	size_t size = file ? fread(data, 1, sizeof(data), file) : 0;
	int error = !file || ferror(file) ? errno : 0;

	if (file)
		fclose(file);
	if (error) {
		fprintf(stderr, "audit: %s: %s\n", path, strerror(error));
		return false;
	}
	if (setjmp(refusal.handler)) {
		fprintf(stderr, "audit: %s:%d: %s\n", path, refusal.line ? refusal.line : 1,
			refusal.message);
		return false;
	}
	litmus_run(data, size, model, stdout);
	return true;
}

static int run_files(const char *model)
{
	char *path = NULL;
	size_t capacity = 0;
	int status = 0;

	while (getdelim(&path, &capacity, '\0', stdin) > 0)
		if (!run_file(path, model))
			status = 2;
	free(path);
	return fflush(stdout) ? 2 : status;
}

int main(int argc, char **argv)
{
	if (!leave_out_reductions(getenv("KATOMIC_AUDIT_WITHOUT"))) {
		fputs("audit: KATOMIC_AUDIT_WITHOUT takes only: " REDUCTION_NAMES "\n", stderr);
		return 2;
	}
	if (argc == 2 && !strcmp(argv[1], "serve")) {
		script_serve(stdin, stdout);
		return 0;
	}
	if ((argc == 2 || (argc == 4 && !strcmp(argv[2], "--model"))) && !strcmp(argv[1], "litmus"))
		return run_files(argc == 4 ? argv[3] : NULL);
	fputs("usage: engine serve | engine litmus [--model NAME]\n", stderr);
	return 2;
}
