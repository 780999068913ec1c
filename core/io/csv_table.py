"""CSV tables as spreadsheets, loggers and people save them. What could be read in two ways is refused."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, Problem
from ..quantities import kinds as k
from ..quantities.kinds import Kind
from ..quantities.numbers import split_number, tidy
from ..quantities.units import MAX_VALUE_LENGTH, unit_of
from .text import read_text

MAX_COLUMNS = 200
MAX_ROWS = 200_000

_SAMPLE_LINES = 300
_NUMBER = re.compile(r"[+-]? ?([.,]?\d(?:[\d.,'/]*\d| (?=\d))*\.?)([eE][+-]?\d+)? ?(.*)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# A spreadsheet's #N/A, #DIV/0! or ##### is a lost value, not a comment.
_COMMENT = re.compile(r'\s*"?(?:#(?![A-Z/0]+[!?]|N/?[AV]\b|#+\s*[,;\t])|//)[#\s]*')
_BRACKETED = re.compile(r"(.*?) ?(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_NO_UNIT = ("", "-", "--")


class Column(NamedTuple):
    name: str
    """Empty in a file without a header."""
    unit: str = ""


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class CsvTable:
    """Every row has one cell for each column; a missing cell is empty."""

    path: Path
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    decimal_mark: str | None
    """None where the file does not settle it."""

    def as_typed(self, row: Row, index: int) -> str:
        """A cell as a case would hold it: a number with a decimal point and its unit, or else its text."""
        if not _is_number(row.cells[index]):
            return row.cells[index]
        number, unit = self._split(row, index)
        return f"{number!r}".removesuffix(".0") + (f" {unit}" if unit else "")

    def value(self, row: Row, index: int, kind: Kind) -> float:
        """A cell in the program's own units."""
        number, unit = self._split(row, index)
        if not unit and kind != k.NUMBER and number != 0:
            header = f"{self.columns[index].name or kind.name} [{kind.metric_unit}]"
            raise self._fault(row, index, f"{row.cells[index]} has no unit", f'Head the column "{header}"')
        try:
            value = number * unit_of(unit, kind).factor if unit else number
        except InputError as error:
            raise self._fault(row, index, error.problems[0].message, error.problems[0].remedy) from None
        if not math.isfinite(value):
            raise self._fault(row, index, f'"{row.cells[index]}" is too large a number', "Check its exponent")
        return value

    def _split(self, row: Row, index: int) -> tuple[float, str]:
        cell = row.cells[index]
        if not (match := _NUMBER.fullmatch(cell)) or len(cell) > MAX_VALUE_LENGTH:
            found = f'"{cell[:40]}" is not a number' if cell else "The cell is empty"
            raise self._fault(row, index, found, "Write a number, or delete the row")
        if self.decimal_mark is None and _GROUPED.fullmatch(digits := match[1]) and not match[2]:
            whole, rest = digits[:-4], digits[-3:]
            raise self._fault(
                row,
                index,
                f'"{digits}" is ambiguous: in this file its mark may stand for decimals or thousands',
                f"Write {digits}0 for the decimal number, or {whole}{rest}",
            )
        try:
            number, unit = split_number(cell, self.decimal_mark)
        except InputError as error:
            raise self._fault(row, index, error.problems[0].message, error.problems[0].remedy) from None
        return number, unit or self.columns[index].unit

    def _fault(self, row: Row, index: int, message: str, remedy: str) -> InputError:
        name = self.columns[index].name
        place = f'Column "{name}"' if name else f"Column {index + 1}"
        return _error(self.path, row.line, f"{place}: {message}", remedy)


