# SPDX-License-Identifier: MIT
"""Asm statements for test_constraints.py. Each «wrong|right» makes a wrong one and its twin.

A case is its name, what the fix has to say (None if there is only a right one), and the body of a
function of PARAMETERS. One whose name starts with an order has to be a compiler barrier for it.
"""

PARAMETERS = "int *p, long long *q, int i, int j, long n, long long w"


def asm(lines, operands, before="", after="return old;", keyword="volatile"):
    return f'int old, tmp, ok; {before} __asm__ {keyword}("{lines}" : {operands}); {after}' \
        .replace(" / ", "\\n")


def shared(load, add, store, memory, named, flags, release, fence):
    """The kinds that differ between the load-store architectures only in their spelling."""
    def loop(outputs='"=&r"(old), "=&r"(tmp), "=&r"(ok)', v=f'"+{memory}"(*p)', inputs='"r"(i)',
             clobbers=flags, address=named, body=add, start="", **options):
        lines = f"{start}1: {load} / {body} / {store}".replace("ADDRESS", address)
        return asm(lines, f"{outputs}, {v} : {inputs} : {clobbers}", **options)

    pointer = {"Q": "[%5]", "Z": "0,%5", "A": "(%5)"}[memory]
    barrier, comma = '__asm__ volatile("" ::: "memory");', ", " * bool(flags)
    return [
        ("early", 'make %0 "=&r"', loop('"=«|&»r"(old), "=&r"(tmp), "=&r"(ok)')),
        ("early_on_retry", 'make %1 "=&r"', loop('"=&r"(old), "=«|&»r"(tmp), "=&r"(ok)')),
        ("early_tied", 'make %0 "+&r"',
         loop('"+«|&»r"(old), "=&r"(tmp), "=&r"(ok)', before="old = j;")),
        ("early_matched", 'make %0 "+&r"',
         loop('"=«|&»r"(old), "=&r"(tmp), "=&r"(ok)', inputs='"r"(i), "0"(j)')),
        ("tied_never_equal", None,
         loop('"=&r"(old), "+r"(tmp), "=&r"(ok)', inputs='"r"(i | 1)', before="tmp = 0;",
              v=f'"+{memory}"(*(int *)((long)p | 4))')),
        ("write_only", f'make %3 "+{memory}"', loop(v=f'"«=|+»{memory}"(*p)')),
        ("write_only_and_input", None, loop(v=f'"={memory}"(*p)', inputs='"r"(i), "m"(*p)')),
        ("narrow", "covers all 4 bytes", loop(v=f'"+{memory}"(*(«short|int» *)p)')),
        ("other_object", '"+m" operand',
         loop(v='"+m"(«p[1]|p[2]»)', inputs='"r"(i), "r"(p + 2)', address=pointer)),
        ("bare_pointer", '"memory"', loop(v='"=m"(j)', inputs='"r"(i), "r"(p), "m"(j)',
                                          address=pointer, clobbers=f'{flags}«|{comma}"memory"»')),
        ("unused_input", None, loop(inputs='"r"(i), "r"(n), "i"(3)')),
        ("any_constant", 'make %4 "r', loop(inputs='"«i|»r"(i)')),
        ("one_constant", None, loop(inputs='"r"(i), "i"(4097)')),
        ("label", "numbered label", loop(start="«again|again%=»: ")),
        ("other_section", None,
         loop(start='.pushsection .altinstr_replacement, \\"ax\\" / 2: nop / .popsection / '
                    ".subsection 1 / nop / .previous / ")),
        ("release_loop", 'add "memory"',
         loop(start=f"{release} / ", clobbers=f'{flags}«|{comma}"memory"»')),
        ("release_after_barrier", 'add "memory"',
         loop(start=f"{release} / ", before=f"«|{barrier}»", after=f"{barrier} return old;")),
        ("acquire_fence", 'add "memory"',
         loop(clobbers=f'{flags}{comma}"memory"',
              after=f'__asm__ volatile("{fence}" :::«|"memory"»); return old;')),
        ("full_on_one_path", 'add "memory"',
         f'{barrier} __asm__ volatile("{fence}" :::); «if (i)|» {barrier} return 0;'),
    ]


