/* SPDX-License-Identifier: MIT */
/* One thread as it runs: its registers, and the actions that instructions are made of. */
#ifndef AUDIT_CPU_H
#define AUDIT_CPU_H

#include "flags.h"
#include "image.h"
#include "open.h"

/* Each thread has a stack below its top, and its __thread variables above. */
#define STACK_TOP 0x7f000000
#define STACK_BYTES 0x100000
#define THREAD_BYTES 0x20000
#define STACK_STRIDE 0x200000
#define MAX_CHOICES 192
#define MAX_CALLS 256
#define MAX_LOCALS 16384
#define LOCAL_BUCKETS 256
#define VECTOR_LANES 128

/* Bytes that only this thread can reach. No two overlap, and none crosses a multiple of 16. */
struct local {
	u64 address;
	/* A slot that is free has no bytes. */
	u16 size;
	/* The next slot of its bucket, or the next free one; plus one. */
	u16 next;
	struct value value;
};

enum ending {
	RUNNING,
	FINISHED,
	/* The engine cannot follow it further. */
	FAULTED,
	/* It fails an assertion; it misuses memory. */
	FAILED,
	MISUSED,
	/* It stays in a WFE; in a loop that loads shared memory; in one that does not. */
	ASLEEP,
	SPINNING,
	STALLED,
	/* A loop has gone round too often; there are too many events. */
	CUT,
	OVERFLOWED,
	/* This run does not count. */
	ABANDONED,
	/* It counts, but another run goes on from the same state. */
	MERGED,
	PAUSED,
};

/* What bears on whether a WFE ends; see sleep.c. */
struct waking {
	/* How many events come before its last WFE, its last DSB, and the last DSB before a SEV. */
	u16 awake_since, completed, announced;
	bool has_event;
};

struct reservation {
	bool held, disturbed;
	u64 address;
	int size;
	/* The first event of the load-exclusive, and all of them. */
	int event;
	mask_t loads;
};

struct call {
	const struct insn *insn;
	u64 return_address, context;
	/* The stack pointer before it. */
	u64 stack;
	/* Unless 0, where its frame starts, which other threads may use until it returns. */
	u64 lent_from;
};

/* What a CPU runs in: a search for executions, a proof, or a trial of an asm statement. */
struct world {
	struct value (*load)(struct cpu *cpu, struct value address, int size, int flags);
	void (*store)(struct cpu *cpu, struct value address, int size, struct value value,
		      int flags);
	struct value (*store_exclusive)(struct cpu *cpu, struct value address, int size,
					struct value value, int flags);
	/* These two get the values that have formulas. In a trial, the first gets every value. */
	bool (*holds)(struct cpu *cpu, struct value value);
	void (*fix)(struct cpu *cpu, struct value value);
	/* The rest are optional. */
	int (*choose)(struct cpu *cpu, int count);
	bool (*predicts)(struct cpu *cpu, struct value loaded);
	void (*fence)(struct cpu *cpu);
	void (*returns)(struct cpu *cpu, const struct call *call);
	/* Comes at a WFE that no event is there to end, and may end the run. */
	void (*sleep)(struct cpu *cpu);
	/* Comes before an instruction that has marks, and before each from cpu->next_look on. */
	void (*look)(struct cpu *cpu);
	/* In a trial, these stand in for the system registers. */
	u64 (*read_system)(struct cpu *cpu, const char *name);
	void (*write_system)(struct cpu *cpu, u64 bits, bool is_mask);
};

struct cpu {
	const struct world *world;
	const struct image *image;
	int thread, max_steps;
	/* It shares memory only with its own interrupt handlers. */
	bool is_only_one;
	/* Losing an exclusive reservation ends a WFE. */
	bool monitor_wakes;
	/* If set, it runs one asm statement by itself. */
	struct trial *trial;
	/* Unless the world chooses, the thread is run once for each sequence of choices. */
	struct {
		u16 taken, count;
	} choices[MAX_CHOICES];
	int choice_count;
	jmp_buf stop;

	/* These need no clearing between runs. */
	struct local locals[MAX_LOCALS];
	/* The latest instructions; see cpu_ran(). */
	const struct insn *path[MAX_STEPS];
	u128 outputs[MAX_OUTPUTS];
	struct call calls[MAX_CALLS];
	/* The vector registers, 8 bytes at a time. Only those in lanes_written hold anything. */
	struct value lanes[VECTOR_LANES];

	/* Everything from here on starts each run as zero. */
	enum ending ending;
	char fault[160];
	/* Where it has jumped to, if there is no code there. */
	u64 lost_at;
	int next_choice, event_count, local_count, call_depth, steps, next_look, output_count;
	int decisions, failed_stores, masked, section;
	bool has_retried;
	/* What it runs counts for the coverage. */
	bool covers;
	/* Tells apart the calls of one function. */
	u64 context, path_hash;
	struct insn *insn, *next;
	mask_t ctrl, ctrl_isync;
	/* For the instruction now running: the loads behind its condition, and its own events. */
	mask_t predicate, accessed;
	u16 fenced[FENCE_KINDS];
	u16 local_buckets[LOCAL_BUCKETS], free_local;
	struct reservation reservation;
	struct waking waking;
	u128 lanes_written;
	struct value registers[REG_COUNT];
};

