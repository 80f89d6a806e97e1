/* SPDX-License-Identifier: MIT */
/* Under `audit verify` an assertion is what is being asked, so NDEBUG does not turn it off. */

void __verify_fail(void);

/* The asm keeps a compiler from merging two failures into one call, which has one line. */
#undef assert
#define assert(...)                                         \
	((__VA_ARGS__) ? (void)0 : __extension__({          \
		__verify_fail();                            \
		__asm__ __volatile__("" : : "i"(__LINE__)); \
		__builtin_unreachable();                    \
	}))

#if !defined(static_assert) && __STDC_VERSION__ >= 201112L
#define static_assert _Static_assert
#endif
