# SPDX-License-Identifier: MIT
"""The language of the templates: what it writes, and the slips that it names."""

import re
import shutil

import pytest

from katomic import ROOT
from katomic.backends import Backend, all_backends, read_architectures
from katomic.errors import UserError
from katomic.gen import template, words
from katomic.gen.function import Function
from katomic.gen.parts import Group
from katomic.table import Entry
from tiers import sample


def written(folder, text):
    folder.mkdir(exist_ok=True)
    (folder / "new.tmpl").write_bytes(text.encode())
    group = Group([Backend("new", (), ("new",), "64", "new", folder)], None)
    return group.write({"atomic": [Function(Entry("add", "fetch", "full"), 32)]})["atomic"]


@pytest.mark.parametrize("text, message", [
    ("@define xhcg\n\tx;\n", ":1: unknown operation 'xhcg'; did you mean 'xchg'?"),
    ('@define xchg if asked == "relaxd"\n\tx;\n', ":1: unknown word for asked: 'relaxd'"),
    ("@define xchg\n@if CONFIG_KATOMIC_SPM\n@end\n", ":2: unknown option 'CONFIG_KATOMIC_SPM'"),
    ("@define xchg\n\t$nothing\n", ":2: unknown hole 'nothing'"),
    ("@define xchg\n\t$call(add fecth)\n", ":2: unknown word for call: 'fecth'"),
    ("@macro f = fecth\n@define add\n\t$call(sub $f)\n", ":3: unknown form or order 'fecth'"),
    ("@define add\n\t$call(cmpxchg, 1)\n", ":2: 'cmpxchg' takes the operands (old, i)"),
    ("@define xchg\n\t$signed\n", ":2: 'signed' takes 1 arguments, not 0"),
    ("@define xchg\n\t${1 +}\n", ":2: expected $NAME"),
    ("@define xchg\n\t$signed(x\n", ":2: a bracket is not closed"),
    ("@define xchg if typed and narrow\n", ":1: expected NAME, NAME == WORD"),
    ("@define add\n@if smp\n\tx\n", ":2: @if without @end"),
    ("@define add\n@asm\n\tx\n", ":2: @asm without @clobber"),
    ("@define add\n\tx\n@else\n", ":3: @else is out of place"),
    ('@define add\n@in "r"(i)\n', ":2: @in is out of place"),
    ("@define add\n@if smp\n@edn\n", ":3: unknown directive '@edn'; did you mean '@end'?"),
    ("@table\nop  insn\nadd  a  b\n", ":3: expected a cell under each of: op insn"),
    ("@table\nop  insn\nadd  a\nadd  b\n", ":4: the row 'add' is hidden"),
    ("@table\nop  insn\nsub  a\n@define add\n\t$insn\n", ":5: 'insn' has no row for"),
    ("@flag wait_fre\n", ":1: no template uses 'wait_fre'"),
    ("@macro guard = 1\n", ":1: 'guard' is a hole already"),
    ("@macro a = $a\n@define add\n\t$a\n", ":1: 'a' is defined by itself"),
    ("@define add\n\treturn $call(add);\n", ":2: on new, __katomic_fetch_add32_full would call"),
    ("@define add if " + "(" * 2000 + "smp" + ")" * 2000, ":1: it is nested too deeply"),
    ("int stray;\n", ":1: expected @define"),
], ids=lambda value: value[:30])
def test_slip_is_named(tmp_path, text, message):
    with pytest.raises(UserError, match=re.escape(f"new.tmpl{message}")):
        written(tmp_path, text)


def words_to_misspell():
    """Each word of a directive, each hole, and the headings and keys of each table."""
    for path in sorted([*ROOT.glob("arch/*/include/*.tmpl"), *ROOT.glob("include/*/*.tmpl")]):
        row = None
        for number, line in enumerate(path.read_text().split("\n")):
            row = 0 if line == "@table" else \
                None if row is None or line[:1] in ("", "@", "/") else row + 1
            code = re.sub(r"cpp\(.*?\)|\(\w+(, \w+)*\)(?=  | =|$)",
                          lambda text: " " * len(text[0]), line) if line[:2] != "//" else ""
            checked = len(code) if row == 1 or re.match(r"@(define|if|elif|flag|end|else)", code) \
                else code.index("  ") if row else 0
            for word in re.finditer(r"\w+", code):
                if word.end() <= checked or re.search(r"(\$\{?|^\t*@)$", code[:word.start()]):
                    yield path, number, word


def complaint(path):
    """What the first back end that uses the template has to say."""
    template.read_template.cache_clear()
    try:
        for backend in all_backends():
            for side in backend.sides or [""]:
                if path in (*backend.paths(side), words.LOCKED, words.FALLBACK, words.HOLES):
                    words.templates_of.__wrapped__(backend, side)
                    return ""
    except UserError as error:
        return str(error)
    finally:
        template.read_template.cache_clear()


def test_any_misspelt_word_of_any_template_is_refused(monkeypatch):
    read_text, missed = template.read_text, []
    for path, number, word in sample(words_to_misspell(), 40):
        lines = path.read_text().split("\n")
        lines[number] = f"{lines[number][:word.end()]}q{lines[number][word.end():]}"
        monkeypatch.setattr(template, "read_text",
                            lambda each: "\n".join(lines) if each == path else read_text(each))
        message = complaint(path)
        if f"{path}:{number + 1}: " not in message or f"{word[0]}q" not in message:
            missed.append(f"{path.name}:{number + 1}: {word[0]}: {message}")
    assert not missed, "\n".join(missed)


@pytest.mark.parametrize("old, new, message", [
    ("lse common", "lse comon", ":8: unknown template 'comon'"),
    ("KATOMIC_ARM64_LSE", "KATOMIC_ARM64_LES", ":8: unknown option 'KATOMIC_ARM64_LES'"),
    ("widest", "wides", ":6: unknown column 'wides'"),
    ("128     LSE\n", "129     LSE\n", ":8: unknown width '129'"),
    ("arm64_lse arm64_auto", "arm64_les arm64_auto", ":4: unknown back end 'arm64_les'"),
])
def test_slip_in_the_table_of_back_ends_is_named(tmp_path, old, new, message):
    shutil.copytree(ROOT / "arch/arm64/include", tmp_path / "include")
    path = tmp_path / "backends.tbl"
    path.write_text((ROOT / "arch/arm64/backends.tbl").read_text().replace(old, new))
    with pytest.raises(UserError, match=re.escape(f"backends.tbl{message}")):
        list(read_architectures(path))


def test_open_condition_goes_round_statements_or_chooses_an_instruction(tmp_path):
    text = "@table\norder  ld\nfull\tldar\nrelaxed  ldr\n\n@define add\n\tone();\n" \
        "@if CONFIG_KATOMIC_BACKOFF\n\ttwo();\n@end\n@asm\n\t$ld\n@in a, b if typed\n@clobber c\n"
    assert "\tone();\n#ifdef CONFIG_KATOMIC_BACKOFF\n\ttwo();\n#endif\n\t__asm__ __volatile__(\n" \
        '\t__katomic_if_smp("\tldar\\n", "\tldr\\n")\n\t: : : c);\n' in written(tmp_path, text)
    assert written(tmp_path / "saved", "\ufeff" + text.replace("\n", " \r\n")) == \
        written(tmp_path, text)
