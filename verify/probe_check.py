"""A probe against its expected value: a figure of the case's own, or a hand calculation."""

from dataclasses import dataclass

from ..core.checks import ProbeVerdict
from ..core.errors import InputError
from ..core.quantities import kinds as k
from ..core.quantities.display import DisplayUnits
from ..core.quantities.kinds import Kind
from ..core.quantities.worked import Step
from ..core.tables.probes import Place, Probe
from .comparison import judge, theory_gap
from .convergence import Estimate
from .formulas.hand_value import hand_value
from .statics.loaded_part import LoadedPart

DEFAULT_TOLERANCE = 0.01


@dataclass(frozen=True)
class Expectation:
    value: float | None = None
    tolerance: float = 0.0
    """In the value's unit."""
    not_applicable: str = ""
    method: str = ""
    validity: str = ""
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ProbeResult(Estimate):
    quantity: str
    kind: Kind
    unit: str
    place: str
    """In words, in the case's units."""
    expected: float | None = None
    difference: float | None = None
    """(value - expected) / |expected|."""
    tolerance: float | None = None
    """In the value's unit."""
    verdict: ProbeVerdict | None = None
    reason: str = ""
    """Why it is not applicable, inconclusive or failed."""
    theory_gap: float | None = None
    """The least part of value - expected that the mesh cannot account for, in the value's unit."""
    method: str = ""
    """The title of the hand calculation."""
    validity: str = ""
    steps: tuple[Step, ...] = ()
    time: float | None = None


def expectation(probe: Probe, part: LoadedPart) -> Expectation:
    if probe.expect is not None:
        tolerance = _tolerance(probe, probe.expect.value, DEFAULT_TOLERANCE)
        return Expectation(probe.expect.value, tolerance, steps=probe.expect.steps)
    if probe.hand is None:
        return Expectation()
    try:
        hand = hand_value(probe, part)
    except InputError as error:
        raise error.under(f"probe.{probe.name}") from None
    if hand.value is None:
        return Expectation(not_applicable=hand.reason, method=hand.title, validity=hand.validity)
    tolerance = _tolerance(probe, hand.value, hand.tolerance)
    if tolerance == 0:
        reason = "the formula gives zero here, so the tolerance needs a unit"
        return Expectation(not_applicable=reason, method=hand.title, validity=hand.validity)
    return Expectation(hand.value, tolerance, "", hand.title, hand.validity, tuple(hand.steps))


def _tolerance(probe: Probe, expected: float, default: float) -> float:
    if probe.tolerance is not None and probe.tolerance.kind != k.NUMBER:
        return probe.tolerance.value
    return (default if probe.tolerance is None else probe.tolerance.value) * abs(expected)


def probe_result(
    probe: Probe, estimate: Estimate, expected: Expectation, units: DisplayUnits, time: float | None = None
) -> ProbeResult:
    value, error = estimate.value, estimate.error
    verdict, reason, gap = None, "", None
    if expected.not_applicable:
        verdict, reason = "not_applicable", expected.not_applicable
    elif expected.value is not None and estimate.convergence == "singular":
        verdict, reason = "inconclusive", "the solution is singular here; read it further from the edge"
    elif expected.value is not None:
        verdict = judge(value, error, expected.value, expected.tolerance)
        gap = None if error is None else theory_gap(value, error, expected.value)
        reason = {
            "pass": "judged on one mesh, without a band" if error is None else "",
            "fail": "the value is outside the tolerance"
            if error is None
            else "the whole band is outside the tolerance",
            "inconclusive": "the band straddles the tolerance",
        }[verdict]
    return ProbeResult(
        **vars(estimate),
        quantity=probe.quantity,
        kind=probe.kind,
        unit=probe.kind.json_unit,
        place=_place_words(probe, units),
        expected=expected.value,
        difference=(value - expected.value) / abs(expected.value) if expected.value else None,
        tolerance=None if expected.value is None else expected.tolerance,
        verdict=verdict,
        reason=reason,
        theory_gap=gap,
        method=expected.method,
        validity=expected.validity,
        steps=expected.steps,
        time=time,
    )


def _place_words(probe: Probe, units: DisplayUnits) -> str:
    def words(place: Place) -> str:
        if place.at is not None:
            return f"at {units.point(place.at)}"
        if place.section is not None:
            return f"on the section {place.section.plane} = {units.text(place.section.at, k.LENGTH)}"
        if place.line is not None:
            return f"on the line from {units.point(place.line[0])} to {units.point(place.line[1])}"
        return "over the whole part" if place.on is None else f"on {place.on}"

    if probe.mode is not None:
        return f"mode {probe.mode}"
    is_fitted = probe.kind in (k.TWIST, k.TORQUE) and probe.reduction == "mean"
    lead = "" if probe.at is not None or is_fitted else probe.reduction.replace("_", " ") + " "
    return lead + words(probe) + (f", less that {words(probe.relative_to)}" if probe.relative_to else "")
