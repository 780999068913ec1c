"""The solid with its springs and supports: the operator that the solvers invert."""

from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from ..engines.blocks import block_diagonal, block_rows, diagonal_blocks
from ..engines.engine import Engine, Map


class Equations:
    """Takes its arguments in the mesh's order of nodes, and works in the order of the engine."""

    def __init__(
        self,
        engine: Engine,
        nodes: np.ndarray,
        projectors: np.ndarray,
        springs: Any,
        motions: np.ndarray,
    ) -> None:
        self.engine, elements, count = engine, engine.elements, len(engine.diagonal)
        held = elements.renumbered[nodes]
        self.held_nodes, self.held_projectors = np.sort(held), projectors[np.argsort(held)].astype(float)
        self._free_projectors = np.eye(3) - self.held_projectors

        self.diagonal, self.springs = engine.diagonal, None
        if springs is not None and springs.nnz:
            entries = sp.coo_array(springs)
            rows, columns = (3 * elements.renumbered[i // 3] + i % 3 for i in (entries.row, entries.col))
            self.springs = sp.csr_array((entries.data, (rows, columns)), shape=springs.shape)
            self._spring_rows = np.unique(rows)
            self._springs_by_row = self.springs[self._spring_rows]
            self.diagonal = self.diagonal + diagonal_blocks(self.springs.tobsr((3, 3)))
        self.node_stiffness = np.einsum("nii->n", self.diagonal) / 3

        self.motions = self._basis_of(motions)
        """(r, 3 n): an orthonormal basis of the rigid motions that are left free."""
        self.freedoms = 3 * count - round(np.einsum("kii->", self.held_projectors)) - len(motions)

    def _basis_of(self, motions: np.ndarray) -> np.ndarray:
        if not len(motions):
            return np.empty((0, 3 * len(self.diagonal)))
        order = self.engine.elements.original
        fields = [self.release(np.take(motion, order, axis=0).astype(float)) for motion in motions]
        return np.ascontiguousarray(np.linalg.qr(np.reshape(fields, (len(fields), -1)).T)[0].T)

    @property
    def nodal(self) -> "Equations":
        """With only the supports that act node by node: what is factorised or coarsened."""
        return self

    def completed(self, solve: Map) -> Map:
        """A solver of these equations from one of `nodal`, for a field or for the columns of a matrix."""
        return solve

    def settle(self, u: np.ndarray) -> None:
        """Make a field of prescribed motions meet the other supports too, in place."""

    def product(self, u: np.ndarray) -> np.ndarray:
        """The forces of the solid and the springs, in the held directions too."""
        return self.add_springs(self.engine.product(u), u)

    def internal_forces(self, u: np.ndarray) -> np.ndarray:
        """The same, without the round-off of an assembled matrix."""
        return self.add_springs(self.engine.internal_forces(u), u)

    def add_springs(self, forces: np.ndarray, u: np.ndarray) -> np.ndarray:
        if self.springs is not None:
            forces.reshape(-1)[self._spring_rows] += self._springs_by_row @ u.ravel()
        return forces

    def release(self, field: np.ndarray) -> np.ndarray:
        """Zero the held directions of a field, in place."""
        held = np.take(field, self.held_nodes, axis=0)
        field[self.held_nodes] = np.einsum("kij,kj->ki", self._free_projectors, held)
        return field

    def project(self, field: np.ndarray) -> np.ndarray:
        """Take the held directions and the free motions out of a field, in place."""
        self.release(field)
        if len(self.motions):
            field -= ((self.motions @ field.ravel()) @ self.motions).reshape(-1, 3)
        return field

    def holding_springs(self) -> Any:
        """Springs in the held directions, as stiff as the solid at each node."""
        blocks = self.held_projectors * self.node_stiffness[self.held_nodes, None, None]
        return block_diagonal(blocks, self.held_nodes, len(self.diagonal))

    def pins(self, nodes: np.ndarray) -> Any:
        """A matrix over `nodes` with one spring for each free motion.

        They are statically determinate, so they make the matrix definite and carry none of a balanced load.
        """
        springs = np.zeros(3 * len(nodes))
        if len(self.motions):
            # The stiffest nodes are preferred: a pin in rubber would hardly hold a steel part.
            stiffness = np.repeat(self.node_stiffness[nodes], 3)
            displacement = self.motions.reshape(len(self.motions), -1, 3)[:, nodes].reshape(
                len(self.motions), -1
            )
            pivots: Any = scipy.linalg.qr(displacement * np.sqrt(stiffness), mode="r", pivoting=True)
            chosen = pivots[1][: len(self.motions)]
            springs[chosen] = stiffness[chosen]
        pinned = np.unique(np.flatnonzero(springs) // 3)
        return block_diagonal(springs.reshape(-1, 3)[pinned, :, None] * np.eye(3), pinned, len(nodes))

    def matrix(self, nodes: np.ndarray | None = None) -> Any:
        """Positive definite, in 3 x 3 blocks. The held directions are cut loose from the others.

        With a mask of `nodes`, only their rows are complete.
        """
        matrix, count = self.engine.matrix(nodes), len(self.diagonal)
        if self.springs is not None:
            matrix = matrix + self.springs.tobsr((3, 3))
        if len(self.motions):
            matrix = matrix + self.pins(np.arange(count))
        which = np.full(count, -1)
        which[self.held_nodes] = np.arange(len(self.held_nodes))
        rows, columns = which[block_rows(matrix)], which[matrix.indices]
        matrix.data[rows >= 0] = self._free_projectors[rows[rows >= 0]] @ matrix.data[rows >= 0]
        matrix.data[columns >= 0] = matrix.data[columns >= 0] @ self._free_projectors[columns[columns >= 0]]
        own = np.flatnonzero((rows >= 0) & (rows == columns))
        matrix.data[own] += self.holding_springs().data[rows[own]]
        return matrix
