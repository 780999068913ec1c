"""The response of one part to loads that vary in time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.quantities.plot import Curve, Plot
from ...core.stress import StressMeasure
from ...core.tables.probes import Probe
from ...fem import Response, Structure, respond
from ...verify.convergence import Estimate
from ...verify.probe_check import Expectation
from ...verify.strength.governing import BesideEdge
from ...verify.strength.verdict import with_margins
from ..case.model import LoadCase
from ..notches.notches import MATTERS, Notches, NotchState
from ..notches.solid_notches import on_site
from ..tracking import Key, OfProbe, Tracked
from .buckling import screened_in_time
from .part_study import PartStudy
from .pieces import SolvedLoadCase
from .probing import finest_accuracy, track_probe
from .record import record_of
from .refinement import Indicators, Refinement, refine
from .stress_study import StressSetup, assess_stress, stress_fields, stress_indicators, stress_setup

_MAX_PLOTTED = 2000
# A root stress may peak a little before or after the stress beside it, so a few instants are tried.
# A zone's worst instant is tried from this share of the greatest stress, since a sharp corner magnifies it.
_IN_ZONE = 0.1
# Undamped modes beat, so some later crest is nearly always a little higher.
_BEATING = 0.05
_INSTANTS_TRIED = 3


@dataclass(frozen=True, eq=False)
class _TimeHistory:
    """One load case on one mesh."""

    response: Response
    envelope: np.ndarray
    """The greatest stress clear of the singular zones, at each of the response's times."""
    followed: list["_Followed"]
    """What `envelope` is the greatest of."""
    time: float
    state: NotchState
    """At `time`, when the governing stress is greatest."""
    probes: dict[str, np.ndarray]
    probe_times: dict[str, float]


@dataclass(frozen=True, eq=False)
class _Followed:
    """The greatest stress in a part of the mesh, times what a submodel makes of it."""

    scale: float
    measure: StressMeasure
    excluded: np.ndarray

    def history(self, response: Response) -> np.ndarray:
        return self.scale * response.peak_stress_history(self.measure, self.excluded)


def study_transient(study: PartStudy) -> list[SolvedLoadCase]:
    settings = study.model.analysis.model_dump(exclude={"kind", "engine"})
    setup, cases = stress_setup(study), study.part.load_cases
    expected = [study.expectations(case) for case in cases]

    def solve(structure: Structure) -> tuple[list[_TimeHistory], Indicators]:
        histories: list[_TimeHistory] = []
        tracked: list[Tracked] = []
        for case, of_probes in zip(cases, expected, strict=True):
            response = respond(structure, case.loads, factors=case.factors, **settings)
            accuracy = finest_accuracy(case, of_probes, setup.criterion, setup.notches)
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
    zones, instants, followed = notches.zones_on(mesh), list[int](), list[_Followed]()
    for own in criterion.groups:
        is_other = ~np.isin(np.arange(len(mesh.points)), mesh.tets[np.isin(mesh.tet_body, own)])
        followed.append(_Followed(1.0, criterion.measures[own[0]], is_other | zones.mask()))
        instants += _crests(followed[-1].history(response))[:_INSTANTS_TRIED].tolist()
    envelope = np.max([each.history(response) for each in followed], axis=0)
    for index, edge in enumerate(zones.edges):
        in_zone = response.peak_stress_history(criterion.measures[edge.bodies[0]], ~zones.mask([index]))
        if in_zone.max() > _IN_ZONE * envelope.max():
            instants.append(int(in_zone.argmax()))
    elsewhere, of_notches = {}, {}
    for index, site in enumerate(notches.sites):
        triangles, hidden = on_site(mesh, site)
        elsewhere[index] = ~np.isin(np.arange(len(mesh.points)), mesh.triangles[triangles])
        of_notches[index] = response.peak_stress_history(criterion.measures[site.bodies[0]], elsewhere[index])
        if (1 + hidden.max()) * of_notches[index].max() > MATTERS * envelope.max():
            instants.append(int(of_notches[index].argmax()))
    tried: dict[int, NotchState] = {}
    for instant in dict.fromkeys(instants):
        solution = response.at(float(response.times[instant]))
        tried[instant] = notches.state_of(solution, criterion, solution.element_error, accuracy)
    worst = max(tried, key=lambda instant: tried[instant].stresses.value)
    state, sharpest = tried[worst], max(tried.values(), key=lambda each: each.stresses.highest)
    spots, peaks, solid = dict(state.stresses.notches), dict(state.peaks), dict(state.solid_notches)
    for index, history in of_notches.items():
        instant = int(history.argmax())
        own = tried.get(instant, state)
        if index in own.peaks:
            scale, body = (
                own.peaks[index].peak.value / (history[instant] or 1.0),
                notches.sites[index].bodies[0],
            )
            followed.append(_Followed(scale, criterion.measures[body], elsewhere[index]))
            if index not in spots or own.stresses.notches[index].value > spots[index].value:
                spots[index], peaks[index] = own.stresses.notches[index], own.peaks[index]
            envelope = np.maximum(envelope, scale * history)
        elif index in own.solid_notches and index in solid:
            solid[index] = max(solid[index], own.solid_notches[index], key=lambda spot: spot.value)
    stresses = replace(state.stresses, notches=spots, corners=sharpest.stresses.corners)
    state = replace(
        state, stresses=stresses, peaks=peaks, solid_notches=solid, at_corners=sharpest.at_corners
    )
    probes = {probe.name: _probe_history(response, probe) for probe in case.probes}
    greatest = {name: float(response.times[np.abs(values).argmax()]) for name, values in probes.items()}
    times = {probe.name: greatest[probe.name] if probe.time is None else probe.time for probe in case.probes}
    return _TimeHistory(response, envelope, followed, float(response.times[worst]), state, probes, times)


