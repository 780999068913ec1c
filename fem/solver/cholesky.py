"""Sparse Cholesky factors by the multifrontal method, with LAPACK on the dense fronts.

scipy offers only an LU factorisation, which is ten times slower on solid meshes, cannot be interrupted and
cannot say beforehand how much memory it needs.
"""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.linalg

from ...core.errors import ComputeError
from ..engines.blocks import block_rows

_MOST_PIVOTS = 1536
"""Larger fronts are split, so that no one call to LAPACK holds up Ctrl-C for long."""

STRIP = 192
"""Rows of a dense matrix that are worked on at once."""

_SHIFTS = (0.0, 1e-14, 1e-12, 1e-10)
"""Shares of the diagonal to add if round-off has made the matrix indefinite. The caller's iteration, which
uses the true operator, takes out the error."""

blas: Any = scipy.linalg.blas
lapack: Any = scipy.linalg.lapack

Visitor = Callable[[int, np.ndarray], None]
_Update = deque[np.ndarray]
"""What a front leaves to its parent: a lower triangle in strips of rows, each as wide as its last row."""


class Elimination:
    """The plan of a factorisation, which gives its cost before any arithmetic is done.

    The matrix is symmetric, in square blocks of a multiple of three. A front is a run of nodes of one `rank`
    with the later nodes that they touch, its border.
    """

    def __init__(self, matrix: Any, rank: np.ndarray) -> None:
        self.block = int(matrix.blocksize[0])
        self.order = np.argsort(rank, kind="stable")
        ranked = rank[self.order]
        within = np.arange(len(rank)) - np.searchsorted(ranked, ranked)
        self.starts = np.append(np.flatnonzero(within % (_MOST_PIVOTS // self.block) == 0), len(rank))
        front_of = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

        place = np.argsort(self.order).astype(np.int32)
        rows, columns = place[block_rows(matrix)], place[matrix.indices]
        lower = np.flatnonzero(rows >= columns)
        lower = lower[np.argsort(columns[lower], kind="stable")]
        self.rows, self.columns = rows[lower], columns[lower]
        self.entry_starts = np.searchsorted(self.columns, self.starts)
        self.blocks = deque(matrix.data.take(lower[a:b], axis=0) for a, b in pairwise(self.entry_starts))
        """By front: the matrix's own, on and below the diagonal."""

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
    """A factor, computed in double precision and kept in `precision`. `visitors` see it before that."""

    def __init__(self, plan: Elimination, precision: type, *visitors: Visitor) -> None:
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
        factorise(plan, [*visitors, lambda front, panel: np.copyto(self._fronts[front][2], panel)])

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


def factorise(
    plan: Elimination, visitors: Sequence[Visitor], renewed: Callable[[], Elimination] | None = None
) -> None:
    """Shows them each front with its columns of L, and keeps none. It may start again from the first.

    If the plan can be `renewed` for that, its matrix is given up front by front as well.
    """
    for shift in _SHIFTS:
        plan = renewed() if renewed and shift else plan
        if _factorised(plan, plan.blocks if renewed else plan.blocks.copy(), shift, visitors):
            return
    raise ComputeError(
        "The stiffness matrix is singular", "Check that the supports hold every body against every motion"
    )


def _factorised(
    plan: Elimination, blocks: deque[np.ndarray], shift: float, visitors: Sequence[Visitor]
) -> bool:
    block, updates = plan.block, dict[int, _Update]()
    local, counting = np.empty(len(plan.order), np.intp), np.arange(len(plan.order))
    for front, border in enumerate(plan.borders):
        start, end = plan.starts[front : front + 2]
        nodes, pivots = end - start, block * (end - start)
        local[start:end], local[border] = counting[:nodes], counting[nodes : nodes + len(border)]
        panel = np.zeros((pivots + block * len(border), pivots))
        span = slice(*plan.entry_starts[front : front + 2])
        rows, columns = local[plan.rows[span]], plan.columns[span] - start
        panel.reshape(-1, block, nodes, block)[rows, :, columns] = blocks.popleft()
        if shift:
            panel[np.diag_indices(pivots)] *= 1 + shift
        children = [
            (plan.unknowns(local[plan.borders[each]]), updates.pop(each)) for each in plan.children[front]
        ]
        for places, update in children:
            _add_to_panel(places, update, panel)

        # Transposed, these are the column-major upper triangles that LAPACK overwrites in place.
        if lapack.dpotrf(panel[:pivots].T, clean=0, overwrite_a=1)[1]:
            return False
        if len(border):
            blas.dtrsm(1.0, panel[:pivots].T, panel[pivots:].T, trans_a=1, overwrite_b=1)
            updates[front] = _update_of(
                panel[pivots:], [(places - pivots, each) for places, each in children]
            )
        del children
        for visit in visitors:
            visit(front, panel)
        del panel
    return True


def _add_to_panel(places: np.ndarray, update: _Update, panel: np.ndarray) -> None:
    """The columns of a child's update that belong to the front's own unknowns."""
    split = np.searchsorted(places, panel.shape[1])
    for strip in update:
        end = strip.shape[1]
        add_at(panel, places[end - len(strip) : end], places[: min(split, end)], strip[:, :split])


def _update_of(below: np.ndarray, children: Sequence[tuple[np.ndarray, _Update]]) -> _Update:
    """A front's own. It takes in the rest of its children's, whose strips go as its own come."""
    found = _Update()
    for start in range(0, len(below), STRIP):
        end = min(start + STRIP, len(below))
        found.append(own := blas.dgemm(-1.0, below[:end].T, below[start:end].T, trans_a=1).T)
        for places, update in children:
            split, first, last = np.searchsorted(places, (0, start, end)).tolist()
            while first < last:
                strip, width = update[0], update[0].shape[1]
                if (stop := min(last, width)) > first:
                    values = strip[first - width :][: stop - first, split:stop]
                    add_at(own, places[first:stop] - start, places[split:stop], values)
                    first = stop
                if stop == width:
                    update.popleft()
    return found


def add_at(target: np.ndarray, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
    """To a contiguous matrix."""
    np.add.at(target.ravel(), (target.shape[1] * rows[:, None] + columns).ravel(), values.ravel())
