"""sweep.html: each result against each key, with the hand curve beside the FE points."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.quantities.kinds import Kind
from ...core.quantities.plot import Curve, Plot
from ...study.design.design_point import Point, Value, own_units
from ...study.design.sweep import Sweep
from ...study.design.varied_keys import VariedKey
from ..files.study_table import TableColumn, columns_of, difference, kinds_of
from ..summary import wording as w
from .page import PageTable, simple_page

MAX_ROWS = 200

_MAX_CURVES, _MAX_PLOTS = 7, 80
_PERCENT = replace(k.NUMBER, name="percentage", metric_unit="%", us_unit="%")

Line = list[tuple[float, Point]]


def sweep_html(sweep: Sweep) -> str:
    intro = f"{tally(sweep)} FE values are points with their error bands; hand values are dashed."
    intro = intro if any(v.convergence for p in sweep.points for v in p.values.values()) else tally(sweep)
    plots = list(_plots(sweep))
    if len(plots) > _MAX_PLOTS:
        intro += f"\n\nOnly the first {_MAX_PLOTS} plots are shown. Choose results with --result."
    return simple_page(sweep.title, intro, point_tables(sweep), plots[:_MAX_PLOTS], typed_units(sweep))


def tally(sweep: Sweep) -> str:
    failed = sum(point.verdict is None for point in sweep.points)
    weak = sum(point.exit_code > 0 for point in sweep.points) - failed
    parts = [f"{weak} with a failed or inconclusive check"] * bool(weak) + [f"{failed} not solved"] * bool(
        failed
    )
    return ", ".join([w.counted(len(sweep.points), "point"), *parts]) + "."


def typed_units(sweep: Sweep) -> DisplayUnits:
    """The case's units, and for kinds that no result has, those that the ranges were typed in."""
    taken = {kind.name for kind in kinds_of(sweep).values()} | {k.NUMBER.name}
    typed = {key.kind.name: key.unit for key in sweep.varied if key.kind and key.kind.name not in taken}
    return replace(sweep.units, chosen={**sweep.units.chosen, **typed})


def point_tables(sweep: Sweep) -> list[PageTable]:
    """A page is too narrow for all columns, so each table has the inputs and a few results."""
    columns, count = columns_of(sweep), len(sweep.varied)
    inputs, results = columns[:count], [c for c in columns[count:] if any(cell for cell in c.cells)]
    kinds = kinds_of(sweep)
    groups: list[list[TableColumn]] = [[]]
    for column in results:
        starts = column.name in kinds or column.name == "verdict"
        if starts and (len(groups[-1]) > 3 or (column.name == "verdict" and groups[-1])):
            groups.append([])
        groups[-1].append(replace(column, digits=min(column.digits, 5)))
    cut = f" (the first {MAX_ROWS} rows; the CSV file has all)" if len(sweep.points) > MAX_ROWS else ""
    return [
        PageTable(
            ", ".join(c.name for c in group if c.name in kinds) + cut
            if group[0].name in kinds
            else "Verdicts" + cut,
            [column.heading for column in (*inputs, *group)],
            list(zip(*(column.texts()[:MAX_ROWS] for column in (*inputs, *group)), strict=True)),
        )
        for group in groups
    ]


def _plots(sweep: Sweep) -> Iterator[Plot]:
    kinds = {name: kind for name, kind in kinds_of(sweep).items() if not _is_band_end(name, kinds_of(sweep))}
    kinds = {n: kind for n, kind in kinds.items() if len({f"{v:.9g}" for v in sweep.column(n)}) > 1} or kinds
    for label, x_kind, lines, note in _views(sweep):
        plots = [
            Plot(
                f"{name} against {label}", label, x_kind, name, kind, tuple(_curves(lines, name, kind)), note
            )
            for name, kind in kinds.items()
        ]
        gaps = [
            Curve(f"{name} {family}".strip(), *_numbers(line, name, difference))
            for name in kinds
            for family, line in lines.items()
        ]
        if gaps := [curve for curve in gaps if any(map(math.isfinite, curve.y))][:_MAX_CURVES]:
            title = "FE less hand, as a share of the hand value"
            yield Plot(title, label, x_kind, "Difference", _PERCENT, tuple(gaps), note)
        yield from plots


