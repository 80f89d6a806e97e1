# SPDX-License-Identifier: MIT
"""Seeded random litmus tests: accesses, dependencies, fences, updates, mixed sizes and waits."""

from random import Random

# In each template: A is an address register, D the register loaded, S an earlier one or a constant,
# T a scratch register, L a fresh label and N a small number.
ARCHES = {
    "AArch64": dict(
        address=lambda n: f"X{20 + n}", register=lambda n: f"W{n + 1}", shown="X", scratch="W15",
        constant="MOV {T},#{N}", add="ADD {T},{S},#1", skip="CBZ {S},{L}", again="CBZ {D},{L}",
        offset="EOR W16,{S},{S};ADD X17,{A},W16,SXTW", computed="X17",
        load=["LDR {D},[{A}]"] * 4 + ["LDAR {D},[{A}]", "LDAPR {D},[{A}]"],
        store=["STR {T},[{A}]"] * 4 + ["STLR {T},[{A}]"],
        update=["SWP {T},{D},[{A}]", "SWPAL {T},{D},[{A}]", "LDADD {T},{D},[{A}]",
                "LDADDL {T},{D},[{A}]", "MOV {D},#0;CAS {D},{T},[{A}]",
                "MOV {D},#1;CASA {D},{T},[{A}]", "LDXR {D},[{A}];STXR W14,{T},[{A}]",
                "LDAXR {D},[{A}];STLXR W14,{T},[{A}]"],
        loop=["{L}:;LDXR {D},[{A}];ADD {T},{D},#1;STXR W14,{T},[{A}];CBNZ W14,{L}",
              "MOV {T},#1;{L}:;SWPA {T},{D},[{A}];CBNZ {D},{L}",
              "{L}:;MOV {T},#{N};STR {T},[X29];LDR {D},[{A}];CBZ {D},{L}",
              "MOV W13,#0;{L}:;ADD W13,W13,#1;LDAR {D},[{A}];CBZ {D},{L}",
              "SEVL;{L}:;WFE;LDAXR {D},[{A}];CBZ {D},{L}",
              "{L}:;LDR {D},[X20];CBNZ {D},{L}e;LDR {D},[X21];CBZ {D},{L};{L}e:",
              "LDR {D},[X20];CBNZ {D},{L}e;{L}:;LDR {D},[X21];CBZ {D},{L};{L}e:",
              "{L}:;LDAR {D},[X20];LDAR W12,[X21];LDR W11,[X20];SUB W11,W11,{D};CBNZ W11,{L}",
              "{L}:;MOV {D},#0;CASA {D},{T},[{A}];CBZ {D},{L}e;{L}w:;LDR {D},[{A}];CBNZ {D},{L}w;"
              "B {L};{L}e:"],
        narrow=["LDRH {D},[{A}]", "LDRH {D},[{A},#2]", "STRH {T},[{A}]", "STRH {T},[{A},#2]"],
        fence=["DMB SY", "DMB LD", "DMB ST", "ISB"]),
    "ARM": dict(
        address=lambda n: f"R{8 + n}", register=lambda n: f"R{n}", shown="R", scratch="R6",
        constant="MOV {T},#{N}", add="ADD {T},{S},#1", skip="CMP {S},#0;BEQ {L}",
        again="CMP {D},#0;BEQ {L}", offset="EOR R7,{S},{S};ADD R7,{A},R7", computed="R7",
        load=["LDR {D},[{A}]"], store=["STR {T},[{A}]"],
        update=["LDREX {D},[{A}];STREX R12,{T},[{A}]"],
        loop=["{L}:;LDREX {D},[{A}];ADD {T},{D},#1;STREX R12,{T},[{A}];CMP R12,#0;BNE {L}"],
        narrow=["LDRH {D},[{A}]", "LDRH {D},[{A},#2]", "STRH {T},[{A}]", "STRH {T},[{A},#2]"],
        fence=["DMB", "DMB ST", "ISB"]),
    "PPC": dict(
        address=lambda n: f"r{20 + n}", register=lambda n: f"r{n + 1}", shown="r", scratch="r15",
        constant="li {T},{N}", add="addi {T},{S},1", skip="cmpwi {S},0;beq {L}",
        again="cmpwi {D},0;beq {L}", offset="xor r16,{S},{S};add r17,{A},r16", computed="r17",
        load=["lwz {D},0({A})"], store=["stw {T},0({A})"],
        update=["lwarx {D},r0,{A};stwcx. {T},r0,{A}"],
        loop=["{L}:;lwarx {D},r0,{A};addi {T},{D},1;stwcx. {T},r0,{A};bne {L}"],
        narrow=["lhz {D},0({A})", "lhz {D},2({A})", "sth {T},0({A})", "sth {T},2({A})"],
        fence=["sync", "lwsync", "lwsync", "eieio", "isync"]),
    "RISCV": dict(
        address=lambda n: f"x{20 + n}", register=lambda n: f"x{n + 5}", shown="x", scratch="x15",
        constant="li {T},{N}", add="addi {T},{S},1", skip="beq {S},x0,{L}", again="beq {D},x0,{L}",
        offset="xor x16,{S},{S};add x17,{A},x16", computed="x17",
        load=["lw {D},0({A})"] * 4 + ["lw.aq {D},0({A})"],
        store=["sw {T},0({A})"] * 4 + ["sw.rl {T},0({A})"],
        update=["amoswap.w {D},{T},({A})", "amoadd.w.aq {D},{T},({A})",
                "amoor.w.aq.rl {D},{T},({A})", "lr.w {D},0({A});sc.w x14,{T},0({A})"],
        loop=["{L}:;lr.w {D},0({A});addi {T},{D},1;sc.w x14,{T},0({A});bne x14,x0,{L}",
              "li {T},1;{L}:;amoswap.w.aq {D},{T},({A});bne {D},x0,{L}"],
        narrow=["lh {D},0({A})", "lh {D},2({A})", "sh {T},0({A})", "sh {T},2({A})"],
        fence=["fence rw,rw", "fence r,rw", "fence w,w", "fence rw,w", "fence.tso"]),
    "X86_64": dict(
        address=lambda n: f"r{8 + n}", register=lambda n: "%e" + ("ax", "bx", "cx", "dx")[n],
        shown="r", scratch="%esi", constant="movl ${N},{T}", add="movl {S},{T};addl $1,{T}",
        skip="cmpl $0,{S};je {L}", again="cmpl $0,{D};je {L}", offset="", computed="",
        load=["movl (%{A}),{D}"], store=["movl {T},(%{A})"],
        update=["movl {T},{D};xchgl {D},(%{A})", "movl {T},{D};lock xaddl {D},(%{A})"],
        loop=["{L}:;movl $1,{D};xchgl {D},(%{A});cmpl $0,{D};jne {L}"],
        narrow=["movzwl (%{A}),{D}", "movzwl 2(%{A}),{D}", "movw %si,(%{A})", "movw %si,2(%{A})"],
        fence=["mfence"]),
}
VARIABLES = "xyz"


