"""Makes the one frozen result of a case from its solved load cases and its clutch."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...clutch.design import Design
from ...core.checks import Verdict
from ...core.quantities.units import in_unit
from ...verify.comparison import overall
from ...verify.probe_check import ProbeResult
from ...verify.strength.fatigue_check import fatigue_gravity
from ...verify.strength.verdict import Strength
from ..case.case import Case
from ..case.model import CaseModel, PartModel
from ..case.tables import ReportSettings
from ..clutch_strength import clutch_strength, with_clutch
from ..result import ClutchValue, Provenance, Result, Timing
from .pieces import SolvedLoadCase
from .provenance import provenance_of


@dataclass(frozen=True)
class _Group:
    """A load case, those of a part, or those of all the parts."""

    lead: SolvedLoadCase | None
    """The one that governs. None if the case has only a clutch."""
    verdict: Verdict
    probes: Mapping[str, ProbeResult]
    warnings: tuple[str, ...]
    governed_by: str = ""
    parts: Mapping[str, Result] = field(default_factory=dict)
    load_cases: Mapping[str, Result] = field(default_factory=dict)


@dataclass(frozen=True)
class _Run:
    timing: Timing
    provenance: Provenance


def gather(
    case: Case, model: CaseModel, parts: Mapping[str, Mapping[str, SolvedLoadCase]], seconds: float
) -> Result:
    of_part = {part.name: _of_part(model, part, parts[part.name]) for part in model.parts}
    whole = _joined(model, of_part, are_parts=True) if parts else _Group(None, "pass", {}, ())
    times = [group.lead.record.timing for group in of_part.values() if group.lead]
    timing = Timing(mesh=sum(t.mesh for t in times), solve=sum(t.solve for t in times), total=seconds)
    return _result(model, whole, _Run(timing, provenance_of(case, model)))


def _of_part(model: CaseModel, part: PartModel, solved: Mapping[str, SolvedLoadCase]) -> _Group:
    groups = {}
    for case, (name, each) in zip(part.load_cases, solved.items(), strict=False):
        if stress := each.stress:
            each = replace(
                each, stress=replace(stress, strength=with_clutch(stress.strength, model, part, case))
            )
        groups[name] = _alone(each)
    return _joined(model, groups, are_parts=False)


def _alone(solved: SolvedLoadCase) -> _Group:
    record, stress = solved.record, solved.stress
    verdict = overall(check.verdict for check in (*record.probes.values(), *solved.hand_checks))
    warnings = (*record.warnings, *solved.warnings, *(stress.warnings if stress else ()))
    return _Group(solved, verdict, record.probes, warnings)


def _joined(model: CaseModel, groups: Mapping[str, _Group], are_parts: bool) -> _Group:
    if list(groups) == [""]:
        return groups[""]
    results = {name: _result(model, group) for name, group in groups.items()}
    name = max(results, key=lambda name: _severity(results[name]))
    probes = {key: probe for group in groups.values() for key, probe in group.probes.items()}
    everywhere = set() if are_parts else set.intersection(*(set(each.warnings) for each in groups.values()))
    warnings = (
        text if text in everywhere else f"{key}: {text}" for key, g in groups.items() for text in g.warnings
    )
    lead = _no_safer_than(groups[name].lead, [each.strength for each in results.values()])
    if lead and lead.stress and (judged := [each.fatigue for each in results.values() if each.fatigue]):
        lead = replace(lead, stress=replace(lead.stress, fatigue=max(judged, key=fatigue_gravity)))
    return _Group(
        lead=lead,
        verdict=overall(group.verdict for group in groups.values()),
        probes={**probes, **groups[name].probes},
        warnings=tuple(dict.fromkeys(warnings)),
        governed_by=name,
        parts=results if are_parts else {},
        load_cases=groups[name].load_cases if are_parts else results,
    )


def _no_safer_than(lead: SolvedLoadCase | None, others: Sequence[Strength | None]) -> SolvedLoadCase | None:
    """Another can have the lower bound, through a wider margin on one mesh."""
    if lead is None or lead.stress is None or lead.stress.strength.at_least is None:
        return lead
    least = min(each.at_least for each in others if each and each.at_least is not None)
    return replace(lead, stress=replace(lead.stress, strength=replace(lead.stress.strength, at_least=least)))


def _severity(result: Result) -> tuple[bool, bool, bool, float, float]:
    """First a failed part, then one of which nothing is shown, then one in doubt, then the least factor.

    The stress decides between those that share a factor, as that of a clutch's seats.
    """
    strength, governing = result.strength, result.governing
    if strength is None or governing is None:
        lowest = min(result.frequencies or result.critical_speeds, default=0.0)
        return (False, False, False, -math.inf, -lowest)
    is_unknown = strength.at_least is None and governing.value > 0
    least = min(result.buckling_factors, default=math.inf) if strength.at_least is None else strength.at_least
    usage = governing.value / (strength.allowable or 1.0)
    if strength.mode in ("yield", "fracture") and governing.convergence == "single_mesh" and usage:
        least = 1 / usage
    return (strength.verdict == "fail", is_unknown, strength.verdict == "inconclusive", -least, usage)


def _result(model: CaseModel, group: _Group, run: _Run | None = None) -> Result:
    """Only the outermost result has a `run`, and with it what belongs to the case as a whole."""
    lead, design = group.lead, model.design if run else None
    record, stress = lead and lead.record, lead and lead.stress
    is_designed_well = design is None or all(check.passed for check in design.checks)
    return Result(
        title=model.title,
        verdict=group.verdict if is_designed_well else "fail",
        probes=group.probes,
        warnings=(*(model.warnings if run else ()), *(design.warnings if design else ()), *group.warnings),
        parts=group.parts,
        load_cases=group.load_cases,
        governed_by=group.governed_by,
        setup=record and record.setup,
        mesh=record and record.mesh,
        fields=lead and lead.fields,
        hand_checks=lead.hand_checks if lead else (),
        modes=lead.modes if lead else (),
        buckling=lead.buckling if lead else (),
        shaft=lead and lead.shaft,
        whirl=lead and lead.whirl,
        contacts=lead.contacts if lead else {},
        loading=lead and lead.history,
        histories=lead.histories if lead else {},
        notes=(*lead.record.notes, *lead.notes, *(stress.notes if stress else ())) if lead else (),
        reactions=stress.reactions if stress else {},
        applied=stress.applied if stress else {},
        balance=stress and stress.balance,
        peak=stress and stress.findings.peak,
        governing=stress and stress.findings.governing,
        singularities=stress.findings.singularities if stress else (),
        notches=stress.notches if stress else (),
        strength=stress.strength if stress else clutch_strength(model) if run else None,
        fatigue=stress and stress.fatigue,
        parameters=model.parameters if run else (),
        design=design,
        clutch=_clutch_values(design) if design else {},
        clutch_inputs=model.clutch_inputs if run else {},
        published=record.published if record and not run else model.published,
        timing=run.timing if run else record.timing if record else Timing(),
        units=model.units,
        signature=model.signature if run else ReportSettings(),
        provenance=run and run.provenance,
    )


def _clutch_values(design: Design) -> dict[str, ClutchValue]:
    values = {}
    for name, output in design.outputs.items():
        kind, unit = output.kind, output.kind.json_unit
        low, high = (None if end is None else in_unit(end, unit, kind) for end in (output.low, output.high))
        values[name] = ClutchValue(value=in_unit(output.value, unit, kind), unit=unit, low=low, high=high)
    return values
