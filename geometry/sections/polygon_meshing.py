"""Meshes a cross-section, given as polygons, with flat triangles."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .section_meshing import Triangulate

# With about this many, a rectangle's torsion constant and greatest shear stress are good to 0.2 %.
_ELEMENTS = 800


def polygon_mesh(
    rings: Sequence[np.ndarray], max_corners: int, triangulate: Triangulate
) -> tuple[np.ndarray, np.ndarray]:
    """Points and triangles. The first ring is the outer one; the time goes with the corners that are kept."""
    import shapely

    exact = shapely.Polygon(rings[0], rings[1:])
    wall = 2 * exact.area / exact.length
    outlines: Any = (exact.simplify(2e-4 * wall * 2**step) for step in range(9))
    simple_enough = (each for each in outlines if shapely.get_num_coordinates(each) <= max_corners)
    outline = next(simple_enough, None) or exact.simplify(wall / 20)
    size = min(math.sqrt(2.3 * exact.area / _ELEMENTS), max(wall / 2, exact.length / (8 * max_corners)))
    loops = shapely.get_rings(outline.segmentize(size))
    return triangulate([shapely.get_coordinates(loop)[:-1] for loop in loops], ())
