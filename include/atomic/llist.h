/* SPDX-License-Identifier: MIT */
/*
 * A list that CPUs and interrupt handlers add to and take from without a lock: Treiber's stack.
 *
 *	if (llist_add(&work->node, &pending))		batch = llist_del_all(&pending);
 *		kick(cpu);				llist_for_each_entry_safe(work, n, batch,
 *node) run(work);
 *
 * Any number may add, and call llist_del_all(), at once. A caller of llist_del_first() must be the
 * only one that deletes: the node that it is looking at could otherwise be freed, or come back.
 * Only nodes that have been deleted may be walked. They come newest first.
 */
#ifndef __KATOMIC_LLIST_H
#define __KATOMIC_LLIST_H

#include <atomic/barrier.h>
#include <atomic/generated/primitives.h>

/* The link, to embed in an object. */
struct llist_node {
	struct llist_node *next;
};

/* A list. All zeros is empty. */
struct llist_head {
	struct llist_node *first;
};

/* Initialises a struct llist_head, empty. The name is not used. */
#define LLIST_HEAD_INIT(name) __katomic_braces(0)

/* Defines a struct llist_head, empty. */
#define LLIST_HEAD(name) struct llist_head name = LLIST_HEAD_INIT(name)

/* Makes head empty. Nobody may be using it. */
__katomic_inline void init_llist_head(struct llist_head *head)
{
	head->first = 0;
}

/* Returns true if head was empty at some moment during the call. Unordered. */
__katomic_inline __katomic_bool llist_empty(const struct llist_head *head)
{
	return !__katomic_load(&head->first);
}

/* Returns the node after one that has been deleted, or NULL. */
__katomic_inline struct llist_node *llist_next(const struct llist_node *node)
{
	return node->next;
}

#define __katomic_xchg_long __katomic_if_long64(__katomic_xchg64_full, __katomic_xchg32_full)
#define __katomic_try_cmpxchg_long \
	__katomic_if_long64(__katomic_try_cmpxchg64_full, __katomic_try_cmpxchg32_full)

/* Makes i the first node if *old is, and otherwise sets *old to the one that is. */
__katomic_inline __katomic_bool __katomic_llist_replace(struct llist_head *head,
							struct llist_node **old,
							struct llist_node *i)
{
	return __katomic_try_cmpxchg_long((__katomic_any_long *)&head->first,
					  (__katomic_any_long *)old, (unsigned long)i);
}

/* Adds the chain of nodes from first to last. Returns true if head was empty. Fully ordered. */
__katomic_inline __katomic_bool llist_add_batch(struct llist_node *first, struct llist_node *last,
						struct llist_head *head)
{
	struct llist_node *old = __katomic_load(&head->first);

	/* The order publishes the nodes, and lets the caller then look whether the taker sleeps. */
	do
		last->next = old;
	while (!__katomic_llist_replace(head, &old, first));
	return !old;
}

/* Adds node. Returns true if head was empty. Fully ordered. */
__katomic_inline __katomic_bool llist_add(struct llist_node *node, struct llist_head *head)
{
	return llist_add_batch(node, node, head);
}

/* Deletes all the nodes. Returns the newest, or NULL. Fully ordered. */
__katomic_inline struct llist_node *llist_del_all(struct llist_head *head)
{
	/* The order lets the caller announce that it will sleep, and then take a last look. */
	unsigned long first = __katomic_xchg_long((__katomic_any_long *)&head->first, 0);

	return (struct llist_node *)first;
}

/* Deletes and returns the newest node, or NULL. Fully ordered if it did. One deleter at a time. */
__katomic_inline struct llist_node *llist_del_first(struct llist_head *head)
{
	struct llist_node *node = __katomic_load(&head->first);

	/* The load of the link depends on the node's address, so it needs no acquire. */
	while (node && !__katomic_llist_replace(head, &node, __katomic_load(&node->next)))
		__katomic_tell_dependency(&head->first, node);
	return node;
}

/* Reverses a chain of deleted nodes, so that the oldest comes first. Returns that one, or NULL. */
__katomic_inline struct llist_node *llist_reverse_order(struct llist_node *node)
{
	struct llist_node *reversed = 0, *rest;

	for (; node; node = rest) {
		rest = node->next;
		node->next = reversed;
		reversed = node;
	}
	return reversed;
}

/* Returns the object of that type in which node is the named member. */
#define llist_entry(node, type, member)                                  \
	((type *)((unsigned long)(1 ? (node) : (struct llist_node *)0) - \
		  __builtin_offsetof(type, member)))

/* Ends a walk at a null pointer, where llist_entry() would make one that points to no object. */
__katomic_inline void *__katomic_llist_owner(struct llist_node *node, unsigned long offset)
{
	return node ? (char *)node - offset : 0;
}
#define __katomic_llist_entry(pos, node, member)      \
	((__typeof__(pos))__katomic_llist_owner(node, \
						__builtin_offsetof(__typeof__(*(pos)), member)))

/* Walks pos along the deleted nodes, from node on. */
#define llist_for_each(pos, node) for ((pos) = (node); (pos); (pos) = (pos)->next)

/* The same, keeping the next in n, so that the body may free pos or add it to a list. */
#define llist_for_each_safe(pos, n, node) \
	for ((pos) = (node); (pos) && ((n) = (pos)->next, 1); (pos) = (n))

/* Walks pos along the objects that hold the deleted nodes as the named member, from node on. */
#define llist_for_each_entry(pos, node, member)                       \
	for ((pos) = __katomic_llist_entry(pos, node, member); (pos); \
	     (pos) = __katomic_llist_entry(pos, (pos)->member.next, member))

/* The same, keeping the next in n, so that the body may free pos or add it to a list. */
#define llist_for_each_entry_safe(pos, n, node, member)                                  \
	for ((pos) = __katomic_llist_entry(pos, node, member);                           \
	     (pos) && ((n) = __katomic_llist_entry(pos, (pos)->member.next, member), 1); \
	     (pos) = (n))

#endif /* __KATOMIC_LLIST_H */