static inline u64 stack_top(int thread)
{
	return STACK_TOP - (u64)thread * STACK_STRIDE;
}

/* The instruction of that step, which must be one of the latest. */
static inline const struct insn *cpu_ran(const struct cpu *cpu, int step)
{
	return cpu->path[step % MAX_STEPS];
}

value_inline struct value get_register(const struct cpu *cpu, int reg, int size)
{
	return narrowed(cpu->registers[reg], size);
}

value_inline void set_register(struct cpu *cpu, int reg, int size, struct value value)
{
	value.pick |= cpu->predicate;
	if (reg != REG_ZERO)
		cpu->registers[reg] = narrowed(value, size);
}

/* A register or an immediate. */
static inline struct value get_operand(const struct cpu *cpu, const struct operand *op)
{
	return op->kind == REGISTER ? get_register(cpu, op->reg, op->size) : constant(op->number);
}

static inline void set_operand(struct cpu *cpu, const struct operand *op, struct value value)
{
	set_register(cpu, op->reg, op->size, value);
}

/* cpu.c: control. */
void cpu_reset(struct cpu *cpu);
_Noreturn void cpu_end(struct cpu *cpu, enum ending ending);
_Noreturn void cpu_end_because(struct cpu *cpu, enum ending ending, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
#define cpu_fault(cpu, ...) cpu_end_because(cpu, FAULTED, __VA_ARGS__)
/* The instruction now running is a trap, as __builtin_trap() makes. */
_Noreturn void cpu_trap(struct cpu *cpu);
_Noreturn void cpu_abandon(struct cpu *cpu);
/* Returns each number below count, in one run or another. */
int cpu_choose(struct cpu *cpu, int count);
/* Whether a compare-and-swap that succeeds hands on the expected value, for the one it loaded. */
bool cpu_predicts(struct cpu *cpu, struct value loaded);
/* Moves on to the next run's choices. Returns false after the last. */
bool cpu_next_choices(struct cpu *cpu);
/* Runs the instruction at cpu->next. */
void cpu_step(struct cpu *cpu);
/* Runs on until the function returns that cpu_enter() has started, or the code ends. */
void cpu_run(struct cpu *cpu);
void cpu_enter(struct cpu *cpu, u64 address, const struct value *arguments, int count);
void cpu_jump(struct cpu *cpu, struct value target);
/* Whether value is not zero. A proof takes each answer in turn. */
bool cpu_holds(struct cpu *cpu, struct value value);
/* The bits of an address or the like. A proof must show that they can be no others. */
u64 cpu_known(struct cpu *cpu, struct value value);
/* As cpu_holds(), for a branch: later accesses depend on its condition. */
bool cpu_decide(struct cpu *cpu, struct value condition);
void cpu_branch(struct cpu *cpu, struct value condition, struct value target);
/* Returns the address to come back to. */
struct value cpu_call(struct cpu *cpu, struct value target);
/* Comes between the words of an access that is not atomic. */
void cpu_next_word(struct cpu *cpu);
void run_nothing(struct cpu *cpu, const struct insn *insn);
void run_fence(struct cpu *cpu, const struct insn *insn);
void run_clear_reservation(struct cpu *cpu, const struct insn *insn);

/* Accesses. A store with SINGLE completes the load just made. */
static inline struct value cpu_load(struct cpu *cpu, struct value address, int size, int flags)
{
	return cpu->world->load(cpu, address, size, flags);
}

static inline void cpu_store(struct cpu *cpu, struct value address, int size, struct value value,
			     int flags)
{
	cpu->world->store(cpu, address, size, value.formula ? open_settle(cpu, value) : value,
			  flags);
}

/* Returns 1 if it stored, or else 0. */
static inline struct value cpu_store_exclusive(struct cpu *cpu, struct value address, int size,
					       struct value value, int flags)
{
	return cpu->world->store_exclusive(cpu, address, size, value, flags);
}

void cpu_fence(struct cpu *cpu, enum fence kind);

/* local.c: memory that only this thread can reach, and the bytes of a value. */
bool cpu_is_local(struct cpu *cpu, u64 address);
/* Makes these bytes the thread's own. */
void cpu_store_local(struct cpu *cpu, u64 address, int size, struct value value);
/* Bytes that were never written come from behind, which may be NULL. */
struct value cpu_load_local(struct cpu *cpu, u64 address, int size, const struct region *behind);
u128 read_region(const struct cpu *cpu, const struct region *region, u64 address, int size);
/* Two values of size bytes as one, the first at the lower address; and the reverse. */
struct value cpu_join(const struct cpu *cpu, struct value first, struct value second, int size);
struct value cpu_part(const struct cpu *cpu, struct value whole, int whole_size, int offset,
		      int size);
/* whole, with part in place of its size bytes at offset. */
struct value cpu_replace_part(const struct cpu *cpu, struct value whole, int whole_size, int offset,
			      int size, struct value part);

#endif /* AUDIT_CPU_H */
