"""The outline of a part round a notch, as smooth curves on the true faces."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from operator import xor

import numpy as np

from ...core.arrays import arc_lengths, cubic_weights, unit
from ...core.errors import ComputeError
from ...core.mesh.mesh import Mesh
from ...core.mesh.section import AXIS, CUT, Frame
from ...core.mesh.surface import subdivision
from ...core.mesh.topology import groups

Snap = Callable[[list[tuple[tuple[int, ...], np.ndarray]]], list[np.ndarray]]
"""Moves each set of points onto its face, or onto the edge between its two faces."""

_CUTS = 4
# A cubic through points this many degrees apart misses a circle by 2e-6 of its radius.
_TURN = np.radians(6)
_HALVINGS = 6


@dataclass(frozen=True, eq=False)
class Curve:
    points: np.ndarray
    """(n, 2), close enough for a cubic between them. A straight curve has two."""
    face: int
    is_added: bool = False

    @property
    def length(self) -> float:
        return float(arc_lengths(self.points)[-1])

    def at(self, along: np.ndarray) -> np.ndarray:
        """The points at these lengths from its start."""
        return cubic_weights(along, arc_lengths(self.points)) @ self.points

    def tangent(self, along: float) -> np.ndarray:
        before, after = self.at(along + np.array([-1e-5, 1e-5]) * self.length)
        return unit(after - before)

    def between(self, start: float, end: float) -> "Curve":
        knots = arc_lengths(self.points)
        rows = np.interp([start, end], knots, np.arange(len(knots)))
        count = 2 if len(knots) == 2 else max(4, int(rows[1] - rows[0]) + 2)
        return replace(
            self, points=self.at(np.interp(np.linspace(rows[0], rows[1], count), range(len(knots)), knots))
        )


Loop = list[Curve]
"""Each curve starts where the one before it ends, and has the material on its left."""


def turn_between(before: Curve, after: Curve) -> float:
    """In radians, to the left. It is negative in an inside corner."""
    (ax, ay), (bx, by) = before.tangent(before.length), after.tangent(0.0)
    return float(np.arctan2(ax * by - ay * bx, ax * bx + ay * by))


def profile_of(mesh: Mesh, frame: Frame, size: float, snap: Snap) -> list[Loop]:
    """The piece at the frame's origin, within `size` of it in x and y, and on its own side of an axis.

    The outer loop is the first.
    """
    import shapely

    starts, ends, faces = _crossings(mesh, frame)
    axis = -1 / frame.curvature if frame.curvature else -np.inf
    box = np.array([max(axis, -size), -size, size, size])
    rings = [starts[cycle] for cycle in _cycles(starts, ends) if len(cycle) > 2]
    area = reduce(xor, (shapely.make_valid(shapely.Polygon(ring)) for ring in rings), shapely.Polygon())
    pieces = [p for p in shapely.get_parts(shapely.get_parts(area & shapely.box(*box))) if p.area > 0]
    if not pieces:
        raise ComputeError("The section misses the part")
    piece = shapely.geometry.polygon.orient(min(pieces, key=shapely.Point(0, 0).distance))
    segments = shapely.STRtree(np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1))))
    loops = []
    for ring in shapely.get_rings(piece):
        points = shapely.get_coordinates(ring)
        middles = (points[1:] + points[:-1]) / 2
        nearest = segments.nearest(shapely.points(middles))
        on_box = np.abs(np.tile(middles, 2) - box) < 1e-9 * size
        labels = np.where(on_box.any(axis=1), -3 - on_box.argmax(axis=1), faces[nearest])
        loops.append(_curves(points, labels, box[0] == axis, 1e-7 * size))
    return _on_true_faces(loops, frame, snap)


def _crossings(mesh: Mesh, frame: Frame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The segments in which the surface meets the plane: their starts, ends and faces.

    They are interpolated in swept coordinates, in which a face of revolution is straight round its axis.
    """
    # A hair aside, so that the plane meets no node.
    heights = (mesh.points - frame.origin) @ frame.axes[2] - 1.234e-8 * mesh.diagonal
    spans = heights[mesh.triangles]
    bulge = np.ptp(spans, axis=1) / 4
    near = np.flatnonzero((spans.min(axis=1) < bulge) & (spans.max(axis=1) > -bulge))
    shape, flats = subdivision(_CUTS)
    above = (spans[near] @ shape.T)[:, flats]
    values = frame.swept(shape @ mesh.points[mesh.triangles[near]])[:, flats]
    found = []
    for sign in (1, -1):
        triangle, flat, side = np.nonzero((sign * above > 0) & (sign * np.roll(above, -1, axis=2) < 0))
        here, there = (triangle, flat, side), (triangle, flat, (side + 1) % 3)
        share = (above[here] / (above[here] - above[there]))[:, None]
        crossing = values[here] + share * (values[there] - values[here])
        if frame.curvature:
            # Across the axis, and on a flat that spans it, the distance from the axis takes its sign.
            radius, ends = 1 / frame.curvature, np.array([values[here], values[there]])
            sides = np.cos(ends[..., 2] / radius)
            signed = (ends[..., 0] + radius) * np.where(sides.min(axis=0) > 0.7, 1.0, sides)
            crossing[:, 0] = signed[0] + share[:, 0] * (signed[1] - signed[0]) - radius
        found.append(crossing)
    return found[0][:, :2], found[1][:, :2], mesh.triangle_face[near[triangle]]


