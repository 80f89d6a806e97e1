// SPDX-License-Identifier: MIT
/* A PC: the first serial port, the interrupt table and the local APIC. */

#include "acpi.h"
#include "board.h"
#include "layout.h"

#define SERIAL 0x3f8
#define SERIAL_STATUS (SERIAL + 5)
#define TRANSMITTER_EMPTY 0x20
#define PIC1_MASK 0x21
#define PIC2_MASK 0xa1
/* Where QEMU's firmware puts the power management registers. */
#define PM_CONTROL 0x604
#define PM_POWER_OFF 0x2000

#define APIC(offset) device_register(0xfee00000 + (offset))
#define APIC_END_OF_INTERRUPT APIC(0x0b0)
#define APIC_SPURIOUS APIC(0x0f0)
#define APIC_COMMAND APIC(0x300)
#define APIC_DESTINATION APIC(0x310)
#define APIC_TIMER APIC(0x320)
#define APIC_TIMER_COUNT APIC(0x380)
#define APIC_TIMER_DIVISOR APIC(0x3e0)
#define APIC_ENABLE 0x100
#define DIVIDE_BY_ONE 0xb
#define COMMAND_INIT 0x4500
#define COMMAND_START 0x4600
#define APIC_HZ 1000000000
#define INIT_DELAY_MS 10

#define TIMER_VECTOR 0x20
#define SPURIOUS_VECTOR 0x2f
#define PAGE_FAULT 14
#define PUSHES_ERROR_CODE 0x60227d00
#define INTERRUPT_GATE 0x8e00

extern const char trampoline[], trampoline_end[], fault_stubs[], timer_entry[], spurious_entry[];
extern volatile u32 next_stack_top;

static struct {
	u16 offset_low, segment, type, offset_high;
#ifdef __x86_64__
	u64 offset_above_4gib;
#endif
} gates[SPURIOUS_VECTOR + 1];

static void out8(u16 port, u8 value)
{
	__asm__ volatile("outb %0, %1" : : "a"(value), "d"(port));
}

static u8 in8(u16 port)
{
	u8 value;

	__asm__ volatile("inb %1, %0" : "=a"(value) : "d"(port));
	return value;
}

void put_char(char c)
{
	while (!(in8(SERIAL_STATUS) & TRANSMITTER_EMPTY))
		;
	out8(SERIAL, c);
}

const char *board_mode(void)
{
	return "ring 0";
}

static void set_gate(unsigned int vector, const char *entry)
{
	gates[vector].offset_low = (unsigned long)entry;
	gates[vector].segment = CODE_SEGMENT;
	gates[vector].type = INTERRUPT_GATE;
	gates[vector].offset_high = (unsigned long)entry >> 16;
}

void board_init(void)
{
	out8(PIC1_MASK, 0xff);
	out8(PIC2_MASK, 0xff);
	for (unsigned int vector = 0; vector < EXCEPTIONS; vector++)
		set_gate(vector, fault_stubs + vector * FAULT_STUB_SIZE);
	set_gate(TIMER_VECTOR, timer_entry);
	set_gate(SPURIOUS_VECTOR, spurious_entry);
	for (long i = 0; i < trampoline_end - trampoline; i++)
		*(volatile char *)(TRAMPOLINE + i) = trampoline[i];
}

static void set_timer(void)
{
	*APIC_TIMER_COUNT = APIC_HZ / TICKS_PER_SECOND;
}

void board_init_cpu(void)
{
	static const struct __attribute__((packed)) {
		u16 limit;
		void *base;
	} table = { sizeof(gates) - 1, gates };

	__asm__ volatile("lidt %0" : : "m"(table) : "memory");
	*APIC_SPURIOUS = APIC_ENABLE | SPURIOUS_VECTOR;
	*APIC_TIMER_DIVISOR = DIVIDE_BY_ONE;
	*APIC_TIMER = TIMER_VECTOR;
	set_timer();
}

void handle_interrupt(void)
{
	kernel_tick();
	set_timer();
	*APIC_END_OF_INTERRUPT = 0;
}

static const char *cause(unsigned int vector)
{
	switch (vector) {
	case 6:
		return "invalid opcode";
	case 13:
		return "general protection fault";
	case PAGE_FAULT:
		return "page fault";
	default:
		return "unexpected exception";
	}
}

/* The frame holds an address inside the stub, perhaps an error code, and the program counter. */
void report_exception(const unsigned long *frame)
{
	unsigned int vector = (frame[0] - (unsigned long)fault_stubs) / FAULT_STUB_SIZE;
	unsigned long address = 0;

	if (vector == PAGE_FAULT)
		__asm__ volatile("mov %%cr2, %0" : "=r"(address));
	kernel_exception(cause(vector), vector, frame[1 + (PUSHES_ERROR_CODE >> vector & 1)],
			 address);
}

static void command_cpu(u32 apic_id, u32 command, unsigned long delay_ms)
{
	unsigned long start = time_ms();

	*APIC_DESTINATION = apic_id << 24;
	*APIC_COMMAND = command;
	while (time_ms() - start <= delay_ms)
		board_idle();
}

bool board_start_cpu(unsigned int cpu, void *stack_top)
{
	int apic_id = acpi_apic_id(cpu);

	if (apic_id < 0)
		return false;
	next_stack_top = (unsigned long)stack_top;
	command_cpu(apic_id, COMMAND_INIT, INIT_DELAY_MS);
	/* Twice, as the start-up protocol asks; a running CPU ignores the second. */
	for (int i = 0; i < 2; i++)
		command_cpu(apic_id, COMMAND_START | TRAMPOLINE >> 12, 1);
	return true;
}

void board_power_off(void)
{
	__asm__ volatile("outw %0, %1" : : "a"((u16)PM_POWER_OFF), "d"((u16)PM_CONTROL));
}

void board_unmask_interrupts(void)
{
	__asm__ volatile("sti" : : : "memory");
}

unsigned long board_irq_save(void)
{
	unsigned long flags;

	__asm__ volatile("pushf; pop %0; cli" : "=r"(flags) : : "memory");
	return flags;
}

void board_irq_restore(unsigned long flags)
{
	__asm__ volatile("push %0; popf" : : "r"(flags) : "memory", "cc");
}

void board_idle(void)
{
	__asm__ volatile("hlt" : : : "memory");
}
