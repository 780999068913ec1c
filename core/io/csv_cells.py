"""The rows, headings and numbers of a CSV file, whatever its table is for. What is ambiguous is refused."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, Problem
from ..quantities import kinds as k
from ..quantities.kinds import Kind
from ..quantities.numbers import MAY_BE_THOUSANDS, split_number, tidy
from ..quantities.units import MAX_VALUE_LENGTH, SIGN, unit_of, with_unit

MAX_COLUMNS = 200
MAX_ROWS = 200_000

DELIMITERS = ("\t", ";", "|", ",", " ")
"""A comma comes late, since it may mark decimals."""

COMMENT = re.compile(r'\s*"?(?:#(?![A-Z/0]+[!?]|N/?[AV]\b|#*"?\s*[,;\t]\s*[^,;\s])|//)[#\s]*')
"""A spreadsheet's #N/A, #DIV/0! or ##### is a lost value, and a cell of # alone heads a column."""

_NUMBER = re.compile(r"[+-]? ?([.,]?\d(?:[\d.,'/]*\d| (?=\d))*[.,]?)([eE][+-]?\d+)? ?(.*)", re.ASCII)
_BRACKETED = re.compile(r"(.*?) ?(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_TENS = r"(?:1(?:[ ,.']000)+|10+|0[.,]0*1)(?![.,/]?\d)"
_POWER = r"(?:10 ?(?:\^|\*\*) ?\(?[+-]?\d+\)?|10⁻?[⁰¹²³⁴-⁹]+|1(?:[.,]0+)?e[+-]?\d+\b)"
# An x may be a direction, and a number a channel's: "Fx 10" and "x2" hold no scale.
_SCALE = re.compile(
    rf"""(?:[x×*·⋅/÷] ?|(?<![^\W_])){_POWER}
    | (?:[×*·⋅/÷] ?|(?<=[ \[(,])x ?|\bin ){_TENS}
    | _?x ?(?=1000|(?<=_x)100){_TENS}
    | (?:[×*÷] ?|(?<=\D )x )(?!1(?![.,]?\d))\d[\d.,]*
    | (?<![\w.,])\d[\d.,]*(?: ?[×*]| x(?= \D))
    | (?<=[\[(])(?:1/)?{_TENS}(?=[^\[\]()]*[\])]$|[\])])
    | (?<= )(?=100){_TENS}(?= [^\s\[(]+$)
    | \b(?:in )?(?:thousands?|millions?|tausend|tsd|mio|milliers)\b\.?""".replace("\n    | ", "|"),
    re.IGNORECASE,
)
_NO_UNIT = ("", "-", "--")
_MOST_QUOTED = 3


class Column(NamedTuple):
    name: str
    """Empty in a file without a header."""
    unit: str = ""
    scaled_heading: str = ""
    """As typed, if it holds a scale such as "x 1000"."""


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]

    @property
    def filled(self) -> list[int]:
        return [index for index, cell in enumerate(self.cells) if cell]


@dataclass(frozen=True)
class CsvTable:
    """Every row has one cell for each column; a missing cell is empty."""

    path: Path
    columns: Sequence[Column]
    rows: Sequence[Row]
    decimal_mark: str | None
    """None where the file does not settle it."""
    warnings: tuple[str, ...] = ()

    def as_typed(self, row: Row, index: int) -> str:
        """A cell as a case would hold it: a number with a decimal point and its unit, or else its text."""
        cell = row.cells[index]
        sign = match[0] if (match := SIGN.match(cell)) else ""
        if not is_number(cell.removeprefix(sign)):
            return cell
        number, unit = self._split(row, index, cell.removeprefix(sign))
        return sign + with_unit(f"{number!r}".removesuffix(".0"), unit)

    def value(self, row: Row, index: int, kind: Kind) -> float:
        """A cell in the program's own units."""
        number, unit = self._split(row, index, row.cells[index])
        if not unit and kind != k.NUMBER and number != 0:
            header = f"{self.columns[index].name or kind.name} [{kind.metric_unit}]"
            raise self._fault(row, index, f"{row.cells[index]} has no unit", f'Head the column "{header}"')
        try:
            value = number * unit_of(unit, kind).factor if unit else number
        except InputError as error:
            remedy = error.problems[0].remedy
            if kind == k.NUMBER:
                remedy = (
                    f'The column is a factor on a value: make that value "1 {unit}", and head it "factor"'
                )
            raise self._fault(row, index, error.problems[0].message, remedy) from None
        if not math.isfinite(value):
            raise self._fault(row, index, f'"{row.cells[index]}" is too large a number', "Check its exponent")
        return value

    def _split(self, row: Row, index: int, cell: str) -> tuple[float, str]:
        if not (match := _NUMBER.fullmatch(cell)) or len(cell) > MAX_VALUE_LENGTH:
            found = f'"{cell[:40]}" is not a number' if cell else "The cell is empty"
            raise self._fault(row, index, found, "Write a number, or delete the row")
        digits = match[1].rstrip(",")
        if self.decimal_mark is None and MAY_BE_THOUSANDS.fullmatch(digits) and not match[2]:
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
        return line_error(self.path, row.line, f"{place}: {message}", remedy)


def line_error(path: Path, line: int, message: str, remedy: str) -> InputError:
    return InputError.of([Problem(message, remedy, file=str(path), line=line)])


def lines_of(text: str) -> tuple[list[str], str | None]:
    """The lines, and the delimiter that Excel's "sep=;" sets. That line, fences and rules are emptied."""
    first, *others = re.sub(r"(?m)^(?:```\w*|(?=.*(?:---|===))[-=+|: ]+)$", "", text).split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', first.lstrip(), re.IGNORECASE)
    return (["", *others], declared[1]) if declared else ([first, *others], None)


def left_out(path: Path, lines: Sequence[str], numbers: Iterable[int]) -> list[str]:
    """A warning that these lines are not read, unless they are all blank."""
    texts = {number: tidy(lines[number - 1]).strip(' ,;|"') for number in sorted(numbers)}
    quoted = [f'line {number} ("{text[:40]}")' for number, text in texts.items() if re.search(r"\w", text)]
    more = f" and {len(quoted) - _MOST_QUOTED} more" * (len(quoted) > _MOST_QUOTED)
    listed = ", ".join(quoted[:_MOST_QUOTED]) + more
    return [f"{path.name}: left out, as no row of values: {listed}."] if quoted else []


def is_unit(text: str, kind: Kind | None = None) -> bool:
    if len(text) > MAX_VALUE_LENGTH:
        return False
    try:
        # Whether a pound is a force or a mass is settled when a value is read.
        unit_of(text if kind else re.sub(r"(?i)\b(lbs?|pounds?|oz)\b", "lbf", text), kind)
    except InputError:
        return False
    return True


def unit_in(cell: str) -> str | None:
    """What follows the number in a cell. None if there is no number."""
    match = _NUMBER.fullmatch(cell) if len(cell) <= MAX_VALUE_LENGTH else None
    if match and re.match(r"[xX×*·⋅•] ?10", match[3]):
        try:
            return split_number("1" + match[3])[1]
        except InputError:
            return None
    return match and match[3]


def is_number(cell: str) -> bool:
    return (unit := unit_in(cell)) is not None and (not unit or is_unit(unit))


def is_value(cell: str) -> bool:
    """Meant as a value, however badly it is written."""
    return re.match(r"=.|[+-]? ?[.,]?\d", cell) is not None


def rows_of(path: Path, lines: Sequence[str], delimiter: str) -> list[Row]:
    """The rows that hold anything. With no delimiter, each line is one cell."""
    if delimiter == " ":
        words = re.compile(r"[^\s\[(]+(?:\s*[\[(][^\[\]()]*[\])])?|\S+")
        return [Row(i, tuple(map(tidy, w))) for i, line in enumerate(lines, 1) if (w := words.findall(line))]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter or "\x1f", skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in cells):
                raise line_error(path, line, "A quotation mark here is not closed", "Close it, or remove it")
            # ="1.5" and '1.5 are how spreadsheets keep a number as text.
            row = Row(line, tuple(re.sub(r"""^="(.*)"$|^'(.*?)'?$""", r"\1\2", tidy(c)) for c in cells))
            if filled := row.filled:
                rows.append(Row(line, row.cells[: filled[-1] + 1]))
                if filled[-1] >= MAX_COLUMNS or len(rows) > MAX_ROWS:
                    limits = f"The table has over {MAX_ROWS} rows or {MAX_COLUMNS} columns"
                    raise line_error(path, line, limits, "Keep only those that are needed")
            line = reader.line_num + 1
    except csv.Error:
        raise line_error(path, line, "This row cannot be read as CSV", "Check its quotation marks") from None
    return rows


def _holds_rows(cell: str, delimiter: str) -> bool:
    """An open quotation mark makes one cell of the rows below it."""
    return re.search(rf"\n\W*\d.*[,;\t|]|\n.*{re.escape(delimiter)}[+-]?[.,]?\d", cell) is not None


def units_row(cells: Sequence[str]) -> dict[int, str] | None:
    """The unit under each heading; None if these are not all units, dashes or blanks."""
    units: dict[int, str] = {}
    for index, cell in enumerate(cells):
        match = _BRACKETED.fullmatch(cell[:MAX_VALUE_LENGTH])
        inside = (match[2] or match[3] or "").strip() if match and not match[1] else None
        # [0 N, 0 N, 5 N] is a vector.
        if inside is not None and (not is_value(inside) or is_unit(inside)):
            units[index] = inside
        elif cell in _NO_UNIT or (cell != "1" and not re.match(r"1 ", cell) and is_unit(cell)):
            units[index] = cell
        else:
            return None
    return {index: unit for index, unit in units.items() if unit not in _NO_UNIT}


def with_units(path: Path, columns: Sequence[Column], units: dict[int, str], line: int) -> list[Column]:
    for index, column in enumerate(columns):
        if column.unit and units.get(index, column.unit) != column.unit:
            message = f'Column "{column.name}" has two units, {column.unit} and {units[index]}'
            raise line_error(path, line, message, "Keep one of them")
    return [column._replace(unit=units.get(i, column.unit)) for i, column in enumerate(columns)]


def column_of(heading: str) -> Column:
    """From "speed [rpm]", "speed (rpm)", "speed / rpm", "speed in rpm", "speed, rpm" or "speed rpm"."""
    # An index, as in load.value[1], and the argument of F(t) belong to the name.
    if len(heading) > MAX_VALUE_LENGTH or re.search(r"\w(\[\d+\]|\(t\))$", heading):
        return Column(heading)
    if _SCALE.search(heading):
        return column_of(tidy(_SCALE.sub("", heading)))._replace(scaled_heading=heading)
    if match := _BRACKETED.fullmatch(heading):
        unit = (match[2] or match[3] or "").strip()
        return Column(match[1], "" if unit in _NO_UNIT else unit)
    for separator in (" / ", " in ", ", ?", " ", "/"):
        for match in re.finditer(separator, heading, re.IGNORECASE):
            if (unit := heading[match.end() :]) and is_unit(unit):
                return Column(heading[: match.start()], unit)
    return Column(heading)


def rectangle(path: Path, columns: Sequence[Column], rows: Sequence[Row]) -> tuple[list[Column], list[Row]]:
    """Pads short rows and drops empty columns. A surplus number is most often a decimal comma."""
    if not rows:
        raise InputError("The file holds no rows of values", "Write a header row and values", file=str(path))
    width = len(columns) or len(rows[0].cells)
    for row in rows:
        if surplus := [cell for cell in row.cells[width:] if is_value(cell)]:
            raise line_error(
                path,
                row.line,
                f'The table has {width} columns, but this row goes on with "{surplus[0][:40]}"',
                "Give every column a header; with decimal commas, separate the columns by semicolons",
            )
    used = sorted({index for row in rows for index in row.filled})
    return (
        [columns[i] if i < len(columns) else Column("") for i in used],
        [Row(row.line, tuple(row.cells[i] if i < len(row.cells) else "" for i in used)) for row in rows],
    )


def table_of(
    path: Path, columns: Sequence[Column], rows: Sequence[Row], read: Sequence[int], delimiter: str
) -> CsvTable:
    """With the decimal mark that the unambiguous numbers agree on, in the columns that are `read` as such."""
    for heading in filter(None, (columns[index].scaled_heading for index in read)):
        raise InputError(
            f'The heading "{heading}" holds a scale, which is ambiguous: the numbers may have been '
            "multiplied by it, or may still have to be",
            "Take it out of the heading, and give the numbers in a plain unit, such as kN for 1000 N",
            file=str(path),
        )
    texts = {row.cells[index] for row in rows for index in read}
    numbers = [match for cell in texts if is_number(cell) and (match := _NUMBER.fullmatch(cell))]
    doubtful = {each[1] for each in numbers if MAY_BE_THOUSANDS.fullmatch(each[1]) and not each[2]}
    marks = {
        found[-1]
        for each in numbers
        if (each[2] or each[1] not in doubtful)
        # Without semicolons, the comma of "5," may only end a line.
        and (delimiter == ";" or not each[1].endswith(","))
        and (found := re.findall("[.,]", each[1]))
        and found.count(found[-1]) == 1
    }
    has_commas = any("," in each[1] for each in numbers)
    table = partial(CsvTable, path, columns, rows)
    # Semicolons come from countries where 2,125 is a decimal number, even beside a 0.5 that was typed.
    if len(marks) > 1 or (delimiter == ";" and has_commas and marks == {"."}):
        return table(None)
    if marks:
        return table(marks.pop())
    if has_commas or delimiter == ";":
        return table(None)
    if delimiter == "," or not doubtful:
        return table(".")
    # 1.500 beside 750, or beside only other round figures, may well be 1500.
    if any(re.fullmatch(r"\d{3}", each[1]) for each in numbers) or all(d.endswith("0") for d in doubtful):
        return table(None)
    return table(".", (f'{path.name}: the point in "{min(doubtful)}" is read as a decimal point.',))