def _is_band_end(name: str, kinds: Mapping[str, Kind]) -> bool:
    return name.endswith((".low", ".high")) and name.rpartition(".")[0] in kinds


def _views(sweep: Sweep) -> Iterator[tuple[str, Kind, dict[str, Line], str]]:
    """For each key of a grid: a line for each value of the next key, with the others held."""
    levels = {key: list(dict.fromkeys(p.inputs[key.key] for p in sweep.points)) for key in sweep.varied}
    keys = [key for key in sweep.varied if len(levels[key]) > 1 and not key.is_remark]
    axes = [key for key in keys if key.kind and not any(isinstance(level, str) for level in levels[key])]
    is_grid = math.prod(len(levels[key]) for key in keys) <= len(sweep.points)
    if not axes or not is_grid:
        yield "row of the table", k.NUMBER, {"": [(i + 1.0, p) for i, p in enumerate(sweep.points)]}, ""
        return
    for key in axes:
        assert key.kind is not None
        family, *others = [*keys[keys.index(key) + 1 :], *keys[: keys.index(key)]] or [None]
        held = {other: _nearest_to_case(other, levels[other]) for other in others if other}
        shown = levels[family][:: math.ceil(len(levels[family]) / _MAX_CURVES)] if family else []
        lines: dict[str, Line] = defaultdict(list)
        for point in sweep.points:
            if all(point.inputs[other.key] == level for other, level in held.items()) and (
                family is None or point.inputs[family.key] in shown
            ):
                name = _setting(family, point.inputs[family.key]) if family else ""
                lines[name].append((own_units(float(point.inputs[key.key]), key.kind), point))
        note = "With " + ", ".join(_setting(*each) for each in held.items()) + "." if held else ""
        yield (
            key.key,
            key.kind,
            {name: sorted(line, key=lambda x: x[0]) for name, line in lines.items()},
            note,
        )


def _nearest_to_case(key: VariedKey, levels: Sequence[float | str]) -> float | str:
    own = key.recorded(None)
    if isinstance(own, str):
        return levels[0]
    return min(levels, key=lambda level: math.inf if isinstance(level, str) else abs(level - own))


def _setting(key: VariedKey, level: float | str) -> str:
    typed = level if isinstance(level, str) or not key.kind else key.typed(own_units(level, key.kind), 6)
    return f"{key.key} = {typed}"


def _numbers(
    line: Line, name: str, read: Callable[[Value], float | None], times: float = 1.0
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    found = (read(point.values[name]) if name in point.values else None for _, point in line)
    return tuple(x for x, _ in line), tuple(math.nan if each is None else each * times for each in found)


def _curves(lines: Mapping[str, Line], name: str, kind: Kind) -> Iterator[Curve]:
    scale = own_units(1.0, kind)
    for family, line in lines.items():
        x, y = _numbers(line, name, lambda value: value.value, scale)
        errors = _numbers(line, name, lambda value: value.error, scale)[1]
        hand = _numbers(line, name, lambda value: value.hand, scale)[1]
        has_hand = any(map(math.isfinite, hand))
        low, high = (tuple(v + sign * e for v, e in zip(y, errors, strict=True)) for sign in (-1, 1))
        if not any(map(math.isfinite, errors)):
            low, high = (_numbers(line, name + end, lambda v: v.value, scale)[1] for end in (".low", ".high"))
        band = (low, high) if len(lines) == 1 and any(map(math.isfinite, low)) else (None, None)
        label = f"FE {family}".strip() if has_hand else family
        yield Curve(label, x, y, "points" if has_hand or len(x) == 1 else "line", *band)
        if has_hand:
            yield Curve(f"Hand {family}".strip(), x, hand, "dashed" if len(x) > 1 else "points")
