/* SPDX-License-Identifier: MIT */
#ifndef __VERIFY_STDIO_H
#define __VERIFY_STDIO_H

extern void *stdout, *stderr;

int printf(const char *, ...);
int fprintf(void *, const char *, ...);
int puts(const char *);

#endif /* __VERIFY_STDIO_H */
