"""The scikit-fem engine: its quadratic mesh, basis, forms, assembly and solve.

The forms are scalar, one for each pair of displacement components. That gives the matrix of
`linear_elasticity` on a vector basis in a fraction of the time.
"""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
import skfem
from skfem import Basis, BilinearForm, ElementTetP1, ElementTetP2, LinearForm, MappingIsoparametric, MeshTet2
from skfem.assembly import Dofs
from skfem.helpers import dot

from ...core.engines import EngineName
from ...core.machine.threads import in_parallel
from ..model.quadrature import MASS_ORDER, STIFFNESS_ORDER
from .blocks import FieldMatrix, block_pattern, block_rows, diagonal_blocks, entry_slots
from .engine import Elements, Map

_UPPER = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
_ELEMENTS_AT_ONCE = 9000
"""Assembly takes 3 kB an element for each form, which is used again for the next batch."""


class _QuadraticMesh(MeshTet2):
    """With our nodes as its degrees of freedom.

    scikit-fem would number one for each pair of corners, and so merge two curved edges with the same ends.
    """

    dofs: Any = None

    def __init__(self, elements: Elements) -> None:
        # Centred, since the Jacobians of a part far from the origin would lose digits.
        points, tets = (elements.points - elements.points.mean(axis=0)).T.copy(), elements.tets.T.copy()
        super().__init__(points, tets[:4])
        self.dofs = Dofs(self, ElementTetP1())
        self.dofs.element_dofs, self.dofs.N = tets, len(elements.points)


class ScikitFemEngine:
    name: EngineName = "scikit-fem"

    def __init__(self, elements: Elements) -> None:
        self.elements, count = elements, len(elements.tets)
        self._mesh = _QuadraticMesh(elements)
        self._batches = np.array_split(np.arange(count), -(-count // _ELEMENTS_AT_ONCE))
        self._bases = in_parallel(partial(self._basis, STIFFNESS_ORDER), self._batches)
        self._stiffness = self._assembled()
        self._product = FieldMatrix(self._stiffness, np.float64)
        self.diagonal = diagonal_blocks(self._stiffness)

    def _basis(self, order: int, batch: np.ndarray) -> Any:
        mesh, element = self._mesh, ElementTetP2()
        mapping = MappingIsoparametric(mesh, element)  # Threads cannot share its cache.
        basis: Any = Basis(mesh, element, mapping, order, batch, dofs=mesh.dofs, disable_doflocs=True)
        # With the elements contiguous, a form's sum over the quadrature points is several times quicker.
        basis.dx = np.asfortranarray(basis.dx)
        for (function,) in basis.basis:
            function.grad = np.ascontiguousarray(function.grad.swapaxes(1, 2)).swapaxes(1, 2)
        return basis

    def _moduli(self, basis: Any) -> tuple[np.ndarray, np.ndarray]:
        return self.elements.lame[basis.tind, None], self.elements.shear_modulus[basis.tind, None]

    def _elasticity(self, basis: Any, axes: tuple[int, int]) -> Any:
        """The virtual work of sigma = lambda tr(eps) I + 2 mu eps, for v along axis i and u along axis j."""
        (lame, shear), (i, j) = self._moduli(basis), axes

        def work(u: Any, v: Any, _: Any) -> np.ndarray:
            if i == j:
                return (lame + shear) * u.grad[i] * v.grad[i] + shear * dot(u.grad, v.grad)
            return lame * u.grad[j] * v.grad[i] + shear * u.grad[i] * v.grad[j]

        return BilinearForm(work).elemental(basis)

    def _assembled(self) -> Any:
        """The six forms share one sparsity pattern, so their entries need no sorting."""
        pattern = block_pattern(self.elements.tets, len(self.elements.points))
        blocks = np.zeros((pattern.nnz, 3, 3))

        def add(axes: tuple[int, int]) -> None:
            i, j = axes
            entries = np.zeros(pattern.nnz)
            for basis, places in zip(self._bases, slots, strict=True):
                np.add.at(entries, places, self._elasticity(basis, axes).data)
            blocks[:, i, j] = entries
            if i != j:
                blocks[:, j, i] = entries.take(mirrored)

        slots = in_parallel(lambda basis: entry_slots(pattern, basis.element_dofs), self._bases)
        mirrored = pattern.tocsc().data
        in_parallel(add, _UPPER)
        return sp.bsr_array((blocks, pattern.indices, pattern.indptr))

    def product(self, u: np.ndarray) -> np.ndarray:
        return self._product(u).astype(u.dtype, copy=False)

    def internal_forces(self, u: np.ndarray) -> np.ndarray:
        def of_batch(basis: Any) -> np.ndarray:
            nodal = u[basis.element_dofs]
            gradients = np.array([function.grad.swapaxes(1, 2) for (function,) in basis.basis])
            gradient = np.einsum("aie,ajqe->ijqe", (nodal - nodal[0]).swapaxes(1, 2).copy(), gradients)
            gradient, (lame, shear) = gradient.swapaxes(2, 3), self._moduli(basis)
            stress = shear * (gradient + gradient.swapaxes(0, 1))
            stress[range(3), range(3)] += lame * np.trace(gradient)
            forms = (LinearForm(lambda v, _, row=row: dot(row, v.grad)) for row in stress)
            return np.stack([form.assemble(basis) for form in forms], axis=1)

        return np.sum(in_parallel(of_batch, self._bases), axis=0)

    def multiplier(self, matrix: Any) -> Map:
        return FieldMatrix(matrix)

    def matrix(self, nodes: np.ndarray | None = None) -> Any:
        whole = self._stiffness
        if nodes is None:
            return whole.copy()
        kept, starts = nodes[block_rows(whole)], np.append(0, np.cumsum(nodes * np.diff(whole.indptr)))
        return sp.bsr_array((whole.data[kept], whole.indices[kept], starts), shape=whole.shape)

    def mass(self, density: np.ndarray) -> Any:
        def of_batch(batch: np.ndarray) -> Any:
            form = BilinearForm(lambda u, v, _, density=density[batch, None]: density * u * v)
            return sp.csr_array(form.assemble(self._basis(MASS_ORDER, batch)))

        return sum(in_parallel(of_batch, self._batches))

    def solve(self, forces: np.ndarray, solver: Map) -> np.ndarray:
        return np.asarray(skfem.solve(self._stiffness, forces, solver=lambda _, load: solver(load)))
