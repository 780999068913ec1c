"""A case with its true answer, and the draws that all families share."""

import math
from dataclasses import dataclass
from typing import Any, TypeVar

from numpy.random import Generator

Tables = dict[str, Any]
T = TypeVar("T")


class UnfitError(Exception):
    """The drawn dimensions do not fit together, or leave the true factor open to argument."""


@dataclass(frozen=True)
class Model:
    tables: Tables
    """Open them with `clutchfea.Case(tables, allow_code=True)`."""
    factor: float
    mode: str
    stress: float | None
    """The governing stress in MPa. None where the case as written has no finite, linear one."""
    strength: float
    """Of the body that governs."""
    uncertainty: float
    """Of `factor` and `stress`, as a share of them."""


@dataclass(frozen=True)
class Material:
    """In mm, N, t and K. The case states every constant, so a change to the library moves no truth."""

    name: str
    modulus: float
    poisson: float
    density: float
    expansion: float
    strength: float
    is_brittle: bool = False

    def table(self) -> Tables:
        limits = {"ultimate": self.strength}
        if not self.is_brittle:
            limits = {"yield": self.strength, "ultimate": 1.3 * self.strength}
        return {
            "name": self.name,
            "youngs_modulus": f"{self.modulus} MPa",
            "poisson_ratio": self.poisson,
            "density": f"{self.density * 1e12} kg/m^3",
            "thermal_expansion": f"{self.expansion} 1/K",
            **{f"{limit}_strength": f"{value} MPa" for limit, value in limits.items()},
        }


DUCTILE = (
    Material("S235", 210e3, 0.3, 7.85e-9, 12e-6, 235),
    Material("S355", 210e3, 0.3, 7.85e-9, 12e-6, 355),
    Material("42CrMo4", 210e3, 0.3, 7.85e-9, 12e-6, 750),
    Material("EN-GJS-500-7", 170e3, 0.275, 7.1e-9, 11e-6, 320),
    Material("6082-T6", 70e3, 0.33, 2.7e-9, 23e-6, 250),
    Material("C93200", 100e3, 0.34, 8.93e-9, 18e-6, 125),
)
GREY_IRON = Material("EN-GJL-250", 115e3, 0.26, 7.2e-9, 10e-6, 250, is_brittle=True)


def pick(rng: Generator, *options: T) -> T:
    return options[rng.integers(len(options))]


def between(rng: Generator, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def true_factor(rng: Generator) -> float:
    """Loads are scaled to this, so that some parts fail and some pass."""
    return between(rng, 0.6, 4)


def with_unit(unit: str, *values: float) -> list[str]:
    return [f"{float(value)!r} {unit}" for value in values]
