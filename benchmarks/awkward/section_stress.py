"""The elastic stress in a problem's section, in quartic triangles. It uses none of clutchfea.

A turned part moves by (U cos nθ, V sin nθ, W cos nθ) along x, θ and y: n = 1 in bending, and otherwise n = 0,
with V in place of V sin nθ (Wilson, AIAA Journal 3, 1965). Plane strain is n = 0 without the terms in 1 / x.
Stresses and strains are in the order xx, θθ, yy, xy, xθ, θy.
"""

from collections.abc import Iterator

import numpy as np
import skfem
from scipy import sparse
from scipy.sparse.linalg import splu

from .outline import TINY, Side
from .problem import Problem
from .section_mesh import SectionMesh

ELEMENT = skfem.ElementTriP4()
# Where each element's own stress is read: a lattice that stops just short of its sides.
LATTICE = np.array([(i, j) for i in range(8) for j in range(8 - i)]).T / 7 * (1 - 3e-5) + 1e-5
SWELLING = np.array([1.0, 1, 1, 0, 0, 0])


def _place(basis: skfem.CellBasis) -> np.ndarray:
    return np.tensordot([1, 1j], basis.global_coordinates(), 1)


class Section:
    def __init__(self, problem: Problem, mesh: SectionMesh) -> None:
        self.problem = problem
        used, corners = np.unique(mesh.triangles[:, :3], return_inverse=True)
        self.vertices = mesh.nodes[used]
        # Quartic elements need the sorted vertices of a MeshTri1, so the sides are curved afterwards.
        corners = corners.reshape(-1, 3)
        self.straight = skfem.MeshTri1(np.array([self.vertices.real, self.vertices.imag]), corners.T.copy())
        curved = skfem.MeshTri2.from_mesh(self.straight)
        ends = np.sort(np.stack([corners, np.roll(corners, -1, 1)], -1).reshape(-1, 2))
        middle = dict(zip(map(tuple, ends.tolist()), mesh.nodes[mesh.triangles[:, 3:]].ravel(), strict=True))
        middles = np.array([middle[a, b] for a, b in self.straight.facets.T.tolist()])
        curved.doflocs[:, curved.dofs.facet_dofs[0]] = middles.real, middles.imag
        self.facet_nodes = np.array([*self.vertices[self.straight.facets], middles])
        self.basis = skfem.Basis(curved, ELEMENT, intorder=9)
        self.samples = skfem.Basis(curved, ELEMENT, quadrature=(LATTICE, np.ones(LATTICE.shape[1])))
        self.points = _place(self.samples)
        self.unknowns = np.hstack([self.basis.element_dofs.T + k * self.basis.N for k in range(3)])

        materials = [body.material for body in problem.bodies]
        constants = np.array([(m.modulus, m.poisson, m.density, m.expansion) for m in materials])
        modulus, poisson, self.density, self.expansion = constants[mesh.bodies].T[..., None]
        lame = (2 * poisson / (1 - 2 * poisson))[..., None, None] * np.outer(SWELLING, SWELLING)
        self.hooke = (modulus / (2 + 2 * poisson))[..., None, None] * (np.diag(1 + SWELLING) + lame)

    def _weight(self, points: np.ndarray) -> np.ndarray:
        return np.ones(points.shape) if self.problem.depth else points.real

    def _facets(self, *sides: Side) -> np.ndarray:
        return np.flatnonzero(sum(side.holds(self.facet_nodes).all(axis=0) for side in sides))

    def _strains(self, basis: skfem.CellBasis, n: int) -> np.ndarray:
        """As (element, point, strain, unknown)."""
        by_x, by_y = np.stack([shape.grad for (shape,) in basis.basis], -1)
        zero = np.zeros_like(by_x)
        shapes = np.stack([np.asarray(shape) for (shape,) in basis.basis], -1)
        over_x = zero if self.problem.depth else shapes / _place(basis).real[..., None]
        rows = [
            (by_x, zero, zero),
            (over_x, n * over_x, zero),
            (zero, zero, by_y),
            (by_y, zero, by_x),
            (-n * over_x, by_x - over_x, zero),
            (zero, by_y, -n * over_x),
        ]
        return np.stack([np.concatenate(row, -1) for row in rows], 2)

    def _free_strain(self, points: np.ndarray, n: int) -> np.ndarray:
        heat = self.problem.heat
        rise = (
            heat.peak * np.exp(-((abs(points - heat.at) / heat.width) ** 2)) if heat and not n else 0 * points
        )
        return (self.expansion * rise.real)[..., None] * SWELLING

    def _tractions(self, n: int) -> Iterator[tuple[int, np.ndarray]]:
        """Each load on a side, with the direction in which it acts."""
        problem, (along, weights) = self.problem, np.polynomial.legendre.leggauss(6)
        along, weights, mesh = (along + 1) / 2, weights / 2, self.straight
        for side in problem.sides("tip", "pad", "wetted"):
            for k, (a, b) in enumerate(mesh.elem.refdom.facets):
                elements = np.flatnonzero(np.isin(mesh.t2f[k], self._facets(side)))
                if not len(elements):
                    continue
                start, end = mesh.elem.refdom.p[:, [a]], mesh.elem.refdom.p[:, [b]]
                rule = start + (end - start) * along, weights
                basis = skfem.Basis(self.basis.mesh, ELEMENT, elements=elements, quadrature=rule)
                first, last, middle = self.facet_nodes[:, mesh.t2f[k, elements], None]
                tangent = (4 * along - 3) * first + (4 * along - 1) * last + (4 - 8 * along) * middle
                # Outlines run anticlockwise, so the material is on their left.
                inward = 1j * tangent * np.sign(((last - first) / (side.end - side.start)).real)
                x, weight = _place(basis).real, self._weight(_place(basis)) * weights
                if side.name == "tip":
                    rising = x / max(side.start.real, side.end.real) * abs(tangent)
                    axial = problem.bend * rising if n else problem.pull * abs(tangent)
                    tractions = {1: (1 - n) * problem.twist * rising, 2: axial}
                else:
                    tractions = (
                        {} if n else {0: problem.pressure * inward.real, 2: problem.pressure * inward.imag}
                    )
                for direction, traction in tractions.items():
                    shares = [(shape * traction * weight).sum(1) for (shape,) in basis.basis]
                    yield direction, np.bincount(basis.element_dofs.ravel(), np.ravel(shares), basis.N)

    def _held(self, n: int) -> np.ndarray:
        problem, held = self.problem, np.zeros((3, self.basis.N), bool)
        supports = problem.sides("clamp", "roller", "mirror")
        for side in supports:
            normal = 2 if abs((side.end - side.start).imag) < TINY else 0
            held[
                slice(3) if side.name == "clamp" else normal, self.basis.get_dofs(self._facets(side)).all()
            ] = True
        held[2, 0] |= not supports
        held[1] |= not (n or problem.twist)
        if not problem.depth:
            # The terms in 1 / x tie U to V on the axis in bending.
            held[2 if n else slice(2), self.basis.doflocs[0] < TINY] = True
        return held.ravel()

    def stress(self, n: int) -> np.ndarray:
        """At `points`, as (element, point, component)."""
        basis, unknowns, points = self.basis, self.unknowns, _place(self.basis)
        strains, volume = self._strains(basis, n), basis.dx * self._weight(points)
        stresses = self.hooke @ strains * volume[..., None, None]
        shape = (len(unknowns), -1, unknowns.shape[1])
        blocks = strains.reshape(shape).mT @ stresses.reshape(shape)
        rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :])
        matrix = sparse.csr_array((blocks.ravel(), (rows.ravel(), columns.ravel())))

        inner = np.einsum("epsu,eps->eu", stresses, self._free_strain(points, n))
        flung = (1 - n) * self.problem.spin_squared * self.density * points.real * volume
        inner[:, : basis.Nbfun] += np.transpose([(shape * flung).sum(1) for (shape,) in basis.basis])
        load = np.bincount(unknowns.ravel(), inner.ravel())
        for direction, forces in self._tractions(n):
            load.reshape(3, -1)[direction] += forces

        free, moved = np.flatnonzero(~self._held(n)), np.zeros(len(load))
        matrix = matrix[free][:, free].tocsc()
        factor = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        moved[free] = factor.solve(load[free])
        strain = np.einsum("epsu,eu->eps", self._strains(self.samples, n), moved[unknowns])
        stress = (self.hooke @ (strain - self._free_strain(self.points, n))[..., None])[..., 0]
        # Bending stress vanishes on the axis, where dividing by x leaves only noise.
        return stress * (self.points.real > 0.01 * self.points.real.max())[..., None] if n else stress
