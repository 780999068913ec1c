"""Meshes a profile with curved triangles that are finest on its notches."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ...core.arrays import unit
from ...core.errors import ComputeError
from ...core.mesh.element import TRIANGLE_NODES, shape_gradients
from ...core.mesh.mesh import TRIANGLE_EDGES
from ...core.mesh.section import SectionMesh
from ...core.mesh.topology import find_rows, row_labels
from .profile import Curve, Loop, turn_between
from .triangulation import Focus

Triangulate = Callable[[list[np.ndarray], Sequence[Focus]], tuple[np.ndarray, np.ndarray]]

# At a fineness of 1: the turn along a side on the notch and elsewhere, and the growth of size with distance.
_NOTCH_TURN, _TURN, _GRADATION = np.radians(10), np.radians(35), 0.6
# The fewest sides on the notch. Its stress rises steeply from the toe, however little it turns.
_ACROSS = 9
# The size in another inside corner, over its distance from the notch. Only its stiffness counts.
_IN_CORNER = 0.06
# Longer elements than so many walls are too stiff in bending, by percents. But a wedge runs out to no wall.
_IN_WALLS, _LEAST_IN_A_WEDGE = 1.0, 0.05
# Dense at both ends of a curve, where sizes change most.
_SAMPLES = np.unique([*np.linspace(0, 1, 41), *(ends := np.geomspace(1e-5, 0.025, 22)), *(1 - ends)])


def section_mesh(
    loops: Sequence[Loop],
    notches: Sequence[Sequence[Curve]],
    fine_points: np.ndarray,
    fineness: float,
    reach: float,
    triangulate: Triangulate,
) -> SectionMesh:
    """`fine_points` (n, 3) ask for a size at a place each.

    Sizes are divided by `fineness`, but for those of fillets and corners beyond `reach` from the notch, of
    which only the stiffness counts.
    """
    import shapely

    curves = [curve for loop in loops for curve in loop]
    notch = [curve for own in notches for curve in own]
    sources = np.concatenate([fine_points, *_sources(loops, notches)])
    on_notch = np.concatenate([curve.points for curve in notch])
    faces = np.concatenate([np.stack([c.points[:-1], c.points[1:]], axis=1) for c in curves if c.face >= 0])

    def is_near(points: np.ndarray) -> np.ndarray:
        return np.linalg.norm(points[:, None] - on_notch, axis=-1).min(axis=1) <= reach

    finenesses = np.where(is_near(sources[:, :2]), fineness, 1.0)

    def sizes_on(points: np.ndarray) -> np.ndarray:
        x, y = points.T[..., None]
        sizes = sources[:, 2] + _GRADATION * np.hypot(x - sources[:, 0], y - sources[:, 1])
        sizes = (sizes / finenesses).min(axis=1)
        walls = np.where(is_near(points), _walls(points, faces), np.inf)
        return np.clip(_IN_WALLS * walls / fineness, _LEAST_IN_A_WEDGE * sizes, sizes)

    stations = [_stations(curve, sizes_on) for curve in curves]
    nodes = [curve.at(along) for curve, along in zip(curves, stations, strict=True)]
    counts = [len(each) // 2 for each in nodes]
    starts, middles = (np.concatenate([each[first:-1:2] for each in nodes]) for first in (0, 1))
    borders = np.cumsum([0, *counts])[np.cumsum([0, *map(len, loops)])]
    polygons = [starts[first:last] for first, last in pairwise(borders)]
    # gmsh may never finish with such an outline.
    if min(map(len, polygons)) < 3 or not all(shapely.LinearRing(each).is_simple for each in polygons):
        raise ComputeError("The section's outline crosses itself")
    owner = np.repeat(np.arange(len(curves)), counts)
    lengths = 2 * np.linalg.norm(middles - starts, axis=1)
    foci = (np.flatnonzero(np.array([curve in own for curve in curves])[owner]) for own in notches)
    corners, triangles = triangulate(
        polygons, [(rows, float(lengths[rows].max()), _GRADATION / fineness) for rows in foci]
    )
    following = np.concatenate([np.roll(np.arange(first, last), -1) for first, last in pairwise(borders)])
    sides = np.stack([np.arange(len(starts)), following], axis=1)

    (ax, ay), (bx, by) = (corners[triangles[:, 1:]] - corners[triangles[:, :1]]).transpose(1, 2, 0)
    triangles = np.where((ax * by > ay * bx)[:, None], triangles, triangles[:, ::-1])
    ends = triangles[:, TRIANGLE_EDGES].reshape(-1, 2)
    labels = row_labels(ends)
    points = np.concatenate([corners, np.empty((labels.max() + 1, 2))])
    points[len(corners) + labels] = corners[ends].mean(axis=1)
    if (rows := find_rows(sides, ends)).min() < 0:
        raise ComputeError("The section's outline crosses itself")
    sides = np.column_stack([sides, len(corners) + labels[rows]])
    triangles = np.hstack([triangles, len(corners) + labels.reshape(-1, 3)])
    chords, points[sides[:, 2]] = points[sides[:, 2]], middles
    # A sliver between two curves that touch cannot follow them. Near the notch sizes are too small for that.
    is_folded = np.linalg.det(shape_gradients(TRIANGLE_NODES) @ points[triangles][:, None]).min(axis=1) <= 0
    points[sides[is_folded[rows // 3], 2]] = chords[is_folded[rows // 3]]
    labels = zip(*((c.face, c.is_added, c in notch) for c in curves), strict=True)
    return SectionMesh(points, triangles, sides, owner, *(np.take(each, owner) for each in labels))


def _sources(loops: Sequence[Loop], notches: Sequence[Sequence[Curve]]) -> list[np.ndarray]:
    """Rows of x, y and the size there."""
    lengths = {curve: sum(each.length for each in own) for own in notches for curve in own}
    on_notch, least = np.concatenate([curve.points for curve in lengths]), 0.1 * notches[0][0].length
    sources = []
    for loop in loops:
        for before, curve in zip(loop[-1:] + loop[:-1], loop, strict=True):
            if turn_between(before, curve) < -_TURN / 4:
                distance = np.linalg.norm(on_notch - curve.points[0], axis=1).min()
                sources.append(np.array([[*curve.points[0], _IN_CORNER * max(distance, least)]]))
            if len(curve.points) > 2:
                steps = np.diff(curve.points, axis=0)
                turns = np.linalg.norm(np.diff(unit(steps), axis=0), axis=1) + 1e-12
                radii = np.linalg.norm(steps[1:] + steps[:-1], axis=1) / 2 / turns
                sizes = radii * _TURN
                if curve in lengths:
                    sizes = np.minimum(radii * _NOTCH_TURN, lengths[curve] / _ACROSS)
                sources.append(np.column_stack([curve.points, np.pad(sizes, 1, mode="edge")]))
    return sources


def _walls(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """The thickness at each point of a curve, up to those of the segments `faces` that look the other way."""
    steps = np.gradient(points, axis=0)
    inward, offsets = unit(steps[:, ::-1] * [-1, 1])[:, None], faces[:, 0] - points[:, None]
    sides = faces[:, 1] - faces[:, 0]

    def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]

    facing = np.where((facing := cross(inward, sides)) > 0, facing, np.nan)
    runs, shares = cross(offsets, sides) / facing, cross(offsets, inward) / facing
    return np.where((runs > 0) & (shares >= 0) & (shares <= 1), runs, np.inf).min(axis=1)


def _stations(curve: Curve, sizes_on: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The lengths along a curve at which its sides' ends and middles lie."""
    along = _SAMPLES * curve.length
    sizes = sizes_on(curve.at(along))
    counts = np.cumsum(np.append(0, np.diff(along) * 2 / (sizes[1:] + sizes[:-1])))
    ends = np.interp(np.linspace(0, counts[-1], int(np.ceil(counts[-1])) + 1), counts, along)
    return np.interp(np.arange(2 * len(ends) - 1) / 2, np.arange(len(ends)), ends)