def _cycles(starts: np.ndarray, ends: np.ndarray) -> Iterator[list[int]]:
    from scipy.spatial import KDTree

    following, is_open = np.ravel(KDTree(starts).query(ends)[1]).tolist(), [True] * len(starts)
    for first in range(len(starts)):
        cycle, row = [], first
        while is_open[row]:
            cycle.append(row)
            is_open[row], row = False, following[row]
        yield cycle


def _curves(points: np.ndarray, labels: np.ndarray, has_axis: bool, least: float) -> Loop:
    """A closed polyline, split where its label changes. The box's sides have -3 to -6."""
    is_long = np.linalg.norm(np.diff(points, axis=0), axis=1) > least
    points, labels = points[:-1][is_long], labels[is_long]
    changes = np.flatnonzero(labels != np.roll(labels, 1)).tolist() or [0]
    # A whole circle is halved, so that every curve has two ends.
    changes += [changes[0] + len(labels) // 2] if len(changes) == 1 else []
    curves = []
    for start, end in pairwise([*changes, changes[0] + len(labels)]):
        face = int(labels[start % len(labels)])
        face = face if face >= 0 else AXIS if face == -3 and has_axis else CUT
        curves.append(Curve(points.take(range(start, end + 1), axis=0, mode="wrap"), face))
    return curves


def _on_true_faces(loops: list[Loop], frame: Frame, snap: Snap) -> list[Loop]:
    def snapped(faces: list[tuple[int, ...]], sets: list[np.ndarray]) -> list[np.ndarray]:
        rows = [i for i, each in enumerate(faces) if min(each) >= 0]
        asked = [(faces[i], frame.placed(sets[i], np.zeros(1))[0]) for i in rows]
        moved = {i: frame.swept(found)[:, :2] for i, found in zip(rows, snap(asked), strict=True)}
        return [moved.get(i, points) for i, points in enumerate(sets)]

    curves = [curve for loop in loops for curve in loop]
    loop_of = np.repeat(np.arange(len(loops)), [len(loop) for loop in loops])
    following = np.concatenate([np.roll(members, -1) for members in groups(loop_of)]).tolist()
    pairs = [tuple({curve.face, curves[i].face}) for curve, i in zip(curves, following, strict=True)]
    ends = np.concatenate(snapped(pairs, [curve.points[-1:] for curve in curves]))
    starts = ends[np.argsort(following)]
    faces, shares = [(curve.face,) for curve in curves], np.linspace(0, 1, 7)[1:-1]
    rough = []
    for curve, start, end in zip(curves, starts, ends, strict=True):
        knots, (first, *_, last) = arc_lengths(curve.points), curve.points
        inner = np.stack([np.interp(shares * knots[-1], knots, column) for column in curve.points.T], axis=1)
        rough.append(inner + np.outer(1 - shares, start - first) + np.outer(shares, end - last))
    points = [np.vstack(each) for each in zip(starts, snapped(faces, rough), ends, strict=True)]
    points = [
        each[[0, -1]] if c.face < 0 or _is_straight(each) else each
        for c, each in zip(curves, points, strict=True)
    ]
    for _ in range(_HALVINGS):
        wide = {i: rows for i, each in enumerate(points) if len(rows := _wide_steps(each))}
        if not wide:
            break
        middles = [(points[i][rows] + points[i][rows + 1]) / 2 for i, rows in wide.items()]
        for (i, rows), found in zip(wide.items(), snapped([faces[i] for i in wide], middles), strict=True):
            points[i] = np.insert(points[i], rows + 1, found, axis=0)
    exact = [Curve(each, curve.face) for each, curve in zip(points, curves, strict=True)]
    return [[exact[i] for i in members if exact[i].length > 0] for members in groups(loop_of)]


def _is_straight(points: np.ndarray) -> bool:
    (x, y), (dx, dy) = (points - points[0]).T, points[-1] - points[0]
    return bool(np.abs(x * dy - y * dx).max() <= 1e-4 * (dx**2 + dy**2))


def _wide_steps(points: np.ndarray) -> np.ndarray:
    """Those beside a turn of more than `_TURN`."""
    turns = np.linalg.norm(np.diff(unit(np.diff(points, axis=0)), axis=0), axis=1) > _TURN
    return np.flatnonzero(np.append(turns, False) | np.insert(turns, 0, False))
