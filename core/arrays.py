"""Small operations on arrays of vectors and of 3 x 3 matrices."""

import numpy as np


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


def perpendicular(directions: np.ndarray) -> np.ndarray:
    """Some unit vector at right angles to each."""
    return unit(np.cross(directions, np.eye(3)[np.abs(directions).argmin(axis=-1)]))


def sum_at(index: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """(count, c): the rows of `values` (..., c), added up by `index` (...)."""
    columns = values.reshape(index.size, values.shape[-1]).T
    return np.stack([np.bincount(index.ravel(), column, count) for column in columns], axis=1).astype(float)


def force_and_moment(arms: np.ndarray, forces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The resultant of forces (n, 3) at `arms` (n, 3)."""
    products = arms.T @ forces
    return np.einsum("ni->i", forces), (products - products.T)[[1, 2, 0], [2, 0, 1]]


def chunks(count: int, size: int = 4096) -> list[slice]:
    """Slices that keep temporary arrays small and in the processor's cache."""
    return [slice(start, start + size) for start in range(0, count, size)]


def cubic_weights(targets: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """(targets, knots): interpolates by the cubic through the four nearest of the rising `knots`."""
    order = min(4, len(knots))
    columns = np.clip(np.searchsorted(knots, targets) - 2, 0, len(knots) - order)[:, None] + np.arange(order)
    near, itself = knots[columns], np.eye(order, dtype=bool)
    terms = (targets[:, None] - near)[:, None, :] / (near[:, :, None] - near[:, None, :] + itself)
    weights = np.zeros((len(targets), len(knots)))
    np.put_along_axis(weights, columns, np.where(itself, 1.0, terms).prod(axis=2), axis=1)
    return weights


def arc_lengths(points: np.ndarray) -> np.ndarray:
    """Along a polyline, from 0."""
    return np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
