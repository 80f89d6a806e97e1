// SPDX-License-Identifier: MIT
/* libFuzzer's entry. An input that starts with "arch" is a script; any other is a litmus file. */
#include <string.h>

#include "litmus/litmus.h"
#include "script.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static FILE *nowhere;

	if (!nowhere)
		nowhere = fopen("/dev/null", "w");
	if (size > 4 && !memcmp(data, "arch", 4)) {
		FILE *in = fmemopen((void *)data, size, "r");

		script_serve(in, nowhere);
		fclose(in);
	} else if (!setjmp(refusal.handler)) {
		litmus_run((const char *)data, size, size % 8 ? NULL : "aarch32", nowhere);
	}
	return 0;
}
