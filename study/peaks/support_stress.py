"""The linearised stress on a flat support, from its reactions. These balance the loads on any mesh."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import unit
from ...core.mesh.mesh import Mesh
from ...core.mesh.topology import components
from ...core.stress import as_components
from ...fem import Patch, region_triangles, surface_patch
from .singular_edges import PIECES_PER_SIDE, SingularEdge

# A face wider than this many thicknesses is a wall, which can bend locally.
_WALL = 8.0
_WINDOW = 2.0
_MAX_WINDOWS = 48


def linearised_on_support(
    mesh: Mesh,
    reaction_forces: np.ndarray,
    edge: SingularEdge,
    shared: np.ndarray,
    poisson_ratios: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """Points on the rim, the stress (6,) at each of the linear traction that equals the reactions, and the
    radius of the window that it was fitted in (0 for the whole face).

    On a compact face this is beam theory's stress at the root. `shared` masks the nodes that other supports
    hold too: their force along the face is not this support's. `poisson_ratios` are the bodies'.
    """
    triangles = region_triangles(mesh, edge.region)
    corners = mesh.triangles[triangles, :3]
    links = np.c_[corners.ravel(), np.roll(corners, 1, axis=1).ravel()]
    feet = components(len(mesh.points), links)[corners]
    # By its middle node, so that a side stays whole where two solids in contact have their feet side by side.
    middles = edge.pieces.reshape(-1, 2 * PIECES_PER_SIDE, 3).mean(axis=1)
    nearest = KDTree(mesh.points[mesh.triangles[triangles, 3:].ravel()]).query(middles)[1]
    rim_feet = feet.ravel()[nearest].repeat(PIECES_PER_SIDE)
    # Each foot of a frame bends on its own, far more than all of them would as one section.
    found = []
    for foot in np.unique(rim_feet):
        own = triangles[feet[:, 0] == foot]
        poisson = float(poisson_ratios[mesh.tet_body[mesh.triangle_tet[own]]].min())
        own_edge = replace(edge, pieces=edge.pieces[rim_feet == foot])
        found.append(_on_foot(mesh, surface_patch(mesh, own), reaction_forces, own_edge, shared, poisson))
    return tuple(np.concatenate(each) for each in zip(*found, strict=True))


def _on_foot(
    mesh: Mesh,
    patch: Patch,
    reaction_forces: np.ndarray,
    edge: SingularEdge,
    shared: np.ndarray,
    poisson: float,
) -> tuple[np.ndarray, ...]:
    normal = edge.end_face
    assert normal is not None
    nodes = np.unique(patch.nodes)
    forces = reaction_forces[nodes]
    forces = np.where(shared[nodes, None], np.outer(forces @ normal, normal), forces)
    pieces = edge.pieces.reshape(-1, PIECES_PER_SIDE, 2, 3)
    sides = np.concatenate([pieces[:, :, 0], pieces[:, -1:, 1]], axis=1)
    rim, tangents = sides.reshape(-1, 3), unit(np.gradient(sides, axis=1, edge_order=2)).reshape(-1, 3)
    fit = _Fit(mesh, patch, nodes, forces, normal)

    # Transverse shear vanishes where bending is greatest, so the two are not added.
    stress, mean_shear, twist_shear = fit.over(patch.centroid, np.inf, rim)
    mean_stress = np.full(len(rim), forces.sum(axis=0) @ normal / patch.size)
    along = (twist_shear * tangents).sum(axis=1)[:, None] * tangents
    points = [rim, rim]
    tensors = [_tensor(normal, stress, along), _tensor(normal, mean_stress, along + mean_shear)]

    if np.linalg.norm(np.ptp(rim, axis=0)) > _WALL * edge.thickness:
        spans = np.linalg.norm(np.ptp(mesh.points[patch.nodes], axis=1), axis=1)
        centres = mesh.points[patch.nodes].mean(axis=1)
        for i in np.unique(np.linspace(0, len(rim) - 1, _MAX_WINDOWS).astype(int)):
            # A window must hold several elements; the mesh is refined until that no longer widens it.
            local_size = spans[np.linalg.norm(centres - rim[i], axis=1).argmin()]
            radius = max(_WINDOW * edge.thickness, 1.5 * local_size)
            stress, mean_shear, twist_shear = fit.over(rim[i], radius, rim[[i]])
            points.append(rim[[i]])
            along = ((mean_shear + twist_shear) @ tangents[i])[:, None] * tangents[i]
            # A wall is a plate: it cannot contract along its root.
            sideways = poisson * _tensor(tangents[i], stress, 0 * along)
            tensors.append(_tensor(normal, stress, along) + sideways)
    tensor = np.concatenate(tensors)
    return np.concatenate(points), tensor, _WINDOW * edge.thickness * (np.arange(len(tensor)) >= 2 * len(rim))


class _Fit:
    """Linear tractions that do the same work as the reactions in each rigid-body mode of a window."""

    def __init__(
        self, mesh: Mesh, patch: Patch, nodes: np.ndarray, forces: np.ndarray, normal: np.ndarray
    ) -> None:
        self._patch, self._forces, self._normal = patch, forces, normal
        self._points = mesh.points[nodes]
        self._cells = np.searchsorted(nodes, patch.nodes)
        self._axes = np.linalg.svd(normal[None])[2][1:]

    def over(self, centre: np.ndarray, radius: float, points: np.ndarray) -> tuple[np.ndarray, ...]:
        """At `points`: the normal stress, the uniform shear, and the shear that twists about `centre`."""
        weight = np.maximum(1 - ((self._points - centre) ** 2).sum(axis=1) / radius**2, 0) ** 2
        cells = (weight[self._cells] > 0).any(axis=1)
        shape, area = self._patch.shape, self._patch.weights[cells]
        tests = weight[:, None, None] * self._rigid_modes(self._points - centre)
        spread = np.einsum("qk,ckmi->cqmi", shape, tests[self._cells[cells]])
        trials = self._rigid_modes(self._patch.points[cells] - centre)
        work = np.einsum("cq,cqmi,cqni->mn", area, spread, trials, optimize=True)
        amounts = np.linalg.solve(work, np.einsum("nmi,ni->m", tests, self._forces))
        traction = amounts @ self._rigid_modes(points - centre)
        mean_shear = amounts[3:5] @ self._axes
        stress = traction @ self._normal
        return stress, mean_shear, traction - np.outer(stress, self._normal) - mean_shear

    def _rigid_modes(self, arms: np.ndarray) -> np.ndarray:
        """(..., 6, 3): along the normal, tilting two ways, sliding two ways, rotating in the plane."""
        heights = np.concatenate([np.ones((*arms.shape[:-1], 1)), arms @ self._axes.T], axis=-1)
        slides = np.broadcast_to(self._axes, (*arms.shape[:-1], 2, 3))
        rotation = np.cross(self._normal, arms)[..., None, :]
        return np.concatenate([heights[..., None] * self._normal, slides, rotation], axis=-2)


def _tensor(normal: np.ndarray, stress: np.ndarray, shear: np.ndarray) -> np.ndarray:
    mixed = shear[:, :, None] * normal
    matrices = stress[:, None, None] * np.outer(normal, normal) + mixed + mixed.transpose(0, 2, 1)
    return as_components(matrices)
