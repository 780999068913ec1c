"""Supports, turned into the directions in which nodes are held and into springs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.tables.supports import Cylindrical, Displacement, Elastic, Fixed, Roller, Support
from .boundary import region_faces, region_patch, surface_patch
from .normals import by_face, cylinder_of, true_normals
from .shapes import sum_at
from .wording import point_text

_SAME_DIRECTION = 1e-3
"""Directions nearer than this angle are one: faces that meet tangentially hold their edge once."""


@dataclass(frozen=True, eq=False)
class Grip:
    """What one support holds: rows of a node, a unit direction and the motion along it."""

    nodes: np.ndarray
    directions: np.ndarray
    values: np.ndarray
    doubt: np.ndarray
    """The angle by which each direction may be wrong."""


@dataclass(frozen=True, eq=False)
class Restraint:
    """All the supports of a mesh together."""

    supports: tuple[Support, ...]
    grips: tuple[Grip, ...]
    """One for each support; for an elastic one, the directions of its springs."""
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

    def reactions(self, residual: np.ndarray, displacement: np.ndarray) -> dict[str, np.ndarray]:
        """Nodal reactions by region, from K u - f of the solid. Supports share a common node equally."""
        by_region = {support.on: np.zeros_like(residual) for support in self.supports}
        for index, springs in self.springs.items():
            pull = -(springs.T @ (springs @ displacement.ravel())).reshape(-1, 3)
            by_region[self.supports[index].on] += pull
            residual = residual - pull
        shares = np.zeros_like(residual)
        shares[self.nodes] = np.einsum("kij,kj->ki", self.sharing, residual[self.nodes])
        for support, grip in zip(self.supports, self.grips, strict=True):
            if not isinstance(support, Elastic):
                sizes = (shares[grip.nodes] * grip.directions).sum(axis=1, keepdims=True)
                by_region[support.on] += sum_at(grip.nodes, sizes * grip.directions, len(residual))
        return by_region


def support_key(supports: Sequence[Support], index: int) -> str:
    return f"support.{supports[index].name or index + 1}"


def grip_supports(mesh: Mesh, supports: Sequence[Support]) -> tuple[Grip, ...]:
    grips = []
    for index, support in enumerate(supports):
        try:
            grips.append(_grip(mesh, support))
        except InputError as error:
            raise error.under(support_key(supports, index)) from None
    return tuple(grips)


def joined(grips: Sequence[Grip]) -> Grip:
    return Grip(
        np.concatenate([np.empty(0, dtype=int), *(grip.nodes for grip in grips)]),
        np.concatenate([np.empty((0, 3)), *(grip.directions for grip in grips)]),
        np.concatenate([np.empty(0), *(grip.values for grip in grips)]),
        np.concatenate([np.empty(0), *(grip.doubt for grip in grips)]),
    )


def restrain(mesh: Mesh, supports: Sequence[Support], grips: Sequence[Grip]) -> Restraint:
    """Combines the supports at each node, and refuses those that contradict one another."""
    rigid = joined([grip for s, grip in zip(supports, grips, strict=True) if not isinstance(s, Elastic)])
    nodes, row_node = np.unique(rigid.nodes, return_inverse=True)
    outer = (rigid.directions[:, :, None] * rigid.directions[:, None, :]).reshape(-1, 9)
    strength, axes = np.linalg.eigh(sum_at(row_node, outer, len(nodes)).reshape(-1, 3, 3))
    noise = np.bincount(row_node, (2 * np.minimum(rigid.doubt, 0.1) + _SAME_DIRECTION) ** 2, len(nodes))
    held = strength > noise[:, None]
    projectors = (axes * held[:, None, :]) @ axes.transpose(0, 2, 1)
    sharing = (axes * (held / np.maximum(strength, 1e-30))[:, None, :]) @ axes.transpose(0, 2, 1)
    wanted = sum_at(row_node, rigid.directions * rigid.values[:, None], len(nodes))
    prescribed = np.zeros_like(mesh.points)
    prescribed[nodes] = np.einsum("kij,kj->ki", sharing, wanted)
    _refuse_contradiction(mesh, supports, grips, rigid, prescribed)
    springs = {i: _springs(mesh, s, grips[i]) for i, s in enumerate(supports) if isinstance(s, Elastic)}
    return Restraint(tuple(supports), tuple(grips), nodes, projectors, prescribed, springs, sharing)


def _refuse_contradiction(
    mesh: Mesh, supports: Sequence[Support], grips: Sequence[Grip], rigid: Grip, prescribed: np.ndarray
) -> None:
    missed = np.abs((prescribed[rigid.nodes] * rigid.directions).sum(axis=1) - rigid.values)
    moved = np.linalg.norm(prescribed[rigid.nodes], axis=1)
    excess = missed - (_SAME_DIRECTION + 2 * rigid.doubt) * moved - 1e-9 * np.abs(rigid.values).max(initial=0)
    if excess.max(initial=0) > 0:
        node = rigid.nodes[excess.argmax()]
        there = [i for i, s in enumerate(supports) if node in grips[i].nodes and not isinstance(s, Elastic)]
        names = " and ".join(f'"{supports[i].on}"' for i in there)
        raise InputError(
            f"The supports on {names} ask for different motions at {point_text(mesh, mesh.points[node])}",
            "Give them the same motion where they meet, or put them on regions that do not touch",
            support_key(supports, there[-1]),
        )


def _grip(mesh: Mesh, support: Support) -> Grip:
    match support:
        case Fixed():
            return _along_axes(mesh, support.on, (0.0, 0.0, 0.0))
        case Displacement():
            return _along_axes(mesh, support.on, (support.x, support.y, support.z))
        case Roller():
            return _along_normals(mesh, region_faces(mesh, support.on, "A roller"))
        case Cylindrical():
            return _on_cylinders(mesh, support)
        case Elastic(direction="normal"):
            return _along_normals(mesh, region_faces(mesh, support.on, "A bed of normal springs"))
    if region_patch(mesh, support.on).nodes.shape[1] < 6 and support.stiffness is None:
        raise InputError(f'"{support.on}" has no area', "Give the whole stiffness", "stiffness_per_area")
    return _along_axes(mesh, support.on, (0.0, 0.0, 0.0))


def _along_axes(mesh: Mesh, region: str, motions: tuple[float | None, ...]) -> Grip:
    nodes = mesh.region_nodes(region)
    if not len(nodes):
        raise InputError(f'The region "{region}" is empty', "Check its selector", "on")
    zeros = np.zeros(len(nodes))
    return joined(
        [
            Grip(nodes, np.tile(axis, (len(nodes), 1)), zeros + motion, zeros)
            for axis, motion in zip(np.eye(3), motions, strict=True)
            if motion is not None
        ]
    )


def _face_node_keys(mesh: Mesh, triangles: np.ndarray) -> np.ndarray:
    """A node on an edge has a normal on each face, so normals are told apart by face and node."""
    return mesh.triangle_face[triangles, None].astype(np.int64) * len(mesh.points) + mesh.triangles[triangles]


def _along_normals(mesh: Mesh, triangles: np.ndarray) -> Grip:
    normals = true_normals(mesh, triangles)
    keys, first = np.unique(_face_node_keys(mesh, triangles), return_index=True)
    directions = normals.vectors.reshape(-1, 3)[first]
    return Grip(keys % len(mesh.points), directions, np.zeros(len(keys)), normals.doubt.ravel()[first])


def _on_cylinders(mesh: Mesh, support: Cylindrical) -> Grip:
    triangles, grips = region_faces(mesh, support.on, "A cylindrical support"), []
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
        grips += [
            Grip(nodes, direction, zeros, zeros + cylinder.misfit) for held, direction in choices if held
        ]
    return joined(grips)


def _springs(mesh: Mesh, support: Elastic, grip: Grip) -> sp.csr_array:
    """One spring at each quadrature point and in each direction, which is the consistent stiffness."""
    if support.direction == "normal":
        triangles = region_faces(mesh, support.on, "A bed of normal springs")
        patch = surface_patch(mesh, triangles, order=4)
        rows = np.unique(_face_node_keys(mesh, triangles), return_inverse=True)[1].reshape(-1, 6)
        directions = grip.directions[rows][None]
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
