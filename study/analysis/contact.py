"""Steady loads on solids in contact. Each load case is followed from rest on each mesh; none is scaled."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ...core.errors import ComputeError, InputError
from ...core.mesh.mesh import Mesh
from ...core.tables.loads import PreloadLoad
from ...core.tables.supports import CompressionOnly, Guide
from ...fem import LIMIT_TOLERANCE, Assembly, Pair, Path, State, Structure, find_pairs, without_round_off
from ...verify.convergence import Estimate
from ...verify.probe_check import Expectation
from ...verify.strength.allowable import StrengthCriterion, strength_criterion
from ..case.model import LoadCase
from ..case.tables import StaticAnalysis
from ..contact import verdict
from ..contact.below import with_centred_peaks, with_fit_on_mirrors
from ..contact.curves import load_curves
from ..contact.edges import outline_of
from ..contact.hertz_check import hertz_checks
from ..contact.joint_checks import bolt_checks, fit_checks, key_checks
from ..contact.limits import Giving, giving, refuse_early_end
from ..contact.outcome import LoadHistory
from ..contact.reading import (
    ContactReading,
    contact_fields,
    contact_result,
    read_contacts,
    refuse_sharp_points,
    tracked_contacts,
    with_both_sides,
)
from ..contact.seeding import seeded
from ..contact.state import ContactState
from ..notches.notches import Notches, NotchState
from ..peaks.creases import creases_of
from ..peaks.singular_edges import ContactEdge
from ..peaks.unresolved_heat import with_unresolved_heat
from ..progress import Progress
from ..tracking import Key, OfContact, OfProbe, Tracked, TrackedValue
from .part_study import PartStudy
from .pieces import SolvedLoadCase
from .probing import track_probe
from .record import record_of
from .refinement import Indicators, Refinement, refine
from .stress_study import assess_stress, stress_fields, stress_indicators

MOST_UNKNOWNS = 250_000
"""In place of the default of mesh.max_unknowns: a factor's cost grows with the square of their number."""
_FEWEST_INCREMENTS, _MOST_INCREMENTS = 4, 32
_CHEAP_INCREMENTS, _CHEAP = 10, 1200
"""So many make a smoother curve, where a system of at most so many unknowns makes them cost nothing."""
_STEP_FACTOR = 1.5
"""On the change from halving the increments. Their error is of first order, and so about that change."""
_EDGE_LEEWAY = 5
"""In accuracies: the band of a stress where a sharp edge leaves only a bound."""
_OVERLOAD = 30.0
"""The factor on the forces up to which a body that gives is sought."""
_GRADATION, _STRONGEST_STEP = 0.45, 0.5
"""Bolder and gentler than in linear analysis. The stress under a patch hangs on its force and not on the mesh
round it, a seeded mesh is nearly fine enough, and a mesh that is too fine is dear to factorise."""


@dataclass(frozen=True, eq=False)
class _Study(PartStudy):
    pairs: Sequence[Pair] = ()

    def structure_on(self, mesh: Mesh) -> Assembly:
        analysis, part = self.model.analysis, self.part
        assert isinstance(analysis, StaticAnalysis)
        loads = [each for case in part.load_cases for each in case.loads.items()]
        return Assembly(
            mesh,
            self.materials,
            part.supports,
            self.pairs,
            loads,
            analysis.free_body,
            analysis.engine,
            part.masses,
        )


@dataclass(frozen=True, eq=False)
class _Read:
    """One state on one mesh."""

    state: State
    stress: NotchState
    contacts: Sequence[ContactReading]
    tracked: Tracked


@dataclass(frozen=True, eq=False)
class _Followed:
    """One load case on one mesh."""

    assembly: Assembly
    path: Path
    increments: int
    reads: Sequence[_Read]
    """The last state, and then those of earlier steps that may be worse."""
    gives: Giving | None


