"""Elasticity of a section that is swept along a line or round an axis, in scikit-fem.

With h = 1 + curvature * x, and a prime for the rate along the sweep, the strain is
Gx du/dx + Gy du/dy + Gs (u' + curvature J u) / h, where J turns the axes. Virtual work gives
A u + (B - B^T) u' - C u'' = f on the section. For u ~ exp(i k s) that is one Fourier term.
"""

from collections.abc import Callable
from functools import cache, cached_property
from itertools import combinations_with_replacement, islice
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree
from skfem import Basis, BilinearForm, ElementTriP2, MeshTri2

from ...core.errors import ComputeError
from ...core.machine.threads import in_parallel, serial_blas
from ...core.mesh.element import barycentric, shape_gradients, shape_values
from ...core.mesh.section import SectionMesh
from ...core.tables.materials import Material
from ..engines.blocks import block_diagonal, block_pattern, block_rows, entry_slots
from ..model.solid import lame_constants
from ..solver.superlu import SuperLU

Operator = Callable[[np.ndarray], np.ndarray]

# For each direction x, y, s: the strains xx, yy, ss, xy, ys, xs that a derivative along it gives.
_G = np.eye(6)[[[0, 3, 5], [3, 1, 4], [5, 4, 2]]].swapaxes(1, 2)
_J = np.array([[0.0, 0, -1], [0, 0, 0], [1, 0, 0]])
# A quarter turn of phase on the s component makes each Fourier term's matrix real.
_PHASE = np.array([1, 1, 1j])
# Springs that hold a side, and those that only keep a free section from floating, over the shear modulus.
_STIFF, _SOFT = 1e7, 1e-6
# The first terms serve nearly every load, so each has a factor of its own, kept for the next 3D mesh. More
# are kept up to so many nodes in all, at about 4 kB each.
_OWN_FACTORS, _KEPT_NODES = 3, 30_000
# Later terms whose waves lie within this ratio share one factor, and are iterated to this relative error.
_ALIKE, _TOLERANCE, _MOST_STEPS = 1.5, 1e-3, 50
# A term far below the greatest gets that one's absolute error, but this relative error at most.
_SLIGHT_TOLERANCE = 0.02