A64_CAS = "1: ldxr %w0, %2 / cmp %w0, %w3 / b.ne 2f / stxr %w1, %w4, %2 / cbnz %w1, 1b / 2:"
A64_IN_PLACE = "1: ldxr %w0, %2 / {} %w0, %w0, %w3 / stxr %w1, %w0, %2 / cbnz %w1, 1b"
A64_OUT = '"=&r"(old), "=&r"(ok), "+Q"(*p)'
ARM64 = shared("ldxr %w0, ADDRESS", "add %w1, %w0, %w4", "stxr %w2, %w1, ADDRESS / cbnz %w2, 1b",
               "Q", "%3", "", "dmb ish", "dmb ish") + [
    ("flags", 'add "cc"', asm(A64_CAS, f'{A64_OUT} : "r"(i), "r"(j) : «|"cc"»')),
    ("flags_read", "as an input", asm("«|cmp %w1, 0 / »cset %w0, eq", '"=r"(old) : "r"(i) : "cc"')),
    ("scratch", 'add "x16"', asm("ldxr %w0, %1 / stxr w16, %w2, %1",
                                 '"=&r"(old), "+Q"(*p) : "r"(i) : «|"x16"»')),
    ("scratch_on_rare_path", 'add "x9"', asm(
        "ldr %w0, %1 / cmp %w0, %w2 / b.ne 1f / mov x9, 0 / 1:",
        '"=&r"(old) : "m"(*p), "r"(i) : "cc"«|, "r9"»')),
    ("input", 'output "+r"', asm("neg %w1, %w1 / stadd %w1, %0", '"+Q"(*p) «: "r"|, "+&r"»(i)',
                                 after="return 0;")),
    ("scratch_at_one_value", 'add "x9"', asm(
        "ldr %w0, %1 / cmp %w0, 1234 / b.ne 1f / mov x9, 0 / 1:",
        '"=r"(old) : "m"(*p) : "cc"«|, "x9"»')),
    ("early_before_a_wait", 'make %0 "=&r"', asm(
        "ldxr %w0, %1 / eor %w0, %w0, %w2 / cbnz %w0, 1f / wfe / 1:",
        '"=«|&»r"(old) : "Q"(*p), "r"(i)', after="return 0;")),
    ("tied_and_address", 'make %0 "+&r"', asm("neg %w0, %w0 / ldadd %w0, %w0, %1",
                                              '"+«|&»r"(old), "+Q"(*p)', before="old = i;")),
    ("register_variable", 'make %0 "+&r"', asm(
        "mov %w0, 1 / cas %w0, %w2, %1", '"+«|&»r"(x), "+Q"(*p) : "r"(j)',
        'register int x __asm__("x4") = i;', "return x;")),
    ("status_shares", 'make %0 "=&r"', asm(
        "stxr %w0, %w2, %1", '"=«|&»r"(old), "=Q"(*p) : "r"(i)')),
    # clang's assembler refuses it by itself.
    ("status_is_value", "it", asm(
        "stxr %w0, %w«0|2», %1", '"+&r"(old), "+Q"(*p) : "r"(i)', "old = j;")),
    ("pair_into_one", "of its own", asm(
        "ldxp %w0, %w«0|1», %2", '"=&r"(old), "=&r"(tmp) : "Q"(*q)')),
    ("pair_narrow", "covers all 8", asm("ldxp %w0, %w1, %2",
                                        '"=r"(old), "=r"(tmp) : "Q"(*(«int|long» *)q)')),
    ("pair_of_any", "register variables", asm(
        "casp %w0, %w1, %w0, %w1, %2", '"+r"(x), "+r"(y), "+Q"(*q)',
        'register int x «|__asm__("x2")» = i, y «|__asm__("x3")» = j;', "return x + y;")),
    ("address_mode", 'make %1 "Q"', asm("ldar %w0, %1", '"=r"(old) : "«m|Q»"(*p)')),
    ("plain_mode", None, asm("ldr %w0, %1", '"=r"(old) : "m"(*p)')),
    ("written_back", '"+r"', asm("ldr %w0, %1«, 4|»", '"=&r"(old) : "Q"(*p)')),
    ("logical_constant", 'make %3 "rK"', asm(A64_IN_PLACE.format("and"),
                                             f'{A64_OUT} : "«I|K»r"(i)')),
    ("bounded_constant", 'make %3 "rI"', asm(A64_IN_PLACE.format("add"),
                                             f'{A64_OUT} : "ir"(i & «0xffff|0xfff»)')),
    ("zero_register", 'make %1 "r"', asm(
        "str %«|x»1, %0", '"=m"(*q) : "rZ"(w)', after="return 0;")),
    ("input_memory", 'make %1 "+Q"', asm("stlr %w0, %1", ': "r"(i), "Q"(*p) : «|"memory"»',
                                         after="return 0;")),
    ("left_unwritten", 'make %0 "+&r"', asm(
        "ldxr %w1, %2 / cbnz %w1, 1f / stxr %w0, %w3, %2 / 1:",
        '"«=|+»&r"(old), "=&r"(tmp), "+Q"(*p) : "r"(i)', "old = 1;")),
    ("read_first", 'make %0 "+r"', asm("swp %w0, %w0, %1", '"«=|+»r"(old), "+Q"(*p)', "old = i;")),
    ("goto", 'add "cc"', asm("ldr w9, %0 / cmp w9, 0 / b.eq %l[out]",
                             ': "m"(*p) : "x9"«|, "cc"» : out', after="return 0; out: return 1;",
                             keyword="goto")),
    ("slow_path", 'add "cc"', asm(
        "ldr %w0, %1 / cbnz %w0, 2f / 1: / .subsection 1 / 2: cmp %w0, 1 / b 1b / .previous",
        '"=r"(old) : "m"(*p) : «|"cc"»')),
    ("release_split", 'add "memory"',
     'int old; __asm__ volatile("ldr %w0, %1" : "=r"(old) : "Q"(*p)); '
     '__asm__ volatile("stlr %w1, %0" : "=Q"(*p) : "r"(old + i) : «|"memory"»); return old;'),
]

