"""High-cycle fatigue by the stress-life method: Goodman's line, Marin's factors and a first-cycle check.

The constants are those of Shigley's Mechanical Engineering Design, 10th edition, quoted second-hand.
"""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.checks import Verdict
from ...core.errors import InputError
from ...core.quantities import kinds as k
from ...core.quantities.worked import Step, Worksheet
from ...core.stress import principal_stresses, von_mises
from ...core.tables.material_library import find_material
from ...core.tables.materials import Material
from ...core.tables.schema import AnyCase, Length, Number, Stress, Table

# The factor and exponent on the ultimate strength in MPa.
_SURFACES = {
    "ground": (1.58, -0.085),
    "machined": (4.51, -0.265),
    "hot_rolled": (57.7, -0.718),
    "forged": (272, -0.995),
}
_AXIAL_FACTOR = 0.85
_LARGEST_DIAMETER = 254.0
_KNEE_CYCLES = 1e6


class FatigueSettings(Table):
    """A load that varies between two levels, each a factor on all of the case's loads."""

    min_factor: Number = Field(default=0.0, description="The lower level: 0 is unloaded, -1 fully reversed.")
    max_factor: Number = Field(default=1.0, description="The upper level.")
    surface: Annotated[Literal["polished", "ground", "machined", "hot_rolled", "forged"], AnyCase] = Field(
        default="machined", description="The finish at the governing place."
    )
    loading: Annotated[Literal["bending", "torsion", "axial"], AnyCase] | None = Field(
        default=None,
        description="Default: torsion if the stress is pure shear, else the worse of the others.",
    )
    diameter: Length | None = Field(
        default=None, gt=0, description="For the size factor. Default: that of a built-in part."
    )
    reliability: Number = Field(
        default=0.99, ge=0.5, le=0.999999, description="The share of parts that must reach the life."
    )
    cycles: Number | None = Field(default=None, ge=1000, description="The life. Default: unlimited.")
    endurance_limit: Stress | None = Field(
        default=None,
        gt=0,
        description="Of a polished specimen in reversed bending. Needed for any material but steel; "
        "for one with no limit, its fatigue strength at the life wanted.",
    )
    required_safety_factor: Number = Field(default=1.0, gt=0, description="Exit 1 unless shown to be met.")

    @model_validator(mode="after")
    def _varies(self) -> Self:
        if self.min_factor >= self.max_factor:
            raise InputError(
                "The lower level is not below the upper", "Make it less than max_factor", "min_factor"
            )
        return self


@dataclass(frozen=True)
class Fatigue:
    safety_factor: float
    """On both load levels together: the lesser of Goodman's and that against yield."""
    goodman_factor: float
    yield_factor: float | None
    verdict: Verdict
    amplitude: float
    mean: float
    fatigue_strength: float
    """Of the part, fully reversed, at the life wanted."""
    steps: tuple[Step, ...]
    notes: tuple[str, ...]


def check_fatigue(settings: FatigueSettings, material: Material) -> None:
    """Refuses a material that the method cannot judge. The keys are those of the whole case."""
    if material.ultimate_strength is None:
        raise InputError(
            "Fatigue needs the material's ultimate strength", "Give material.ultimate_strength", "fatigue"
        )
    if settings.endurance_limit is None and not _is_steel(material):
        raise InputError(
            "The endurance limit can be estimated for carbon and low-alloy steel only",
            "Give this material's, or for one without (aluminium) its fatigue strength at the life wanted",
            "fatigue.endurance_limit",
        )
    if (settings.endurance_limit or 0) >= material.ultimate_strength:
        raise InputError("This is not below the ultimate strength", "Check it", "fatigue.endurance_limit")


def assess_fatigue(
    settings: FatigueSettings,
    material: Material,
    stress: np.ndarray,
    relative_error: float,
    diameter: float | None,
) -> Fatigue:
    """`stress` is the tensor, not zero, at the governing place under the loads of the case."""
    check_fatigue(settings, material)
    sheet, notes = Worksheet(), []
    sheet.given(k.STRESS, S_u=material.ultimate_strength or 0, MPa=1)
    sheet.given(k.NUMBER, f_min=settings.min_factor, f_max=settings.max_factor)
    least, _, greatest = principal_stresses(stress)
    if material.yield_strength is None:
        sheet.found(
            "Stress",
            "sigma",
            max(greatest, -least, von_mises(stress)),
            k.STRESS,
            "From FE: the greater of von Mises and principal stress",
        )
    else:
        sheet.found("Stress", "sigma", float(von_mises(stress)), k.STRESS, "Von Mises, from FE")
    amplitude = sheet.step("Stress amplitude", "sigma_a", "sigma * (f_max - f_min) / 2", k.STRESS)
    mean = sheet.step("Mean stress", "sigma_m", "sigma * abs(f_max + f_min) / 2", k.STRESS)
    level = settings.min_factor + settings.max_factor
    if level and np.sign(level) * (greatest + least) < -0.1 * (greatest - least):
        notes.append(
            "The mean stress is compressive here, which does no harm. It is counted as tensile all the same, "
            "since another place may carry as much in tension."
        )

    is_pure_shear = abs(greatest + least) < 0.1 * (greatest - least)
    loading = settings.loading or ("torsion" if is_pure_shear else None)
    strength = _part_strength(sheet, settings, material, loading, settings.diameter or diameter, notes)
    if material.is_brittle:
        # The root of n a = (1 - n m) / (1 + n m), with a and m over their strengths.
        sheet.step("Sum of the shares", "u", "sigma_a / S_f + sigma_m / S_u")
        formula = "2 / (u + sqrt(u^2 + 4 * sigma_a * sigma_m / (S_f * S_u)))"
        goodman = sheet.step("Safety factor on the Smith-Dolan line", "n_f", formula)
    else:
        goodman = sheet.step("Safety factor on Goodman's line", "n_f", "1 / (sigma_a / S_f + sigma_m / S_u)")
    factor, against_yield = goodman, None
    if material.yield_strength is not None:
        sheet.given(k.STRESS, S_y=material.yield_strength)
        against_yield = sheet.step(
            "Safety factor against yield in the first cycle", "n_y", "S_y / (sigma_a + sigma_m)"
        )
        factor = sheet.step("Safety factor", "n", "min(n_f, n_y)")
    notes.append("Full notch sensitivity is assumed (Kf = Kt), which is conservative for a small radius.")

    needed = settings.required_safety_factor
    verdict: Verdict = "inconclusive"
    if factor >= needed * (1 + relative_error):
        verdict = "pass"
    elif factor < needed * (1 - relative_error):
        verdict = "fail"
    return Fatigue(
        factor, goodman, against_yield, verdict, amplitude, mean, strength, sheet.steps, tuple(notes)
    )


