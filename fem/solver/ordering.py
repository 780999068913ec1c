"""An order of elimination that keeps a Cholesky factor small: nested dissection by planes."""

from typing import Any

import numpy as np

from ..engines.blocks import block_rows

_SMALLEST_SIDE = 0.2
"""The least share of a piece that a cut leaves on each side."""


def dissect(matrix: Any, points: np.ndarray, leaf: int, more: np.ndarray | None = None) -> np.ndarray:
    """A rank for each node of a block matrix. Nodes of one rank are eliminated together, lowest rank first.

    Each piece of over `leaf` nodes is cut by the plane x, y or z = constant that severs the fewest nodes for
    the balance that it gives. The severed nodes rank after both sides. All pieces are cut at once.
    `more` (nodes, k) are further coordinates, whose level surfaces are tried as well.
    """
    count = len(points)
    rows, columns = block_rows(matrix), matrix.indices.astype(np.intp)
    rows, columns = rows[rows < columns], columns[rows < columns]
    # A slight tilt keeps the nodes of a flat face from tying.
    tilted = points @ (np.eye(3) + 1e-3 * np.array([[0, 1, 2], [3, 0, 1], [1, 2, 0]]))
    along = np.argsort(tilted if more is None else np.column_stack([tilted, more]), axis=0).T
    rank, severed = np.zeros(count, np.intp), np.zeros(count, bool)
    while True:
        live = ~severed & (np.bincount(rank)[rank] > leaf)
        if not live.any():
            return rank
        inside = live[rows] & live[columns]
        rows, columns = rows[inside], columns[inside]
        sizes = np.bincount(rank[live])
        labels = (np.cumsum(sizes > 0) - 1).astype(np.min_scalar_type(len(sizes) // leaf))
        sizes = sizes[sizes > 0]
        orders = [order[live[order]] for order in along]
        orders = [order[np.argsort(labels[rank[order]], kind="stable")] for order in orders]
        nodes, piece = orders[0], np.repeat(np.arange(len(sizes)), sizes)

        least, side = np.full(len(sizes), np.inf), np.zeros(len(nodes), np.intp)
        for order in orders:
            for cost, sides in _best_cuts(order, sizes, piece, rows, columns, count):
                side = np.where((cost < least)[piece], sides[nodes], side)
                least = np.minimum(cost, least)
        counts = np.bincount(3 * piece + side, minlength=3 * len(sizes)).reshape(-1, 3)
        rank[nodes] += (np.cumsum(counts, axis=1) - counts)[piece, side]
        severed[nodes[side == 2]] = True


def _best_cuts(
    order: np.ndarray, sizes: np.ndarray, piece: np.ndarray, rows: np.ndarray, columns: np.ndarray, count: int
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The cost of each piece's best cut across `order`, and each node's side: 0, 1, or 2 if it is severed.

    There are two answers, for severing the nodes just before the plane and those just after it.
    """
    total, starts = len(order), np.cumsum(sizes) - sizes
    places, place = np.arange(total), np.empty(count, np.intp)
    place[order] = places
    a, b = place[rows], place[columns]
    low, high = np.minimum(a, b), np.maximum(a, b)
    last, first = places.copy(), places.copy()
    np.maximum.at(last, low, high)
    np.minimum.at(first, high, low)
    before = places + 1 - starts[piece]
    after = sizes[piece] - before
    balanced = np.minimum(before, after) >= np.maximum(np.floor(_SMALLEST_SIDE * sizes[piece]), 1)
    answers = []
    # A cut just after place p severs the nodes with begin <= p < end.
    for begin, end in ((places, last), (first, places)):
        cut = np.cumsum(np.bincount(begin, minlength=total) - np.bincount(end, minlength=total))
        left, right = (before - cut, after) if begin is places else (before, after - cut)
        costs = np.where(balanced, (cut + 0.1) / ((left + 0.1) * (right + 0.1)), np.inf)
        cost = np.minimum.reduceat(costs, starts)
        plane = np.maximum.reduceat(np.where(costs == cost[piece], places, 0), starts)[piece]
        sides = np.empty(count, np.intp)
        sides[order] = np.where((begin <= plane) & (plane < end), 2, places > plane)
        answers.append((cost, sides))
    return answers
