// SPDX-License-Identifier: MIT
/*
 * The programs that judge a lock or a sequence count. They are linked with a target's wrappers and
 * verified: the driver writes audit_plan, which says who calls what, and the engine explores.
 *
 * Nothing that a CPU loads in a section is tested or stored before it has left its last one. A
 * dependency would give the very order that the lock is to give.
 */

/* The driver defines it as X(1, wrapper) X(2, wrapper) ... Operation 0 is none. */
#ifndef OPERATIONS
#define OPERATIONS X(1, audit_no_wrapper)
#endif

/* All from here to audit_plan is mirrored by probes/locks/plans.py. */
#define MAX_CPUS 4
#define MAX_VISITS 3
#define MAX_SECTIONS 4
#define MAX_FLAGS 2
#define MAX_AGED 64
#define LOCK_BYTES 4096

typedef unsigned long word;

/* Added to an operation's number: it has fences round it, or has the lock's address built in. */
#define FENCED 0x100
#define EMBEDDED 0x200

enum trait {
	TRIES = 1, /* Its way in returns whether it got in. */
	MUST_ENTER = 2,
	MUST_NOT_ENTER = 4,
	HOSTS = 8, /* While it is inside, the next CPU runs from start to end. */
	GUARDS = 16, /* It has a section. */
	COPIES = 32, /* It is a sequence count's reader. */
	UPDATES = 64, /* It is a sequence count's writer. */
};

/* A way in, a query and a way out. Each may be left out. */
struct visit {
	word take, ask, drop, traits;
	/* Its section, and a bit for each one that must come wholly before or after. */
	word section, rivals;
};

struct plan {
	void *lock;
	volatile unsigned int *data[MAX_SECTIONS];
	void *nodes[1 + MAX_CPUS];
	word init, starts_as_junk;
	/* An auto back end's flags, and whether they are set once the first CPU has started. */
	volatile char *flags[MAX_FLAGS];
	word finds_feature;
	/* Bytes of a lock that has long been in use, as offset << 8 | value. */
	word aged_count, aged[MAX_AGED];
	/* So many run at once. CPU 0 makes its own visits when they have all ended. */
	word cpus;
	struct visit visits[1 + MAX_CPUS][MAX_VISITS];
};

/* In read-only memory, it is read with no event. Were it const, clang would count on its zeros. */
extern struct plan audit_plan;
__attribute__((__section__(".data.rel.ro.audit_plan"))) struct plan audit_plan = { 0 };

#ifdef __i386__
#define ENTRY __attribute__((__regparm__(0)))
#else
#define ENTRY
#endif

/* The engine does their work, and sets their result. As weak, they are not seen through. */
#pragma GCC diagnostic ignored "-Wreturn-type"
#define NATIVE(declaration)                                       \
	ENTRY declaration;                                        \
	ENTRY __attribute__((__weak__, __noinline__)) declaration \
	{                                                         \
	}

/* Every CPU runs audit_thread(), but the engine refuses a null pointer. */
#define ANY_FUNCTION 1

NATIVE(word audit_spawn(word function, word cpu))
NATIVE(word audit_join(word thread))
NATIVE(void audit_fence(void))
NATIVE(void audit_reliable(word on))
/* Each is a failed assertion, which the driver tells by its name. */
NATIVE(void audit_overlaps(void))
NATIVE(void audit_is_kept_out(void))
NATIVE(void audit_is_let_in(void))
NATIVE(void audit_says_held(void))
NATIVE(void audit_says_free(void))
NATIVE(void audit_keeps_torn_copy(void))
NATIVE(void audit_retries_for_nothing(void))

#define X(number, wrapper) ENTRY word wrapper(word first, word second);
OPERATIONS
#undef X

/* The argument is a queue node, or the count that a reader began with. */
static __attribute__((__noinline__)) word call(word operation, word argument)
{
	/* NOLINTNEXTLINE(clang-analyzer-deadcode.DeadStores): the driver supplies OPERATIONS. */
	word first = operation & EMBEDDED ? argument : (word)audit_plan.lock;
	word fenced = operation & FENCED, result = 0;

	if (fenced)
		audit_fence();
	switch (operation % FENCED) {
#define X(number, wrapper)                         \
	case number:                               \
		result = wrapper(first, argument); \
		break;
		OPERATIONS
#undef X
	}
	if (fenced)
		audit_fence();
	return result;
}

/* Of a _Bool, only the lowest byte is sure to be set. */
#define is_true(result) ((unsigned char)(result))

/* What a section leaves for the end: a bit for each rival's mark that it saw, and ENTERED. */
#define ENTERED (1 << MAX_SECTIONS)
#define RECORD_BITS (MAX_SECTIONS + 1)
#define record_of(records, section) ((records) >> RECORD_BITS * (section))

