"""Sparse Cholesky factors by the multifrontal method, with LAPACK on the dense fronts.

scipy offers only an LU factorisation, which is ten times slower on solid meshes, cannot be interrupted and
cannot say beforehand how much memory it needs.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import scipy.linalg

from ...core.errors import ComputeError
from ..engines.assembly import block_rows
from ..engines.compiled import kernel

_MOST_PIVOTS = 1536
"""Larger fronts are split, so that no one call to LAPACK holds up Ctrl-C for long."""

_SHIFTS = (0.0, 1e-14, 1e-12, 1e-10)
"""Shares of the diagonal to add if round-off has made the matrix indefinite. The caller's iteration, which
uses the true operator, takes out the error."""

blas: Any = scipy.linalg.blas
lapack: Any = scipy.linalg.lapack


class Elimination:
    """The plan of a factorisation, which gives its cost before any arithmetic is done.

    The matrix is symmetric, in square blocks of a multiple of three. A front is a run of nodes of one `rank`
    with the later nodes that they touch, its border.
    """

    def __init__(self, matrix: Any, rank: np.ndarray) -> None:
        self.matrix, self.block = matrix, int(matrix.blocksize[0])
        self.order = np.argsort(rank, kind="stable")
        ranked = rank[self.order]
        within = np.arange(len(rank)) - np.searchsorted(ranked, ranked)
        self.starts = np.append(np.flatnonzero(within % (_MOST_PIVOTS // self.block) == 0), len(rank))
        front_of = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

        place = np.argsort(self.order)
        rows, columns = place[block_rows(matrix)], place[matrix.indices]
        lower = np.flatnonzero(rows >= columns)
        self.entries = lower[np.argsort(columns[lower], kind="stable")]
        self.rows, self.columns = rows[self.entries], columns[self.entries]
        self.entry_starts = np.searchsorted(self.columns, self.starts)

        self.borders: list[np.ndarray] = []
        self.children: list[list[int]] = [[] for _ in self.starts[1:]]
        waiting = peak = 0
        for front, (first, last) in enumerate(pairwise(self.entry_starts)):
            inherited = [self.borders[child] for child in self.children[front]]
            touched = np.sort(np.concatenate([self.rows[first:last], *inherited]))
            border = touched[1:][(touched[1:] != touched[:-1]) & (touched[1:] >= self.starts[front + 1])]
            self.borders.append(border)
            if len(border):
                self.children[front_of[border[0]]].append(front)
            waiting += len(border) ** 2
            peak = max(peak, waiting)
            waiting -= sum(len(nodes) ** 2 for nodes in inherited)

        self.pivots = self.block * np.diff(self.starts).astype(np.int64)
        self.rests = self.block * np.array([len(border) for border in self.borders], np.int64)
        p, q = self.pivots.astype(float), self.rests.astype(float)
        self.size = int((p * (p + q)).sum())
        """The numbers in the factor."""
        self.operations = float((p**3 / 3 + p * p * q + p * q * q).sum())
        self.peak_bytes = 8 * (self.size + self.block**2 * peak)

    def unknowns(self, nodes: np.ndarray) -> np.ndarray:
        return (self.block * nodes[:, None] + np.arange(self.block)).ravel()


class Cholesky:
    """A factor, computed in double precision and kept in `precision`."""

    def __init__(self, plan: Elimination, precision: type) -> None:
        self._order = plan.unknowns(plan.order)
        self._starts = plan.block * plan.starts.astype(np.int64)
        self._row_starts = np.append(0, np.cumsum(plan.rests))
        self._rows = plan.unknowns(np.concatenate(plan.borders)).astype(np.int32)
        self._offsets = np.append(0, np.cumsum(plan.pivots * (plan.pivots + plan.rests)))
        self._factor = np.empty(plan.size, precision)
        if not any(self._factorise(plan, shift) for shift in _SHIFTS):
            raise ComputeError(
                "The stiffness matrix is singular",
                "Check that the supports hold every body against every motion",
            )

    def solve(self, b: np.ndarray) -> np.ndarray:
        """For one right-hand side, of any shape."""
        compiled = kernel("substitute", self._factor.dtype)
        if not compiled:
            return self.solve_columns(b.reshape(-1, 1)).reshape(b.shape)
        x = np.take(b, self._order).astype(self._factor.dtype, copy=False)
        compiled(
            len(self._starts) - 1, self._starts, self._row_starts, self._rows, self._offsets, self._factor, x
        )
        result = np.empty(b.size, b.dtype)
        result[self._order] = x
        return result.reshape(b.shape)

    def solve_columns(self, b: np.ndarray) -> np.ndarray:
        """For each column of b. This is also the twin of `kernels.substitute`."""
        x = np.take(b, self._order, axis=0).astype(self._factor.dtype, copy=False)
        divide = blas.get_blas_funcs("trsm", (x,))
        fronts = [
            (x[start:end], self._rows[first:last], self._panel(front))
            for front, ((start, end), (first, last)) in enumerate(
                zip(pairwise(self._starts), pairwise(self._row_starts), strict=True)
            )
        ]
        for own, border, panel in fronts:
            own[:] = divide(1.0, panel[: len(own)].T, own.T, side=1).T
            x[border] = np.take(x, border, axis=0) - panel[len(own) :] @ own
        for own, border, panel in reversed(fronts):
            own -= panel[len(own) :].T @ np.take(x, border, axis=0)
            own[:] = divide(1.0, panel[: len(own)].T, own.T, side=1, trans_a=1).T
        result = np.empty(b.shape, b.dtype)
        result[self._order] = x
        return result

    def _panel(self, front: int) -> np.ndarray:
        """A front's columns of L: a triangle, then the rows of its border."""
        width = self._starts[front + 1] - self._starts[front]
        return self._factor[self._offsets[front] : self._offsets[front + 1]].reshape(-1, width)

    def _factorise(self, plan: Elimination, shift: float) -> bool:
        block, updates = plan.block, {}
        local, counting = np.empty(len(plan.order), np.int32), np.arange(len(plan.order))
        for front, border in enumerate(plan.borders):
            start, end = plan.starts[front : front + 2]
            nodes, pivots, rest = end - start, block * (end - start), block * len(border)
            local[start:end], local[border] = counting[:nodes], counting[nodes : nodes + len(border)]
            kept, remainder = self._panel(front), np.zeros((rest, rest))
            panel = kept if kept.dtype == float else np.empty(kept.shape)
            panel[:] = 0
            span = slice(*plan.entry_starts[front : front + 2])
            blocks = np.take(plan.matrix.data, plan.entries[span], axis=0)
            panel.reshape(-1, block, nodes, block)[local[plan.rows[span]], :, plan.columns[span] - start] = (
                blocks
            )
            if shift:
                panel[np.diag_indices(pivots)] *= 1 + shift
            for child in plan.children[front]:
                places = plan.unknowns(local[plan.borders[child]]).astype(np.int32)
                _extend_add(places, updates.pop(child), panel, remainder)

            # Transposed, these are the column-major upper triangles that LAPACK overwrites in place.
            triangle, below = panel[:pivots].T, panel[pivots:].T
            if lapack.dpotrf(triangle, clean=0, overwrite_a=1)[1]:
                return False
            if rest:
                blas.dtrsm(1.0, triangle, below, trans_a=1, overwrite_b=1)
                blas.dsyrk(-1.0, below, 1.0, remainder.T, trans=1, overwrite_c=1)
                updates[front] = remainder
            if panel is not kept:
                kept[:] = panel
        return True


def _extend_add(places: np.ndarray, update: np.ndarray, panel: np.ndarray, remainder: np.ndarray) -> None:
    """Add a child's update to a front. Only the lower triangles count."""
    pivots = panel.shape[1]
    if compiled := kernel("extend_add", float):
        compiled(len(places), pivots, len(remainder), places, update, panel, remainder)
        return
    split = np.searchsorted(places, pivots)
    places = places.astype(np.intp)
    later = places[split:] - pivots
    np.add.at(panel.ravel(), (pivots * places[:, None] + places[:split]).ravel(), update[:, :split].ravel())
    np.add.at(
        remainder.ravel(), (len(remainder) * later[:, None] + later).ravel(), update[split:, split:].ravel()
    )
