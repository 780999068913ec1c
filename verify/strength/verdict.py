"""The safety factor, the verdict on strength, and the loads that a part may carry."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...core.checks import Verdict
from ...core.quantities import kinds as k
from ...core.quantities.kinds import Quantity
from ...core.quantities.worked import Step, Worksheet
from ...core.tables.introspection import kind_of_key
from ...core.tables.loads import Load, RotationLoad, TemperatureLoad
from ...core.tables.supports import is_moved
from ..statics.loaded_part import LoadedPart
from .allowable import StrengthSettings, allowable_stress, allowables_of
from .findings import StressFindings


@dataclass(frozen=True, kw_only=True)
class Strength:
    safety_factor: float | None = None
    verdict: Verdict | None
    """None where there is nothing to judge: no strength is given, or there is no load."""
    reason: str = ""
    safety_factor_error: float | None = None
    required: float | None = None
    limit: str = ""
    """In words, such as "yield strength"."""
    allowable: float | None = None
    permissible_loads: Mapping[str, Quantity] = field(default_factory=dict)
    """The size of each load when all are scaled until the required safety factor, or 1, is just met."""
    steps: tuple[Step, ...] = ()


def strength_of(findings: StressFindings, settings: StrengthSettings, part: LoadedPart) -> Strength:
    governing, required = findings.governing, settings.required_safety_factor
    allowables, sheet = allowables_of(part.materials, settings, governing.criterion), Worksheet()
    allowable = allowable_stress(sheet, part.materials[findings.spot.body], settings, governing.criterion)
    if allowable is None or not allowables:
        reason = "The material has no strength. Give material.yield_strength or ultimate_strength."
        reason = f"{findings.withheld} {reason}".strip()
        return Strength(verdict="inconclusive" if required else None, reason=reason, required=required)
    judged = partial(Strength, required=required, limit=allowable.name, allowable=allowable.stress)
    if governing.value <= 0:
        return judged(verdict="pass", reason="The loads cause no stress.")
    if findings.withheld or governing.error is None:
        if findings.surely_over(allowables):
            reason = f"Even without the peak, the stress is over the {allowable.name}. {findings.withheld}"
            return judged(verdict="fail", reason=reason)
        return judged(verdict="inconclusive", reason=findings.withheld)
    sheet.given(k.STRESS, sigma=governing.value)
    factor = sheet.step("Safety factor", "S", "sigma_a / sigma")
    verdict = strong_enough(governing.value, governing.error, allowable.stress, required or 1.0)
    target = f"the required {required:g}" if required else "1"
    reasons = {
        "fail": f"The safety factor is below {target}.",
        "inconclusive": f"The band straddles {target}.",
    }
    # The factor scales the stress of heat or a moved support too, so it does not hold for the loads alone.
    is_scalable = not (part.is_heated or any(map(is_moved, part.supports)))
    scale = factor / (required or 1.0)
    return judged(
        safety_factor=factor,
        safety_factor_error=allowable.stress / (governing.value - governing.error) - factor,
        verdict=verdict,
        reason=reasons.get(verdict, ""),
        permissible_loads=permissible_loads(part.loads, part.factors, scale) if is_scalable else {},
        steps=sheet.steps,
    )


def strong_enough(stress: float, error: float, allowable: float, required: float) -> Verdict:
    """Pass only if the whole band meets the required factor. A stress over the allowable always fails."""
    if (stress + error) * required <= allowable:
        return "pass"
    return "fail" if (stress - error) * required > allowable or stress > allowable else "inconclusive"


def permissible_loads(
    loads: Mapping[str, Load], factors: Mapping[str, float], scale: float
) -> dict[str, Quantity]:
    """The size of each load that makes its stress `scale` times as great."""
    sizes = {}
    for label, load in loads.items():
        if not isinstance(load, TemperatureLoad):
            # Centrifugal stress goes with the square of the speed.
            times = abs(scale * factors.get(label, 1.0)) ** (0.5 if isinstance(load, RotationLoad) else 1)
            size = times * math.hypot(*np.atleast_1d(np.array(load.value, dtype=float)))
            name = f"load.{label}" if label.isdecimal() else label
            sizes[name] = Quantity(size, kind_of_key(type(load), "value") or k.NUMBER)
    return sizes
