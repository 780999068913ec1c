"""What a stress is held against: the criterion, and yield, fracture or the ASME shaft allowable."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from ...core.quantities import kinds as k
from ...core.quantities.worked import Worksheet
from ...core.tables.materials import Material
from ...core.tables.schema import AnyCase, Length, Number, Table
from .asme import asme_shaft_allowable


class StrengthSettings(Table):
    """The failure criterion and the allowable stress."""

    criterion: Annotated[Literal["von_mises", "tresca", "max_principal"], AnyCase] | None = Field(
        default=None,
        description="Default: von_mises; tresca for the ASME limit; max_principal without a yield point.",
    )
    limit: Annotated[Literal["yield", "ultimate", "asme"], AnyCase] | None = Field(
        default=None, description="Default: yield, or ultimate for a material with no yield strength."
    )
    keyway: bool = Field(default=False, description="Lowers the ASME shaft allowable by a quarter.")
    required_safety_factor: Number | None = Field(
        default=None, gt=0, description="Exit 1 unless shown to be met."
    )
    corner_radius: Length | None = Field(
        default=None, gt=0, description="The radius that the part's sharp inside corners really have."
    )


@dataclass(frozen=True)
class StrengthCriterion:
    """How stress is turned into one number for a part."""

    name: str
    weights: tuple[float, ...]
    """For each body, the greatest allowable stress over its own."""
    accuracy: float

    @property
    def measure(self) -> str:
        """No compressive strength is known, so it is taken as the tensile one."""
        return "max_abs_principal" if self.name == "max_principal" else self.name

    @property
    def is_plain_von_mises(self) -> bool:
        return self.measure == "von_mises" and set(self.weights) == {1.0}


@dataclass(frozen=True)
class Allowable:
    stress: float
    """As an equivalent tensile stress."""
    name: str


def chosen_criterion(material: Material, settings: StrengthSettings) -> str:
    """The ASME code is written for shear stress, and a brittle material breaks by normal stress."""
    is_brittle = material.yield_strength is None and material.ultimate_strength is not None
    default = "tresca" if settings.limit == "asme" else "max_principal" if is_brittle else "von_mises"
    return settings.criterion or default


def allowable_stress(
    sheet: Worksheet, material: Material, settings: StrengthSettings, criterion: str
) -> Allowable | None:
    """Static strength at room temperature. None if the material gives none."""
    limit, keyway = settings.limit or ("yield" if material.yield_strength else "ultimate"), settings.keyway
    if limit == "asme" and material.yield_strength and material.ultimate_strength:
        shear = asme_shaft_allowable(sheet, material.yield_strength, material.ultimate_strength, keyway)
        sheet.given(k.STRESS, tau_a=shear)
        in_pure_shear = {"tresca": "2 * tau_a", "von_mises": "sqrt(3) * tau_a", "max_principal": "tau_a"}
        label = "The criterion's stress at the allowable shear"
        return Allowable(
            sheet.step(label, "sigma_a", in_pure_shear[criterion], k.STRESS), "ASME shaft allowable"
        )
    strength = material.yield_strength if limit == "yield" else material.ultimate_strength
    if strength is None:
        return None
    sheet.given(k.STRESS, sigma_a=strength)
    return Allowable(strength, f"{limit} strength")


def strength_criterion(
    materials: Sequence[Material], settings: StrengthSettings, accuracy: float
) -> StrengthCriterion:
    # Normal stress would overrate a ductile body in shear, so it is the default only if all are brittle.
    defaults = {chosen_criterion(material, settings) for material in materials}
    criterion = defaults.pop() if len(defaults) == 1 else "von_mises"
    allowables = allowables_of(materials, settings, criterion)
    weights = [max(allowables) / each for each in allowables] if allowables else [1.0] * len(materials)
    return StrengthCriterion(criterion, tuple(weights), accuracy)


def allowables_of(materials: Sequence[Material], settings: StrengthSettings, criterion: str) -> list[float]:
    """By body. Empty unless every body has one."""
    found = [allowable_stress(Worksheet(), m, settings, criterion) for m in materials]
    return [each.stress for each in found if each] if all(found) else []
