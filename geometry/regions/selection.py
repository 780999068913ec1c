"""Turns selectors into regions of a mesh."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from ...core.errors import InputError, Problem, suggestion
from ...core.mesh.mesh import Mesh, Region
from .bands import Band
from .face_measures import Edge, find_edges, segment_distances
from .face_survey import FaceSurvey
from .selectors import Selector
from .surface_fits import Shape

_ANGLE_TOLERANCE = 1e-3
_SIZE_TOLERANCE = 2e-4
"""Of a diameter, or of the part's extent across a plane: enough for values typed to four or five digits."""


def select_regions(
    survey: FaceSurvey, selectors: Mapping[str, Selector], bands: Mapping[Band, Region] | None = None
) -> dict[str, Region]:
    """The mesh's own regions and the selected ones. Every faulty selector is reported."""
    selection, problems = Selection(survey, selectors, bands or {}), []
    for name in selectors:
        if name in survey.mesh.regions:
            problems.append(
                Problem("The part already has a region of this name", "Choose another", f"regions.{name}")
            )
        try:
            selection.named(name)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError.of(problems)
    return selection.regions


def carry_regions(first: Mesh, mesh: Mesh) -> dict[str, Region]:
    """The regions of `first` on another mesh of the same CAD model, whose faces have the same numbers."""
    has_edges = any(len(region.edges) for region in first.regions.values())
    old_edges, new_edges = (find_edges(first), find_edges(mesh)) if has_edges else ([], [])

    def twin(old: Edge) -> Edge:
        alike = (new for new in new_edges if new.faces == old.faces)
        return min(alike, key=lambda new: math.dist(new.centre, old.centre) + abs(new.length - old.length))

    return {
        name: Region(
            np.flatnonzero(np.isin(mesh.triangle_face, first.triangle_face[region.triangles])),
            edge_region(twin(old) for old in old_edges if old.segments[0, 2] in region.edges[:, 2]).edges,
        )
        for name, region in first.regions.items()
    }


def edge_region(edges: Iterable[Edge]) -> Region:
    return Region(edges=np.concatenate([Region().edges, *(edge.segments for edge in edges)]))


