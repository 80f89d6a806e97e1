/* SPDX-License-Identifier: MIT */
/* One run of a thread's code: along a way through its tree, and on to its next question. */
#ifndef AUDIT_RUN_H
#define AUDIT_RUN_H

#include "program/memory.h"
#include "tree.h"

#define MAX_DEPTH (4 * MAX_EVENTS)
#define MAX_VISITS 1024
#define MAX_GUESSES 16
#define MAX_SETTINGS 32

/* The thread's state as it came to the head of a loop. */
struct visit {
	struct loop *loop;
	const struct insn *insn;
	u64 context;
	int depth, event_count, oldest, decisions, novelties, rounds, guesses, sleeps, changes,
		masked;
	/* Unless 0, the section that it is in, which has events already. */
	int open_section;
	struct reservation reservation;
	struct waking waking;
	u128 lanes_written;
	const struct value *lanes;
	const struct local *locals;
	int local_count;
	struct value registers[REG_COUNT];
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): there is only one. */
struct run {
	struct cpu cpu;
	struct forest *forest;
	struct program *program;
	/* For what lasts only as long as the run. */
	struct arena scratch;
	/* The nodes from the root on. The first so many were there; the last of them gets answer.
	 */
	struct node *nodes[MAX_DEPTH + 1];
	int known;
	u128 answer;
	bool is_settling, is_retelling;

	/* These need no clearing between runs. */
	struct deed deeds[MAX_EVENTS];
	struct visit *visits[MAX_VISITS];
	const struct insn *open_guesses[MAX_GUESSES];
	struct open_choice settings[MAX_SETTINGS];

	/* Everything from here on starts each run as zero. */
	int depth, answered;
	/* The first event that the masks have a bit for, and the first of the current call. */
	int oldest, call_start;
	/* The loads behind the addresses of accesses that were no events. */
	mask_t addressed;
	/* The loads of compare-and-swaps that may have handed on another value; see predicts(). */
	mask_t unpredicted;
	/* Loads that found something new, and blocks of the heap made or freed. */
	int novelties, allocations, frees;
	int visit_count, rounds, guesses, open_guess_count, setting_count;
	/* In a thrifty program: the last load of a global or of the heap that was no event. */
	struct span last_own_load;
	int spawns, sleeps, slept_at;
	bool is_reliable;
	/* The first guess of all, and the first since the thread's last shared load. */
	struct spot *guessed, *open_guess;
	/* One that was compared with a loaded value. It is needed, unless a loop goes round next.
	 */
	struct spot *suspect;
	/* What each unknown stands for. */
	struct spot **unknowns;
	int unknown_count;
	/* Where a thread that spins was in the same state. */
	int again_depth;
	/* For a loop with no events: a state to look out for, and the step of the last event. */
	const struct visit *watched;
	int quiet_since;
	const struct insn **path;
	int path_length;
};

static inline struct run *run_of(struct cpu *cpu)
{
	return (struct run *)cpu;
}

/* The event that the lowest bit of a mask stands for. */
static inline int first_in_mask(mask_t mask, int oldest)
{
	return oldest + ((__builtin_ctzll(mask) - oldest) & 63);
}

/* replay.c. The events from first on become a node. A question that is new ends the run. */
u128 run_ask_load(struct run *run, int first);
void run_tell_store(struct run *run, int first);
int run_ask(struct run *run, enum node_kind kind, int count);
const struct place_in_code *run_place(const struct run *run, struct arena *arena);
/* Ends the run, and then all that was explored. */
_Noreturn void run_restart(struct run *run);

/* accesses.c: the world's loads and stores. */
struct value run_load(struct cpu *cpu, struct value address, int size, int flags);
void run_store(struct cpu *cpu, struct value address, int size, struct value value, int flags);
struct value run_store_exclusive(struct cpu *cpu, struct value address, int size,
				 struct value value, int flags);
bool run_predicts(struct cpu *cpu, struct value loaded);
struct value run_last_seen(struct cpu *cpu, u64 address);
void run_store_cells(struct run *run, struct value address, const u16 *cells, int count,
		     struct span stored, struct value value, int flags);
/* Comes between instructions, and frees the bits of the oldest events. */
void run_shift_masks(struct run *run);

/* sharing.c */
enum reach {
	PRIVATE,
	CONSTANT,
	SHARED
};

void sharing_reset(void);
/* Ends the run if there is no such memory. */
enum reach run_reach(struct run *run, u64 address, int size, int flags);
void run_share_what_it_waits_for(struct run *run);
int run_carve(struct run *run, u64 address, int size, u16 *cells);

/* waits.c */
void run_note_load(struct run *run, int first);
void run_note_reservation(struct run *run);
void run_visit(struct run *run);
void run_watch_for_stall(struct run *run);

/* unknowns.c */
bool run_holds(struct cpu *cpu, struct value value);
void run_fix(struct cpu *cpu, struct value value);

/* lifetimes.c */
struct value run_allocate(struct run *run, u64 size, u64 alignment, bool is_zeroed);
void run_free(struct run *run, struct value pointer);
bool run_has_freed(const struct run *run, const struct object *block);
/* The thread is about to show this value to others. */
void run_note_lending(struct run *run, u64 value);
void run_free_frame(struct cpu *cpu, const struct call *call);

/* library.c */
void run_native(struct run *run, int number);
/* A spawned thread's first and last deeds. */
void run_start(struct run *run);
_Noreturn void run_exit(struct run *run, struct value result);

#endif /* AUDIT_RUN_H */
