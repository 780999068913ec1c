"""What the terminal shows: one screen for a result, one table for many."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ..core.errors import ClutchfeaError
from ..core.io.text import printable
from ..core.quantities import kinds as k
from ..study.result import Result
from .summary import wording as w
from .summary.bearings import HEADINGS, shaft_rows, whirl_figures
from .summary.buckling import buckling_figures
from .summary.checks import Check, case_verdict, checks_of
from .summary.contacts import contact_figures
from .summary.contents import solved
from .summary.findings import findings, key_figures, worst_notches

SCREEN_LINES = 23
"""Leaves one line of a 24-line terminal for the prompt."""

_STYLES = {"good": "green", "bad": "bold red", "doubt": "yellow", "plain": ""}
_ASCII = {
    "±": "+/-",
    "·": "*",
    "×": "x",
    "−": "-",
    "–": "-",
    "µ": "u",
    "μ": "u",
    "°": "deg",
    "²": "^2",
    "³": "^3",
}
_URGENCY = {"fail": 0, "inconclusive": 1}


@dataclass(frozen=True)
class _Pen:
    """Makes text that is only text, in letters that the console can encode."""

    encoding: str
    width: int

    def __call__(self, text: str, style: str = "") -> Text:
        one_line = printable(" ".join(text.split()))
        return Text("".join(map(self._encodable, one_line)), style=style, overflow="fold")

    def _encodable(self, letter: str) -> str:
        for choice in (letter, _ASCII.get(letter, letter), unicodedata.normalize("NFKD", letter)[0]):
            if choice.encode(self.encoding, "ignore"):
                return choice
        return "?"


@dataclass(frozen=True)
class _Deferred:
    """Laid out only when printed, since the console's encoding and width decide what fits."""

    build: Callable[[_Pen, Callable[[RenderableType], int]], RenderableType]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        def height(renderable: RenderableType) -> int:
            return len(console.render_lines(renderable, options, pad=False))

        yield self.build(_Pen(options.encoding, options.max_width), height)


def summary(result: Result, folder: Path | None = None) -> RenderableType:
    """The verdicts and main figures. Warnings are only counted: their text belongs on stderr."""

    def build(pen: _Pen, height: Callable[[RenderableType], int]) -> RenderableType:
        # Long tables give way to the verdicts: first all notches but the worst, then the passed rows.
        # Probes never do. If they overfill the screen, nothing is gained by leaving other things out.
        shorter = [(rows, notches) for notches in (1, 0) for rows in range(SCREEN_LINES, 1, -1)]
        # A shaft's table comes on top of the screen, since nothing could give way to it.
        room = SCREEN_LINES + (height(shaft) + 1 if (shaft := _shaft(result, pen)).row_count else 0)
        for rows, notches in [(SCREEN_LINES, 3), (SCREEN_LINES, 2), *shorter]:
            if height(screen := _screen(result, folder, pen, rows, notches)) <= room:
                return screen
        return _screen(result, folder, pen, SCREEN_LINES, 3)

    return _Deferred(build)


def _screen(result: Result, folder: Path | None, pen: _Pen, rows: int, notches: int) -> RenderableType:
    heading = [pen(result.title, "bold")]
    if (mesh := result.mesh) is not None and not result.parts:
        size = " x ".join(f"{result.units.convert(side, k.LENGTH):.4g}" for side in mesh.size)
        mass = f", {result.units.text(mesh.mass / 1000, k.MASS, digits=3)}" if mesh.mass else ""
        solve = f"{w.counted(mesh.meshes, 'mesh')}, {mesh.unknowns:,} DOF, {result.timing.total:.1f} s"
        heading.append(pen(f"{size} {result.units.unit(k.LENGTH)}{mass}; {solve}", "dim"))
    closing = [f"{w.counted(len(result.warnings), 'warning')}."] if result.warnings else []
    closing += [f"Results are in {folder}"] if folder else []
    blocks = [
        _checks(result, pen, rows),
        _shaft(result, pen),
        _parts(result, pen, rows),
        _notches(result, pen, notches),
        _answers(result, pen, rows),
    ]
    spaced = [piece for block in blocks if block.row_count for piece in (Text(), block)]
    return Group(*heading, *spaced, *([pen(" ".join(closing), "dim")] if closing else []))


def _table(pen: _Pen, *headings: str, numbers: Sequence[int] = ()) -> Table:
    table = Table(box=None, pad_edge=False, header_style="dim", show_header=any(headings))
    for index, heading in enumerate(headings):
        is_number = index in numbers
        # In a narrow console, numbers kept whole would squeeze the names out altogether.
        whole = is_number and pen.width >= 78
        table.add_column(
            pen(heading), justify="right" if is_number else "left", overflow="fold", no_wrap=whole
        )
    return table


def _cells(check: Check, pen: _Pen) -> list[Text]:
    status = check.verdict or ""
    if check.convergence not in (None, "converged"):
        status = f"{status}, {check.convergence}".lstrip(", ")
    style = _STYLES[w.tone(check.verdict or check.convergence)]
    return [
        pen(check.name),
        pen(check.value),
        pen(check.against),
        pen(check.difference),
        pen(w.spoken(status), style),
    ]


