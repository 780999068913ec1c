"""The section of one notch with its true radius, on finer and finer meshes, and the peak that it shows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...core.errors import ComputeError
from ...core.mesh.section import Frame
from ...core.stress import stress_measure
from ...fem import SectionField, Submodel
from ...geometry import Curve, Fillet, Loop, Mesher, rounded
from .sites import Radii, Site
from .surroundings import Surroundings

FINENESS = (1.5, 3.0, 6.0, 12.0)
"""Of each level's mesh."""

# The section is cut off this many reaches away, and no nearer than so many radii.
_EXTENT, _EXTENT_IN_RADII = 4.0, 25.0
# Of the accuracy, that a section's own mesh may use.
_OWN_SHARE = 0.25
# A support ends in a singular point. As on a drawn fillet, the first 10 degrees beside it are set aside.
_BESIDE_SUPPORT = 1 / 6


@dataclass(frozen=True, eq=False)
class Cutter:
    """Cuts the sections of one part."""

    mesher: Mesher
    around: Surroundings
    radii: Radii
    rounded_sides: np.ndarray

    def outline(self, site: Site, frame: Frame, reach: float) -> tuple[list[Loop], list[Curve], float]:
        """The loops, the notch's curves in them, and the radius that it got."""
        extent = max(_EXTENT * reach, _EXTENT_IN_RADII * site.radius)
        creases, mesh = self.around.creases, self.around.mesh
        pairs = np.sort(mesh.triangle_face[creases.triangles[self.rounded_sides]], axis=1)

        def radius_at(corner: np.ndarray, *faces: int) -> float:
            own = self.rounded_sides[(pairs == sorted(faces)).all(axis=1)]
            if not len(own) or np.linalg.norm(corner) > reach + 4 * site.radius:
                return 0.0
            gaps = mesh.points[creases.nodes[own, 2]] - frame.placed(corner[None], np.zeros(1))[0]
            return float(self.radii.values[own[np.linalg.norm(gaps, axis=1).argmin()]])

        loops, fillets = list[Loop](), list[Fillet]()
        for loop in self.mesher.profile(frame, extent):
            loop, found = rounded(loop, radius_at, self.around.mirrors)
            loops.append(loop)
            fillets += found
        curves, radius = [curve for loop in loops for curve in loop], site.radius
        if not site.key:
            notch = [curve for curve in curves if curve.face in site.faces and not curve.is_added]
        elif (own := min(fillets, key=lambda each: np.hypot(*each.corner), default=None)) is None:
            notch = []
        else:
            radius, added = own.radius, (curve for curve in curves if curve.is_added)
            notch = [c for c in added if np.allclose(np.hypot(*(c.points - own.centre).T), radius, rtol=0.01)]
        if not notch:
            raise ComputeError("The section misses its notch")
        return loops, notch, radius


