"""The validity of curved tetrahedra, and the repair of those that curving has turned inside out.

The Jacobian determinant of a 10-node tetrahedron is a cubic. Its 20 Bezier coefficients bound it from below
over the whole element, which values at Gauss points or nodes do not.
"""

from itertools import product
from math import factorial

import numpy as np

from ...core.mesh.element import shape_gradients
from ...core.mesh.mesh import TET_EDGES

USABLE = 0.05
"""The least scaled Jacobian that is solved. Nearer to zero, the stress in the element means little."""

_POWERS = np.array([p for p in product(range(4), repeat=4) if sum(p) == 3])
_LATTICE = _POWERS / 3
_TO_BEZIER = np.linalg.inv(
    np.prod(_LATTICE[:, None] ** _POWERS, axis=2) * [6 / np.prod([factorial(n) for n in p]) for p in _POWERS]
)

_GRADIENTS = shape_gradients(_LATTICE[:, 1:]).swapaxes(0, 1).reshape(60, 10)
"""Of the 10 shape functions, in 3 directions at the 20 lattice points."""


def straight_jacobians(points: np.ndarray, tets: np.ndarray) -> np.ndarray:
    """Six times the signed volume between each element's corners."""
    a, b, c = (points[tets[:, i]] - points[tets[:, 0]] for i in (1, 2, 3))
    return np.einsum("ij,ij->i", np.cross(a, b), c)


def _tangents(nodes: np.ndarray) -> np.ndarray:
    """(3 directions, elements, 20, xyz) from (elements, 10, xyz)."""
    return (_GRADIENTS @ (nodes - nodes[:, :1])).reshape(-1, 3, 20, 3).swapaxes(0, 1)


def _bezier(nodes: np.ndarray) -> np.ndarray:
    u, v, w = _tangents(nodes)
    return np.einsum("eqi,eqi->eq", np.cross(u, v), w) @ _TO_BEZIER.T


def _bowed(points: np.ndarray, tets: np.ndarray) -> np.ndarray:
    """Which elements have an edge that is not straight."""
    ends = np.zeros((len(points), 2), dtype=int)
    ends[tets[:, 4:]] = tets[:, TET_EDGES]
    a, b = points[ends[:, 0]], points[ends[:, 1]]
    is_bowed = ((2 * points - a - b) ** 2).sum(axis=1) > 1e-16 * ((a - b) ** 2).sum(axis=1)
    return is_bowed[tets[:, 4:]].any(axis=1)


def volumes(points: np.ndarray, tets: np.ndarray) -> np.ndarray:
    result = straight_jacobians(points, tets) / 6
    curved = np.flatnonzero(_bowed(points, tets))
    for chunk in np.array_split(curved, len(curved) // 2000 + 1):
        result[chunk] = _bezier(points[tets[chunk]]).mean(axis=1) / 6
    return result


def scaled_jacobians(points: np.ndarray, tets: np.ndarray) -> np.ndarray:
    """A lower bound on each element's Jacobian, over that of the straight element with its corners."""
    straight = straight_jacobians(points, tets)
    quality = np.where(straight > 0, 1.0, -1.0)
    curved = np.flatnonzero(_bowed(points, tets) & (straight > 0))
    for chunk in np.array_split(curved, len(curved) // 2000 + 1):
        quality[chunk] = _bezier(points[tets[chunk]]).min(axis=1) / straight[chunk]
    return quality


def untangle(
    points: np.ndarray, tets: np.ndarray, quality: np.ndarray, movable: np.ndarray, goal: float
) -> None:
    """Moves the `movable` nodes of elements worse than `goal`. Updates `points` and `quality` in place."""
    for _ in range(3):
        free = np.zeros(len(points), dtype=bool)
        free[tets[quality < goal]] = True
        free &= movable
        patch = np.flatnonzero(free[tets].any(axis=1))
        if not len(patch):
            return
        nodes, local = np.unique(tets[patch], return_inverse=True)
        local = local.reshape(-1, 10)
        points[nodes] = _relax(points[nodes], local, free[nodes], 1.3 * goal)
        quality[patch] = scaled_jacobians(points[nodes], local)
        if quality[patch].min() > 0.6 * goal:
            return


def _relax(points: np.ndarray, tets: np.ndarray, free: np.ndarray, goal: float) -> np.ndarray:
    """Damped Jacobi steps on the cubed shortfall of the Bezier coefficients below `goal`."""
    scale = np.abs(straight_jacobians(points, tets))[:, None] + 1e-300

    def gather(values: np.ndarray, elements: np.ndarray) -> np.ndarray:
        return np.bincount(tets[elements].ravel(), values.ravel(), len(points))

    shortfall = np.maximum(goal - _bezier(points[tets]) / scale, 0)
    for _ in range(30):
        active = np.flatnonzero(shortfall.max(axis=1) > 0.05 * goal)
        if not len(active):
            break
        u, v, w = _tangents(points[tets[active]])
        cofactors = np.stack([np.cross(v, w), np.cross(w, u), np.cross(u, v)], axis=-1)
        at_lattice = cofactors @ _GRADIENTS.reshape(3, 20, 10).swapaxes(0, 1)
        gradients = (_TO_BEZIER @ at_lattice.reshape(-1, 20, 30)).reshape(-1, 20, 3, 10)
        gradients *= free[tets[active]][:, None, None, :] / scale[active, :, None, None]
        lack = shortfall[active]
        pull = np.einsum("ek,ekin->ien", lack**2, gradients)
        # Each row's absolute sum bounds the coupling between nodes, so that all may step at once.
        reach = np.linalg.norm(gradients, axis=2)
        stiffness = gather(np.einsum("ek,ekn->en", lack * reach.sum(axis=2), reach), active)
        step = np.stack([gather(part, active) for part in pull], axis=1) / (stiffness[:, None] + 1e-300)
        moved = np.flatnonzero(np.abs(step).sum(axis=1)[tets].sum(axis=1))
        for damping in (1.0, 0.3, 0.1):
            trial = points + damping * step
            after = np.maximum(goal - _bezier(trial[tets[moved]]) / scale[moved], 0)
            if (after**3).sum() < (shortfall[moved] ** 3).sum():
                points, shortfall[moved] = trial, after
                break
        else:
            break
    return points
