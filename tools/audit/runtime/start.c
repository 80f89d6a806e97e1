// SPDX-License-Identifier: MIT
/* How each CPU starts and ends. */
#include "runtime.h"

/* The driver chooses the entry point by writing it here. */
int (*volatile __verify_entry)(int count, char **arguments, char **environment);

/* From link.ld, which also puts the marker first among the thread-local variables. */
extern const char __verify_template[], __verify_template_end[];
extern void (*const __verify_constructors[])(void), (*const __verify_constructors_end[])(void);
static __thread char marker __attribute__((section(".tdata.verify_marker"))) = 1;

/* Apart, so that the thread pointer is not read before it is set, or where nothing needs it. */
static __attribute__((noinline)) void copy_template(size_t size)
{
	memcpy(&marker, __verify_template, size);
}

static void set_up_thread(void **thread_pointer)
{
	size_t size = (size_t)__verify_template_end - (size_t)__verify_template;

#if defined(__i386__) || defined(__x86_64__)
	*thread_pointer = thread_pointer;
#endif
	if (size > sizeof(marker))
		copy_template(size);
}

void __verify_start(void **thread_pointer)
{
	static char *const arguments[] = { "program", NULL };

	set_up_thread(thread_pointer);
	for (void (*const *each)(void) = __verify_constructors; each < __verify_constructors_end;
	     each++)
		(*each)();
	__verify_entry(1, (char **)arguments, (char **)arguments + 1);
}

_Noreturn void pthread_exit(void *value)
{
	if (__verify_before_exit)
		__verify_before_exit();
	__verify_exit(value);
}
ALIAS(thrd_exit, pthread_exit);

void *__verify_thread(void **thread_pointer, void *(*function)(void *), void *argument)
{
	void *value;

	set_up_thread(thread_pointer);
	value = function(argument);
	if (__verify_before_exit)
		__verify_before_exit();
	return value;
}

void abort(void)
{
	__verify_fail();
}
ALIAS(__assert_fail, abort);
ALIAS(__assert_func, abort);
ALIAS(__stack_chk_fail, abort);
ALIAS(katomic_misaligned, abort);
ALIAS(raise, abort);
ALIAS(reach_error, abort);
ALIAS(__VERIFIER_error, abort);

void __VERIFIER_assert(int condition)
{
	if (!condition)
		__verify_fail();
}

/* In main()'s thread it is like a return. Another thread must not let its joiner go on. */
void exit(int status)
{
	if (status)
		__verify_fail();
	if (__verify_self())
		__verify_discard();
	__verify_exit(NULL);
}
ALIAS(_exit, exit);
ALIAS(_Exit, exit);
ALIAS(quick_exit, exit);

void __VERIFIER_assume(int condition)
{
	if (!condition)
		__verify_discard();
}
