// SPDX-License-Identifier: MIT
/* A pseries guest: hashed page table, decrementer, and the hypervisor's console and RTAS. */

#include "board.h"

#define H_ENTER 0x08
#define H_PUT_TERM_CHAR 0x58
#define H_CEDE 0xe0
#define H_SET_MODE 0x31c
#define MODE_INTERRUPT_BYTE_ORDER 4
/* This call and the tokens are QEMU's; other firmware lists its own in the device tree. */
#define H_RTAS 0xf000
#define RTAS_POWER_OFF 0x2003
#define RTAS_START_CPU 0x2006

#define MSR_EE 0x8000UL
#define MSR_TRANSLATE 0x30UL
#define TIMEBASE_HZ 512000000UL

#define PAGE_SHIFT 12
#define SEGMENT_ID 1UL
#define SLB_VALID (1UL << 27)
#define PTE_VALID 1
/* Referenced, changed, coherent and cacheable, writable. */
#define PTE_MEMORY (0x100 | 0x80 | 0x10 | 2)
#define PTES_PER_GROUP 8

#define FIRST_VECTOR 0x200
#define TIMER_VECTOR 0x900
#define VECTORS_END 0x1000
#define VECTOR_SIZE 0x20UL
#define BRANCH 0x48000000
#define BRANCH_AND_LINK 0x48000001

#define read_register(instruction)                                 \
	({                                                         \
		unsigned long value;                               \
		__asm__ volatile(instruction " %0" : "=r"(value)); \
		value;                                             \
	})

void fault_entry(void);
void timer_entry(void);
void secondary_entry(void);
long hypercall(unsigned long number, unsigned long first, unsigned long second, unsigned long third,
	       unsigned long fourth);

static u32 big_endian(u32 word)
{
	return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? word : __builtin_bswap32(word);
}

/* Returns whether the call, which has one result, succeeded. */
static bool rtas_call(u32 token, u32 count, const u32 *arguments)
{
	u32 block[8] = { big_endian(token), big_endian(count), big_endian(1) };

	for (u32 i = 0; i < count; i++)
		block[3 + i] = big_endian(arguments[i]);
	return !hypercall(H_RTAS, (unsigned long)block, 0, 0, 0) && !block[3 + count];
}

void put_char(char c)
{
	hypercall(H_PUT_TERM_CHAR, 0, 1, (unsigned long)c << 56, 0);
}

const char *board_mode(void)
{
	return "supervisor";
}

static void install_vector(unsigned long vector, u32 branch, void (*entry)(void))
{
	u32 instruction = branch | ((unsigned long)entry - vector);

	__asm__ volatile("stwx %1, 0, %0; dcbst 0, %0; sync; icbi 0, %0; isync"
			 :
			 : "r"(vector), "r"(instruction)
			 : "memory");
}

/* The image lies in the first 8 MiB, so each page has a group to itself in the smallest table. */
static void map_page(unsigned long page)
{
	unsigned long group = SEGMENT_ID ^ page;

	if (hypercall(H_ENTER, 0, group * PTES_PER_GROUP, SEGMENT_ID << 12 | PTE_VALID,
		      page << PAGE_SHIFT | PTE_MEMORY))
		tap_bail_out("the hypervisor refused to map page 0x%lx", page);
}

void board_init(void)
{
	if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)
		hypercall(H_SET_MODE, 1, MODE_INTERRUPT_BYTE_ORDER, 0, 0);
	for (unsigned long vector = FIRST_VECTOR; vector < VECTORS_END; vector += VECTOR_SIZE)
		install_vector(vector, BRANCH_AND_LINK, fault_entry);
	install_vector(TIMER_VECTOR, BRANCH, timer_entry);
	for (char *address = image_start; address < image_end; address += 1 << PAGE_SHIFT)
		map_page((unsigned long)address >> PAGE_SHIFT);
}

static void set_timer(void)
{
	__asm__ volatile("mtdec %0" : : "r"(TIMEBASE_HZ / TICKS_PER_SECOND));
}

void board_init_cpu(void)
{
	__asm__ volatile("slbia; slbmte %0, %1; isync" : : "r"(SEGMENT_ID << 12), "r"(SLB_VALID));
	__asm__ volatile("mtmsrd %0; isync"
			 :
			 : "r"(read_register("mfmsr") | MSR_TRANSLATE)
			 : "memory");
	set_timer();
}

void handle_interrupt(void)
{
	kernel_tick();
	set_timer();
}

static const char *cause(unsigned long vector)
{
	switch (vector) {
	case 0x300:
	case 0x380:
		return "data storage fault";
	case 0x400:
	case 0x480:
		return "instruction storage fault";
	case 0x600:
		return "alignment fault";
	case 0x700:
		return "trap or illegal instruction";
	default:
		return "unexpected interrupt";
	}
}

void report_exception(unsigned long inside_vector)
{
	unsigned long vector = inside_vector & -VECTOR_SIZE;

	kernel_exception(cause(vector), vector, read_register("mfsrr0"), read_register("mfdar"));
}

bool board_start_cpu(unsigned int cpu, void *stack_top)
{
	u32 arguments[] = { cpu, (unsigned long)secondary_entry, (unsigned long)stack_top };

	return rtas_call(RTAS_START_CPU, ARRAY_SIZE(arguments), arguments);
}

void board_power_off(void)
{
	static const u32 wake_events[] = { 0, 0 };

	rtas_call(RTAS_POWER_OFF, ARRAY_SIZE(wake_events), wake_events);
}

void board_irq_restore(unsigned long flags)
{
	/* This form writes only EE and RI. */
	__asm__ volatile("mtmsrd %0, 1" : : "r"(flags) : "memory");
}

unsigned long board_irq_save(void)
{
	unsigned long flags = read_register("mfmsr");

	board_irq_restore(flags & ~MSR_EE);
	return flags;
}

void board_unmask_interrupts(void)
{
	board_irq_restore(read_register("mfmsr") | MSR_EE);
}

void board_idle(void)
{
	hypercall(H_CEDE, 0, 0, 0, 0);
}
