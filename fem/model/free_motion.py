"""The motions that strain nothing and that no support resists, found before any stiffness is assembled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from scipy.linalg import eigh
from scipy.sparse.csgraph import connected_components

from ...core.arrays import unit
from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.mesh.topology import element_neighbours
from .bearings import Bearings
from .constraints import NodalConstraints, joined
from .wording import direction_text, point_text

_SLACK = 1e-5
"""A motion is free if the supports feel less than this share of it."""

_MAX_PIECES = 100


@dataclass(frozen=True, eq=False)
class FreeMotions:
    fields: np.ndarray
    """(r, n, 3): a translation by 1 mm, or a rotation by 1 rad."""
    words: tuple[str, ...]
    is_rotation: tuple[bool, ...]
    without_bearings: np.ndarray
    """As `fields`: the motions that would be free if the bearings were taken away."""


@dataclass(frozen=True, eq=False)
class _Pieces:
    """Rigid pieces. A motion holds six numbers for each: translation, and rotation times the part's size."""

    count: int
    of_node: np.ndarray
    """One of the pieces that each node belongs to."""
    arms: np.ndarray
    """Each node's position from the middle of the part, over the part's size."""

    def rows(
        self, nodes: np.ndarray, directions: np.ndarray, pieces: np.ndarray | None = None
    ) -> sp.csr_array:
        """Turns a motion into how far each node moves in its direction."""
        directions = np.broadcast_to(directions, (len(nodes), 3))
        entries = np.concatenate([directions, np.cross(self.arms[nodes], directions)], axis=1)
        columns = 6 * (self.of_node[nodes] if pieces is None else pieces)[:, None] + np.arange(6)
        starts = 6 * np.arange(len(nodes) + 1)
        return sp.csr_array((entries.ravel(), columns.ravel(), starts), shape=(len(nodes), 6 * self.count))


def find_free_motions(
    mesh: Mesh, by_support: Sequence[NodalConstraints], bearings: Bearings, allow_free: bool
) -> FreeMotions:
    """The rigid motions of the whole part that are left free. Any other free motion is refused.

    A shaft may turn and slide in its bearings even without `allow_free`.
    """
    centre, size = (mesh.points.min(axis=0) + mesh.points.max(axis=0)) / 2, mesh.diagonal
    arms, constraint = (mesh.points - centre) / size, joined(by_support)
    loose = unresisted_motions(arms, constraint)
    _refuse_loose_pieces(mesh, arms, constraint, len(loose), centre)
    motions = _left_by_bearings(loose, bearings, centre, size)
    words = tuple(describe(mesh, motion, centre, mesh.diagonal) for motion in motions)
    if words and not allow_free and bearings.shaft is not None:
        _refuse_tilting(motions, bearings)
    elif words and not allow_free:
        raise InputError(
            f"The part is free to {_listed(words)}",
            "Constrain this rigid-body motion; or, if steady loads balance, set analysis.free_body = true",
            "support",
        )

    def fields(of: np.ndarray) -> np.ndarray:
        every = [(m[:3] + np.cross(m[3:], arms)) * (size if m[3:].any() else 1) for m in of]
        return np.array(every).reshape(-1, *arms.shape)

    own, is_rotation = fields(motions), tuple(bool(motion[3:].any()) for motion in motions)
    return FreeMotions(own, words, is_rotation, fields(loose) if bearings.holds else own)


def unresisted_motions(arms: np.ndarray, constraint: NodalConstraints) -> np.ndarray:
    """(r, 6) of one rigid piece: translations, and then rotations times the size that `arms` are in."""
    return _plain_motions(_unresisted(_Pieces(1, np.zeros(len(arms), dtype=int), arms), constraint, []))


def _left_by_bearings(motions: np.ndarray, bearings: Bearings, centre: np.ndarray, size: float) -> np.ndarray:
    if not bearings.holds or not len(motions):
        return motions
    rows = [
        np.r_[hold.direction, np.cross((hold.coupling.seat.centre - centre) / size, hold.direction)]
        for hold in bearings.holds
    ]
    _, felt, mixing = np.linalg.svd(rows @ motions.T)
    return _plain_motions(mixing[(felt > 10 * _SLACK).sum() :] @ motions)


def _refuse_tilting(motions: np.ndarray, bearings: Bearings) -> None:
    assert bearings.shaft is not None
    if np.abs(np.cross(motions[:, 3:], bearings.shaft.axis)).max() > 1e-3:
        names = " and ".join(f'"{region}"' for region in bearings.regions)
        raise InputError(
            f"One bearing alone leaves the shaft free to tilt about {names}",
            "Add a second bearing, further along the axis",
            bearings.holds[0].key,
        )


def aligned_to_free_motions(constraint: NodalConstraints, motions: FreeMotions) -> NodalConstraints:
    """With its directions rotated, within their tolerance, until they do not resist the free motions."""
    if not len(fields := motions.without_bearings) or not len(constraint.nodes):
        return constraint
    local = fields[:, constraint.nodes] / np.abs(fields).max(axis=(1, 2), keepdims=True)
    strength, axes = np.linalg.eigh(np.einsum("rki,rkj->kij", local, local))
    along = np.einsum("ki,kij->kj", constraint.directions, axes)
    tolerance = np.minimum(10 * constraint.angle_tolerance[:, None] + 1e-3, 0.5)
    slight = (strength > 1e-12) & (np.abs(along) < tolerance)
    directions = constraint.directions - np.einsum("kij,kj->ki", axes, along * slight)
    return replace(constraint, directions=unit(directions))


