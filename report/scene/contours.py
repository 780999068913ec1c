"""Filled contours of a field on flat triangles, as outlines. matplotlib's are slow to import."""

from collections.abc import Sequence

import numpy as np

_EDGES = [[0, 1], [1, 2], [2, 0]]
# As shares of the window's width: corners this close are one node, and an outline may stray this far.
_SAME, _STRAY = 1e-6, 3e-4


def contours(
    triangles: np.ndarray, values: np.ndarray, levels: Sequence[float], window: Sequence[float]
) -> list[list[np.ndarray]]:
    """For each level, the closed rings round all that reaches it, to be filled by the even-odd rule.

    `triangles` is (n, 3, 2), `values` (n, 3), and `window` the least x and y, then the greatest.
    """
    import shapely

    width, box = window[2] - window[0], shapely.box(window[0], window[1], window[2], window[3])
    in_view = (triangles.max(axis=1) >= window[:2]) & (triangles.min(axis=1) <= window[2:])
    kept = in_view.all(axis=1) & np.isfinite(values).all(axis=1)
    # Elements disagree a little at a shared node, which would break a contour at each of their edges.
    grid, corners = np.unique((triangles[kept] @ [1, 1j] / (_SAME * width)).round(), return_inverse=True)
    points, corners = _SAME * width * np.c_[grid.real, grid.imag], corners.ravel()
    means = np.bincount(corners, values[kept].ravel()) / np.bincount(corners)
    # Each edge runs uphill, so that both its triangles find the very same crossing.
    edges = np.sort(corners.reshape(-1, 3)[:, _EDGES].reshape(-1, 2))
    edges = np.take_along_axis(edges, means[edges].argsort(kind="stable"), axis=1)
    _, first, times = np.unique(edges @ [len(points), 1], return_index=True, return_counts=True)
    rim, (low, high), (foot, top) = first[times % 2 == 1], means[edges.T], points[edges.T]

    def rings(level: float) -> list[np.ndarray]:
        crosses, start = (low < level) & (level <= high), foot.copy()
        below_top = (high - level)[crosses] / (high - low)[crosses]
        start[crosses] = top[crosses] + below_top[:, None] * (foot - top)[crosses]
        along_rim = np.stack([start, top], axis=1)[rim[high[rim] >= level]]
        # A triangle is crossed on two edges or on none.
        lines = shapely.multilinestrings(np.concatenate([start[crosses].reshape(-1, 2, 2), along_rim]))
        area = shapely.build_area(shapely.union_all(lines, grid_size=_SAME * width))
        shown = shapely.simplify(area & box, _STRAY * width)
        return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shown))]

    return [rings(level) for level in levels]
