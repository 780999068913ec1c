"""Gauss rules on the line, the triangle and the tetrahedron, from scikit-fem."""

from functools import cache

import numpy as np
from skfem.quadrature import get_quadrature
from skfem.refdom import RefLine, RefTet, RefTri


@cache
def quadrature(dimension: int, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Local points (q, dimension) and weights. Orders 3 and 4 in three dimensions have a negative one."""
    points, weights = get_quadrature((RefLine, RefTri, RefTet)[dimension - 1], order)
    return points.T, weights
