// SPDX-License-Identifier: MIT
/*
 * Ordinary integer C, for the decoders to run. Each case reads BYTES bytes at x, and writes up to
 * as many at y. Built with -fwrapv, none has undefined behaviour.
 */
/* NOLINTBEGIN(bugprone-signed-char-misuse,clang-diagnostic-tautological-*) */
#define BYTES 96

typedef __INT8_TYPE__ s8;
typedef __UINT8_TYPE__ u8;
typedef __INT16_TYPE__ s16;
typedef __UINT16_TYPE__ u16;
typedef __INT32_TYPE__ s32;
typedef __UINT32_TYPE__ u32;
typedef __INT64_TYPE__ s64;
typedef __UINT64_TYPE__ u64;

/* clang-format off */
#define CASE(name, type, ...)							\
	void case_##name##_##type(type *restrict y, const type *restrict x)	\
	{									\
		typedef type T __attribute__((unused));				\
		enum { ALL = BYTES / sizeof(T), BITS = 8 * sizeof(T) };		\
		T a __attribute__((unused)) = x[0], b __attribute__((unused)) = x[1]; \
		int n __attribute__((unused)) = (u8)x[2] % ALL + 1;		\
		__VA_ARGS__;							\
	}
#define UNSIGNED(name, ...)	CASE(name, u8, __VA_ARGS__) CASE(name, u16, __VA_ARGS__) \
				CASE(name, u32, __VA_ARGS__) CASE(name, u64, __VA_ARGS__)
#define WORDS(name, ...)	CASE(name, s32, __VA_ARGS__) CASE(name, u32, __VA_ARGS__) \
				CASE(name, s64, __VA_ARGS__) CASE(name, u64, __VA_ARGS__)
#define EVERY(name, ...)	CASE(name, s8, __VA_ARGS__) CASE(name, u8, __VA_ARGS__) \
				CASE(name, s16, __VA_ARGS__) CASE(name, u16, __VA_ARGS__) \
				WORDS(name, __VA_ARGS__)
#define EACH(count) for (int i = 0; i < (int)(count); i++)

/* Arithmetic. */
EVERY(divide, if (b && b != (T)-1) { y[0] = a / b; y[1] = x[3] % b; })
EVERY(divide_small, T d = (b & 127) + 1; y[0] = a / d; y[1] = a % d)
EVERY(divide_constant, y[0] = a / 3; y[1] = b % 10; y[2] = a / 7; y[3] = b / 16; y[4] = a % 8)
EVERY(multiply, y[0] = a * b; y[1] = a * 100 + b; y[2] = x[3] - a * b; y[3] = -(a * x[4]))
EVERY(multiply_wide, u64 r = (s64)a * b + (s64)x[3] * x[4]; y[0] = r; y[1] = r >> 32;
      r = 5 - (s64)a * x[5]; y[2] = r >> 30; y[3] = (u64)a * b >> 32; y[4] = -((s64)a * x[6]) >> 9)
EVERY(overflow, y[0] = __builtin_add_overflow(a, b, &y[1]); y[2] = __builtin_sub_overflow(a, b, &y[3]);
      if (BITS < 64 || sizeof(long) == 8) y[4] = __builtin_mul_overflow(a, b, &y[5]))
EVERY(clamp, y[0] = a < b ? a : b; y[1] = a > b ? a : b; y[2] = a < 0 ? -a : a;
      y[3] = a < 0 ? 0 : a > 127 ? 127 : a; y[4] = a < -64 ? -64 : a > 63 ? 63 : a;
      y[5] = a > b ? a - b : 0; y[6] = (T)(a + b) < a ? -1 : a + b; y[7] = (a > b) - (a < b))
EVERY(compare, y[0] = a == b || x[3] > 5; y[1] = a && b < x[4]; y[2] = a >= b ? -1 : 0;
      y[3] = x[5] + (a < b); y[4] = x[5] - (a != 3); y[5] = a & 4 ? b : ~b; y[6] = a <= b ? 7 : 2)
EVERY(shift, int s = b & (BITS - 1); y[0] = (u64)a << s; y[1] = a >> s; y[2] = a >> 1;
      y[3] = a & ((1ULL << s) - 1); y[4] = a >> s & 1; y[5] = a & ~(1ULL << s); y[6] = a ^ 1ULL << s)
