"""Gauss rules on the line, the triangle and the tetrahedron, from scikit-fem."""

from functools import cache

import numpy as np
from skfem.quadrature import get_quadrature
from skfem.refdom import RefLine, RefTet, RefTri

STIFFNESS_ORDER = 2
"""Four points: exact for a straight element, and the rule of Abaqus's and CalculiX's C3D10."""
MASS_ORDER = 5
"""scikit-fem's first rule with positive weights that is exact for the mass of a straight element."""


@cache
def quadrature(dimension: int, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Local points (q, dimension) and weights. Orders 3 and 4 in three dimensions have a negative one."""
    points, weights = get_quadrature((RefLine, RefTri, RefTet)[dimension - 1], order)
    return points.T, weights
