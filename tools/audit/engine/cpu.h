/* SPDX-License-Identifier: MIT */
/* One thread as it runs: its registers, and the actions that instructions are made of. */
#ifndef AUDIT_CPU_H
#define AUDIT_CPU_H

#include "flags.h"
#include "insn.h"
#include "program.h"

#define STACK_TOP 0x7f000000
#define STACK_BYTES 0x10000
#define MAX_CHOICES (3 * MAX_THREAD_EVENTS)
#define MAX_LOCALS 512
#define VECTOR_LANES 128

/* A write to memory that only this thread can reach. */
struct local {
	u64 address;
	int size;
	struct value value;
};

/* A load that has run. If it runs again after a decision on loaded values, that is a retry. */
struct visit {
	const struct insn *insn;
	u64 context;
	int decisions;
};

enum ending {
	RUNNING,
	FINISHED,
	FAULTED,
	ASLEEP,
	STALLED,
	ABANDONED
};

struct cpu {
	struct program *program;
	const struct image *image;
	int thread;
	/* If set, it runs one asm statement by itself; see constraints/trial.h. */
	struct trial *trial;
	/* The thread is run once for each sequence of choices. */
	struct {
		u16 taken, count;
	} choices[MAX_CHOICES];
	int choice_count;
	jmp_buf stop;

	/* These need no clearing between runs. */
	struct event events[MAX_THREAD_EVENTS];
	/* What a later load of the same cell inherits from each write. */
	struct value forwarded[MAX_THREAD_EVENTS];
	struct local locals[MAX_LOCALS];
	struct visit visits[MAX_THREAD_EVENTS];
	struct {
		u64 return_address, context;
	} calls[MAX_NESTING];
	const struct insn *path[MAX_STEPS];
	u128 outputs[MAX_OUTPUTS];
	char fault[160];
	/* The vector registers, 8 bytes at a time. Only those in lanes_written hold anything. */
	struct value lanes[VECTOR_LANES];
	/* For those in alone_cells and assumed_cells: what they hold now, and did; see stall.c. */
	u128 alone_values[MAX_CELLS], assumed[MAX_CELLS];

	/* Everything from here on starts each run as zero. */
	enum ending ending;
	int next_choice, event_count, local_count, visit_count, call_depth, steps, output_count;
	int decisions, retries, failed_stores, masked, section;
	/* Tells apart the calls of one function. */
	u64 context, path_hash;
	struct insn *insn, *next;
	mask_t ctrl, ctrl_isync;
	/* The loads that found their cell changed by another thread. */
	mask_t changes;
	/* Loads whose values had an effect that is no dependency, such as on an output. */
	mask_t used;
	/* The loads behind the condition of the instruction now running. */
	mask_t predicate;
	u8 fenced[FENCE_KINDS];
	struct {
		bool held, disturbed;
		int event;
	} reservation;
	struct waking waking;
	bool is_alone;
	u64 alone_cells, assumed_cells;
	/* An earlier state of this call, which a thread that has stalled comes back to. */
	const struct insn *watched_insn;
	u64 watched_state;
	u128 needs, lanes_written;
	struct value registers[REG_COUNT];
};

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
_Noreturn void cpu_fault(struct cpu *cpu, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
/* The instruction now running is a trap, as __builtin_trap() makes. */
_Noreturn void cpu_trap(struct cpu *cpu);
_Noreturn void cpu_abandon(struct cpu *cpu);
/* Returns each number below count, in one run or another. */
int cpu_choose(struct cpu *cpu, int count);
/* Moves on to the next run's choices. Returns false after the last. */
bool cpu_next_choices(struct cpu *cpu);
/* Runs the instruction at cpu->next. */
void cpu_step(struct cpu *cpu);
void cpu_run(struct cpu *cpu, u64 address);
void cpu_call_function(struct cpu *cpu, u64 address, const struct value *arguments, int count);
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

/* memory.c: accesses. A store with SINGLE completes the load just made. */
struct value cpu_load(struct cpu *cpu, struct value address, int size, int flags);
void cpu_store(struct cpu *cpu, struct value address, int size, struct value value, int flags);
/* Returns 1 if it stored, or else 0. */
struct value cpu_store_exclusive(struct cpu *cpu, struct value address, int size,
				 struct value value, int flags);
void cpu_fence(struct cpu *cpu, enum fence kind);
/* All the events of the access that this one belongs to. */
mask_t cpu_access_of(const struct cpu *cpu, int event);

/* local.c: memory that only this thread can reach, and the bytes of a value. */
bool cpu_is_local(struct cpu *cpu, u64 address);
/* Makes these bytes the thread's own. */
void cpu_store_local(struct cpu *cpu, u64 address, int size, struct value value);
/* Bytes that were never written come from behind, which may be NULL. */
struct value cpu_load_local(struct cpu *cpu, u64 address, int size, const struct region *behind);
bool in_region(const struct region *region, u64 address, int size);
u128 read_region(const struct cpu *cpu, const struct region *region, u64 address, int size);
/* Two values of size bytes as one, the first at the lower address; and the reverse. */
struct value cpu_join(const struct cpu *cpu, struct value first, struct value second, int size);
struct value cpu_part(const struct cpu *cpu, struct value whole, int whole_size, int offset,
		      int size);
/* whole, with part in place of its size bytes at offset. */
struct value cpu_replace_part(const struct cpu *cpu, struct value whole, int whole_size, int offset,
			      int size, struct value part);

/* The bit that stands for a cell's value in a trace's needs and gives. */
static inline u128 value_bit(int cell, u128 value)
{
	u64 folded = (u64)value + 31 * (u64)(value >> 64);

	return (u128)1 << (folded % 127 + 11 * cell) % 128;
}

#endif /* AUDIT_CPU_H */
