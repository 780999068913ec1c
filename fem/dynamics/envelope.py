"""The greatest or the mean of a measure over many points, at many times, without trying every pair.

The field is `weights` (times, fields) times `basis` (fields, points, components). A measure scales with the
field, and changes by no more than twice the length of a change in its components: true of every stress and
motion that a probe reads.
"""

from collections.abc import Callable

import numpy as np

from ...core.arrays import chunks

Measure = Callable[[np.ndarray], np.ndarray]

_BUDGET = 1_000_000
"""Pairs of a time and a point that are simply tried."""

_ANCHORS, _NEAREST_ANCHORS = 64, 4


def greatest(weights: np.ndarray, basis: np.ndarray, measure: Measure) -> np.ndarray:
    """(times,). Exact at its peak and at the most typical instants; between them, it may be slightly low."""
    if len(weights) * basis.shape[1] <= _BUDGET:
        return _everywhere(weights, basis, lambda field: measure(field).max(axis=1))
    lengths = 2 * np.sqrt(np.einsum("kpc,kpc->kp", basis, basis))
    scaled = weights * lengths.max(axis=1)
    anchors = _anchors(scaled)
    hot, tops = np.array([_hottest(np.tensordot(weights[a], basis, 1), measure) for a in anchors]).T
    hot_basis, sizes = basis[:, hot.astype(int)], np.maximum(np.linalg.norm(scaled[anchors], axis=1), 1e-300)
    low, high = np.empty((2, len(weights)))
    for part in chunks(len(weights)):
        likeness = scaled[part] @ scaled[anchors].T / sizes
        nearest = np.argsort(-likeness, axis=1)[:, :_NEAREST_ANCHORS]
        fields = np.take_along_axis(np.tensordot(weights[part], hot_basis, 1), nearest[..., None], axis=1)
        low[part] = measure(fields).max(axis=1)
        share = np.maximum(likeness.max(axis=1), 0) / sizes[nearest[:, 0]]
        rest = scaled[part] - share[:, None] * scaled[anchors[nearest[:, 0]]]
        high[part] = share * tops[nearest[:, 0]] + np.abs(rest).sum(axis=1)
    # The instants that could hold the peak are tried, the likeliest first, at the points that could.
    doubtful = np.flatnonzero(high > low.max())
    if len(doubtful):
        rivals = basis[:, np.abs(weights[doubtful]).max(axis=0) @ lengths > low.max()]
        if rivals.size:
            tried = doubtful[np.argsort(-low[doubtful])[: np.clip(4 * _BUDGET // rivals.shape[1], 16, 2000)]]
            found = [_hottest(np.tensordot(weights[time], rivals, 1), measure)[1] for time in tried]
            low[tried] = np.maximum(low[tried], found)
    return low


def mean(weights: np.ndarray, basis: np.ndarray, measure: Measure, shares: np.ndarray) -> np.ndarray:
    """(times,), with `shares` that add up to 1. Exact round its peak; elsewhere from a sample of points."""

    def exact(rows: np.ndarray | slice) -> np.ndarray:
        return _everywhere(weights[rows], basis, lambda field: measure(field) @ shares)

    count = max(2 * _BUDGET // len(weights), 64)
    if count >= len(shares):
        return exact(slice(None))
    sample = np.searchsorted(np.cumsum(shares), (np.arange(count) + 0.5) / count)
    values = _everywhere(weights, basis[:, sample], lambda field: measure(field).mean(axis=1))
    top = np.argsort(-np.abs(values))[: max(2 * _BUDGET // len(shares), 16)]
    rough, fine = values[top], exact(top)
    values *= np.abs(fine).min() / max(np.abs(rough).min(), 1e-300)
    values[top] = fine
    return values


def _everywhere(weights: np.ndarray, basis: np.ndarray, reduce: Measure) -> np.ndarray:
    parts = chunks(len(weights), max(100_000 // basis.shape[1], 1))
    return np.concatenate([reduce(np.tensordot(weights[part], basis, 1)) for part in parts])


def _hottest(field: np.ndarray, measure: Measure) -> tuple[int, float]:
    lengths = 2 * np.sqrt(np.einsum("pc,pc->p", field, field))
    rivals = np.flatnonzero(lengths >= measure(field[lengths.argmax(), None])[0] * (1 - 1e-6))
    values = measure(field[rivals])
    return int(rivals[values.argmax()]), float(values.max())


def _anchors(scaled: np.ndarray) -> np.ndarray:
    """Instants such that every other is nearly a multiple of one of them."""
    squares = (scaled**2).sum(axis=1)
    unlike, anchors = squares.copy(), []
    while len(anchors) < _ANCHORS and (not anchors or unlike.max() > 1e-6 * squares.max()):
        anchors.append(int(unlike.argmax()))
        along = np.maximum(scaled @ scaled[anchors[-1]], 0) ** 2 / max(squares[anchors[-1]], 1e-300)
        unlike = np.minimum(unlike, squares - along)
    return np.array(anchors)
