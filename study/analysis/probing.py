"""Probes: what each is expected to be, how it is watched, and its verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.quantities.worked import Step
from ...core.stress import von_mises
from ...core.tables.materials import Material
from ...core.tables.probes import LINEARISED, QUANTITIES, Place, Probe
from ...fem.model.boundary import region_triangles
from ...fem.model.solution import Solution
from ...fem.probes.readings import Reading, read
from ...fem.recovery.ridge_fit import with_ridge_fit
from ...verify.comparison import judge, theory_gap
from ...verify.convergence import Estimate
from ..case.model import LoadCase, PartModel
from ..peaks.governing import Stresses, singular_edges_of
from ..peaks.singular_edges import SingularEdge
from ..result import ProbeResult
from .refinement import TrackedValue

DEFAULT_TOLERANCE = 0.01

# A value under this share of its field's greatest is as good as zero, and no relative accuracy can be had.
_NEAR_ZERO = {k.STRESS: 0.02, k.LENGTH: 0.002, k.TWIST: 0.002}
_ZERO_IS_MEASURED_AGAINST = 5


@dataclass(frozen=True)
class Expectation:
    value: float | None = None
    tolerance: float = 0.0
    """In the value's unit."""
    not_applicable: str = ""
    method: str = ""
    validity: str = ""
    steps: tuple[Step, ...] = ()


def expectation(
    probe: Probe, model: PartModel, case: LoadCase, materials: Sequence[Material], mesh: Mesh
) -> Expectation:
    if probe.expect is not None:
        tolerance = _tolerance(probe, probe.expect.value, DEFAULT_TOLERANCE)
        return Expectation(probe.expect.value, tolerance, steps=probe.expect.steps)
    if probe.hand is None:
        return Expectation()
    from ...verify.formulas.hand_value import hand_value

    try:
        hand = hand_value(
            probe, model.part.bar(), materials[0], model.supports, case.loads, case.factors, mesh
        )
    except InputError as error:
        raise error.under(f"probe.{probe.name}") from None
    if hand.value is None:
        return Expectation(not_applicable=hand.reason, method=hand.title, validity=hand.validity)
    tolerance = _tolerance(probe, hand.value, hand.tolerance)
    if tolerance == 0:
        reason = "the formula gives zero here, so the tolerance needs a unit"
        return Expectation(not_applicable=reason, method=hand.title, validity=hand.validity)
    return Expectation(hand.value, tolerance, "", hand.title, hand.validity, tuple(hand.steps))


def _tolerance(probe: Probe, expected: float, default: float) -> float:
    if probe.tolerance is not None and probe.tolerance.kind != k.NUMBER:
        return probe.tolerance.value
    return (default if probe.tolerance is None else probe.tolerance.value) * abs(expected)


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


def field_scale(solution: Solution, kind: k.Kind, clear_stress: float | None = None) -> float:
    if kind == k.STRESS:
        return float(von_mises(solution.stress).max()) if clear_stress is None else clear_stress
    greatest = float(np.linalg.norm(solution.displacement, axis=1).max())
    return greatest if kind == k.LENGTH else greatest / solution.mesh.diagonal


def read_probe(solution: Solution, probe: Probe) -> list[Reading]:
    """At its place, and at the one that it is relative to."""
    readings = []
    for key, place in (("", probe.place()), (".relative_to", probe.relative_to)):
        try:
            readings += [] if place is None else [_read(solution, probe.quantity, place, probe.reduction)]
        except InputError as error:
            raise error.under(f"probe.{probe.name}{key}") from None
    return readings


def _read(solution: Solution, quantity: str, place: Place, reduction: str) -> Reading:
    if QUANTITIES[quantity] == k.STRESS and reduction in ("max", "min") and (place.on or place.is_whole_part):
        mesh = solution.mesh
        triangles = region_triangles(mesh, place.on) if place.on else np.arange(len(mesh.triangles))
        solution = with_ridge_fit(solution, quantity, triangles, 1 if reduction == "max" else -1)
    return read(solution, quantity, place, reduction)


def track_probe(solution: Solution, probe: Probe, expected: Expectation, stresses: Stresses) -> TrackedValue:
    accuracy, clear_stress = stresses.criterion.accuracy, stresses.clear_von_mises.value
    singular_edges = singular_edges_of(stresses)
    readings = read_probe(solution, probe)
    value = readings[0].value - sum(other.value for other in readings[1:])
    goal = goal_for(value, probe.kind, field_scale(solution, probe.kind, clear_stress), accuracy, expected)
    places = zip((probe.place(), probe.relative_to or probe.place()), readings, strict=False)
    singular = any(_is_singular(solution, probe, place, found, singular_edges) for place, found in places)
    is_local = probe.kind == k.STRESS or (probe.kind == k.TWIST and probe.at is not None)
    return TrackedValue(
        value,
        goal,
        stresses.energy_error,
        readings[0].at,
        np.unique(np.concatenate([found.elements for found in readings])) if is_local else None,
        jump=sum(found.jump for found in readings),
        singular=singular,
    )


def _is_singular(
    solution: Solution, probe: Probe, place: Place, reading: Reading, edges: Sequence[SingularEdge]
) -> bool:
    """A stress on a singular edge, or an extreme that is found next to one; or motion under a line load."""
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


def probe_result(
    probe: Probe, estimate: Estimate, expected: Expectation, units: DisplayUnits, time: float | None = None
) -> ProbeResult:
    value, error = estimate.value, estimate.error
    verdict, reason, gap = None, "", None
    if expected.not_applicable:
        verdict, reason = "not_applicable", expected.not_applicable
    elif expected.value is not None and estimate.convergence == "singular":
        verdict, reason = "inconclusive", "elasticity has no finite value here; read it further from the edge"
    elif expected.value is not None:
        verdict = judge(value, error, expected.value, expected.tolerance)
        gap = None if error is None else theory_gap(value, error, expected.value)
        reason = {
            "pass": "judged on one mesh, without a band" if error is None else "",
            "fail": "the value is outside the tolerance"
            if error is None
            else "the whole band is outside the tolerance",
            "inconclusive": "the band straddles the tolerance",
        }[verdict]
    return ProbeResult(
        **vars(estimate),
        quantity=probe.quantity,
        kind=probe.kind,
        unit=probe.kind.json_unit,
        place=_place_words(probe, units),
        expected=expected.value,
        difference=(value - expected.value) / abs(expected.value) if expected.value else None,
        tolerance=None if expected.value is None else expected.tolerance,
        verdict=verdict,
        reason=reason,
        theory_gap=gap,
        method=expected.method,
        validity=expected.validity,
        steps=expected.steps,
        time=time,
    )


def _place_words(probe: Probe, units: DisplayUnits) -> str:
    def words(place: Place) -> str:
        if place.at is not None:
            return f"at {units.point(place.at)}"
        if place.section is not None:
            return f"on the section {place.section.plane} = {units.text(place.section.at, k.LENGTH)}"
        if place.line is not None:
            return f"on the line from {units.point(place.line[0])} to {units.point(place.line[1])}"
        return "over the whole part" if place.on is None else f"on {place.on}"

    if probe.mode is not None:
        return f"mode {probe.mode}"
    is_fitted = probe.kind == k.TWIST and probe.reduction == "mean"
    lead = "" if probe.at is not None or is_fitted else probe.reduction.replace("_", " ") + " "
    return lead + words(probe) + (f", less that {words(probe.relative_to)}" if probe.relative_to else "")
