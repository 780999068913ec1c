"""Cattaneo and Mindlin's circular patch under a side force: stuck in the middle, slipping round the rim."""

import math
from dataclasses import dataclass

from ...core.quantities import kinds as k
from ...core.quantities.worked import Step, Worksheet
from ..formulas.question import OutOfRangeError
from .hertz import Patch


@dataclass(frozen=True)
class PartialSlip:
    slip_force: float
    """At which the whole patch slides."""
    stick_radius: float
    sliding_share: float
    """Of the patch's area."""
    centre_shear: float
    peak_shear: float
    """At the stick radius."""
    shift: float
    """Sideways, of distant points."""
    loss: float
    """The work of friction in one full cycle between plus and minus the side force."""
    steps: tuple[Step, ...]


def partial_slip(patch: Patch, friction: float, side_force: float) -> PartialSlip:
    """The normal force is applied first and held; the side force then rises from zero, and nothing rolls.

    For a circular patch, below gross slip (Johnson, Contact Mechanics, chapter 7). Unlike materials slip
    under the normal force alone, so Dundurs' constant is held to a quarter of the friction, by judgement.
    """
    if patch.long is None or not math.isclose(patch.long, patch.short, rel_tol=0.01):
        raise OutOfRangeError("The patch is not a circle")
    if abs(side_force) >= friction * patch.force:
        raise OutOfRangeError("The side force overcomes friction, so the whole patch slides")
    first, second = (body.material for body in patch.bodies)
    spread = [(1 - 2 * each.poisson_ratio) / each.shear_modulus for each in (first, second)]
    sinking = sum((1 - each.poisson_ratio) / each.shear_modulus for each in (first, second))
    if abs(spread[0] - spread[1]) / (2 * sinking) > friction / 4:
        raise OutOfRangeError("The materials are so unlike that the normal force alone shears the patch")
    sheet = Worksheet()
    sheet.given(k.FORCE, F=patch.force, Q=abs(side_force))
    sheet.given(k.LENGTH, a=math.sqrt(patch.long * patch.short))
    sheet.given(k.STRESS, p_0=patch.peak_pressure)
    sheet.given(k.MODULUS, G_1=first.shear_modulus, G_2=second.shear_modulus)
    sheet.given(k.NUMBER, mu=friction, nu_1=first.poisson_ratio, nu_2=second.poisson_ratio)
    limit = sheet.step("Side force at gross slip", "Q_s", "mu * F", k.FORCE)
    radius = sheet.step("Radius of the stuck circle", "c", "a * cbrt(1 - Q / Q_s)", k.LENGTH)
    share = sheet.step("Share of the area that slips", "s", "1 - (c / a)^2")
    centre = sheet.step("Shear at the centre", "q_0", "mu * p_0 * (1 - c / a)", k.STRESS)
    peak = sheet.step("Shear at the rim of the stuck circle", "q_c", "mu * p_0 * sqrt(s)", k.STRESS)
    sheet.step("Contact modulus in shear", "G_c", "1 / ((2 - nu_1) / G_1 + (2 - nu_2) / G_2)", k.MODULUS)
    shift = sheet.step("Sideways shift", "delta_x", "3 * Q_s * s / (16 * a * G_c)", k.LENGTH)
    formula = "9 * Q_s^2 / (10 * a * G_c) * (1 - (c / a)^5 - 5 * Q * (2 - s) / (6 * Q_s))"
    loss = sheet.step("Loss in a full cycle", "W", formula, k.ENERGY)
    return PartialSlip(limit, radius, share, centre, peak, shift, loss, sheet.steps)