def _checks(result: Result, pen: _Pen, rows: int) -> Table:
    every = checks_of(result)
    # Beside FE, a clutch's passed checks are summed up in its verdict.
    checks = [c for c in every if c.source != "design" or c.verdict != "pass" or result.mesh is None]
    if result.mesh is None:
        table = _table(pen, "design check", "value", "limit", "", "verdict", numbers=(1, 2))
    else:
        table = _table(pen, "check", "FE", "hand", "diff.", "verdict", numbers=(1, 2, 3))
    others = [check for check in checks if check.source != "probe"]
    urgent = sorted(others, key=lambda check: _URGENCY.get(check.verdict or "", 2))
    left_out = urgent[rows - 1 :] if len(others) > rows else []
    shown = [check for check in checks if check not in left_out]
    for check in shown:
        table.add_row(*_cells(check, pen))
    if len(shown) < len(checks):
        table.add_row(pen(f"and {len(checks) - len(shown)} more", "dim"))
    return table


def _parts(result: Result, pen: _Pen, rows: int) -> Table:
    table = _table(pen, "part or load case", "governing stress", "safety factor", "strength", numbers=(1, 2))
    every = [each for each in solved(result) if each.name and each.result.governing]
    shown = every if len(every) <= rows else sorted(every, key=lambda each: not each.governs)[: rows - 1]
    for each in shown:
        strength = each.result.strength
        verdict = strength.verdict if strength else None
        table.add_row(
            pen(each.name),
            pen(w.governing_text(each.result, result.units)),
            pen(w.factor_text(strength) if strength else ""),
            pen(verdict or "", _STYLES[w.tone(verdict)]),
        )
    if len(shown) < len(every):
        table.add_row(pen(f"and {len(every) - len(shown)} more", "dim"))
    return table


def _shaft(result: Result, pen: _Pen) -> Table:
    table = _table(pen, "shaft", *HEADINGS, numbers=(1, 2, 3, 4))
    rows = list(shaft_rows(result))
    for row in rows[:SCREEN_LINES]:
        table.add_row(*map(pen, row))
    if len(rows) > SCREEN_LINES:
        table.add_row(pen(f"and {len(rows) - SCREEN_LINES} more", "dim"))
    return table


def _notches(result: Result, pen: _Pen, most: int) -> Table:
    heading, rows = worst_notches(result, most)
    names = ("safety", "fatigue")[: 1 + any(row[4] for row in rows)]
    table = _table(pen, heading, "radius", "peak stress", *names, numbers=(2, 3, 4))
    for name, radius, stress, *factors, doubt in rows:
        peak = Text("\n").join([pen(stress), *([pen(doubt, _STYLES["doubt"])] if doubt else [])])
        table.add_row(pen(name), pen(radius), peak, *map(pen, factors[: len(names)]))
    return table


def _answers(result: Result, pen: _Pen, rows: int) -> Table:
    table = _table(pen, "", "")
    table.columns[0].max_width, most = 29, min(rows, 3)
    for label, value, remark in (
        *key_figures(result, most_loads=most),
        *contact_figures(result, most),
        *buckling_figures(result, most),
        *whirl_figures(result, most),
    ):
        gap = "  " if len(value) + len(remark) + 25 <= pen.width else "\n"
        table.add_row(pen(label), Text(gap).join([pen(value, "bold"), pen(remark, "dim")]))
    if result.peak is not None and result.peak.convergence == "singular":
        places = w.counted(len(result.singularities), "location")
        table.add_row(pen("Peak stress"), pen(f"singular: {places}, marked in the report", "dim"))
    for finding in findings(result):
        answer = pen(finding.answer + ".", "bold " + _STYLES[finding.tone])
        table.add_row(pen(finding.question), Text(" ").join([answer, pen(finding.detail)]))
    return table


def verification_table(
    rows: Sequence[tuple[str, Result | ClutchfeaError]], with_strength: bool = False
) -> RenderableType:
    """Hand against FE for many cases. It judges agreement and design checks, and strength if asked."""

    def build(pen: _Pen, _: object) -> RenderableType:
        table = _table(pen, "case and check", "FE", "hand", "diff.", "verdict", numbers=(1, 2, 3))
        table.columns[0].min_width = min(max((len(name) for name, _ in rows), default=0), pen.width // 4)
        remarks = []
        for name, outcome in rows:
            word = case_verdict(outcome, with_strength)
            table.add_row(pen(name, "bold"), "", "", "", pen(word, "bold " + _STYLES[w.tone(word)]))
            if isinstance(outcome, ClutchfeaError):
                remarks += [pen(f"{name}: {line}") for line in str(outcome).splitlines()]
                continue
            for check in checks_of(outcome, with_strength):
                if check.verdict is not None and (check.source != "design" or check.verdict != "pass"):
                    label, *cells = _cells(check, pen)
                    table.add_row(Padding.indent(label, 1), *cells)
                if check.verdict in _URGENCY and check.reason:
                    remarks.append(pen(f"{name}, {check.name}: {check.reason}"))
        words = [case_verdict(outcome, with_strength) for _, outcome in rows]
        totals = ", ".join(f"{words.count(word)} {word}" for word in dict.fromkeys(words))
        return Group(table, Text(), *remarks, pen(f"{w.counted(len(rows), 'case')}: {totals}", "bold"))

    return _Deferred(build)
