"""From bare tetrahedra to a `Mesh`: numbering, the outer surface, and what is joined to what."""

import numpy as np

from ..errors import InputError
from .element import TET_FACES
from .mesh import TET_EDGES, TRIANGLE_EDGES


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


def equal_pairs(labels: np.ndarray) -> np.ndarray:
    """Pairs of positions that hold the same label; enough of them to link all that do."""
    order = np.argsort(labels, kind="stable")
    same = np.flatnonzero(np.diff(labels[order]) == 0)
    return np.stack([order[same], order[same + 1]], axis=1)


def surface_edges(triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of each edge of the surface (end, end, middle), and the two triangles beside it."""
    edges = triangles[:, [(a, b, 3 + i) for i, (a, b) in enumerate(TRIANGLE_EDGES)]].reshape(-1, 3)
    pairs = equal_pairs(edges[:, 2])
    return edges[pairs[:, 0]], pairs // 3


def tet_edges(tets: np.ndarray) -> np.ndarray:
    """The two corners of each edge, once. Needs the corners numbered first."""
    ends = np.zeros((tets.max() + 1, 2), dtype=int)
    ends[tets[:, 4:]] = tets[:, np.array(TET_EDGES)]
    return ends[tets[:, :4].max() + 1 :]


def components(count: int, links: np.ndarray) -> np.ndarray:
    """For each of `count` things, its connected group from 0, in order of first appearance."""
    root = np.arange(count)
    while True:
        ends = root[links]
        links = links[ends[:, 0] != ends[:, 1]]
        if not len(links):
            return np.unique(root, return_inverse=True)[1]
        np.minimum.at(root, ends.max(axis=1), ends.min(axis=1))
        while (root != root[root]).any():
            root = root[root]