A32_PAIR = "1: ldrexd %0, %H0, %2 / strexd %1, %3, %H3, %2 / teq %1, #0 / bne 1b"
ARM = shared("ldrex %0, ADDRESS", "add %1, %0, %4", "strex %2, %1, ADDRESS / teq %2, #0 / bne 1b",
             "Q", "%3", '"cc"', "dmb ish", "dmb ish") + [
    ("flags", 'add "cc"', asm("ldrex %0, %1 / adds %0, %0, #1", '"=r"(old) : "Q"(*p) : «|"cc"»')),
    ("scratch", 'add "r10"', asm("ldrex %0, %1 / strex sl, %2, %1",
                                 '"=&r"(old), "+Q"(*p) : "r"(i) : «|"sl"»')),
    ("input", 'output "+r"', asm("ldrex %0, %1 / add %2, %2, %0",
                                 '"=&r"(old), "+Q"(*p) «: "r"|, "+r"»(i)')),
    ("status_shares", 'make %0 "=&r"', asm("strex %0, %2, %1", '"=«|&»r"(old), "=Q"(*p) : "r"(i)')),
    ("pair_early", 'make %0 "=&r"', asm(
        A32_PAIR, '"=«|&»r"(x), "=&r"(ok), "+Q"(*q) : "r"(w) : "cc"', "long long x;",
        "return x >> 3;")),
    ("pair_narrow", "covers all 8", asm(A32_PAIR, '"=&r"(x), "=&r"(ok), "+Q"(*(«int|long long» *)q)'
                                        ' : "r"(w) : "cc"', "long long x;", "return x;")),
    ("status_shares_half", 'make %0 "+&r"', asm(
        "strexd %0, %2, %H2, %1", '"+«|&»r"(old), "+Q"(*q) : "r"(w)', "old = 1;")),
    ("literal_is_upper_half", 'make %0 "+&r"', asm(
        "mov %0, #0 / str %R2, %1", '"+«|&»r"(old), "=m"(*p) : "r"(w & ~1LL)', "old = 1;")),
    ("half_a_pair", "to the clobbers", asm(
        "ldrexd %0, %H0, %1", '"=&r"(x) : "Q"(*q)', 'register «int|long long» x __asm__("r2");',
        "return x;")),
    ("address_mode", 'make %1 "Q"', asm("ldrexb %0, %1", '"=r"(old) : "«m|Q»"(*p)')),
    ("conditional_status", None, asm(
        "1: ldrex %0, [%3] / teq %0, #0 / itt eq / strexeq %1, %4, [%3] / teqeq %1, #0 / bne 1b",
        '"=&r"(old), "=&r"(ok), "+Qo"(*p) : "r"(p), "r"(i) : "cc"')),
    ("encoded_constant", None, asm("ldr %0, %1 / eor %0, %0, %2", '"=&r"(old) : "m"(*p), "Ir"(i)')),
    ("saved", 'add "r4"', asm("«|push {r4} / »ldr r4, %1 / mov %0, r4«| / pop {r4}»",
                              '"=r"(x) : "Q"(*p)', 'register int x __asm__("r0");', "return x;")),
]
THUMB = [("low_register", 'make %0 "=&l"', asm("ldr %0, %1 / cbz %0, 1f / nop / 1:",
                                               '"=&«r|l»"(old) : "m"(*p)'))]

