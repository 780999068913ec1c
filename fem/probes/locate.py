"""Finds the curved element that holds a point."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import chunks, invert, sum_at, unit
from ...core.mesh.element import OPPOSITE_CORNER, TRIANGLE_NODES, barycentric, shape_gradients, shape_values
from ...core.mesh.mesh import TET_EDGES, Mesh
from ...core.mesh.surface import unit_normals
from ...core.mesh.topology import element_neighbours

_STARTS, _WALK = 6, 30


@dataclass(frozen=True, eq=False)
class Located:
    elements: np.ndarray
    """(p,): the element that holds each point, or else one near it."""
    local: np.ndarray
    """(p, 3): the point's local coordinates in it; for one well outside, those of a point of the element."""
    inside: np.ndarray
    """(p,): in the mesh, or no further out than the true surface may lie."""


@dataclass(frozen=True, eq=False)
class _Index:
    trees: list[tuple[KDTree, np.ndarray]]
    """Of the centres of elements of like size, with those elements. In one tree, small would hide large."""
    centres: KDTree
    inverses: np.ndarray
    """Of the Jacobians that the elements would have with straight sides."""
    neighbours: np.ndarray
    allowance: np.ndarray
    """How far outside each element a point still counts as on the part."""


_indexes: WeakKeyDictionary[Mesh, _Index] = WeakKeyDictionary()


def locate(mesh: Mesh, points: np.ndarray, is_near: bool = False) -> Located:
    """`is_near` is quicker: a point that lies a hair outside an element then counts as found."""
    points = np.asarray(points, dtype=float).reshape(-1, 3)
    if mesh not in _indexes:
        _indexes[mesh] = _build_index(mesh)
    index = _indexes[mesh]
    elements, local = np.zeros(len(points), dtype=int), np.zeros_like(points)
    gap, settled = np.full(len(points), np.inf), 1e-9 * mesh.diagonal

    def walk(rows: np.ndarray, current: np.ndarray, steps: int) -> None:
        """From element to element, each time across the face that the point lies furthest beyond."""
        before = np.full_like(current, -1)
        for _ in range(steps):
            found, distance = _invert_map(mesh, index, current, points[rows])
            better = distance < gap[rows]
            elements[rows[better]], local[rows[better]] = current[better], found[better]
            gap[rows[better]] = distance[better]
            beyond = index.neighbours[current]
            depth = np.where(
                (beyond >= 0) & (beyond != before[:, None]), barycentric(found)[:, OPPOSITE_CORNER], 0
            )
            going = (depth.min(axis=1) < 0) & (gap[rows] > settled)
            if not going.any():
                return
            rows, before, current = rows[going], current[going], beyond[going, depth[going].argmin(axis=1)]

    for part in chunks(len(points)):
        rows = np.arange(len(points))[part]
        walk(rows, _straight_walk(mesh, index, points[rows]), _WALK)
        # A walk can end at a gap in the part, so the rest start again from other elements near them.
        rows = rows[gap[rows] > (index.allowance[elements[rows]] if is_near else settled)]
        for starts in _ranked_candidates(mesh, index, points[rows], 24).T if len(rows) else ():
            if (left := gap[rows] > (index.allowance[elements[rows]] if is_near else settled)).any():
                walk(rows[left], starts[left], 3)
    inside = gap <= index.allowance[elements]
    # A slight extrapolation reaches the true surface; a long one, out of a sliver, would be wild.
    wild = ~inside | (barycentric(local).min(axis=1) < -0.1)
    local[wild] = _clipped(local[wild])
    return Located(elements, local, inside)


def bodies_at(mesh: Mesh, points: np.ndarray) -> np.ndarray:
    """The solid that holds each of the points (p, 3), or else one near it."""
    if len(mesh.bodies) == 1:
        return np.zeros(len(points), int)
    return mesh.tet_body[locate(mesh, points).elements]


