"""The response of one part to loads that vary in time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.quantities.plot import Curve, Plot
from ...core.tables.probes import Probe
from ...fem import Response, Structure, respond
from ...verify.probe_check import Expectation
from ..case.model import LoadCase
from ..notches.notches import MATTERS, Notches, NotchState
from ..notches.solid_notches import on_site
from ..tracking import OfProbe, Tracked
from .buckling import screened_in_time
from .part_study import PartStudy
from .pieces import SolvedLoadCase
from .probing import finest_accuracy, track_probe
from .record import record_of
from .refinement import Indicators, Refinement, refine
from .stress_study import StressSetup, assess_stress, stress_fields, stress_indicators, stress_setup

_MAX_PLOTTED = 2000
# A root stress may peak a little before or after the stress beside it, so a few instants are tried.
_INSTANTS_TRIED = 3


@dataclass(frozen=True, eq=False)
class _TimeHistory:
    """One load case on one mesh."""

    response: Response
    envelope: np.ndarray
    """The greatest stress clear of the singular zones, at each of the response's times."""
    scaled: list[tuple[float, np.ndarray]]
    """The envelope's parts: each is a factor times the mesh's own stress, outside a mask of nodes."""
    time: float
    state: NotchState
    """At `time`, when the governing stress is greatest."""
    probes: dict[str, np.ndarray]
    probe_times: dict[str, float]


def study_transient(study: PartStudy) -> list[SolvedLoadCase]:
    settings = study.model.analysis.model_dump(exclude={"kind", "engine"})
    setup, cases = stress_setup(study), study.part.load_cases
    expected = [study.expectations(case) for case in cases]

    def solve(structure: Structure) -> tuple[list[_TimeHistory], Indicators]:
        histories: list[_TimeHistory] = []
        tracked: list[Tracked] = []
        for case, of_probes in zip(cases, expected, strict=True):
            response = respond(structure, case.loads, factors=case.factors, **settings)
            accuracy = finest_accuracy(case, of_probes, setup.criterion)
            histories.append(_time_history(response, case, structure.mesh, setup, accuracy))
            tracked.append(_tracked(histories[-1], case, of_probes, setup.notches, accuracy))
        return histories, stress_indicators([history.state for history in histories], tracked)

    histories, refinement = refine(study, study.structure_on(study.first_mesh), solve)
    return [
        _conclude(study, setup.notches, refinement, i, history, expected[i])
        for i, history in enumerate(histories)
    ]


def _time_history(
    response: Response, case: LoadCase, mesh: Mesh, setup: StressSetup, accuracy: float
) -> _TimeHistory:
    """Each notch is taken at its own worst instant."""
    notches, criterion = setup.notches, setup.criterion
    envelope = response.peak_stress_history(criterion.measure, notches.zones_on(mesh).mask())
    in_zones_too = response.peak_stress_history(criterion.measure)
    instants = _crests(envelope)[:_INSTANTS_TRIED].tolist() + _crests(in_zones_too)[:1].tolist()
    elsewhere, of_notches = {}, {}
    for index, site in enumerate(notches.sites):
        triangles, hidden = on_site(mesh, site)
        elsewhere[index] = ~np.isin(np.arange(len(mesh.points)), mesh.triangles[triangles])
        of_notches[index] = response.peak_stress_history(criterion.measure, elsewhere[index])
        if (1 + hidden.max()) * of_notches[index].max() > MATTERS * envelope.max():
            instants.append(int(of_notches[index].argmax()))
    tried: dict[int, NotchState] = {}
    for instant in dict.fromkeys(instants):
        solution = response.at(float(response.times[instant]))
        tried[instant] = notches.state_of(solution, criterion, solution.element_error, accuracy)
    worst = max(tried, key=lambda instant: tried[instant].stresses.value)
    state, scaled = tried[worst], [(1.0, tried[worst].zones.mask())]
    spots, peaks, solid = dict(state.stresses.notches), dict(state.peaks), dict(state.solid_notches)
    for index, history in of_notches.items():
        instant = int(history.argmax())
        own = tried.get(instant, state)
        if index in own.peaks:
            scaled.append((own.peaks[index].peak.value / (history[instant] or 1.0), elsewhere[index]))
            if index not in spots or own.stresses.notches[index].value > spots[index].value:
                spots[index], peaks[index] = own.stresses.notches[index], own.peaks[index]
            envelope = np.maximum(envelope, scaled[-1][0] * history)
        elif index in own.solid_notches and index in solid:
            solid[index] = max(solid[index], own.solid_notches[index], key=lambda spot: spot.value)
    state = replace(state, stresses=replace(state.stresses, notches=spots), peaks=peaks, solid_notches=solid)
    probes = {probe.name: _probe_history(response, probe) for probe in case.probes}
    greatest = {name: float(response.times[np.abs(values).argmax()]) for name, values in probes.items()}
    times = {probe.name: greatest[probe.name] if probe.time is None else probe.time for probe in case.probes}
    return _TimeHistory(response, envelope, scaled, float(response.times[worst]), state, probes, times)


