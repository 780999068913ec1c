"""The 3D solution and its loads at the points of a swept section, in the section's own axes."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import invert
from ...core.mesh.element import TRIANGLE_NODES, barycentric, lattice, shape_gradients, shape_values
from ...core.mesh.mesh import Mesh
from ...core.mesh.section import Frame
from ..model.solution import Solution
from ..probes.locate import locate

Weights = WeakKeyDictionary[Mesh, dict[int, tuple[np.ndarray, np.ndarray]]]

_SEEDS = 0.9 * lattice(2, 3) + 0.1 / 3
_RIVALS = 6
_BOXES = WeakKeyDictionary[Mesh, tuple[np.ndarray, np.ndarray]]()


def _nodal_weights(mesh: Mesh, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes (p, 10) that give a field at each place, and their weights (p, 1, 10).

    Where the section has material that the 3D mesh lacks, the field is continued by its gradient.
    """
    found = locate(mesh, places, is_near=True)
    nodes, shape = mesh.tets[found.elements], shape_values(found.local)[:, None]
    miss = places - (shape @ mesh.points[nodes])[:, 0]
    outside = np.flatnonzero(np.abs(miss).max(axis=1) > 1e-12 * mesh.diagonal)
    gradients = shape_gradients(found.local[outside])
    shape[outside] += miss[outside, None] @ invert(gradients @ mesh.points[nodes[outside]])[0] @ gradients
    return nodes, shape


def sampled_fields(
    solutions: Sequence[Solution], frame: Frame, points: np.ndarray, s: np.ndarray, known: Weights | None
) -> np.ndarray:
    """(stations, solutions, p, 7): displacement, body force on a unit of mass, and temperature rise.

    `known` keeps the weights, if the same points are to be read again.
    """
    mesh = solutions[0].mesh
    by_count = {} if known is None else known.setdefault(mesh, {})
    if len(s) not in by_count:
        by_count[len(s)] = _nodal_weights(mesh, frame.placed(points, s).reshape(-1, 3))
    nodes, continued = by_count[len(s)]
    fields, axes = np.zeros((len(s), len(solutions), len(points), 7)), frame.axes_at(s).swapaxes(1, 2)
    for own, solution in zip(fields.swapaxes(0, 1), solutions, strict=True):
        own[..., :3] = (continued @ solution.displacement_for(frame)[nodes]).reshape(len(s), -1, 3) @ axes
        if (acceleration := solution.load.acceleration) is not None:
            own[..., 3:6] = (continued @ acceleration[nodes]).reshape(len(s), -1, 3) @ axes
        if (temperature := solution.load.temperature) is not None:
            own[..., 6] = (continued[:, 0] * temperature[nodes]).sum(axis=1).reshape(len(s), -1)
    return fields


def sampled_tractions(
    solutions: Sequence[Solution], frame: Frame, points: np.ndarray, normals: np.ndarray, s: np.ndarray
) -> np.ndarray:
    """(stations, solutions, p, 3), on the outline. An added fillet takes that of the face nearest to it."""
    mesh, places = solutions[0].mesh, frame.placed(points, s).reshape(-1, 3)
    tractions = {i: each.load.traction for i, each in enumerate(solutions) if each.load.traction is not None}
    found = np.zeros((len(s), len(solutions), len(points), 4))
    if tractions and len(places):
        low, high = _boxes(mesh)
        meets = (low < places.max(axis=0)[:, None]) & (high > places.min(axis=0)[:, None])
        near = np.flatnonzero(meets[0] & meets[1] & meets[2])
        if any(traction[near].any() for traction in tractions.values()):
            triangles, local = _nearest_on_surface(mesh, near, places)
            shape = shape_values(local)[:, None]
            for index, traction in tractions.items():
                found[:, index] = (shape @ traction[triangles]).reshape(len(s), -1, 4)
    axes = frame.axes_at(s).swapaxes(1, 2)[:, None]
    return found[..., :3] @ axes - found[..., 3:] * np.pad(normals, ((0, 0), (0, 1)))


def _boxes(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """(3, triangles): the low and high corners of an ample box round each."""
    if mesh not in _BOXES:
        nodes = mesh.points[mesh.triangles].T
        low, high = nodes.min(axis=1), nodes.max(axis=1)
        margin = (high - low).max(axis=0)
        _BOXES[mesh] = low - margin, high + margin
    return _BOXES[mesh]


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
