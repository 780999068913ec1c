"""Matrices in bulk: the mass, and the stiffness for the direct solver."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core.arrays import chunks
from ...core.mesh.element import shape_gradients, shape_values
from ..model.quadrature import quadrature
from .matrix_free import Stiffness


def stiffness_matrix(stiffness: Stiffness) -> Any:
    """K in 3 x 3 blocks."""
    pattern = _assemble(stiffness, np.ones((len(stiffness.tets), 100), np.float32))
    pattern.data = np.arange(pattern.nnz)
    gradients, blocks = stiffness.scaled_gradients(), np.zeros((pattern.nnz, 9))
    for part in chunks(len(gradients), 256):
        g = gradients[part].reshape(-1, 4, 30)
        pairs = (g.swapaxes(1, 2) @ g).reshape(-1, 3, 10, 3, 10)
        local = stiffness.lame_ratio[part, None, None, None, None] * pairs + pairs.swapaxes(1, 3)
        trace = np.trace(pairs, axis1=1, axis2=3)
        for axis in range(3):
            local[:, axis, :, axis] += trace
        slots = pattern[_pairs(stiffness.tets[part])]
        for i, j in np.ndindex(3, 3):
            np.add.at(blocks[:, 3 * i + j], slots, local[:, i, :, j].ravel())
    return sp.bsr_array((blocks.reshape(-1, 3, 3), pattern.indices, pattern.indptr))


def mass_matrix(stiffness: Stiffness, density: np.ndarray) -> Any:
    """(n, n): the consistent mass along one axis. `density` is in the mesh's own order of elements.

    scikit-fem's rule of order 5 is its first with positive weights that is exact for a straight element.
    """
    places, weights = quadrature(3, 5)
    values, slopes = shape_values(places), shape_gradients(places).swapaxes(0, 1).reshape(-1, 10)
    products = (weights[:, None, None] * values[:, :, None] * values[:, None, :]).reshape(-1, 100)
    local, density = np.empty((len(stiffness.tets), 100)), density[stiffness.element_order]
    for part in chunks(len(local), 512):
        nodes = np.ascontiguousarray(np.take(stiffness.points, stiffness.tets[part], axis=0).T)
        x, y, z = (slopes @ (nodes - nodes[:, :1])).reshape(3, 3, len(weights), -1)
        determinants = sum(x[i] * (y[i - 2] * z[i - 1] - y[i - 1] * z[i - 2]) for i in range(3))
        local[part] = (determinants * density[part]).T @ products
    return _assemble(stiffness, local)


def block_diagonal(blocks: np.ndarray, nodes: np.ndarray, count: int) -> Any:
    """A matrix over `count` nodes with 3 x 3 blocks on the diagonal at `nodes`, which must rise."""
    starts = np.searchsorted(nodes, np.arange(count + 1))
    return sp.bsr_array((blocks, nodes, starts), shape=(3 * count, 3 * count))


def block_rows(matrix: Any) -> np.ndarray:
    """The row of each stored block."""
    return np.repeat(np.arange(len(matrix.indptr) - 1), np.diff(matrix.indptr))


def diagonal_blocks(matrix: Any) -> np.ndarray:
    rows = block_rows(matrix)
    on_diagonal = np.flatnonzero(rows == matrix.indices)
    blocks = np.zeros((len(matrix.indptr) - 1, *matrix.blocksize))
    blocks[rows[on_diagonal]] = matrix.data[on_diagonal]
    return blocks


def _pairs(tets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.repeat(tets, 10, axis=1).ravel(), np.tile(tets, 10).ravel()


def _assemble(stiffness: Stiffness, local: np.ndarray) -> Any:
    """The sum of the element matrices (m, 100), as a product of sparse matrices: that needs no sorting."""
    tets, nodes = stiffness.tets, len(stiffness.points)
    rows = np.arange(tets.size + 1, dtype=np.int32 if local.size < 2**31 else np.int64)
    stacked = sp.csr_array((local.ravel(), np.tile(tets, 10).ravel(), 10 * rows), shape=(tets.size, nodes))
    gather = sp.csc_array((np.ones(tets.size, local.dtype), tets.ravel(), rows), shape=(nodes, tets.size))
    return gather.tocsr() @ stacked
