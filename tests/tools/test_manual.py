# SPDX-License-Identifier: MIT
"""The links, paths and commands in the manual are there."""

import functools
import re
import shlex

import pytest

from importing import run, succeed
from katomic import ROOT
from katomic.config import defconfigs

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FOLDERS = ("arch", "bench", "boot", "docs", "examples", "include", "lib", "scripts", "tests",
           "tools", ".ci")
PATH = re.compile(rf"(?<![\w/.<>$-])(?:{'|'.join(map(re.escape, FOLDERS))})/[\w./*-]*")
# Those of an import, of Linux's or Xen's tree, or of a reader's.
ELSEWHERE = re.compile(r"include/atomic/generated/.*|include/asm/|boot/|scripts/config|"
                       r"tools/memory-model|arch/arm64/(spin_lock\.S|include/small\.tmpl)")
LINUX_GOALS = {"defconfig", "olddefconfig"}
FENCED = re.compile(r"^ *```.*?\n(.*?)^ *```", re.M | re.S)


def code_in(text):
    """Each line of a fenced block, and each span in backquotes."""
    blocks = "".join(FENCED.findall(text)).replace("\\\n", " ")
    return blocks.splitlines() + re.findall(r"`([^`]+)`", FENCED.sub("", text))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def bad_links(text, page):
    prose = re.sub(r"`[^`]+`", "", FENCED.sub("", text))
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        name, _, anchor = link.partition("#")
        path = page.parent / name if name else page
        if not path.exists() or anchor and anchor not in anchors(path):
            yield link


def bad_paths(text):
    for code in code_in(text):
        for path in PATH.findall(code):
            pattern = path.rstrip("./").replace("NAME", "*")
            if not ELSEWHERE.fullmatch(path) and not any(ROOT.glob(pattern)):
                yield path


@functools.cache
def usage(*command):
    result = run(ROOT / command[0], *command[1:], "--help")
    return set(re.findall(r"--[\w-]+", result.stdout)) if result.returncode == 0 else None


@functools.cache
def make_words():
    """The goals, and the variables that some makefile or measurement reads."""
    rules = succeed("make", "-C", ROOT, "-npq", "--eval=nothing:", "nothing")
    goals = re.search(r"^\.PHONY: (.*)", rules, re.M)[1].split()
    files = [ROOT / "Makefile", *ROOT.glob("[!b]*/**/*.mk"), *ROOT.glob("bench/**/*.[mp][ky]")]
    variables = re.findall(r"\b[A-Z][A-Z_]*\b", "".join(path.read_text() for path in files))
    return {*goals, *(f"{name}_defconfig" for name in [*defconfigs(), "NAME"]), *LINUX_GOALS,
            *(f"{name}=" for name in variables)}


def bad_commands(text):
    for code in code_in(text):
        for line in re.findall(r"(?:^(?:\$ )?|&& )((?:make|scripts/\S+|bench/\S+) [^#&>]*)", code):
            program, *words = shlex.split(line)
            if program == "make":
                yield from (f"make {word}" for word in words if not word.startswith("-") and
                            "".join(word.partition("=")[:2]) not in make_words())
            elif (ROOT / program).exists():
                known = usage(program, *words[:program == "scripts/audit"])
                if known is None:
                    yield line.strip()
                    continue
                yield from (f"{program} {word}" for word in words
                            if word.startswith("--") and word.partition("=")[0] not in known)


def faults(text, page):
    return [*bad_links(text, page), *bad_paths(text), *bad_commands(text)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page_names_only_what_is_there(page):
    assert faults(page.read_text(), page) == []


@pytest.mark.parametrize("text", [
    "[a](absent.md)", "[a](docs/audit.md#absent)", "[a](#absent)", "`tests/absent.py`",
    "`arch/NAME/absent`", "`make absent`", "`make run ABSENT=1`",
    "`scripts/audit absent`", "```sh\n$ scripts/audit cost x \\\n --minimal\n```\n",
    "`cd x && scripts/import --absent x`"])
def test_each_kind_of_slip_is_caught(text):
    assert len(faults(text, PAGES[0])) == 1


def test_the_readme_lists_every_page_and_they_stay_few():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)\)", PAGES[0].read_text()))
    assert listed == {page.name for page in PAGES[1:]}
    assert len(listed - {"api.md"}) <= 15


def test_the_source_names_only_pages_that_are_there():
    found = succeed("grep", "-rhoIE", r"\bdocs/[a-z-]+\.md", "--exclude=test_manual.py", "Makefile",
                    *FOLDERS, cwd=ROOT)
    assert [name for name in set(found.split()) if not (ROOT / name).exists()] == []
