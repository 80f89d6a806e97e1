/* SPDX-License-Identifier: MIT */
/* How a decoder asks for the meaning of a name, without knowing what kind of file it came from. */
#ifndef AUDIT_NAMES_H
#define AUDIT_NAMES_H

#include "scanner.h"

/* Compiled code has none: its targets are addresses. */
struct names {
	bool (*resolve_label)(struct names *names, struct word name, s64 *address);
	bool (*resolve_location)(struct names *names, struct word name, s64 *address);
	int (*resolve_register)(struct names *names, struct word name);
};

#endif /* AUDIT_NAMES_H */
