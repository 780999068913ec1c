"""Stress on a sharp convex edge: the tractions on its faces fix five components, its strain the sixth."""

import numpy as np

from ...core.arrays import sum_at, unit
from ...core.stress import as_matrices
from ..model.solid import Solid, symmetric_product

_SHARP = np.cos(np.radians(60))
"""At a blunter edge, the stress across it dies away only within a zone too small to matter."""

_BASIS = as_matrices(np.eye(6))


class EdgeStress:
    def __init__(
        self,
        solid: Solid,
        slots: np.ndarray,
        split_nodes: np.ndarray,
        normals: np.ndarray,
        is_convex: np.ndarray,
    ) -> None:
        """For edges between faces, each with three nodes and two faces.

        `slots` (edges, 3, 2) are places in `mesh.triangles.ravel()`; `split_nodes` is (edges, 3) and
        `normals` is (edges, 3, 2, 3).
        """
        sharp = is_convex & (np.abs((normals[:, :, 0] * normals[:, :, 1]).sum(axis=-1)) < _SHARP).all(axis=1)
        # Where a re-entrant edge ends on a convex one, the stress is not finite and must be seen to grow.
        chosen = sharp[:, None] & ~np.isin(split_nodes, split_nodes[~is_convex])
        self._slots, self._split_nodes, self._normals = slots[chosen], split_nodes[chosen], normals[chosen]
        self._ratio = solid.poisson_ratio[solid.mesh.triangle_tet[self._slots[:, 0] // 6]]
        along = unit(np.cross(self._normals[:, 0], self._normals[:, 1]))
        self._uniaxial = symmetric_product(along, along)
        self._component = self._uniaxial * [1, 1, 1, 2, 2, 2]
        to_tractions = np.einsum("sij,kfj->kfis", _BASIS, self._normals).reshape(-1, 6, 6)
        normal = to_tractions.transpose(0, 2, 1) @ to_tractions
        normal += self._component[:, :, None] * self._component[:, None, :]
        # By least squares, since the two faces may be given shears that disagree.
        self._from_tractions = np.linalg.solve(normal, to_tractions.transpose(0, 2, 1))

    def improve(self, stress: np.ndarray, traction: np.ndarray | None) -> None:
        """Replaces the rows of `stress` on the edges, keeping the strain along them."""
        present, across = stress[self._split_nodes], np.zeros((len(self._split_nodes), 6))
        if traction is not None:
            given = traction.reshape(-1, 4)[self._slots]
            pulls = given[..., :3] - given[..., 3:] * self._normals
            across = np.einsum("kst,kt->ks", self._from_tractions, pulls.reshape(-1, 6))
        along = (1 + self._ratio) * (present * self._component).sum(axis=1)
        along += self._ratio * (across - present)[:, :3].sum(axis=1)
        edge, row = np.unique(self._split_nodes, return_inverse=True)
        stress[edge] = (
            sum_at(row, across + along[:, None] * self._uniaxial, len(edge)) / np.bincount(row)[:, None]
        )
