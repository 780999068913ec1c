"""The quadratic line, triangle and tetrahedron: their nodes, faces and shape functions.

A test holds these against scikit-fem's elements, which only `fem` may import.
"""

import math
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
    return _affine(local, _forms(local.shape[-1])[0])


def shape_values(local: np.ndarray) -> np.ndarray:
    """(..., nodes) at local coordinates (..., dimension)."""
    _, first, second, _ = _forms(local.shape[-1])
    values = _affine(local, first)
    values *= _affine(local, second)
    return values


def shape_gradients(local: np.ndarray) -> np.ndarray:
    """(..., dimension, nodes): the derivatives along each local coordinate."""
    _, first, _, gradients = _forms(local.shape[-1])
    return _affine(local, gradients).reshape(*local.shape, first.shape[1])


@cache
def _forms(dimension: int) -> tuple[np.ndarray, ...]:
    """For `_affine`: the corners' weights, the two factors of each shape function, and their gradients."""
    one = np.eye(dimension + 1)[:, :1]
    weights, (a, b) = np.eye(dimension + 1), _EDGES[dimension].T
    weights[1:, 0] = -1
    first, second = np.c_[weights, 4 * weights[:, a]], np.c_[2 * weights - one, weights[:, b]]
    gradients = first[:, None] * second[1:] + second[:, None] * first[1:]
    return weights, first, second, gradients.reshape(dimension + 1, -1)


def _affine(local: np.ndarray, form: np.ndarray) -> np.ndarray:
    """`form` has a row of constants, and then one for each coordinate."""
    values = local.reshape(math.prod(local.shape[:-1]), local.shape[-1]) @ form[1:]
    values += form[0]
    return values.reshape(*local.shape[:-1], form.shape[1])


@cache
def lattice(dimension: int, steps: int) -> np.ndarray:
    """Evenly spaced local points that include the corners."""
    return np.array([p for p in product(range(steps + 1), repeat=dimension) if sum(p) <= steps]) / steps
