"""The dense flexibility R K^-1 R^T of some sparse rows R, formed while K is factorised.

With K = L L^T it is Y^T Y, where L Y = R^T. A front's part of Y is zero but for rows that reach the fronts
below it, so all but the last few fronts have little to do.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from .cholesky import Elimination, blas


class Flexibility:
    def __init__(self, plan: Elimination, rows: Any) -> None:
        self._plan, self._columns = plan, sp.csr_array(sp.csr_array(rows.T)[plan.unknowns(plan.order)])
        self._lower = np.zeros((rows.shape[0],) * 2)
        self._waiting: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def matrix(self) -> np.ndarray:
        diagonal = self._lower.diagonal().copy()
        whole = self._lower + self._lower.T
        np.fill_diagonal(whole, diagonal)
        return whole

    def visit(self, front: int, panel: np.ndarray) -> None:
        """With each front's columns of L in turn. The first starts anew, as the factorisation may."""
        plan, columns, pivots = self._plan, self._columns, panel.shape[1]
        if not front:
            self._lower[:], self._waiting = 0, {}
        start, end = plan.starts[front : front + 2]
        starts = columns.indptr[plan.block * start : plan.block * end + 1]
        own = slice(starts[0], starts[-1])
        children = [
            (child, *self._waiting.pop(child)) for child in plan.children[front] if child in self._waiting
        ]
        reached = np.unique(np.concatenate([columns.indices[own], *(rows for _, rows, _ in children)]))
        if not len(reached):
            return
        loads, nodes = (
            np.zeros((len(panel), len(reached))),
            np.append(np.arange(start, end), plan.borders[front]),
        )
        places = np.repeat(np.arange(pivots), np.diff(starts)), np.searchsorted(reached, columns.indices[own])
        loads[places] = columns.data[own]
        for child, rows, update in children:
            _add_at(
                loads,
                plan.unknowns(np.searchsorted(nodes, plan.borders[child])),
                np.searchsorted(reached, rows),
                update,
            )
        solved = blas.dtrsm(1.0, panel[:pivots].T, loads[:pivots].T, side=1, overwrite_b=1)
        _add_at(self._lower, reached, reached, blas.dsyrk(1.0, solved).T)
        if len(panel) > pivots:
            loads[pivots:] -= panel[pivots:] @ solved.T
            self._waiting[front] = reached, loads[pivots:]


def _add_at(target: np.ndarray, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
    if len(columns) == target.shape[1]:
        target[rows] += values
        return
    for start in range(0, len(rows), 512):
        part = slice(start, start + 512)
        np.add.at(
            target.ravel(),
            (target.shape[1] * rows[part, None].astype(np.intp) + columns).ravel(),
            values[part].ravel(),
        )