POWER_ADD = "1: lwarx %0, %y1 / {} / stwcx. %0, %y1 / bne- 1b"
POWER = shared("lwarx %0, ADDRESS", "add %1, %0, %4", "stwcx. %1, ADDRESS / bne- 1b", "Z", "%y3",
               '"cr0"', "lwsync", "isync") + [
    ("flags", 'add "cr0"', asm(POWER_ADD.format("nop"), '"=&r"(old), "+Z"(*p) : : «|"cc"»')),
    ("other_field", 'add "cr7"', asm("lwz%X1 %0, %1 / cmpw 7, %0, %0 / bne- 7, 1f / 1: isync",
                                     '"=r"(old) : "m"(*p) : "«cr0|cr7»"')),
    ("never_taken", None, asm("1: lwz%U1%X1 %0, %1 / cmpw %0, %0 / bne- 2f / 2: isync",
                              '"=r"(old) : "m"(*p) : "cr0"')),
    ("scratch", 'add "r9"', asm("lwarx 9, %y1 / mr %0, 9", '"=r"(old) : "Z"(*p) : «|"r9"»')),
    ("count", 'add "ctr"', asm(
        "mtctr %1 / 1: bdnz 1b / li %0, 0", '"=r"(old) : "r"(n) : «|"ctr"»')),
    ("input", 'output "+r"', asm(POWER_ADD.format("neg %2, %2"),
                                 '"=&r"(old), "+Z"(*p) «: "r"(i) :|, "+&r"(i) : :» "cr0"')),
    ("zero_for_r0", 'make %0 "=&b"', asm(POWER_ADD.format("addi %0, %0, 1"),
                                         '"=&«r|b»"(old), "+Z"(*p) : : "cr0"')),
    ("thread_pointer", 'add "r13"', asm("mr «13|%0», %1 / mr %0, %1", '"=&r"(old) : "r"(i)')),
    ("base_r0", 'make %1 "b"', asm("lwz %0, 0(%1)", '"=r"(old) : "«r|b»"(p) : "memory"')),
    ("constant_as_register", 'make %2 "r"', asm(POWER_ADD.format("add«|%I2» %0, %0, %2"),
                                                '"=&b"(old), "+Z"(*p) : "rI"(i & 15) : "cr0"')),
    ("zero_for_r0_with_a_constant", 'make %0 "=&b"',
     asm(POWER_ADD.format("add%I2 %0, %0, %2"), '"=&«r|b»"(old), "+Z"(*p) : "rI"(i) : "cr0"')),
    ("address_mode", 'make %1 "Q"', asm("lwz«|%X1» %0, %1", '"=r"(old) : "m"(*p)')),
    ("offset_mode", 'make %1 "Z"', asm("lwarx %0, %y1", '"=r"(old) : "«m|Z»"(*p)')),
    ("quadword", 'make %0 "=&r"', asm(
        "lqarx %0, 0, %2", '"=«|&»r"(x), "=&r"(y) : "r"(q) : "memory"',
        'register long x __asm__("r10"), y __asm__("r11");', "return x + y;")),
]
CLANG_POWER = [("carry", 'add "xer"', asm("addic %0, %1, 1", '"=r"(old) : "r"(i) : «|"xer"»'))]
GCC_POWER = [("carry", None, asm("addic %0, %1, 1", '"=r"(old) : "r"(i)'))]

