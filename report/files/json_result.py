"""result.json. Scripts depend on it: keys may be added, but none is ever renamed or removed."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...clutch.design import DesignCheck
from ...core.quantities.kinds import Kind, Quantity
from ...core.quantities.plot import Plot
from ...core.quantities.units import in_unit
from ...study.bearings.outcome import CriticalSpeeds, Shaft, Station
from ...study.contact.outcome import ContactResult, LoadHistory
from ...study.result import RESULT_FORMAT, Balance, Result
from ...verify.comparison import Comparison, Worked
from ...verify.convergence import Estimate
from ...verify.strength.findings import Singularity
from ...verify.strength.notch import Notch
from ...verify.strength.verdict import Strength
from ..summary.contents import theory_tally

Json = dict[str, Any]

_ESTIMATE = "value at error convergence history"
_REACTION = "force moment centre moment_about_centre"
_PROBE = (
    "value unit error convergence expected difference verdict quantity at time tolerance theory_gap reason"
)


def to_json(result: Result) -> Json:
    """Plain dicts, lists, strings and finite numbers, in mm, N, MPa, N*mm, s, Hz, rad and kg."""
    provenance = _pick(result.provenance, "name input_hash command versions created")
    return _plain(
        {"format": RESULT_FORMAT, "generator": "clutchfea", **_body(result), "provenance": provenance}
    )


def json_text(result: Result) -> str:
    """The file's text: indented, with each list of numbers on one line. ASCII, so any reader decodes it."""
    return _indented(to_json(result), "") + "\n"


def _body(result: Result) -> Json:
    tally = theory_tally(result)
    return {
        "title": result.title,
        "verdict": result.verdict,
        "exit_code": result.exit_code,
        "analysis": result.setup.analysis if result.setup else None,
        "comparisons": {word: tally[word] for word in ("pass", "fail", "inconclusive", "not_applicable")},
        "mesh": _pick(
            result.mesh, "nodes elements unknowns volume min_jacobian size mass meshes stop_reason engine"
        ),
        "probes": {name: _pick(probe, _PROBE + " method history") for name, probe in result.probes.items()},
        "reactions": {name: _pick(each, _REACTION) for name, each in result.reactions.items()},
        "applied": {name: _pick(each, "force moment") for name, each in result.applied.items()},
        "balance": result.balance and _balance(result.balance),
        "peak": _pick(result.peak, _ESTIMATE),
        "governing": _pick(result.governing, _ESTIMATE + " criterion place time"),
        "singularities": [_singularity(each) for each in result.singularities],
        "notches": [_notch(each) for each in result.notches],
        "strength": result.strength and _strength(result.strength),
        "fatigue": result.fatigue and _worked(result.fatigue),
        "hand_checks": [_worked(check) for check in result.hand_checks],
        "frequencies": result.frequencies,
        "modes": [_pick(mode, "frequency error effective_mass convergence history") for mode in result.modes],
        "buckling_factors": result.buckling_factors,
        "buckling": [_pick(factor, "value error convergence history") for factor in result.buckling],
        "shaft": result.shaft and _shaft(result.shaft),
        "critical_speeds": result.critical_speeds,
        "whirl": result.whirl and _whirl(result.whirl),
        "contacts": {name: _contact(each) for name, each in result.contacts.items()},
        "loading": result.loading and _loading(result.loading),
        "histories": {name: _history(plot) for name, plot in result.histories.items()},
        "clutch": {name: _pick(value, "value unit low high") for name, value in result.clutch.items()},
        "clutch_checks": [_design_check(check) for check in (result.design.checks if result.design else ())],
        "parts": {name: _inner(part) for name, part in result.parts.items()},
        "load_cases": {name: _inner(case) for name, case in result.load_cases.items()},
        "governed_by": result.governed_by or None,
        "warnings": result.warnings,
        "notes": result.notes,
        "timing": _pick(result.timing, "mesh solve total"),
    }


def _inner(result: Result) -> Json:
    return {"format": RESULT_FORMAT, **_body(result)}


def _pick(source: object | None, names: str) -> Json | None:
    """Keys are listed by name, so that a new field of a result never enters the format by accident."""
    return None if source is None else {name: getattr(source, name) for name in names.split()}


def _in_json_unit(value: float | None, kind: Kind) -> float | None:
    return None if value is None else in_unit(value, kind.json_unit, kind)


def _quantities(quantities: Mapping[str, Quantity]) -> Json:
    return {
        name: {"value": _in_json_unit(each.value, each.kind), "unit": each.kind.json_unit}
        for name, each in quantities.items()
    }


