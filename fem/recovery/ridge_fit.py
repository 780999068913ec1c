"""Takes the mesh's noise out of a peak stress that runs along a ridge, as it does round a fillet.

Recovered stress is right on average, but each node is off by chance. The greatest of a thousand nodes is then
over two standard deviations too high. Along the ridge the true stress changes slowly, so a fit over a long,
narrow window finds it on a far coarser mesh. Where no such window fits, as at a lone peak, nothing changes.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from scipy.spatial import KDTree

from ...core.arrays import perpendicular, sum_at, unit
from ...core.mesh.element import TRIANGLE_NODES
from ...core.mesh.surface import unit_normals
from ...core.stress import StressMeasure, stress_measure
from ..model.solution import Solution
from .stress_jump import split_triangles

# In element sizes.
_HALF_LENGTHS = (8.0, 4.0)
_HALF_WIDTH = 2.0
# Powers of the coordinates along and across the ridge. Those in s^2 let it bend.
_POWERS = np.array([(0, 0), (0, 1), (0, 2), (0, 3), (0, 4), (1, 0), (1, 1), (2, 0), (2, 1)])
_LEAST_NODES = 5 * len(_POWERS)
# A stress that changes by less than this along a window is still a parabola there, to about 0.1 %.
_MOST_CHANGE = 0.12
# Noise is about 0.15 of the stress jump. A fit that leaves more is missing something real.
_MOST_MISFIT = 0.25
# What is left of the error after the fit, as a share: the mesh's bias, which no average removes.
_BIAS_SHARE = 0.6
_RIVAL = 0.25
_MOST_SCALING = 0.25
_MAX_WINDOWS = 400
_FACING = np.cos(np.radians(50))
_HEADINGS = np.radians(np.arange(0, 180, 2))
_STRAIGHTENINGS = 3


@dataclass(frozen=True, eq=False)
class _Nodes:
    """One entry for each node on each face, since stress need not be smooth from one face to the next."""

    split_nodes: np.ndarray
    faces: np.ndarray
    points: np.ndarray
    normals: np.ndarray
    sizes: np.ndarray
    values: np.ndarray
    jump: np.ndarray


def with_ridge_fit(
    solution: Solution,
    measure: StressMeasure,
    triangles: np.ndarray,
    sense: int = 1,
    excluded: np.ndarray | None = None,
) -> Solution:
    """Evens out the extreme of `measure` on `triangles`. `excluded` masks the nodes to leave alone."""
    nodes = _nodes(solution, measure, triangles, sense, excluded)
    if len(nodes.split_nodes) < _LEAST_NODES:
        return solution
    tree, values = KDTree(nodes.points), nodes.values
    is_open, trust = np.ones(len(values), bool), np.zeros(len(values))
    total, best = np.zeros(len(values)), -np.inf
    for _ in range(_MAX_WINDOWS):
        reach = np.where(is_open, nodes.values + _RIVAL * nodes.jump, -np.inf)
        centre = int(reach.argmax())
        if reach[centre] <= best:
            break
        is_open[centre] = False
        if (window := _window(nodes, tree, centre)) is None:
            best = max(best, nodes.values[centre])
            continue
        members, fitted, weights = window
        total[members] += weights * fitted
        trust[members] += weights
        is_open[members] = False
        best = max(best, fitted.max())
    # The whole tensor is scaled, which is no small change where the measure is near zero.
    evened = np.flatnonzero(np.abs(total - trust * values) < _MOST_SCALING * trust * np.abs(values))
    stress, jump = solution.split_stress.copy(), solution.split_jump.copy()
    split_nodes = nodes.split_nodes[evened]
    stress[split_nodes] *= (total[evened] / trust[evened] / values[evened])[:, None]
    jump[split_nodes] *= _BIAS_SHARE
    return replace(solution, split_stress=stress, split_jump=jump)


def _nodes(
    solution: Solution, measure: StressMeasure, triangles: np.ndarray, sense: int, excluded: np.ndarray | None
) -> _Nodes:
    mesh, count = solution.mesh, len(solution.split_stress)
    corners = mesh.points[mesh.triangles[triangles]]
    keys = mesh.triangle_face[triangles, None].astype(np.int64) * count + split_triangles(solution)[triangles]
    keys, index = np.unique(keys, return_inverse=True)
    lengths = np.linalg.norm(corners[:, :3] - corners[:, [1, 2, 0]], axis=-1).mean(axis=1)
    normals = unit(sum_at(index, unit_normals(corners, TRIANGLE_NODES), len(keys)))
    sizes = np.bincount(index.ravel(), np.repeat(lengths, 6)) / np.bincount(index.ravel())
    faces, split_nodes = np.divmod(keys, count)
    kept = slice(None) if excluded is None else ~excluded[solution.split_nodes.nodes[split_nodes]]
    split_nodes = split_nodes[kept]
    points = mesh.points[solution.split_nodes.nodes[split_nodes]]
    values = sense * stress_measure(solution.split_stress[split_nodes], measure)
    return _Nodes(
        split_nodes, faces[kept], points, normals[kept], sizes[kept], values, solution.split_jump[split_nodes]
    )


def _window(nodes: _Nodes, tree: KDTree, centre: int) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """The middle nodes of the longest window that fits, their fitted values, and how far to trust each."""
    size, normal, level = nodes.sizes[centre], nodes.normals[centre], abs(nodes.values[centre])
    near = np.array(tree.query_ball_point(nodes.points[centre], _HALF_LENGTHS[0] * size))
    near = near[(nodes.faces[near] == nodes.faces[centre]) & (nodes.normals[near] @ normal > _FACING)]
    if len(near) < _LEAST_NODES:
        return None
    first = perpendicular(normal)
    axes = np.stack([first, np.cross(normal, first)], axis=1)
    flat = (nodes.points[near] - nodes.points[centre]) @ axes / size
    heading = _ridge_heading(flat, nodes.values[near])
    cos, sin = np.cos(heading), np.sin(heading)
    for half_length in _HALF_LENGTHS:
        along, across = flat @ [cos, sin] / half_length, flat @ [-sin, cos] / _HALF_WIDTH
        for _ in range(_STRAIGHTENINGS):
            inside = (np.abs(along) <= 1) & (np.abs(across) <= 1)
            if inside.sum() < _LEAST_NODES:
                break
            members, s, t = near[inside], along[inside], across[inside]
            terms = s[:, None] ** _POWERS[:, 0] * t[:, None] ** _POWERS[:, 1]
            factors = np.linalg.lstsq(terms, nodes.values[members], rcond=1e-6)[0]
            fitted, lengthwise = terms @ factors, terms[:, 5:] @ factors[5:]
            change = np.ptp(factors[5] * s + factors[7] * s**2)
            misfit = np.sqrt(np.mean((fitted - nodes.values[members]) ** 2))
            if change <= _MOST_CHANGE * level and misfit <= _MOST_MISFIT * np.median(nodes.jump[members]):
                middle = (np.abs(s) < 0.6) & (np.abs(t) < 0.8)
                return members[middle], fitted[middle], ((1 - s**2) * (1 - t**2))[middle] ** 2
            # Bends the window along the ridge, by the sideways shift that explains the lengthwise terms.
            slope = polyval(t, polyder(factors[:5]))
            shifts = np.stack([slope * s, slope * s**2], axis=1)
            skew, bend = np.linalg.lstsq(shifts, lengthwise)[0].clip(-1, 1)
            across = across + skew * along + bend * along**2
    return None


def _ridge_heading(flat: np.ndarray, values: np.ndarray) -> float:
    """The angle at which a paraboloid through the nearest nodes changes least."""
    close = np.linalg.norm(flat, axis=1) <= 3
    x, y = flat[close].T
    terms = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=1)
    factors = np.linalg.lstsq(terms, values[close], rcond=1e-6)[0]
    x, y = 3 * np.cos(_HEADINGS), 3 * np.sin(_HEADINGS)
    slope = factors[1] * x + factors[2] * y
    bend = factors[3] * x * x + factors[4] * x * y + factors[5] * y * y
    return float(_HEADINGS[(slope**2 + bend**2).argmin()])
