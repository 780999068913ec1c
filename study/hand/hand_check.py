"""The automatic hand check: beam theory beside FE, on any part.

It is planned once, read on every mesh, and finished when each reading has its band.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.quantities.plot import Curve, Plot
from ...core.tables.loads import Load
from ...core.tables.materials import Material
from ...core.tables.supports import Support
from ...verify.beam_check.displacements import plan_motions
from ...verify.beam_check.lengths import Feature
from ...verify.beam_check.plan import Graph, Line, Plan, Text, worded
from ...verify.beam_check.stresses import Sharp, plan_section, plan_stress_along, sample_along
from ...verify.comparison import Comparison, Worked, judge, overall
from ...verify.convergence import Estimate
from ..case.tables import HandCheck
from ..result import Singularity
from .hand_beam import beam_of

if TYPE_CHECKING:
    from ...fem.model.solution import Solution
    from ...fem.probes.readings import Reading
    from ...geometry.mesher import Mesher


def plan_hand_check(
    check: HandCheck,
    mesher: "Mesher",
    mesh: Mesh,
    materials: Sequence[Material],
    supports: Sequence[Support],
    loads: Mapping[str, Load],
    factors: Mapping[str, float],
) -> Plan:
    """`materials` is by body. The mesh says where faces lie, and nothing that is solved on it is used."""
    from ..peaks.singular_edges import find_singular_edges

    letter = check.section.plane if check.section else check.axis or "z"
    axis, station = "xyz".index(letter), check.section.at if check.section else None
    beam, finder = beam_of(axis, mesher, mesh, materials, supports, loads, factors, station)
    resolution = 10.0 ** math.ceil(math.log10(60 * beam.statics.hair))
    plan = Plan(Text(f"Hand check along {letter}"), beam.statics.frame, resolution)
    sharp = [
        Sharp(float(edge.pieces[..., axis].min()), float(edge.pieces[..., axis].max()))
        for edge in find_singular_edges(mesh, materials, supports, [])
    ]
    if station is not None:
        plan.title = worded("Hand check at ", plan.where(station))
        start, end, hair = beam.statics.start, beam.statics.end, beam.statics.hair
        inside = min(max(station, start + 20 * hair), end - 20 * hair)
        if not start - hair <= station <= end + hair or not (pieces := finder.pieces(inside)):
            remedy = f"The part reaches from {start:.6g} to {end:.6g} mm"
            raise InputError(
                f"The plane at {station:.6g} mm cuts no area of the part", remedy, "hand_check.section"
            )
        if len(pieces) > 1 or not (section := finder.section(pieces[0])):
            plan.notes.append(Text(f"Beam theory does not apply: the cut is in {len(pieces)} pieces."))
        else:
            plan_section(plan, beam, section, inside, check.tolerance, sharp)
    elif beam.segments:
        samples = sample_along(beam, check.tolerance)
        plan_stress_along(plan, beam, samples, check.tolerance, sharp)
        plan_motions(plan, beam, samples, check.tolerance)
    else:
        plan.notes.append(
            Text(f"Beam theory does not apply: no length of the part is a plain bar along {letter}.")
        )
    if check.name:
        plan.title = worded(check.name, Text(""))
    return plan


def read_hand_check(plan: Plan, solution: "Solution") -> dict[str, "Reading"]:
    from ...fem.probes.cells import surface_cells
    from ...fem.probes.readings import read
    from ...fem.probes.section import Cut, cut

    mesh, normal = solution.mesh, np.eye(3)[plan.frame.axis]

    @cache
    def cells_at(place: float | Feature) -> Cut:
        if not isinstance(place, Feature):
            return cut(mesh, place * normal, normal)
        along = mesh.points[mesh.triangles, plan.frame.axis]
        is_within = (along.max(axis=1) >= place.start - 1e-9) & (along.min(axis=1) <= place.end + 1e-9)
        return Cut(
            mesh, surface_cells(mesh, np.flatnonzero(np.isin(mesh.triangle_face, place.faces) & is_within))
        )

    @cache
    def reading(quantity: str, place: float | Feature, reduction: str) -> "Reading":
        return read(solution, quantity, cells_at(place), reduction)

    readings = {}
    for name, terms in plan.gauges.items():
        parts = [reading(term.quantity, term.place, term.reduction) for term in terms]
        value = sum(term.weight * part.value for term, part in zip(terms, parts, strict=True))
        readings[name] = replace(parts[0], value=value)
    return readings


def finish_hand_check(
    plan: Plan, estimates: Mapping[str, Estimate], singular_points: Sequence[Singularity], units: DisplayUnits
) -> Worked:
    """The verdict is None if no value could be judged."""
    growing = [point.at[plan.frame.axis] for point in singular_points if point.kind == "growth"]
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
