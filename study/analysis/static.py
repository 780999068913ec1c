"""Steady loads on one part. Its load cases share each mesh and each solver set-up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ...core.quantities import kinds as k
from ...core.tables.loads import TemperatureLoad
from ...fem import Solution, Structure, on_narrower_supports, without_round_off
from ...verify.beam_check.compare import finish_hand_check
from ...verify.beam_check.plan import Plan
from ...verify.convergence import Estimate, Level, indicated_error
from ...verify.probe_check import Expectation
from ...verify.strength.allowable import StrengthCriterion
from ..case.model import LoadCase
from ..fatigue.search import CycleSearch, Searched
from ..hand.hand_check import plan_hand_check, read_hand_check
from ..notches.notches import Notches, NotchState
from ..peaks.unresolved_heat import with_unresolved_heat
from ..tracking import Key, OfHandCheck, OfProbe, Tracked, TrackedValue
from .buckling import BucklingCheck, with_shape_errors
from .part_study import PartStudy
from .pieces import SolvedLoadCase
from .probing import FEATURE_LEEWAY, field_scale, finest_accuracy, goal_for, track_probe
from .record import record_of
from .refinement import Indicators, Refinement, refine
from .rotor import Rotor
from .stress_study import assess_fatigue, assess_stress, stress_fields, stress_indicators, stress_setup

# A drift under this share of a value's goal is not worth finer elements under a line support.
_NOTICEABLE = 0.25


@dataclass(frozen=True, eq=False)
class _HandSide:
    """Of one load case, worked out before anything is solved."""

    expected: dict[str, Expectation]
    plans: list[Plan]


def study_static(study: PartStudy) -> list[SolvedLoadCase]:
    # Made first, so that a fault in the supports is found before the hand checks are planned.
    first = study.structure_on(study.first_mesh)
    setup, cases = stress_setup(study), study.part.load_cases
    by_hand = [_hand_side(study, setup.notches, case) for case in cases]
    cycles = [CycleSearch(study.model.fatigue, study.part, case, setup.criterion, first) for case in cases]
    rotor = Rotor(study, first)

    def state_of(
        solution: Solution,
        criterion: StrengthCriterion = setup.criterion,
        *,
        case: LoadCase,
        hand: _HandSide,
        with_corners: bool = True,
    ) -> NotchState:
        acting = (load for label, load in case.loads.items() if case.factors[label])
        if all(isinstance(load, TemperatureLoad) for load in acting) and solution.envelope is None:
            solution = without_round_off(solution, study.materials)
        error = setup.notches.zones_on(solution.mesh).reducible_error(solution.element_error)
        accuracy = finest_accuracy(case, hand.expected, criterion, setup.notches)
        doubt = partial(
            with_unresolved_heat, loads=case.loads, factors=case.factors, materials=study.materials
        )
        return setup.notches.state_of(solution, criterion, error, accuracy, doubt, with_corners)

    readers = [partial(state_of, case=case, hand=hand) for case, hand in zip(cases, by_hand, strict=True)]
    checks = [
        BucklingCheck(study, case, partial(reader, with_corners=False))
        for case, reader in zip(cases, readers, strict=True)
    ]

    def solve(structure: Structure) -> tuple[list[Searched], Indicators]:
        zones = setup.notches.zones_on(structure.mesh)
        setup.notches.joined.structures[structure.mesh] = structure
        found: list[Searched] = []
        tracked: list[Tracked] = []
        further: list[Tracked] = []
        for case, hand, check, cycle, reader in zip(cases, by_hand, checks, cycles, readers, strict=True):
            searched = cycle.on(structure, structure.solve(case.loads, case.factors), reader)
            if (state := searched.static).envelope is not None:
                accuracy = finest_accuracy(case, hand.expected, setup.criterion, setup.notches)
                for_probes, _ = setup.notches.overlaid(state.solution, setup.criterion, accuracy)
                state = replace(state, solution=for_probes)
            own = [
                _tracked(state, case, hand, structure is first),
                *(each.tracked() for each in searched.further),
            ]
            if regions := zones.line_supports:
                narrower = on_narrower_supports(structure, regions, case.loads, case.factors, state.solution)
                before = (
                    own[0] if state.envelope is None else _tracked(reader(state.solution), case, hand, False)
                )
                after = _tracked(reader(narrower), case, hand, False)
                own = [_with_drift(each, before, after) for each in own]
            found.append(searched)
            tracked.append(own[0] | check.track(structure, state))
            further += own[1:]
        values = (value for own in tracked for value in own.values() if zones.line_supports)
        drifts = any(each.steers and each.extra_error > _NOTICEABLE * each.goal > 0 for each in values)
        narrowing = zones.narrowing_factors(structure.volume) if drifts else 1.0
        indicators = stress_indicators(_in_order(found), tracked + further, narrowing)
        solutions = [(each.static.solution, each.static.energy_error) for each in found]
        return found, rotor.track(structure, with_shape_errors(indicators, checks), solutions)

    found, refinement = refine(study, first, solve)
    estimates = {state: refinement.estimates(index) for index, state in enumerate(_in_order(found))}
    solved = [
        check.concluded(
            _conclude(study, setup.notches, refinement, case, searched, hand, estimates),
            searched.static,
            estimates[searched.static],
        )
        for case, hand, check, searched in zip(cases, by_hand, checks, found, strict=True)
    ]
    return [
        rotor.concluded(index, solved[index], each.static.solution, estimates[each.static])
        for index, each in enumerate(found)
    ]


def _in_order(found: Sequence[Searched]) -> list[NotchState]:
    """As refinement follows them: the load cases, then what only fatigue needs."""
    return [*(each.static for each in found), *(state for each in found for state in each.further)]


def _hand_side(study: PartStudy, notches: Notches, case: LoadCase) -> _HandSide:
    expected, loaded = study.expectations(case), study.part.under(case, study.first_mesh)
    return _HandSide(
        expected, [plan_hand_check(check, study.mesher, loaded, notches.edges) for check in case.hand_checks]
    )


def _tracked(state: NotchState, case: LoadCase, hand: _HandSide, is_first: bool) -> Tracked:
    solution, tracked, error = state.solution, state.tracked(), state.energy_error
    accuracy, clear = state.stresses.criterion.accuracy, state.stresses.clear_von_mises.value
    for probe in case.probes:
        tracked[OfProbe(probe.name)] = track_probe(solution, probe, hand.expected[probe.name], state)
    for index, plan in enumerate(hand.plans):
        for name, reading in read_hand_check(plan, solution).items():
            kind, steers = plan.kinds[name], name in plan.steering
            goal = goal_for(reading.value, kind, field_scale(solution, kind, clear), accuracy, Expectation())
            if any(line.feature and line.reading == name for line in plan.lines):
                # It is shown but not judged, so it is worth no mesh of its own.
                goal, steers = FEATURE_LEEWAY * goal, steers and is_first
            elements = reading.elements if kind == k.STRESS else None
            found = TrackedValue(
                reading.value, goal, error, reading.at, elements, jump=reading.jump, steers=steers
            )
            tracked[OfHandCheck(index, name)] = state.through(reading.submodel, found)
    return tracked


def _with_drift(tracked: Tracked, before: Tracked, narrower: Tracked) -> Tracked:
    """A stress that is the worst over a cycle drifts by the same share as that of the load case."""

    def drift(key: Key, value: float) -> float:
        if key not in before or key not in narrower:
            return 0.0
        share = abs(value / before[key].value) if before[key].value else 1.0
        return share * abs(narrower[key].value - before[key].value)

    return {
        key: replace(each, extra_error=each.extra_error + drift(key, each.value))
        for key, each in tracked.items()
    }


def _conclude(
    study: PartStudy,
    notches: Notches,
    refinement: Refinement,
    case: LoadCase,
    searched: Searched,
    hand: _HandSide,
    of_states: Mapping[NotchState, Mapping[Key, Estimate]],
) -> SolvedLoadCase:
    state, estimates = searched.static, of_states[searched.static]
    fatigue = assess_fatigue(study, notches, case, searched, [of_states[each] for each in searched.fatigue])
    stress = assess_stress(study, notches, case, state, estimates, refinement.stop_reason, fatigue=fatigue)
    growing_at = [each.at for each in stress.findings.singularities if each.kind == "growth"]
    hand_checks = []
    for index, plan in enumerate(hand.plans):
        readings = {
            name: estimates[OfHandCheck(index, name)] for name in plan.kinds.keys() - plan.only_plotted
        }
        for name, found in read_hand_check(plan, state.solution, for_plot=True).items():
            error = indicated_error(Level(found.value, 0.0, state.energy_error, found.jump))
            is_banded = len(refinement.unknowns) > 1
            readings[name] = Estimate(
                value=found.value, error=error if is_banded else None, convergence="single_mesh"
            )
        hand_checks.append(finish_hand_check(plan, readings, growing_at, study.model.units))
    return SolvedLoadCase(
        record=record_of(study, refinement, case, hand.expected, estimates),
        fields=stress_fields(study, state, searched.terms and searched.terms.turn.at_start),
        stress=stress,
        hand_checks=tuple(hand_checks),
    )