UNSIGNED(rotate, int s = b & (BITS - 1); y[0] = a << s | a >> (-s & (BITS - 1));
	 y[1] = a >> s | a << (-s & (BITS - 1)); y[2] = a << 3 | a >> (BITS - 3);
	 y[3] = a << 5 | b >> (BITS - 5); y[4] = a >> 1 | a << (BITS - 1))
UNSIGNED(lowest_bit, y[0] = a & -a; y[1] = b & (b - 1); y[2] = a ^ (a - 1); y[3] = ~a & b)
CASE(count, u32, y[0] = a ? __builtin_clz(a) : 32; y[1] = b ? __builtin_ctz(b) : 32;
     y[2] = __builtin_popcount(a); y[3] = __builtin_ffs(b); y[4] = __builtin_parity(a);
     y[5] = __builtin_clrsb(b); y[6] = 31 - __builtin_clz(x[3] | 1))
CASE(count, u64, y[0] = a ? __builtin_clzll(a) : 64; y[1] = b ? __builtin_ctzll(b) : 64;
     y[2] = __builtin_popcountll(a); y[3] = __builtin_ffsll(b); y[4] = __builtin_parityll(a);
     y[5] = __builtin_clrsbll(b))
CASE(swap, u16, y[0] = __builtin_bswap16(a); y[1] = __builtin_bswap16(b + a); EACH(8) y[8 + i] = __builtin_bswap16(x[i]))
CASE(swap, s32, y[0] = (s16)__builtin_bswap16(a); y[1] = (b >> 8 & 0xff00ff) | (b << 8 & 0xff00ff00))
CASE(swap, u32, y[0] = __builtin_bswap32(a); y[1] = __builtin_bswap32(a + b) + 1; EACH(8) y[8 + i] = __builtin_bswap32(x[i]))
CASE(swap, u64, y[0] = __builtin_bswap64(a); y[1] = __builtin_bswap64(a + b) + 1; EACH(4) y[4 + i] = __builtin_bswap64(x[i]))
UNSIGNED(reverse, T r = 0; EACH(BITS) r |= (T)(a >> i & 1) << (BITS - 1 - i); y[0] = r)
CASE(halves, u32, y[0] = (a & 0xffff) | b << 16; y[1] = (a & 0xffff0000) | b >> 16;
     y[2] = (s16)a * (s16)b; y[3] = ((s32)a >> 16) * (s16)b + x[3]; y[4] = a + (u8)(b >> 8);
     y[5] = (s8)(a >> 16); y[6] = a & 0xff00ff; y[7] = (s64)(s32)a * (s16)b >> 16;
     y[8] = ((s32)a >> 16) * ((s32)b >> 16); y[9] = ((u64)a * b + x[3] + x[4]) >> 32;
     y[10] = x[3] + (s32)((s64)(s32)a * (s32)b >> 32))
#ifdef __SIZEOF_INT128__
CASE(quad, u64, unsigned __int128 r = (unsigned __int128)a * b + x[3]; y[0] = r; y[1] = r >> 64;
     y[2] = r >> (x[4] & 127); y[3] = r / (x[5] | 1); y[4] = r % (x[6] | 1); y[5] = -r >> 64)
CASE(quad, s64, __int128 r = (__int128)a * b; y[0] = r >> 64; y[1] = r >> (x[4] & 127);
     y[2] = r / (x[5] | 1); y[3] = r < (__int128)x[6] * 9; y[4] = (__int128)a * (u64)b >> 64)
#endif

/* Control. */
static __attribute__((noinline)) int twice(int v) { return 2 * v; }
static __attribute__((noinline)) int square(int v) { return v * v; }
static __attribute__((noinline)) int fibonacci(int v) { return v < 2 ? v : fibonacci(v - 1) + fibonacci(v - 2); }
static __attribute__((noinline)) u64 sum_of(int count, ...)
{
	__builtin_va_list list;
	u64 sum = 0;

	__builtin_va_start(list, count);
	while (count--)
		sum = 3 * sum + __builtin_va_arg(list, u64);
	__builtin_va_end(list);
	return sum;
}

