"""A mesh's outer surface, cut into flat pieces that follow its curved triangles."""

from functools import cached_property

import numpy as np

from ...core.arrays import sum_at, unit
from ...core.mesh.element import TRIANGLE_NODES, lattice, shape_values
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import subdivision, unit_normals
from ...core.mesh.topology import surface_edges


class Surface:
    """Each triangle has its own points, so that it can have its own colour."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        count = len(mesh.triangles)
        self._divisions = 4 if count < 3000 else 3 if count < 8000 else 2
        self._weights, pieces = subdivision(self._divisions)
        starts = len(self._weights) * np.arange(count, dtype=np.int32)
        self.triangles = (starts[:, None, None] + pieces).reshape(-1, 3)
        self.edges, beside = surface_edges(mesh.triangles)
        self.is_outline = np.not_equal(*mesh.triangle_face[beside.T])

    def from_nodes(self, values: np.ndarray) -> np.ndarray:
        """Nodal scalars or vectors, at the pieces' points."""
        return self._spread(values[self.mesh.triangles])

    def from_triangles(self, values: np.ndarray) -> np.ndarray:
        return np.repeat(values, len(self._weights))

    def triangle_of(self, piece: int) -> int:
        """The mesh's triangle that a row of `triangles` is a piece of."""
        return piece // self._divisions**2

    def segments(self, positions: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """The true curved `edges` between nodes at `positions`, as straight pieces (n, 2, 3)."""
        curves = shape_values(lattice(1, self._divisions)) @ positions[edges]
        return np.stack([curves[:, :-1], curves[:, 1:]], axis=2).reshape(-1, 2, 3)

    @cached_property
    def nodes(self) -> np.ndarray:
        """Those of the mesh that lie on the surface."""
        return np.flatnonzero(np.bincount(self.mesh.triangles.ravel()))

    @cached_property
    def normals(self) -> np.ndarray:
        """Smooth within a face, and sharp where two faces meet."""
        mesh = self.mesh
        at_corners = unit_normals(mesh.points[mesh.triangles], TRIANGLE_NODES[:3])
        normals = np.concatenate([at_corners, unit(at_corners + at_corners[:, [1, 2, 0]])], axis=1)
        keys = mesh.triangle_face[:, None].astype(np.int64) * len(mesh.points) + mesh.triangles
        distinct, shared = np.unique(keys.ravel(), return_inverse=True)
        summed = sum_at(shared, normals, len(distinct))
        return unit(self._spread(unit(summed)[shared].reshape(-1, 6, 3))).astype(np.float32)

    def _spread(self, at_six: np.ndarray) -> np.ndarray:
        if at_six.ndim == 2:
            return (at_six @ self._weights.T).ravel()
        return (self._weights @ at_six).reshape(-1, at_six.shape[2])
