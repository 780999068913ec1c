"""The size factors that cut a mesh's energy error by a ratio, with the fewest new elements.

An element's squared error goes with the fourth power of its size, and their number with the inverse cube, so
the best factor goes with error^(-1/7).
"""

import math

import numpy as np

# At a singular edge the squared error goes with about this power of the size: 1.09 in a square inside corner
# and 1.42 at a square clamp (Williams, 1952).
_EDGE_POWER = 1.2
# Of an element on such an edge: the share of its error that is not at the edge, and the elements that grading
# towards the edge adds for each one along it. A run costs about the same with half or twice either.
_OFF_EDGE, _GRADED_COUNT = 0.1, 3.0
_LEAST_FACTOR, _LEAST_AT_EDGE = 0.5, 0.12


def away_from_edges(error: np.ndarray, ratio: float, singular: np.ndarray | None) -> np.ndarray:
    """For each element. The error of those that are `singular` does not count, and they change little."""
    error, singular = error + 1e-300, np.zeros(len(error), bool) if singular is None else singular
    counted = np.ones_like(singular) if singular.all() else ~singular
    least, power = np.where(singular, 0.85, _LEAST_FACTOR), np.where(singular, 2.0, 4.0)
    shape = (error / error[counted].max()) ** (-1 / 7)
    low, high = 0.05, 1.0
    for _ in range(12):
        scale = math.sqrt(low * high)
        left = (error * np.clip(scale * shape, least, 1.0) ** power)[counted].sum() / error[counted].sum()
        low, high = (scale, high) if left < ratio else (low, scale)
    return np.clip(low * shape, least, 1.0)


def graded_to_edges(error: np.ndarray, ratio: float, on_edges: np.ndarray) -> np.ndarray:
    """For each corner of each element. Sizes that shrink only on an edge cost 1 / factor, not its cube."""
    error = error / error.max() + 1e-30
    at_edge = error * (on_edges.any(axis=1) * (1 - _OFF_EDGE) + 1e-30)
    rest = error - at_edge

    def factors(price: float) -> tuple[np.ndarray, np.ndarray]:
        """Where one more element takes away `price` of the error."""
        smooth = np.clip((3 / 4 * price / rest) ** (1 / 7), _LEAST_FACTOR, 1.0)
        sharp = (_GRADED_COUNT / _EDGE_POWER * price / at_edge) ** (1 / (1 + _EDGE_POWER))
        return smooth, np.clip(sharp, _LEAST_AT_EDGE, smooth)

    low, high = 1e-12, 10.0
    for _ in range(16):
        smooth, sharp = factors(price := math.sqrt(low * high))
        left = (rest * smooth**4 + at_edge * sharp**_EDGE_POWER).sum() / error.sum()
        low, high = (price, high) if left < ratio else (low, price)
    smooth, sharp = factors(low)
    return np.where(on_edges, sharp[:, None], smooth[:, None])