def first_assembly(study: PartStudy) -> tuple[PartStudy, Assembly]:
    """On a mesh that is seeded for its patches."""
    part, started = study.part, time.perf_counter()
    if "max_unknowns" not in part.mesh.model_fields_set:
        part = replace(part, mesh=part.mesh.model_copy(update={"max_unknowns": MOST_UNKNOWNS}))
    own = {each.name: getattr(study, each.name) for each in fields(study) if each.name != "part"}
    study = _Study(**own, part=part, pairs=find_pairs(study.first_mesh, part.contacts, part.supports))

    def rough_paths(assembly: Assembly, is_eager: bool) -> list[Path]:
        stages = (assembly.stages(case.loads, case.factors) for case in part.load_cases)
        return [assembly.follow(each, 2, lambda _: None, is_eager) for each in stages]

    first = study.structure_on(study.first_mesh)
    first = seeded(
        study.mesher,
        first,
        study.structure_on,
        rough_paths,
        part.mesh.max_unknowns / 2.5,
        study.progress,
    )
    seconds = study.first_mesh_time + time.perf_counter() - started
    return replace(study, first_mesh=first.mesh, first_mesh_time=seconds), first


def study_contact(study: PartStudy) -> list[SolvedLoadCase]:
    study, first = first_assembly(study)
    cases = [_Case(study, case) for case in study.part.load_cases]
    paths = [case.path_on(first, _FEWEST_INCREMENTS) for case in cases]
    notches, criterion = _stress_setup(study, first, paths)

    def solve(structure: Structure) -> tuple[list[_Followed], Indicators]:
        assert isinstance(structure, Assembly)
        found = [
            case.on(structure, notches, criterion, path if structure is first else None)
            for case, path in zip(cases, paths, strict=True)
        ]
        reads = [read for each in found for read in each.reads]
        indicators = stress_indicators([read.stress for read in reads], [read.tracked for read in reads])
        return found, replace(indicators, gradation=_GRADATION, strongest_step=_STRONGEST_STEP)

    found, refinement = refine(study, first, solve)
    starts = np.cumsum([0, *(len(each.reads) for each in found)]).tolist()
    return [
        case.concluded(
            each,
            notches,
            refinement,
            [refinement.estimates(i) for i in range(start, start + len(each.reads))],
        )
        for case, each, start in zip(cases, found, starts, strict=False)
    ]


def _linear_view(study: PartStudy) -> PartStudy:
    """Without the supports and loads that the stages which are shared with linear analysis do not know."""
    part = study.part
    supports = tuple(each for each in part.supports if not isinstance(each, CompressionOnly | Guide))
    return replace(
        study, part=replace(part, supports=supports, load_cases=tuple(map(_unbolted, part.load_cases)))
    )


def _unbolted(case: LoadCase) -> LoadCase:
    return replace(
        case, loads={name: load for name, load in case.loads.items() if not isinstance(load, PreloadLoad)}
    )


def _stress_setup(
    study: PartStudy, first: Assembly, paths: Sequence[Path]
) -> tuple[Notches, StrengthCriterion]:
    part, model, creases = _linear_view(study).part, study.model, creases_of(first.mesh)
    edges = []
    for touches in zip(*(first.touches(state) for path in paths for state in path.ends), strict=True):
        every = (outline_of(touch, creases, first.mortars) for touch in touches)
        outlines = [found for found in every if len(found.singular)]
        if outlines:
            sides = np.unique(np.concatenate([each.singular for each in outlines]))
            bodies = np.unique(first.mesh.tet_body[first.mesh.triangle_tet[touches[0].mortar.triangles]])
            edges.append(
                ContactEdge(touches[0].mortar.pair.name, sides, bodies, max(max(o.widths) for o in outlines))
            )
    loads = [load for case in part.load_cases for load in case.loads.values()]
    radius, accuracy = model.strength.corner_radius, part.mesh.accuracy
    notches = Notches(
        study.mesher,
        first.mesh,
        study.materials,
        part.supports,
        loads,
        radius,
        part.corners,
        model.units,
        of_contacts=edges,
    )
    # A seat is hollow, but no notch.
    pressed = [
        first.mesh.triangle_face[touch.mortar.triangles[:, touch.pressure > 0]].ravel()
        for path in paths
        for touch in first.touches(path.states[-1])
    ]
    notches.sites = [site for site in notches.sites if not any(np.isin(site.faces, f).any() for f in pressed)]
    return notches, strength_criterion(
        study.materials, model.strength, min(accuracy * (_EDGE_LEEWAY if edges else 1), 0.2)
    )


