"""The values that refinement follows from mesh to mesh, and the keys that they go by in a load case."""

from dataclasses import dataclass

import numpy as np

from ..core.tables.schema import Vector
from ..verify.strength.governing import StressKey


@dataclass(frozen=True)
class OfProbe:
    name: str


@dataclass(frozen=True)
class OfHandCheck:
    index: int
    reading: str


@dataclass(frozen=True)
class OfMode:
    index: int


@dataclass(frozen=True)
class OfShaft:
    region: str
    quantity: str


@dataclass(frozen=True)
class OfWhirl:
    index: int


@dataclass(frozen=True)
class OfContact:
    name: str
    quantity: str


Key = StressKey | OfProbe | OfHandCheck | OfMode | OfShaft | OfWhirl | OfContact


@dataclass(frozen=True, eq=False)
class TrackedValue:
    """A value on one mesh, and what refinement owes it."""

    value: float
    goal: float
    """The band to reach, in the value's unit."""
    energy_error: float
    at: Vector | None = None
    elements: np.ndarray | None = None
    """Those that decide a stress. None for a value that hangs on the whole mesh, such as a deflection."""
    shares: np.ndarray | float = 1.0
    """For each of them, its own part of the error as a share of the worst."""
    jump: float = 0.0
    steers: bool = True
    singular: bool = False
    extra_error: float = 0.0
    """What no mesh can reduce, such as the modes left out of a transient analysis."""
    uplift: float = 0.0
    """The part of that and of the goal by which the value may be high on purpose."""
    is_resolved_apart: bool = False
    """Whether a submodel gives it, for which the 3D elements need neither a fine surround nor the radius."""


Tracked = dict[Key, TrackedValue]


def energy_error(element_error: np.ndarray, energy: float) -> float:
    """The Zienkiewicz-Zhu estimate, squared, as a share of the energy."""
    total = float(element_error.sum())
    return total / (energy + total) if total > 0 else 0.0
