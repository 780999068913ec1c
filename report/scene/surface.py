"""A mesh's outer surface, cut into flat pieces that follow its curved triangles."""

from functools import cached_property

import numpy as np

from ...core.mesh.mesh import TRIANGLE_EDGES, Mesh

QUARTERS = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]])
"""A 6-node triangle as four flat ones. The last is the middle one."""


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def normals_of(corners: np.ndarray) -> np.ndarray:
    """For flat triangles (..., 3, 3): outward, and as long as twice the area."""
    return np.cross(corners[..., 1, :] - corners[..., 0, :], corners[..., 2, :] - corners[..., 0, :])


def surface_edges(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """Each element edge on the surface once, as (end, end, middle); and whether it parts two faces."""
    sides = [[a, b, 3 + index] for index, (a, b) in enumerate(TRIANGLE_EDGES)]
    edges, faces = mesh.triangles[:, sides].reshape(-1, 3), np.repeat(mesh.triangle_face, 3)
    _, first, which = np.unique(edges[:, 2], return_index=True, return_inverse=True)
    return edges[first], np.bincount(which, faces != faces[first][which]) > 0


class Surface:
    """Each triangle has its own points, so that it can have its own colour."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        count = len(mesh.triangles)
        self._divisions = n = 4 if count < 3000 else 3 if count < 8000 else 2
        lattice = {ij: at for at, ij in enumerate((i, j) for j in range(n + 1) for i in range(n + 1 - j))}
        s, t = np.array(list(lattice)).T / n
        r = 1 - s - t
        self._weights = np.stack(
            [r * (2 * r - 1), s * (2 * s - 1), t * (2 * t - 1), 4 * r * s, 4 * s * t, 4 * t * r], 1
        )
        upright = [((i, j), (i + 1, j), (i, j + 1)) for i, j in lattice if i + j < n]
        inverted = [((i + 1, j), (i + 1, j + 1), (i, j + 1)) for i, j in lattice if i + j < n - 1]
        pieces = np.array([[lattice[ij] for ij in piece] for piece in upright + inverted], dtype=np.int32)
        self.triangles = (len(lattice) * np.arange(count, dtype=np.int32)[:, None, None] + pieces).reshape(
            -1, 3
        )
        self.edges, self.is_outline = surface_edges(mesh)

    def from_nodes(self, values: np.ndarray) -> np.ndarray:
        """Nodal scalars or vectors, at the skin's points."""
        return self._spread(values[self.mesh.triangles])

    def from_triangles(self, values: np.ndarray) -> np.ndarray:
        return np.repeat(values, len(self._weights))

    def triangle_of(self, piece: int) -> int:
        """The mesh's triangle that a row of `triangles` is a piece of."""
        return piece // self._divisions**2

    def segments(self, positions: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """The true curved `edges` between nodes at `positions`, as straight pieces (n, 2, 3)."""
        t = np.linspace(0, 1, self._divisions + 1)
        curves = np.stack([(1 - t) * (1 - 2 * t), t * (2 * t - 1), 4 * t * (1 - t)], 1) @ positions[edges]
        return np.stack([curves[:, :-1], curves[:, 1:]], axis=2).reshape(-1, 2, 3)

    @cached_property
    def nodes(self) -> np.ndarray:
        """Those of the mesh that lie on the surface."""
        return np.flatnonzero(np.bincount(self.mesh.triangles.ravel()))

    @cached_property
    def normals(self) -> np.ndarray:
        """Smooth within a face, and sharp where two faces meet."""
        mesh = self.mesh
        nodes = mesh.points[mesh.triangles]
        normals = np.empty_like(nodes)
        for corner in range(3):
            after, before = (corner + 1) % 3, (corner + 2) % 3
            along = 4 * nodes[:, 3 + corner] - 3 * nodes[:, corner] - nodes[:, after]
            across = 4 * nodes[:, 3 + before] - 3 * nodes[:, corner] - nodes[:, before]
            normals[:, corner] = unit(np.cross(along, across))
        normals[:, 3:] = unit(normals[:, :3] + normals[:, [1, 2, 0]])
        keys = mesh.triangle_face[:, None].astype(np.int64) * len(mesh.points) + mesh.triangles
        _, shared = np.unique(keys.ravel(), return_inverse=True)
        summed = np.stack([np.bincount(shared, axis) for axis in normals.reshape(-1, 3).T], axis=1)
        return unit(self._spread(unit(summed)[shared].reshape(-1, 6, 3))).astype(np.float32)

    def _spread(self, at_six: np.ndarray) -> np.ndarray:
        if at_six.ndim == 2:
            return (at_six @ self._weights.T).ravel()
        return (self._weights @ at_six).reshape(-1, at_six.shape[2])