def read_table(path: Path) -> CsvTable:
    """The table in a file, without the titles, comments, notes, empty rows and empty columns around it."""
    lines = read_text(path).split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0].lstrip(), re.IGNORECASE)
    if declared:
        lines[0] = ""
    comments = {i: line[m.end() :] for i, line in enumerate(lines) if (m := _COMMENT.match(line))}
    lines = ["" if i in comments else line for i, line in enumerate(lines)]
    delimiter = declared[1] if declared else _delimiter(path, lines)
    rows = _rows(path, lines, delimiter)
    columns, rows = _header_and_body(rows)
    if not rows:
        raise InputError("The file holds no rows of values", "Write a header row and values", file=str(path))
    if not columns and (above := [text for i, text in comments.items() if i < rows[0].line]):
        # numpy and many loggers write the header as the last comment.
        headers = [_column(cell) for row in _rows(path, above[-1:], delimiter) for cell in row.cells]
        columns = headers if len(headers) == len(rows[0].cells) else []
    columns, rows = _rectangle(path, columns, rows)
    return CsvTable(path, tuple(columns), tuple(rows), _decimal_mark(rows, delimiter))


def read_columns(path: Path, kinds: Sequence[Kind]) -> tuple[list[float], ...]:
    """One column for each of `kinds`, in the program's own units. Units tell swapped columns apart."""
    table = read_table(path)
    table = replace(table, columns=tuple(_with_suffix_unit(column, kinds) for column in table.columns))
    chosen = list(zip(_choose_columns(table, kinds), kinds, strict=True))
    values = [[table.value(row, index, kind) for index, kind in chosen] for row in table.rows]
    return tuple(list(column) for column in zip(*values, strict=True))


def _error(path: Path, line: int, message: str, remedy: str) -> InputError:
    return InputError.of([Problem(message, remedy, file=str(path), line=line)])


def _is_unit(text: str, kind: Kind | None = None) -> bool:
    if len(text) > MAX_VALUE_LENGTH:
        return False
    try:
        # Whether a pound is a force or a mass is settled when a value is read.
        unit_of(text if kind else re.sub(r"(?i)\b(lbs?|pounds?)\b", "lbf", text), kind)
    except InputError:
        return False
    return True


def _is_number(cell: str) -> bool:
    match = _NUMBER.fullmatch(cell) if len(cell) <= MAX_VALUE_LENGTH else None
    return match is not None and (not match[3] or _is_unit(match[3]))


def _is_value(cell: str) -> bool:
    """Meant as a value, however badly it is written."""
    return re.match(r"=.|[+-]? ?[.,]?\d", cell) is not None


def _filled(row: Row) -> list[int]:
    return [index for index, cell in enumerate(row.cells) if cell]


def _rows(path: Path, lines: list[str], delimiter: str) -> list[Row]:
    """The rows that hold anything. With no delimiter, each line is one cell."""
    if delimiter == " ":
        words = re.compile(r"[^\s\[(]+(?:\s*[\[(][^\[\]()]*[\])])?|\S+")
        return [Row(i, tuple(map(tidy, w))) for i, line in enumerate(lines, 1) if (w := words.findall(line))]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter or "\x1f", skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(re.search(r"\n\W*\d.*[,;\t|]", cell) for cell in cells):
                raise _error(path, line, "A quotation mark here is not closed", "Close it, or remove it")
            # ="1.5" and '1.5 are how spreadsheets keep a number as text.
            row = Row(line, tuple(re.sub(r"""^="(.*)"$|^'(.*?)'?$""", r"\1\2", tidy(c)) for c in cells))
            if filled := _filled(row):
                rows.append(Row(line, row.cells[: filled[-1] + 1]))
                if filled[-1] >= MAX_COLUMNS or len(rows) > MAX_ROWS:
                    limits = f"The table has over {MAX_ROWS} rows or {MAX_COLUMNS} columns"
                    raise _error(path, line, limits, "Keep only those that are needed")
            line = reader.line_num + 1
    except csv.Error:
        raise _error(path, line, "This row cannot be read as CSV", "Check its quotation marks") from None
    return rows


