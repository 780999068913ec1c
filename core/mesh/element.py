"""The quadratic line, triangle and tetrahedron: their nodes, faces and shape functions.

A test holds these against scikit-fem's elements, which only `fem` may import.
"""

from functools import cache
from itertools import product

import numpy as np

from .mesh import TET_EDGES, TRIANGLE_EDGES

TET_FACES = np.array([(0, 2, 1, 6, 5, 4), (0, 1, 3, 4, 8, 7), (1, 2, 3, 5, 9, 8), (0, 3, 2, 7, 9, 6)])
"""As 6-node triangles, anticlockwise seen from outside, in the order of Abaqus's S1 to S4."""

OPPOSITE_CORNER = [3, 2, 0, 1]
"""Of each face."""

TRIANGLE_SIDES = np.array([(a, b, 3 + side) for side, (a, b) in enumerate(TRIANGLE_EDGES)])
"""As 3-node lines: end, end, middle."""

_EDGES = {1: np.array([(0, 1)]), 2: np.array(TRIANGLE_EDGES), 3: np.array(TET_EDGES)}


def _nodes(dimension: int) -> np.ndarray:
    corners = np.eye(dimension + 1)[:, 1:]
    return np.concatenate([corners, corners[_EDGES[dimension]].mean(axis=1)])


TRIANGLE_NODES, TET_NODES = _nodes(2), _nodes(3)
"""In local coordinates."""


def barycentric(local: np.ndarray) -> np.ndarray:
    """The weight of each corner."""
    return np.concatenate([1 - local.sum(axis=-1, keepdims=True), local], axis=-1)


def shape_values(local: np.ndarray) -> np.ndarray:
    """(..., nodes) at local coordinates (..., dimension)."""
    weights, (a, b) = barycentric(local), _EDGES[local.shape[-1]].T
    return np.concatenate([weights * (2 * weights - 1), 4 * weights[..., a] * weights[..., b]], axis=-1)


def shape_gradients(local: np.ndarray) -> np.ndarray:
    """(..., dimension, nodes): the derivatives along each local coordinate."""
    dimension = local.shape[-1]
    weights, (a, b) = barycentric(local)[..., None, :], _EDGES[dimension].T
    rates = np.c_[-np.ones(dimension), np.eye(dimension)]
    of_edges = 4 * (weights[..., a] * rates[:, b] + weights[..., b] * rates[:, a])
    return np.concatenate([(4 * weights - 1) * rates, of_edges], axis=-1)


@cache
def lattice(dimension: int, steps: int) -> np.ndarray:
    """Evenly spaced local points that include the corners."""
    return np.array([p for p in product(range(steps + 1), repeat=dimension) if sum(p) <= steps]) / steps
