"""What a stress is held against: the criterion, and yield, fracture or the ASME shaft allowable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ...core.quantities import kinds as k
from ...core.quantities.worked import Worksheet
from ...core.stress import ModifiedMohr, StressMeasure, stress_measure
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
    """How stress is turned into one number for a part, with each body judged as its material asks."""

    names: tuple[str, ...]
    """By body, like the next two."""
    measures: tuple[StressMeasure, ...]
    weights: tuple[float, ...]
    """The greatest allowable stress over the body's own."""
    groups: tuple[tuple[int, ...], ...]
    """The bodies of each material."""
    allowable: float | None
    """Of a weighted stress. None unless every body has a strength."""
    required: float
    accuracy: float
    follows_each: bool = False
    """Whether each material's highest stress is wanted, as it is for fatigue, which ranks them otherwise."""
    follows_notches: bool = False
    """Whether each notch that matters is wanted to the accuracy, as for a shaft's proof notch by notch."""

    @property
    def limit(self) -> float:
        """The weighted stress at which the required factor is just met."""
        return (self.allowable or math.inf) / self.required

    @property
    def is_plain_von_mises(self) -> bool:
        return set(self.measures) == {"von_mises"} and set(self.weights) == {1.0}

    def weighted(self, stress: np.ndarray, bodies: np.ndarray) -> np.ndarray:
        """Of tensors (n, ..., 6), each row in its body."""
        values = np.empty(stress.shape[:-1])
        for body in np.unique(bodies):
            values[bodies == body] = self.weights[body] * stress_measure(
                stress[bodies == body], self.measures[body]
            )
        return values


@dataclass(frozen=True)
class Allowable:
    stress: float
    """As an equivalent tensile stress."""
    name: str


def chosen_criterion(material: Material, settings: StrengthSettings) -> str:
    """The ASME code is written for shear stress, and a brittle material breaks by normal stress."""
    by_material = "max_principal" if material.is_brittle else "von_mises"
    default = "tresca" if settings.limit == "asme" else by_material
    return settings.criterion or default


def allowable_stress(sheet: Worksheet, material: Material, settings: StrengthSettings) -> Allowable | None:
    """Static strength at room temperature. None if the material gives none."""
    limit, keyway = settings.limit or ("yield" if material.yield_strength else "ultimate"), settings.keyway
    if limit == "asme" and material.yield_strength and material.ultimate_strength:
        shear = asme_shaft_allowable(sheet, material.yield_strength, material.ultimate_strength, keyway)
        sheet.given(k.STRESS, tau_a=shear)
        in_pure_shear = {"tresca": "2 * tau_a", "von_mises": "sqrt(3) * tau_a", "max_principal": "tau_a"}
        label = "The criterion's stress at the allowable shear"
        return Allowable(
            sheet.step(label, "sigma_a", in_pure_shear[chosen_criterion(material, settings)], k.STRESS),
            "ASME shaft allowable",
        )
    strength = material.yield_strength if limit == "yield" else material.ultimate_strength
    if strength is None:
        return None
    sheet.given(k.STRESS, sigma_a=strength)
    return Allowable(strength, f"{limit} strength")


def strength_criterion(
    materials: Sequence[Material], settings: StrengthSettings, accuracy: float
) -> StrengthCriterion:
    names = tuple(chosen_criterion(material, settings) for material in materials)
    found = [allowable_stress(Worksheet(), material, settings) for material in materials]
    allowables = [each.stress for each in found if each] if all(found) else []
    groups = (tuple(i for i, other in enumerate(materials) if other == each) for each in materials)
    return StrengthCriterion(
        names,
        tuple(map(_measure, names, materials)),
        tuple(max(allowables) / each for each in allowables) or (1.0,) * len(materials),
        tuple(dict.fromkeys(groups)),
        max(allowables, default=None),
        settings.required_safety_factor or 1.0,
        accuracy,
    )


def _measure(name: str, material: Material) -> StressMeasure:
    if name != "max_principal":
        return name
    tensile, compressive = material.ultimate_strength, material.compressive_strength
    return ModifiedMohr(tensile / compressive if material.is_brittle and tensile and compressive else 1.0)
