/* SPDX-License-Identifier: MIT */
/* Whether Linux guards a page of a process's code with branch target identification. */
#ifndef __KATOMIC_ARM64_BTI_H
#define __KATOMIC_ARM64_BTI_H

#if defined(__linux__) && defined(__LP64__)
#define __KATOMIC_PROT_BTI 0x10
#define __KATOMIC_PT_LOAD 1
#define __KATOMIC_PT_GNU_PROPERTY 0x6474e553
#define __KATOMIC_AARCH64_FEATURES 0xc0000000
#define __KATOMIC_NOTE_HEADER_WORDS 4

/* ELF's program header, and the start of what dl_iterate_phdr() tells of a loaded file. */
struct __katomic_segment {
	__katomic_u32 __type, __flags;
	__katomic_u64 __offset, __address, __physical, __file_size, __size, __alignment;
};

struct __katomic_module {
	unsigned long __base;
	const char *__name;
	const struct __katomic_segment *__segments;
	__katomic_u16 __count;
};

/* clang-format off */
extern int __katomic_each_module(int (*)(struct __katomic_module *, unsigned long, void *), void *)
	__asm__("dl_iterate_phdr");
/* clang-format on */

/* Each property is a type, a size, and data padded to 8 bytes. */
__katomic_inline __katomic_bool __katomic_asks_for_bti(const __katomic_u32 *note,
						       __katomic_u64 size)
{
	__katomic_u64 at;

	for (at = __KATOMIC_NOTE_HEADER_WORDS; at + 3 <= size / 4;
	     at += 2 + (note[at + 1] + 7) / 8 * 2) {
		if (note[at] == __KATOMIC_AARCH64_FEATURES)
			return note[at + 2] & 1;
	}
	return 0;
}

static int __katomic_guard_in(struct __katomic_module *module, unsigned long size __katomic_unused,
			      void *code)
{
	const struct __katomic_segment *each = module->__segments, *end = each + module->__count;
	__katomic_bool holds_code = 0, is_guarded = 0;

	for (; each != end; each++) {
		unsigned long start = module->__base + each->__address;

		if (each->__type == __KATOMIC_PT_LOAD && (unsigned long)code - start < each->__size)
			holds_code = 1;
		if (each->__type == __KATOMIC_PT_GNU_PROPERTY)
			is_guarded =
				__katomic_asks_for_bti((const __katomic_u32 *)start, each->__size);
	}
	return holds_code && is_guarded ? __KATOMIC_PROT_BTI : 0;
}

/* The compiler's flags cannot tell: a file is guarded only if all its objects were built for it. */
#define __katomic_guard_of(code) __katomic_each_module(__katomic_guard_in, code)
#endif

#endif /* __KATOMIC_ARM64_BTI_H */
