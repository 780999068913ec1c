"""Reads a probe from a solution, and sets the band that refinement owes it."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ...core.errors import InputError
from ...core.quantities import kinds as k
from ...core.resultant import Resultant
from ...core.tables.probes import LINEARISED, POLAR, Place, Probe
from ...fem import Reading, Solution, read, region_triangles, with_ridge_fit
from ...verify.probe_check import Expectation
from ...verify.strength.allowable import StrengthCriterion
from ..case.model import LoadCase
from ..notches.notches import Notches
from ..peaks.singular_edges import SingularEdge
from ..peaks.stress_state import StressState
from ..tracking import TrackedValue

# A value under this share of its field's greatest is as good as zero, and no relative accuracy can be had.
_NEAR_ZERO = {k.STRESS: 0.02, k.LENGTH: 0.002, k.TWIST: 0.002}
_ZERO_IS_MEASURED_AGAINST = 5

FEATURE_LEEWAY = 5
"""In accuracies: the band of a hand check's stress concentration, which is shown but not judged."""


def goal_for(value: float, kind: k.Kind, scale: float, accuracy: float, expected: Expectation) -> float:
    """The band to reach. `scale` is the greatest such value in the part."""
    near_zero = _NEAR_ZERO.get(kind, 0.0) * scale
    goal = accuracy * (abs(value) if abs(value) >= near_zero else _ZERO_IS_MEASURED_AGAINST * near_zero)
    if expected.value is None:
        return goal
    goal = min(goal, expected.tolerance / 3)
    # Near the edge of the tolerance, a narrower band is what decides the verdict.
    margin = abs(abs(value - expected.value) - expected.tolerance)
    return min(goal, max(margin, goal / 2))


def finest_accuracy(
    case: LoadCase, expected: Mapping[str, Expectation], criterion: StrengthCriterion, notches: Notches
) -> float:
    """The least share of a stress in a notch that the band of a probe or a hand check is to reach."""
    probed = [expected[each.name] for each in case.probes if each.kind == k.STRESS and notches.may_show(each)]
    if not probed:
        return FEATURE_LEEWAY * criterion.accuracy
    return min([criterion.accuracy, *(each.tolerance / 3 / abs(each.value) for each in probed if each.value)])


def field_scale(solution: Solution, kind: k.Kind, clear_stress: float) -> float:
    if kind == k.STRESS:
        return clear_stress
    greatest = float(np.linalg.norm(solution.displacement, axis=1).max())
    return greatest if kind == k.LENGTH else greatest / solution.mesh.diagonal


def read_probe(solution: Solution, probe: Probe) -> list[Reading]:
    """At its place, and at the one that it is relative to."""
    readings = []
    for key, place in (("", probe.place()), (".relative_to", probe.relative_to)):
        try:
            readings += [] if place is None else [_read(solution, probe, place)]
        except InputError as error:
            raise error.under(f"probe.{probe.name}{key}") from None
    return readings


def _read(solution: Solution, probe: Probe, place: Place) -> Reading:
    quantity, reduction = probe.quantity, probe.reduction
    is_extreme = probe.kind == k.STRESS and quantity not in POLAR and reduction in ("max", "min")
    if is_extreme and (place.on or place.is_whole_part):
        mesh = solution.mesh
        triangles = region_triangles(mesh, place.on) if place.on else np.arange(len(mesh.triangles))
        solution = with_ridge_fit(solution, quantity, triangles, 1 if reduction == "max" else -1)
    return read(solution, quantity, place, reduction, probe.about)


def _torque(solution: Solution, probe: Probe, of_whole: Callable[[Resultant], Resultant]) -> float:
    if (reaction := solution.reactions.get(probe.on or "")) is None:
        remedy = "Use one of: " + ", ".join(solution.reactions)
        raise InputError(f'No support is on "{probe.on}"', remedy, f"probe.{probe.name}.on")
    (axis, through), reaction = probe.about, of_whole(reaction)
    return float((reaction.moment - np.cross(through, reaction.force)) @ axis)


def track_probe(
    solution: Solution,
    probe: Probe,
    expected: Expectation,
    state: StressState,
    of_whole: Callable[[Resultant], Resultant] = lambda same: same,
) -> TrackedValue:
    """`solution` is that of `state`, or in a transient analysis that of another instant."""
    accuracy, clear_stress = state.stresses.criterion.accuracy, state.stresses.clear_von_mises.value
    if probe.quantity == "torque":
        torque = _torque(solution, probe, of_whole)
        noise = 1e-6 * solution.force_scale * solution.mesh.diagonal
        goal = max(goal_for(torque, probe.kind, 0.0, accuracy, expected), noise)
        return TrackedValue(torque, goal, state.energy_error)
    readings = read_probe(solution, probe)
    value = readings[0].value - sum(other.value for other in readings[1:])
    goal = goal_for(value, probe.kind, field_scale(solution, probe.kind, clear_stress), accuracy, expected)
    places = zip((probe.place(), probe.relative_to or probe.place()), readings, strict=False)
    singular = any(
        _is_singular(solution, probe, place, found, state.singular_edges) for place, found in places
    )
    is_local = probe.kind == k.STRESS or (probe.kind == k.TWIST and probe.at is not None)
    tracked = TrackedValue(
        value,
        goal,
        state.energy_error,
        readings[0].at,
        np.unique(np.concatenate([found.elements for found in readings])) if is_local else None,
        jump=sum(found.jump for found in readings),
        singular=singular,
    )
    return state.through(next((found.submodel for found in readings if found.submodel), None), tracked)


def _is_singular(
    solution: Solution, probe: Probe, place: Place, reading: Reading, edges: Sequence[SingularEdge]
) -> bool:
    """A stress on a singular edge, or an extreme next to one; or a displacement under a line load."""
    if reading.at is None or not edges or probe.reduction in LINEARISED[:3]:
        return False
    at, mesh = np.array(reading.at), solution.mesh
    if probe.kind != k.STRESS:
        return any(e.kind == "line_load" and e.distance(at) < 0.01 * e.radii.min() for e in edges)
    if place.at is not None or place.line is not None:
        return any(edge.distance(at) < 0.02 * edge.radii.min() for edge in edges)
    if place.section is not None:
        axis = "xyz".index(place.section.plane)
        gaps = [np.abs(edge.samples.data[:, axis] - place.section.at).min() for edge in edges]
        edges = [edge for edge, gap in zip(edges, gaps, strict=True) if gap < 0.07 * edge.radii.min()]
    elif place.on is not None:
        points = mesh.points[mesh.region_nodes(place.on)]
        edges = [edge for edge in edges if edge.nearness(points).min() < 0.1]
    return any(edge.nearness(at[None])[0] < 0.7 for edge in edges)