class _Case:
    """One load case through its meshes. The first decides its increments, and which steps are judged."""

    def __init__(self, study: PartStudy, case: LoadCase) -> None:
        self._study, self._case, self._started = study, case, time.perf_counter()
        self._labels = {load: label for label, load in case.loads.items()}
        self._expected = _linear_view(study).expectations(_unbolted(case))
        self._increments, self._earlier = _FEWEST_INCREMENTS, list[str]()
        self._step_errors: list[dict[Key, float]] = []
        """For each read, as shares of the values."""
        self._gives: Giving | None = None
        self._holds_to: float | None = None
        """Where the first mesh finds no body that gives: the factor on the forces up to which it sought."""

    def path_on(self, assembly: Assembly, increments: int) -> Path:
        study, case = self._study, self._case
        path = assembly.follow(
            assembly.stages(case.loads, case.factors), increments, self._reporter(assembly)
        )
        try:
            refuse_early_end(assembly, path, self._labels, study.model.units)
        except InputError as error:
            if assembly.mesh is study.first_mesh:
                raise
            raise ComputeError(str(error)) from None
        return path

    def _reporter(self, assembly: Assembly) -> Progress:
        study, name = self._study, f"{self._case.name}: " * bool(self._case.name)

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
    ) -> _Followed:
        """`first` is the path on the first mesh, with the fewest increments."""
        has_friction = len(assembly.loading.system.rough) > 0

        def followed(increments: int, path: Path | None = None) -> _Followed:
            path = path or self.path_on(assembly, increments)
            ends = {path.stages[state.stage].name: state for state in path.ends}
            states = [path.states[-1], *(ends.get(name, path.states[-1]) for name in self._earlier)]
            reads = [self._read(assembly, notches, criterion, state, not i) for i, state in enumerate(states)]
            reads[0].tracked.update(self._tracked_limit(assembly, path, reads[0].stress, first is not None))
            return _Followed(assembly, path, increments, reads, self._gives)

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

    def _note_step_errors(self, found: _Followed, coarser: _Followed) -> bool:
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
        mesh, is_clear = assembly.mesh, ~notches.zones_on(assembly.mesh).mask()
        bodies = np.empty(len(mesh.points), int)
        bodies[mesh.tets] = mesh.tet_body[:, None]
        solutions = (
            assembly.solution_at(state, assembly.touches(state), self._labels) for state in path.ends
        )
        values = np.array([criterion.weighted(each.stress, bodies) for each in solutions])
        tops = np.array([values.max(axis=1), (values * is_clear).max(axis=1)]).T
        is_worse = (tops > (1 + criterion.accuracy / 2) * tops[-1]).any(axis=1)
        return [
            path.stages[state.stage].name for state, worse in zip(path.ends, is_worse, strict=True) if worse
        ]

    def _read(
        self, assembly: Assembly, notches: Notches, criterion: StrengthCriterion, state: State, is_last: bool
    ) -> _Read:
        study, case, touches = self._study, self._case, assembly.touches(state)
        solution = assembly.solution_at(state, touches, self._labels)
        if not any(touch.normal_force for touch in touches) and not state.amounts @ assembly.loading.sizes:
            solution = without_round_off(solution, study.materials)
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
        return _Read(state, stress, contacts, tracked)

    def _tracked_probes(self, stress: NotchState) -> Tracked:
        """They keep the case's own accuracy where the governing stress is given leeway."""
        part, stresses, tracked = self._study.part, stress.stresses, Tracked()
        stress = replace(
            stress,
            stresses=replace(stresses, criterion=replace(stresses.criterion, accuracy=part.mesh.accuracy)),
        )
        for probe in self._case.probes:
            expected: Expectation = self._expected[probe.name]
            tracked[OfProbe(probe.name)] = track_probe(
                stress.solution, probe, expected, stress, part.part.of_whole
            )
        return tracked

    def _tracked_limit(self, assembly: Assembly, path: Path, stress: NotchState, is_first: bool) -> Tracked:
        """An overload is solved until its limit stays put. If the first mesh finds none, no other seeks."""
        accuracy, last = stress.stresses.criterion.accuracy, self._gives
        if not path.stop and (self._holds_to or (last and last.is_settled)):
            found = last
        else:
            overload = (
                None if path.stop else assembly.overload(path.states[-1], _OVERLOAD, self._reporter(assembly))
            )
            found = giving(assembly, path, overload, _OVERLOAD, self._labels)
            if found and last and not is_first and overload:
                change = abs(found.factor - last.factor)
                found = replace(found, change=change, is_settled=change < 0.3 * accuracy * found.factor)
            elif overload and not found:
                self._holds_to = 1 + (_OVERLOAD - 1) * max((s.share for s in overload.states), default=0.0)
        self._gives = found
        if found is None:
            return {}
        extra = LIMIT_TOLERANCE * found.factor + (found.change if found is last else 0.0)
        value = TrackedValue(found.factor, accuracy * found.factor, stress.energy_error, extra_error=extra)
        return {OfContact("", "limit"): value}

    def concluded(
        self,
        found: _Followed,
        notches: Notches,
        refinement: Refinement,
        estimates: Sequence[Mapping[Key, Estimate]],
    ) -> SolvedLoadCase:
        study, case, assembly, path = self._study, self._case, found.assembly, found.path
        units, last, linear = study.model.units, found.reads[0], _linear_view(study)
        stress, *earlier = (
            assess_stress(linear, notches, _unbolted(case), read.stress, bands, refinement.stop_reason)
            for read, bands in zip(found.reads, estimates, strict=True)
        )
        readings = [each for read in found.reads for each in read.contacts]
        doubts, edges = (
            list(dict.fromkeys(verdict.doubts_of(readings, units))),
            verdict.edge_words(last.contacts),
        )
        doubts += verdict.stray_doubts(assembly, last.stress.solution.displacement, units)
        limit = found.gives and found.gives.limit(estimates[0][OfContact("", "limit")])
        holds_to = self._holds_to or math.inf
        sharp = [edge for edge in notches.edges if edge.kind == "contact_edge"]
        is_brittle = any(study.materials[body].is_brittle for edge in sharp for body in edge.bodies)
        steps = [(name, each.strength) for name, each in zip(self._earlier, earlier, strict=True)]
        edges = edges or verdict.edge_words(readings)
        strength = verdict.judged(stress.strength, steps, limit, holds_to, doubts, edges, is_brittle, units)
        warnings = [*doubts, *[edges] * bool(edges)]
        if path.stop and limit:
            words = verdict.limit_words(limit, units)
            name = path.stages[path.stop.stage].name
            warnings.insert(0, f"{words}, in {name}. All results are those of the last load that it holds.")
        warnings += [
            f'The contact "{each.name}" is open at the end.' for each in last.contacts if not each.touch.area
        ]
        touches, shown = [each.touch for each in last.contacts], stress_fields(linear, last.stress)
        if shown and touches:
            pressure, status = contact_fields(touches)
            shown = replace(shown, contact_pressure=pressure, contact_status=status)
        record = record_of(study, refinement, case, self._expected, estimates[0])
        contacts = {each.name: contact_result(each, estimates[0]) for each in last.contacts}
        history = LoadHistory(
            steps=tuple(stage.name for stage in path.stages),
            increments=found.increments,
            bolts={solid: estimates[0][OfContact(solid, "bolt")] for solid in assembly.bolts},
            limit=limit,
            curves=tuple(load_curves(assembly, path, self._labels)),
        )
        state = ContactState(
            assembly, path, case, last.contacts, contacts, history, last.stress, estimates[0]
        )
        return SolvedLoadCase(
            record=replace(record, setup=replace(record.setup, analysis="contact")),
            fields=shown,
            stress=replace(stress, strength=strength, fatigue=study.model.fatigue and verdict.NO_FATIGUE),
            hand_checks=(
                *(
                    check
                    for each in last.contacts
                    for find in (hertz_checks, fit_checks)
                    for check in find(state, each)
                ),
                *key_checks(state),
                *bolt_checks(state),
            ),
            contacts=contacts,
            history=history,
            warnings=tuple(warnings),
            notes=(
                verdict.NOT_SCALED,
                *(
                    f"The stress is higher after {name} than at the end, and is judged too."
                    for name in self._earlier
                ),
            ),
        )
