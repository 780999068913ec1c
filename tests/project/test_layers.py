"""Imports run one way, so that a hand calculation can never borrow from the solver that it judges."""

import ast
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BELOW = {
    "core": set(),
    "geometry": {"core"},
    "fem": {"core"},
    "verify": {"core"},
    "clutch": {"core", "verify"},
    "study": {"core", "geometry", "fem", "verify", "clutch", "cases"},
}
BELOW["report"] = {"study", *BELOW["study"]}
BELOW["cli"] = {"report", *BELOW["report"]}
HOMES = {"gmsh": "geometry", "skfem": "fem", "pyvista": "report"}
# A notebook looks for these methods on the result itself.
EXCEPTIONS = {(("study", "result"), "report")}


def imports(path):
    """The modules that a file imports, as tuples, those in functions and for type checking too."""
    folder = path.relative_to(ROOT).parent.parts
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = folder[: len(folder) + 1 - node.level] if node.level else ()
            module += tuple(node.module.split(".")) if node.module else ()
            for alias in node.names:
                yield (*module, alias.name) if (*module, alias.name) in FILES or not module else module


FILES = {
    path.relative_to(ROOT).with_suffix("").parts: path
    for package in BELOW
    for path in (ROOT / package).rglob("*.py")
}
LINKS = {(file, module) for file, path in FILES.items() for module in imports(path)}


@pytest.mark.parametrize("package", BELOW)
def test_a_package_imports_only_what_lies_below_it(package):
    found = {(file, module[0]) for file, module in LINKS if file[0] == package != module[0]}
    assert found
    upward = {
        (file, name) for file, name in found if name in (*BELOW, "clutchfea") and name not in BELOW[package]
    }
    astray = {(file, name) for file, name in found if HOMES.get(name, package) != package}
    assert upward | astray <= EXCEPTIONS


@pytest.mark.parametrize("package", ["fem", "geometry"])
def test_others_use_only_the_front_door(package):
    assert {module for file, module in LINKS if module[0] == package != file[0]} == {(package,)}


@pytest.mark.parametrize("depth", [2, 9], ids=["sub-packages", "modules"])
def test_there_is_no_import_cycle(depth):
    graph = defaultdict(set)
    for file, module in LINKS:
        if module[0] == file[0] and module[:depth] != file[:depth]:
            graph[file[:depth]].add(module[:depth])
    assert len(list(TopologicalSorter(graph).static_order())) > 50  # It raises the cycle, if there is one.


def test_no_folder_is_a_heap():
    sizes = Counter(path.parent for path in (*FILES.values(), *(ROOT / "tests").rglob("*.py")))
    assert {folder for folder, size in sizes.items() if size > 20} == set()
