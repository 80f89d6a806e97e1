// SPDX-License-Identifier: MIT
/*
 * libgcc's helpers for integers. A cross compiler has its libgcc for one ABI only, which is not
 * that of riscv32 or of big-endian ELFv2. All else still comes from libgcc, where that fits.
 */
#include "runtime.h"

typedef unsigned long long u64;

#ifdef __SIZEOF_INT128__
typedef unsigned __int128 wide_t;
typedef __int128 signed_wide_t;
#define WIDE(name, operands) __##name##ti##operands
#else
typedef unsigned long long wide_t;
typedef long long signed_wide_t;
#define WIDE(name, operands) __##name##di##operands
#endif

/* By ones, since a compiler may call these functions for any other shift of two words. */
wide_t WIDE(ashl, 3)(wide_t value, int count)
{
	for (volatile int left = count; left > 0; left--)
		value <<= 1;
	return value;
}

wide_t WIDE(lshr, 3)(wide_t value, int count)
{
	for (volatile int left = count; left > 0; left--)
		value >>= 1;
	return value;
}

signed_wide_t WIDE(ashr, 3)(signed_wide_t value, int count)
{
	return value < 0 ? ~WIDE(lshr, 3)(~value, count) : WIDE(lshr, 3)(value, count);
}

wide_t WIDE(udivmod, 4)(wide_t dividend, wide_t divisor, wide_t *remainder)
{
	wide_t quotient = 0, bit = 1;

	if (!divisor)
		__verify_fail();
	for (; divisor < dividend && (signed_wide_t)divisor >= 0; bit <<= 1)
		divisor <<= 1;
	for (; bit; bit >>= 1, divisor >>= 1) {
		if (dividend >= divisor) {
			dividend -= divisor;
			quotient |= bit;
		}
	}
	if (remainder)
		*remainder = dividend;
	return quotient;
}

wide_t WIDE(udiv, 3)(wide_t dividend, wide_t divisor)
{
	return WIDE(udivmod, 4)(dividend, divisor, NULL);
}

wide_t WIDE(umod, 3)(wide_t dividend, wide_t divisor)
{
	WIDE(udivmod, 4)(dividend, divisor, &dividend);
	return dividend;
}

static wide_t negated_if(int condition, wide_t value)
{
	return condition ? -value : value;
}

wide_t WIDE(divmod, 4)(signed_wide_t dividend, signed_wide_t divisor, wide_t *remainder)
{
	wide_t quotient = WIDE(udivmod, 4)(negated_if(dividend < 0, dividend),
					   negated_if(divisor < 0, divisor), remainder);

	*remainder = negated_if(dividend < 0, *remainder);
	return negated_if((dividend < 0) != (divisor < 0), quotient);
}

wide_t WIDE(div, 3)(signed_wide_t dividend, signed_wide_t divisor)
{
	wide_t remainder;

	return WIDE(divmod, 4)(dividend, divisor, &remainder);
}

wide_t WIDE(mod, 3)(signed_wide_t dividend, signed_wide_t divisor)
{
	wide_t remainder;

	WIDE(divmod, 4)(dividend, divisor, &remainder);
	return remainder;
}

/* The counts are volatile, so that no compiler knows these loops for what they are. */
int __popcountdi2(u64 value)
{
	volatile int count = 0;

	for (; value; value &= value - 1)
		count++;
	return count;
}

int __clzdi2(u64 value)
{
	volatile int count = 64;

	for (; value; value >>= 1)
		count--;
	return count;
}

int __ctzdi2(u64 value)
{
	return __popcountdi2(~value & (value - 1));
}

int __ffsdi2(u64 value)
{
	return value ? __ctzdi2(value) + 1 : 0;
}
ALIAS(ffsll, __ffsdi2);

int __paritydi2(u64 value)
{
	return __popcountdi2(value) & 1;
}

u64 __bswapdi2(u64 value)
{
	volatile u64 swapped = 0;

	for (int byte = 0; byte < 8; byte++, value >>= 8)
		swapped = swapped << 8 | (value & 0xff);
	return swapped;
}

#define NARROW(name, result)                  \
	int __##name##si2(unsigned int value) \
	{                                     \
		return (int)(result);         \
	}

NARROW(popcount, __popcountdi2(value))
NARROW(clz, __clzdi2(value) - 32)
NARROW(ctz, __ctzdi2(value))
NARROW(ffs, __ffsdi2(value))
NARROW(parity, __paritydi2(value))
NARROW(bswap, __bswapdi2(value) >> 32)
ALIAS(ffs, __ffssi2);

int abs(int value)
{
	return value < 0 ? -value : value;
}

long labs(long value)
{
	return value < 0 ? -value : value;
}