def _crests(history: np.ndarray) -> np.ndarray:
    """The local maxima near the greatest, highest first."""
    padded = np.pad(history, 1, constant_values=-np.inf)
    crests = np.flatnonzero(
        (history >= padded[:-2]) & (history >= padded[2:]) & (history >= 0.9 * history.max())
    )
    return crests[np.argsort(-history[crests], kind="stable")]


def _probe_history(response: Response, probe: Probe) -> np.ndarray:
    try:
        history = response.history(probe.quantity, probe.place(), probe.reduction)
        if probe.relative_to is not None:
            history = history - response.history(probe.quantity, probe.relative_to, probe.reduction)
    except InputError as error:
        raise error.under(f"probe.{probe.name}") from None
    return history


def _tracked(
    history: _TimeHistory,
    case: LoadCase,
    expected: Mapping[str, Expectation],
    notches: Notches,
    accuracy: float,
) -> Tracked:
    """What the modes left out would add is taken to be what the last half of those kept adds."""
    response, state, peak = history.response, history.state, history.envelope.max()
    fewer = response.truncated(len(response.frequencies) // 2)
    measure = state.stresses.criterion.measure
    rough_peak = max(scale * fewer.peak_stress_history(measure, mask).max() for scale, mask in history.scaled)
    left_out = abs(rough_peak - peak) / (peak or 1.0)
    tracked: Tracked = {
        key: replace(v, extra_error=v.extra_error + left_out * abs(v.value))
        for key, v in state.tracked().items()
    }
    for probe in case.probes:
        time, values = history.probe_times[probe.name], history.probes[probe.name]
        solution = (
            state.solution
            if time == history.time
            else notches.overlaid(response.at(time), measure, accuracy)[0]
        )
        # At a chosen instant the part may be passing through rest, so the energy error is that at the peak.
        reading = track_probe(solution, probe, expected[probe.name], state)
        rough = _probe_history(fewer, probe)
        if probe.time is None:
            change = np.abs(values).max() - np.abs(rough).max()
        else:
            change = np.interp(time, response.times, values - rough)
        # Only a submodel has an error of its own. The history is the mesh's, so it is scaled to meet it.
        scale = (
            reading.value / (np.interp(time, response.times, values) or np.inf) if reading.extra_error else 1
        )
        history.probes[probe.name] = scale * values
        tracked[OfProbe(probe.name)] = replace(
            reading, extra_error=reading.extra_error + abs(float(scale * change))
        )
    return tracked


def _conclude(
    study: PartStudy,
    notches: Notches,
    refinement: Refinement,
    load_case: int,
    history: _TimeHistory,
    expected: Mapping[str, Expectation],
) -> SolvedLoadCase:
    case, estimates, state = study.part.load_cases[load_case], refinement.estimates(load_case), history.state
    warnings = list(history.response.warnings)
    if refinement.has_wide_bands and not refinement.budget_spent:
        warnings.append("Modal truncation keeps some error bands too wide. Raise analysis.modes.")
    times = history.response.times
    plots = {p.name: _plot(p.name, p.quantity, p.kind, times, history.probes[p.name]) for p in case.probes}
    title, criterion = "Greatest stress outside the singular zones", state.stresses.criterion.name
    plots.setdefault("governing", _plot(title, criterion, k.STRESS, times, history.envelope))
    solved = SolvedLoadCase(
        record=record_of(study, refinement, case, expected, estimates, history.probe_times),
        fields=stress_fields(study, state),
        stress=assess_stress(study, notches, case, state, estimates, refinement.stop_reason, history.time),
        histories=plots,
        warnings=tuple(warnings),
    )
    return screened_in_time(study, refinement.structure, state, solved)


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
