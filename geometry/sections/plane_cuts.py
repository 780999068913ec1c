"""The outline of a part's cut on a plane: from the CAD model, or else from the mesh. Runs in the child."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import unit
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import flat_pieces
from ..regions.surface_fits import plane_axes

Outline = list[list[np.ndarray]]
"""For each face of the cut, the curves round it as (points, xyz). Curves share their ends exactly."""

_SIDES = 128
"""To a full turn. The chords then lose 0.04 % of a circle's area."""


def pieces_of(outline: Outline, point: np.ndarray, normal: np.ndarray) -> tuple[tuple[np.ndarray, ...], ...]:
    """Joins the curves into rings, and the faces of bonded solids into pieces."""
    import shapely

    if not outline:
        return ()
    axes = plane_axes(normal)
    faces = [[shapely.LineString((curve - point) @ axes.T) for curve in face] for face in outline]
    size = max(max(map(abs, line.bounds)) for face in faces for line in face)
    whole = shapely.union_all(
        [shapely.build_area(shapely.union_all(f, grid_size=1e-11 * size)) for f in faces]
    )
    # The cut of a mesh has hundreds of tiny sides, most of them in line.
    whole = shapely.simplify(whole, 1e-5 * math.sqrt(whole.area))
    return tuple(
        tuple(point + shapely.get_coordinates(ring)[:-1] @ axes for ring in shapely.get_rings(piece))
        for piece in shapely.get_parts(whole)
        if piece.area > 1e-9 * whole.area
    )


@contextmanager
def spare_model(gmsh: Any) -> Iterator[None]:
    """Works on a copy of the solids, since cutting would renumber the faces of the model being meshed."""
    meshed = gmsh.model.getCurrent()
    with tempfile.TemporaryDirectory() as folder:
        gmsh.write(path := str(Path(folder) / "part.brep"))
        gmsh.model.add("copy to cut")
        try:
            gmsh.model.occ.importShapes(path)
            gmsh.model.occ.synchronize()
            yield
        finally:
            gmsh.model.remove()
            gmsh.model.setCurrent(meshed)


def cut_cad(gmsh: Any, point: np.ndarray, normal: np.ndarray) -> Outline:
    occ = gmsh.model.occ
    low, high = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3))
    middle, size = (low + high) / 2, math.dist(low, high)
    disc = occ.addDisk(*(middle - (middle - point) @ normal * normal), size, size, zAxis=normal.tolist())
    found = occ.intersect([(2, disc)], occ.getEntities(3), removeTool=False)[0]
    occ.synchronize()
    faces = [gmsh.model.getBoundary([face], oriented=False) for face in found if face[0] == 2]
    outline = [[_sampled(gmsh, abs(curve)) for _, curve in curves] for curves in faces]
    occ.remove(found, recursive=True)
    occ.synchronize()
    return outline


def _sampled(gmsh: Any, curve: int) -> np.ndarray:
    (start,), (end,) = gmsh.model.getParametrizationBounds(1, curve)

    def sample(sides: int) -> np.ndarray:
        return np.reshape(gmsh.model.getValue(1, curve, np.linspace(start, end, sides + 1)), (-1, 3))

    angle = np.linalg.norm(np.diff(unit(np.diff(sample(200), axis=0)), axis=0), axis=1).sum()
    points = sample(1 if angle < 1e-5 else max(4, math.ceil(_SIDES * angle / (2 * math.pi))))
    vertices = np.array([gmsh.model.getValue(0, tag, []) for tag in gmsh.model.getAdjacencies(1, curve)[1]])
    for index in (0, -1):
        points[index] = vertices[np.linalg.norm(vertices - points[index], axis=1).argmin()]
    return points


def cut_mesh(mesh: Mesh, point: np.ndarray, normal: np.ndarray) -> Outline:
    """The curved surface triangles are cut as 36 flat ones each."""
    heights, size = (mesh.points - point) @ normal, mesh.diagonal
    # A hair towards the middle of the part, so that the plane meets no node and finds an end face.
    level = math.copysign(1.234e-7 * size, heights.min() + heights.max())
    spans = heights[mesh.triangles] - level
    reach = np.ptp(spans, axis=1) / 4
    nodes = mesh.points[mesh.triangles[(spans.min(axis=1) < reach) & (spans.max(axis=1) > -reach)]] - point
    flats = flat_pieces(nodes, 6).reshape(-1, 3, 3)
    above = flats @ normal - level
    triangle, side = np.nonzero((above > 0) != np.roll(above > 0, -1, axis=1))
    here, there = above[triangle, side, None], above[triangle, (side + 1) % 3, None]
    crossings = (there * flats[triangle, side] - here * flats[triangle, (side + 1) % 3]) / (there - here)
    grid = 0.987e-8 * size
    return [list((point + grid * np.round(crossings / grid)).reshape(-1, 2, 3))] if len(crossings) else []
