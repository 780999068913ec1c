"""What is assumed of a sharp inside corner whose radius nobody has given."""

from typing import Any

import numpy as np

REFERENCE_RADIUS = 0.05
"""In mm. The sharpest tools leave about this, and the notch stress method uses it for thin sheet (IIW)."""

_REFERENCE_IN_WALLS = 0.01
# Over the stress that a mesh shows in a sharp corner. An estimate from a few bores and grooves, whose
# rings stay under it. Plane sections can read over it, as in a narrow V on a coarse mesh.
_OVER_NODAL = 1.6


def reference_radius(wall: float) -> float:
    return min(REFERENCE_RADIUS, _REFERENCE_IN_WALLS * wall)


def singular_power(angle: float) -> float:
    """Stress goes with distance to the minus this, in a wedge of over 180 degrees of material.

    It is 1 - L, for the least root L of sin(L a) + L sin(a) = 0 (Williams, 1952). Shear gives less.
    """
    roots, radians = np.linspace(0.5, 1, 501), np.radians(angle)
    return float(1 - roots[(np.sin(roots * radians) + roots * np.sin(radians)).clip(1e-12).argmin()])


def sharpened(size: float | np.ndarray, radius: float, angle: float = 360.0) -> Any:
    """The most that the stress in a corner of that radius can be, over what elements of `size` show."""
    return _OVER_NODAL * (1 + size / radius) ** singular_power(angle)
