"""Columns of numbers from a CSV file, as spreadsheets, loggers and people save it."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..quantities import kinds as k
from ..quantities.kinds import Kind
from ..quantities.units import MAX_VALUE_LENGTH
from . import csv_cells as cells
from .csv_cells import Column, Row, is_number, is_unit, is_value

_SAMPLE_LINES = 300
# After "_" these are as likely a word or a subscript, as in t_min, d_in and f_t.
_NO_SUFFIXES = ("", "1", "min", "in", "t", "r", "h", "u")
# The 1 of "force 1" counts the channel.
_NO_UNIT = ("", "1")
_INNER_UNIT = re.compile(r"[\[({<] ?([^\[\](){}<>]+?) ?[\])}>]")
_A_LOAD = re.compile(r"(?i:force|kraft|torque|moment|pressure|druck)|(kN|Nm|Pa|lbf|\bbar|\bN)\b")
_A_FACTOR = re.compile("(?i)fa[ck]tor")


class Columns(NamedTuple):
    values: tuple[tuple[float, ...], ...]
    """For each kind, in the program's own units."""
    lines: tuple[int, ...]
    warnings: tuple[str, ...]
    """Of all in the file that is not read."""


class _Layout(NamedTuple):
    head: list[Row]
    """The header, and the row of units below it, as far as there are any."""
    body: list[Row]


def read_columns(path: Path, text: str, kinds: Sequence[Kind]) -> Columns:
    """One column for each of `kinds`, from the `text` of a file. Units tell swapped columns apart."""
    typed, declared = cells.lines_of(text)
    comments = {i: line[m.end() :] for i, line in enumerate(typed, 1) if (m := cells.COMMENT.match(line))}
    lines = ["" if i in comments else line for i, line in enumerate(typed, 1)]
    delimiter = declared or _delimiter(path, lines)
    every = cells.rows_of(path, lines, delimiter)
    head, body = _layout(every)
    above = [i for i in comments if body and i < body[0].line]
    if not head and above:
        # numpy and many loggers write the header as the last comment.
        last = cells.rows_of(path, [comments[above[-1]]], delimiter)
        head = [Row(above[-1], row.cells) for row in last if len(row.cells) == len(body[0].cells)]
        head = [row for row in head if not any(map(is_value, row.cells))]
    columns = [cells.column_of(cell) for row in head[:1] for cell in row.cells]
    if head[1:]:
        columns = cells.with_units(path, columns, cells.units_row(head[1].cells) or {}, head[1].line)
    columns, rows = cells.rectangle(path, [_with_suffix_unit(column) for column in columns], body)
    chosen = _choose_columns(path, columns, rows, kinds)
    table = cells.table_of(path, columns, rows, chosen, delimiter)
    values = [[table.value(row, *each) for each in zip(chosen, kinds, strict=True)] for row in rows]

    known = {row.line for row in (*head, *body)} | {
        row.line for row in every if row.cells in dict(head).values()
    }
    unread = {row.line for row in every} | {
        i for i, text in comments.items() if i not in above or is_value(text)
    }
    warnings = [*cells.left_out(path, typed, unread - known), *table.warnings]
    if others := [f'"{c.name}"' if c.name else str(i + 1) for i, c in enumerate(columns) if i not in chosen]:
        warnings.append(f"{path.name}: these columns are not read: {', '.join(others[:9])}.")
    for index, kind in zip(chosen, kinds, strict=True):
        name, unit, _ = columns[index]
        if kind == k.NUMBER and unit in _NO_UNIT and _A_LOAD.search(name) and not _A_FACTOR.search(name):
            warnings.append(f'{path.name}: "{name}" has no unit, and is read as a factor.')
    return Columns(tuple(zip(*values, strict=True)), tuple(row.line for row in rows), tuple(warnings))


def _delimiter(path: Path, lines: list[str]) -> str:
    """The one that leaves the fewest broken numbers."""
    sample = lines[:_SAMPLE_LINES]
    broken: dict[str, float] = {}
    for delimiter in cells.DELIMITERS:
        try:
            head, rows = _layout(cells.rows_of(path, sample, delimiter))
        except InputError:
            continue
        if delimiter.isspace() and all(row.cells[0].endswith(",") for row in (*head, *rows)):
            continue  # The space only follows a comma.
        found = [cell for row in rows for cell in row.cells if delimiter == " " or is_value(cell)]
        is_split = 2 * sum(len(row.cells) > 1 for row in rows) > len(rows) or (
            head and head[0].cells[1:] and found
        )
        share = sum(not is_number(cell) for cell in found) / max(len(found), 1)
        if is_split and not (delimiter == " " and share):
            broken[delimiter] = share if head else share + 0.01
    return min(broken, key=broken.__getitem__, default=",")


