"""scatter.html: the spread of each result, and the inputs that cause it."""

import math
from collections.abc import Iterator

import numpy as np

from ...core.quantities import kinds as k
from ...core.quantities.plot import Curve, Plot
from ...study.design.design_point import own_units
from ...study.design.scatter import Scatter
from .page import PageTable, simple_page
from .sweep_page import tally, typed_units

_MOST_DOTS = 300


def scatter_html(scatter: Scatter) -> str:
    method = f"A Latin hypercube sample of independent inputs, with seed {scatter.seed}: {tally(scatter)}"
    intro = "\n\n".join([method, *scatter.warnings])
    return simple_page(
        scatter.title, intro, scatter_tables(scatter), list(_plots(scatter)), typed_units(scatter)
    )


def scatter_tables(scatter: Scatter) -> list[PageTable]:
    figures, shares = [], []
    for name, s in scatter.spreads.items():
        numbers = (s.mean, s.standard_deviation, s.minimum, s.p5, s.p95, s.maximum)
        shown = (f"{scatter.units.convert(own_units(each, s.kind), s.kind):.4g}" for each in numbers)
        figures.append([name, scatter.units.unit(s.kind), *shown])
        ranked = (
            {**s.shares, "(inputs together, or the mesh)": 1 - sum(s.shares.values())} if s.shares else {}
        )
        shares += [
            ["" if rank else name, key, f"{100 * share:.1f} %"]
            for rank, (key, share) in enumerate(ranked.items())
            if key in s.shares or share > 0.005
        ]
    return [
        PageTable(
            "Spread", ["result", "unit", "mean", "std. dev.", "least", "5 %", "95 %", "greatest"], figures
        ),
        PageTable("Shares of the variance", ["result", "input", "share"], shares),
    ]


def _plots(scatter: Scatter) -> Iterator[Plot]:
    kinds = {key.key: key.kind or k.NUMBER for key in scatter.varied}
    for name, spread in scatter.spreads.items():
        if not spread.shares:
            continue
        values = [own_units(each, spread.kind) for each in scatter.column(name)]
        ordered = sorted(filter(math.isfinite, values))
        below = (np.arange(len(ordered)) + 0.5) / len(ordered)
        curve = Curve("", tuple(ordered), tuple(below.tolist()))
        yield Plot(f"Distribution of {name}", name, spread.kind, "Share of samples below", k.NUMBER, (curve,))
        key = next(iter(spread.shares))
        inputs = tuple(own_units(each, kinds[key]) for each in scatter.column(key)[:_MOST_DOTS])
        dots = Curve("", inputs, tuple(values[:_MOST_DOTS]), "points")
        yield Plot(f"{name} against its chief input", key, kinds[key], name, spread.kind, (dots,))
