"""Which table stands where in a case file."""

from collections.abc import Mapping
from typing import Any, get_args

from ...core.errors import InputError, suggestion
from ...core.tables.contacts import Contact
from ...core.tables.loads import Load
from ...core.tables.masses import PointMass
from ...core.tables.materials import Material
from ...core.tables.probes import Probe
from ...core.tables.schema import Table, as_word
from ...core.tables.supports import Support
from ...verify.strength.allowable import StrengthSettings
from ...verify.strength.fatigue_settings import FatigueSettings
from .keys import KeyPath
from .tables import (
    Analysis,
    Corner,
    HandCheck,
    MeshSettings,
    Published,
    ReportSettings,
    ScatterSettings,
    SweepSettings,
)

OF_ONE_PART = ("material", "materials", "regions", "mesh")
"""At the top level these serve every part; inside `[parts.NAME]`, that part alone."""

TOP_LEVEL = (
    *("format", "title", "parameters", "clutch", "part", "parts", *OF_ONE_PART, "analysis", "support"),
    *("load", "mass", "combinations", "probe", "hand_check", "strength", "corner", "fatigue", "published"),
    *("contact", "report", "sweep", "scatter"),
)

Kinds = Mapping[str, type[Table]]


def _by_kind(union: Any) -> Kinds:
    return {table.model_fields["kind"].default: table for table in get_args(union)}


def tables_for(name: str) -> type[Table] | Kinds | None:
    """The table that a top-level name holds, or its tables by `kind`. Catalogues load only if asked for."""
    match name:
        case "part" | "parts":
            from ...geometry import PARTS

            return PARTS
        case "clutch":
            from ...clutch.catalogue import CLUTCHES

            return CLUTCHES
    return {
        "material": Material,
        "materials": Material,
        "mesh": MeshSettings,
        "analysis": _by_kind(Analysis),
        "support": _by_kind(Support),
        "load": _by_kind(Load),
        "mass": PointMass,
        "contact": Contact,
        "probe": Probe,
        "hand_check": HandCheck,
        "strength": StrengthSettings,
        "corner": Corner,
        "fatigue": FatigueSettings,
        "published": Published,
        "report": ReportSettings,
        "sweep": SweepSettings,
        "scatter": ScatterSettings,
    }.get(name)


def table_name(path: KeyPath) -> str:
    """The name under which `tables_for` knows the table at `path`."""
    first, *rest = path
    return str(rest[1] if first == "parts" and len(rest) > 1 and rest[1] in OF_ONE_PART else first)


def table_path(path: KeyPath) -> KeyPath:
    """The start of `path` that names a table."""
    if path[0] == "parts":
        return (*path[:2], *table_path(path[2:])) if path[2:3] and path[2] in OF_ONE_PART else path[:2]
    return path[:2] if path[0] == "materials" or (path[1:2] and isinstance(path[1], int)) else path[:1]


def choose_table(name: str, raw: Mapping[str, Any]) -> tuple[type[Table], dict[str, Any]]:
    """The class of a table, and its keys with `kind` spelt as that class spells it."""
    tables = tables_for(name)
    if tables is None:
        raise InputError(f'A case has no table "{name}" with values in it', suggestion(name, TOP_LEVEL))
    if not isinstance(tables, Mapping):
        return tables, dict(raw)
    kind = raw.get("kind", "static" if name == "analysis" else None)
    if kind is None:
        raise InputError("The key is missing", "Add one of: " + ", ".join(tables), "kind")
    spelt = as_word(str(kind))
    if spelt not in tables:
        raise InputError(f'"{kind}" is not a known kind', suggestion(spelt, tables), "kind")
    return tables[spelt], {**raw, "kind": spelt}
