// SPDX-License-Identifier: MIT
/* The arithmetic that compilers call on ARMv6-M, for which Debian has no libgcc. */

#include "basics.h"

/* A bit at a time, since any other count would call these again. */
u64 __aeabi_llsl(u64 value, int count)
{
	while (count--)
		value <<= 1;
	return value;
}

u64 __aeabi_llsr(u64 value, int count)
{
	while (count--)
		value >>= 1;
	return value;
}

u64 __aeabi_lmul(u64 a, u64 b)
{
	u64 product = 0;

	for (; b; a <<= 1, b >>= 1) {
		if (b & 1)
			product += a;
	}
	return product;
}

/* Returns the quotient in r0 and the remainder in r1. */
u64 __aeabi_uidivmod(u32 number, u32 divisor)
{
	u64 both = number;

	for (int bit = 0; bit < 32; bit++) {
		both <<= 1;
		if (both >> 32 >= divisor)
			both += 1 - ((u64)divisor << 32);
	}
	return both;
}

u64 __aeabi_uidiv(u32 number, u32 divisor) __attribute__((alias("__aeabi_uidivmod")));
