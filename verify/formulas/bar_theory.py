"""A theory of bars: which loads it takes in, on which sections, and how closely it holds."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.bar import Rectangle, Round, Span
from ..statics.section_forces import COMPONENT_NAMES
from . import sections
from .question import OutOfRangeError

MAX_TAPER = math.radians(10)
MAX_WIDTH_OVER_DEPTH = 2.0


@dataclass(frozen=True)
class BarTheory:
    components: tuple[int, ...]
    """Of the resultant, as in `statics`."""
    stress_tolerance: float
    displacement_tolerance: float
    shape: type[Round] | type[Rectangle] | None = None
    shear_deformation: bool = True

    def require_shape(self, span: Span, resultants: np.ndarray) -> None:
        """`resultants` are those that the theory takes in, at one station or at several."""
        if self.shape is not None and not isinstance(span.section, self.shape):
            raise OutOfRangeError(f"The section is not {'round' if self.shape is Round else 'rectangular'}")
        if math.atan(sections.taper(span)) > MAX_TAPER:
            raise OutOfRangeError(f"A side tapers by more than {math.degrees(MAX_TAPER):.0f} degrees")
        depths = sections.depths(span.section)
        sizes = np.abs(np.atleast_2d(resultants)).max(axis=0)
        bending = np.array([sizes[5] + sizes[1] * depths[0], sizes[4] + sizes[2] * depths[1]])
        others = sizes[0] * max(depths) + sizes[3]
        for plane in np.flatnonzero(bending > 1e-3 * (bending.sum() + others)):
            require_beam(depths[1 - plane], depths[plane])

    def require_complete(self, value_under: Callable[[tuple[int, ...]], float], margin: float) -> None:
        """Refuses where the loads that the theory leaves out would change the value by more than `margin`."""
        value = value_under(self.components)
        left_out = [i for i in range(6) if i not in self.components]
        if left_out and abs(value_under(tuple(range(6))) - value) > margin:
            worst = max(left_out, key=lambda i: abs(value_under((*self.components, i)) - value))
            raise OutOfRangeError(f"The formula leaves out the {COMPONENT_NAMES[worst]}, which matters here")


def require_beam(width: float, depth: float) -> None:
    if width > MAX_WIDTH_OVER_DEPTH * depth * (1 + 1e-9):
        raise OutOfRangeError(f"The part is {width / depth:.3g} times as wide as thick: a plate, not a beam")
