"""A section with its notches' true radii, on finer and finer meshes, and the peak that it shows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...core.errors import ComputeError
from ...core.mesh.section import Frame, SectionMesh
from ...core.stress import ModifiedMohr, StressMeasure, stress_measure
from ...core.submodelled import Submodelled
from ...fem import CORE, SectionField, SectionNotch, Submodel
from ...geometry import Curve, Fillet, Loop, Mesher, rounded
from ...verify.strength.governing import HotSpot
from ..peaks.singular_edges import BESIDE_LOAD, BESIDE_SUPPORT
from .sites import Radii, Site
from .surroundings import Surroundings

FINENESS = (1.25, 2.8, 5.6, 11.2)
"""Of each level's mesh."""

# The section is cut off this many reaches away, and no nearer than so many radii.
EXTENT, EXTENT_IN_RADII = 4.0, 25.0
# Of the accuracy, that a section's own mesh may use.
_OWN_SHARE = 0.25
# Level 0 is within about this share of the finer ones, on shoulders and grooves of r/d from 0.001 to 0.15.
_FIRST_ERROR = 0.007
# A drawn fillet's zone goes by the radius that its chords show, down to this share for a quarter circle. The
# stress beside a clamp is steep, so an added fillet takes the least.
_BY_CHORD = 0.85


@dataclass(frozen=True, eq=False)
class Cutter:
    """Cuts the sections of one part."""

    mesher: Mesher
    around: Surroundings
    radii: Radii
    rounded_sides: np.ndarray
    may_cut: bool = True

    def outline(self, frame: Frame, reaches: Mapping[Site, float]) -> tuple[list[Loop], dict[Site, "_Notch"]]:
        """The first site lies at the frame's origin. Any others are rings about its axis."""
        first, *others = reaches
        corners = {first: np.zeros(2), **{site: frame.swept(site.points[site.middle])[:2] for site in others}}
        extent = max(
            np.abs(corners[site]).max() + max(EXTENT * reach, EXTENT_IN_RADII * site.radius)
            for site, reach in reaches.items()
        )
        creases, mesh = self.around.creases, self.around.mesh
        pairs = np.sort(mesh.triangle_face[creases.triangles[self.rounded_sides]], axis=1)

        def radius_at(corner: np.ndarray, *faces: int) -> float:
            own = self.rounded_sides[(pairs == sorted(faces)).all(axis=1)]
            is_near = (np.hypot(*(corner - corners[s])) <= _rounded_within(s, reaches[s]) for s in reaches)
            if not len(own) or not any(is_near):
                return 0.0
            gaps = mesh.points[creases.nodes[own, 2]] - frame.placed(corner[None], np.zeros(1))[0]
            return float(self.radii.values[own[np.linalg.norm(gaps, axis=1).argmin()]])

        loops, fillets = list[Loop](), list[Fillet]()
        for loop in self.mesher.profile(frame, extent):
            loop, found = rounded(loop, radius_at, self.around.mirrors)
            loops.append(loop)
            fillets += found
        curves = [curve for loop in loops for curve in loop]
        return loops, {
            site: _notch_of(site, corners[site], reaches[site], curves, fillets) for site in reaches
        }


@dataclass(frozen=True, eq=False)
class _Notch(SectionNotch):
    radius: float
    """That it got."""


def _notch_of(
    site: Site, corner: np.ndarray, reach: float, curves: Sequence[Curve], fillets: Sequence[Fillet]
) -> _Notch:
    radius = site.radius
    if not site.key:
        rows = [i for i, curve in enumerate(curves) if curve.face in site.faces and not curve.is_added]
        if site.axis is None:
            # The section may cut a loop twice.
            rows = [i for i in rows if np.hypot(*curves[i].points.T).max() < 3 * radius]
    elif near := [
        each for each in fillets if np.hypot(*(each.corner - corner)) <= _rounded_within(site, reach)
    ]:
        own = min(near, key=lambda each: np.hypot(*(each.corner - corner)))
        radius, added = own.radius, (i for i, curve in enumerate(curves) if curve.is_added)
        rows = [
            i for i in added if np.allclose(np.hypot(*(curves[i].points - own.centre).T), radius, rtol=0.01)
        ]
    else:
        rows = []
    if not rows:
        raise ComputeError("The section misses its notch")
    return _Notch(np.array(rows), corner, reach, radius)


def _rounded_within(site: Site, reach: float) -> float:
    """The distance up to which other corners get their radius too: in the core, or if they may need its room.

    A fillet in the window's ramp would get only a part of the large forces that make it fit the 3D solution.
    """
    return max(CORE * reach, 4 * site.radius)


