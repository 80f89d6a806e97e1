// SPDX-License-Identifier: MIT
/* A running thread's accesses. Those to shared cells become events; the rest just happen. */
#include <string.h>

#include "run.h"

/* How many of the latest events keep their bits when the masks are shifted. */
#define KEPT_BITS 32

static mask_t bits_of(const struct run *run, int first, int end)
{
	mask_t mask = 0;

	for (int i = first > run->oldest ? first : run->oldest; i < end && i < run->oldest + 64;
	     i++)
		mask |= BIT(i % 64);
	return mask;
}

static void clear_bits(struct value *value, mask_t kept)
{
	value->dep &= kept;
	value->pick &= kept;
}

/* To lose a dependency only allows more executions. */
void run_shift_masks(struct run *run)
{
	struct cpu *cpu = &run->cpu;
	mask_t kept;

	if (cpu->event_count - run->oldest <= 48)
		return;
	kept = bits_of(run, cpu->event_count - KEPT_BITS, cpu->event_count);
	run->oldest = cpu->event_count - KEPT_BITS;
	for (int reg = 0; reg < REG_COUNT; reg++)
		clear_bits(&cpu->registers[reg], kept);
	for (int i = 0; i < VECTOR_LANES; i++)
		clear_bits(&cpu->lanes[i], kept);
	for (int i = 0; i < cpu->local_count; i++)
		clear_bits(&cpu->locals[i].value, kept);
	for (int i = 0; i < cpu->event_count; i++) {
		run->deeds[i].dep &= kept;
		run->deeds[i].pick &= kept;
	}
	cpu->ctrl &= kept;
	cpu->ctrl_isync &= kept;
	cpu->reservation.loads &= kept;
	run->addressed &= kept;
	run->unpredicted &= kept;
}

/*
 * Which of two equal values a compare-and-swap hands on makes a difference only to the loads that
 * depend on it. So there is no choice until such a load has been seen.
 */
bool run_predicts(struct cpu *cpu, struct value loaded)
{
	if (cpu->insn->marks & PREDICTS || cpu->image->as_herd7 || !reduces(PREDICTIONS))
		return run_ask(run_of(cpu), NODE_CHOICE, 2);
	run_of(cpu)->unpredicted |= cpu->accessed;
	return false;
}

static void check_predictions(struct run *run, mask_t dependencies)
{
	mask_t used = dependencies & run->unpredicted;

	if (used) {
		run->deeds[first_in_mask(used, run->oldest)].insn->marks |= PREDICTS;
		run_restart(run);
	}
}

static struct deed *add_deed(struct run *run, int cell, struct value address, int flags, int first)
{
	struct cpu *cpu = &run->cpu;
	const struct model *model = run->program->model;
	struct deed *deed = &run->deeds[cpu->event_count];

	if (cpu->event_count == MAX_EVENTS)
		cpu_end_because(cpu, OVERFLOWED, "more shared accesses than the limit of %d",
				MAX_EVENTS);
	if (flags & ~model->access_flags & (ACQUIRE | ACQUIRE_PC | RELEASE))
		cpu_fault(cpu,
			  "the %s model has no acquire or release accesses; try --model aarch32",
			  model->title);
	if (cpu->insn && cpu->covers && !run->is_retelling)
		cpu->insn->shares = true;
	cpu->accessed |= bits_of(run, cpu->event_count, cpu->event_count + 1);
	cpu->event_count++;
	*deed = (struct deed){
		.event = { .depends = { [DEP_ADDR] = address.dep,
					[DEP_PICK_ADDR] = address.pick,
					[DEP_PICK] = address.pick,
					[DEP_CTRL] = cpu->ctrl,
					[DEP_CTRL_ISYNC] = cpu->ctrl_isync,
					[DEP_PREDICATE] = cpu->predicate,
					[DEP_ADDR_BEFORE] = run->addressed },
			   .oldest = run->oldest,
			   .flags = flags | (cpu->masked > 0 ? MASKED : 0),
			   .cell = cell,
			   .access = first,
			   .section = cpu->section },
		.insn = cpu->insn,
		.context = cpu->context,
		.steps = cpu->steps,
		.place = run->is_retelling ? run_place(run, &run->scratch) : NULL,
	};
	memcpy(deed->event.fenced, cpu->fenced, sizeof(cpu->fenced));
	run->addressed = 0;
	return deed;
}

/* The thread's latest event before this one that is on the cell and has all these flags. */
static const struct deed *latest(const struct run *run, int before, int cell, int flags)
{
	while (before-- > 0)
		if (run->deeds[before].event.cell == cell &&
		    (run->deeds[before].event.flags & flags) == flags)
			return &run->deeds[before];
	return NULL;
}

