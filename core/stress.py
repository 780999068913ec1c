"""Scalar measures of stress tensors, given as arrays (..., 6) in the order xx, yy, zz, xy, yz, xz.

Further components may follow, as in an envelope over a cycle of loads. They are passed over.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .tables.probes import STRESS_COMPONENTS


def von_mises(stress: np.ndarray) -> np.ndarray:
    xx, yy, zz, xy, yz, xz = np.moveaxis(stress[..., :6], -1, 0)
    return np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * (xy**2 + yz**2 + xz**2))


def as_matrices(stress: np.ndarray) -> np.ndarray:
    return stress[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def as_components(matrices: np.ndarray) -> np.ndarray:
    """The inverse of `as_matrices`."""
    return matrices[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def principal_stresses(stress: np.ndarray) -> np.ndarray:
    """(..., 3), from the least to the greatest."""
    return np.linalg.eigvalsh(as_matrices(stress))


@dataclass(frozen=True)
class ModifiedMohr:
    """The tensile stress that is as near to breaking a brittle material (Shigley, chapter 5).

    It is the greatest principal stress until compression exceeds that, and then falls on a straight line to
    the compressive strength.
    """

    ratio: float
    """Tensile over compressive strength."""


StressMeasure = str | ModifiedMohr | Callable[[np.ndarray], np.ndarray]


def stress_measure(stress: np.ndarray, quantity: StressMeasure) -> np.ndarray:
    """The stress quantity of a probe. Tresca stress is twice the greatest shear stress."""
    if callable(quantity):
        return quantity(stress)
    if quantity == "von_mises":
        return von_mises(stress)
    if isinstance(quantity, str) and quantity in STRESS_COMPONENTS:
        return stress[..., STRESS_COMPONENTS.index(quantity)]
    least, _, greatest = np.moveaxis(principal_stresses(stress), -1, 0)
    if isinstance(quantity, ModifiedMohr):
        return np.maximum(greatest, (1 - quantity.ratio) * np.maximum(greatest, 0) - quantity.ratio * least)
    return {
        "max_principal": greatest,
        "min_principal": least,
        "tresca": greatest - least,
        "max_shear": (greatest - least) / 2,
        "max_abs_principal": np.maximum(greatest, -least),
    }[quantity]