class SectionSolid:
    """Nodal fields are (..., nodes, 3). `holds` (nodes, 3, 3) projects onto the directions that are held,
    and `at_cut` onto those where the section is cut off from the rest of the part."""

    def __init__(
        self, mesh: SectionMesh, curvature: float, material: Material, holds: np.ndarray, at_cut: np.ndarray
    ) -> None:
        self.mesh, self.curvature, self.material = mesh, curvature, material
        self._holds, self._at_cut = holds, at_cut
        lame, self._shear = lame_constants(
            np.array(material.youngs_modulus), np.array(material.poisson_ratio)
        )
        self._hooke = np.diag(self._shear * np.array([2.0, 2, 2, 1, 1, 1]))
        self._hooke[:3, :3] += lame
        self._strains = (_G[0], _G[1], curvature * _G[2] @ _J)
        self._factors: dict[float, Any] = {}
        self._ranks = _elimination_ranks(mesh.triangles, len(mesh.points))
        self._order = np.argsort(self._ranks)
        self._assemble()

    def _assemble(self) -> None:
        mesh, count = self.mesh, len(self.mesh.points)
        basis: Any = Basis(
            MeshTri2(mesh.points.T.copy(), mesh.triangles.T.copy()), ElementTriP2(), intorder=4
        )
        h = 1 + self.curvature * np.asarray(basis.global_coordinates())[0]
        rates = (lambda u: u.grad[0], lambda u: u.grad[1], lambda u: u / h)
        pattern = block_pattern(triangles := self._ranks[mesh.triangles], count)
        slots, mirrored = entry_slots(pattern, triangles.T), pattern.tocsc().data

        def entries(work: Any) -> np.ndarray:
            return np.bincount(slots, BilinearForm(lambda u, v, _: work(u, v) * h).elemental(basis).data)

        pairs: dict[tuple[int, int], np.ndarray] = {}
        for a, b in combinations_with_replacement(range(3), 2):
            pairs[a, b] = entries(lambda u, v, a=a, b=b: rates[a](v) * rates[b](u))
            pairs[b, a] = pairs[a, b][mirrored]

        def scalar(values: np.ndarray) -> Any:
            return sp.csr_array((values, pattern.indices, pattern.indptr))

        def matrix(terms: dict[tuple[int, int], np.ndarray]) -> Any:
            """The sum of some pairs, each times a 3 x 3 matrix."""
            blocks = np.transpose([pairs[each] for each in terms]) @ np.reshape([*terms.values()], (-1, 9))
            found = sp.bsr_array((blocks.reshape(-1, 3, 3), pattern.indices, pattern.indptr)).tocsr()
            found.eliminate_zeros()
            return found.copy()

        self._mass = scalar(entries(lambda u, v: u * v))
        self._dilations = [scalar(pairs[a, 2]) for a in range(3)]
        strains, along = self._strains, self._hooke @ _G[2]
        self._plane = matrix({(a, b): strains[a].T @ self._hooke @ strains[b] for a, b in pairs})
        mixed = matrix({(a, 2): strains[a].T @ along for a in range(3)})
        self._mixed, self._along = mixed - mixed.T, matrix({(2, 2): _G[2].T @ along})

    def _sprung(self, is_cut_held: bool) -> Any:
        """The plane part of the stiffness, with its springs."""
        holds, count = (self._holds + is_cut_held * self._at_cut)[self._order], len(self._order)
        areas = self._mass.diagonal()
        springs = _STIFF * holds + _SOFT * (areas / areas.sum())[:, None, None] * np.eye(3)
        return self._plane + block_diagonal(self._shear * springs, np.arange(count), count).tocsr()

    def forces(self, u: np.ndarray, rate: np.ndarray, second_rate: np.ndarray) -> np.ndarray:
        """The nodal forces that hold a displacement with these rates along the sweep."""
        first, second, third = map(self._stacked, (u, rate, second_rate))
        return self._unstacked(self._plane @ first + self._mixed @ second - self._along @ third)

    def rigid_motions(self, wave: float) -> np.ndarray:
        """(motions, nodes, 3), of the term exp(i wave s) round an axis. Only the first two have any."""
        (x, y), curvature = self.mesh.points.T, self.curvature
        one, h = np.ones_like(x), 1 + curvature * x
        motions = []
        if not wave:
            motions = [(0 * x, one, 0 * x), (0 * x, 0 * x, h)]
        elif np.isclose(wave, curvature, rtol=1e-3, atol=0):
            motions = [(one, 0 * x, 1j * one), (curvature * y, -h, 1j * curvature * y)]
        return np.reshape(motions, (-1, 3, len(x))).swapaxes(1, 2)

    def body_forces(self, force: np.ndarray, pressure: np.ndarray, pressure_rate: np.ndarray) -> np.ndarray:
        """Of a force on a unit of volume, and of the pressure (..., nodes) that would stop heat's strain."""
        h = 1 + self.curvature * self.mesh.points[:, 0]

        def times(matrix: Any, values: np.ndarray) -> np.ndarray:
            return (matrix @ values.T[self._order])[self._ranks].T

        x, y, hoop = (times(each, h * pressure) for each in self._dilations)
        thermal = np.stack([x + self.curvature * hoop, y, -times(self._dilations[2], h * pressure_rate)], -1)
        return thermal + np.stack([times(self._mass, force[..., i]) for i in range(3)], axis=-1)

    def solve(self, waves: np.ndarray, forces: np.ndarray, is_ring: bool) -> np.ndarray:
        """The terms exp(i wave s) under their nodal forces, with the held directions at rest.

        A ring's terms that carry a resultant are free at the cut. Held, they would take load off a notch
        that is softer than the 3D mesh shows, which statics forbids in most parts.
        """
        loads = self._stacked(_PHASE.conj() * forces)
        found, sizes = np.zeros_like(loads), np.linalg.norm(loads, axis=0)
        tolerances = np.minimum(_TOLERANCE * sizes.max() / (sizes + 1e-300), _SLIGHT_TOLERANCE)
        # A part may have a hundred sections, so each keeps its factors and no more.
        sprung, mixed = cache(self._sprung), cache(self._phased_mixed)

        def solve_alike(terms: np.ndarray) -> tuple[float, Any]:
            def product(u: np.ndarray) -> np.ndarray:
                return sprung(is_cut_held) @ u + own * (mixed() @ u) + own**2 * (self._along @ u)

            wave, own = float(waves[terms[len(terms) // 2]]), np.tile(waves[terms], 2)
            is_cut_held = not (is_ring and len(self.rigid_motions(wave)))
            if len(self._factors) >= _OWN_FACTORS and wave not in self._factors:
                near = (kept for kept in self._factors if own[-1] / _ALIKE <= kept <= own[0] * _ALIKE)
                wave = next(near, wave)
            if (factor := self._factors.get(wave)) is None:
                plane = sprung(is_cut_held)
                matrix = plane + wave * mixed() + wave**2 * self._along if wave else plane
                factor = SuperLU(matrix.T, "NATURAL", relax=1, panel_size=1)
            load = np.hstack([np.real(loads[:, terms]), np.imag(loads[:, terms])])
            is_own, allowed = (own == wave).all(), np.tile(tolerances[terms], 2)
            solved = factor.solve(load) if is_own else _iterated(product, factor.solve, load, allowed)
            real, imaginary = np.hsplit(solved, 2)
            found[:, terms] = real + 1j * imaginary
            return wave, factor

        with serial_blas():
            used = dict(in_parallel(solve_alike, _alike(waves)))
        room = max(_KEPT_NODES // len(self.mesh.points), _OWN_FACTORS)
        self._factors = dict(islice((self._factors | used).items(), room))
        return _PHASE * self._unstacked(found)

    def _stacked(self, field: np.ndarray) -> np.ndarray:
        """(3 nodes, terms), in the order of the matrices."""
        return field.transpose(1, 2, 0)[self._order].reshape(-1, len(field))

    def _unstacked(self, columns: np.ndarray) -> np.ndarray:
        return columns.reshape(-1, 3, columns.shape[1])[self._ranks].transpose(2, 0, 1)

    def _phased_mixed(self) -> Any:
        mixed, signs = self._mixed, (1j * np.outer(_PHASE.conj(), _PHASE)).real
        values = signs[block_rows(mixed) % 3, mixed.indices % 3] * mixed.data
        return sp.csr_array((values, mixed.indices, mixed.indptr), mixed.shape)

    def stress(self, elements: np.ndarray, local: np.ndarray, u: np.ndarray, rate: np.ndarray) -> np.ndarray:
        """(terms, p, 6), by Hooke's law in each point's own element."""
        nodes, shape, gradients = self.mesh.triangles[elements], shape_values(local), shape_gradients(local)
        positions = self.mesh.points[nodes]
        gradients = np.linalg.solve(gradients @ positions, gradients)
        h = np.maximum(1 + self.curvature * (shape * positions[..., 0]).sum(axis=1), 1e-9)
        along = np.einsum("pa,tpai->tpi", shape / h[:, None], (rate + self.curvature * u @ _J.T)[:, nodes])
        across = gradients @ u[:, nodes]
        return (across[:, :, 0] @ _G[0].T + across[:, :, 1] @ _G[1].T + along @ _G[2].T) @ self._hooke

    @cached_property
    def _centres(self) -> KDTree:
        return KDTree(self.mesh.points[self.mesh.triangles].mean(axis=1))

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The element that holds each point, or comes nearest to it, and the local coordinates there."""
        nodes, rows = self.mesh.points[self.mesh.triangles], np.arange(len(points))
        elements, local = np.zeros(len(points), int), np.zeros((len(points), 2))
        # In a graded mesh many small elements can be nearer than the large one that holds a point.
        for count in (min(8, len(nodes)), min(96, len(nodes))):
            near = np.reshape(self._centres.query(points[rows], count)[1], (len(rows), count))
            inverses = np.linalg.inv(nodes[near, 1:3] - nodes[near, :1])
            tried = np.einsum("pei,peij->pej", points[rows, None] - nodes[near, 0], inverses)
            best = np.arange(len(rows)), barycentric(tried).min(axis=2).argmax(axis=1)
            elements[rows], local[rows] = near[best], tried[best]
            rows = rows[barycentric(local[rows]).min(axis=1) < -1e-6]
        nodes = nodes[elements]
        for _ in range(3):
            miss = np.einsum("pa,pai->pi", shape_values(local), nodes) - points
            local = local - np.einsum("pi,pij->pj", miss, np.linalg.inv(shape_gradients(local) @ nodes))
            local = local.clip(-0.1, 1.1)
        return elements, local

    def weights_at(self, points: np.ndarray) -> Any:
        """Sparse, (p, nodes). Beyond the outline a field goes on by its gradient."""
        elements, local = self.locate(points)
        nodes, shape, gradients = self.mesh.triangles[elements], shape_values(local), shape_gradients(local)
        miss = points[:, None] - shape[:, None] @ self.mesh.points[nodes]
        shape += (miss @ np.linalg.solve(gradients @ self.mesh.points[nodes], gradients))[:, 0]
        starts = 6 * np.arange(len(points) + 1)
        return sp.csr_array((shape.ravel(), nodes.ravel(), starts), (len(points), len(self.mesh.points)))


def _alike(waves: np.ndarray) -> list[np.ndarray]:
    """The indices of the rising `waves`, in groups that can share a factor."""
    starts = np.unique(waves, return_index=True)[1][: _OWN_FACTORS + 1].tolist()
    for index in range(starts[-1], len(waves)):
        if waves[index] > _ALIKE * waves[starts[-1]]:
            starts.append(index)
    return np.split(np.arange(len(waves)), starts[1:])


def _iterated(
    product: Operator, nearly_inverse: Operator, loads: np.ndarray, tolerances: np.ndarray
) -> np.ndarray:
    """Conjugate gradients on every column at once."""
    found, residual, direction = np.zeros_like(loads), loads, nearly_inverse(loads)
    first = energy = (residual * direction).sum(axis=0)
    for _ in range(_MOST_STEPS):
        forces = product(direction)
        length = energy / ((direction * forces).sum(axis=0) + 1e-300)
        found, residual = found + length * direction, residual - length * forces
        step = nearly_inverse(residual)
        before, energy = energy, (residual * step).sum(axis=0)
        if (energy <= tolerances**2 * first).all():
            return found + step
        direction = step + energy / (before + 1e-300) * direction
    raise ComputeError("The section's equations did not converge")


def _elimination_ranks(triangles: np.ndarray, count: int) -> np.ndarray:
    """By least degree. Found once on the nodes, it saves a third of each factor's time."""
    links = block_pattern(triangles, count)
    links.data = np.where(block_rows(links) == links.indices, float(count), 1.0)
    return splu(links.T, "MMD_AT_PLUS_A", 0.0, 1, 1, {"SymmetricMode": True}).perm_c.copy()
