"""The cut through a part on a plane. Geometry makes it, and the hand check works out its properties."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class CadSection:
    pieces: tuple[tuple[np.ndarray, ...], ...]
    """For each separate piece, its outer ring and then its holes, as (points, xyz) on the true outline.

    A ring does not repeat its first point. There is no piece where the plane misses the part.
    """
