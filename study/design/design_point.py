"""One design among many: its inputs, and the numbers that its run gave, each under a name."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...core.checks import Convergence, ProbeVerdict, Verdict
from ...core.errors import ClutchfeaError, InputError
from ...core.quantities import kinds as k
from ...core.quantities.kinds import Kind
from ...core.quantities.units import in_unit
from ...verify.strength.verdict import Strength
from ..result import Result

BOUNDS = {"at_least": k.NUMBER, "least_radius": k.LENGTH, "section_factor": k.NUMBER}
"""Figures of the strength verdict that follow the mesh, but have no band of their own."""

FATIGUE_BOUND = "fatigue_at_least"
"""Given only where the factor itself is withheld."""
NO_CYCLE = "No stress varies"
"""The reason of a fatigue factor that has no limit, as in a steady load case."""

_OURS = (
    "governing_stress",
    "safety_factor",
    "fatigue_safety_factor",
    FATIGUE_BOUND,
    "mass",
    "frequency",
    "buckling_factor",
    "clutch",
    "contacts",
    "bolts",
    *BOUNDS,
)


@dataclass(frozen=True, kw_only=True, slots=True)
class Value:
    """A result, in the units of result.json. `value` is None where no honest number exists."""

    value: float | None
    kind: Kind = field(repr=False)
    error: float | None = None
    convergence: Convergence | None = None
    """None for what has no band: a mass, a clutch's result, or one of `BOUNDS`."""
    hand: float | None = None
    verdict: ProbeVerdict | None = None
    reason: str = ""

    @property
    def unit(self) -> str:
        return self.kind.json_unit


@dataclass(frozen=True, kw_only=True)
class Point:
    """One set of inputs and what it gave. One that could not be solved has no `values`, and a `reason`."""

    inputs: Mapping[str, float | str] = field(default_factory=dict)
    """By dotted key, in the units of result.json."""
    values: Mapping[str, Value] = field(default_factory=dict)
    verdict: Verdict | None = None
    """Of the checks. None if the point could not be solved."""
    strength: Verdict | None = None
    reason: str = ""
    warnings: tuple[str, ...] = ()
    exit_code: int = 0
    """That of `clutchfea run` for this point."""


def own_units(value: float, kind: Kind) -> float:
    """From the units of result.json to the program's own."""
    return value / in_unit(1.0, kind.json_unit, kind)


def failed_point(error: ClutchfeaError) -> Point:
    # File and line would be those of the case, in which nothing is wrong.
    faults = [replace(p, file="", line=None) for p in error.problems] if isinstance(error, InputError) else []
    return Point(reason=" ".join(map(str, faults or [error])), exit_code=error.exit_code)


def point_of(result: Result) -> Point:
    values = values_of(result)
    reasons = [f"{name}: {v.reason}" for name, v in values.items() if v.verdict in ("fail", "inconclusive")]
    reasons += [
        f"{line.label}: {line.verdict}"
        for _, each in _solved(result)
        for check in each.hand_checks
        for line in check.comparisons
        if line.verdict in ("fail", "inconclusive")
    ]
    reasons += [
        f"{c.label}: {c.remedy}" for c in (result.design.checks if result.design else ()) if not c.passed
    ]
    if (strength := result.strength) and strength.verdict in ("fail", "inconclusive"):
        reasons += [
            strength.reason,
            *([f"What governs is {strength.governed_by}"] * bool(strength.governed_by)),
        ]
    if result.fatigue and result.fatigue.verdict in ("fail", "inconclusive"):
        reasons.append(f"Fatigue: {result.fatigue.verdict}")
    return Point(
        values=values,
        verdict=result.verdict,
        strength=result.strength.verdict if result.strength else None,
        reason=" ".join(reason.rstrip(".") + "." for reason in reasons),
        warnings=result.warnings,
        exit_code=result.exit_code,
    )


def values_of(result: Result) -> dict[str, Value]:
    """A name that several parts or load cases give is followed by theirs, in brackets."""
    found = [(name, where, value) for where, each in _solved(result) for name, value in _values(each)]
    names = [name for name, _, _ in found]
    values = {name if names.count(name) == 1 else f"{name} ({where})": v for name, where, v in found}
    masses = [each.mesh.mass for each in (result.parts or {"": result}).values() if each.mesh]
    if masses and None not in masses:
        values["mass"] = Value(value=sum(filter(None, masses)), kind=k.MASS)
    for name, output in result.design.outputs.items() if result.design else ():
        shown = result.clutch[name]
        for end, number in (("", shown.value), (".low", shown.low), (".high", shown.high)):
            if number is not None:
                values[f"clutch.{name}{end}"] = Value(value=float(number), kind=output.kind)
    return values


def probe_label(name: str) -> str:
    """A probe goes by its own name, unless that is one of ours."""
    return f"probe.{name}" if name.split(".")[0] in _OURS else name


def name_of(label: str) -> str:
    """Without the part and load case in brackets."""
    return label.partition(" (")[0]


