"""One load case with contact, followed from rest on each mesh, and what refinement is to track of it."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....core.errors import ComputeError, InputError
from ....fem import (
    LIMIT_TOLERANCE,
    Assembly,
    Path,
    State,
    overloads_of,
    path_of,
    slipping_to_a_stop,
    stages_of,
    without_round_off,
)
from ....verify.probe_check import Expectation
from ....verify.strength.allowable import StrengthCriterion
from ...case.model import LoadCase
from ...contact.below import with_centred_peaks, with_fit_on_mirrors
from ...contact.limits import Giving, giving_early, giving_later, refuse_early_end
from ...contact.reading import (
    ContactReading,
    read_contacts,
    refuse_sharp_points,
    tracked_contacts,
    with_both_sides,
)
from ...notches.notches import Notches, NotchState
from ...notches.solid_notches import greatest_stress
from ...peaks.unresolved_heat import with_unresolved_heat
from ...progress import Progress
from ...tracking import Key, OfContact, OfProbe, Tracked, TrackedValue
from ..part_study import PartStudy
from ..probing import track_probe
from .stress_setup import linear_view, unbolted

_FEWEST_INCREMENTS, _MOST_INCREMENTS = 4, 32
_CHEAP_INCREMENTS, _CHEAP = 10, 1200
"""So many make a smoother curve, where a system of at most so many unknowns makes them cost nothing."""
_STEP_FACTOR = 1.5
"""On the change from halving the increments. Their error is of first order, and so about that change."""


@dataclass(frozen=True, eq=False)
class Read:
    """One state on one mesh."""

    state: State
    stress: NotchState
    contacts: Sequence[ContactReading]
    tracked: Tracked


@dataclass(frozen=True, eq=False)
class Followed:
    """One load case on one mesh."""

    assembly: Assembly
    path: Path
    increments: int
    reads: Sequence[Read]
    """The last state, and then those of earlier steps that may be worse."""
    earlier: Sequence[str]
    """The names of those steps."""
    gives: Giving | None
    holds_to: float
    """The factor up to which the overloads under which no body gives were followed."""


class FollowedCase:
    """One load case through its meshes. The first decides its increments, and which steps are judged."""

    def __init__(self, study: PartStudy, case: LoadCase) -> None:
        self._study, self.case, self._started = study, case, time.perf_counter()
        self._labels = {load: label for label, load in case.loads.items()}
        self._expected = linear_view(study).expectations(unbolted(case))
        self._increments, self._earlier = _FEWEST_INCREMENTS, list[str]()
        self._step_errors: list[dict[Key, float]] = []
        """For each read, as shares of the values."""
        self._gives: Giving | None = None
        self._holds_to = math.inf

    def path_on(self, assembly: Assembly, increments: int = _FEWEST_INCREMENTS) -> Path:
        study, case = self._study, self.case
        path = path_of(
            assembly, stages_of(assembly, case.loads, case.factors), increments, self._reporter(assembly)
        )
        try:
            refuse_early_end(assembly, path, self._labels, study.model.units)
        except InputError as error:
            if assembly.mesh is study.first_mesh:
                raise
            raise ComputeError(str(error)) from None
        return path

    def _reporter(self, assembly: Assembly) -> Progress:
        study, name = self._study, f"{self.case.name}: " * bool(self.case.name)

        said = time.perf_counter()

        def report(words: str) -> None:
            nonlocal said
            # The loop of refinement cannot foresee how many iterations a mesh will take.
            is_late = time.perf_counter() - self._started > 2 * study.part.mesh.max_time
            if is_late and assembly.mesh is not study.first_mesh:
                raise ComputeError(f"it took twice mesh.max_time ({study.part.mesh.max_time:g} s)")
            if time.perf_counter() - said > 1.0 or words.endswith("100%"):
                said = time.perf_counter()
                study.progress(f"{name}{words}, {assembly.mesh.unknowns:,} DOF")

        return report

    def on(
        self, assembly: Assembly, notches: Notches, criterion: StrengthCriterion, first: Path | None
    ) -> Followed:
        """`first` is the path on the first mesh, with the fewest increments."""
        has_friction = len(assembly.loading.system.rough) > 0

        def followed(increments: int, path: Path | None = None) -> Followed:
            path = path or self.path_on(assembly, increments)
            ends = {path.stages[state.stage].name: state for state in path.ends}
            states = [path.states[-1], *(ends.get(name, path.states[-1]) for name in self._earlier)]
            reads = [self._read(assembly, notches, criterion, state, not i) for i, state in enumerate(states)]
            reads[0].tracked.update(self._tracked_limit(assembly, path, reads[0].stress, first is not None))
            return Followed(assembly, path, increments, reads, self._earlier, self._gives, self._holds_to)

        if first is None:
            is_cheap = len(assembly.loading.unloaded) <= _CHEAP
            found = followed(max(self._increments if has_friction else 2, _CHEAP_INCREMENTS * is_cheap))
        else:
            self._earlier = self._worse_steps(assembly, notches, criterion, first)
            found = followed(self._increments, first)
            coarser = (
                followed(self._increments // 2) if has_friction and first.states[-1].amounts.any() else found
            )
            while self._note_step_errors(found, coarser) and self._increments < _MOST_INCREMENTS:
                self._increments *= 2
                coarser, found = found, followed(self._increments)
        for read, shares in zip(found.reads, self._step_errors, strict=True):
            for key, each in read.tracked.items():
                read.tracked[key] = replace(
                    each, extra_error=each.extra_error + shares.get(key, 0.0) * abs(each.value)
                )
        return found

    def _note_step_errors(self, found: Followed, coarser: Followed) -> bool:
        """Whether any takes too much of its goal."""
        self._step_errors, is_large = [], False
        for read, other in zip(found.reads, coarser.reads, strict=True):
            shares = {}
            for key in read.tracked.keys() & other.tracked.keys():
                each = read.tracked[key]
                error = _STEP_FACTOR * abs(each.value - other.tracked[key].value)
                shares[key] = error / (abs(each.value) or 1.0)
                # A value that this mesh gives only roughly changes with the least thing.
                is_large |= (
                    each.steers and not each.singular and error > max(0.4 * each.goal, 0.1 * each.jump) > 0
                )
            self._step_errors.append(shares)
        return is_large

    def _worse_steps(
        self, assembly: Assembly, notches: Notches, criterion: StrengthCriterion, path: Path
    ) -> list[str]:
        """A later load can relieve what an earlier one, a fit or a bolt has stressed."""
        if len(path.ends) < 2:
            return []
        tops = []
        for state in path.ends:
            solution = assembly.solution_at(state, assembly.touches(state), self._labels)
            found = notches.state_of(solution, criterion, solution.element_error, criterion.accuracy).stresses
            # A notch reads low on this mesh, so it counts with the most that it can have.
            in_notches = (
                criterion.weights[body] * greatest_stress(solution, site, criterion.measures[body])
                for site in notches.sites
                for body in site.bodies
            )
            tops.append([found.value, found.highest, *(max(each, found.value) for each in in_notches)])
        is_worse = [(each > (1 + criterion.accuracy / 2) * np.array(tops[-1])).any() for each in tops]
        return [
            path.stages[state.stage].name for state, worse in zip(path.ends, is_worse, strict=True) if worse
        ]

    def _read(
        self, assembly: Assembly, notches: Notches, criterion: StrengthCriterion, state: State, is_last: bool
    ) -> Read:
        study, case, touches = self._study, self.case, assembly.touches(state)
        solution = assembly.solution_at(state, touches, self._labels)
        if not any(touch.normal_force for touch in touches) and not state.amounts @ assembly.loading.sizes:
            moves = (np.abs(move).max() for move in assembly.moves.values())
            solution = without_round_off(solution, study.materials, float(max(moves, default=0.0)))
        contacts = read_contacts(assembly, state, touches, solution.displacement, notches.edges)
        for each in contacts if assembly.mesh is study.first_mesh else ():
            refuse_sharp_points(each, study.model.units)
        solution = with_fit_on_mirrors(solution, assembly, criterion)
        error = notches.zones_on(assembly.mesh).reducible_error(solution.element_error)
        stress = notches.state_of(
            solution,
            criterion,
            error,
            criterion.accuracy,
            lambda each: with_unresolved_heat(each, case.loads, case.factors, study.materials),
        )
        stress = with_centred_peaks(stress, [patch for each in contacts for patch in each.patches])
        tracked = stress.tracked()
        if is_last:
            tracked |= self._tracked_probes(stress)
            for solid, force in assembly.bolt_forces(state).items():
                goal = study.part.mesh.accuracy * abs(force)
                tracked[OfContact(solid, "bolt")] = TrackedValue(force, goal, 0.1 * stress.energy_error)
        tracked = {key: with_both_sides(each, touches) for key, each in tracked.items()}
        if is_last:
            tracked |= tracked_contacts(contacts, criterion.accuracy, stress.energy_error)
        return Read(state, stress, contacts, tracked)

    def _tracked_probes(self, stress: NotchState) -> Tracked:
        """They keep the case's own accuracy where the governing stress is given leeway."""
        part, stresses, tracked = self._study.part, stress.stresses, Tracked()
        stress = replace(
            stress,
            stresses=replace(stresses, criterion=replace(stresses.criterion, accuracy=part.mesh.accuracy)),
        )
        for probe in self.case.probes:
            expected: Expectation = self._expected[probe.name]
            tracked[OfProbe(probe.name)] = track_probe(
                stress.solution, probe, expected, stress, part.part.of_whole
            )
        return tracked

    def _tracked_limit(self, assembly: Assembly, path: Path, stress: NotchState, is_first: bool) -> Tracked:
        """An overload is solved until its limit stays put. If the first mesh finds none, no other seeks."""
        accuracy, last = stress.stresses.criterion.accuracy, self._gives
        if early := path if path.stop else slipping_to_a_stop(assembly, path, self._reporter(assembly)):
            found = giving_early(assembly, early, self._labels)
        elif not is_first and (last is None or last.is_settled):
            found = last
        else:
            overloads = (last and not is_first and last.overloads) or overloads_of(assembly, path)
            found, holds_to = giving_later(assembly, path, overloads, self._labels, self._reporter(assembly))
            self._holds_to = holds_to if is_first else min(self._holds_to, holds_to)
            if found and last and not is_first:
                change = abs(found.factor - last.factor)
                found = replace(found, change=change, is_settled=change < 0.3 * accuracy * found.factor)
        self._gives = found
        if found is None:
            return {}
        extra = LIMIT_TOLERANCE * found.factor + (found.change if found is last else 0.0)
        value = TrackedValue(found.factor, accuracy * found.factor, stress.energy_error, extra_error=extra)
        return {OfContact("", "limit"): value}
