"""G, the stiffness that a static solution and its loads take away: at a load factor f it is K - f G."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core.arrays import chunks, unit
from ...core.mesh.element import shape_gradients, shape_values
from ...core.mesh.mesh import Mesh
from ...core.stress import as_matrices
from ...core.tables.loads import ForceLoad, Load
from ..engines.blocks import FieldMatrix
from ..engines.engine import Map
from ..model.boundary import polar_tensor, region_patch
from ..model.quadrature import quadrature
from ..model.solid import GAUSS_GRADIENTS, Solid, inverse_jacobians


def of_stress(solid: Solid, stress: np.ndarray) -> Map:
    """Minus the integral of grad v . sigma . grad u, from the stress (6, 4, m) at the Gauss points."""
    points, tets = solid.mesh.points, solid.mesh.tets
    products = np.einsum("qia,qjb->qijab", GAUSS_GRADIENTS, GAUSS_GRADIENTS).reshape(36, 100)
    local = np.empty((len(tets), 100))
    for part in chunks(len(tets), 2048):
        inverses = inverse_jacobians(points, tets[part])[0]
        weighted = as_matrices(np.moveaxis(stress[..., part] * solid.gauss_volumes[:, part], 0, -1))
        local[part] = (
            -(inverses.swapaxes(2, 3) @ weighted @ inverses).swapaxes(0, 1).reshape(-1, 36) @ products
        )
    # Summed as a product of sparse matrices, which needs no sorting.
    rows = np.arange(tets.size + 1)
    stacked = sp.csr_array((local.ravel(), np.tile(tets, 10).ravel(), 10 * rows))
    return FieldMatrix(sp.csc_array((np.ones(tets.size), tets.ravel(), rows)).tocsr() @ stacked, np.float64)


def of_pressure(mesh: Mesh, pressure: np.ndarray) -> Any:
    """(3 n, 3 n): how the forces of a pressure on each triangle change as the face turns and stretches.

    It is symmetric if the loaded face is closed or its rim is held (Hibbitt, 1979).
    """
    nodes = mesh.triangles[pressure != 0]
    local, weights = quadrature(2, 4)
    values, gradients = shape_values(local), shape_gradients(local)
    tangents = gradients.reshape(-1, 6) @ mesh.points[nodes]
    # The change of x_1 x x_2 is (N_2 x_1 - N_1 x_2) x u, where 1 and 2 are the local derivatives.
    turned = np.stack([gradients[:, 1], -gradients[:, 0]], axis=1)
    arms = np.einsum("q,qa,qkb->abqk", weights, values, turned).reshape(36, -1) @ tangents
    arms *= -pressure[pressure != 0, None, None]
    rows, columns = 3 * np.repeat(nodes, 6, axis=1)[..., None], 3 * np.tile(nodes, 6)[..., None]
    places = (rows + np.array([2, 0, 1, 1, 2, 0])).ravel(), (columns + np.array([1, 2, 0, 2, 0, 1])).ravel()
    return sp.csr_array((np.concatenate([arms, -arms], axis=2).ravel(), places), shape=(mesh.unknowns,) * 2)


def of_levers(mesh: Mesh, loads: Mapping[str, Load], factors: Mapping[str, float]) -> list[Map]:
    """A force that pushes from a remote point stands on a rigid lever, which tips over with its face."""

    def of_lever(load: ForceLoad, force: np.ndarray) -> list[Map]:
        patch = region_patch(mesh, load.on)
        if (tipping := force @ (patch.centroid - load.at)) <= 0:
            return []
        arms = patch.points - patch.centroid
        across = np.eye(3) - np.outer(unit(force), unit(force))
        axes = across @ np.linalg.pinv(polar_tensor(arms, patch.weights), rtol=1e-9, hermitian=True)
        tilts = np.array([patch.nodal_forces(np.cross(axis, arms), len(mesh.points)) for axis in axes])
        return [lambda u: tipping * np.tensordot(np.tensordot(tilts, u, 2), tilts, 1)]

    return [
        lever
        for label, load in loads.items()
        if isinstance(load, ForceLoad) and load.at is not None
        for lever in of_lever(load, factors.get(label, 1.0) * np.array(load.value))
    ]
