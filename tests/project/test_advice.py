"""Advice in the source's messages names only keys that exist."""

import ast
import re
from collections.abc import Mapping
from pathlib import Path

from clutchfea.core.tables.introspection import inner_table
from clutchfea.study.case.layout import TOP_LEVEL, tables_for

ROOT = Path(__file__).parents[2]
PACKAGES = ("api", "cli", "clutch", "core", "fem", "geometry", "report", "study", "verify")
NAMED = ("parts", "materials", "load", "support", "probe", "corner", "contact")
"""An entry's name may come before the key, as in load.drive.value."""
OTHERS = {"mesh.msh", "mesh.vtu", "part.brep", "part.step", "report.html", "sweep.csv"}
"""Files."""


def texts():
    """Every string but the docstrings, with its file. An f-string comes as its fixed pieces."""
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield path.name, node.value


def holds(table, keys):
    if keys[0] not in table.model_fields:
        return False
    inner = inner_table(table, keys[0])
    return keys[1:] in ([], ["x"], ["y"], ["z"]) or (inner is not None and holds(inner, keys[1:]))


def is_key(dotted):
    name, *keys = dotted.split(".")
    if (tables := tables_for(name)) is None:
        return True  # Parameters, regions and combinations have the user's own names.
    ways = [keys, keys[1:]] if name in NAMED and keys[1:] else [keys]
    kinds = tables.values() if isinstance(tables, Mapping) else [tables]
    return any(holds(table, way) for table in kinds for way in ways)


def test_every_dotted_key_in_a_message_is_in_the_schema():
    pattern = re.compile(rf"(?<![\w./-])(?:{'|'.join(TOP_LEVEL)})(?:\.[a-z_]\w*)+")
    named = {(file, key) for file, text in texts() for key in pattern.findall(text)}
    assert len(named) > 50
    assert {(file, key) for file, key in named if key not in OTHERS and not is_key(key)} == set()


def test_a_key_that_does_not_exist_is_noticed():
    assert all(map(is_key, ["mesh.max_time", "load.drive.value.z", "clutch.disc_spring.thickness"]))
    assert not any(map(is_key, ["mesh.max_meshes", "load.drive.size", "clutch.disc_spring.wire_diameter"]))