def _delimiter(path: Path, lines: list[str]) -> str:
    """The one that leaves the fewest broken numbers. A comma comes late, since it may mark decimals."""
    sample = lines[:_SAMPLE_LINES]
    broken: dict[str, float] = {}
    for delimiter in ("\t", ";", "|", ",", " "):
        try:
            columns, rows = _header_and_body(_rows(path, sample, delimiter))
        except InputError:
            continue
        cells = [cell for row in rows for cell in row.cells if delimiter == " " or _is_value(cell)]
        is_split = 2 * sum(len(row.cells) > 1 for row in rows) > len(rows) or (len(columns) > 1 and cells)
        share = sum(not (_is_number(c) or c[0] == "=") for c in cells) / max(len(cells), 1)
        if is_split and not (delimiter == " " and share):
            broken[delimiter] = share if columns else share + 0.01
    columns, rows = _header_and_body(_rows(path, sample, ""))
    is_one_column = bool(columns and rows) and all(_is_number(row.cells[0]) for row in rows)
    if is_one_column and all(broken.values()):
        return ""
    return min(broken, key=broken.__getitem__, default="," if "," in "".join(sample[-9:]) else "")


def _header_and_body(rows: list[Row]) -> tuple[list[Column], list[Row]]:
    """The header is the nearest row of words above the first row that is shaped like most rows of numbers."""
    shapes = [tuple(i for i, c in enumerate(row.cells) if _is_number(c)) for row in rows[:_SAMPLE_LINES]]
    counts = Counter(shape for shape in shapes if shape)
    if not counts:
        widths = [len(_filled(row)) for row in rows]
        top = widths.index(max(widths)) if rows else 0
        return [_column(cell) for row in rows[top : top + 1] for cell in row.cells], rows[top + 1 :]
    usual = max(counts, key=lambda shape: (len(shape) > 1, counts[shape], len(shape)))
    first = shapes.index(usual)
    width = min(2, len(_filled(rows[first])))

    def is_words(row: Row) -> bool:
        return len(_filled(row)) >= width and not any(_is_value(cell) for cell in row.cells)

    for top in reversed(range(first)):
        units = _units_row(rows[top])
        if units is not None and top and is_words(rows[top - 1]):
            header = rows[top - 1]
            columns = [_column(cell) for cell in header.cells]
            columns = [Column(c.name, units.get(i) or c.unit) for i, c in enumerate(columns)]
        elif is_words(header := rows[top]):
            columns = [_column(cell) for cell in header.cells]
        else:
            continue
        if any(len(shape) == len(_filled(row)) >= 2 for shape, row in zip(shapes[:top], rows, strict=False)):
            continue  # Numbers above it: this is a damaged row of the table, to be reported when read.
        body = [row for row in rows[top + 1 :] if row.cells != header.cells]
        while width > 1 and _is_note(body[-1], usual):
            body.pop()
        return columns, body
    return [], [row for i, row in enumerate(rows) if i >= first or any(map(_is_value, row.cells))]


def _is_note(row: Row, numeric: tuple[int, ...]) -> bool:
    """A line of text below the table, such as "End of report"."""
    filled = _filled(row)
    return len(filled) == 1 and filled[0] in numeric and not _is_value(row.cells[filled[0]])


def _units_row(row: Row) -> dict[int, str] | None:
    units: dict[int, str] = {}
    for index, cell in enumerate(row.cells):
        match = _BRACKETED.fullmatch(cell[:MAX_VALUE_LENGTH])
        if match and not match[1]:
            units[index] = (match[2] or match[3] or "").strip()
        elif cell in _NO_UNIT or (cell != "1" and not re.match(r"1 ", cell) and _is_unit(cell)):
            units[index] = cell
        else:
            return None
    return {index: unit for index, unit in units.items() if unit not in _NO_UNIT} or None


