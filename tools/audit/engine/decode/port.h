/* SPDX-License-Identifier: MIT */
/* The architectures that the engine reads. Each decoder adds its own, so no file lists them. */
#ifndef AUDIT_PORT_H
#define AUDIT_PORT_H

#include "insn.h"

struct port {
	const struct arch *arch;
	/* What scripts and --model call its memory model. */
	const char *model_name;
	/* Its litmus files, if any: their first word, and the letter before a register's number. */
	const char *title;
	char register_letter;
	bool big_endian;
	struct port *next;
};

void port_add(struct port *port);

#define ADD_PORT(decoder, ...)                                       \
	static void __attribute__((constructor)) add_##decoder(void) \
	{                                                            \
		static struct port port = { &decoder, __VA_ARGS__ }; \
                                                                     \
		port_add(&port);                                     \
	}

/* Each returns NULL if there is none. */
const struct port *port_with_title(struct word title);
const struct arch *arch_named(struct word name);

/* Writes "one of " and every title. */
void port_list_titles(char *text, size_t size);

#endif /* AUDIT_PORT_H */
