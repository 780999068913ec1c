"""Imports run one way, so that a hand calculation can never borrow from the solver that it judges."""

import ast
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
EXCEPTIONS = {("study/result.py", "report")}


def imports(path):
    depth = len(path.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level in (0, depth):
            yield from [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]


@pytest.mark.parametrize("package", BELOW)
def test_a_package_imports_only_what_lies_below_it(package):
    found = {
        (path.relative_to(ROOT).as_posix(), name)
        for path in (ROOT / package).rglob("*.py")
        for name in imports(path)
    }
    assert found
    upward = {
        (file, name) for file, name in found if name in (*BELOW, "clutchfea") and name not in BELOW[package]
    }
    astray = {(file, name) for file, name in found if HOMES.get(name, package) != package}
    assert upward | astray <= EXCEPTIONS
