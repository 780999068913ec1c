"""Sets the banded FE readings of an automatic hand check beside its plan."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.quantities.plot import Curve, Plot
from ...core.tables.schema import Vector
from ..comparison import Comparison, Worked, judge, overall
from ..convergence import Estimate
from .plan import Graph, Line, Plan, Text


def finish_hand_check(
    plan: Plan, estimates: Mapping[str, Estimate], growing_at: Sequence[Vector], units: DisplayUnits
) -> Worked:
    """`growing_at` is where the stress grows with every mesh. The verdict is None if nothing is judged."""
    growing = [point[plan.frame.axis] for point in growing_at]
    comparisons = tuple(_comparison(plan, line, estimates, growing, units) for line in plan.lines)
    is_judged = any(each.verdict not in (None, "not_applicable") for each in comparisons)
    return Worked(
        title=_shown(plan.title, plan, units),
        values=plan.values,
        steps=plan.steps,
        comparisons=comparisons,
        plots=tuple(_plot(plan, graph, estimates) for graph in plan.graphs),
        notes=tuple(_shown(note, plan, units) for note in plan.notes),
        verdict=overall(each.verdict for each in comparisons) if is_judged else None,
    )


def _shown(text: Text, plan: Plan, units: DisplayUnits) -> str:
    return text.template.format(
        *(units.text(round(at / plan.resolution) * plan.resolution, k.LENGTH) for at in text.positions)
    )


def _comparison(
    plan: Plan, line: Line, estimates: Mapping[str, Estimate], growing: Sequence[float], units: DisplayUnits
) -> Comparison:
    fe, objection = estimates.get(line.reading or ""), line.objection
    grows = line.feature is not None and any(line.feature.start <= at <= line.feature.end for at in growing)
    if fe is not None and (fe.convergence == "singular" or grows):
        fe, objection = None, "the peak stress grows with every finer mesh"
    row = Comparison(
        label=_shown(line.label, plan, units), kind=line.kind, hand=line.hand, fe=fe, note=line.note
    )
    if objection or fe is None or not line.hand:
        return replace(row, verdict="not_applicable", note=objection[:1].upper() + objection[1:])
    verdict = None if line.tolerance is None else judge(fe.value, fe.error, line.hand, line.tolerance)
    return replace(row, ratio=fe.value / line.hand, verdict=verdict)


def _plot(plan: Plan, graph: Graph, estimates: Mapping[str, Estimate]) -> Plot:
    found = {at: estimates[name] for at, name in graph.readings.items()}
    values = tuple(math.nan if each.convergence == "singular" else each.value for each in found.values())
    low = high = None
    if any(each.error is not None for each in found.values()):
        errors = np.array([each.error or 0.0 for each in found.values()])
        low, high = (tuple((values + sign * errors).tolist()) for sign in (-1, 1))
    curves = (
        Curve("Beam theory", graph.stations, graph.hand),
        Curve("FE", tuple(found), values, "points", low, high),
    )
    return Plot(graph.title, plan.frame.letters[0], k.LENGTH, graph.label, graph.kind, curves, graph.note)
