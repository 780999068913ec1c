"""The words and digits that every output shares, so that terminal, page and notebook say the same."""

import math
import re
from dataclasses import replace
from typing import Literal

from ...clutch.design import DesignCheck, Output
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits, banded, significant
from ...core.quantities.kinds import Kind, Quantity
from ...core.tables.loads import Load
from ...study.result import Mode, Result
from ...verify.comparison import Worked
from ...verify.convergence import Estimate
from ...verify.probe_check import ProbeResult
from ...verify.strength.findings import Governing
from ...verify.strength.verdict import Strength

Tone = Literal["good", "bad", "doubt", "plain"]

FINEST_BAND = 1e-4
"""A narrower band is shown as this wide: its digits would be of use to nobody."""

_TONES: dict[str | None, Tone] = {
    **dict.fromkeys(("pass", "converged", "agrees"), "good"),
    **dict.fromkeys(("fail", "error"), "bad"),
    **dict.fromkeys(("inconclusive", "unconverged", "singular", "corrected"), "doubt"),
}
_NAMES = {
    "von_mises": "von Mises stress",
    "tresca": "Tresca stress",
    "max_principal": "greatest principal stress",
    "min_principal": "least principal stress",
    "max_abs_principal": "largest principal stress by size",
    "max_shear": "greatest shear stress",
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def tone(word: str | None) -> Tone:
    return _TONES.get(word, "plain")


def spoken(name: str) -> str:
    """A key or a status as words: `von_mises` is "von Mises stress"."""
    words = name.replace("youngs_", "Young's ").replace("poisson_", "Poisson's ").replace("_", " ")
    return _NAMES.get(name, words)


def capital(text: str) -> str:
    """A name from a case, such as `shaft_stress`, stays as it was typed."""
    return text if "_" in text.partition(" ")[0] else text[:1].upper() + text[1:]


def sentence(text: str) -> str:
    return text + "." if text and text[-1] not in ".?!" else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("sh") else "s")


def typeset(unit: str) -> str:
    """`-2e-5 N*mm^2` as −2×10⁻⁵ N·mm². Give it only units and numbers, never a user's words."""
    unit = re.sub(r"(?<![\w^*])-(?=\d)", "−", re.sub(r"(?<=[\d)])e(-?\d)", r"×10^\1", unit))
    unit = re.sub(r"(?:\^|\*\*)(-?\d+)(?![\d.])", lambda match: match[1].translate(_SUPERSCRIPTS), unit)
    return (
        re.sub(r"\bu(m|s|rad)\b", r"µ\1", unit.replace("*", "·")).replace("degC", "°C").replace("degF", "°F")
    )


def input_digits(value: float) -> int:
    """A value that was typed keeps all its digits. One that was calculated gets the usual four."""
    return 6 if abs(float(f"{value:.6g}") - value) <= 1e-12 * abs(value) else 4


def input_text(value: float, kind: Kind, units: DisplayUnits) -> str:
    return units.text(value, kind, digits=input_digits(units.convert(value, kind)))


def load_title(name: str, load: Load) -> str:
    """A load without a name goes by its number, which says nothing here."""
    return load.kind if load.name is None else f"{load.kind}: {name}"


def time_units(span: float, units: DisplayUnits) -> DisplayUnits:
    """`units`, with time in the one that suits `span`: a vibration is hard to read in seconds."""
    unit = "us" if 0 < span < 1e-3 else "ms" if 0 < span < 1 else units.unit(k.TIME)
    return replace(units, chosen={**units.chosen, k.TIME.name: unit})


def time_text(time: float, units: DisplayUnits) -> str:
    return time_units(time, units).text(time, k.TIME, digits=3)


def date_text(iso: str) -> str:
    return re.sub(r"T(\d\d:\d\d):[\d.]+(?:\+00:00|Z)", r" \1 UTC", iso)


def estimate_text(estimate: Estimate, kind: Kind, units: DisplayUnits) -> str:
    """With its band; without one, three digits are all that a mesh can be trusted for."""
    return _banded(estimate.value, estimate.error, kind, units)


def frequency_text(mode: Mode, units: DisplayUnits) -> str:
    return _banded(mode.frequency, mode.error, k.FREQUENCY, units)


def _banded(value: float, error: float | None, kind: Kind, units: DisplayUnits) -> str:
    return units.text(value, kind, None if error is None else max(error, FINEST_BAND * abs(value)), digits=3)


def percent(share: float) -> str:
    return f"{significant(100 * share, 2)} %"