def _column(header: str) -> Column:
    """From "speed [rpm]", "speed (rpm)", "speed / rpm", "speed in rpm", "speed, rpm" or "speed rpm"."""
    # An index, as in load.value[1], and the argument of F(t) belong to the name.
    if len(header) > MAX_VALUE_LENGTH or re.search(r"\w(\[\d+\]|\(t\))$", header):
        return Column(header)
    if match := _BRACKETED.fullmatch(header):
        unit = (match[2] or match[3] or "").strip()
        return Column(match[1], "" if unit in _NO_UNIT else unit)
    for separator in (" / ", " in ", ", ?", " ", "/"):
        for match in re.finditer(separator, header, re.IGNORECASE):
            if (unit := header[match.end() :]) and _is_unit(unit):
                return Column(header[: match.start()], unit)
    return Column(header)


def _with_suffix_unit(column: Column, kinds: Sequence[Kind]) -> Column:
    """From "time_ms", once the kinds are known. In "t_min" and "d_in" the suffix is as likely a word."""
    if column.unit:
        return column
    if re.search(r"(?i)%|per ?cent|(?<![a-z])pct", column.name):
        return Column(column.name, "%")
    name, _, suffix = column.name.rpartition("_")
    if name and suffix.lower() not in ("", "min", "in") and any(_is_unit(suffix, kind) for kind in kinds):
        return Column(name, suffix)
    return column


def _rectangle(path: Path, columns: list[Column], rows: list[Row]) -> tuple[list[Column], list[Row]]:
    """Pads short rows and drops empty columns. A surplus number is most often a decimal comma."""
    width = len(columns) or len(rows[0].cells)
    for row in rows:
        if surplus := [cell for cell in row.cells[width:] if _is_value(cell)]:
            raise _error(
                path,
                row.line,
                f'The table has {width} columns, but this row goes on with "{surplus[0][:40]}"',
                "Give every column a header; with decimal commas, separate the columns by semicolons",
            )
    used = sorted({index for row in rows for index in _filled(row)})
    return (
        [columns[i] if i < len(columns) else Column("") for i in used],
        [Row(row.line, tuple(row.cells[i] if i < len(row.cells) else "" for i in used)) for row in rows],
    )


def _decimal_mark(rows: list[Row], delimiter: str) -> str | None:
    """The mark that every unambiguous number agrees on."""
    marks: set[str] = set()
    digits_seen: set[str] = set()
    for cell in {cell for row in rows for cell in row.cells}:
        if not (_is_number(cell) and (match := _NUMBER.fullmatch(cell))):
            continue
        digits_seen.add(digits := match[1])
        found = re.findall("[.,]", digits)
        if found and found.count(found[-1]) == 1 and (match[2] or not _GROUPED.fullmatch(digits)):
            marks.add(found[-1])
    if marks:
        return marks.pop() if len(marks) == 1 else None
    # Semicolons come from countries where 1.500 is 1500; so, most likely, does 1.500 beside 750.
    may_group = delimiter == ";" or (delimiter != "," and any(re.fullmatch(r"\d{3}", d) for d in digits_seen))
    return None if may_group or any("," in digits for digits in digits_seen) else "."


def _choose_columns(table: CsvTable, kinds: Sequence[Kind]) -> Sequence[int]:
    indices = list(range(len(table.columns)))
    cells = [[row.cells[index] for row in table.rows] for index in indices]
    if len(numeric := [index for index in indices if any(map(_is_number, cells[index]))]) >= len(kinds):
        indices = numeric
    counts = [[str(start + n) for n in range(len(table.rows))] for start in (0, 1)]
    if len(indices) > len(kinds) and not table.columns[indices[0]].unit and cells[indices[0]] in counts:
        indices = indices[1:]

    def fits(index: int, kind: Kind) -> bool:
        own = (match[3] for cell in cells[index] if (match := _NUMBER.fullmatch(cell[:MAX_VALUE_LENGTH])))
        unit = table.columns[index].unit or next(filter(None, own), "")
        return _is_unit(unit, kind) if unit else kind == k.NUMBER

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
    raise _error(
        table.path,
        table.rows[0].line,
        f"{len(kinds)} columns are needed, but the table has {len(indices)}"
        + (" and their units do not tell which to use" if len(indices) > len(kinds) else ""),
        f'Keep just these columns, under a header like "{wanted}"',
    )