def _unresisted(pieces: _Pieces, constraint: NodalConstraints, joints: list[sp.csr_array]) -> np.ndarray:
    """An orthonormal basis (r, 6 * pieces) of the motions resisted only within the angle tolerances.

    Sure directions are taken first, so that one of them is not drowned by the tolerance of many others.
    """
    rows, sure = pieces.rows(constraint.nodes, constraint.directions), constraint.angle_tolerance < _SLACK
    firm = sp.csr_array(sp.vstack([rows[sure], *joints]))
    felt, axes = np.linalg.eigh((firm.T @ firm).toarray())
    basis = axes[:, felt <= _SLACK**2 * felt[-1]]
    if sure.all() or not basis.size:
        return basis.T
    resisted = (rows[~sure] @ basis) / constraint.angle_tolerance[~sure, None]
    displacement = np.concatenate([pieces.rows(constraint.nodes[~sure], axis) @ basis for axis in np.eye(3)])
    felt, axes = eigh(
        resisted.T @ resisted, displacement.T @ displacement + _SLACK**2 * np.eye(basis.shape[1])
    )
    return np.linalg.qr(basis @ axes[:, felt < 4])[0].T


def _refuse_loose_pieces(
    mesh: Mesh, arms: np.ndarray, constraint: NodalConstraints, allowed: int, centre: np.ndarray
) -> None:
    """Elements that share faces move as one. Pieces that share only an edge or a point are hinged."""
    count, of_tet = face_connected(mesh)
    if count == 1:
        return
    if count > _MAX_PIECES:
        raise InputError(
            f"The mesh is in {count} pieces that share no face", "Merge its coincident nodes", "part"
        )
    nodes, owners = np.divmod(np.unique(mesh.tets.astype(np.int64) * count + of_tet[:, None]), count)
    of_node = np.empty(len(arms), dtype=int)
    of_node[nodes] = owners
    pieces, shared = _Pieces(count, of_node, arms), owners != of_node[nodes]
    joints = [
        pieces.rows(nodes[shared], a) - pieces.rows(nodes[shared], a, owners[shared]) for a in np.eye(3)
    ]
    motions = _unresisted(pieces, constraint, joints).reshape(-1, count, 6)
    if len(motions) <= allowed:
        return
    # The piece to name is the one that moves most against the best held, or else the largest, piece.
    held = np.bincount(of_node[constraint.nodes], minlength=count) > 0
    freedom = np.round(np.linalg.norm(motions, axis=(0, 2)), 6)
    anchor = np.lexsort((-np.bincount(of_tet), freedom, ~held))[0]
    relative = motions - motions[:, anchor, None]
    loose = int(np.linalg.norm(relative, axis=(0, 2)).argmax())
    _, strength, axes = np.linalg.svd(relative[:, loose])
    own = _plain_motions(axes[: (strength > 1e-3 * strength[0]).sum()])
    names = " and ".join(f'"{mesh.bodies[body]}"' for body in np.unique(mesh.tet_body[of_tet == loose]))
    middle = point_text(mesh, mesh.points[nodes[owners == loose]].mean(axis=0))
    touches = np.isin(nodes[owners == loose], nodes[owners != loose]).any()
    contact = "meets the rest only at an edge or a point" if touches else "touches nothing"
    raise InputError(
        f"The body {names} at {middle} {contact}, "
        f"and is free to {_listed([describe(mesh, motion, centre, mesh.diagonal) for motion in own])}",
        "Join it to the rest over a face, support it, or take it out",
        "part",
    )


def face_connected(mesh: Mesh) -> tuple[int, np.ndarray]:
    neighbours = element_neighbours(mesh)
    joined_faces = neighbours > np.arange(len(neighbours))[:, None]
    links = (np.ones(joined_faces.sum(), dtype=bool), (np.nonzero(joined_faces)[0], neighbours[joined_faces]))
    return connected_components(sp.coo_array(links, shape=(len(mesh.tets),) * 2), directed=False)


def _plain_motions(basis: np.ndarray) -> np.ndarray:
    """The same space of motions (r, 6), as translations and then rotations, along the axes if possible."""
    if not len(basis):
        return basis
    mixing, strength, _ = np.linalg.svd(basis[:, 3:])
    rotation_count = int((strength > 1e-3).sum())
    mixed = mixing.T @ basis
    translations = _aligned(mixed[rotation_count:, :3]) @ mixed[rotation_count:, :3]
    rotations = _aligned(mixed[:rotation_count, 3:]) @ mixed[:rotation_count]
    rotations[:, :3] -= rotations[:, :3] @ translations.T @ translations
    return np.concatenate([np.c_[translations, np.zeros_like(translations)], rotations])


def _aligned(vectors: np.ndarray) -> np.ndarray:
    """The matrix that mixes `vectors` (r, 3) into orthonormal ones that are as near the axes as may be."""
    left, chosen = np.linalg.pinv(vectors) @ vectors, []
    for _ in vectors:
        chosen.append(unit(left[np.round(np.diag(left), 4).argmax()]))
        left = left - np.outer(chosen[-1], chosen[-1])
    return np.reshape(chosen, (-1, 3)) @ np.linalg.pinv(vectors)


def describe(mesh: Mesh, motion: np.ndarray, centre: np.ndarray, size: float) -> str:
    translation, rotation = motion[:3], motion[3:]
    if not rotation.any():
        return f"translate along {direction_text(translation)}"
    axis = direction_text(rotation)
    through = point_text(mesh, centre + size * np.cross(rotation, translation))
    verb = "screw" if abs(translation @ rotation) > 1e-2 else "rotate"
    return f"{verb} about the {f'{axis} axis' if len(axis) == 1 else f'axis {axis}'} through {through}"


def _listed(words: Sequence[str]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"
