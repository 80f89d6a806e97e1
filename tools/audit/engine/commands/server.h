/* SPDX-License-Identifier: MIT */
/* The state of the engine as it obeys a script. */
#ifndef AUDIT_SERVER_H
#define AUDIT_SERVER_H

#include "explore/states.h"

struct server {
	struct arena image_arena, test_arena;
	struct image image;
	struct program program;
	struct habits habits;
	enum sought sought;
	struct region *globals;
	int global_count, rounds;
	struct scanner text;
	FILE *answers, *out;
};

static inline u128 number(struct server *server)
{
	u128 value;

	if (!scan_hex(&server->text, &value))
		refuse(0, "expected a number");
	return value;
}

/* loading.c, questions.c. Each returns false if the command is not one of its own. */
bool obey_image_command(struct server *server, struct word command);
bool obey_question(struct server *server, struct word command);
/* Reads an address, at which there must be an instruction. */
struct insn *named_insn(struct server *server);

#endif /* AUDIT_SERVER_H */
