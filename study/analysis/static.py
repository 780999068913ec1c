"""Steady loads on one part. Its load cases share each mesh and each solver set-up."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.tables.loads import TemperatureLoad
from ...fem.line_supports import on_narrower_supports
from ...fem.model.solution import Solution
from ...fem.recovery.round_off import without_round_off
from ...fem.recovery.stress_jump import with_smoothed_jump
from ...fem.structure import Structure
from ...geometry.mesher import Mesher
from ...verify.beam_check.compare import finish_hand_check
from ...verify.beam_check.plan import Plan
from ...verify.comparison import Worked, overall
from ...verify.probe_check import Expectation, expectation, probe_result
from ..case.model import LoadCase, Model, PartModel
from ..case.tables import StaticAnalysis
from ..hand.hand_check import plan_hand_check, read_hand_check
from ..peaks.governing import Stresses, find_stresses
from ..peaks.singular_edges import find_singular_edges
from ..peaks.zones import Zones
from ..progress import Progress
from ..result import Result
from .part_result import part_result, within
from .probing import field_scale, goal_for, track_probe
from .refinement import MeshResult, Refinement, TrackedValue, refine
from .strength_verdict import strength_criterion
from .stress_result import with_stresses

# A drift under this share of a value's goal is not worth finer elements under a line support.
_NOTICEABLE = 0.25


_Tracked = dict[Hashable, TrackedValue]


@dataclass(frozen=True, eq=False)
class _Solved:
    structure: Structure
    zones: Zones
    solutions: list[Solution]
    stresses: list[Stresses]


@dataclass(frozen=True, eq=False)
class _Checks:
    """The hand side of one load case, worked out before anything is solved."""

    expected: dict[str, Expectation]
    plans: list[Plan]


def study_static(
    model: Model, part: PartModel, mesher: Mesher, first: Mesh, progress: Progress
) -> list[Result]:
    assert isinstance(model.analysis, StaticAnalysis)
    materials, accuracy, is_free = (
        part.materials_of(first.bodies),
        part.mesh.accuracy,
        model.analysis.free_body,
    )
    first_structure = Structure(first, materials, part.supports, is_free)
    loads = [load for case in part.load_cases for load in case.loads.values()]
    edges = find_singular_edges(first, materials, part.supports, loads)
    criterion = strength_criterion(materials, model.strength, accuracy)
    checks = [_checks(part, case, mesher, first) for case in part.load_cases]

    def read(index: int, solution: Solution, zones: Zones) -> tuple[Solution, Stresses, _Tracked]:
        if all(isinstance(load, TemperatureLoad) for load in part.load_cases[index].acting_loads):
            solution = without_round_off(solution, materials)
        solution = with_smoothed_jump(
            replace(solution, element_error=zones.reducible_error(solution.element_error))
        )
        stresses = find_stresses(solution, zones, criterion)
        return (
            solution,
            stresses,
            dict(_tracked_values(part.load_cases[index], checks[index], solution, stresses)),
        )

    def mesh_result(mesh: Mesh) -> MeshResult[_Solved]:
        structure = first_structure if mesh is first else Structure(mesh, materials, part.supports, is_free)
        solved = _Solved(structure, Zones(mesh, edges, part.supports, materials), [], [])
        tracked: dict[Hashable, TrackedValue] = {}
        for index, case in enumerate(part.load_cases):
            solution, stresses, own = read(index, structure.solve(case.loads, case.factors), solved.zones)
            if narrower := on_narrower_supports(
                structure, solved.zones.line_supports, case.loads, case.factors, solution
            ):
                own = _with_drift(own, read(index, narrower, solved.zones)[2])
            solved.solutions.append(solution)
            solved.stresses.append(stresses)
            tracked |= within(index, own.items())
        errors = np.max([s.element_error / (s.energy or 1.0) for s in solved.solutions], axis=0)
        drifts = any(w.steers and w.extra_error > _NOTICEABLE * w.goal > 0 for w in tracked.values())
        narrowing = solved.zones.narrowing_factors(structure.volume) if drifts else 1.0
        return MeshResult(solved, tracked, errors, solved.zones.touching(), narrowing)

    refinement = refine(mesher, first, mesh_result, part.mesh, progress)
    return [_result(model, part, index, checks[index], refinement) for index in range(len(part.load_cases))]


def _with_drift(tracked: _Tracked, narrower: _Tracked) -> _Tracked:
    return {
        key: replace(
            tracked_value, extra_error=abs(narrower.get(key, tracked_value).value - tracked_value.value)
        )
        for key, tracked_value in tracked.items()
    }


def _checks(part: PartModel, case: LoadCase, mesher: Mesher, mesh: Mesh) -> _Checks:
    loaded = part.under(case, mesh)
    expected = {probe.name: expectation(probe, loaded) for probe in case.probes}
    return _Checks(expected, [plan_hand_check(check, mesher, loaded) for check in case.hand_checks])


def _tracked_values(
    case: LoadCase, checks: _Checks, solution: Solution, stresses: Stresses
) -> Iterator[tuple[Hashable, TrackedValue]]:
    accuracy, clear = stresses.criterion.accuracy, stresses.clear_von_mises.value
    yield from stresses.tracked()
    for probe in case.probes:
        yield ("probe", probe.name), track_probe(solution, probe, checks.expected[probe.name], stresses)
    for number, plan in enumerate(checks.plans):
        for name, reading in read_hand_check(plan, solution).items():
            kind = plan.kinds[name]
            goal = goal_for(reading.value, kind, field_scale(solution, kind, clear), accuracy, Expectation())
            elements = reading.elements if kind == k.STRESS else None
            tracked_value = TrackedValue(
                reading.value, goal, stresses.energy_error, reading.at, elements, jump=reading.jump
            )
            yield ("hand", number, name), replace(tracked_value, steers=name in plan.steering)


def _result(
    model: Model, part: PartModel, index: int, checks: _Checks, refinement: Refinement[_Solved]
) -> Result:
    case, solved, units = part.load_cases[index], refinement.mesh_result.solved, model.units
    probes = {
        probe.name: probe_result(
            probe, refinement.estimate((index, ("probe", probe.name))), checks.expected[probe.name], units
        )
        for probe in case.probes
    }
    result = with_stresses(
        part_result(model, part, case, solved.structure, refinement, probes),
        *(model, part, case, solved.solutions[index], solved.stresses[index], solved.zones),
        lambda key: refinement.estimate((index, key)),
    )
    hand_checks: list[Worked] = []
    growing_at = [each.at for each in result.singularities if each.kind == "growth"]
    for number, plan in enumerate(checks.plans):
        estimates = {name: refinement.estimate((index, ("hand", number, name))) for name in plan.kinds}
        hand_checks.append(finish_hand_check(plan, estimates, growing_at, units))
    verdict = overall([result.verdict, *(check.verdict for check in hand_checks)])
    return replace(result, hand_checks=tuple(hand_checks), verdict=verdict)
