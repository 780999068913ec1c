"""The solids of a mesh: some of them alone, and which are bonded."""

from dataclasses import replace

import numpy as np

from .mesh import Mesh


def only_bodies(mesh: Mesh, bodies: np.ndarray) -> Mesh:
    """With the same points, and so the same nodal values."""
    kept = np.isin(mesh.tet_body, bodies)
    outer = kept[mesh.triangle_tet]
    return replace(
        mesh,
        tets=mesh.tets[kept],
        tet_body=mesh.tet_body[kept],
        triangles=mesh.triangles[outer],
        triangle_tet=(np.cumsum(kept) - 1)[mesh.triangle_tet[outer]],
        triangle_face=mesh.triangle_face[outer],
    )


def bonded_pairs(mesh: Mesh) -> list[tuple[str, str]]:
    """Those that share nodes."""
    if len(mesh.bodies) < 2:
        return []
    has = np.zeros((len(mesh.bodies), len(mesh.points)), bool)
    has[mesh.tet_body[:, None], mesh.tets] = True
    shared = has[:, has.sum(axis=0) > 1].astype(float)
    return [(mesh.bodies[i], mesh.bodies[j]) for i, j in np.argwhere(np.triu(shared @ shared.T, 1))]
