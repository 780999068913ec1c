"""Shape functions and quadrature of the quadratic line, triangle and tetrahedron, from scikit-fem."""

from functools import cache
from itertools import product

import numpy as np
from skfem import ElementLineP2, ElementTetP2, ElementTriP2
from skfem.quadrature import get_quadrature

_ELEMENTS = {1: ElementLineP2(), 2: ElementTriP2(), 3: ElementTetP2()}

TET_NODES: np.ndarray = ElementTetP2.doflocs
TRIANGLE_NODES: np.ndarray = ElementTriP2.doflocs

TET_FACES = np.array([(0, 2, 1, 6, 5, 4), (0, 1, 3, 4, 8, 7), (1, 2, 3, 5, 9, 8), (2, 0, 3, 6, 7, 9)])
"""The six nodes of each face, anticlockwise from outside. Abaqus numbers the faces in this order."""

OPPOSITE_CORNER = [3, 2, 0, 1]
"""Of each face."""


def _basis(local: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    element = _ELEMENTS[local.shape[-1]]
    return [element.lbasis(np.moveaxis(local, -1, 0), i) for i in range(len(element.doflocs))]


def shape_values(local: np.ndarray) -> np.ndarray:
    """(..., nodes) at local coordinates (..., dimension)."""
    return np.stack([value for value, _ in _basis(local)], axis=-1)


def shape_gradients(local: np.ndarray) -> np.ndarray:
    """(..., dimension, nodes): the derivatives along each local coordinate."""
    return np.moveaxis(np.stack([slope for _, slope in _basis(local)], axis=-1), 0, -2)


def barycentric(local: np.ndarray) -> np.ndarray:
    """The weight of each corner."""
    return np.concatenate([1 - local.sum(axis=-1, keepdims=True), local], axis=-1)


@cache
def quadrature(dimension: int, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Local points (q, dimension) and weights. Orders 3 and 4 in three dimensions have a negative one."""
    points, weights = get_quadrature(_ELEMENTS[dimension].refdom, order)
    return points.T, weights


@cache
def lattice(dimension: int, steps: int) -> np.ndarray:
    """Evenly spaced local points that include the corners."""
    return np.array([p for p in product(range(steps + 1), repeat=dimension) if sum(p) <= steps]) / steps


def invert(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverses and determinants of 3 x 3 matrices, by cofactors: far quicker than LAPACK for so small."""
    a = np.ascontiguousarray(np.moveaxis(matrices, (-2, -1), (0, 1)))
    inverse = np.empty_like(a)
    for i, j in np.ndindex(3, 3):
        k, m, p, q = (i + 1) % 3, (i + 2) % 3, (j + 1) % 3, (j + 2) % 3
        inverse[j, i] = a[k, p] * a[m, q] - a[k, q] * a[m, p]
    determinant = (a[0] * inverse[:, 0]).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        inverse /= determinant
    return np.moveaxis(inverse, (0, 1), (-2, -1)), determinant


def unit(vectors: np.ndarray) -> np.ndarray:
    """Scaled to length 1; a zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def sum_at(index: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """(count, c): the rows of `values` (..., c), added up by `index` (...)."""
    columns = values.reshape(index.size, values.shape[-1]).T
    return np.stack([np.bincount(index.ravel(), column, count) for column in columns], axis=1).astype(float)


def chunks(count: int, size: int = 4096) -> list[slice]:
    """Slices that keep temporary arrays small and in the processor's cache."""
    return [slice(start, start + size) for start in range(0, count, size)]
