"""How hollow a CAD face is, by its own second fundamental form. Runs in the child."""

import gmsh
import numpy as np

from ...core.arrays import unit


def hollow_radius(face: int, points: np.ndarray, outward: np.ndarray) -> float:
    """The least near `points`, where the normals are roughly `outward`. Infinite if flat or convex."""
    if gmsh.model.getType(2, face) == "Plane":
        return np.inf
    places = gmsh.model.getClosestPoint(2, face, points.ravel())[1]
    tangents = np.reshape(gmsh.model.getDerivative(2, face, places), (-1, 2, 3))
    normals = unit(np.cross(tangents[:, 0], tangents[:, 1]))
    normals *= np.sign((normals * outward).sum(axis=1, keepdims=True))
    bends = np.reshape(gmsh.model.getSecondDerivative(2, face, places), (-1, 3, 3)) @ normals[..., None]
    shape = np.linalg.pinv(tangents @ tangents.swapaxes(1, 2)) @ bends[:, [[0, 2], [2, 1]], 0]
    curvature = np.real(np.linalg.eigvals(shape)).max()
    return float(1 / curvature) if curvature > 0 else np.inf
