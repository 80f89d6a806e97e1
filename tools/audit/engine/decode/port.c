// SPDX-License-Identifier: MIT
/* The list of architectures. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "port.h"

static struct port *ports, **end = &ports;

void port_add(struct port *port)
{
	*end = port;
	end = &port->next;
}

const struct port *port_with_title(struct word title)
{
	for (const struct port *port = ports; port; port = port->next)
		if (port->title && strlen(port->title) == (size_t)title.length &&
		    !strncasecmp(port->title, title.start, title.length))
			return port;
	return NULL;
}

const struct arch *arch_named(struct word name)
{
	for (const struct port *port = ports; port; port = port->next)
		if (word_is(name, port->arch->name))
			return port->arch;
	return NULL;
}

void port_list_titles(char *text, size_t size)
{
	size_t used = 0;

	for (const struct port *port = ports; port && used < size; port = port->next)
		if (port->title)
			used += snprintf(text + used, size - used, "%s%s", used ? ", " : "one of ",
					 port->title);
}
