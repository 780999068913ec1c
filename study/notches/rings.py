"""A notch whose neighbourhood is a body of revolution, solved by Fourier terms on its half section."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.spatial import KDTree

from ...core.stress import StressMeasure
from ...core.submodelled import Submodelled
from ...fem import FADED, SectionField, Solution
from ...verify.convergence import JUMP_FACTOR
from ..peaks.creases import wall_thickness
from .drive import Drive, drive_of
from .ring_breaks import ring_breaks, sector_of
from .ring_section import RingPlace, RingSection
from .section import EXTENT, Cutter, NotchPeak, SectionPeak, refined_peak, section_peak
from .sites import Site

# The reach is at most so many radii of the ring, and so many walls.
_REACH_IN_RING, _REACH_IN_WALLS = 1.5, 6.0
# With a lesser reach, the 3D elements would have to be small all round the ring.
_LEAST_IN_RING = 0.1
_PAST_FADING = FADED + 0.1
# See `drive_of`. Fitted on benchmarks/corners.py.
_DRIVE = 0.2
# The terms that are left out may move the peak by this share of the accuracy.
_LEFT_OUT = 0.05
# A term under this share of the peak is as likely to be the 3D mesh's noise as real. But a finer mesh has
# less noise: all of it is under so many times the drive's jump.
_NOISE, _MOST_NOISE = 0.005, 1.5


def ring_at(cutter: Cutter, site: Site, others: Sequence[Site]) -> "Ring | None":
    """None where a keyway, a hole, a support, a load or a hot spot breaks the ring."""
    if site.axis is None:
        return None
    normals, middle = site.normals.mean(axis=1), site.middle
    frame = site.ring_frame(site.points[middle])
    own, radius = frame.swept(site.points)[:, :2], 1 / frame.curvature
    wall = wall_thickness(cutter.around.mesh, site.points[middle], normals[middle])
    most = min(_REACH_IN_RING * radius, _REACH_IN_WALLS * wall)
    span = most + np.abs(own).max()
    high = np.array([span, EXTENT * span, radius + span])
    low = -high - [2 * radius, 0, 0]
    sector, mirrors = sector_of(cutter.around, site, frame)
    breaks = ring_breaks(cutter.around, site, frame, wall, (low, high), sector, mirrors)
    tree = KDTree(np.unique(np.round(own / site.radius, 2), axis=0) * site.radius)
    distances = np.ravel(tree.query(breaks[:, :2])[0])
    reach = float(distances.min(initial=most))
    if reach < min(max(site.least_reach, _LEAST_IN_RING * radius), 0.99 * most):
        return None
    if site.key:
        # The window counts from the fillet's toes, and must fade before it meets a break.
        setback = site.radius * np.tan(np.radians(min(site.angle - 180, 170)) / 2)
        toes = frame.swept(frame.origin + setback * site.ways[middle])[:, :2]
        clear = np.linalg.norm(breaks[:, None, :2] - toes, axis=-1).min(initial=np.inf) / _PAST_FADING
        if clear < min(site.reach_to_corner, reach):
            return None
        reach = min(reach, float(clear))
    # The section should miss the keyways and holes that lie further off.
    start, turn = sector or (0.0, 2 * np.pi)
    angles = start + (np.arange(2, 22) + 0.37) / 24 * turn
    crowding = (np.cos(breaks[:, 2, None] / radius - angles).clip(0) ** 8 / distances[:, None] ** 2).sum(
        axis=0
    )
    frame = site.ring_frame(frame.placed(np.zeros((1, 2)), radius * angles[crowding.argmin(), None])[0, 0])
    rivals = frame.swept(np.concatenate([np.empty((0, 3)), *(other.points for other in others)]))[:, :2]
    rivals = rivals[np.abs(rivals).max(axis=1) < span]
    before = float(start - angles[crowding.argmin()])
    ends = (radius * before, radius * (before + turn)) if sector else None
    return Ring(cutter, site, frame, reach, tree, KDTree(rivals), ends)


@dataclass(frozen=True, eq=False)
class Ring(RingPlace):
    shared: RingSection | None = None
    """If it is solved with the part's answer: see `JoinedRings`."""

    @cached_property
    def _section(self) -> RingSection:
        # Of a copy, since a cycle would keep its factors until the next collection.
        return self.shared or RingSection([replace(self)])

    @property
    def radius(self) -> float:
        """That it gets."""
        return self._section.section.radius_of(self.site)

    def drive(self, solution: Solution, sizes: np.ndarray) -> Drive:
        distances = np.minimum(self.node_distances(solution.mesh), 2 * self.reach)
        near = np.flatnonzero((distances < self.reach)[solution.mesh.tets].any(axis=1))
        return drive_of(solution, sizes, near, distances[solution.mesh.tets[near]], self.reach, _DRIVE)

    def peak(
        self,
        solution: Solution,
        sizes: np.ndarray,
        measure: StressMeasure,
        accuracy: float,
        is_clear: Callable[[np.ndarray], np.ndarray],
        rival: float = 0.0,
    ) -> NotchPeak:
        """All terms are solved on the coarsest section, and only those that matter on the finer ones.

        Far below a `rival` stress, the coarsest will do.
        """
        section, drive = self._section, self.drive(solution, sizes)

        def counts(points: np.ndarray) -> np.ndarray:
            places = section.frame.placed(points, np.zeros(1))[0]
            return is_clear(places) & (self.nearness(places) < 1)

        def solved(level: int, terms: np.ndarray | None = None) -> tuple[SectionField, np.ndarray]:
            field = section.field(solution, self.site, level, terms)
            return field, section.section.judged(field.submodel, self.site, counts)

        allowed = max(_LEFT_OUT * accuracy, JUMP_FACTOR * drive.jump)
        terms, first, left_out = _terms_that_matter(*solved(0), measure, allowed, drive.jump)
        finer = partial(solved, terms=terms)
        peak, own_error = refined_peak(first, finer, measure, max(accuracy, JUMP_FACTOR * drive.jump), rival)
        jump = drive.jump * peak.value + left_out / JUMP_FACTOR
        return NotchPeak(peak, self.radius, Submodelled(own_error), jump, drive.elements)


def _terms_that_matter(
    whole: SectionField,
    rows: np.ndarray,
    measure: StressMeasure,
    allowed: float,
    jump: float,
) -> tuple[np.ndarray, SectionPeak, float]:
    """Those that give the peak within the share `allowed`, that peak, and what the others may add to it."""
    every = section_peak(whole, rows, measure).value
    amplitudes = np.linalg.norm(whole.surface_stress[:, rows], axis=-1).max(axis=1)
    least = min(allowed * every, amplitudes.max())
    while True:
        terms = np.flatnonzero(amplitudes >= least)
        peak = section_peak(whole.of_terms(terms), rows, measure)
        if (left_out := abs(peak.value - every)) <= allowed * every or not least:
            # If the last terms still matter, those beyond them would too.
            own, is_last = amplitudes[terms], terms > 0.8 * len(amplitudes)
            noise = min(own[~is_last & (own < _NOISE * every)].sum(), _MOST_NOISE * jump * every)
            return terms, peak, left_out + own[is_last].sum() + noise
        least = least / 2 if least > 0.2 * allowed * every else 0.0