def _is_steel(material: Material) -> bool:
    """By its name in the library, or else by its stiffness and by having a yield point."""
    if material.name is not None:
        try:
            return find_material(material.name).family == "steel"
        except InputError:
            pass
    return 190e3 <= material.youngs_modulus <= 220e3 and material.yield_strength is not None


def _part_strength(
    sheet: Worksheet,
    settings: FatigueSettings,
    material: Material,
    loading: str | None,
    diameter: float | None,
    notes: list[str],
) -> float:
    """Writes `S_f`."""
    if settings.endurance_limit is None:
        sheet.step(
            "Endurance limit of a specimen",
            "S_0",
            "min(0.5 * S_u, 700 * MPa)",
            k.STRESS,
            "The rule for steel",
        )
        if material.name is None:
            notes.append(
                "The material is taken to be a carbon or low-alloy steel. If it is not, give endurance_limit."
            )
    else:
        sheet.found("Endurance limit of a specimen", "S_0", settings.endurance_limit, k.STRESS, "As given")

    surface = "1"
    if settings.surface in _SURFACES:
        surface = "min(1, {} * (S_u / MPa)^{})".format(*_SURFACES[settings.surface])
    sheet.step("Surface factor", "k_a", surface, note=settings.surface.replace("_", " ").capitalize())
    _size_factor(sheet, loading, diameter, notes)
    deviate = NormalDist().inv_cdf(settings.reliability)
    sheet.found("Normal deviate", "z", deviate, k.NUMBER, f"For {100 * settings.reliability:g} % reliability")
    sheet.step("Reliability factor", "k_e", "1 - 0.08 * z")

    if not _is_steel(material):
        notes.append(
            "The result holds for the life at which the given endurance_limit was measured, and no longer."
        )
    if not _is_steel(material) or (settings.cycles or _KNEE_CYCLES) >= _KNEE_CYCLES:
        return sheet.step("Fatigue strength of the part", "S_f", "k_a * k_b * k_e * S_0", k.STRESS)
    sheet.step("Endurance limit of the part", "S_e", "k_a * k_b * k_e * S_0", k.STRESS)
    sheet.step("Strength for the fit", "s", "min(S_u / MPa, 1400)")
    share = "min(0.9, 1.06 - 0.00041 * s + 0.00000015 * s^2)"
    sheet.step("Fatigue strength at 1000 cycles", "S_3", f"max(S_e, k_e * S_u * {share})", k.STRESS)
    sheet.given(k.NUMBER, N=settings.cycles or _KNEE_CYCLES)
    formula = "S_3 * (S_e / S_3)^(log10(N) / 3 - 1)"
    return sheet.step("Fatigue strength of the part", "S_f", formula, k.STRESS, "Basquin's line")


def _size_factor(sheet: Worksheet, loading: str | None, diameter: float | None, notes: list[str]) -> None:
    """Writes `k_b`. Under axial load size plays no part, but the whole section is stressed alike."""
    if loading == "axial":
        sheet.step("Factor for axial load", "k_b", f"{_AXIAL_FACTOR}")
        return
    if diameter is None:
        notes.append("The size factor is that of a very large part. Give diameter for a better one.")
    sheet.given(k.LENGTH, d=diameter or _LARGEST_DIAMETER, mm=1)
    is_small = (diameter or _LARGEST_DIAMETER) <= 51
    formula = "min(1, 1.24 * (d / mm)^-0.107)" if is_small else "1.51 * (d / mm)^-0.157"
    if loading is None:
        note = 'No more than the factor for axial load, unless loading = "bending" is given'
        sheet.step("Size factor", "k_b", f"min({_AXIAL_FACTOR}, {formula})", note=note)
    else:
        sheet.step("Size factor", "k_b", formula)