class Section:
    """See `Cutter.outline` and `Submodel`. Its `reach` and `radius` are those of its first site."""

    def __init__(
        self, cutter: Cutter, frame: Frame, reaches: Mapping[Site, float], is_answered: bool = False
    ) -> None:
        self._cutter, self._curvature, self._is_answered = cutter, frame.curvature, is_answered
        self._loops, self._notches = cutter.outline(frame, reaches)
        self._site, first = next(iter(self._notches.items()))
        self.reach, self.radius = first.reach, first.radius
        self._holds = cutter.around.holds(frame, np.array([each.corner for each in self._notches.values()]))
        self._models, self._curves = (
            dict[tuple[int, Site | None], Submodel](),
            [curve for loop in self._loops for curve in loop],
        )
        self._shape = np.concatenate([curve.points[[0, -1]] for curve in self._curves])
        self._faces = [curve.face for curve in self._curves]

    def radius_of(self, site: Site) -> float:
        return self._notches[site].radius

    def _nearest(self, point: np.ndarray) -> _Notch:
        return min(self._notches.values(), key=lambda each: np.hypot(*(point - each.corner)) / each.reach)

    def is_like(self, other: "Section") -> bool:
        """Whether one can stand for the other."""
        return (
            (self.reach, self._faces) == (other.reach, other._faces)
            and abs(self._curvature - other._curvature) * self.reach < 1e-3
            and np.abs(self._shape - other._shape).max() < 2e-3 * self.reach
            and np.array_equal(self._holds[self._faces], other._holds[other._faces])
        )

    def model(self, level: int, only: Site | None = None) -> Submodel:
        """As fine at each notch, or `only` at one."""
        if (level, only) not in self._models:
            rims, notches = self._rims[:, :2], list(self._notches.values())
            curves = [
                [self._curves[i] for i in each.curves]
                for each in ([self._notches[only]] if only else notches)
            ]
            gaps = KDTree(np.concatenate([curve.points for own in curves for curve in own])).query(rims)[0]
            sizes = BESIDE_SUPPORT * np.array([self._nearest(rim).radius for rim in rims]) + 0.2 * gaps
            fine_points, reach = np.column_stack([rims, sizes]), max(each.reach for each in notches)
            mesh = self._cutter.mesher.section_mesh(self._loops, curves, fine_points, FINENESS[level], reach)
            material, shares = self._cutter.around.materials[self._site.bodies[0]], self._load_shares(mesh)
            self._models[level, only] = Submodel(
                mesh, self._curvature, notches, material, self._holds, shares, self._is_answered
            )
        return self._models[level, only]

    @cached_property
    def _acts(self) -> dict[Curve, int]:
        """As `Surroundings.face_acts`. An added fillet is bare, unless both flanks have the same loads."""
        of_face, acts = self._cutter.around.face_acts, {}
        for loop in self._loops:
            for before, curve, after in zip(loop[-1:] + loop[:-1], loop, loop[1:] + loop[:1], strict=True):
                is_alike = all(
                    of_face[each.face] == of_face[curve.face] for each in (before, after) if each.is_added
                )
                is_bare = curve.is_added and (not is_alike or self._holds[curve.face].any())
                acts[curve] = 0 if is_bare else int(of_face[curve.face])
        return acts

    def _load_shares(self, mesh: SectionMesh) -> np.ndarray:
        """Nothing bears on a bare fillet, so its flank takes the load of the strip that it covers."""
        shares, middles = np.ones(len(mesh.sides)), mesh.points[mesh.sides[:, 2]]
        lengths = np.linalg.norm(mesh.points[mesh.sides[:, 0]] - mesh.points[mesh.sides[:, 1]], axis=1)
        areas = lengths * (1 + self._curvature * middles[:, 0])
        for index, (curve, act) in enumerate(self._acts.items()):
            if curve.is_added and not act:
                shares[mesh.side_curve == index] = 0
                turn = np.arccos(np.clip(curve.tangent(0.0) @ curve.tangent(curve.length), -1, 1))
                strip = areas[mesh.side_curve == index].sum() * np.tan(turn) / turn
                gaps = np.linalg.norm(middles - curve.points.mean(axis=0), axis=1)
                flank = (
                    (mesh.side_face == curve.face)
                    & ~mesh.is_added
                    & (gaps < CORE * self._nearest(curve.points[0]).reach + curve.length)
                )
                shares[flank] += strip / max(areas[flank].sum(), 1e-300)
        return shares

    @cached_property
    def _rims(self) -> np.ndarray:
        """Rows of x and y where a support or a load ends, and the radius that is set aside round it."""
        rims, mirrors = [], self._cutter.around.mirrors
        for loop in self._loops:
            for before, after in zip(loop[-1:] + loop[:-1], loop, strict=True):
                notch = self._nearest(after.points[0])
                is_near = np.hypot(*(after.points[0] - notch.corner)) < notch.reach + 2 * notch.radius
                if is_near and min(before.face, after.face) >= 0 and self._acts[before] != self._acts[after]:
                    is_held = any(self._holds[c.face].any() and not c.is_added for c in (before, after))
                    is_square = abs(before.tangent(before.length) @ after.tangent(0.0)) < 0.15
                    if not (is_square and {before.face, after.face} & mirrors):
                        rims.append(
                            [
                                *after.points[0],
                                notch.radius * (_BY_CHORD * BESIDE_SUPPORT if is_held else BESIDE_LOAD),
                            ]
                        )
        return np.reshape(rims, (-1, 3))

    def judged(self, model: Submodel, site: Site, is_clear: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The rows of `model.surface` that count. `is_clear` rules on all but an added fillet."""
        surface, rims = model.surface, self._rims
        is_apart = (np.linalg.norm(surface.points[:, None] - rims[:, :2], axis=-1) > rims[:, 2]).all(axis=1)
        is_own = self._notches[site].sides(model.mesh)[surface.point_side]
        counts = np.where(
            is_own & model.mesh.is_added[surface.point_side], is_apart, is_clear(surface.points)
        )
        return np.flatnonzero(counts if counts.any() else is_own)


@dataclass(frozen=True, eq=False)
class SectionPeak:
    """The highest stress on a solved section."""

    field: SectionField
    value: float
    tensor: np.ndarray
    row: int
    """Of the submodel's surface."""
    s: float

    @property
    def at(self) -> np.ndarray:
        point = self.field.submodel.surface.points[[self.row]]
        return self.field.frame.placed(point, np.array([self.s]))[0, 0]


def section_peak(field: SectionField, rows: np.ndarray, measure: StressMeasure) -> SectionPeak:
    terms, s = field.surface_stress, np.zeros(1)
    # No other measure of a plane stress differs from its norm by a factor of two.
    norms = np.linalg.norm(terms[:, rows], axis=-1).sum(axis=0)
    rows = rows[norms >= 0.45 * (measure.ratio if isinstance(measure, ModifiedMohr) else 1) * norms.max()]
    if field.waves.any():
        s = np.linspace(*field.span, int(np.clip(1.3 * field.waves.max() * np.ptp(field.span), 25, 513)))
        few = rows[:: len(rows) // 24 + 1]
        best = stress_measure(field.summed(terms[:, few], s), measure).max(axis=1).argmax()
        s = s[best] + (s[1] - s[0]) * np.linspace(-1, 1, 13)
        s = s if np.isclose(np.ptp(field.span) * field.frame.curvature, 2 * np.pi) else s.clip(*field.span)
    tensors = field.summed(terms[:, rows], s)
    values = stress_measure(tensors, measure)
    station, point = np.unravel_index(values.argmax(), values.shape)
    return SectionPeak(
        field, float(values.max()), tensors[station, point], int(rows[point]), float(s[station])
    )


def refined_peak(
    peak: SectionPeak,
    finer: Callable[[int], tuple[SectionField, np.ndarray]],
    measure: StressMeasure,
    accuracy: float,
    rival: float,
) -> tuple[SectionPeak, float]:
    """From that of level 0, on finer levels until its own error, which is returned too, hardly counts."""
    error = _FIRST_ERROR * peak.value
    for level in range(1, len(FINENESS)):
        if error <= _OWN_SHARE * max(accuracy * peak.value, (rival - peak.value) / 2):
            break
        before, peak = peak, section_peak(*finer(level), measure)
        # With half the size a third of the change is left. A change can also be small by chance.
        error = max(abs(peak.value - before.value) / 3, error / 4)
    return peak, error


@dataclass(frozen=True, eq=False)
class NotchPeak:
    """What a submodel makes of one 3D solution."""

    peak: SectionPeak
    radius: float
    """Less than the case gives, if that does not fit."""
    submodel: Submodelled
    jump: float
    elements: np.ndarray
    shares: np.ndarray | float = 1.0
    is_at_end: bool = False
    course: tuple[np.ndarray, np.ndarray] | None = None
    """Points along a corner that is no ring, and the worst stress tensor at each."""
    released: float = 0.0
    """By an assumed fillet that the part does not answer: see `released`."""
    stiffening: float = 0.0
    """The share in its band for the assumed fillets that it lacks."""

    def stiffened(self, share: float) -> "NotchPeak":
        band, doubt = self.submodel, share * self.peak.value
        # A mesh need not be far truer than the model, so the band may widen by a little more.
        band = replace(band, own_error=band.own_error + doubt, leeway=band.leeway + 1.3 * doubt)
        return replace(self, submodel=band, stiffening=self.stiffening + share)

    def high_by(self, share: float) -> "NotchPeak":
        """With a band that reaches at least so far down."""
        band = self.submodel
        more = max(share * self.peak.value - band.uplift, 0.0)
        return replace(
            self, submodel=Submodelled(band.own_error + more, band.leeway + more, band.uplift + more)
        )

    def spot(self, body: int) -> HotSpot:
        peak, at = self.peak, tuple(self.peak.at.tolist())
        return HotSpot(
            peak.value, at, peak.tensor, body, self.jump, self.elements, self.shares, submodel=self.submodel
        )
