"""From bare tetrahedra to a `Mesh`: numbering, the outer surface, and what is joined to what."""

import numpy as np

from ..errors import InputError
from .element import TET_FACES, TRIANGLE_SIDES
from .mesh import TET_EDGES, Mesh


def row_labels(rows: np.ndarray) -> np.ndarray:
    """Numbers from 0 that are equal where rows hold the same nodes, in any order."""
    rows = np.sort(rows, axis=1).astype(np.int64)
    labels, base = rows[:, 0], int(rows.max(initial=0)) + 1
    for column in rows.T[1:]:
        if (int(labels.max(initial=0)) + 1) * base >= 2**63:
            labels = np.unique(labels, return_inverse=True)[1]
        labels = labels * base + column
    return np.unique(labels, return_inverse=True)[1]


def find_rows(wanted: np.ndarray, among: np.ndarray) -> np.ndarray:
    """For each wanted row, the index of the row of `among` with the same nodes, or -1."""
    labels = row_labels(np.concatenate([among, wanted]))
    index = np.full(len(labels), -1)
    index[labels[: len(among)]] = np.arange(len(among))
    return index[labels[len(among) :]]


def number_edges(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of each edge of 4-node tetrahedra, once; and the six edges of each element."""
    ends = corners[:, np.array(TET_EDGES)].reshape(-1, 2)
    labels = row_labels(ends)
    edges = np.empty((labels.max() + 1, 2), dtype=ends.dtype)
    edges[labels] = ends
    return edges, labels.reshape(-1, 6)


def corners_first(tets: np.ndarray, node_count: int) -> tuple[np.ndarray, np.ndarray]:
    """The used nodes, corners first; and each node's place among them, or -1."""
    rank = np.zeros(node_count, dtype=np.int8)
    rank[tets[:, 4:]], rank[tets[:, :4]] = 2, 1
    kept = np.concatenate([np.flatnonzero(rank == 1), np.flatnonzero(rank == 2)])
    place = np.full(node_count, -1)
    place[kept] = np.arange(len(kept))
    return kept, place


def outer_surface(tets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The triangles that bound just one element, and that element."""
    labels = row_labels(tets[:, TET_FACES[:, :3]].reshape(-1, 3))
    uses = np.bincount(labels)
    if uses.max() > 2:
        raise InputError("Some elements overlap: more than two share one face", "Remove the duplicates")
    element, side = np.divmod(np.flatnonzero(uses[labels] == 1), 4)
    return tets[element[:, None], TET_FACES[side]], element


def opposite_corners(mesh: Mesh) -> np.ndarray:
    """For each surface triangle, the corner of its element, from 0 to 3, that is not on it."""
    return (mesh.tets[mesh.triangle_tet, :4, None] == mesh.triangles[:, None, :3]).any(axis=2).argmin(axis=1)


def face_keys(mesh: Mesh, faces: np.ndarray) -> np.ndarray:
    """A number for each triangle (..., 6), in any order of its nodes: two mid-side nodes fix it."""
    a, b, c = np.moveaxis(faces[..., 3:], -1, 0)
    least, greatest = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    return least.astype(np.int64) * len(mesh.points) + greatest


def element_neighbours(mesh: Mesh) -> np.ndarray:
    """(m, 4): the element beyond each face, or -1."""
    keys = face_keys(mesh, mesh.tets[:, TET_FACES]).ravel()
    order = np.argsort(keys)
    twins = np.flatnonzero(np.diff(keys[order]) == 0)
    neighbours = np.full(len(keys), -1)
    neighbours[order[twins]], neighbours[order[twins + 1]] = order[twins + 1] // 4, order[twins] // 4
    return neighbours.reshape(-1, 4)


def groups(labels: np.ndarray) -> list[np.ndarray]:
    """For each label that occurs, from the least, the positions that hold it."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def equal_pairs(labels: np.ndarray) -> np.ndarray:
    """Pairs of positions that hold the same label; enough of them to link all that do."""
    order = np.argsort(labels, kind="stable")
    same = np.flatnonzero(np.diff(labels[order]) == 0)
    return np.stack([order[same], order[same + 1]], axis=1)


def shared_sides(triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each edge of the surface, the two triangles beside it, and which side of each it is."""
    return np.divmod(equal_pairs(triangles[:, 3:].ravel()), 3)


def surface_edges(triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of each edge of the surface (end, end, middle), and the two triangles beside it."""
    beside, sides = shared_sides(triangles)
    return triangles[beside[:, :1], TRIANGLE_SIDES[sides[:, 0]]], beside


def face_borders(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """Those of `surface_edges` that lie between two faces."""
    edges, beside = surface_edges(mesh.triangles)
    between = np.not_equal(*mesh.triangle_face[beside.T])
    return edges[between], beside[between]


def tet_edges(tets: np.ndarray) -> np.ndarray:
    """The two corners of each edge, once. Needs the corners numbered first."""
    ends = np.zeros((tets.max() + 1, 2), dtype=int)
    ends[tets[:, 4:]] = tets[:, np.array(TET_EDGES)]
    return ends[tets[:, :4].max() + 1 :]


def components(count: int, links: np.ndarray) -> np.ndarray:
    """For each of `count` things, its connected group from 0, in order of first appearance.

    scipy has this too, but to import it would nearly double the time that the mesher takes to start.
    """
    root = np.arange(count)
    while True:
        ends = root[links]
        links = links[ends[:, 0] != ends[:, 1]]
        if not len(links):
            return np.unique(root, return_inverse=True)[1]
        np.minimum.at(root, ends.max(axis=1), ends.min(axis=1))
        while (root != root[root]).any():
            root = root[root]
