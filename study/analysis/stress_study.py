"""What the analyses that find stresses share: their set-up, and the assessment of their last mesh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import unit
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import QUARTERS, flat_area_vectors
from ...core.quantities import kinds as k
from ...core.tables.schema import Vector
from ...verify.convergence import Estimate
from ...verify.formulas.hand_value import nominal_beside
from ...verify.strength.allowable import StrengthCriterion, strength_criterion
from ...verify.strength.findings import stress_findings
from ...verify.strength.governing import InNotch, StressKey
from ...verify.strength.verdict import strength_of
from ..bearings.clamping import clamping_warnings, radial_force_warnings
from ..bearings.default_axes import default_axis_warnings
from ..case.model import LoadCase
from ..fatigue.places import FatigueJudge, PartFatigue
from ..fatigue.search import Searched
from ..notches.names import name_of
from ..notches.notches import Notches, NotchState
from ..peaks.stress_state import StressState
from ..result import Balance, Fields
from ..tracking import Key, Tracked
from ..verdict.model_limits import doubts_of
from ..verdict.sections import section_stress, unrelieved_stress
from ..verdict.stress_warnings import stress_notes, stress_warnings
from .notch_list import list_notches
from .part_study import PartStudy
from .pieces import StressAssessment
from .refinement import Indicators


@dataclass(frozen=True, eq=False)
class StressSetup:
    """Found on the first mesh, and kept for every finer one."""

    notches: Notches
    criterion: StrengthCriterion


def stress_setup(study: PartStudy) -> StressSetup:
    part, materials, strength = study.part, study.materials, study.model.strength
    loads = [load for case in part.load_cases for load in case.loads.values()]
    notches = Notches(
        study.mesher,
        study.first_mesh,
        materials,
        part.supports,
        loads,
        strength.corner_radius,
        part.corners,
        study.model.units,
        [probe for case in part.load_cases for probe in case.probes],
        part.mesh.accuracy,
    )
    criterion, fatigue = strength_criterion(materials, strength, part.mesh.accuracy), study.model.fatigue
    is_shaft = fatigue is not None and bool(fatigue.rotating or fatigue.method == "din743")
    return StressSetup(notches, replace(criterion, follows_each=bool(fatigue), follows_notches=is_shaft))


def stress_indicators(
    states: Sequence[StressState], tracked: Sequence[Tracked], factors: np.ndarray | float = 1.0
) -> Indicators:
    """Of all the load cases on one mesh."""
    errors = np.max([state.element_error / (state.solution.energy or 1.0) for state in states], axis=0)
    zones = states[0].zones
    return Indicators(tracked, errors, zones.touching(), zones.on_edges[zones.mesh.tets[:, :4]], factors)


def assess_stress(
    study: PartStudy,
    notches: Notches,
    case: LoadCase,
    state: NotchState,
    estimates: Mapping[Key, Estimate],
    stop_reason: str,
    time: float | None = None,
    fatigue: PartFatigue | None = None,
) -> StressAssessment:
    model, solution, stresses = study.model, state.solution, state.stresses
    part = study.part.under(case, solution.mesh)

    def nominal(point: Vector) -> float | None:
        return nominal_beside(point, part) if model.analysis.kind == "static" else None

    def place_of(key: StressKey, at: Vector) -> str:
        if isinstance(key, InNotch) and notches.sites[key.index].key:
            return (
                f"in a corner with a radius of {model.units.text(notches.sites[key.index].radius, k.LENGTH)}"
            )
        return _place_words(solution.mesh, at)

    bands, criterion = estimates.__getitem__, stresses.criterion
    findings = stress_findings(stresses, bands, stop_reason, nominal, place_of, model.units, time)
    findings = findings.reaching(unrelieved_stress(state))
    if state.stiffening:
        of_mesh = (spot.value for spot in stresses.candidates().values() if not spot.submodel)
        findings = findings.reaching((1 + state.stiffening) * max(of_mesh))
    listed = list_notches(study, notches, state, estimates, fatigue.notches if fatigue else {})
    doubts = doubts_of(solution, part.supports, model.units)
    strength = strength_of(findings, model.strength, criterion, part)
    if criterion.allowable and strength.margins:
        least_radius = None
        if stresses.corners and findings.finite_top <= criterion.limit < findings.bounds[1]:
            worst = max(stresses.corners.values(), key=lambda each: each.spot.value)
            least_radius = notches.sharp.least_radius(state.at_corners, criterion, worst)
        strength = replace(
            strength,
            least_radius=least_radius,
            section_factor=criterion.allowable / linearised
            if (linearised := section_stress(state))
            else None,
            not_checked=(*(doubt.subject for doubt in doubts), *["fatigue"][: fatigue is None]),
        )
    return StressAssessment(
        reactions=solution.reactions,
        applied=solution.applied,
        balance=Balance(
            force=solution.balance[0],
            moment=solution.balance[1],
            force_scale=solution.force_scale,
            inertia=solution.inertia,
            time=time,
        ),
        findings=findings,
        notches=listed,
        strength=strength,
        fatigue=fatigue and fatigue.whole,
        warnings=(
            *notches.warnings,
            *stress_warnings(findings, state, part, model.units),
            *(d.warning for d in doubts),
            *clamping_warnings(solution, part, model.units),
            *radial_force_warnings(solution, part, model.units),
            *default_axis_warnings(part, case.probes, model.units),
        ),
        notes=(*notches.notes(state), *stress_notes(findings, state.zones, model.units)),
    )


def assess_fatigue(
    study: PartStudy,
    notches: Notches,
    case: LoadCase,
    searched: Searched,
    estimates: Sequence[Mapping[Key, Estimate]],
) -> PartFatigue | None:
    """`estimates` are those of `searched.fatigue`."""
    settings, units, mesh = study.model.fatigue, study.model.units, searched.static.solution.mesh
    if settings is None:
        return None
    judge = FatigueJudge(
        settings,
        study.part.under(case, mesh),
        searched,
        notches.sites,
        lambda index, at: name_of(notches.sites[index], np.array(at), study.mesher, notches.around, units),
        lambda at: f"{_place_words(mesh, at)}, at {units.point(at)}",
    )
    return judge.judged([each.__getitem__ for each in estimates])


def stress_fields(study: PartStudy, state: NotchState, shares: np.ndarray | None = None) -> Fields | None:
    """`shares` are those of an envelope's terms in the load case."""
    if not study.to_view:
        return None
    listed = [i for i, found in enumerate(state.stresses.edges) if state.stresses.is_listed(found)]
    return Fields(
        mesh=state.solution.mesh,
        displacement=state.solution.displacement,
        stress=state.overlay.for_pictures(shares),
        set_aside=state.zones.mask(listed),
        selectors=study.selectors,
    )


def _place_words(mesh: Mesh, at: Vector) -> str:
    """The smallest named region at the point, or else the face by the number that `faces` gives it."""
    nearest = np.linalg.norm(mesh.points[mesh.triangles] - at, axis=-1)
    triangle = int(nearest.mean(axis=1).argmin())
    size = np.linalg.norm(np.ptp(mesh.points[mesh.triangles[triangle]], axis=0))
    close = np.flatnonzero(nearest.min(axis=1) <= size)
    near = mesh.points[mesh.triangles[close]][:, QUARTERS].reshape(-1, 3, 3)
    depths = np.abs(np.einsum("ti,ti->t", near[:, 0] - at, unit(flat_area_vectors(near))))
    # A curved triangle lies far nearer than this to its flat quarters.
    close = close[depths.reshape(-1, len(QUARTERS)).min(axis=1) <= 0.1 * size]
    if not len(close):
        return "inside the part"
    triangle = int(close[nearest[close].mean(axis=1).argmin()])
    names = [name for name, region in mesh.regions.items() if triangle in region.triangles]
    face = f"face {mesh.triangle_face[triangle] + 1}"
    return f"on {min(names, key=lambda name: len(mesh.regions[name].triangles), default=face)}"
