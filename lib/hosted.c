// SPDX-License-Identifier: MIT
/* Default hooks for user space. A freestanding host gets none, so that it cannot forget its own. */

#include <atomic/internal/backend.h>

#if __STDC_HOSTED__

/* Signals stay unblocked: a program whose handlers take our locks must supply hooks that block. */
__attribute__((__weak__)) unsigned long katomic_irq_save(void)
{
	return 0;
}

__attribute__((__weak__)) void katomic_irq_restore(unsigned long flags __katomic_unused)
{
}

#ifdef CONFIG_KATOMIC_DEBUG_ALIGNMENT
extern int dprintf(int fd, const char *format, ...);

__attribute__((__weak__)) void katomic_misaligned(const volatile void *address, unsigned int size)
{
	dprintf(2, "katomic: misaligned %u-byte operand at %#lx\n", size, (unsigned long)address);
	__builtin_trap();
}
#endif

#endif
