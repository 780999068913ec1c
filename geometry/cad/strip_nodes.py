"""Places the nodes of long narrow faces in rows straight across them. Runs in the child.

gmsh divides each curve alone. Where a strip bends, elements much longer than it is wide then fold over,
unless their ends lie side by side.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise, permutations

import gmsh
import numpy as np

from ...core.mesh.element import TRIANGLE_SIDES
from ...core.mesh.topology import equal_pairs
from ..quality.element_sizes import GRADATION
from .curves import Curve
from .narrows import Sizes, Strip

ROUNDNESS = 12
"""Elements round a circle. Quadratic arcs then lose 0.015 % of its area."""

BLEND_ROUNDNESS = 8
"""The same across fillets and other curved faces, which span only part of a turn."""

ACROSS = 4
"""The same across a slender blend: one element spans a right angle."""

LONGEST = 12
"""In radii: the longest element along a slender blend."""

Asked = Callable[[Curve], Sizes]

_added_points: set[int] = set()
"""Kept here, since gmsh gives them the same type as a part's own points."""


class StripNodes:
    """For one mesh. A strip is left to gmsh if small elements are asked for along most of it."""

    def __init__(self, strips: Sequence[Strip], necks: dict[Curve, Sizes], asked: Asked, across: int) -> None:
        self._necks, self._turn = necks, 2 * math.pi / across
        wishes = {curve: asked(curve) for curve in {*necks}.union(*(s.rails + s.ends for s in strips))}
        self._strips = [strip for strip in strips if _stays_slender(strip, wishes)]
        self.count = len(self._strips)
        self.blends = {strip.face: strip for strip in self._strips if strip.radius}
        self._opposite: dict[Curve, list[tuple[Curve, Strip]]] = {}
        for strip in self._strips:
            for rail, other in permutations(strip.rails, 2):
                self._opposite.setdefault(rail, []).append((other, strip))
        # The curves across the ends of blends, each with its face.
        self.ends = {e: b.face for b in self.blends.values() for e in b.ends if e not in self._opposite}
        self._sizes = {
            curve: self._limited(curve, *wishes[curve]) for curve in (*self._opposite, *self.ends, *necks)
        }
        self._share_sizes()
        self._places: dict[Curve, np.ndarray] = {}
        for curve in self._sizes:
            self._divide_from(curve)

    def prescribe(self) -> None:
        """Before gmsh meshes the curves."""
        for curve, places in self._places.items():
            gmsh.model.mesh.setTransfiniteCurve(curve.tag, len(places))
        for blend in self.blends.values():
            points = [add_point(point) for point in self._inner_points(blend)]
            gmsh.model.mesh.embed(0, points, 2, blend.face)

    def move(self) -> None:
        """After it has."""
        for curve, places in self._places.items():
            nodes, inner = gmsh.model.mesh.getNodes(1, curve.tag)[0], places[1:-1]
            points = curve.at(inner)
            if curve in self.ends and len(inner):
                # A file's edge may lie off its faces by enough to show in so small a radius.
                points = np.reshape(
                    gmsh.model.getClosestPoint(2, self.ends[curve], points.ravel())[0], (-1, 3)
                )
            for node, point, parameter in zip(nodes, points, curve.parameters(inner), strict=True):
                gmsh.model.mesh.setNode(node, point, [parameter])

    def bend(self, points: np.ndarray) -> None:
        """Makes the sides inside each strip follow its rails. `points` has the nodes of second order, by tag.

        gmsh takes the shortest way, which on a narrow ring cuts across the inner rail.
        """
        for strip in self._strips:
            sides = np.reshape(gmsh.model.mesh.getElements(2, strip.face)[2][0], (-1, 6))[:, TRIANGLE_SIDES]
            sides = sides.reshape(-1, 3)[equal_pairs(sides[..., 2].ravel())[:, 0]]
            start, end = points[sides[:, :2].T]
            middles, bows, least = (start + end) / 2, np.zeros_like(start), np.full(len(start), np.inf)
            for rail in strip.rails:
                places, gaps = rail.nearest(middles)
                bows[gaps < least] = rail.bows(places, end - start)[gaps < least]
                least = np.minimum(gaps, least)
            if (far := np.linalg.norm(bows, axis=1) > 0.02 * strip.width).any():
                found, on_face = gmsh.model.getClosestPoint(2, strip.face, (middles + bows)[far].ravel())
                moves = zip(
                    sides[far, 2], np.reshape(found, (-1, 3)), np.reshape(on_face, (-1, 2)), strict=True
                )
                for node, point, parameters in moves:
                    gmsh.model.mesh.setNode(node, point, parameters)

    def _limited(self, curve: Curve, places: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What is asked, or less where the curve or a face beside it bends."""
        limits = [
            LONGEST * radius if face in self.blends else 2 * math.pi / BLEND_ROUNDNESS * radius
            for face, radius in curve.face_radii.items()
        ]
        every = np.union1d(places, np.linspace(0, curve.length, 49))
        turn = self._turn if curve in self.ends else 2 * math.pi / ROUNDNESS
        bends = turn * np.interp(every, curve.places, curve.radii)
        sizes = np.minimum(np.interp(every, places, sizes), bends).clip(max=min(limits))
        if curve in self._necks:
            at, tight = self._necks[curve]
            sizes = np.minimum(sizes, (tight + GRADATION * np.abs(every[:, None] - at)).min(axis=1))
        return every, sizes

    def _across(self, rail: Curve, places: np.ndarray, other: Curve, strip: Strip) -> tuple[np.ndarray, ...]:
        """Which of the places have the other rail opposite them, and where."""
        found, gaps = other.nearest(rail.at(places))
        is_inside = (found > 0) & (found < other.length)
        is_opposite = is_inside & (gaps < 2.5 * strip.width)
        return is_opposite, found[is_opposite]

    def _share_sizes(self) -> None:
        """Opposite rails take the lesser of their sizes, down to the width of the strip."""
        links = [
            (rail, other, strip.width, *self._across(rail, self._sizes[rail][0], other, strip))
            for rail, others in self._opposite.items()
            for other, strip in others
        ]
        for _ in range(3):
            for rail, other, width, is_opposite, found in links + links[::-1]:
                sizes, theirs = self._sizes[rail][1], np.interp(found, *self._sizes[other])
                sizes[is_opposite] = np.minimum(sizes[is_opposite], np.maximum(theirs, width))

    def _divide_from(self, first: Curve) -> None:
        """From one rail to the next, since a fillet, a land and a chamfer may lie side by side."""
        waiting = [first]
        for curve in waiting:
            if curve not in self._places:
                self._places[curve] = self._divided(curve)
                waiting += [other for other, _ in self._opposite.get(curve, [])]

    def _divided(self, curve: Curve) -> np.ndarray:
        """Nodes opposite those that other rails already have, and as many between them as the sizes ask."""
        places, sizes = self._sizes[curve]
        counts = np.append(0, (np.diff(places) * (1 / sizes[1:] + 1 / sizes[:-1]) / 2).cumsum())
        fixed = [0.0, counts[-1]]
        for other, strip in self._opposite.get(curve, []):
            theirs = self._places.get(other, np.array([0, other.length]))
            found = self._across(other, theirs, curve, strip)[1]
            for count in np.interp(found[np.interp(found, places, sizes) > strip.width], places, counts):
                # A node within 0.3 of an element of another would leave a sliver.
                if np.abs(np.subtract(fixed, count)).min() > 0.3:
                    fixed.append(count)
        # The share of an element by which a span may be too long before it is divided once more.
        slack = 0.2 if len(fixed) == 2 else 0.6
        spans = [
            np.linspace(a, b, max(1, math.ceil(b - a - slack)) + 1)[1:] for a, b in pairwise(sorted(fixed))
        ]
        return np.interp(np.concatenate([[0], *spans]), counts, places)

    def _inner_points(self, blend: Strip) -> np.ndarray:
        """Rows across the blend, wherever the sizes are too large for gmsh to put nodes inside it."""
        assert blend.radius
        count = max(1, math.ceil(blend.width / blend.radius / self._turn - 0.2))
        shares, rows = np.arange(1, count)[:, None, None] / count, [np.empty((0, 2))]
        for rail, other in permutations(blend.rails, 2):
            places = self._places[rail][1:-1]
            places = places[np.interp(places, *self._sizes[rail]) > 1.1 * blend.width / count]
            if rail.tag < other.tag and len(places):
                is_opposite, found = self._across(rail, places, other, blend)
                start = rail.on_face(blend.face, places[is_opposite])
                end = other.on_face(blend.face, found)
                rows.append((start + shares * (end - start)).reshape(-1, 2))
        inside = [
            uv for uv in np.concatenate(rows) if gmsh.model.isInside(2, blend.face, uv, parametric=True)
        ]
        return np.reshape(gmsh.model.getValue(2, blend.face, np.ravel(inside)), (-1, 3))


def _stays_slender(strip: Strip, wishes: Mapping[Curve, Sizes]) -> bool:
    """Whether long elements would spare half of those that gmsh would make. Its own are better shaped."""
    sizes = np.array([np.interp(np.linspace(0, rail.length, 49), *wishes[rail]) for rail in strip.rails])
    if not strip.radius:
        return bool(sizes.max() > 3 * strip.width)
    shares = np.minimum(2 * math.pi / BLEND_ROUNDNESS * strip.radius / sizes, 1).mean(axis=1)
    return bool(np.average(shares, weights=[rail.length for rail in strip.rails]) < 0.5)


def add_point(point: np.ndarray) -> int:
    tag = gmsh.model.addDiscreteEntity(0)
    gmsh.model.setCoordinates(tag, *point)
    _added_points.add(tag)
    return tag


def remove_strip_nodes() -> None:
    """Leaves gmsh's model as it was before `prescribe`."""
    gmsh.model.mesh.removeConstraints()
    for face in gmsh.model.getEntities(2):
        points = gmsh.model.mesh.getEmbedded(*face)
        if any(point[1] in _added_points for point in points):
            gmsh.model.mesh.removeEmbedded([face], 0)
    gmsh.model.removeEntities([(0, tag) for tag in sorted(_added_points)])
    _added_points.clear()