#define ARM(k) case k: y[(k) % 5] = x[(k) % 7 + 3] * (k) + b; y[5 + (k) % 3] ^= twice(b + (k)) >> (k) % 9; break;
#define ARMS(k) ARM(k) ARM((k) + 1) ARM((k) + 2) ARM((k) + 3) ARM((k) + 4) ARM((k) + 5) ARM((k) + 6) ARM((k) + 7)
WORDS(jump_table, switch (a & 7) { ARM(0) ARM(1) ARM(2) ARM(3) ARM(4) ARM(5) default: y[0] = 1; })
CASE(long_table, u32, switch (a % 41) { ARMS(0) ARMS(8) ARMS(16) ARMS(24) ARMS(32) })
CASE(value_table, s32, switch (a & 7) { case 0: b = 4; break; case 1: b = -9; break; case 2: b = 77; break;
     case 3: b = 1000; break; case 5: b = 3; break; } y[0] = b)
CASE(labels, u32, static void *const to[] = { &&one, &&two }; goto *to[a & 1]; one: y[0] = b; two: y[1] = a)
CASE(pointers, s32, static int (*const calls[])(int) = { twice, square }; y[0] = calls[a & 1](b);
     y[1] = fibonacci(a & 3))
CASE(variadic, u64, y[0] = sum_of(9, a, b, x[2], x[3], x[4], x[5], x[6], x[7], x[8]))
CASE(saves, u64, T c = x[3], d = x[4], e = x[5], f = x[6], g = x[7];
     EACH(a & 3) { b += twice(c); c ^= d + twice(e); d -= e * f; e += g; f ^= b; g += c; }
     y[0] = b + c + d + e + f + g)
CASE(sized_array, u32, volatile T own[n]; EACH(n) own[i] = x[i]; y[0] = own[a % n])
CASE(big_frame, u32, volatile T own[2000] __attribute__((aligned(64))); own[a % 2000] = b; y[0] = own[a % 2000])
CASE(hints, u32, __builtin_prefetch(x + a); __builtin_prefetch(y, 1); __builtin_prefetch(x, 0, 0);
     __builtin_prefetch(x, 0, 1); __builtin_prefetch(x, 0, 2); if (a == 12345) __builtin_trap(); y[0] = b)
EVERY(search, int i = 0; while (i < n && x[i] != b + 1 && x[i] > 3) i++; y[0] = i)

/* Structures. */
struct fields { u32 low : 3, middle : 11; s32 high : 9; u64 wide : 37; };
struct node { u64 key; u32 count; u16 tag; u8 flag, spare; };
CASE(fields, u64, struct fields *to = (void *)y; const struct fields *from = (const void *)(x + 4);
     to->low = a; to->middle += from->high; to->high = from->middle; to->wide = from->wide + b)
