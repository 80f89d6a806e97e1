/* SPDX-License-Identifier: MIT */
/* Assertions for the small programs that use an imported tree. */
#ifndef HOSTS_CHECK_H
#define HOSTS_CHECK_H

#define CHECK(condition) check(condition, __LINE__, #condition)

#ifdef __cplusplus
extern "C" int printf(const char *format, ...);
#else
extern int printf(const char *format, ...);
#endif

static int failures;

static void check(int passed, int line, const char *condition)
{
	if (!passed) {
		printf("line %d: %s\n", line, condition);
		failures++;
	}
}

#endif /* HOSTS_CHECK_H */
