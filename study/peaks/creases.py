"""The shape of a mesh's surface: the angle at each side of its triangles, hollow faces, wall thickness."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import unit
from ...core.mesh.element import TRIANGLE_NODES, TRIANGLE_SIDES, lattice, shape_gradients, shape_values
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import bows, surface_normals, unit_normals
from ...core.mesh.topology import shared_sides
from .rays import exit_distances

KINK = 8.0
"""In degrees. Curved triangles miss the true angle by one or two; a lesser kink hardly raises the stress."""
# On the CAD faces' own normals. Faces that are drawn as tangent can miss by a degree.
_TRUE_KINK = 2.0

# A line through the wall starts this far into its triangle, so that it does not graze the next face.
_INSET = 0.08
_BESIDE_SIDES = (1 - _INSET) * TRIANGLE_NODES[3:] + _INSET * TRIANGLE_NODES[[2, 0, 1]]
_INNER_LATTICE = 0.85 * lattice(2, 5) + 0.05


@dataclass(frozen=True, eq=False)
class Creases:
    """Each side that two surface triangles share."""

    nodes: np.ndarray
    """(sides, 3): end, end, middle."""
    triangles: np.ndarray
    """(sides, 2)."""
    positions: np.ndarray
    """(sides, 2): which side of each triangle it is."""
    angle: np.ndarray
    """In degrees, through the material: 90 on a box, 180 where smooth, 270 in a sharp inside corner."""
    kink: float
    """In degrees: the least that makes an inside corner."""


def creases_of(mesh: Mesh) -> Creases:
    triangles, positions = shared_sides(mesh.triangles)
    normals = surface_normals(mesh)[triangles, 3 + positions]
    nodes = mesh.triangles[triangles[:, :1], TRIANGLE_SIDES[positions[:, 0]]]
    into_first = np.cross(normals[:, 0], unit(mesh.points[nodes[:, 1]] - mesh.points[nodes[:, 0]]))
    kink = np.arctan2(-(normals[:, 1] * into_first).sum(axis=1), (normals[:, 0] * normals[:, 1]).sum(axis=1))
    return Creases(
        nodes, triangles, positions, 180 - np.degrees(kink), KINK if mesh.normals is None else _TRUE_KINK
    )


def hollow_radii(mesh: Mesh) -> np.ndarray:
    """For each triangle, the radius of the fillet, hole or groove that it lies on; else infinite."""
    nodes = mesh.points[mesh.triangles]
    sag = -(bows(nodes) * unit_normals(nodes, TRIANGLE_NODES[3:])).sum(axis=-1)
    length = np.linalg.norm(nodes[:, [1, 2, 0]] - nodes[:, :3], axis=-1)
    # Under 2 degrees of arc along a side is flat: a twisted or doubly curved triangle shows that much.
    return np.where(sag > 0.004 * length, length**2 / (8 * np.maximum(sag, 1e-300)), np.inf).min(axis=1)


def points_along(mesh: Mesh, nodes: np.ndarray, count: int) -> np.ndarray:
    """(sides, count, 3): evenly spaced on each curved side, its ends included."""
    return shape_values(np.linspace(0, 1, count)[:, None]) @ mesh.points[nodes]


def wall_lines(
    mesh: Mesh,
    triangles: np.ndarray,
    positions: np.ndarray,
    shares: np.ndarray | float = 0.5,
    end_face: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Starts and ends of lines that enter square to the surface and cross the wall.

    They lie beside the given sides of the triangles, at `shares` of the way along each. A line that would
    leave through the face with the outward normal `end_face`, as on a tapered bar, runs along it instead.
    """
    opposite = TRIANGLE_NODES[(positions + 2) % 3]
    local = (1 - _INSET) * _on_sides(positions, shares) + _INSET * opposite
    return lines_from(mesh, triangles, local, end_face)


def _on_sides(positions: np.ndarray, shares: np.ndarray | float) -> np.ndarray:
    start, end = TRIANGLE_NODES[TRIANGLE_SIDES[positions, :2].T]
    return start + np.reshape(shares, (-1, 1)) * (end - start)


def wall_lines_apart(
    mesh: Mesh, triangles: np.ndarray, positions: np.ndarray, shares: np.ndarray, distance: float
) -> tuple[np.ndarray, np.ndarray]:
    """As `wall_lines`, but `distance` further into each face, or as far as the face goes."""
    corners = mesh.points[mesh.triangles[triangles]]
    beside = np.einsum("sk,skc->sc", shape_values(_BESIDE_SIDES[positions]), corners)
    start, end, middle = mesh.points[mesh.triangles[triangles, TRIANGLE_SIDES[positions].T]]
    along = unit(end - start)
    away = unit(beside - middle - ((beside - middle) * along).sum(axis=1)[:, None] * along)
    feet = np.einsum("sk,skc->sc", shape_values(_on_sides(positions, shares)), corners)
    found, local = np.empty_like(triangles), np.empty((len(triangles), 2))
    for face in np.unique(mesh.triangle_face[triangles]):
        own, candidates = mesh.triangle_face[triangles] == face, np.flatnonzero(mesh.triangle_face == face)
        points = shape_values(_INNER_LATTICE) @ mesh.points[mesh.triangles[candidates]]
        nearest = KDTree(points.reshape(-1, 3)).query(feet[own] + distance * away[own])[1]
        candidate, point = np.divmod(nearest, len(_INNER_LATTICE))
        found[own], local[own] = candidates[candidate], _INNER_LATTICE[point]
    return lines_from(mesh, found, local)


def lines_from(
    mesh: Mesh, triangles: np.ndarray, local: np.ndarray, end_face: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    corners = mesh.points[mesh.triangles[triangles]]
    starts = np.einsum("sk,skc->sc", shape_values(local), corners)
    tangents = shape_gradients(local) @ corners
    inward = -unit(np.cross(tangents[:, 0], tangents[:, 1]))
    if end_face is not None:
        inward = unit(inward - np.maximum(inward @ end_face, 0)[:, None] * end_face)
    return starts, starts + exit_distances(mesh, starts, inward, triangles)[:, None] * inward


def wall_thickness(mesh: Mesh, point: np.ndarray, normal: np.ndarray) -> float:
    """Against the outward `normal` at a point of the surface."""
    hair = 1e-3 * mesh.diagonal
    inward = -unit(normal[None])
    return float(exit_distances(mesh, point + hair * inward, inward)[0] + hair)
