"""The stresses in a half-space below the middle of a Hertz patch, with no shear on the surface."""

from dataclasses import dataclass

import numpy as np

from ...core.hertz import axis_integrals


@dataclass(frozen=True)
class Peak:
    stress: float
    depth: float


def stresses_below(long: float | None, short: float, poisson_ratio: float, depths: np.ndarray) -> np.ndarray:
    """Rows of the principal stresses over the peak pressure: along the patch, across it, and normal to it.

    From Boussinesq's potentials, for an ellipse of these axes or, with no `long`, a line in plane strain.
    """
    nu, z = poisson_ratio, depths / short
    across = np.hypot(1, z)
    if long is None:
        sideways, normal = 2 * z - (1 + 2 * z**2) / across, -1 / across
        return np.array([nu * (sideways + normal), sideways, normal])
    a = long / short
    along = np.hypot(a, z)
    _, *integrals = axis_integrals(a, z)
    normal = -a / (along * across)
    common = 2 * nu * (normal + a * z * sum(integrals))
    in_plane = (
        common + a * (2 * (1 - nu) * z * integral - (1 - 2 * nu) / (own * (along + across)))
        for integral, own in zip(integrals, (along, across), strict=True)
    )
    return np.array([*in_plane, normal])


def greatest_von_mises(pressure: float, long: float | None, short: float, poisson_ratio: float) -> Peak:
    """It lies less than one short semi-axis deep; with a low Poisson's ratio, on the surface."""
    low, high = 0.0, short
    peak = Peak(0.0, 0.0)
    for _ in range(4):
        depths = np.linspace(low, high, 41)
        stresses = stresses_below(long, short, poisson_ratio, depths)
        von_mises = np.sqrt(((stresses - np.roll(stresses, 1, axis=0)) ** 2).sum(axis=0) / 2)
        best = int(von_mises.argmax())
        peak = Peak(pressure * float(von_mises[best]), float(depths[best]))
        low, high = depths[max(best - 1, 0)], depths[min(best + 1, 40)]
    return peak
