/* SPDX-License-Identifier: MIT */
#ifndef TESTS_LITMUS_H
#define TESTS_LITMUS_H

/* Runs each litmus test for many rounds and prints a histogram of its outcomes. */
void test_litmus(void);

#endif /* TESTS_LITMUS_H */