def thread(random, arch, number, length, variables, kinds, seed):
    """Returns its instructions, and the registers that it loads."""
    lines, loaded = [], []
    for step in range(length):
        names = dict(A=arch["address"](random.randrange(variables)), T=arch["scratch"],
                     D=arch["register"](len(loaded)), N=random.randint(1, 2), L=f"L{number}{step}",
                     S=random.choice(loaded) if loaded else "")
        # Loads that come before stores make for load buffering.
        kind = random.choice(kinds + ["store" if step else "load"] * 6 * (seed % 2))
        parts, after = [], []
        if step and random.random() < 0.25:
            parts.append(random.choice(arch["fence"]))
        if loaded and kind not in ("wait", "loop") and random.random() < 0.2:
            # The label stands before the access or after it, so the branch may skip it.
            parts.append(arch["skip"])
            (parts if random.random() < 0.5 else after).append("{L}:")
        if loaded and arch["offset"] and random.random() < 0.15:
            parts.append(arch["offset"].format(**names))
            names["A"] = arch["computed"]
        parts.append(arch["add"] if loaded and random.random() < 0.35 else arch["constant"])
        access = f"{{L}}:;{random.choice(arch['load'])};{arch['again']}" if kind == "wait" else \
            random.choice(arch[kind])
        lines += ";".join([*parts, access, *after]).format(**names).split(";")
        loaded += [names["D"]] * ("{D}" in access)
    return lines, loaded


def random_test(title, seed, mixed=False, loops=False):
    random, arch = Random(f"{title} {seed}"), ARCHES[title]
    lengths = random.choice([(2, 2), (3, 3), (4, 3), (2, 2, 2), (3, 2, 2), (2, 2, 2, 2)])
    variables = random.choice([2, 2, 3])
    kinds = ["load"] * 3 + ["store"] * 4 + ["update"] + ["narrow"] * 3 * mixed + \
        ["wait", "loop", "loop"] * loops
    threads = [thread(random, arch, number, length, variables, kinds, seed)
               for number, length in enumerate(lengths)]
    start = "".join(f"{number}:{arch['address'](n)}={VARIABLES[n]}; "
                    for number in range(len(threads)) for n in range(variables))
    if title == "AArch64":
        start += "".join(f"{number}:X29={random.choice('vw')}; " for number in range(len(threads)))
    rows = [[f"P{number}" for number in range(len(threads))]] + [
        [lines[row] if row < len(lines) else "" for lines, _ in threads]
        for row in range(max(len(lines) for lines, _ in threads))]
    shown = [f"{number}:{arch['shown']}{register.lstrip('%')[1:]}"
             for number, (_, loaded) in enumerate(threads) for register in loaded]
    code = "".join(" | ".join(row) + " ;\n" for row in rows)
    return f"{title} seed{seed}\n{{ {start}}}\n{code}" \
        f"locations [{'; '.join([*shown, *VARIABLES[:variables]])};]\nexists (x=0)\n"