static u128 part_in_cell(const struct run *run, int cell, struct span whole)
{
	struct span part = { run->program->cells[cell].address, run->program->cells[cell].size };

	return image_overlay(run->cpu.image, part, whole);
}

static struct value load_shared(struct run *run, struct value address, int size, int flags)
{
	struct cpu *cpu = &run->cpu;
	struct span loaded = { address.bits, size };
	struct value value = address;
	u16 cells[MAX_ACCESS_BYTES];
	int first = cpu->event_count, count = run_carve(run, address.bits, size, cells);

	for (int i = 0; i < count; i++) {
		struct event *event = &add_deed(run, cells[i], address, flags, first)->event;
		const struct deed *own = latest(run, first, cells[i], WRITE);

		if (own && run->program->model->forwards_dependencies) {
			value = also_from(value,
					  (struct value){ .dep = own->dep, .pick = own->pick });
			event->depends[DEP_PICK] |= own->pick;
		}
	}
	check_predictions(run, value.dep);
	run_note_load(run, first);
	loaded.bits = run_ask_load(run, first);
	for (int i = 0; i < count; i++) {
		const struct deed *before = latest(run, first, cells[i], 0);

		run->deeds[first + i].event.value = part_in_cell(run, cells[i], loaded);
		run->novelties +=
			!before || before->event.value != run->deeds[first + i].event.value;
	}
	value.dep |= bits_of(run, first, cpu->event_count);
	value.pick |= value.dep;
	if (flags & EXCLUSIVE)
		cpu->reservation =
			(struct reservation){ true, false, address.bits,
					      size, first, bits_of(run, first, cpu->event_count) };
	return with_wide_bits(value, loaded.bits);
}

static struct value load_private(struct run *run, struct value address, int size, int flags)
{
	struct cpu *cpu = &run->cpu;
	u8 bytes[MAX_ACCESS_BYTES];
	struct region behind = { address.bits, 0, bytes };

	if (flags & EXCLUSIVE)
		cpu_fault(cpu, "an exclusive access to the thread's own variable");
	if (flags & LOCKED)
		cpu_fence(cpu, FENCE_FULL);
	if (run->program->main_entry) {
		memory_read(run->program, address.bits, size, bytes);
		behind.size = size;
	}
	run->addressed |= address.dep;
	return also_from(cpu_load_local(cpu, address.bits, size, &behind), address);
}

/*
 * The size of the pieces that an access is made in. The architectures differ over whether a
 * misaligned one traps, tears or is atomic; for a whole program's plain data, to tear is enough.
 */
static int piece_size(struct run *run, u64 address, int size, int flags)
{
	if (address % size == 0)
		return size;
	if (flags & ~WRITE || !run->program->main_entry)
		cpu_fault(&run->cpu, "a misaligned access of %d bytes", size);
	return (int)(address & -address);
}

static struct value load_in_pieces(struct run *run, struct value address, int size, int piece,
				   int flags)
{
	struct cpu *cpu = &run->cpu;
	struct value value = constant(0);

	for (int at = 0; at < size; at += piece)
		value = cpu_replace_part(
			cpu, value, size, at, piece,
			run_load(cpu, calc_by(ALU_ADD, address, at), piece, flags));
	return value;
}

struct value run_load(struct cpu *cpu, struct value address, int size, int flags)
{
	struct run *run = run_of(cpu);
	u64 at = cpu_known(cpu, address);
	enum reach reach = run_reach(run, at, size, flags);
	int piece;

	if (reach == PRIVATE)
		return load_private(run, address, size, flags);
	if (reach == CONSTANT) {
		run->addressed |= address.dep;
		return with_wide_bits(address, read_region(cpu, &cpu->image->rom, at, size));
	}
	if (run->is_settling && flags & EXCLUSIVE && !run->is_reliable)
		cpu_end(cpu, PAUSED);
	if (run->is_settling)
		return with_wide_bits(address, memory_at_start(run->program, at, size));
	piece = piece_size(run, at, size, flags);
	/* Such a pair is atomic only if its store-exclusive succeeds. The probes see to that apart.
	 */
	if (flags & MAY_TEAR && run->program->main_entry && run_ask(run, NODE_CHOICE, 2)) {
		struct value torn = load_in_pieces(run, address, size, size / 2, flags & ~MAY_TEAR);

		cpu->reservation.held = false;
		return torn;
	}
	return piece < size ? load_in_pieces(run, address, size, piece, flags) :
			      load_shared(run, address, size, flags);
}

/* The end of the access whose first event this is. */
static int end_of_access(const struct run *run, int first)
{
	int end = first;

	while (end < run->cpu.event_count && run->deeds[end].event.access == first)
		end++;
	return end;
}

