// SPDX-License-Identifier: MIT
/* Each name of the Xen flavour that Linux lacks or defines otherwise. */

#include <atomic/xen.h>

#include "check.h"

static void try_atomic_t(void)
{
	int (*const tests[])(atomic_t *) = { atomic_inc_and_test, atomic_dec_and_test };
	int (*const tests_by[])(int, atomic_t *) = { atomic_sub_and_test, atomic_add_negative };
	atomic_t v = ATOMIC_INIT(5);

	CHECK(atomic_add_unless(&v, 2, 5) == 5 && v.counter == 5);
	CHECK(atomic_add_unless(&v, 2, 0) == 5 && v.counter == 7);
	CHECK(atomic_cmpxchg(&v, 0, 1) == 7 && atomic_cmpxchg(&v, 7, -1) == 7);
	CHECK(tests[0](&v) == 1 && tests[1](&v) == 0);
	CHECK(tests_by[0](-1, &v) == 1 && tests_by[1](-3, &v) == 1);
	CHECK(atomic_xchg(&v, 6) == -3);
	atomic_and(3, &v);
	CHECK(_atomic_read(v) == 2);
	_atomic_set(&v, 9);
	CHECK(atomic_add_return(1, &v) == 10 && atomic_sub_return(2, &v) == 8);
}

static void try_plain_objects(void)
{
	static __UINT8_TYPE__ byte;
	static __UINT16_TYPE__ half;
	static __UINT32_TYPE__ word;
	static __UINT64_TYPE__ wide __attribute__((aligned(8)));
	__UINT64_TYPE__ expected = 1;
	unsigned long old = 0;

	write_u8_atomic(&byte, 0xff);
	write_u16_atomic(&half, 0xffff);
	write_u32_atomic(&word, 7);
	write_u64_atomic(&wide, 1ULL << 40);
	add_sized(&byte, 2);
	CHECK(read_u8_atomic(&byte) == 1 && read_u16_atomic(&half) == 0xffff);
	CHECK(arch_fetch_and_add(&word, 0x10000) == 7 && read_u32_atomic(&word) == 0x10007);
	CHECK(cmpxchg64(&wide, 1ULL << 40, 1ULL << 41) == 1ULL << 40);
	CHECK(__cmpxchg64_timeout(&wide, &expected, 0, 100) && expected == 1ULL << 41);
	CHECK(read_u64_atomic(&wide) == 1ULL << 41);

	/* The bits of old above the size take no part. */
	CHECK(__cmpxchg(&half, ~0UL, 3, 2) == 0xffff && half == 3);
	CHECK(__cmpxchg(&word, 7, 0, 4) == 0x10007 && word == 0x10007);
	CHECK(__cmpxchg_timeout(&byte, &old, 9, 1, 100) && old == 1 && byte == 1);
	CHECK(__cmpxchg_timeout(&byte, &old, 9, 1, 100) && old == 1 && byte == 9);
	write_atomic(&half, 4);
	CHECK(xchg(&half, 5) == 4 && cmpxchg(&half, 5, 6) == 5 && read_atomic(&half) == 6);
}

static void try_bits(void)
{
	/* Only 4-byte aligned, and in words of 32 bits whatever the byte order. */
	static unsigned int words[3] __attribute__((aligned(8)));
	void *map = &words[1];
	unsigned short flags[2] = { 0xffff, 0xffff };
	int was = -1;

	set_bit(63, map);
	change_bit(1, map);
	CHECK(words[0] == 0 && words[1] == 2 && words[2] == 0x80000000);
	CHECK(test_bit(63, map) == 1 && test_and_set_bit(63, map) == 1);
	CHECK(test_and_clear_bit(63, map) == 1 && test_and_change_bit(32, map) == 0);
	clear_bit(1, map);
	CHECK(words[1] == 0 && words[2] == 1);

	CHECK(set_bit_timeout(2, map, 100) && change_bit_timeout(3, map, 100));
	CHECK(clear_bit_timeout(2, map, 100) && words[1] == 8);
	CHECK(test_and_set_bit_timeout(31, map, &was, 100) && was == 0);
	CHECK(test_and_clear_bit_timeout(3, map, &was, 100) && was == 1);
	CHECK(test_and_change_bit_timeout(31, map, &was, 100) && was == 1 && words[1] == 0);

	clear_mask16(0x8001, flags);
	CHECK(clear_mask16_timeout(0x0110, flags, 100) && flags[0] == 0x7eee && flags[1] == 0xffff);
}

int main(void)
{
	try_atomic_t();
	try_plain_objects();
	try_bits();
	return failures;
}
