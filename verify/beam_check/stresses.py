"""The stresses of an automatic hand check: on one section, along the axis, and at each feature."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ...core.quantities import kinds as k
from .beam import INDETERMINATE, Beam, Segment
from .beam_section import BeamSection
from .lengths import Feature
from .plan import Graph, Line, Plan, ReadingTerm, Text, worded
from .section_working import section_working

_FE_STATIONS = 24
_JUDGED_SECTIONS = 3
_STEERED_FEATURES = 3
# Below this share of the greatest nominal stress, a place is not worth a row.
_SLIGHT = 0.1
_SKIPPED = "the section is in several pieces, or the part has more sections than are worked out"
_SHARP = "a sharp corner or the edge of a support makes the peak stress singular"


@dataclass(frozen=True)
class Sharp:
    """The stretch of the axis that a singular edge lies in."""

    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Sample:
    station: float
    segment: Segment
    section: BeamSection
    nominal: float
    objection: str


def plan_section(
    plan: Plan, beam: Beam, section: BeamSection, station: float, tolerance: float, sharp: Sequence[Sharp]
) -> None:
    resultant, where = beam.resultant(section, station), plan.where(station)
    _show_working(plan, section, resultant)
    objection = beam.objection(section, station, tolerance)
    sharpness = _sharpness(beam, sharp, station)
    _add_von_mises(plan, beam, section, station, tolerance, sharpness or objection)
    # An inside corner that runs along the bar makes the shear stress infinite, but not the normal stress.
    if np.isnan(resultant).any() or (sharpness and objection):
        return
    normal, nominal = section.stresses(resultant)[0], beam.nominal(section, station)
    for word, reduction, value in (("Greatest", "max", normal.max()), ("Least", "min", normal.min())):
        if abs(value) > _SLIGHT * nominal:
            term = ReadingTerm("stress_" + 2 * plan.frame.letters[0], station, reduction)
            # What the ends leave behind goes with the greatest stress on the section, not with this one.
            allowed = None if objection else tolerance * nominal
            label = worded(f"{word} normal stress at ", where)
            name = plan.request(term, steers=not objection)
            plan.lines.append(Line(label, k.STRESS, float(value), name, allowed, objection=objection))


def sample_along(beam: Beam, tolerance: float) -> list[Sample]:
    """Closely along each uniform length, and at the known sections of a taper."""
    samples, hair = [], 2 * beam.statics.hair
    for segment in beam.segments:
        start, end = segment.length.start + hair, segment.length.end - hair
        count = 3 + 2 * round(40 * (end - start) / (beam.statics.end - beam.statics.start))
        for station in np.linspace(start, end, count).tolist() if segment.is_uniform else segment.sections:
            section = segment.section_near(station)
            objection = beam.objection(section, station, tolerance)
            samples.append(Sample(station, segment, section, beam.nominal(section, station), objection))
    return samples


def plan_stress_along(
    plan: Plan, beam: Beam, samples: Sequence[Sample], tolerance: float, sharp: Sequence[Sharp]
) -> None:
    greatest = max((s.nominal for s in samples if math.isfinite(s.nominal)), default=0.0)
    best = []
    for _, own in groupby(samples, key=lambda sample: sample.segment):
        clear = [s for s in own if not s.objection and s.nominal >= _SLIGHT * greatest]
        # The middle of the well-loaded part is farthest from what the ends leave behind.
        top = [s for s in clear if s.nominal >= 0.6 * max(each.nominal for each in clear)]
        best += top[len(top) // 2 :][:1]
    best = sorted(best, key=lambda sample: -sample.nominal)[:_JUDGED_SECTIONS]
    for sample in sorted(best, key=lambda sample: sample.station):
        if _sharpness(beam, sharp, sample.station):
            plan_section(plan, beam, sample.section, sample.station, tolerance, sharp)
        else:
            _add_von_mises(plan, beam, sample.section, sample.station, tolerance, "")
    if shown := best or [s for s in samples if s.nominal == greatest]:
        _show_working(plan, shown[0].section, beam.resultant(shown[0].section, shown[0].station))
        plan.notes.append(worded("The working is for the section at ", plan.where(shown[0].station), "."))
    _add_features(plan, beam, greatest, sharp)
    _add_graph(plan, beam, samples, sharp)
    _add_ranges(plan, beam, samples)


def _sharpness(beam: Beam, sharp: Sequence[Sharp], start: float, end: float | None = None) -> str:
    reach = 100 * beam.statics.hair
    is_sharp = any(
        e.start - reach <= (start if end is None else end) and start <= e.end + reach for e in sharp
    )
    return _SHARP if is_sharp else ""


def _show_working(plan: Plan, section: BeamSection, resultant: np.ndarray) -> None:
    plan.steps = section_working(section, resultant, plan.frame.letters)
    wanted = {
        "A": "area",
        "J": "torsion_constant",
        "N": "axial_force",
        "T": "torque",
        "sigma_vm": "nominal_stress",
    }
    for letter in plan.frame.letters[1:]:
        wanted |= {f"I_{letter}": f"second_moment_{letter}", f"A_s{letter}": f"shear_area_{letter}"}
        wanted |= {f"V_{letter}": f"shear_force_{letter}", f"M_{letter}": f"bending_moment_{letter}"}
    plan.values = {wanted[s.symbol]: s.result for s in plan.steps if s.symbol in wanted}


def _add_von_mises(
    plan: Plan, beam: Beam, section: BeamSection, station: float, tolerance: float, objection: str
) -> None:
    nominal = beam.nominal(section, station)
    name = (
        None if objection == _SHARP else plan.request(ReadingTerm("von_mises", station), steers=not objection)
    )
    label = worded("Greatest von Mises stress at ", plan.where(station))
    hand, allowed = None if math.isnan(nominal) else nominal, None if objection else tolerance * nominal
    plan.lines.append(Line(label, k.STRESS, hand, name, allowed, objection=objection))


def _add_features(plan: Plan, beam: Beam, greatest: float, sharp: Sequence[Sharp]) -> None:
    statics, finite = beam.statics, []
    for feature in beam.features:
        is_inner = feature.start > statics.start + statics.hair and feature.end < statics.end - statics.hair
        nominal = _nominal_principal(beam, feature)
        if not is_inner or not nominal >= _SLIGHT * greatest > 0:
            continue
        label = worded("Stress concentration at ", plan.where(feature.start, feature.end))
        if objection := _sharpness(beam, sharp, feature.start, feature.end):
            plan.lines.append(Line(label, k.STRESS, nominal, None, objection=objection))
            continue
        note = "Peak over nominal principal stress, as in the handbooks"
        if any(
            each.start <= feature.end and feature.start <= each.end and math.isfinite(each.start)
            for each in (*statics.actions, *statics.restraints)
        ):
            note += "; a load or support acts here and adds its local stress"
        name = plan.request(ReadingTerm("max_abs_principal", feature))
        plan.lines.append(Line(label, k.STRESS, nominal, name, note=note, feature=feature))
        finite.append((nominal, name))
    plan.steering |= {name for _, name in sorted(finite, reverse=True)[:_STEERED_FEATURES]}


def _nominal_principal(beam: Beam, feature: Feature) -> float:
    """On the weaker side of the feature, but on the gross round section at the end of a keyway or flat."""
    hair, sides = 20 * beam.statics.hair, []
    for station in (feature.start - hair, feature.end + hair):
        if (segment := beam.segment_at(station)) is not None:
            sides.append((station, segment.section_near(station)))
    rounds = [section for _, section in sides if section.is_round]
    stresses = []
    for station, section in sides:
        if not section.is_round and any(0.8 < section.area / other.area < 1 for other in rounds):
            continue
        normal, shear = section.stresses(beam.resultant(section, station))
        stresses.append(np.max(np.abs(normal) / 2 + np.hypot(normal / 2, shear)))
    return float(np.max(stresses)) if stresses else math.nan


def _add_graph(plan: Plan, beam: Beam, samples: Sequence[Sample], sharp: Sequence[Sharp]) -> None:
    start, end = beam.statics.start, beam.statics.end
    stations = (start + (np.arange(_FE_STATIONS) + 0.5) / _FE_STATIONS * (end - start)).tolist()
    # A fillet's peak is near its end, and would fall between evenly spaced stations.
    for feature in (line.feature for line in plan.lines if line.feature is not None):
        stations += [feature.start + share * (feature.end - feature.start) for share in (0.2, 0.5, 0.8)]
    readings = {
        s: plan.request(ReadingTerm("von_mises", s))
        for s in sorted(stations)
        if not _sharpness(beam, sharp, s)
    }
    curve: list[tuple[float, float]] = []
    for _, own in groupby(samples, key=lambda sample: sample.segment):
        curve += [(sample.station, sample.nominal) for sample in own]
        curve.append((curve[-1][0], math.nan))
    note = "The greatest stress on each section. Sections through a sharp corner have no FE value."
    along, nominal = (tuple(column) for column in zip(*curve, strict=True))
    plan.graphs.append(
        Graph("Stress along the axis", "Von Mises stress", k.STRESS, along, nominal, readings, note)
    )


def _add_ranges(plan: Plan, beam: Beam, samples: Sequence[Sample]) -> None:
    runs: dict[str, list[Text]] = {}
    for objection, own in groupby(samples, key=lambda sample: sample.objection):
        stations = [sample.station for sample in own]
        runs.setdefault(objection, []).append(plan.where(stations[0], stations[-1]))
    for length in beam.skipped:
        runs.setdefault(_SKIPPED, []).append(plan.where(length.start, length.end))
    if "" not in runs:
        plan.notes.append(Text("Beam theory gives the stress nowhere along this axis."))
    for objection, places in sorted(runs.items()):
        joined = Text("; ".join(p.template for p in places), sum((p.positions for p in places), ()))
        if objection in (INDETERMINATE, _SKIPPED):
            plan.notes.append(worded("There is no nominal stress at ", joined, f": {objection}."))
        elif objection:
            plan.notes.append(worded("Beam theory does not apply at ", joined, f": {objection}."))
        else:
            plan.notes.append(worded("Beam theory applies at ", joined, "."))
