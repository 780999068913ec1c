"""The response of one part to loads that vary in time."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.quantities.plot import Curve, Plot
from ...core.tables.probes import Probe
from ...fem.dynamics.transient import Response, respond
from ...fem.model.solution import Solution
from ...fem.recovery.stress_jump import with_smoothed_jump
from ...fem.structure import Structure
from ...geometry.mesher import Mesher
from ...verify.probe_check import Expectation, expectation, probe_result
from ..case.model import LoadCase, Model, PartModel
from ..case.tables import TransientAnalysis
from ..peaks.governing import StrengthCriterion, Stresses, find_stresses
from ..peaks.singular_edges import find_singular_edges
from ..peaks.zones import Zones
from ..progress import Progress
from ..result import Result
from .part_result import part_result, within
from .probing import track_probe
from .refinement import MeshResult, Refinement, TrackedValue, refine
from .strength_verdict import strength_criterion
from .stress_result import with_stresses

_MAX_PLOTTED = 2000
# A root stress may peak a little before or after the stress beside it, so a few instants are tried.
_INSTANTS_TRIED = 3


@dataclass(frozen=True, eq=False)
class _Motion:
    """One load case on one mesh."""

    response: Response
    envelope: np.ndarray
    """The greatest stress clear of the singular zones, at each of the response's times."""
    time: float
    solution: Solution
    stresses: Stresses
    histories: dict[str, np.ndarray]
    probe_times: dict[str, float]


@dataclass(frozen=True, eq=False)
class _Solved:
    structure: Structure
    zones: Zones
    motions: list[_Motion]


def study_transient(
    model: Model, part: PartModel, mesher: Mesher, first: Mesh, progress: Progress
) -> list[Result]:
    assert isinstance(model.analysis, TransientAnalysis)
    settings = model.analysis.model_dump(exclude={"kind"})
    materials = part.materials_of(first.bodies)
    loads = [load for case in part.load_cases for load in case.loads.values()]
    edges = find_singular_edges(first, materials, part.supports, loads)
    criterion = strength_criterion(materials, model.strength, part.mesh.accuracy)
    expected = {
        p.name: expectation(p, part.under(case, first)) for case in part.load_cases for p in case.probes
    }

    def mesh_result(mesh: Mesh) -> MeshResult[_Solved]:
        solved = _Solved(
            Structure(mesh, materials, part.supports), Zones(mesh, edges, part.supports, materials), []
        )
        tracked: dict[Hashable, TrackedValue] = {}
        for index, case in enumerate(part.load_cases):
            response = respond(solved.structure, case.loads, factors=case.factors, **settings)
            solved.motions.append(_motion(response, case, solved.zones, criterion))
            tracked |= within(index, _tracked_values(solved.motions[-1], case, solved.zones, expected))
        errors = np.max(
            [m.solution.element_error / (m.solution.energy or 1.0) for m in solved.motions], axis=0
        )
        return MeshResult(solved, tracked, errors, solved.zones.touching())

    refinement = refine(mesher, first, mesh_result, part.mesh, progress)
    return [_result(model, part, index, expected, refinement) for index in range(len(part.load_cases))]


def _motion(response: Response, case: LoadCase, zones: Zones, criterion: StrengthCriterion) -> _Motion:
    envelope = response.peak_stress_history(criterion.measure, zones.mask())
    instants = (
        _crests(envelope)[:_INSTANTS_TRIED].tolist()
        + _crests(response.peak_stress_history(criterion.measure))[:1].tolist()
    )
    tried = []
    for time in response.times[list(dict.fromkeys(instants))].tolist():
        solution = with_smoothed_jump(response.at(time))
        tried.append((time, solution, find_stresses(solution, zones, criterion)))
    histories = {probe.name: _history(response, probe) for probe in case.probes}
    times = {
        probe.name: float(response.times[np.abs(histories[probe.name]).argmax()])
        if probe.time is None
        else probe.time
        for probe in case.probes
    }
    time, solution, stresses = max(tried, key=lambda each: each[2].value)
    return _Motion(response, envelope, time, solution, stresses, histories, times)