X86_LOOP = "movl %1, %0 / 1: movl %0, %2 / orl %3, %2 / lock cmpxchgl %2, %1 / jne 1b"
X86 = [
    ("flags_are_free", None, asm("lock addl %1, %0", '"+m"(*p) : "ir"(i)', after="return 0;")),
    ("accumulator", 'add "', asm("movl %2, %%eax / lock cmpxchgl %3, %1 / movl %%eax, %0",
                                 '"=r"(old), "+m"(*p) : "r"(i), "r"(j) : «|"eax"»')),
    ("accumulator_read", "as an input", asm(
        "lock cmpxchgl %[i], %0", '"+m"(*p)«|, "+a"(j)» : [i] "r"(i)«: "eax"|»',
        after="return 0;")),
    ("input", 'output "+r"', asm(
        "lock xaddl %1, %0", '"+m"(*p) «: "r"|, "+r"»(i)', after="return 0;")),
    ("same_register", None, asm("lock cmpxchgl %3, %1", '"=a"(old), "+m"(*p) : "a"(i), "r"(j)')),
    ("early", 'make %0 "=&a"', asm(X86_LOOP, '"=«|&»a"(old), "+m"(*p), "=&r"(tmp) : "r"(i)')),
    ("early_tied", 'make %0 "+&a"', asm(X86_LOOP, '"+«|&»a"(old), "+m"(*p), "=&r"(tmp) : "r"(i)',
                                        "old = j;")),
    ("write_only", 'make %1 "+m"', asm("xchgl %0, %1", '"=r"(old), "«=|+»m"(*p) : "0"(i)')),
    ("store", None, asm("movl %1, %0", '"=m"(*p) : "ir"(i)', after="return 0;")),
    ("store_too_short", 'make %0 "+m"', asm("movb $0, %0", '"«=|+»m"(*p)', after="return 0;")),
    ("narrow", "covers all 4", asm("lock incl %0", '"+m"(*(«char|int» *)p)', after="return 0;")),
    ("bare_pointer", '"memory"', asm(
        "lock incl (%0)", ': "r"(p) : «|"memory"»', after="return 0;")),
    ("far_bit", '"memory"', asm(
        "lock btsl %1, %0", '"+m"(*p) : "Ir"(i«| & 31»)', after="return 0;")),
    ("constant_bit", 'make %1 "rI"', asm("lock btsl %1, %0", '"+m"(*p) : "«N|I»r"(i) : "memory"',
                                         after="return 0;")),
    ("two_in_memory", 'make %1 "', asm(
        "lock addl %1, %0", '"+m"(*p) : "«g|ir»"(i)', after="return 0;")),
    ("locked_register", 'make %0 "+m"', asm("lock incl %0", '"+«r|»m"(*p)', after="return 0;")),
    ("exchanged_register", 'make %1 "+m"', asm(
        "xchgl %0, %1", '"+r"(old), "+«r|»m"(*p)', "old = i;")),
    ("alternatives", None, asm("movl %1, %0", '"=r,m"(*p) : "g,ir"(i)', after="return 0;")),
    ("literal_is_no_address", None, asm(
        "lock xaddw %w0, %1 / 1: cmpb %h0, %b0 / je 2f / movb %1, %b0 / jmp 1b / 2:",
        '"+Q"(old), "+m"(*p) : : "memory"', "old = 0x100;")),
    ("literal_is_no_pointer", None, asm("1: xchgl %0, (%1) / testl %0, %0 / jnz 1b",
                                        '"+r"(old) : "r"(p) : "memory"', "old = 1;")),
    ("literal_and_argument", 'make %0 "+&r"', asm("xchgl %0, (%1) / addl %2, %0",
                                                  '"+«|&»r"(old) : "r"(p), "r"(i) : "memory"',
                                                  "old = 1;")),
    ("set_byte", None, asm("lock decl %1 / sete %0", '"=qm"(c), "+m"(*p)', "char c;", "return c;")),
    ("flag_outputs", None, asm(
        "lock sub{l} {%3, %0|%0, %3}", '"+m"(*p), "=@ccz"(old), "=@ccs"(ok) : "er"(i)',
        after="return old + ok;")),
    ("stack_fence", None, asm("lock addl $0, -4(%%«SP»)", ': : "memory"', after="return 0;")),
    ("goto", None, asm("lock decl %0 / jz %l[out]", ': "m"(*p) : "memory" : out',
                       after="return 0; out: return 1;", keyword="goto")),
    ("full_loop", 'add "memory"',
     'int old = *(volatile int *)p, ok; do __asm__ volatile("lock cmpxchgl %3, %1" : "+a"(old), '
     '"+m"(*p), "=@ccz"(ok) : "r"(old + i) : «|"memory"»); while (!ok); return old;'),
    ("release_store", 'add "memory"', asm("movl %1, %0", '"=m"(*p) : "r"(i) : «|"memory"»',
                                          after="return 0;")),
]
X86_64 = [
    ("wide_constant", 'make %1 "re"', asm("lock addq %1, %0", '"+m"(*q) : "«i|e»r"(w)',
                                          after="return 0;")),
    ("pair_read", None, asm("movq %%rdx, %%rcx / movq %%rax, %%rbx / lock cmpxchg16b %2",
                            '"=a"(n), "=d"(w) : "m"(*(__int128 *)q) : "rbx", "rcx"',
                            after="return n + w;")),
    ("widened_constant", None, asm(
        "lock addq %1, %0", '"+m"(*q) : "ir"((long)i)', after="return 0;")),
    ("red_zone", "scratch output", asm(
        "«|subq $128, %%rsp / »pushq %1 / popq %q0«| / addq $128, %%rsp»", '"=r"(old) : "r"(n)')),
    ("pair", 'output "+d"', asm(
        "lock cmpxchg16b %1",
        '"+a"(n), "+m"(*(__int128 *)q)«:|,» "«|+»d"(w) «,|:» "b"(0L), "c"(1L)', after="return n;")),
]
X86_32 = [
    ("byte_register", 'make %0 "+q"', asm("xchgb %b0, %1", '"+«r|q»"(c), "+m"(*(char *)p)',
                                          "char c = i;", "return c;")),
    ("pair", 'output "+A"', asm(
        "lock cmpxchg8b %0", '"+m"(*q)«: "A"(w),|, "+A"(w) :» "b"(i), "c"(j)', after="return 0;")),
    ("pair_read", None, asm("movl %%ebx, %%eax / movl %%ecx, %%edx / lock cmpxchg8b %1",
                            '"=&A"(w) : "m"(*q)', after="return w;")),
    ("exchanged", 'output "+S"', asm(
        "xchgl %%ebx, %3 / lock cmpxchg8b (%2)«| / xchgl %%ebx, %3»",
        '"+A"(w), "+m"(*q) : "D"(q), "S"(i), "c"(j)', after="return w;")),
    ("exchanged_address", "narrower", asm(
        "xchgl %%ebx, %3 / lock cmpxchg8b «%1|(%2)» / xchgl %%ebx, %3",
        '"+A"(w), "+m"(*q) : "«X|D»"(q), "S"(i), "c"(j)', after="return w;")),
    ("pushed", None, asm("pushl %%ebx / movl %3, %%ebx / lock cmpxchg8b (%2) / popl %%ebx",
                         '"+A"(w), "+m"(*q) : "D"(q), "S"(i), "c"(j)', after="return w;")),
]