def _layout(rows: list[Row]) -> _Layout:
    """The header is the nearest row of words above the first row that is shaped like most rows of numbers."""
    shapes = [tuple(i for i, c in enumerate(row.cells) if is_number(c)) for row in rows[:_SAMPLE_LINES]]
    counts = Counter(shape for shape in shapes if shape)
    if not counts:
        return _Layout(rows[:1], rows[1:])
    usual = max(counts, key=lambda shape: (len(shape) > 1, counts[shape], len(shape)))
    first = shapes.index(usual)
    width = min(2, len(rows[first].filled))

    def is_words(row: Row) -> bool:
        return len(row.filled) >= width and not any(map(is_value, row.cells))

    for top in reversed(range(first)):
        if cells.units_row(rows[top].cells) and top and is_words(rows[top - 1]):
            head = rows[top - 1 : top + 1]
        elif is_words(rows[top]):
            head = rows[top : top + 1]
        else:
            continue
        if any(len(shape) == len(row.filled) >= 2 for shape, row in zip(shapes[:top], rows, strict=False)):
            continue  # Numbers above it: this is a damaged row of the table, to be reported when read.
        body = [row for row in rows[top + 1 :] if row.cells not in dict(head).values()]
        while width > 1 and _is_note(body[-1]):
            body.pop()
        return _Layout(head, body)
    return _Layout([], [row for i, row in enumerate(rows) if i >= first or any(map(is_value, row.cells))])


def _is_note(row: Row) -> bool:
    """A line of text below the table, such as "End of report"."""
    return len(row.filled) == 1 and not is_value(row.cells[-1])


def _with_suffix_unit(column: Column) -> Column:
    """From "time_ms" or "force_kN", whether or not that unit is wanted here."""
    if column.unit not in _NO_UNIT:
        return column
    if re.search(r"(?i)%|per ?cent|(?<![a-z])pct", column.name):
        return column._replace(unit="%")
    for gap in re.finditer("[_.-]", column.name):
        suffix = column.name[gap.end() :].replace("_per_", "/").replace("_", " ")
        if gap.start() and suffix.lower() not in _NO_SUFFIXES and is_unit(suffix):
            return column._replace(name=column.name[: gap.start()], unit=suffix)
    # As in "load [kN] axial". One letter is as likely an argument or an index.
    for inside in _INNER_UNIT.findall(column.name[:MAX_VALUE_LENGTH]):
        if inside.lower() not in _NO_SUFFIXES and (len(inside) > 1 or inside in "Ns") and is_unit(inside):
            return column._replace(unit=inside)
    return column


def _choose_columns(
    path: Path, columns: list[Column], rows: list[Row], kinds: Sequence[Kind]
) -> Sequence[int]:
    indices = list(range(len(columns)))
    texts = [[row.cells[index] for row in rows] for index in indices]
    if len(numeric := [index for index in indices if any(map(is_number, texts[index]))]) >= len(kinds):
        indices = numeric
    counts = [[str(start + n) for n in range(len(rows))] for start in (0, 1)]
    if len(indices) > len(kinds) and not columns[indices[0]].unit and texts[indices[0]] in counts:
        indices = indices[1:]

    def fits(index: int, kind: Kind) -> bool:
        unit = columns[index].unit or next(filter(None, map(cells.unit_in, texts[index])), "")
        return is_unit(unit, kind) if unit else kind == k.NUMBER

    fitting = {kind: {index for index in indices if fits(index, kind)} for kind in kinds}
    orders = [
        order
        for order in permutations(sorted(set().union(*fitting.values()))[: len(kinds) + 1], len(kinds))
        if all(index in fitting[kind] for index, kind in zip(order, kinds, strict=True))
    ]
    if len(indices) == len(kinds):
        # Where no order fits, reading the columns as they stand names the fault.
        return orders[0] if orders else indices
    # Among surplus columns, one without a unit could be anything.
    if len(orders) == 1 and k.NUMBER not in kinds:
        return orders[0]
    wanted = ", ".join(f"{kind.name} [{kind.metric_unit or '-'}]" for kind in kinds)
    raise cells.line_error(
        path,
        rows[0].line,
        f"{len(kinds)} columns are needed, but the table has {len(indices)}"
        + (" and their units do not tell which to use" if len(indices) > len(kinds) else ""),
        f'Keep just these columns, under a header like "{wanted}"',
    )
