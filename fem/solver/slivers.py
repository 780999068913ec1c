"""Solves exactly on the nodes of the few flattest elements, which would hold up a multigrid cycle.

A sliver ties its nodes together so stiffly that a smoother, which takes one node at a time, cannot move them.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from ...core.mesh.mesh import TET_EDGES
from ..engines.engine import Elements, Map
from .equations import Equations
from .superlu import SuperLU

# In shapes, of which a regular tetrahedron has 1. Where all elements are flat, as in a sheet, a few of them
# solved apart gain nothing. The time on CAD parts with slender blends changes little from 0.1 to 0.2.
_FLAT, _BELOW_MEDIAN = 0.12, 0.3
# Of the elements, and in number: these keep the factor small.
_MOST_SHARE, _MOST = 0.06, 2000


def round_slivers(equations: Equations) -> Callable[[Map], Map]:
    """Wraps a cycle in such a solve before and after, which keeps it symmetric and positive definite."""
    elements = equations.engine.elements
    is_taken = np.zeros(len(elements.points), bool)
    is_taken[elements.tets[_slivers(elements)]] = True
    if not is_taken.any():
        return lambda cycle: cycle
    own = np.flatnonzero(is_taken.repeat(3))
    rows = sp.csr_array(equations.matrix(is_taken))[own]
    factor = SuperLU(sp.csc_array(rows[:, own]), "MMD_AT_PLUS_A")
    columns = rows.T

    def wrapped(cycle: Map, residual: np.ndarray) -> np.ndarray:
        forces = equations.release(residual.astype(float)).reshape(-1)
        first = factor.solve(forces[own])
        step = cycle((forces - columns @ first).reshape(-1, 3)).reshape(-1)
        step[own] += first
        step[own] += factor.solve(forces[own] - rows @ step)
        return equations.release(step.reshape(-1, 3))

    return lambda cycle: lambda residual: wrapped(cycle, residual)


def _slivers(elements: Elements) -> np.ndarray:
    corners = elements.points[elements.tets[:, :4]]
    squares = sum(((corners[:, a] - corners[:, b]) ** 2).sum(axis=1) for a, b in TET_EDGES)
    shapes = 6 * 2**0.5 * elements.volumes / (squares / 6) ** 1.5
    flat = np.flatnonzero(shapes < min(_FLAT, _BELOW_MEDIAN * float(np.median(shapes))))
    return flat[np.argsort(shapes[flat])[: min(int(_MOST_SHARE * len(shapes)), _MOST)]]