def _crests(history: np.ndarray) -> np.ndarray:
    """The local maxima near the greatest, highest first."""
    padded = np.pad(history, 1, constant_values=-np.inf)
    crests = np.flatnonzero(
        (history >= padded[:-2]) & (history >= padded[2:]) & (history >= 0.9 * history.max())
    )
    return crests[np.argsort(-history[crests], kind="stable")]


def _history(response: Response, probe: Probe) -> np.ndarray:
    try:
        history = response.history(probe.quantity, probe.place(), probe.reduction)
        if probe.relative_to is not None:
            history = history - response.history(probe.quantity, probe.relative_to, probe.reduction)
    except InputError as error:
        raise error.under(f"probe.{probe.name}") from None
    return history


def _tracked_values(
    motion: _Motion, case: LoadCase, zones: Zones, expected: dict[str, Expectation]
) -> Iterator[tuple[Hashable, TrackedValue]]:
    """What the modes left out would add is taken to be what the last half of those kept adds."""
    response, stresses = motion.response, motion.stresses
    fewer = response.truncated(len(response.frequencies) // 2)
    peak = motion.envelope.max()
    left_out = abs(fewer.peak_stress_history(stresses.criterion.measure, zones.mask()).max() - peak) / (
        peak or 1.0
    )
    for key, tracked_value in stresses.tracked():
        yield key, replace(tracked_value, extra_error=left_out * abs(tracked_value.value))
    for probe in case.probes:
        time, history = motion.probe_times[probe.name], motion.histories[probe.name]
        solution = motion.solution if time == motion.time else with_smoothed_jump(response.at(time))
        # At a chosen instant the part may be passing through rest, so the energy error is that at the peak.
        tracked_value = track_probe(solution, probe, expected[probe.name], stresses)
        rough = _history(fewer, probe)
        if probe.time is None:
            change = np.abs(history).max() - np.abs(rough).max()
        else:
            change = np.interp(time, response.times, history - rough)
        yield ("probe", probe.name), replace(tracked_value, extra_error=abs(float(change)))


def _result(
    model: Model,
    part: PartModel,
    index: int,
    expected: dict[str, Expectation],
    refinement: Refinement[_Solved],
) -> Result:
    case, solved = part.load_cases[index], refinement.mesh_result.solved
    motion = solved.motions[index]
    probes = {
        probe.name: probe_result(
            probe,
            refinement.estimate((index, ("probe", probe.name))),
            expected[probe.name],
            model.units,
            motion.probe_times[probe.name],
        )
        for probe in case.probes
    }
    warnings = list(motion.response.warnings)
    open_keys = [
        key for key in refinement.steering() if refinement.estimate(key).convergence == "unconverged"
    ]
    if open_keys and not refinement.budget_spent:
        warnings.append("The modes that are left out keep some bands too wide. Raise analysis.modes.")
    result = with_stresses(
        part_result(model, part, case, solved.structure, refinement, probes, warnings),
        *(model, part, case, motion.solution, motion.stresses, solved.zones),
        lambda key: refinement.estimate((index, key)),
    )
    times = motion.response.times
    histories = {
        p.name: _plot(p.name, p.quantity, p.kind, times, motion.histories[p.name]) for p in case.probes
    }
    title = "Greatest stress clear of the singular places"
    histories.setdefault(
        "governing", _plot(title, motion.stresses.criterion.name, k.STRESS, times, motion.envelope)
    )
    return replace(
        result,
        histories=histories,
        governing=result.governing and replace(result.governing, time=motion.time),
    )


def _plot(title: str, quantity: str, kind: k.Kind, times: np.ndarray, values: np.ndarray) -> Plot:
    """A long history is thinned to the least and greatest value of each stretch, so no peak is lost."""
    if len(times) > _MAX_PLOTTED:
        stretches = np.array_split(np.arange(len(times)), _MAX_PLOTTED // 2)
        kept = np.unique(
            [[0, len(times) - 1], *([s[values[s].argmin()], s[values[s].argmax()]] for s in stretches)]
        )
        times, values = times[kept], values[kept]
    curve = Curve(title, tuple(times.tolist()), tuple(values.tolist()))
    return Plot(
        title, "time", k.TIME, quantity.replace("_", " ").replace("mises", "Mises stress"), kind, (curve,)
    )