RISCV = shared("lr.w %0, ADDRESS", "add %1, %0, %4", "sc.w %2, %1, ADDRESS / bnez %2, 1b", "A",
               "%3", "", "fence rw,w", "fence r,rw") + [
    ("scratch", 'add "t0"', asm("lr.w %0, %1 / sc.w t0, %2, %1",
                                '"=&r"(old), "+A"(*p) : "r"(i) : «|"t0"»')),
    ("input", 'output "+r"', asm("amoswap.w %1, %1, %0", '"+A"(*p) «: "r"|, "+r"»(i)',
                                 after="return 0;")),
    ("byte_in_a_word", 'make %2 "+m"', asm(
        "amoor.w %0, %3, %1", '"=r"(old), "+A"(*(int *)(n & ~3)), "«=|+»m"(*(char *)n) : "r"(i)')),
    # Few values of n can equal a word, so few trials get as far as the retry.
    ("rare_retry", 'make %1 "=&r"', asm(
        "1: lr.w %0, %2 / bne %0, %3, 2f / sc.w %1, %4, %2 / bnez %1, 1b / 2:",
        '"=&r"(old), "=«|&»r"(ok), "+A"(*p) : "r"(n), "r"(i)')),
    ("status_may_share", None, asm("sc.w %0, %2, %1", '"=r"(old), "+A"(*p) : "r"(i)')),
    ("address_mode", 'make %1 "+A"', asm(
        "amoadd.w %0, %2, %1", '"=r"(old), "+«m|A»"(*p) : "r"(i)')),
    ("zero", 'make %2 "r"', asm("amoor.w %0, %«|z»2, %1", '"=r"(old), "+A"(*p) : "rJ"(i)')),
]


def on_x86(stack_pointer, more):
    return [(name, fix, body.replace("«SP»", stack_pointer)) for name, fix, body in X86] + more


# By the architecture, and flags beyond the usual.
CASES = {("arm64", ""): ARM64, ("arm", "-marm"): ARM, ("arm", "-mthumb"): ARM + THUMB,
         ("ppc64", ""): POWER, ("ppc64le", ""): POWER, ("x86_64", ""): on_x86("rsp", X86_64),
         ("x86_32", ""): on_x86("esp", X86_32), ("riscv64", ""): RISCV, ("riscv32", ""): RISCV}