def _crests(history: np.ndarray) -> np.ndarray:
    """The local maxima near the greatest, highest first."""
    padded = np.pad(history, 1, constant_values=-np.inf)
    crests = np.flatnonzero(
        (history >= padded[:-2]) & (history >= padded[2:]) & (history >= 0.9 * history.max())
    )
    return crests[np.argsort(-history[crests], kind="stable")]


def _probe_history(response: Response, probe: Probe) -> np.ndarray:
    try:
        history = response.history(probe.quantity, probe.place(), probe.reduction, probe.about)
        if probe.relative_to is not None:
            history = history - response.history(
                probe.quantity, probe.relative_to, probe.reduction, probe.about
            )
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
    rough_peak = max(each.history(fewer).max() for each in history.followed)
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
            else notches.overlaid(response.at(time), state.stresses.criterion, accuracy)[0]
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
    key = "governing"
    while key in plots:  # A probe has the name.
        key += "_"
    plots[key] = _governing_plot(history, estimates)
    stress = assess_stress(study, notches, case, state, estimates, refinement.stop_reason, history.time)
    if reason := _still_rising(history, study.model.units):
        margins = tuple(
            replace(m, factor=None, at_least=None, reason=reason) for m in stress.strength.margins
        )
        strength = with_margins(replace(stress.strength, margins=(), least_radius=None, steps=()), *margins)
        stress = replace(stress, strength=strength, warnings=(reason, *stress.warnings))
    solved = SolvedLoadCase(
        record=record_of(study, refinement, case, expected, estimates, history.probe_times),
        fields=stress_fields(study, state),
        stress=stress,
        histories=plots,
        warnings=tuple(warnings),
    )
    opposed = history.response.at(history.response.most_opposed(state.solution.displacement))
    return screened_in_time(refinement.structure, state, opposed, solved)


def _governing_plot(history: _TimeHistory, estimates: Mapping[Key, Estimate]) -> Plot:
    """Without the sharp corners, whose stress is not finite."""
    response, stresses = history.response, history.state.stresses
    key, spot, governing = stresses.governing(estimates.__getitem__)
    quantity, times = stresses.criterion.names[spot.body], response.times
    if not isinstance(key, BesideEdge):
        return _plot("Governing stress", quantity, k.STRESS, times, history.envelope)
    measure, outside = stresses.criterion.measures[spot.body], ~history.state.zones.mask([key.index])
    in_zone = response.peak_stress_history(measure, outside)
    linearised = in_zone * governing.value / (in_zone.max() or 1.0)
    plot = _plot("Governing stress", quantity, k.STRESS, times, np.maximum(linearised, history.envelope))
    (clear,) = _plot("", quantity, k.STRESS, times, history.envelope).curves
    clear = replace(clear, label="outside the singular zones", style="dashed")
    note = "The linearised stress is found at the peak. At other times it follows the stress in its zone."
    return replace(plot, curves=(*plot.curves, clear), note=note)


def _still_rising(history: _TimeHistory, units: DisplayUnits) -> str:
    """Why the greatest stress may come after the end; empty if it does not."""
    response, envelope, peak = history.response, history.envelope, history.envelope.max()
    later = response.held_after()
    after = np.max([each.history(later) for each in history.followed], axis=0)
    before_end = envelope[response.times <= 0.99 * response.times[-1]].max()
    if after.max() <= (1 + _BEATING) * peak and envelope[-1] <= 1.005 * before_end:
        return ""
    length = units.text(float(later.times[-1]), k.TIME, digits=2)
    reached = units.text(float(after.max()), k.STRESS, digits=3)
    return (
        "Strength is not shown, since the stress is still rising at the end. With the loads held it reaches "
        f"about {reached}. Lengthen analysis.duration to {length} or more."
    )


def _plot(title: str, quantity: str, kind: k.Kind, times: np.ndarray, values: np.ndarray) -> Plot:
    """A long history is thinned to the least and greatest value of each stretch, so no peak is lost."""
    if len(times) > _MAX_PLOTTED:
        stretches = np.array_split(np.arange(len(times)), _MAX_PLOTTED // 2)
        kept = np.unique(
            [[0, len(times) - 1], *([s[values[s].argmin()], s[values[s].argmax()]] for s in stretches)]
        )
        times, values = times[kept], values[kept]
    curve = Curve("FE", tuple(times.tolist()), tuple(values.tolist()))
    return Plot(
        title, "time", k.TIME, quantity.replace("_", " ").replace("mises", "Mises stress"), kind, (curve,)
    )
