"""Sparse Cholesky factors by the multifrontal method, with LAPACK on the dense fronts.

scipy offers only an LU factorisation, which is ten times slower on solid meshes, cannot be interrupted and
cannot say beforehand how much memory it needs.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.linalg

from ...core.errors import ComputeError
from ..engines.blocks import block_rows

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
    """A factor, computed in double precision and kept in `precision`.

    `visit` is shown each front with its columns of L, before they are rounded.
    """

    def __init__(
        self, plan: Elimination, precision: type, visit: Callable[[int, np.ndarray], None] | None = None
    ) -> None:
        self._order = plan.unknowns(plan.order)
        self._factor = np.empty(plan.size, precision)
        panels = np.split(self._factor, np.cumsum(plan.pivots * (plan.pivots + plan.rests))[:-1])
        self._fronts = [
            (slice(start, end), plan.unknowns(border), panel.reshape(-1, end - start))
            for (start, end), border, panel in zip(
                pairwise((plan.block * plan.starts).tolist()), plan.borders, panels, strict=True
            )
        ]
        """For each: its own unknowns, those of its border, and its columns of L."""
        if not any(self._factorise(plan, shift, visit) for shift in _SHIFTS):
            raise ComputeError(
                "The stiffness matrix is singular",
                "Check that the supports hold every body against every motion",
            )

    def solve(self, b: np.ndarray) -> np.ndarray:
        """For one right-hand side of any shape, or for each column of a matrix."""
        x = np.take(b.reshape(len(self._order), -1), self._order, axis=0).astype(
            self._factor.dtype, copy=False
        )
        divide = blas.get_blas_funcs("trsm", (x,))
        for span, border, panel in self._fronts:
            own, width = x[span], panel.shape[1]
            own[:] = divide(1.0, panel[:width].T, own.T, side=1).T
            x[border] = x.take(border, axis=0) - panel[width:] @ own
        for span, border, panel in reversed(self._fronts):
            own, width = x[span], panel.shape[1]
            own -= panel[width:].T @ x.take(border, axis=0)
            own[:] = divide(1.0, panel[:width].T, own.T, side=1, trans_a=1).T
        result = np.empty(x.shape, b.dtype)
        result[self._order] = x
        return result.reshape(b.shape)

    def _factorise(
        self, plan: Elimination, shift: float, visit: Callable[[int, np.ndarray], None] | None
    ) -> bool:
        block, updates = plan.block, {}
        local, counting = np.empty(len(plan.order), np.intp), np.arange(len(plan.order))
        for front, border in enumerate(plan.borders):
            start, end = plan.starts[front : front + 2]
            nodes, pivots, rest = end - start, block * (end - start), block * len(border)
            local[start:end], local[border] = counting[:nodes], counting[nodes : nodes + len(border)]
            kept, remainder = self._fronts[front][2], np.zeros((rest, rest))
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
                places = plan.unknowns(local[plan.borders[child]])
                _extend_add(places, updates.pop(child), panel, remainder)

            # Transposed, these are the column-major upper triangles that LAPACK overwrites in place.
            triangle, below = panel[:pivots].T, panel[pivots:].T
            if lapack.dpotrf(triangle, clean=0, overwrite_a=1)[1]:
                return False
            if rest:
                blas.dtrsm(1.0, triangle, below, trans_a=1, overwrite_b=1)
                blas.dsyrk(-1.0, below, 1.0, remainder.T, trans=1, overwrite_c=1)
                updates[front] = remainder
            if visit:
                visit(front, panel)
            if panel is not kept:
                kept[:] = panel
        return True


def _extend_add(places: np.ndarray, update: np.ndarray, panel: np.ndarray, remainder: np.ndarray) -> None:
    """Add a child's update to a front. Only the lower triangles count."""
    pivots = panel.shape[1]
    split = np.searchsorted(places, pivots)
    later = places[split:] - pivots
    np.add.at(panel.ravel(), (pivots * places[:, None] + places[:split]).ravel(), update[:, :split].ravel())
    np.add.at(
        remainder.ravel(), (len(remainder) * later[:, None] + later).ravel(), update[split:, split:].ravel()
    )