def _build_index(mesh: Mesh) -> _Index:
    sizes, centres = mesh.element_sizes(), mesh.points[mesh.tets[:, :4]].mean(axis=1)
    grade = np.floor(np.log(sizes.max() / sizes) / np.log(3))
    groups = [np.flatnonzero(grade == g) for g in np.unique(grade)]
    # Typed coordinates are rounded, and a curved face bulges past its triangles: far more if they are flat.
    normals = unit_normals(mesh.points[mesh.triangles], TRIANGLE_NODES[:3])
    mean = unit(sum_at(mesh.triangle_face, normals[:, 0], mesh.triangle_face.max() + 1))
    leaning = np.linalg.norm(normals - mean[mesh.triangle_face, None], axis=-1).max(axis=1) > 1e-3
    on_curve = np.zeros(len(mesh.points), dtype=bool)
    on_curve[mesh.triangles[np.isin(mesh.triangle_face, mesh.triangle_face[leaning])]] = True
    chords = mesh.points[mesh.tets[mesh.triangle_tet][:, TET_EDGES]].mean(axis=2)
    is_faceted = np.abs(mesh.points[mesh.tets[mesh.triangle_tet, 4:]] - chords).max() < 1e-6 * mesh.diagonal
    bulge = on_curve[mesh.tets].any(axis=1) * sizes * (0.15 if is_faceted else 0.02)
    trees = [(KDTree(centres[group], balanced_tree=False), group) for group in groups]
    inverses = np.ascontiguousarray(invert(mesh.points[mesh.tets[:, 1:4]] - mesh.points[mesh.tets[:, :1]])[0])
    allowance = bulge + 1e-4 * mesh.diagonal
    return _Index(trees, KDTree(centres, balanced_tree=False), inverses, element_neighbours(mesh), allowance)


def _straight_walk(mesh: Mesh, index: _Index, points: np.ndarray) -> np.ndarray:
    """The element that would hold each point if all sides were straight, or the last one on the way to it."""
    elements, rows = np.ravel(index.centres.query(points)[1]), np.arange(len(points))
    for _ in range(_WALK):
        beyond = index.neighbours[elements[rows]]
        local = _straight_local(mesh, index, elements[rows], points[rows])
        depth = np.where(beyond >= 0, barycentric(local)[:, OPPOSITE_CORNER], 0)
        if not (going := depth.min(axis=1) < -1e-9).any():
            break
        rows = rows[going]
        elements[rows] = beyond[going, depth[going].argmin(axis=1)]
    return elements


def _straight_local(mesh: Mesh, index: _Index, elements: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.einsum(
        "...i,...ij->...j", points - mesh.points[mesh.tets[elements, 0]], index.inverses[elements]
    )


def _ranked_candidates(mesh: Mesh, index: _Index, points: np.ndarray, neighbours: int) -> np.ndarray:
    """(p, c): nearby elements, first those that would hold the point best if their sides were straight."""
    near = np.concatenate(
        [
            group[np.reshape(tree.query(points, min(neighbours, len(group)))[1], (len(points), -1))]
            for tree, group in index.trees
        ],
        axis=1,
    )
    local = _straight_local(mesh, index, near, points[:, None])
    order = np.argsort(-barycentric(local).min(axis=2), axis=1)
    return np.take_along_axis(near, order[:, :_STARTS], axis=1)


def _invert_map(
    mesh: Mesh, index: _Index, elements: np.ndarray, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Local coordinates by Newton's method, and a bound on the distance from each point to its element."""
    positions = mesh.points[mesh.tets[elements]] - points[:, None]
    straight = _straight_local(mesh, index, elements, points)
    local, rows = _clipped(straight), np.arange(len(points))
    for _ in range(8):
        miss = (shape_values(local[rows])[:, None] @ positions[rows])[:, 0]
        is_off = np.abs(miss).max(axis=1) > 1e-9 * np.abs(positions[rows, :4]).max(axis=(1, 2))
        if not len(rows := rows[is_off]):
            break
        inverse = invert(shape_gradients(local[rows]) @ positions[rows])[0]
        step = np.nan_to_num(np.einsum("pi,pij->pj", miss[is_off], inverse))
        local[rows] = np.clip(local[rows] - step, -0.5, 1.5)
        # Far from its element the map may have no inverse; that of the straight-sided one then shows the way.
        lost = (local[rows] <= -0.5).any(axis=1) | (local[rows] >= 1.5).any(axis=1)
        local[rows[lost]] = straight[rows[lost]]
        rows = rows[~lost & (np.abs(step).max(axis=1) > 1e-5)]
        if not len(rows):
            break
    local[rows] = straight[rows]
    return local, np.linalg.norm((shape_values(_clipped(local))[:, None] @ positions)[:, 0], axis=1)


def _clipped(local: np.ndarray) -> np.ndarray:
    weights = np.maximum(barycentric(local), 0)
    return weights[:, 1:] / weights.sum(axis=1, keepdims=True)