def difference_text(probe: ProbeResult, units: DisplayUnits) -> str:
    if probe.expected is None:
        return ""
    if probe.difference is None or not math.isfinite(probe.difference):
        return units.text(probe.value - probe.expected, probe.kind, digits=2)
    coarse = probe.error is None or probe.error >= 0.003 * abs(probe.expected) or abs(probe.difference) >= 0.1
    places = 1 if coarse else 2
    return signed_percent(probe.difference, places)


def signed_percent(share: float, places: int) -> str:
    shown = round(100 * share, places)
    return f"{shown:+.{places}f} %" if shown else f"{0:.{places}f} %"


def share_text(amount: float | None, probe: ProbeResult, units: DisplayUnits) -> str:
    """A tolerance or an error as a percentage of the hand value, or in its unit where that is zero."""
    if amount is None:
        return ""
    if not probe.expected:
        return units.text(amount, probe.kind, digits=2)
    share = abs(amount / probe.expected)
    return f"<{percent(FINEST_BAND)}" if 0 < share < FINEST_BAND else percent(share)


def factor_text(strength: Strength) -> str:
    if strength.safety_factor is None:
        if strength.at_least is not None:
            return f"at least {plain_factor_text(strength.at_least)}"
        return "none" if strength.verdict is None else "withheld"
    if not strength.safety_factor_error:
        return plain_factor_text(strength.safety_factor)
    return banded(strength.safety_factor, strength.safety_factor_error)


def radius_text(radius: float, units: DisplayUnits) -> str:
    """Rounded up."""
    shown = units.convert(radius, k.LENGTH)
    step = 10.0 ** (math.floor(math.log10(shown)) - 1)
    return f"{significant(math.ceil(shown / step - 1e-9) * step)} {units.unit(k.LENGTH)}"


def plain_factor_text(factor: float | None) -> str:
    return "" if factor is None else significant(rounded_down(factor, 3), 3)


def rounded_down(value: float, digits: int) -> float:
    """Towards zero, for a figure that must not flatter the part."""
    if value == 0 or not math.isfinite(value):
        return value
    step = 10.0 ** (math.floor(math.log10(abs(value))) - digits + 1)
    return math.copysign(math.floor(abs(value) / step + 1e-9) * step, value)


def permissible_text(load: Quantity, strength: Strength, units: DisplayUnits) -> str:
    rough = (strength.safety_factor_error or 0) > 0.03 * (strength.safety_factor or math.inf)
    shown = rounded_down(units.convert(load.value, load.kind), 2 if rough else 3)
    return f"{significant(shown)} {units.unit(load.kind)}".rstrip()


def range_text(output: Output, units: DisplayUnits) -> str:
    if output.low is None or output.high is None or output.low == output.high:
        return ""
    return f"{significant(units.convert(output.low, output.kind))} to {units.text(output.high, output.kind)}"


def limit_text(check: DesignCheck, units: DisplayUnits) -> str:
    return f"{'at most' if check.relation == '<=' else 'at least'} {units.text(check.limit, check.kind)}"


def governing_text(result: Result, units: DisplayUnits) -> str:
    """At a singular place the number belongs to the mesh, not to the part, so none is shown."""
    if result.governing is None:
        return ""
    singular = result.governing.convergence == "singular"
    return "not finite" if singular else estimate_text(result.governing, k.STRESS, units)


def place_text(stress: Governing) -> str:
    """result.json has a sharp corner's linearised stress in the place of its own, which is not shown."""
    return (
        stress.place.replace("linearised beside", "in") if stress.convergence == "singular" else stress.place
    )


def position_text(point: tuple[float, float, float], result: Result, units: DisplayUnits) -> str:
    """To about a thousandth of the part's size: a node's place means no more than that."""
    size = units.convert(max(result.mesh.size) if result.mesh else max(map(abs, point)), k.LENGTH)
    places = 4 - math.ceil(math.log10(size or 1.0))
    shown = (significant(round(units.convert(c, k.LENGTH), places) + 0.0, 9) for c in point)
    return f"({', '.join(shown)}) {units.unit(k.LENGTH)}"


def worked_values(worked: Worked, units: DisplayUnits) -> dict[str, str]:
    """A value called `x_error` is shown as the band of `x`."""
    errors = {key: worked.values.get(f"{key}_error") for key in worked.values}
    return {
        key: units.text(each.value, each.kind, error.value if (error := errors[key]) else None)
        for key, each in worked.values.items()
        if not (key.endswith("_error") and key.removesuffix("_error") in errors)
    }
