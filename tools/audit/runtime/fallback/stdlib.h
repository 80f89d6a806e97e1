/* SPDX-License-Identifier: MIT */
#ifndef __VERIFY_STDLIB_H
#define __VERIFY_STDLIB_H

#ifndef NULL
#define NULL ((void *)0)
#endif

void *malloc(__SIZE_TYPE__);
void *calloc(__SIZE_TYPE__, __SIZE_TYPE__);
void *realloc(void *, __SIZE_TYPE__);
void *aligned_alloc(__SIZE_TYPE__, __SIZE_TYPE__);
void free(void *);
void abort(void) __attribute__((__noreturn__));
void exit(int) __attribute__((__noreturn__));

#endif /* __VERIFY_STDLIB_H */