class Selection:
    def __init__(
        self, survey: FaceSurvey, selectors: Mapping[str, Selector], bands: Mapping[Band, Region]
    ) -> None:
        self._survey, self._mesh, self._selectors, self._bands = survey, survey.mesh, selectors, bands
        self.regions = dict(survey.mesh.regions)
        self._open: list[str] = []

    def named(self, name: str) -> Region:
        if name in self.regions:
            return self.regions[name]
        if name not in self._selectors:
            raise InputError(
                f'There is no region "{name}"', suggestion(name, [*self._mesh.regions, *self._selectors])
            )
        if name in self._open or len(self._open) > 20:
            raise InputError(
                "The region is defined by itself, or through too many others", "Select its faces directly"
            )
        self._open.append(name)
        try:
            self.regions[name] = self.select(self._selectors[name])
        except InputError as error:
            raise error if error.problems[0].key else error.under(f"regions.{name}") from None
        finally:
            self._open.pop()
        return self.regions[name]

    def select(self, selector: Selector) -> Region:
        among = np.ones(len(self._mesh.triangles), dtype=bool)
        if selector.of is not None:
            among = np.isin(np.arange(len(among)), self.select(selector.of).triangles)
            if not among.any():
                raise InputError("`of` holds edges or nodes, and no face", "Name faces there")
        if selector.solid is not None:
            mesh = self._mesh
            if selector.solid not in mesh.bodies:
                raise InputError(
                    f'There is no solid "{selector.solid}"', suggestion(selector.solid, mesh.bodies)
                )
            among &= mesh.tet_body[mesh.triangle_tet] == mesh.bodies.index(selector.solid)
        if selector.edges:
            region = edge_region(self._edges(selector, among))
        elif selector.union or selector.band or selector.region is not None:
            region = self._joined(selector, among)
        else:
            region = Region(
                np.flatnonzero(among & np.isin(self._mesh.triangle_face, self._faces(selector, among)))
            )
        self._check_count(selector.count, region)
        return region

    def _joined(self, selector: Selector, among: np.ndarray) -> Region:
        if band := selector.own_band():
            members = [self._bands[band]]
        else:
            members = [self.select(s) for s in selector.union or ()] or [self.named(selector.region or "")]
        triangles, edges, nodes = (
            np.concatenate([getattr(m, key) for m in members]) for key in ("triangles", "edges", "nodes")
        )
        if selector.union and len({len(member.triangles) > 0 for member in members}) > 1:
            raise InputError("The union mixes faces and edges", "Make two regions of it")
        triangles = np.unique(triangles[among[triangles]])
        if selector.of is None and selector.solid is None:
            return Region(triangles, edges[np.unique(edges[:, 2], return_index=True)[1]], np.unique(nodes))
        if not len(triangles):
            raise InputError("None of these faces is among those of `of`", "Check both")
        return Region(triangles)

    def _check_count(self, count: int | None, region: Region) -> None:
        if count is None:
            return
        survey, faces = self._survey, np.unique(self._mesh.triangle_face[region.triangles])
        edges = [] if len(faces) else [e for e in survey.edges if e.segments[0, 2] in region.edges[:, 2]]
        if not len(faces) and sum(len(edge.segments) for edge in edges) != len(region.edges):
            edges = [e for e in survey.split_edges if e.segments[0, 2] in region.edges[:, 2]]
        if (found := len(faces) + len(edges)) != count:
            words = [*map(survey.face_in_words, faces[:6]), *map(survey.edge_in_words, edges[:6])]
            noun = ("edge" if edges else "face") + "s" * (found != 1)
            raise InputError(
                f"It selects {found} {noun}, not {count}: " + "; ".join(words),
                "Change the selector or its count",
            )

    def _faces(self, selector: Selector, among: np.ndarray) -> Sequence[int]:
        survey, candidates = self._survey, np.unique(self._mesh.triangle_face[among]).tolist()
        if not (selector.plane or selector.cylinder or selector.cone or selector.near or selector.box):
            return candidates
        if selector.near is not None:
            distances = survey.distances(np.array(selector.near), among)
            tied = np.flatnonzero(distances <= distances.min() + 1e-7 * survey.diagonal).tolist()
            # The halves of a cylinder that the CAD system has split are one face to the user.
            if not all(self._is_one_cylinder(survey.shapes[tied[0]], survey.shapes[f]) for f in tied[1:]):
                raise _ambiguous(map(survey.face_in_words, tied[:4]))
            return tied
        if selector.box is not None:
            misses = [self._outside_box(selector, survey.points(face)) for face in candidates]
        else:
            misfit = self._shape_misfit(selector, among)
            misses = [misfit(face) for face in candidates]
        return [candidates[i] for i in _hits(misses, "face", lambda i: survey.face_in_words(candidates[i]))]

    def _is_one_cylinder(self, a: Shape, b: Shape) -> bool:
        apart = a.meridian(b.origin)[0] + abs(a.radius - b.radius)
        return a.kind == b.kind == "cylinder" and apart < _SIZE_TOLERANCE * a.radius

    def _shape_misfit(self, selector: Selector, among: np.ndarray) -> Callable[[int], float]:
        """In tolerances, so that up to 1 is a match and the least of the rest is the nearest miss."""
        kind = "plane" if selector.plane else "cylinder" if selector.cylinder else "cone"
        direction = np.array(getattr(selector, kind))
        off_plane = self._off_plane(selector, among) if selector.plane else None

        def misfit(face: int) -> float:
            shape = self._survey.shapes[face]
            tilt = math.sqrt(abs(1 - float(shape.axis @ direction) ** 2)) / _ANGLE_TOLERANCE
            misses = [0.0 if shape.kind == kind else 1e12, 0.0 if tilt <= 1 else 1e6 * tilt]
            if off_plane and shape.kind == kind:
                misses.append(off_plane(shape.origin))
            if selector.diameter:
                misses.append(abs(2 * shape.radius / selector.diameter - 1) / _SIZE_TOLERANCE)
            if selector.angle:
                misses.append(abs(shape.angle - selector.angle) / _ANGLE_TOLERANCE)
            if selector.through:
                misses.append(
                    shape.meridian(np.array(selector.through))[0] / _SIZE_TOLERANCE / self._survey.diagonal
                )
            return max(misses) if max(misses) <= 1 else sum(misses)

        return misfit

    def _off_plane(self, selector: Selector, among: np.ndarray) -> Callable[[np.ndarray], float]:
        normal = np.array(selector.plane)
        heights = self._survey.nodes @ normal
        at = selector.at
        if at in ("min", "max"):
            at = heights[among].min() if at == "min" else heights[among].max()
        tolerance = _SIZE_TOLERANCE * np.ptp(heights) + 1e-6 * self._survey.diagonal
        return lambda points: float(np.abs(points @ normal - at).max() / tolerance)

    def _outside_box(self, selector: Selector, points: np.ndarray) -> float:
        low, high = np.sort(np.array(selector.box), axis=0)
        return float(np.maximum(low - points, points - high).max()) / (1e-5 * self._survey.diagonal)

    def _edges(self, selector: Selector, among: np.ndarray) -> list[Edge]:
        survey, faces = self._survey, self._mesh.triangle_face
        # The rim of a band is an edge only to those who ask for the band's edges.
        edges = survey.split_edges if np.isin(faces[among], faces[~among]).any() else survey.edges
        if selector.of is not None and not (selector.plane or selector.box or selector.near):
            candidates = [e for e in edges if (among[e.triangles].sum(axis=1) == 1).all()]
        else:
            candidates = [e for e in edges if among[e.triangles].any(axis=1).all()]
        nodes = [self._mesh.points[edge.segments] for edge in candidates]
        if selector.near is not None and candidates:
            point = np.array(selector.near)
            gaps = np.array([segment_distances(point, n[:, :2], n[:, 2:]).min() for n in nodes])
            tied = [candidates[i] for i in np.flatnonzero(gaps <= gaps.min() + 1e-7 * survey.diagonal)]
            if len(tied) > 1:
                raise _ambiguous(map(survey.edge_in_words, tied[:4]))
            return tied
        if selector.plane is not None:
            misses = list(map(self._off_plane(selector, among), nodes))
        elif selector.box is not None:
            misses = [self._outside_box(selector, points) for points in nodes]
        else:
            misses = [0.0] * len(candidates)
        return [candidates[i] for i in _hits(misses, "edge", lambda i: survey.edge_in_words(candidates[i]))]


def _hits(misses: Sequence[float], noun: str, in_words: Callable[[int], str]) -> list[int]:
    if hits := [index for index, miss in enumerate(misses) if miss <= 1]:
        return hits
    nearest = "; ".join(in_words(index) for index in np.argsort(misses, kind="stable")[:3].tolist())
    raise InputError(
        f"It selects no {noun}" + (f". The nearest: {nearest}" if nearest else ""),
        "`clutchfea faces` lists the part's faces, each with a selector",
    )


def _ambiguous(words: Iterable[str]) -> InputError:
    remedy = 'Move it towards the one you mean; or, where two solids touch, add solid = "NAME"'
    return InputError("The point is equally near to: " + "; ".join(words), remedy)
