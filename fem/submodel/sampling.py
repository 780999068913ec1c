"""The 3D solution and its loads at the points of a swept section, in the section's own axes."""

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import invert
from ...core.mesh.element import TRIANGLE_NODES, barycentric, lattice, shape_gradients, shape_values
from ...core.mesh.mesh import Mesh
from ...core.mesh.section import Frame
from ..model.solution import Solution
from ..probes.locate import locate

_SEEDS = 0.9 * lattice(2, 3) + 0.1 / 3
_RIVALS = 6


def sampled_fields(solution: Solution, frame: Frame, points: np.ndarray, s: np.ndarray) -> np.ndarray:
    """(stations, p, 7): displacement, body force on a unit of mass, and temperature rise.

    Where the section has material that the 3D mesh lacks, the displacement is continued by its gradient.
    """
    mesh, load, places = solution.mesh, solution.load, frame.placed(points, s).reshape(-1, 3)
    found = locate(mesh, places, is_near=True)
    nodes, shape = mesh.tets[found.elements], shape_values(found.local)[:, None]
    fields = np.zeros((len(places), 7))
    fields[:, :3] = (shape @ solution.displacement[nodes])[:, 0]
    miss = places - (shape @ mesh.points[nodes])[:, 0]
    outside = np.flatnonzero(np.abs(miss).max(axis=1) > 1e-12 * mesh.diagonal)
    gradients = shape_gradients(found.local[outside])
    steps = miss[outside, None] @ invert(gradients @ mesh.points[nodes[outside]])[0]
    fields[outside, :3] += (steps @ gradients @ solution.displacement[nodes[outside]])[:, 0]
    if load.acceleration is not None:
        fields[:, 3:6] = (shape @ load.acceleration[nodes])[:, 0]
    if load.temperature is not None:
        fields[:, 6] = (shape[:, 0] * load.temperature[nodes]).sum(axis=1)
    fields, axes = fields.reshape(len(s), -1, 7), frame.axes_at(s).swapaxes(1, 2)
    return np.concatenate([fields[..., :3] @ axes, fields[..., 3:6] @ axes, fields[..., 6:]], axis=-1)


def sampled_tractions(
    solution: Solution, frame: Frame, points: np.ndarray, normals: np.ndarray, s: np.ndarray
) -> np.ndarray:
    """(stations, p, 3), on the section's outline. An added fillet takes that of the face nearest to it."""
    mesh, traction, places = solution.mesh, solution.load.traction, frame.placed(points, s).reshape(-1, 3)
    found = np.zeros((len(places), 4))
    if traction is not None and len(places):
        nodes = mesh.points[mesh.triangles]
        low, high = nodes.min(axis=1), nodes.max(axis=1)
        margin = (high - low).max(axis=1, keepdims=True)
        near = np.flatnonzero(
            ((low - margin < places.max(axis=0)) & (high + margin > places.min(axis=0))).all(axis=1)
        )
        if traction[near].any():
            triangles, local = _nearest_on_surface(mesh, near, places)
            found = np.einsum("pa,pai->pi", shape_values(local), traction[triangles])
    found = found.reshape(len(s), -1, 4)
    return found[..., :3] @ frame.axes_at(s).swapaxes(1, 2) - found[..., 3:] * np.pad(
        normals, ((0, 0), (0, 1))
    )


def _nearest_on_surface(mesh: Mesh, among: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The triangle nearest to each point, and the local coordinates there."""
    seeds = (shape_values(_SEEDS) @ mesh.points[mesh.triangles[among]]).reshape(-1, 3)
    rivals = among[np.reshape(KDTree(seeds).query(points, _RIVALS)[1], (len(points), -1)) // len(_SEEDS)]
    nodes = mesh.points[mesh.triangles[rivals]] - points[:, None, None]
    local = np.broadcast_to(TRIANGLE_NODES.mean(axis=0), (*rivals.shape, 2))
    for _ in range(2):
        tangents, miss = shape_gradients(local) @ nodes, shape_values(local)[..., None, :] @ nodes
        step = np.linalg.solve(tangents @ tangents.swapaxes(2, 3), tangents @ miss.swapaxes(2, 3))[..., 0]
        weights = np.maximum(barycentric(local - step), 0)
        local = weights[..., 1:] / weights.sum(axis=-1, keepdims=True)
    best = np.linalg.norm((shape_values(local)[..., None, :] @ nodes)[..., 0, :], axis=-1).argmin(axis=1)
    return rivals[np.arange(len(points)), best], local[np.arange(len(points)), best]
