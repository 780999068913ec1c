"""The matrix-free engine: K u is summed element by element in a compiled kernel, and K is never stored.

That takes a quarter of the memory of the matrix, needs no assembly, and is quicker than reading a matrix.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core.arrays import chunks
from ...core.engines import EngineName
from ...core.machine.threads import in_parallel, shares
from ...core.mesh.element import shape_gradients, shape_values
from ..model.quadrature import MASS_ORDER, quadrature
from ..model.solid import GAUSS_GRADIENTS, GAUSS_WEIGHTS, determinants, inverse_jacobians
from .blocks import block_pattern
from .engine import Elements, Map
from .kernels import LANES, compiled_kernels

_LEAST_BATCHES, _LEAST_BLOCKS = 48, 45_000
"""Less work than this is not worth waking a thread for."""
_CHUNK = 32
"""Batches that numpy takes at once, so that its temporary arrays stay in the cache."""


@dataclass(frozen=True, eq=False)
class _Share:
    """The batches of one thread. It adds to its own nodes, and to spare rows for those of earlier threads."""

    batches: range
    own: slice
    spare: slice
    borrowed: np.ndarray


class MatrixFreeEngine:
    name: EngineName = "matrix-free"

    def __init__(self, elements: Elements) -> None:
        self.elements = elements
        self._kernel, self._block_product = compiled_kernels()
        # The last batch is filled up with copies of the last element that have no stiffness.
        padding = -len(elements.tets) % LANES
        self._sources = np.pad(elements.tets, ((0, padding), (0, 0)), mode="edge")
        self._targets, self._shares = _share_out(self._sources, len(elements.points))
        self._geometry = np.empty((len(self._sources) // LANES, 37, LANES))
        """For each element: its four inverse Jacobians times sqrt(mu x volume), and lambda / mu."""
        self._single_geometry = np.empty_like(self._geometry, np.float32)
        diagonal = np.zeros((6, self._shares[-1].spare.stop))
        moduli = np.zeros((2, len(self._sources)))
        moduli[:, : len(elements.tets)] = elements.shear_modulus, elements.lame / elements.shear_modulus
        in_parallel(lambda share: self._measure(share, moduli, diagonal), self._shares)
        self.diagonal = self._gathered(diagonal.T)[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]

    def product(self, u: np.ndarray) -> np.ndarray:
        # The kernel checks no index.
        if u.shape != self.elements.points.shape:
            raise ValueError(f"Expected displacements of shape {self.elements.points.shape}, not {u.shape}")
        geometry = self._single_geometry if u.dtype == np.float32 else self._geometry
        forces = np.empty((self._shares[-1].spare.stop, 3), u.dtype)
        arrays = (self._sources, self._targets, geometry, GAUSS_GRADIENTS.astype(u.dtype), u, forces)
        flat = [array.ravel() for array in arrays]

        def add(share: _Share) -> None:
            forces[share.own] = forces[share.spare] = 0
            self._kernel(share.batches.start, share.batches.stop, LANES, *flat)

        in_parallel(add, self._shares)
        return self._gathered(forces)

    internal_forces = product

    def multiplier(self, matrix: Any) -> Map:
        indices = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32))
        arrays, rows = (*indices, matrix.data.astype(np.float32).ravel()), len(matrix.indptr) - 1
        spans, size = shares(rows, max(1, rows * _LEAST_BLOCKS // len(matrix.data))), matrix.shape[1]

        def product(x: np.ndarray) -> np.ndarray:
            x, y = np.ascontiguousarray(x.reshape(size)), np.empty(3 * rows, np.float32)
            in_parallel(lambda span: self._block_product(*span, *arrays, x, y), spans)
            return y.reshape(-1, 3)

        return product

    def matrix(self, nodes: np.ndarray | None = None) -> Any:
        """Only a factorisation asks for it, which takes far longer than this, and is short of memory."""
        tets, count = self.elements.tets, len(self.elements.points)
        taken = np.arange(len(tets)) if nodes is None else np.flatnonzero(nodes[tets].any(axis=1))
        pattern = block_pattern(tets[taken], count)
        blocks = np.zeros((pattern.nnz, 3, 3))
        for part in chunks(len(taken), _CHUNK * LANES):
            own, geometry = tets[taken[part]], self._geometry[taken[part] // LANES, :, taken[part] % LANES]
            gradients = GAUSS_GRADIENTS.swapaxes(1, 2) @ geometry[:, :36].reshape(-1, 4, 3, 3).swapaxes(2, 3)
            pairs = np.einsum("eqai,eqbj->eabij", gradients, gradients, optimize=True)
            local = geometry[:, 36, None, None, None, None] * pairs + pairs.swapaxes(3, 4)
            local += np.einsum("eabkk->eab", pairs)[..., None, None] * np.eye(3)
            slots = pattern[own.repeat(10), np.tile(own, 10).ravel()].astype(np.intp)
            np.add.at(blocks.ravel(), (9 * slots[:, None] + np.arange(9)).ravel(), local.ravel())
        return sp.bsr_array((blocks, pattern.indices, pattern.indptr), shape=(3 * count, 3 * count))

    def mass(self, density: np.ndarray) -> Any:
        points, tets = self.elements.points, self.elements.tets
        places, weights = quadrature(3, MASS_ORDER)
        values, gradients = shape_values(places), shape_gradients(places)
        products = (weights[:, None, None] * values[:, :, None] * values[:, None, :]).reshape(-1, 100)
        local = np.empty((len(tets), 100))
        for part in chunks(len(tets), 512):
            local[part] = (determinants(points, tets[part], gradients) * density[part]).T @ products
        # Summed as a product of sparse matrices, which needs no sorting.
        rows = np.arange(tets.size + 1, dtype=np.int32 if local.size < 2**31 else np.int64)
        stacked = sp.csr_array((local.ravel(), np.tile(tets, 10).ravel(), 10 * rows))
        return sp.csc_array((np.ones(tets.size), tets.ravel(), rows)).tocsr() @ stacked

    def solve(self, forces: np.ndarray, solver: Map) -> np.ndarray:
        return solver(forces)

    def _measure(self, share: _Share, moduli: np.ndarray, diagonal: np.ndarray) -> None:
        """Fill in one share of the geometry and of the six distinct diagonal entries."""
        for batches, elements in _chunks(share):
            inverses, sizes = inverse_jacobians(self.elements.points, self._sources[elements])
            shear, ratio = moduli[:, elements]
            scale = np.sqrt(GAUSS_WEIGHTS[:, None] * sizes * shear)
            inverses = inverses.transpose(2, 0, 3, 1) * scale[:, None]
            self._geometry[batches, :36] = inverses.swapaxes(0, 1).reshape(36, -1, LANES).swapaxes(0, 1)
            self._geometry[batches, 36] = ratio.reshape(-1, LANES)
            self._single_geometry[batches] = self._geometry[batches]

            gradients = GAUSS_GRADIENTS.swapaxes(1, 2) @ inverses
            axes = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
            pairs = np.array([np.einsum("qae,qae->ae", gradients[i], gradients[j]) for i, j in axes])
            trace = pairs[0] + pairs[1] + pairs[2]
            pairs *= ratio + 1
            pairs[:3] += trace
            rows = self._targets[elements].T.astype(np.intp, order="C").ravel()
            for total, pair in zip(diagonal, pairs, strict=True):
                np.add.at(total, rows, pair.ravel())

    def _gathered(self, values: np.ndarray) -> np.ndarray:
        for share in self._shares[1:]:
            values[share.borrowed] = np.take(values, share.borrowed, axis=0) + values[share.spare]
        return values[: len(self.elements.points)]


def _chunks(share: _Share) -> list[tuple[slice, slice]]:
    spans = [share.batches[chunk] for chunk in chunks(len(share.batches), _CHUNK)]
    return [(slice(s.start, s.stop), slice(LANES * s.start, LANES * s.stop)) for s in spans]


def _share_out(sources: np.ndarray, nodes: int) -> tuple[np.ndarray, list[_Share]]:
    """The row that each element adds each node's force to, such that no two threads add to the same row."""
    targets, result, owned, rows = sources.copy(), [], 0, nodes
    for first, last in shares(len(sources) // LANES, _LEAST_BATCHES):
        mine = targets[first * LANES : last * LANES]
        reach, earlier = max(owned, int(mine.max()) + 1), mine < owned
        borrowed, places = np.unique(mine[earlier], return_inverse=True)
        mine[earlier] = rows + places
        result.append(
            _Share(range(first, last), slice(owned, reach), slice(rows, rows + len(borrowed)), borrowed)
        )
        owned, rows = reach, rows + len(borrowed)
    return targets, result