def named(values: Mapping[str, Value], name: str) -> dict[str, Value]:
    """The values of that name, in whichever part or load case."""
    return {label: value for label, value in values.items() if label == name or label.startswith(f"{name} (")}


def only(point: Point, names: Sequence[str]) -> Point:
    """With the values of those names alone. With none, all but a radius or section that plays no part."""
    if names:
        values = {label: value for name in names for label, value in named(point.values, name).items()}
    else:
        idle = ("least_radius", "section_factor")
        values = {label: v for label, v in point.values.items() if v.value or name_of(label) not in idle}
    return replace(point, values=values)


def _solved(result: Result) -> Iterator[tuple[str, Result]]:
    for part_name, part in (result.parts or {"": result}).items():
        for case_name, each in (part.load_cases or {"": part}).items():
            yield ", ".join(filter(None, (part_name, case_name))), each


def _values(result: Result) -> Iterator[tuple[str, Value]]:
    """A singular stress is whatever the last mesh happened to give, so it is left out."""
    for name, probe in result.probes.items():
        is_singular = probe.convergence == "singular"
        yield (
            probe_label(name),
            Value(
                value=None if is_singular else probe.value,
                kind=probe.kind,
                error=probe.error,
                convergence=probe.convergence,
                hand=probe.expected,
                verdict=probe.verdict,
                reason=probe.reason or ("it is read on a singular edge" if is_singular else ""),
            ),
        )
    for number, mode in enumerate(result.modes, start=1):
        yield (
            f"frequency.{number}",
            Value(value=mode.frequency, kind=k.FREQUENCY, error=mode.error, convergence=mode.convergence),
        )
    yield from _of_contacts(result)
    is_asked = result.setup is not None and result.setup.analysis == "buckling"
    for number, found in enumerate(result.buckling if is_asked else (), start=1):
        yield (
            f"buckling_factor.{number}",
            Value(value=found.value, kind=k.NUMBER, error=found.error, convergence=found.convergence),
        )
    is_asked = result.setup is not None and result.setup.analysis == "critical_speed"
    for number, found in enumerate(result.whirl.speeds if result.whirl and is_asked else (), start=1):
        yield (
            f"critical_speed.{number}",
            Value(value=found.value, kind=k.SPEED, error=found.error, convergence=found.convergence),
        )
    if (stress := result.governing) and (strength := result.strength):
        value = None if stress.convergence == "singular" else stress.value
        governing = Value(
            value=value,
            kind=k.STRESS,
            error=stress.error,
            convergence=stress.convergence,
            reason=strength.reason,
        )
        yield "governing_stress", governing
        factor, error = strength.safety_factor, strength.safety_factor_error
        yield "safety_factor", replace(governing, value=factor, kind=k.NUMBER, error=error)
        if result.fatigue:
            values = {name: each.value for name, each in result.fatigue.values.items()}
            endured, error = values.get("safety_factor"), values.get("safety_factor_error")
            reason = governing.reason if result.fatigue.verdict else NO_CYCLE
            yield (
                "fatigue_safety_factor",
                replace(governing, value=endured, kind=k.NUMBER, error=error or None, reason=reason),
            )
            if endured is None and "at_least" in values:
                yield FATIGUE_BOUND, Value(value=values["at_least"], kind=k.NUMBER)
        yield from _bounds(strength)
    elif (strength := result.strength) and strength.margins:
        for name, factor in (("safety_factor", strength.safety_factor), ("at_least", strength.at_least)):
            yield name, Value(value=factor, kind=k.NUMBER, reason=strength.reason)


def _of_contacts(result: Result) -> Iterator[tuple[str, Value]]:
    banded = {
        f"bolts.{n}": (each, k.FORCE) for n, each in (result.loading.bolts if result.loading else {}).items()
    }
    for name, each in result.contacts.items():
        banded[f"contacts.{name}.peak_pressure"] = each.peak_pressure, k.STRESS
        banded[f"contacts.{name}.normal_force"] = each.normal_force, k.FORCE
        yield f"contacts.{name}.mean_pressure", Value(value=each.mean_pressure, kind=k.STRESS)
    for name, (found, kind) in banded.items():
        value = Value(value=found.value, kind=kind, error=found.error, convergence=found.convergence)
        is_singular = found.convergence == "singular"
        yield name, replace(value, value=None, reason="it lies on a singular edge") if is_singular else value


def _bounds(strength: Strength) -> Iterator[tuple[str, Value]]:
    """A part that passes as it is needs a radius of 0, so that a limit on the radius is met."""
    radius = strength.least_radius or (0.0 if strength.verdict == "pass" else None)
    for name, value, reason in (
        ("at_least", strength.at_least, strength.reason),
        ("least_radius", radius, "No corner radius would make the part pass"),
        ("section_factor", strength.section_factor, "No section was judged; ask for at_least"),
    ):
        yield name, Value(value=value, kind=BOUNDS[name], reason=reason if value is None else "")