static word mark_and_look(const struct visit *visit)
{
	word record = ENTERED;

	for (word rival = 0; visit->rivals >> rival; rival++)
		if (visit->rivals >> rival & 1)
			record |= *audit_plan.data[rival] << rival;
	*audit_plan.data[visit->section] = 1;
	return record << RECORD_BITS * visit->section;
}

/* Of two rivals, just the later sees the earlier's mark; and "earlier" goes round no circle. */
static void check_one_order(const struct visit *visit, word records)
{
	word own = record_of(records, visit->section);

	for (word rival = 0; own & ENTERED && visit->rivals >> rival; rival++) {
		word other = record_of(records, rival), saw_rival = own >> rival & 1;

		if (!(visit->rivals >> rival & 1 && other & ENTERED))
			continue;
		if (saw_rival == (other >> visit->section & 1) ||
		    (saw_rival && other & visit->rivals & ~own))
			audit_overlaps();
	}
}

static word use_lock(const struct visit *visit, word cpu)
{
	word node = (word)audit_plan.nodes[cpu], traits = visit->traits, record = 0;

	if (visit->take && !is_true(call(visit->take, node)) && traits & TRIES) {
		if (traits & MUST_ENTER)
			audit_is_kept_out();
		return 0;
	}
	if (visit->take && traits & MUST_NOT_ENTER)
		audit_is_let_in();
	if (visit->ask && (visit->take || traits & MUST_NOT_ENTER)) {
		if (!is_true(call(visit->ask, node)))
			audit_says_free();
	} else if (visit->ask && is_true(call(visit->ask, node))) {
		audit_says_held();
	}
	if (traits & HOSTS)
		audit_join(audit_spawn(ANY_FUNCTION, cpu + 1));
	if (traits & GUARDS)
		record = mark_and_look(visit);
	call(visit->drop, node);
	return record;
}

static void update(const struct visit *visit, unsigned int version)
{
	call(visit->take, 0);
	*audit_plan.data[0] = version;
	*audit_plan.data[1] = version;
	call(visit->drop, 0);
}

static void copy(const struct visit *visit)
{
	word start = call(visit->take, 0);
	unsigned int second = *audit_plan.data[1], first = *audit_plan.data[0];

	if (is_true(call(visit->drop, start))) {
		if (visit->traits & MUST_ENTER)
			audit_retries_for_nothing();
	} else if (first != second) {
		audit_keeps_torn_copy();
	}
}

static __attribute__((__noinline__)) word make_visit(const struct visit *visit, word cpu)
{
	if (visit->traits & UPDATES)
		update(visit, 1 + (visit - audit_plan.visits[cpu]));
	else if (visit->traits & COPIES)
		copy(visit);
	else if (visit->take || visit->ask || visit->drop)
		return use_lock(visit, cpu);
	return 0;
}

ENTRY word audit_thread(void *thread_pointer, word function, word cpu);
ENTRY word audit_thread(void *thread_pointer, word function, word cpu)
{
	const struct visit *visits = audit_plan.visits[cpu];
	word records;

#if defined(__x86_64__) || defined(__i386__)
	*(void **)thread_pointer = thread_pointer;
#endif
	/* Not a loop, whose rounds the engine would count with the lock's own. */
	records = make_visit(&visits[0], cpu);
	records |= make_visit(&visits[1], cpu);
	return records | make_visit(&visits[2], cpu);
}

static void switch_feature_on(void)
{
	for (int i = 0; i < MAX_FLAGS && audit_plan.flags[i]; i++)
		*audit_plan.flags[i] = 1;
}

static void set_up(void)
{
	volatile unsigned char *lock = audit_plan.lock;

	for (word i = 0; audit_plan.starts_as_junk && i < LOCK_BYTES; i++)
		lock[i] = 0x81 + i % 16;
	audit_reliable(1);
	call(audit_plan.init, 0);
	audit_reliable(0);
	for (word i = 0; i < audit_plan.aged_count; i++)
		lock[audit_plan.aged[i] >> 8] = audit_plan.aged[i];
}

ENTRY void audit_start(void *thread_pointer);
ENTRY void audit_start(void *thread_pointer)
{
	word threads[MAX_CPUS], records = 0;

	set_up();
	for (word cpu = 0; cpu < audit_plan.cpus; cpu++) {
		if (cpu == 1 && audit_plan.finds_feature)
			switch_feature_on();
		threads[cpu] = audit_spawn(ANY_FUNCTION, 1 + cpu);
	}
	for (word cpu = 0; cpu < audit_plan.cpus; cpu++)
		records |= audit_join(threads[cpu]);
	for (word cpu = 1; cpu <= audit_plan.cpus; cpu++)
		for (int i = 0; i < MAX_VISITS; i++)
			if (audit_plan.visits[cpu][i].traits & GUARDS)
				check_one_order(&audit_plan.visits[cpu][i], records);
	audit_thread(thread_pointer, 0, 0);
}
