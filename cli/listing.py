"""`clutchfea list`."""

import json
import tomllib
from argparse import Namespace
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..core.errors import InputError, suggestion
from ..core.quantities import kinds as k
from ..core.quantities.display import DisplayUnits
from ..core.tables.introspection import quantities_of
from ..core.tables.material_library import MATERIALS
from ..study.case.case import bundled_cases
from ..study.case.reference import about, heading, json_schema, keys_of, tables
from ..verify.formulas.catalogue import HAND_CALCULATIONS

_GROUPS = ("cases", "parts", "clutches", "materials", "hand")


def list_all(arguments: Namespace) -> int:
    if arguments.name == "schema":
        print(json.dumps(json_schema(), indent=1))
    elif arguments.name and arguments.name.lower() not in _GROUPS:
        _describe(arguments.name)
    else:
        _overview((arguments.name or "").lower())
    return 0


def _overview(only: str) -> None:
    cases = {name: tomllib.loads(path.read_text(encoding="utf-8")) for name, path in bundled_cases().items()}
    groups = {"Bundled cases": [(name, case.get("title", "")) for name, case in cases.items()]}
    for table, title in (("part", "Parts"), ("clutch", "Clutches")):
        kinds = ((kind, cls) for name, kind, cls in tables() if name == table)
        groups[title] = [(kind, about(cls).split(". ")[0].rstrip(".")) for kind, cls in kinds]
    groups["Materials"] = [(name, entry.description) for name, entry in MATERIALS.items()]
    groups["Hand calculations"] = [(name, hand.title) for name, hand in HAND_CALCULATIONS.items()]
    for title, rows in groups.items():
        if only in title.lower():
            _show(title, rows)
    print(
        "`clutchfea list NAME` describes a part, clutch, material, hand calculation or table such as probe."
    )


def _describe(name: str) -> None:
    found = [(table, kind, cls) for table, kind, cls in tables() if name in (table, kind)]
    for table, kind, cls in found:
        rows = [(key.name, key.form, key.default, key.description) for key in keys_of(cls)]
        _show(heading(table, kind), rows, about(cls))
    if hand := HAND_CALCULATIONS.get(name):
        _show(hand.title, [("range", hand.validity), ("quantities", ", ".join(hand.quantities))])
    if entry := next((entry for key, entry in MATERIALS.items() if key.lower() == name.lower()), None):
        values = {key: q for key, q in quantities_of(entry.material).items() if isinstance(q, k.Quantity)}
        rows = [(key, DisplayUnits().text(quantity.value, quantity.kind)) for key, quantity in values.items()]
        _show(f"{entry.material.name}: {entry.description}", rows, entry.source)
    if not (found or hand or entry):
        known = [
            *(word for table, kind, _ in tables() for word in (table, kind) if word),
            *HAND_CALCULATIONS,
            *MATERIALS,
        ]
        remedy = (
            f"`clutchfea new {name}` writes a copy of that case"
            if name in bundled_cases()
            else suggestion(name, known)
        )
        raise InputError(f'No part, clutch, material, hand calculation or table is called "{name}"', remedy)


def _show(title: str, rows: Iterable[Sequence[str]], text: str = "") -> None:
    table = Table(box=None, show_header=False)
    table.add_column(no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console()
    console.print(Text(title, "bold"))
    if text:
        console.print(Text(text))
    console.print(table, "")
