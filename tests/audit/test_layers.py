# SPDX-License-Identifier: MIT
"""Each layer of the audit uses only those below it, and no file uses itself through others."""

import ast
import re
from graphlib import TopologicalSorter

from katomic_audit import HOME

DRIVER = HOME / "katomic_audit"
# From the bottom up. A layer is a folder of the driver, or a file at its top.
DRIVER_LAYERS = ["target", "compile", "proofs", "probes", "report", "verify", "check",
                 "describe", "sites", "litmus", "commands", "cli"]
ENGINE = HOME / "engine"
ENGINE_LAYERS = ["base", "decode", "graph", "models", "program", "threads", "explore", "proofs",
                 "asm", "litmus", "commands"]


def imports_of(path):
    """The dotted names that a file imports, at its top or in a function."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path}: a relative import hides its layer"
            yield from (f"{node.module}.{each.name}" for each in node.names)


def driver_graph():
    """For each module, such as "probes.judge", the modules that it uses."""
    files = {".".join(path.relative_to(DRIVER).with_suffix("").parts): path
             for path in DRIVER.rglob("*.py") if path.name != "__init__.py"}
    graph = {}
    for module, path in files.items():
        names = [name.removeprefix("katomic_audit.") for name in imports_of(path)
                 if name.startswith("katomic_audit.")]
        graph[module] = files.keys() & {*names, *(name.rpartition(".")[0] for name in names)}
    return graph


def upward_uses(graph, layers, layer_of):
    unknown = {layer_of(name) for name in graph} - set(layers)
    assert not unknown, f"give {unknown} a place among the layers"
    return [f"{user} uses {used}" for user, uses in graph.items() for used in uses
            if layers.index(layer_of(used)) > layers.index(layer_of(user))]


def test_a_layer_of_the_driver_uses_only_those_below():
    graph = driver_graph()
    assert "check.verdicts" in graph["describe.confirm"]
    assert upward_uses(graph, DRIVER_LAYERS, lambda module: module.split(".")[0]) == []


def test_the_driver_has_no_import_cycle():
    TopologicalSorter(driver_graph()).prepare()


def engine_graph():
    """For each file of the engine, such as "graph/set.h", the files that it includes."""
    return {str(path.relative_to(ENGINE)): {
        str((path.parent / name).relative_to(ENGINE)) if (path.parent / name).exists() else name
        for name in re.findall(r'^#include "(.*)"', path.read_text(), re.M)}
        for path in ENGINE.rglob("*.[ch]")}


def test_a_layer_of_the_engine_uses_only_those_below():
    graph = engine_graph()
    assert "graph/graph.h" in graph["models/model.h"]
    assert upward_uses(graph, ENGINE_LAYERS, lambda name: name.split("/")[0]) == []
