"""The table of a sweep or a scatter study: a row for each point, in the units that the case used."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from ...core.io.text import printable
from ...core.quantities.kinds import Kind
from ...core.quantities.units import in_unit
from ...study.design.design_point import Point, Value, own_units
from ...study.design.sweep import Sweep
from ...study.design.varied_keys import VariedKey

Cell = float | str | None


@dataclass(frozen=True)
class TableColumn:
    name: str
    unit: str
    cells: list[Cell]
    digits: int = 7

    @property
    def heading(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    def texts(self) -> list[str]:
        return [c or "" if isinstance(c, str | None) else f"{c + 0.0:.{self.digits}g}" for c in self.cells]


def kinds_of(sweep: Sweep) -> dict[str, Kind]:
    """Of each result that some point has, in the order of the table."""
    return {name: value.kind for point in sweep.points for name, value in point.values.items()}


def input_columns(sweep: Sweep) -> list[TableColumn]:
    def cell(key: VariedKey, point: Point) -> Cell:
        value = point.inputs[key.key]
        if isinstance(value, str) or key.kind is None:
            return value
        return in_unit(own_units(value, key.kind), key.unit, key.kind)

    return [
        TableColumn(key.key, key.unit, [cell(key, point) for point in sweep.points], 12)
        for key in sweep.varied
    ]


def shown_inputs(sweep: Sweep) -> list[TableColumn]:
    """For the eye: with five digits, or as many more as tell the points apart."""

    def shortest(column: TableColumn) -> TableColumn:
        shorter = (replace(column, digits=digits) for digits in range(5, column.digits + 1))
        return next(each for each in shorter if len(set(each.texts())) == len(set(column.texts())))

    return [shortest(column) for column in input_columns(sweep)]


def columns_of(sweep: Sweep) -> list[TableColumn]:
    """Inputs, then each result with its band, hand value and verdict, then the verdicts of the point."""
    columns = input_columns(sweep)
    for name, kind in kinds_of(sweep).items():
        columns += _result_columns(sweep, name, kind)
    verdicts = [
        TableColumn("verdict", "", [point.verdict or "error" for point in sweep.points]),
        TableColumn("strength", "", [point.strength for point in sweep.points]),
        TableColumn("reason", "", [point.reason for point in sweep.points]),
        TableColumn("warnings", "", [" ".join(point.warnings) for point in sweep.points]),
    ]
    return columns + [column for column in verdicts if column.name != "strength" or any(column.cells)]


def difference(value: Value) -> float | None:
    """(FE - hand) / |hand|."""
    return (value.value - value.hand) / abs(value.hand) if value.hand and value.value is not None else None


def _result_columns(sweep: Sweep, name: str, kind: Kind) -> Iterator[TableColumn]:
    unit, factor = sweep.units.unit(kind), sweep.units.convert(own_units(1.0, kind), kind)
    values = [point.values.get(name) for point in sweep.points]

    def column(
        suffix: str, unit: str, read: Callable[[Value], Cell], times: float = 1, digits: int = 7
    ) -> TableColumn:
        cells = [each and read(each) for each in values]
        scaled = [cell if isinstance(cell, str | None) else cell * times for cell in cells]
        return TableColumn(f"{name} {suffix}".rstrip(), unit, scaled, digits)

    measured = partial(column, unit=unit, times=factor)
    # An input may have a result's name, as a clutch's release torque has.
    yield measured("result" if name in sweep.points[0].inputs else "", read=lambda value: value.value)
    if any(value and value.convergence for value in values):
        yield measured("error", read=lambda value: value.error, digits=3)
        yield column("convergence", "", lambda value: value.convergence)
    if any(value and value.hand is not None for value in values):
        yield measured("hand", read=lambda value: value.hand)
        yield column("difference", "%", lambda v: None if (d := difference(v)) is None else round(100 * d, 3))
    if any(value and value.verdict for value in values):
        yield column("verdict", "", lambda value: value.verdict)


def csv_bytes(sweep: Sweep) -> bytes:
    """Excel needs a byte-order mark for UTF-8, so there is one unless all is ASCII."""
    columns = columns_of(sweep)
    safe = [
        [_inert(column.heading)]
        + [
            _inert(text) if isinstance(cell, str) else text
            for cell, text in zip(column.cells, column.texts(), strict=True)
        ]
        for column in columns
    ]
    out = io.StringIO()
    csv.writer(out).writerows(zip(*safe, strict=True))
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _inert(text: str) -> str:
    """A spreadsheet runs text that starts like a formula. Some start a new cell at each semicolon."""
    pieces = printable(" ".join(text.split())).split(";")
    return ";".join("'" + p if p.lstrip(' "').startswith(("=", "+", "-", "@")) else p for p in pieces)
