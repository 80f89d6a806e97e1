// SPDX-License-Identifier: MIT
/* What the Arm EABI adds to the runtime of `audit verify`. */
#include "runtime.h"

void __aeabi_memmove(void *to, const void *from, size_t size)
{
	memmove(to, from, size);
}
ALIAS(__aeabi_memmove4, __aeabi_memmove);
ALIAS(__aeabi_memmove8, __aeabi_memmove);
ALIAS(__aeabi_memcpy, __aeabi_memmove);
ALIAS(__aeabi_memcpy4, __aeabi_memmove);
ALIAS(__aeabi_memcpy8, __aeabi_memmove);

void __aeabi_memset(void *to, size_t size, int byte)
{
	memset(to, byte, size);
}
ALIAS(__aeabi_memset4, __aeabi_memset);
ALIAS(__aeabi_memset8, __aeabi_memset);

void __aeabi_memclr(void *to, size_t size)
{
	memset(to, 0, size);
}
ALIAS(__aeabi_memclr4, __aeabi_memclr);
ALIAS(__aeabi_memclr8, __aeabi_memclr);

/* It reads TPIDRURO. The engine has that even for a CPU whose assembler would refuse the MRC. */
__attribute__((naked)) void __aeabi_read_tp(void)
{
#ifdef __thumb__
	__asm__(".inst.n 0xee1d\n.inst.n 0x0f70\nbx lr");
#else
	__asm__(".inst 0xee1d0f70\nbx lr");
#endif
}
