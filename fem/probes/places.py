"""A probe's place, found in a mesh."""

import numpy as np

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.tables.probes import Place
from ..model.boundary import region_patch, region_triangles
from ..model.wording import point_text
from .cells import Cells, Samples, cells_of_nodes, surface_cells, whole_part
from .locate import locate
from .section import Cut, cut

LINE_POINTS = 401


def cells_at(mesh: Mesh, place: Place | Cut) -> Cells:
    """Errors carry the key within the place's table."""
    if isinstance(place, Cut):
        return place.cells
    if place.at is not None:
        return _point_cells(mesh, np.array([place.at]), "at")
    if place.line is not None:
        return _line_cells(mesh, np.array(place.line))
    if place.section is not None:
        normal = np.eye(3)["xyz".index(place.section.plane)]
        try:
            return cut(mesh, place.section.at * normal, normal).cells
        except InputError as error:
            raise error.under("section") from None
    return whole_part(mesh) if place.on is None else _region_cells(mesh, place.on)


def _region_cells(mesh: Mesh, name: str) -> Cells:
    nodes = region_patch(mesh, name).nodes
    if nodes.shape[1] == 6:
        return surface_cells(mesh, region_triangles(mesh, name))
    # Every element at an edge or a node is read, so that each material there counts.
    row_of = np.full(len(mesh.points), -1)
    row_of[nodes[:, -1]] = np.arange(len(nodes))
    elements, slots = np.nonzero(row_of[mesh.tets] >= 0)
    rows = row_of[mesh.tets[elements, slots]]
    return Cells(elements, cells_of_nodes(mesh, elements, nodes[rows]).local, 1 / np.bincount(rows)[rows])


def _line_cells(mesh: Mesh, ends: np.ndarray) -> Cells:
    """Evenly spaced points, weighted by Simpson's rule."""
    if np.linalg.norm(ends[1] - ends[0]) < 1e-9 * mesh.diagonal:
        raise InputError("The line has no length", "Give two different points", "line")
    cells = _point_cells(mesh, np.linspace(ends[0], ends[1], LINE_POINTS), "line")
    weights = np.where(np.arange(LINE_POINTS) % 2, 4.0, 2.0)
    weights[[0, -1]] = 1
    return Cells(cells.elements, cells.local, weights / weights.sum())


def _point_cells(mesh: Mesh, points: np.ndarray, key: str) -> Cells:
    # Points far away are refused before their squares can overflow in the search tree.
    near = np.abs(points - mesh.points[0]).max(axis=1) < 2 * mesh.diagonal
    found = locate(mesh, np.where(near[:, None], points, mesh.points[0]))
    outside = np.flatnonzero(~(found.inside & near))
    if len(outside):
        ends = [row for row in (0, len(points) - 1) if row in outside]
        point = points[ends[0] if ends else outside[len(outside) // 2]]
        nearest = _nearest_surface_point(mesh, point)
        raise InputError(
            f"{'The point' if key == 'at' else 'On the line, the point'} "
            f"{point_text(mesh, point)} lies {np.hypot.reduce(point - nearest):.3g} mm outside the part",
            f"The nearest point of the part is {point_text(mesh, nearest)}",
            key,
        )
    return Cells(found.elements, found.local[:, None])


def _nearest_surface_point(mesh: Mesh, point: np.ndarray) -> np.ndarray:
    def closeness(samples: Samples) -> np.ndarray:
        return -np.hypot.reduce(samples.interpolate(mesh.points, mesh.tets) - point, axis=-1)

    cells = surface_cells(mesh, np.arange(len(mesh.triangles)))
    likely = np.argsort(-closeness(cells).max(axis=1) - mesh.element_sizes()[cells.elements] / 3)[:500]
    return cells.search(closeness, likely).interpolate(mesh.points, mesh.tets)[0, 0]
