// SPDX-License-Identifier: MIT
/* Default hooks. Except on a Cortex-M, a freestanding host gets none and must choose its own. */

#include <atomic/internal/backend.h>
#include <asm/cpu.h>

#if __STDC_HOSTED__ || defined(__KATOMIC_ALWAYS_MASK)

/* Much firmware is built without -ffreestanding, and some with a compiler for Linux. */
#if defined(__KATOMIC_ALWAYS_MASK) || !(defined(__unix__) || defined(__APPLE__) || defined(_WIN32))
#define __katomic_in_process() 0
#elif defined(__linux__) && !defined(__ANDROID__)
/* Through one of these, glibc, musl and uClibc start a process. */
extern void __katomic_libc_start(void) __asm__("__libc_start_main") __attribute__((__weak__));
extern void __katomic_uclibc_start(void) __asm__("__uClibc_main") __attribute__((__weak__));
#define __katomic_in_process() (__katomic_libc_start || __katomic_uclibc_start)
#else
#define __katomic_in_process() 1
#endif

#ifndef __KATOMIC_CAN_MASK
#define __katomic_mask() (__builtin_trap(), 0UL)
#define __katomic_unmask(before) ((void)(before))
#endif

/* Signals stay unblocked: a process whose handlers take our locks must supply hooks that block. */
__attribute__((__weak__)) unsigned long katomic_irq_save(void)
{
	return __katomic_in_process() ? 0 : __katomic_mask();
}

__attribute__((__weak__)) void katomic_irq_restore(unsigned long flags)
{
	if (!__katomic_in_process())
		__katomic_unmask(flags);
}

#endif

#if __STDC_HOSTED__

#ifdef CONFIG_KATOMIC_PATCH
extern int getpagesize(void);
extern int mprotect(void *address, __SIZE_TYPE__ length, int protection);

#define __KATOMIC_READ_EXECUTE 5
#define __KATOMIC_WRITE 2

#if defined(CONFIG_KATOMIC_ARM64)
#include <asm/bti.h>
#endif
#ifndef __katomic_guard_of
#define __katomic_guard_of(code) 0
#endif

/* A Thumb instruction is aligned only to 2. */
typedef __katomic_any32 __katomic_instruction __attribute__((__aligned__(2)));

/* Where the system forbids writable code, the site stays as it is. */
__attribute__((__weak__)) __katomic_bool katomic_patch_text(void *address, const void *instruction)
{
	char *code = (char *)address;
	unsigned long offset = (unsigned long)code % (unsigned long)getpagesize();
	int usual = __KATOMIC_READ_EXECUTE | __katomic_guard_of(code);
	__katomic_u32 word;

	/* A CPU that has no guard refuses the request for one. */
	if (usual != __KATOMIC_READ_EXECUTE && mprotect(code - offset, offset + 4, usual))
		usual = __KATOMIC_READ_EXECUTE;
	if (mprotect(code - offset, offset + 4, usual | __KATOMIC_WRITE))
		return 1;
	/* One store, so that a signal handler cannot run half of each instruction. */
	__builtin_memcpy(&word, instruction, 4);
	*(volatile __katomic_instruction *)address = word;
	mprotect(code - offset, offset + 4, usual);
	__builtin___clear_cache(code, code + 4);
	return 1;
}
#endif

#ifdef CONFIG_KATOMIC_DEBUG_ALIGNMENT
extern int dprintf(int fd, const char *format, ...);

__attribute__((__weak__)) void katomic_misaligned(const volatile void *address, unsigned int size)
{
	dprintf(2, "katomic: misaligned %u-byte operand at %#lx\n", size, (unsigned long)address);
	__builtin_trap();
}
#endif

#endif
