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
from ..model.solid import lame_constants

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
        self._assemble()

    def _assemble(self) -> None:
        mesh = self.mesh
        basis: Any = Basis(
            MeshTri2(mesh.points.T.copy(), mesh.triangles.T.copy()), ElementTriP2(), intorder=4
        )
        own = np.empty(len(mesh.points), dtype=int)
        own[mesh.triangles.T] = basis.element_dofs
        h = 1 + self.curvature * np.asarray(basis.global_coordinates())[0]
        rates = (lambda u: u.grad[0], lambda u: u.grad[1], lambda u: u / h)

        def matrix(work: Any) -> Any:
            return sp.csr_array(BilinearForm(lambda u, v, _: work(u, v) * h).assemble(basis))[own][:, own]

        self._mass = matrix(lambda u, v: u * v)
        self._pairs: dict[tuple[int, int], Any] = {}
        for a, b in combinations_with_replacement(range(3), 2):
            self._pairs[a, b] = matrix(lambda u, v, a=a, b=b: rates[a](v) * rates[b](u))
        self._pairs |= {(b, a): pair.T for (a, b), pair in self._pairs.items() if a != b}

        def blocks(a: int, b: int, right: np.ndarray, left: np.ndarray) -> Any:
            return sp.kron(left.T @ self._hooke @ right, self._pairs[a, b], format="csr")

        self._plane: Any = sum(blocks(a, b, self._strains[b], self._strains[a]) for a, b in self._pairs)
        mixed: Any = sum(blocks(a, 2, _G[2], self._strains[a]) for a in range(3))
        self._mixed, self._along = mixed - mixed.T, blocks(2, 2, _G[2], _G[2])

    def _sprung(self, is_cut_held: bool) -> Any:
        """The plane part of the stiffness, with its springs."""
        holds = self._holds + is_cut_held * self._at_cut
        held = sp.block_array([[sp.diags_array(each) for each in row] for row in holds.transpose(1, 2, 0)])
        bedding = sp.kron(np.eye(3), self._mass) / self._mass.sum()
        return self._plane + self._shear * (_STIFF * held + _SOFT * bedding)

    def forces(self, u: np.ndarray, rate: np.ndarray, second_rate: np.ndarray) -> np.ndarray:
        """The nodal forces that hold a displacement with these rates along the sweep."""
        return _unstacked(
            self._plane @ _stacked(u) + self._mixed @ _stacked(rate) - self._along @ _stacked(second_rate)
        )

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
        scaled = (pressure * (1 + self.curvature * self.mesh.points[:, 0])).T
        x, y, hoop = ((self._pairs[a, 2] @ scaled).T for a in range(3))
        rate = (self._pairs[2, 2] @ (pressure_rate * (1 + self.curvature * self.mesh.points[:, 0])).T).T
        thermal = np.stack([x + self.curvature * hoop, y, -rate], axis=-1)
        return thermal + np.stack([(self._mass @ force[..., i].T).T for i in range(3)], axis=-1)

    def solve(self, waves: np.ndarray, forces: np.ndarray, is_ring: bool) -> np.ndarray:
        """The terms exp(i wave s) under their nodal forces, with the held directions at rest.

        A ring's terms that carry a resultant are free at the cut. Held, they would take load off a notch
        that is softer than the 3D mesh shows, which statics forbids in most parts.
        """
        phase = np.repeat(_PHASE, len(self.mesh.points))
        loads, found = phase.conj()[:, None] * _stacked(forces), np.zeros((len(phase), len(waves)), complex)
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
                factor = splu(sp.csc_array(matrix), "MMD_AT_PLUS_A", 0.0, 1, 1, {"SymmetricMode": True})
            load = np.hstack([np.real(loads[:, terms]), np.imag(loads[:, terms])])
            real, imaginary = np.hsplit(
                factor.solve(load) if (own == wave).all() else _iterated(product, factor.solve, load), 2
            )
            found[:, terms] = real + 1j * imaginary
            return wave, factor

        with serial_blas():
            used = dict(in_parallel(solve_alike, _alike(waves)))
        room = max(_KEPT_NODES // len(self.mesh.points), _OWN_FACTORS)
        self._factors = dict(islice((self._factors | used).items(), room))
        return _unstacked(phase[:, None] * found)

    def _phased_mixed(self) -> Any:
        phase = np.repeat(_PHASE, len(self.mesh.points))
        mixed = sp.coo_array(self._mixed)
        return sp.csr_array(
            ((1j * phase.conj()[mixed.row] * mixed.data * phase[mixed.col]).real, mixed.coords), mixed.shape
        )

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
        near = np.reshape(self._centres.query(points, min(8, len(nodes)))[1], (len(points), -1))
        inverses = np.linalg.inv(nodes[near, 1:3] - nodes[near, :1])
        local = np.einsum("pei,peij->pej", points[:, None] - nodes[near, 0], inverses)
        best = barycentric(local).min(axis=2).argmax(axis=1)
        elements, local, nodes = near[rows, best], local[rows, best], nodes[near[rows, best]]
        for _ in range(3):
            miss = np.einsum("pa,pai->pi", shape_values(local), nodes) - points
            local = local - np.einsum("pi,pij->pj", miss, np.linalg.inv(shape_gradients(local) @ nodes))
            local = local.clip(-0.1, 1.1)
        return elements, local


def _alike(waves: np.ndarray) -> list[np.ndarray]:
    """The indices of the rising `waves`, in groups that can share a factor."""
    starts = np.unique(waves, return_index=True)[1][: _OWN_FACTORS + 1].tolist()
    for index in range(starts[-1], len(waves)):
        if waves[index] > _ALIKE * waves[starts[-1]]:
            starts.append(index)
    return np.split(np.arange(len(waves)), starts[1:])


def _iterated(product: Operator, nearly_inverse: Operator, loads: np.ndarray) -> np.ndarray:
    """Conjugate gradients on every column at once."""
    found, residual, direction = np.zeros_like(loads), loads, nearly_inverse(loads)
    first = energy = (residual * direction).sum(axis=0)
    for _ in range(_MOST_STEPS):
        forces = product(direction)
        length = energy / ((direction * forces).sum(axis=0) + 1e-300)
        found, residual = found + length * direction, residual - length * forces
        step = nearly_inverse(residual)
        before, energy = energy, (residual * step).sum(axis=0)
        if (energy <= _TOLERANCE**2 * first).all():
            return found + step
        direction = step + energy / (before + 1e-300) * direction
    raise ComputeError("The section's equations did not converge")


def _stacked(field: np.ndarray) -> np.ndarray:
    """(3 nodes, terms), a component at a time."""
    return field.T.reshape(-1, len(field))


def _unstacked(columns: np.ndarray) -> np.ndarray:
    return columns.reshape(3, -1, columns.shape[1]).T
