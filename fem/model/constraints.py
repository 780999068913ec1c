"""Supports, turned into the directions in which nodes are held and into springs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ...core.arrays import sum_at
from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.tables.supports import (
    Bearing,
    CompressionOnly,
    Cylindrical,
    Displacement,
    Elastic,
    Fixed,
    Guide,
    Roller,
    Support,
)
from .boundary import region_centre, region_faces, region_patch, surface_patch
from .normals import by_face, cylinder_of, true_normals
from .wording import point_text

_SAME_DIRECTION = 1e-3
"""Directions nearer than this angle are one: faces that meet tangentially hold their edge once."""


@dataclass(frozen=True, eq=False)
class NodalConstraints:
    """What one support holds: rows of a node, a unit direction and the motion along it."""

    nodes: np.ndarray
    directions: np.ndarray
    values: np.ndarray
    angle_tolerance: np.ndarray
    """The angle by which each direction may be wrong."""

    def part_of(self, forces: np.ndarray) -> np.ndarray:
        """(n, 3): the components of nodal forces along these directions."""
        sizes = (forces[self.nodes] * self.directions).sum(axis=1, keepdims=True)
        return sum_at(self.nodes, sizes * self.directions, len(forces))


@dataclass(frozen=True, eq=False)
class Constraints:
    """All the supports of a mesh together."""

    supports: tuple[Support, ...]
    by_support: tuple[NodalConstraints, ...]
    """One for each support; for an elastic one, the directions of its springs; for a bearing, none."""
    nodes: np.ndarray
    """(k,): those that are held rigidly."""
    projectors: np.ndarray
    """(k, 3, 3): onto their held directions."""
    prescribed: np.ndarray
    """(n, 3)."""
    springs: dict[int, sp.csr_array]
    """By support: a matrix S whose stiffness is S^T S, with a row for each spring."""
    sharing: np.ndarray
    """(k, 3, 3): the pseudo-inverse of the sum of d d^T over the directions d that hold each node."""

    def spring_stiffness(self) -> sp.csr_array | None:
        if not self.springs:
            return None
        every = sp.csr_array(sp.vstack(list(self.springs.values())))
        return sp.csr_array(every.T @ every)

    def spring_forces(self, displacement: np.ndarray) -> list[tuple[str, np.ndarray]]:
        """With the region of each."""
        return [
            (self.supports[index].on, -(springs.T @ (springs @ displacement.ravel())).reshape(-1, 3))
            for index, springs in self.springs.items()
        ]

    def reactions(
        self, residual: np.ndarray, known: Sequence[tuple[str, np.ndarray]]
    ) -> dict[str, np.ndarray]:
        """Nodal reactions by region, from K u - f of the solid. Supports share a common node equally.

        `known` are those of the springs and the bearings.
        """
        by_region = {support.on: np.zeros_like(residual) for support in self.supports}
        for region, forces in known:
            by_region[region] += forces
            residual = residual - forces
        shares = np.zeros_like(residual)
        shares[self.nodes] = np.einsum("kij,kj->ki", self.sharing, residual[self.nodes])
        for support, own in zip(self.supports, self.by_support, strict=True):
            if not isinstance(support, Elastic):
                by_region[support.on] += own.part_of(shares)
        return by_region


def support_key(supports: Sequence[Support], index: int) -> str:
    return f"support.{supports[index].name or index + 1}"


def nodal_constraints(mesh: Mesh, supports: Sequence[Support]) -> tuple[NodalConstraints, ...]:
    by_support = []
    for index, support in enumerate(supports):
        try:
            by_support.append(_nodal_constraints(mesh, support))
        except InputError as error:
            raise error.under(support_key(supports, index)) from None
    return tuple(by_support)


def joined(by_support: Sequence[NodalConstraints]) -> NodalConstraints:
    return NodalConstraints(
        np.concatenate([np.empty(0, dtype=int), *(constraint.nodes for constraint in by_support)]),
        np.concatenate([np.empty((0, 3)), *(constraint.directions for constraint in by_support)]),
        np.concatenate([np.empty(0), *(constraint.values for constraint in by_support)]),
        np.concatenate([np.empty(0), *(constraint.angle_tolerance for constraint in by_support)]),
    )


def combine_constraints(
    mesh: Mesh, supports: Sequence[Support], by_support: Sequence[NodalConstraints]
) -> Constraints:
    """Combines the supports at each node, and refuses those that contradict one another."""
    rigid = joined([own for s, own in zip(supports, by_support, strict=True) if not isinstance(s, Elastic)])
    nodes, row_node = np.unique(rigid.nodes, return_inverse=True)
    outer = (rigid.directions[:, :, None] * rigid.directions[:, None, :]).reshape(-1, 9)
    strength, axes = np.linalg.eigh(sum_at(row_node, outer, len(nodes)).reshape(-1, 3, 3))
    noise = np.bincount(
        row_node, (2 * np.minimum(rigid.angle_tolerance, 0.1) + _SAME_DIRECTION) ** 2, len(nodes)
    )
    held = strength > noise[:, None]
    projectors = (axes * held[:, None, :]) @ axes.transpose(0, 2, 1)
    sharing = (axes * (held / np.maximum(strength, 1e-30))[:, None, :]) @ axes.transpose(0, 2, 1)
    wanted = sum_at(row_node, rigid.directions * rigid.values[:, None], len(nodes))
    prescribed = np.zeros_like(mesh.points)
    prescribed[nodes] = np.einsum("kij,kj->ki", sharing, wanted)
    _refuse_contradiction(mesh, supports, by_support, rigid, prescribed)
    springs = {i: _springs(mesh, s, by_support[i]) for i, s in enumerate(supports) if isinstance(s, Elastic)}
    return Constraints(tuple(supports), tuple(by_support), nodes, projectors, prescribed, springs, sharing)


def _refuse_contradiction(
    mesh: Mesh,
    supports: Sequence[Support],
    by_support: Sequence[NodalConstraints],
    rigid: NodalConstraints,
    prescribed: np.ndarray,
) -> None:
    missed = np.abs((prescribed[rigid.nodes] * rigid.directions).sum(axis=1) - rigid.values)
    moved = np.linalg.norm(prescribed[rigid.nodes], axis=1)
    allowed = (_SAME_DIRECTION + 2 * rigid.angle_tolerance) * moved
    excess = missed - allowed - 1e-9 * np.abs(rigid.values).max(initial=0)
    if excess.max(initial=0) > 0:
        node = rigid.nodes[excess.argmax()]
        there = [
            i for i, s in enumerate(supports) if node in by_support[i].nodes and not isinstance(s, Elastic)
        ]
        names = " and ".join(f'"{supports[i].on}"' for i in there)
        raise InputError(
            f"The supports on {names} prescribe different values at {point_text(mesh, mesh.points[node])}",
            "Give them the same displacement where they meet, or use regions that do not touch",
            support_key(supports, there[-1]),
        )


def _nodal_constraints(mesh: Mesh, support: Support) -> NodalConstraints:
    match support:
        case Fixed():
            return _along_axes(mesh, support.on, (0.0, 0.0, 0.0))
        case Displacement():
            return _displaced(mesh, support)
        case Bearing() | CompressionOnly() | Guide():
            return joined([])
        case Roller():
            return _along_normals(mesh, region_faces(mesh, support.on, "A roller"))
        case Cylindrical():
            return _on_cylinders(mesh, support)
        case Elastic(direction="normal"):
            return _along_normals(mesh, region_faces(mesh, support.on, "A normal elastic support"))
    if region_patch(mesh, support.on).nodes.shape[1] < 6 and support.stiffness is None:
        raise InputError(f'"{support.on}" has no area', "Give the whole stiffness", "stiffness_per_area")
    return _along_axes(mesh, support.on, (0.0, 0.0, 0.0))


def _along_axes(mesh: Mesh, region: str, motions: tuple[float | None, ...]) -> NodalConstraints:
    nodes = mesh.region_nodes(region)
    if not len(nodes):
        raise InputError(f'The region "{region}" is empty', "Check its selector", "on")
    zeros = np.zeros(len(nodes))
    return joined(
        [
            NodalConstraints(nodes, np.tile(axis, (len(nodes), 1)), zeros + motion, zeros)
            for axis, motion in zip(np.eye(3), motions, strict=True)
            if motion is not None
        ]
    )


def _displaced(mesh: Mesh, support: Displacement) -> NodalConstraints:
    pairs = zip(support.translations, support.held_axes, strict=True)
    shifted = _along_axes(mesh, support.on, tuple(motion or 0.0 if held else None for motion, held in pairs))
    if all(angle is None for angle in support.rotations):
        return shifted
    arms = mesh.points[shifted.nodes] - region_centre(mesh, support.on)
    turned = np.cross([angle or 0.0 for angle in support.rotations], arms)
    return replace(shifted, values=shifted.values + (turned * shifted.directions).sum(axis=1))


def _face_node_keys(mesh: Mesh, triangles: np.ndarray) -> np.ndarray:
    """A node on an edge has a normal on each face, so normals are told apart by face and node."""
    return mesh.triangle_face[triangles, None].astype(np.int64) * len(mesh.points) + mesh.triangles[triangles]


def _along_normals(mesh: Mesh, triangles: np.ndarray) -> NodalConstraints:
    normals, tolerances = true_normals(mesh, triangles)
    keys, first = np.unique(_face_node_keys(mesh, triangles), return_index=True)
    directions = normals.reshape(-1, 3)[first]
    return NodalConstraints(
        keys % len(mesh.points), directions, np.zeros(len(keys)), tolerances.ravel()[first]
    )


def _on_cylinders(mesh: Mesh, support: Cylindrical) -> NodalConstraints:
    triangles, by_support = region_faces(mesh, support.on, "A cylindrical support"), []
    for rows in by_face(mesh, triangles):
        cylinder = cylinder_of(mesh, triangles[rows], support.on)
        nodes = np.unique(mesh.triangles[triangles[rows]])
        radial, zeros = cylinder.radial(mesh.points[nodes]), np.zeros(len(nodes))
        axial = np.broadcast_to(cylinder.axis, radial.shape)
        choices = (
            (support.radial, radial),
            (support.axial, axial),
            (support.tangential, np.cross(axial, radial)),
        )
        by_support += [
            NodalConstraints(nodes, direction, zeros, zeros + cylinder.misfit)
            for held, direction in choices
            if held
        ]
    return joined(by_support)


def _springs(mesh: Mesh, support: Elastic, constraint: NodalConstraints) -> sp.csr_array:
    """One spring at each quadrature point and in each direction, which is the consistent stiffness."""
    if support.direction == "normal":
        triangles = region_faces(mesh, support.on, "A normal elastic support")
        patch = surface_patch(mesh, triangles, order=4)
        rows = np.unique(_face_node_keys(mesh, triangles), return_inverse=True)[1].reshape(-1, 6)
        directions = constraint.directions[rows][None]
    else:
        patch = region_patch(mesh, support.on, order=4)
        directions = np.broadcast_to(np.eye(3)[:, None, None, :], (3, *patch.nodes.shape, 3))
    per_area = support.stiffness / patch.size if support.stiffness else support.stiffness_per_area
    scaled_shape = np.sqrt(patch.weights * per_area)[:, :, None] * patch.shape
    entries = scaled_shape[None, :, :, :, None] * directions[:, :, None, :, :]
    columns = np.broadcast_to((3 * patch.nodes[:, :, None] + np.arange(3))[None, :, None], entries.shape)
    starts = np.arange(0, entries.size + 1, 3 * patch.nodes.shape[1])
    matrix = sp.csr_array(
        (entries.ravel(), columns.flatten(), starts), shape=(len(starts) - 1, mesh.unknowns)
    )
    matrix.eliminate_zeros()
    return matrix[np.diff(matrix.indptr) > 0]