#define COPY(bytes) CASE(copy##bytes, u64, struct block { u8 all[bytes]; } __attribute__((aligned(4))); \
			 *(struct block *)y = *(const struct block *)x) \
		    CASE(clear##bytes, u64, __builtin_memset(y, 0, bytes)) \
		    CASE(paint##bytes, u64, __builtin_memset(y, a, bytes))
COPY(7) COPY(12) COPY(24) COPY(44) COPY(96)
CASE(copy_large, u32, struct block { T all[50]; } one = { { a, b } }, two; __asm__("" : : "r"(&one) : "memory");
     two = one; __asm__("" : : "r"(&two) : "memory"); y[0] = two.all[a % 50] + two.all[1])
CASE(copy_some, u8, __builtin_memcpy(y, x, n))
#define SIGN(v) (((v) > 0) - ((v) < 0))
CASE(compare_bytes, u64, y[0] = !__builtin_memcmp(x, x + (a & 1), 24); y[1] = SIGN(__builtin_memcmp(x, x + 2, 12)))
CASE(strings, u8, char one[48] = "abcdefghijklmnopqrs", two[48] = "abcdefghijklmnopqrs"; one[n % 24] = a; two[b % 24] = x[3];
     __asm__("" : : "r"(one), "r"(two) : "memory"); y[0] = SIGN(__builtin_strcmp(one, two)); y[1] = __builtin_strlen(one);
     y[2] = !__builtin_strncmp(one, two, 10); y[3] = !__builtin_strcmp(one, "abcdefghijklmnopqrs"))
CASE(nodes, u64, struct node *to = (void *)y; EACH(6) to[i] = (struct node){ a + i, i, b, 1 })
CASE(node_sum, u64, const struct node *from = (const void *)x; EACH(6) y[0] += from[i].count + from[i].flag)
CASE(links, u64, struct link { struct link *volatile next; } all[8], *plain[8];
     EACH(8) plain[i] = &all[(i + 1) % 8]; __asm__("" : : "r"(plain) : "memory"); y[0] = plain[a % 8] - all)

/* Loops that compilers vectorise. */
#define LOOPS(name, count)							\
	EVERY(fill##name, EACH(count) y[i] = a)					\
	UNSIGNED(ramp##name, EACH(count) y[i] = i)				\
	UNSIGNED(steps##name, EACH(count) y[i] = 3 * i + a)			\
	EVERY(sum##name, T r = 0; EACH(count) r += x[i]; y[0] = r)		\
	EVERY(total##name, s64 r = 0; EACH(count) r += x[i]; y[0] = r ^ r >> 32) \
	EVERY(int_total##name, int r = 0; EACH(count) r += x[i]; y[0] = r ^ r >> 8) \
	UNSIGNED(logic##name, T r = 0, s = -1, t = 0; EACH(count) { r |= x[i]; s &= x[i]; t ^= x[i]; } \
		 y[0] = r; y[1] = s; y[2] = t)					\
	EVERY(greatest##name, T r = a; EACH(count) r = x[i] > r ? x[i] : r; y[0] = r) \
	EVERY(least##name, T r = a; EACH(count) r = x[i] < r ? x[i] : r; y[0] = r) \
	EVERY(matches##name, int r = 0; EACH(count) r += x[i] == b; y[0] = r)	\
	EVERY(exceeds##name, int r = 0; EACH(count) r += x[i] > b; y[0] = r)	\
	UNSIGNED(any##name, _Bool r = 1; EACH(count) r &= x[i] != 0; y[0] = r)	\
	UNSIGNED(add##name, EACH(count) y[i] += x[i] - 1)			\
	UNSIGNED(scale##name, EACH(count) y[i] = x[i] * a + y[i])		\
	EVERY(halve##name, EACH(count) y[i] = (x[i] >> 1) + x[i] * 4)		\
	EVERY(choose##name, EACH(count) y[i] = x[i] >= b ? -x[i] : a)		\
	UNSIGNED(backwards##name, EACH(count) y[i] = x[(count) - 1 - i])	\
	UNSIGNED(pairs##name, EACH((count) / 2) { y[2 * i] = i; y[2 * i + 1] = a; }) \
	UNSIGNED(evens##name, T r = 0; EACH((count) / 2) r += x[2 * i]; y[0] = r) \
	UNSIGNED(bits##name, EACH(count) y[i] = (T)1 << (i & 7))		\
	WORDS(ring##name, EACH(count) y[i] = (i + 1) % 5 + x[i] / 3)
UNSIGNED(dot, T r = 0; EACH(ALL / 2) r += x[i] * x[ALL / 2 + i]; y[0] = r)
EVERY(wide_dot, s64 r = 0; EACH(ALL / 2) r += (s64)x[i] * x[ALL / 2 + i]; y[0] = r ^ r >> 32)
EVERY(distance, int r = 0; EACH(ALL / 2) { int d = x[i] - x[ALL / 2 + i]; r += d < 0 ? -d : d; } y[0] = r)
EVERY(widen, EACH(12) ((s64 *)y)[i] = x[i] + 1)
UNSIGNED(narrow, EACH(ALL) ((u8 *)y)[i] = x[i] >> 2)
UNSIGNED(triples, EACH(ALL / 3) { y[3 * i] = a; y[3 * i + 1] = x[3 * i] + i; y[3 * i + 2] = 0; })
UNSIGNED(fourths, T r = 0; EACH(ALL / 4) r += x[4 * i] ^ x[4 * i + 3]; y[0] = r)
WORDS(guarded, EACH(ALL) if (x[i] <= b) y[i] = a)
WORDS(shifts, EACH(ALL) y[i] = x[i] >> (a & 7) ^ (u64)x[i] << (b & 7))
LOOPS(_all, ALL)
LOOPS(_four, 4)
LOOPS(_some, n)
	/* clang-format on */
	/* NOLINTEND(bugprone-signed-char-misuse,clang-diagnostic-tautological-*) */
