"""Corrects the 3D solution near a notch, on a section that has the notch's true shape.

The correction is the section's response to what the 3D solution leaves out of balance there, faded out by a
window towards the submodel's reach (a local defect correction: Hackbusch, 1984). The section itself goes on
well beyond, so the correction meets about the stiffness that the part has. A near cut that is driven by
displacement would be too stiff, and one driven by traction too soft.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial import KDTree

from ...core.arrays import arc_lengths, cubic_weights, unit
from ...core.mesh.element import TRIANGLE_NODES, TRIANGLE_SIDES, barycentric, shape_gradients, shape_values
from ...core.mesh.section import CUT, Frame, SectionMesh
from ...core.mesh.topology import groups
from ...core.stress import as_matrices
from ...core.tables.materials import Material
from ..model.quadrature import quadrature
from ..model.solid import symmetric_product
from ..model.solution import Envelope, Solution
from .envelope import SectionEnvelope
from .sampling import Weights, sampled_fields, sampled_tractions
from .section_solid import SectionSolid
from .window import SectionNotch, Window

# Strain along a quadratic side is most accurate at these two points (Barlow, 1976).
_ALONG, _WEIGHTS = quadrature(1, 3)
_READINGS_A_SIDE = 6
_SMOOTH = np.cos(np.radians(1))
# What lies along the sweep changes its sign in a mirror.
_MIRRORED = np.array([1, 1, -1, 1, 1, -1, 1])


class Submodel:
    """One mesh of a section. `holds` (faces, 3) tells whether each is held along its normal, along the
    outline and along the sweep. `load_shares` multiply the tractions on each side.

    If it `is_answered` by the part, supports beyond its reach are left to the part.
    """

    def __init__(
        self,
        mesh: SectionMesh,
        curvature: float,
        notches: Sequence[SectionNotch],
        material: Material,
        holds: np.ndarray,
        load_shares: np.ndarray,
        is_answered: bool = False,
    ) -> None:
        self.mesh, self._notches, self._load_shares = mesh, notches, load_shares
        self.window, self.reach = Window(mesh, notches), notches[0].reach
        self._window, self._weights = self.window.values, Weights()
        held = holds[mesh.side_face] & ((mesh.side_face >= 0) & ~mesh.is_added)[:, None]
        held[is_answered & (self.window.nearness[mesh.sides].min(axis=1) > 1)] = False
        held[mesh.side_face == CUT] = True
        self._is_held = np.asarray(held.any(axis=1))
        normals = np.pad(self._normals(np.array([[0.0], [1.0], [0.5]])), ((0, 0), (0, 0), (0, 1)))
        along = np.broadcast_to(np.eye(3)[2], normals.shape)
        triads = np.stack([normals, np.cross(along, normals), along], axis=2) * held[:, None, :, None]
        projectors = np.zeros((len(mesh.points), 3, 3))
        # Two sides differ a little on the normal of the node that they share, which would lock it.
        is_new = np.roll(mesh.side_curve, -1) != mesh.side_curve
        triads[~is_new, 1] = 0
        of_sides, is_cut = triads.swapaxes(2, 3) @ triads, mesh.side_face == CUT
        np.add.at(projectors, mesh.sides[~is_cut], of_sides[~is_cut])
        np.add.at(at_cut := np.zeros_like(projectors), mesh.sides[is_cut], of_sides[is_cut])
        self._held = np.linalg.pinv(projectors, rtol=1e-3, hermitian=True) @ projectors
        self.solid = SectionSolid(mesh, curvature, material, projectors, at_cut)
        self._sides = np.flatnonzero(self._window[mesh.sides].any(axis=1) & (mesh.side_face >= 0))

    @property
    def is_driven(self) -> np.ndarray:
        """A mask of the elements whose stress holds. Beyond them there is only the correction's own."""
        return np.asarray(self._window[self.mesh.triangles].all(axis=1))

    def _normals(self, along: np.ndarray) -> np.ndarray:
        """(sides, q, 2), outward."""
        return unit(self._tangents(along))[..., ::-1] * [1, -1]

    def _tangents(self, along: np.ndarray) -> np.ndarray:
        return shape_gradients(along)[:, 0] @ self.mesh.points[self.mesh.sides]

    def round_ring(
        self,
        solution: Solution,
        frame: Frame,
        angles: int,
        terms: np.ndarray,
        sector: tuple[float, float] | None = None,
        is_whole: bool = False,
    ) -> "SectionField":
        """The Fourier `terms` round the frame's axis, from the 3D solution at so many `angles`.

        A `sector` between two planes of symmetry makes one period with its mirror image. The field's
        `correction` holds in the core only if it `is_whole`.
        """
        if (envelope := solution.envelope) is None:
            return self._round_ring([solution], frame, angles, terms, sector, is_whole)[0]
        # Envelopes of the same solutions share the work, though they may want other terms.
        known, fields = envelope.sections.get((self, frame, angles), (terms[:0], ()))
        if not np.isin(terms, known).all():
            known = np.union1d(terms, known)
            fields = self._round_ring(envelope.terms, frame, angles, known, sector)
            envelope.sections[self, frame, angles] = known, fields
        return _as_one([field.of_terms(np.searchsorted(known, terms)) for field in fields], envelope)

    def _round_ring(
        self,
        solutions: Sequence[Solution],
        frame: Frame,
        angles: int,
        terms: np.ndarray,
        sector: tuple[float, float] | None,
        is_whole: bool = False,
    ) -> list["SectionField"]:
        start, end = sector or (0.0, np.pi / frame.curvature)
        s = start + (np.arange(angles) + 0.5) * 2 * (end - start) / angles
        waves = terms * np.pi / (end - start)
        window = self._window[self.mesh.triangles]
        known = self._weights if is_whole else None
        is_whole |= any(
            each.load.acceleration is not None or each.load.temperature is not None for each in solutions
        )
        # In the core the 3D displacement cancels out, unless a support there follows it.
        needed = np.zeros(len(self._window), bool)
        needed[self.mesh.triangles[window.any(axis=1) & (is_whole | (window < 1).any(axis=1))]] = True
        series = (np.where(terms, 2, 1) / angles)[:, None] * np.exp(-1j * np.outer(waves, s))

        def by_terms(values: np.ndarray) -> np.ndarray:
            if sector:
                values = np.concatenate([values, values[::-1] * _MIRRORED[: values.shape[-1]]])
            return np.tensordot(series.real, values, 1) + 1j * np.tensordot(series.imag, values, 1)

        fields, tractions = self._sampled(
            solutions, frame, needed, s[: angles // 2] if sector else s, by_terms, known
        )
        rate = 1j * waves[:, None, None, None]
        found = self._corrected(frame, waves, fields, rate * fields, rate**2 * fields, tractions, True)
        return [replace(field, span=sector or (0.0, 2 * end)) for field in found]

    def at_station(self, solution: Solution, frame: Frame, step: float) -> "SectionField":
        """In the frame's own plane. The correction is taken not to change along the edge, but the 3D
        solution does: its rates come from the planes a `step` to either side."""
        if (envelope := solution.envelope) is None:
            return self._at_station([solution], frame, step)[0]
        if (self, frame, step) not in envelope.sections:
            envelope.sections[self, frame, step] = self._at_station(envelope.terms, frame, step)
        return _as_one(envelope.sections[self, frame, step], envelope)

    def _at_station(self, solutions: Sequence[Solution], frame: Frame, step: float) -> list["SectionField"]:
        known, share, terms, fit = self._corner_fit
        sampled, tractions = self._sampled(solutions, frame, known, np.array([-step, 0, step]))
        fields = np.where(share < 1, sampled, terms @ (fit @ sampled))
        fields[..., :3] += np.einsum("nij,tknj->tkni", self._held, (sampled - fields)[..., :3])
        before, here, after = fields[:, None]
        # On an arc these differences are exact for rigid motion, which can dwarf the strain.
        width, chord = (step * np.sinc(share * step * frame.curvature / np.pi) for share in (1, 0.5))
        rates = (after - before) / (2 * width), (after - 2 * here + before) / chord**2
        first, second = (rate + share * (terms @ (fit @ rate) - rate) for rate in rates)
        return self._corrected(frame, np.zeros(1), here, first, second, tractions[1:2])

    @cached_property
    def _corner_fit(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The nodes to sample, the share of a fit at each node, and the fit's two factors.

        The 3D solution is singular in the corner, at the origin, and unknown in the fillet that is added
        there. So its rates give way to a quadratic fit from the material round it.
        """
        points, on_notch = self.mesh.points, self.mesh.points[self.mesh.sides[self.mesh.on_notch].ravel()]
        depth, width = np.hypot(*on_notch.T).min(), np.hypot(*on_notch.T).max()
        beyond, known = (
            (self.reach * self.window.nearness - 1.05 * depth) / width,
            np.zeros(len(points), bool),
        )
        known[self.mesh.triangles[self._window[self.mesh.triangles].any(axis=1)]] = True
        known &= beyond > 0
        x, y = points.T / width
        terms = np.stack([x**0, x, y, x * x, x * y, y * y], axis=1)
        fit = np.linalg.pinv(terms * (known & (beyond < 1))[:, None], rtol=1e-4)
        return known, np.clip(1 - 2 * beyond, 0, 1)[:, None], terms, fit

    def _sampled(
        self,
        solutions: Sequence[Solution],
        frame: Frame,
        needed: np.ndarray,
        s: np.ndarray,
        by_terms: Callable[[np.ndarray], np.ndarray] = lambda same: same,
        known: Weights | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        mesh, free = self.mesh, self._sides[~self._is_held[self._sides]]
        places, needed = mesh.points.copy(), needed.copy()
        needed[held := mesh.sides[self._sides[self._is_held[self._sides]]].ravel()] = True
        # A plane of symmetry runs on through the fillet that is added in its corner, where the 3D faces part.
        for notch in (each for each in self._notches if mesh.is_added[each.sides(mesh)].all()):
            arms = mesh.points - notch.corner
            root = min(arms[mesh.sides[notch.sides(mesh)].ravel()], key=lambda arm: arm @ arm)
            is_in_fillet = (arms[held] @ root > 0) & (np.hypot(*arms[held].T) < 1.001 * np.hypot(*root))
            places[held[is_in_fillet]] = notch.corner
        found = by_terms(sampled_fields(solutions, frame, places[needed], s, known))
        fields = np.zeros((*(shape := found.shape[:2]), len(mesh.points), 7), found.dtype)
        fields[:, :, needed] = found
        points = (shape_values(_ALONG) @ mesh.points[mesh.sides[free]]).reshape(-1, 2)
        normals = self._normals(_ALONG)[free].reshape(-1, 2)
        found = by_terms(sampled_tractions(solutions, frame, points, normals, s))
        tractions = np.zeros((*shape, len(mesh.sides), len(_ALONG), 3), found.dtype)
        tractions[:, :, free] = (
            found.reshape(*shape, -1, len(_ALONG), 3) * self._load_shares[free, None, None]
        )
        return fields, tractions.reshape(*shape, -1, 3)

    def _corrected(
        self,
        frame: Frame,
        waves: np.ndarray,
        fields: np.ndarray,
        rates: np.ndarray,
        second_rates: np.ndarray,
        tractions: np.ndarray,
        is_ring: bool = False,
    ) -> list["SectionField"]:
        """One for each solution, from arrays (waves, solutions, ...). They share each wave's factor."""
        count, waves = fields.shape[1], waves.repeat(fields.shape[1])
        fields, rates, second_rates = (
            each.reshape(len(waves), -1, 7) for each in (fields, rates, second_rates)
        )
        solid, material, mesh, shape = self.solid, self.solid.material, self.mesh, shape_values(_ALONG)
        per_kelvin = (material.thermal_expansion or 0.0) * (material.youngs_modulus or 0.0)
        per_kelvin /= 1 - 2 * material.poisson_ratio
        u, pressure = fields[..., :3], per_kelvin * fields[..., 6]
        loads = np.zeros_like(u)
        if fields[..., 3:].any():
            force = (material.density or 0.0) * fields[..., 3:6]
            loads = solid.body_forces(force, pressure, per_kelvin * rates[..., 6])
        tractions = tractions.reshape(len(waves), len(mesh.sides), len(_ALONG), 3)
        widths = _WEIGHTS * np.linalg.norm(self._tangents(_ALONG), axis=-1)
        widths *= 1 + frame.curvature * mesh.points[mesh.sides, 0] @ shape.T
        np.add.at(loads.swapaxes(0, 1), mesh.sides, np.einsum("qa,sq,tsqi->sati", shape, widths, tractions))
        defect = self._window[:, None] * (loads - solid.forces(u, rates[..., :3], second_rates[..., :3]))
        if is_ring:
            terms = zip(defect, map(solid.rigid_motions, waves.tolist()), strict=True)
            defect = np.array([self.window.balanced(*term, self._held) for term in terms])
        correction = solid.solve(waves, defect, is_ring)
        rate = rates[..., :3] + 1j * waves[:, None, None] * correction
        every = SectionField(self, frame, waves, u + correction, correction, rate, pressure, tractions)
        return [every.of_terms(np.arange(index, len(waves), count)) for index in range(count)]

    @cached_property
    def surface(self) -> "Surface":
        """Of the core."""
        mesh, found = self.mesh, []
        sides = np.flatnonzero((self._window[mesh.sides] == 1).any(axis=1) & (mesh.side_face >= 0))
        along = np.linspace(0, 1, _READINGS_A_SIDE + 1)[:, None]
        # The curves of a notch meet where its stress is highest, and to extrapolate there would add noise.
        starts, ends = self._normals(along[[0, -1]]).swapaxes(0, 1)
        is_plain, cosines = mesh.on_notch & ~self._is_held, (starts * np.roll(ends, 1, axis=0)).sum(axis=1)
        runs_on = (np.diff(mesh.side_curve, prepend=-1) == 0) | (
            is_plain & np.roll(is_plain, 1) & (cosines > _SMOOTH)
        )
        # A curve may leave the core and come back to it.
        runs = np.cumsum((np.diff(sides, prepend=-2) > 1) | ~runs_on[sides])
        for members in groups(runs):
            nodes = mesh.points[mesh.sides[sides[members]]]
            borders = arc_lengths(np.concatenate([nodes[:1, 0], nodes[:, 1]]))
            knots, targets = (
                borders[:-1, None] + np.diff(borders)[:, None] * t[:, 0] for t in (_ALONG, along)
            )
            found.append(cubic_weights(targets.ravel(), knots.ravel()))
        row = np.zeros(len(mesh.points), dtype=int)
        row[mesh.triangles[:, 3:].ravel()] = np.arange(3 * len(mesh.triangles))
        elements, positions = np.divmod(row[mesh.sides[sides, 2]], 3)
        local = shape_values(_ALONG) @ TRIANGLE_NODES[TRIANGLE_SIDES[positions]]
        return Surface(
            points=(shape_values(along) @ mesh.points[mesh.sides[sides]]).reshape(-1, 2),
            normals=self._normals(along)[sides].reshape(-1, 2),
            point_side=np.repeat(sides, len(along)),
            sides=sides,
            elements=np.repeat(elements, len(_ALONG)),
            local=local.reshape(-1, 2),
            gauss_normals=np.pad(self._normals(_ALONG)[sides].reshape(-1, 2), ((0, 0), (0, 1))),
            is_free=np.repeat(~self._is_held[sides], len(_ALONG)),
            weights=np.asarray(block_diag(*found)),
        )


def _as_one(fields: Sequence["SectionField"], envelope: Envelope) -> "SectionField":
    return cast(SectionField, SectionEnvelope(tuple(fields), envelope))


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface:
    """Close points on a section's outline, and the Gauss points of its `sides` that give their stress."""

    points: np.ndarray
    normals: np.ndarray
    point_side: np.ndarray
    sides: np.ndarray
    elements: np.ndarray
    local: np.ndarray
    gauss_normals: np.ndarray
    is_free: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True, eq=False)
class SectionField:
    """The corrected solution, as the real part of a sum of terms in exp(i wave s). It holds in the core.

    Stresses are by term, in the frame's axes.
    """

    submodel: Submodel
    frame: Frame
    waves: np.ndarray
    displacement: np.ndarray
    correction: np.ndarray
    """What the section adds to the 3D displacement."""
    rate: np.ndarray
    pressure: np.ndarray
    tractions: np.ndarray
    span: tuple[float, float] = (0.0, 0.0)
    """The stretch of s that it stands for."""

    def of_terms(self, kept: np.ndarray) -> "SectionField":
        names = ("waves", "displacement", "correction", "rate", "pressure", "tractions")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    def correction_at(self, places: np.ndarray, weights: Any) -> np.ndarray:
        """(p, 3) in the part's axes, at swept `places`, which have these `SectionSolid.weights_at`."""
        terms, (start, end) = [weights @ each for each in self.correction], self.span
        turn = 2 * np.pi / self.frame.curvature
        s = places[:, 2] - turn * np.round((places[:, 2] - (start + end) / 2) / turn)
        own = np.real(np.einsum("pt,tpi->pi", np.exp(1j * np.outer(s, self.waves)), terms))
        return np.einsum("pi,pij->pj", own, self.frame.axes_at(s))

    def stress_in(self, elements: np.ndarray, local: np.ndarray) -> np.ndarray:
        stress = self.submodel.solid.stress(elements, local, self.displacement, self.rate)
        pressure = self.pressure[:, self.submodel.mesh.triangles[elements]]
        stress[..., :3] -= (pressure * shape_values(local)).sum(axis=-1, keepdims=True)
        return stress

    def stress_at(self, places: np.ndarray, on_surface: np.ndarray) -> np.ndarray:
        """(p, 6) in the part's axes, at swept `places`. Those on a face or beyond it read the true face."""
        terms, surface = np.zeros((len(self.waves), len(places), 6), complex), self.submodel.surface
        on_face = on_surface.copy()
        if len(inner := np.flatnonzero(~on_surface)):
            elements, local = self.submodel.solid.locate(places[inner, :2])
            terms[:, inner], on_face[inner] = (
                self.stress_in(elements, local),
                barycentric(local).min(axis=1) < 0,
            )
        rows = np.flatnonzero(on_face)
        starts = np.flatnonzero(np.diff(surface.point_side) == 0)
        steps = surface.points[starts + 1] - surface.points[starts]
        nearest = KDTree(surface.points[starts] + steps / 2).query(places[rows, :2])[1]
        starts, steps = starts[nearest], steps[nearest]
        shares = ((places[rows, :2] - surface.points[starts]) * steps).sum(axis=1) / (steps**2).sum(axis=1)
        before, after = self.surface_stress[:, starts], self.surface_stress[:, starts + 1]
        terms[:, rows] = before + shares.clip(0, 1)[:, None] * (after - before)
        stress = np.real(np.einsum("pt,tpi->pi", np.exp(1j * np.outer(places[:, 2], self.waves)), terms))
        return np.einsum("pi,pij->pj", stress, self._turned(places[:, 2]))

    @cached_property
    def surface_stress(self) -> np.ndarray:
        """At `Submodel.surface`. A face that is not held has its traction and the elements' strain."""
        surface, ratio = self.submodel.surface, self.submodel.solid.material.poisson_ratio
        stress, normal = self.stress_in(surface.elements, surface.local), surface.gauss_normals
        applied = self.tractions[:, surface.sides].reshape(len(self.waves), -1, 3)
        excess = (applied - np.einsum("tpij,pj->tpi", as_matrices(stress), normal)) * surface.is_free[:, None]
        push, square = (excess * normal).sum(axis=-1, keepdims=True), symmetric_product(normal, normal)
        sideways = ratio / (1 - ratio) * (np.array([1, 1, 1, 0, 0, 0]) - square)
        return surface.weights @ (stress + 2 * symmetric_product(excess, normal) + push * (sideways - square))

    def summed(self, terms: np.ndarray, s: np.ndarray) -> np.ndarray:
        """(stations, p, 6): the stress at each of `s`, in the part's axes."""
        return np.real(np.tensordot(np.exp(1j * np.outer(s, self.waves)), terms, 1)) @ self._turned(s)

    def _turned(self, s: np.ndarray) -> np.ndarray:
        """(stations, 6, 6): takes a stress from the frame's axes to the part's."""
        axes = self.frame.axes_at(s)
        pairs = symmetric_product(axes[:, [0, 1, 2, 0, 1, 0]], axes[:, [0, 1, 2, 1, 2, 2]])
        return pairs * np.array([1, 1, 1, 2, 2, 2])[:, None]
