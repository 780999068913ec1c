"""The CAD surface behind each curved triangle, from its own points and normals at the six nodes.

A quadratic edge lies up to h^4 / 512 R^3 off an arc: on a coarse mesh, a tenth of a fit's interference.
The quartic that has the surface's height and slope at every node leaves about a hundredth of that.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from ...core.arrays import unit
from ...core.mesh.element import TRIANGLE_NODES, shape_gradients, shape_values
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import surface_normals

_POWERS = np.array([(total - second, second) for total in range(5) for second in range(total + 1)])
_CENTRE = np.full(2, 1 / 3)


def _terms(local: np.ndarray, powers: np.ndarray = _POWERS) -> np.ndarray:
    rising = np.cumprod(np.stack([np.ones_like(local), *[local] * 4], axis=-1), axis=-1)
    return rising[..., 0, powers[:, 0]] * rising[..., 1, powers[:, 1]]


def _from_slopes() -> np.ndarray:
    """(12, 15): from the two slopes at each node to the quartic that is zero at all of them."""
    vanishing = null_space(_terms(TRIANGLE_NODES))
    slopes = [
        _terms(TRIANGLE_NODES, (_POWERS - step).clip(0)) * (_POWERS @ step) for step in np.eye(2, dtype=int)
    ]
    return (vanishing @ np.linalg.pinv(np.stack(slopes, axis=1).reshape(12, -1) @ vanishing)).T


_FROM_SLOPES = _from_slopes()


@dataclass(frozen=True, eq=False)
class TrueSurface:
    """Of all the triangles of a mesh."""

    nodes: np.ndarray
    normals: np.ndarray
    heights: np.ndarray
    """(triangles, 15): the quartic by which the CAD surface lies outside each."""

    @classmethod
    def of(cls, mesh: Mesh) -> "TrueSurface":
        nodes, normals = mesh.points[mesh.triangles], surface_normals(mesh)
        slopes = -np.einsum(
            "adk,tki,tai->tad", shape_gradients(TRIANGLE_NODES), nodes, normals, optimize=True
        )
        return cls(nodes, normals, slopes.reshape(-1, 12) @ _FROM_SLOPES)

    def at(self, triangles: np.ndarray, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Points and outward normals (triangles, q, 3), at `local` (triangles, q, 2)."""
        shape = shape_values(local)
        normals = unit(shape @ self.normals[triangles])
        return shape @ self.nodes[triangles] + _terms(local) @ self.heights[
            triangles, :, None
        ] * normals, normals

    def centres(self, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points, normals = self.at(triangles, np.broadcast_to(_CENTRE, (len(triangles), 1, 2)))
        return points[:, 0], normals[:, 0]

    def sizes(self, triangles: np.ndarray) -> np.ndarray:
        """The mean side of each."""
        corners = self.nodes[triangles, :3]
        return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1).mean(axis=1)

    def curvatures_of(self, triangles: np.ndarray) -> np.ndarray:
        """(triangles, 3, 3): the rate at which the normal turns along the surface. Positive if convex."""
        triangles, index = np.unique(triangles, return_inverse=True)
        gradients = shape_gradients(_CENTRE)
        tangents, turns = gradients @ self.nodes[triangles], gradients @ self.normals[triangles]
        duals = np.linalg.solve(tangents @ tangents.swapaxes(1, 2), tangents)
        form = tangents @ turns.swapaxes(1, 2)
        return (duals.swapaxes(1, 2) @ (form + form.swapaxes(1, 2)) @ duals / 2)[index]
