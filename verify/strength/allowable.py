"""Safety factor against yield, fracture or the ASME shaft allowable."""

from dataclasses import dataclass

from ...core.checks import Verdict
from ...core.quantities import kinds as k
from ...core.quantities.worked import Worksheet
from ...core.tables.materials import Material
from .asme import asme_shaft_allowable

CORNER_SHARE = 1 / 3
"""A sharp corner governs above this share of the governing stress: a tool's radius leaves a Kt of about 3."""


@dataclass(frozen=True)
class Allowable:
    stress: float
    """As an equivalent tensile stress."""
    name: str


def chosen_limit(material: Material, limit: str | None) -> str | None:
    if limit is None and material.yield_strength is None:
        return None if material.ultimate_strength is None else "ultimate"
    return limit or "yield"


def chosen_criterion(material: Material, limit: str | None, criterion: str | None) -> str:
    """The ASME code is written for shear stress, and a brittle material breaks by normal stress."""
    is_brittle = material.yield_strength is None and material.ultimate_strength is not None
    return criterion or ("tresca" if limit == "asme" else "max_principal" if is_brittle else "von_mises")


def measure_of(criterion: str) -> str:
    """A criterion's stress measure. No compressive strength is known, so it is taken as the tensile one."""
    return "max_abs_principal" if criterion == "max_principal" else criterion


def allowable_stress(
    sheet: Worksheet, material: Material, limit: str | None, criterion: str, keyway: bool
) -> Allowable | None:
    """Static strength at room temperature. None if the material gives none."""
    limit = chosen_limit(material, limit)
    if limit == "asme" and material.yield_strength and material.ultimate_strength:
        shear = asme_shaft_allowable(sheet, material.yield_strength, material.ultimate_strength, keyway)
        sheet.given(k.STRESS, tau_a=shear)
        in_pure_shear = {"tresca": "2 * tau_a", "von_mises": "sqrt(3) * tau_a", "max_principal": "tau_a"}
        label = "The criterion's stress at the allowable shear"
        return Allowable(
            sheet.step(label, "sigma_a", in_pure_shear[criterion], k.STRESS), "ASME shaft allowable"
        )
    strength = material.yield_strength if limit == "yield" else material.ultimate_strength
    if limit is None or strength is None:
        return None
    sheet.given(k.STRESS, sigma_a=strength)
    return Allowable(strength, f"{limit} strength")


def safety_factor(sheet: Worksheet, stress: float) -> float:
    """After `allowable_stress` on the same sheet."""
    sheet.given(k.STRESS, sigma=stress)
    return sheet.step("Safety factor", "S", "sigma_a / sigma")


def strong_enough(stress: float, error: float, allowable: float, required: float) -> Verdict:
    """Pass only if the whole band meets the required factor. A stress over the allowable always fails."""
    if (stress + error) * required <= allowable:
        return "pass"
    return "fail" if (stress - error) * required > allowable or stress > allowable else "inconclusive"
