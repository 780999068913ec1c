"""The dense flexibility R K^-1 R^T of some sparse rows R, formed while K is factorised.

With K = L L^T it is Y^T Y, where L Y = R^T. A front's part of Y is zero but for rows that reach the fronts
below it, so all but the last few fronts have little to do. Each front's columns of L are needed only once.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core.arrays import chunks
from .cholesky import STRIP, Elimination, add_at, blas
from .triangle import Triangle


class Flexibility:
    def __init__(self, plan: Elimination, rows: Any) -> None:
        self._plan, self._count = plan, rows.shape[0]
        self._columns = sp.csr_array(sp.csr_array(rows.T)[plan.unknowns(plan.order)])
        self.matrix = Triangle(0)
        """Complete once every front has been visited."""
        self._waiting: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def visit(self, front: int, panel: np.ndarray) -> None:
        """With each front's columns of L in turn. The first starts anew, as the factorisation may."""
        plan, columns, pivots = self._plan, self._columns, panel.shape[1]
        if not front:
            self.matrix, self._waiting = Triangle(self._count), {}
        start, end = plan.starts[front : front + 2]
        starts = columns.indptr[plan.block * start : plan.block * end + 1]
        span = slice(starts[0], starts[-1])
        children = [child for child in plan.children[front] if child in self._waiting]
        reached = np.unique(np.concatenate([columns.indices[span], *(self._waiting[c][0] for c in children)]))
        if not len(reached):
            return
        own, later = np.zeros((pivots, len(reached))), np.zeros((len(panel) - pivots, len(reached)))
        places = (
            np.repeat(np.arange(pivots), np.diff(starts)),
            np.searchsorted(reached, columns.indices[span]),
        )
        own[places] = columns.data[span]
        nodes = np.append(np.arange(start, end), plan.borders[front])
        for child in children:
            places = plan.unknowns(np.searchsorted(nodes, plan.borders[child]))
            _add_loads(places, *self._waiting.pop(child), reached, own, later)
        # Transposed, these are column-major, and BLAS overwrites them in place.
        blas.dtrsm(1.0, panel[:pivots].T, own.T, side=1, overwrite_b=1)
        self.matrix.add_products(reached, own)
        if len(later):
            blas.dgemm(-1.0, own.T, panel[pivots:].T, 1.0, later.T, overwrite_c=1)
            self._waiting[front] = reached, later


def _add_loads(
    places: np.ndarray,
    rows: np.ndarray,
    loads: np.ndarray,
    reached: np.ndarray,
    own: np.ndarray,
    later: np.ndarray,
) -> None:
    """Those of a child's `rows`, to the loads on a front's own unknowns and on its border."""
    columns, split = np.searchsorted(reached, rows), np.searchsorted(places, len(own))
    for target, at, values in (
        (own, places[:split], loads[:split]),
        (later, places[split:] - len(own), loads[split:]),
    ):
        for part in chunks(len(at), STRIP):
            add_at(target, at[part], columns, values[part])