class Section:
    def __init__(self, cutter: Cutter, site: Site, frame: Frame, reach: float) -> None:
        self._cutter, self._site, self._curvature, self.reach = cutter, site, frame.curvature, reach
        self._loops, self._notch, self.radius = cutter.outline(site, frame, reach)
        self._holds, self._models = cutter.around.holds(frame), dict[int, Submodel]()
        self._shape = np.concatenate([curve.points[[0, -1]] for loop in self._loops for curve in loop])
        self._faces = [curve.face for loop in self._loops for curve in loop]

    def is_like(self, other: "Section") -> bool:
        """Whether one can stand for the other."""
        return (
            (self.reach, self._faces) == (other.reach, other._faces)
            and abs(self._curvature - other._curvature) * self.reach < 1e-3
            and np.abs(self._shape - other._shape).max() < 2e-3 * self.reach
            and np.array_equal(self._holds[self._faces], other._holds[other._faces])
        )

    def model(self, level: int) -> Submodel:
        if level not in self._models:
            on_notch = KDTree(np.concatenate([curve.points for curve in self._notch]))
            sizes = _BESIDE_SUPPORT * self.radius + 0.2 * np.ravel(on_notch.query(self._rims[0])[0])
            fine_points = np.column_stack([self._rims[0], sizes])
            mesh = self._cutter.mesher.section_mesh(self._loops, self._notch, fine_points, FINENESS[level])
            material = self._cutter.around.materials[self._site.bodies[0]]
            self._models[level] = Submodel(mesh, self._curvature, self.reach, material, self._holds)
        return self._models[level]

    @cached_property
    def _rims(self) -> tuple[np.ndarray, np.ndarray]:
        """The points within reach where a support or load ends, and whether it is a support."""
        acts, points, is_support = self._cutter.around.face_acts, [], []
        for loop in self._loops:
            for pair in zip(loop[-1:] + loop[:-1], loop, strict=True):
                before, after = (self._holds[curve.face].any() and not curve.is_added for curve in pair)
                ends = before != after or acts[pair[0].face] != acts[pair[1].face]
                if ends and min(curve.face for curve in pair) >= 0:
                    points.append(pair[1].points[0])
                    is_mirror = any(c.face in self._cutter.around.mirrors and self._is_square(*pair) for c in pair)
                    is_support.append(before != after and not is_mirror)
        points = np.reshape(points, (-1, 2))
        is_near = np.linalg.norm(points, axis=1) < self.reach + 2 * self._site.radius
        return points[is_near], np.array(is_support, bool)[is_near]

    @staticmethod
    def _is_square(before: Curve, after: Curve) -> bool:
        return abs(float(before.tangent(before.length) @ after.tangent(0.0))) < 0.15

    def judged(self, model: Submodel, is_clear: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The rows of `model.surface` that count. `is_clear` rules on all but an added fillet."""
        surface, (rims, is_support) = model.surface, self._rims
        gaps = np.linalg.norm(surface.points[:, None] - rims[is_support], axis=-1).min(axis=1, initial=np.inf)
        is_added = (model.mesh.is_added & model.mesh.on_notch)[surface.point_side]
        counts = np.where(is_added, gaps > _BESIDE_SUPPORT * self.radius, is_clear(surface.points))
        return np.flatnonzero(counts if counts.any() else model.mesh.on_notch[surface.point_side])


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


def section_peak(field: SectionField, rows: np.ndarray, measure: str) -> SectionPeak:
    terms, s = field.surface_stress, np.zeros(1)
    # No measure of a plane stress differs from its norm by a factor of two.
    norms = np.linalg.norm(terms[:, rows], axis=-1).sum(axis=0)
    rows = rows[norms >= 0.45 * norms.max()]
    if field.waves.any():
        count = int(np.clip(8 * field.waves.max() / field.frame.curvature, 24, 512))
        s = np.arange(count) * 2 * np.pi / count / field.frame.curvature
        few = rows[:: len(rows) // 24 + 1]
        best = stress_measure(field.summed(terms[:, few], s), measure).max(axis=1).argmax()
        s = s[best] + s[1] * np.linspace(-1, 1, 13)
    tensors = field.summed(terms[:, rows], s)
    values = stress_measure(tensors, measure)
    station, point = np.unravel_index(values.argmax(), values.shape)
    return SectionPeak(field, float(values.max()), tensors[station, point], int(rows[point]), float(s[station]))


def refined_peak(
    peak: SectionPeak, finer: Callable[[int], tuple[SectionField, np.ndarray]], measure: str, accuracy: float
) -> tuple[SectionPeak, float]:
    """From that of level 0, on finer levels until its own error, which is returned too, hardly counts."""
    error = np.inf
    for level in range(1, len(FINENESS)):
        before, peak = peak, section_peak(*finer(level), measure)
        # With half the size a third of the change is left.
        if (error := abs(peak.value - before.value) / 2) <= _OWN_SHARE * accuracy * peak.value:
            break
    return peak, error


@dataclass(frozen=True, eq=False)
class NotchPeak:
    """What a submodel makes of one 3D solution."""

    peak: SectionPeak
    radius: float
    """Less than the case gives, if that does not fit."""
    own_error: float
    jump: float
    elements: np.ndarray
    shares: np.ndarray | float = 1.0
    is_at_end: bool = False
    course: tuple[np.ndarray, np.ndarray] | None = None
    """Points along a corner that is no ring, and the worst stress tensor at each."""
