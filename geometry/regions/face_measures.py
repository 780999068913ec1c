"""Measures of a mesh's curved surface: its triangles, and the edges between its faces."""

from dataclasses import dataclass

import numpy as np

from ...core.mesh.mesh import Mesh
from ...core.mesh.topology import components, equal_pairs, row_labels, surface_edges

_THIRD = 1 / 3
# Dunavant's six-point rule, exact to degree 4: (u, v, weight).
_RULE = [
    (u, v, weight / 2)
    for a, weight in ((0.445948490915965, 0.223381589678011), (0.091576213509771, 0.109951743655322))
    for u, v in ((a, a), (a, 1 - 2 * a), (1 - 2 * a, a))
]


def positions(nodes: np.ndarray, u: float = _THIRD, v: float = _THIRD) -> np.ndarray:
    """The point at (u, v) of each triangle, from its nodes (triangles, 6, xyz)."""
    w = 1 - u - v
    return (
        np.array([w * (2 * w - 1), u * (2 * u - 1), v * (2 * v - 1), 4 * w * u, 4 * u * v, 4 * v * w]) @ nodes
    )


def normals(nodes: np.ndarray, u: float = _THIRD, v: float = _THIRD) -> np.ndarray:
    """Outward, with the length of the surface Jacobian."""
    w = 1 - u - v
    along_u = np.array([1 - 4 * w, 4 * u - 1, 0, 4 * (w - u), 4 * v, -4 * v]) @ nodes
    along_v = np.array([1 - 4 * w, 0, 4 * v - 1, -4 * u, 4 * u, 4 * (w - v)]) @ nodes
    return np.cross(along_u, along_v)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-300)


def area_and_centre(nodes: np.ndarray) -> tuple[float, np.ndarray]:
    """Of the triangles together."""
    areas = np.array([weight * np.linalg.norm(normals(nodes, u, v), axis=1) for u, v, weight in _RULE])
    places = np.array([positions(nodes, u, v) for u, v, _ in _RULE])
    return float(areas.sum()), np.einsum("qt,qti->i", areas, places) / areas.sum()


def bows(nodes: np.ndarray) -> np.ndarray:
    """How far each mid-side node of each triangle is from the middle of its corners."""
    return nodes[:, 3:] - (nodes[:, :3] + nodes[:, [1, 2, 0]]) / 2


def is_curved(nodes: np.ndarray) -> bool:
    """Whether any side bows by more than the round-off of a text file."""
    sides = np.linalg.norm(nodes[:, :3] - nodes[:, [1, 2, 0]], axis=2)
    return bool((np.linalg.norm(bows(nodes), axis=2) > 1e-3 * sides).any())


def place_text(points: np.ndarray) -> str:
    """Roughly where the points are, for a message."""
    return f"({', '.join(f'{c:.4g}' for c in points.mean(axis=0))}) mm"


def groups(labels: np.ndarray) -> list[np.ndarray]:
    """For each label from 0, the positions that hold it."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def inner_triangles(mesh: Mesh) -> np.ndarray:
    """The nodes of each face's largest triangle, whose middle is well inside the face."""
    nodes = mesh.points[mesh.triangles]
    sizes = np.linalg.norm(normals(nodes), axis=1)
    return nodes[[members[sizes[members].argmax()] for members in groups(mesh.triangle_face)]]


def segment_distances(point: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    sides = ends - starts
    along = ((point - starts) * sides).sum(axis=-1) / (sides**2).sum(axis=-1)
    return np.linalg.norm(starts + np.clip(along, 0, 1)[..., None] * sides - point, axis=-1)


def flat_pieces(nodes: np.ndarray, cuts: int) -> np.ndarray:
    """Each curved triangle as flat ones, `cuts` to a side: (pieces, triangles, corners, xyz)."""
    cells = [(i, j) for i in range(cuts) for j in range(cuts - i)]
    lattice = [((i, j), (i + 1, j), (i, j + 1)) for i, j in cells]
    lattice += [((i + 1, j), (i + 1, j + 1), (i, j + 1)) for i, j in cells if i + j < cuts - 1]
    places = {
        (i, j): positions(nodes, i / cuts, j / cuts) for i in range(cuts + 1) for j in range(cuts + 1 - i)
    }
    return np.array([[places[corner] for corner in flat] for flat in lattice]).swapaxes(1, 2)


def triangle_distances(point: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    starts = np.moveaxis(flat_pieces(nodes, 8), 2, 0)
    ends = np.roll(starts, -1, axis=0)
    normal = unit(np.cross(ends[0] - starts[0], ends[1] - starts[1]))
    is_above = ((np.cross(ends - starts, point - starts) * normal).sum(axis=-1) >= 0).all(axis=0)
    height = np.abs(((point - starts[0]) * normal).sum(axis=-1))
    return np.where(is_above, height, segment_distances(point, starts, ends).min(axis=0)).min(axis=0)


@dataclass(frozen=True, eq=False)
class Edge:
    """An unbroken line along which two faces meet."""

    faces: tuple[int, int]
    segments: np.ndarray
    """Nodes of each: end, end, middle."""
    triangles: np.ndarray
    """The two beside each segment."""
    length: float
    centre: np.ndarray


def find_edges(mesh: Mesh) -> list[Edge]:
    segments, beside = surface_edges(mesh.triangles)
    between = mesh.triangle_face[beside[:, 0]] != mesh.triangle_face[beside[:, 1]]
    if not between.any():
        return []
    segments, beside = segments[between], beside[between]
    pairs = np.sort(mesh.triangle_face[beside], axis=1)
    ends = row_labels(pairs)[:, None] * len(mesh.points) + segments[:, :2]
    nodes = mesh.points[segments]
    lengths = np.linalg.norm(nodes[:, :2] - nodes[:, 2:], axis=2).sum(axis=1)
    return [
        Edge(
            (int(pairs[members[0], 0]), int(pairs[members[0], 1])),
            segments[members],
            beside[members],
            float(lengths[members].sum()),
            np.average(np.array([1, 1, 4]) / 6 @ nodes[members], axis=0, weights=lengths[members]),
        )
        for members in groups(components(len(segments), equal_pairs(ends.ravel()) // 2))
    ]
