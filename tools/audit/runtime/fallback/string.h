/* SPDX-License-Identifier: MIT */
#ifndef __VERIFY_STRING_H
#define __VERIFY_STRING_H

void *memcpy(void *, const void *, __SIZE_TYPE__);
void *memmove(void *, const void *, __SIZE_TYPE__);
void *memset(void *, int, __SIZE_TYPE__);
int memcmp(const void *, const void *, __SIZE_TYPE__);
__SIZE_TYPE__ strlen(const char *);
int strcmp(const char *, const char *);
char *strcpy(char *, const char *);

#endif /* __VERIFY_STRING_H */
