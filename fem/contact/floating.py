"""The rigid motions that the supports leave to each piece of an assembly, for its contacts to resist."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from ...core.mesh.mesh import Mesh
from ..model.constraints import NodalConstraints, joined
from ..model.free_motion import FreeMotions, describe, face_connected, unresisted_motions
from .mortar import Mortar

_UNFELT = 2e-3
"""A contact does not feel a motion that closes its gaps by under this share of what it slides. The normals
of a cone on a first mesh are about so far off."""


@dataclass(frozen=True, eq=False)
class Floating:
    mesh: Mesh
    of_node: np.ndarray
    """The piece of each. Solids that are bonded are one piece."""
    of_motion: np.ndarray
    twists: np.ndarray
    """(motions, 6): each as a translation at its piece's middle, and a rotation times the piece's size."""
    centres: np.ndarray
    sizes: np.ndarray
    fields: np.ndarray
    """(motions, n, 3)."""

    @classmethod
    def of(cls, mesh: Mesh, by_support: Sequence[NodalConstraints]) -> "Floating":
        count, of_tet = face_connected(mesh)
        of_node, held = np.empty(len(mesh.points), int), joined(by_support)
        of_node[mesh.tets] = of_tet[:, None]
        twists, centres, sizes, fields = [], [], [], []
        for piece in range(count):
            points, own = mesh.points[is_own := of_node == piece], of_node[held.nodes] == piece
            centres.append((points.min(axis=0) + points.max(axis=0)) / 2)
            sizes.append(np.linalg.norm(np.ptp(points, axis=0)) / 2)
            arms = (mesh.points - centres[-1]) / sizes[-1]
            twists.append(
                unresisted_motions(arms, NodalConstraints(*(each[own] for each in vars(held).values())))
            )
            fields += [(twist[:3] + np.cross(twist[3:], arms)) * is_own[:, None] for twist in twists[-1]]
        of_motion = np.repeat(np.arange(count), [len(each) for each in twists])
        every = np.reshape(fields, (-1, *mesh.points.shape))
        return cls(
            mesh, of_node, of_motion, np.concatenate(twists), np.array(centres), np.array(sizes), every
        )

    @property
    def columns(self) -> np.ndarray:
        return self.fields.reshape(len(self.fields), self.mesh.unknowns).T

    def as_free_motions(self) -> FreeMotions:
        """None is free in the end, so none has words."""
        return FreeMotions(self.fields[:0], (), (), self.fields)

    def pins(self, youngs_modulus: np.ndarray) -> Any:
        """One spring for each motion. They make the stiffness definite, and carry none of a balanced load."""
        mesh, stiffness, springs = self.mesh, np.zeros(len(self.mesh.points)), np.zeros(self.mesh.unknowns)
        stiffness[mesh.tets] = (youngs_modulus * mesh.element_sizes())[:, None]
        if len(self.fields):
            pivots: Any = scipy.linalg.qr(
                self.columns.T * np.sqrt(stiffness).repeat(3), mode="r", pivoting=True
            )
            chosen = pivots[1][: len(self.fields)]
            springs[chosen] = stiffness[chosen // 3]
        return sp.csr_array(sp.diags_array(springs))

    def _common(self) -> np.ndarray:
        """An orthonormal basis (motions, k) of those in which all pieces move as one rigid body."""
        turns = self.twists[:, 3:] / self.sizes[self.of_motion, None]
        shifts = self.twists[:, :3] + np.cross(turns, self.centres[0] - self.centres[self.of_motion])
        each = np.zeros((len(self.sizes), len(turns), 6))
        each[self.of_motion, np.arange(len(turns))] = np.hstack([shifts, turns * self.sizes.max()])
        apart = (each - each[0]).swapaxes(1, 2).reshape(-1, len(turns))
        values, vectors = np.linalg.eigh(apart.T @ apart)
        return vectors[:, values < _UNFELT**2]

    def unfelt(self, resisted: np.ndarray, every: np.ndarray, is_between: np.ndarray) -> np.ndarray:
        """An orthonormal basis (motions, k) of what the rows `resisted` do not feel, among `every` row.

        Those that lie between two solids feel nothing of a motion that both share, as a shaft and its hub
        turning in their bearings. They seem to, by the width of their gaps.
        """
        if not len(self.fields):
            return np.zeros((0, 0))
        common, resisted = self._common(), resisted.copy()
        resisted[np.flatnonzero(is_between)] -= resisted[np.flatnonzero(is_between)] @ common @ common.T
        sizes = every.T @ every + 1e-6 * np.eye(len(self.fields))
        felt, mixtures = scipy.linalg.eigh(resisted.T @ resisted, sizes)
        return np.linalg.qr(mixtures[:, felt < _UNFELT**2])[0]

    def pieces_of(self, mortar: Mortar) -> np.ndarray:
        """(2, points)."""
        return self.of_node[self.mesh.triangles[mortar.triangles, 0]]

    def twist_of(self, piece: int, amounts: np.ndarray) -> np.ndarray:
        return amounts[self.of_motion == piece] @ self.twists[self.of_motion == piece]

    def bodies_of(self, piece: int) -> list[int]:
        return np.unique(self.mesh.tet_body[self.of_node[self.mesh.tets[:, 0]] == piece]).tolist()

    def names_of(self, piece: int) -> str:
        return " and ".join(f'"{self.mesh.bodies[body]}"' for body in self.bodies_of(piece))

    def moving_most(self, amounts: np.ndarray) -> int:
        return int(np.bincount(self.of_motion, amounts**2).argmax())

    def in_words(self, amounts: np.ndarray) -> tuple[str, str]:
        """The piece that moves most, and how: such as '"ball"' and "translate along x"."""
        piece = self.moving_most(amounts)
        twist = self.twist_of(piece, amounts)
        twist = np.where(np.abs(twist) > 0.02 * np.abs(twist).max(), twist, 0.0)
        twist /= np.linalg.norm(twist[3:]) or np.linalg.norm(twist)
        return self.names_of(piece), describe(self.mesh, twist, self.centres[piece], self.sizes[piece])