void run_store_cells(struct run *run, struct value address, const u16 *cells, int count,
		     struct span stored, struct value value, int flags)
{
	struct cpu *cpu = &run->cpu;
	int first = cpu->event_count, read = first;
	mask_t own_reads = 0;

	if (flags & EXCLUSIVE)
		read = cpu->reservation.event;
	else if (flags & SINGLE && first)
		read = run->deeds[first - 1].event.access;
	if (flags & SINGLE)
		own_reads = bits_of(run, read, first);
	for (int i = 0, reads_end = end_of_access(run, read); i < count; i++) {
		struct deed *deed = add_deed(run, cells[i], address, flags | WRITE, first);

		deed->event.value = part_in_cell(run, cells[i], stored);
		/* What passes inside one instruction is not a data dependency. */
		deed->event.depends[DEP_DATA] = value.dep & ~own_reads;
		deed->event.depends[DEP_PICK] |= value.pick;
		deed->dep = value.dep | address.dep;
		deed->pick = value.pick | address.pick;
		for (int partner = read; partner < reads_end; partner++) {
			if (run->deeds[partner].event.cell != cells[i])
				continue;
			run->deeds[partner].event.flags |= PAIRED;
			deed->event.flags |= PAIRED;
			deed->event.partner = partner;
		}
	}
	run_tell_store(run, first);
}

void run_store(struct cpu *cpu, struct value address, int size, struct value value, int flags)
{
	struct run *run = run_of(cpu);
	u64 at = cpu_known(cpu, address);
	u16 cells[MAX_ACCESS_BYTES];
	int piece;

	cpu->reservation.disturbed = true;
	if (run_reach(run, at, size, flags | WRITE) == PRIVATE) {
		run->addressed |= address.dep;
		cpu_store_local(cpu, at, size, value);
		return;
	}
	if (size < 16)
		value = narrowed(value, size);
	if (value.formula || value.high_formula)
		run_fix(cpu, value);
	if (run->is_settling) {
		memory_write(run->program, at, size, wide_bits(value));
		return;
	}
	for (int word = cpu->image->arch->word_size, offset = 0; offset + word <= size;
	     offset += word)
		run_note_lending(run, cpu_part(cpu, value, size, offset, word).bits);
	piece = piece_size(run, at, size, flags);
	if (piece == size)
		run_store_cells(run, address, cells, run_carve(run, at, size, cells),
				(struct span){ at, size, wide_bits(value) }, value, flags);
	for (int offset = 0; piece < size && offset < size; offset += piece)
		run_store(cpu, calc_by(ALU_ADD, address, offset), piece,
			  cpu_part(cpu, value, size, offset, piece), flags);
}

/* It may fail at any time. */
struct value run_store_exclusive(struct cpu *cpu, struct value address, int size,
				 struct value value, int flags)
{
	struct run *run = run_of(cpu);
	struct reservation reserved = cpu->reservation;
	u64 at = cpu_known(cpu, address);
	bool can_store = reserved.held && reserved.address == at;

	if (run->is_settling) {
		run_store(cpu, address, size, value, 0);
		return constant(1);
	}
	/* Even one that fails needs its memory. */
	run_reach(run, at, size, flags | WRITE);
	piece_size(run, at, size, flags);
	if (can_store && reserved.size != size && !cpu->image->as_herd7)
		cpu_fault(cpu, "a store-exclusive of another size than its load-exclusive");
	run_note_reservation(run);
	cpu->reservation.held = false;
	can_store &= at != run->program->contested;
	if (!can_store || run_ask(run, NODE_EXCLUSIVE, 2)) {
		cpu->decisions++;
		cpu->has_retried = true;
		/* The reservation was lost. Arm's own lock counts on that event. */
		cpu->waking.has_event |= can_store && cpu->monitor_wakes &&
					 reserved.event >= cpu->waking.awake_since;
		return constant(0);
	}
	run_store(cpu, address, size, value,
		  flags | EXCLUSIVE | (reserved.disturbed ? DISTURBED : 0));
	return constant(1);
}

struct value run_last_seen(struct cpu *cpu, u64 address)
{
	struct run *run = run_of(cpu);
	const struct variable *variable = program_find_variable(run->program, address);
	struct span seen;

	if (!variable)
		cpu_fault(cpu, "no such variable");
	seen = variable->initial;
	for (int i = 0; i < cpu->event_count; i++) {
		const struct event *event = &run->deeds[i].event;
		struct span cell = run->program->cells[event->cell];

		cell.bits = event->value;
		if (!(event->flags & WRITE))
			seen.bits = image_overlay(cpu->image, seen, cell);
	}
	return with_wide_bits(constant(0), seen.bits);
}
