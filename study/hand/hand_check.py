"""The automatic hand check: beam theory beside FE, on any part.

It is planned once and read on every mesh. verify/ compares the two when each reading has its band.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...core.errors import InputError
from ...core.machine.threads import in_parallel
from ...fem import Cut, Reading, Solution, cut, read, surface_cells
from ...geometry import Mesher
from ...verify.beam_check.displacements import plan_displacements
from ...verify.beam_check.lengths import Feature
from ...verify.beam_check.plan import Plan, Text, worded
from ...verify.beam_check.stresses import Sharp, plan_section, plan_stress_along, sample_along
from ...verify.statics.loaded_part import LoadedPart
from ..case.tables import HandCheck
from ..peaks.singular_edges import SingularEdge
from .hand_beam import beam_of


def plan_hand_check(
    check: HandCheck, mesher: Mesher, part: LoadedPart, edges: Sequence[SingularEdge]
) -> Plan:
    letter = check.section.plane if check.section else check.axis or "z"
    axis, station = "xyz".index(letter), check.section.at if check.section else None
    beam, finder = beam_of(axis, mesher, part, station)
    resolution = 10.0 ** math.ceil(math.log10(60 * beam.statics.hair))
    plan = Plan(Text(f"Hand check along {letter}"), beam.statics.frame, resolution)
    sharp = [
        Sharp(float(edge.pieces[..., axis].min()), float(edge.pieces[..., axis].max()))
        for edge in edges
        if edge.kind not in ("line_load", "load_rim")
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
        plan_displacements(plan, beam, samples, check.tolerance)
    else:
        plan.notes.append(
            Text(f"Beam theory does not apply: no length of the part is a plain bar along {letter}.")
        )
    if check.name:
        plan.title = worded(check.name, Text(""))
    return plan


def read_hand_check(plan: Plan, solution: Solution, for_plot: bool = False) -> dict[str, Reading]:
    """Those of the table, or else those that are only plotted. These many are read near the surface alone."""
    mesh, normal = solution.mesh, np.eye(3)[plan.frame.axis]
    wanted = {name: terms for name, terms in plan.readings.items() if (name in plan.only_plotted) == for_plot}
    among = np.unique(mesh.triangle_tet) if for_plot else None

    @cache
    def cells_at(place: float | Feature) -> Cut:
        if not isinstance(place, Feature):
            return cut(mesh, place * normal, normal, among)
        along = mesh.points[mesh.triangles, plan.frame.axis]
        is_within = (along.max(axis=1) >= place.start - 1e-9) & (along.min(axis=1) <= place.end + 1e-9)
        return Cut(
            mesh, surface_cells(mesh, np.flatnonzero(np.isin(mesh.triangle_face, place.faces) & is_within))
        )

    @cache
    def reading(quantity: str, place: float | Feature, reduction: str) -> Reading:
        return read(solution, quantity, cells_at(place), reduction)

    in_parallel(cells_at, {term.place for terms in wanted.values() for term in terms})
    readings = {}
    for name, terms in wanted.items():
        parts = [reading(term.quantity, term.place, term.reduction) for term in terms]
        value = sum(term.weight * part.value for term, part in zip(terms, parts, strict=True))
        readings[name] = replace(parts[0], value=value)
    return readings