def _band(estimate: Estimate | None) -> Json | None:
    return _pick(estimate, "value error convergence")


def _balance(balance: Balance) -> Json:
    return (_pick(balance, "force moment time") or {}) | {"inertia": _pick(balance.inertia, "force moment")}


def _singularity(singularity: Singularity) -> Json:
    keys = _pick(singularity, "kind description at zone_radius nominal governs") or {}
    return keys | {"linearised": _band(singularity.linearised)}


def _notch(notch: Notch) -> Json:
    keys = "name at radius is_assumed method stress stress_gradient safety_factor fatigue_safety_factor note"
    return (_pick(notch, keys) or {}) | {"stress": _band(notch.stress)}


def _shaft(shaft: Shaft) -> Json:
    def station(each: Station, keys: str = "") -> Json:
        own = _pick(each, f"at {keys} beam_deflection beam_slope") or {}
        return own | {"deflection": _band(each.deflection), "slope": _band(each.slope)}

    forces = "radial_force axial_force beam_radial_force beam_axial_force"
    return {
        "axis": shaft.axis,
        "bearings": {each.name: station(each, forces) for each in shaft.bearings},
        "loads": {each.name: station(each) for each in shaft.loads},
        "greatest_deflection": shaft.greatest and station(shaft.greatest),
    }


def _whirl(whirl: CriticalSpeeds) -> Json:
    speeds = [_pick(speed, "value error convergence history") for speed in whirl.speeds]
    return {"speeds": speeds, "rayleigh": whirl.rayleigh}


def _contact(contact: ContactResult) -> Json:
    keys = (
        _pick(contact, "between friction force moment area mean_pressure sliding_share greatest_slip") or {}
    )
    return keys | {
        "normal_force": _band(contact.normal_force),
        "peak_pressure": _pick(contact.peak_pressure, _ESTIMATE),
    }


def _loading(history: LoadHistory) -> Json:
    limit, curves = history.limit, {plot.title: (plot, plot.curves[0]) for plot in history.curves}
    return {
        "steps": history.steps,
        "increments": history.increments,
        "bolts": {solid: _band(force) for solid, force in history.bolts.items()},
        "limit": limit
        and {"what": limit.what, "factor": _band(limit.factor), "loads": _quantities(limit.loads)},
        "curves": {
            name: {
                "motion": own.x,
                "load": own.y,
                "motion_unit": plot.x_kind.json_unit,
                "unit": plot.y_kind.json_unit,
            }
            for name, (plot, own) in curves.items()
        },
    }


def _strength(strength: Strength) -> Json:
    keys = "safety_factor verdict reason safety_factor_error required limit allowable "
    keys += "at_least mode governed_by least_radius section_factor not_checked"
    return (_pick(strength, keys) or {}) | {"permissible_loads": _quantities(strength.permissible_loads)}


def _worked(worked: Worked) -> Json:
    return {
        "title": worked.title,
        "verdict": worked.verdict,
        "values": _quantities(worked.values),
        "comparisons": [_comparison(line) for line in worked.comparisons],
        "notes": worked.notes,
    }


def _comparison(line: Comparison) -> Json:
    return {
        "label": line.label,
        "unit": line.kind.json_unit,
        "hand": line.hand,
        "fe": _band(line.fe),
        "ratio": line.ratio,
        "verdict": line.verdict,
        "note": line.note,
    }


def _history(plot: Plot) -> Json:
    """The first curve is the FE response; any others are drawn beside it for comparison."""
    curve = plot.curves[0]
    values = [_in_json_unit(value, plot.y_kind) for value in curve.y]
    return {"time": curve.x, "value": values, "unit": plot.y_kind.json_unit}


def _design_check(check: DesignCheck) -> Json:
    return {
        "label": check.label,
        "value": _in_json_unit(check.value, check.kind),
        "relation": check.relation,
        "limit": _in_json_unit(check.limit, check.kind),
        "unit": check.kind.json_unit,
        "verdict": "pass" if check.passed else "fail",
    }


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _indented(value: Any, margin: str) -> str:
    inner = margin + "  "
    if isinstance(value, dict) and value:
        lines = (f"{inner}{json.dumps(key)}: {_indented(each, inner)}" for key, each in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
    if isinstance(value, list) and any(isinstance(each, dict | str) for each in value):
        return "[\n" + ",\n".join(inner + _indented(each, inner) for each in value) + f"\n{margin}]"
    return json.dumps(value, allow_nan=False)
