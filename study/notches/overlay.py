"""The submodels of one 3D solution, solved as they are needed, and laid over its stress for the probes."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...core.errors import ComputeError
from ...core.machine.threads import in_parallel, serial_blas
from ...core.stress import StressMeasure, von_mises
from ...core.submodelled import Submodelled
from ...fem import Overlay, Solution
from ..peaks.zones import Zones
from .released_energy import NOTICEABLE, most_rise, released, rise_in_wall
from .rings import Ring
from .section import EXTENT_IN_RADII, NotchPeak
from .stations import Stations

# What fillets change in the 3D stress comes from their coarsest section, which gives it within this share.
_OF_RELIEF = 0.05


class NotchOverlay(Overlay):
    def __init__(
        self,
        solution: Solution,
        split_jump: np.ndarray,
        zones: Zones,
        submodels: Mapping[int, Ring | Stations],
        measures: Mapping[int, StressMeasure],
        accuracy: float,
        rises: dict[int, float],
    ) -> None:
        """`rises` gets those of the rings: see `JoinedRings`."""
        self.solution, self._jump, self._zones = solution, split_jump, zones
        self.submodels, self._measures, self._accuracy = dict(submodels), measures, accuracy
        self._rises = rises
        self._peaks: dict[tuple[int, StressMeasure], NotchPeak] = {}

    def peak(
        self, index: int, measure: StressMeasure | None = None, accuracy: float | None = None
    ) -> NotchPeak:
        """`accuracy` is for a notch that matters, if that is finer than the probes need."""
        key, accuracy = (index, measure or self._measures[index]), min(accuracy or 1.0, self._accuracy)
        if key not in self._peaks:

            def is_clear(points: np.ndarray) -> np.ndarray:
                return self._zones.edge_nearness(points) >= 1

            submodel = self.submodels[index]
            found = submodel.peak(self.solution, self._sizes, key[1], accuracy, is_clear)
            self._peaks[key] = self._with_own_stiffness(index, found)
        return self._peaks[key]

    def _with_own_stiffness(self, index: int, found: NotchPeak) -> NotchPeak:
        """In its band. A ring alone draws no load by it; a plane section is held, and draws the most."""
        submodel, solution, rise = self.submodels[index], self.solution, 0.0
        if (site := submodel.site).key and not (isinstance(submodel, Ring) and submodel.shared):
            found, reach = replace(found, released=released(site, found)), found.peak.field.submodel.reach
            if isinstance(submodel, Stations):
                rise = most_rise(site, solution, found, max(EXTENT_IN_RADII * found.radius, reach))
                return found.high_by(rise / (1 + rise))
            rise = most_rise(site, solution, found, reach)
            self._rises[index] = max(self._rises.get(index) or rise_in_wall(site, solution.mesh), rise)
        elif isinstance(submodel, Ring):
            self._rises.setdefault(index, 0.0)
        return found.stiffened(rise) if rise >= NOTICEABLE else found

    def solve(self, indices: Iterable[int], accuracy: float) -> None:
        """Side by side. One that fails does so again when its `peak` is asked for."""

        def attempt(index: int) -> None:
            with suppress(ComputeError):
                self.peak(index, accuracy=accuracy)

        with serial_blas():
            in_parallel(attempt, indices)

    def stiffen(self, shares: Mapping[int, float]) -> None:
        """Widens the bands of those that are solved: see `stiffening`."""
        self._peaks |= {
            key: each.stiffened(shares[key[0]]) for key, each in self._peaks.items() if key[0] in shares
        }

    def for_pictures(self, shares: np.ndarray | None = None) -> np.ndarray:
        """The nodal stress, with the solved submodels'. Of an envelope, the sum of its terms by `shares`."""
        mesh, solved = (
            self.solution.mesh,
            [i for i in self.submodels if (i, self._measures[i]) in self._peaks],
        )
        on_surface = np.isin(np.arange(len(mesh.points)), mesh.triangles)
        if (envelope := self.solution.envelope) is None or shares is None:
            return self._laid_over(solved, mesh.points, on_surface, self.solution.stress)
        terms = np.hstack([self.solution.stress, *(term.stress for term in envelope.terms)])
        terms = self._laid_over(solved, mesh.points, on_surface, terms)
        return shares @ terms[:, 6:].reshape(len(terms), -1, 6)

    def stress(self, points: np.ndarray, on_surface: np.ndarray, stress: np.ndarray) -> np.ndarray:
        return self._laid_over(list(self.submodels), points, on_surface, stress)

    def _laid_over(
        self, indices: list[int], points: np.ndarray, on_surface: np.ndarray, stress: np.ndarray
    ) -> np.ndarray:
        stress = stress.copy()
        for index in indices:
            if not len(rows := np.flatnonzero(self.submodels[index].nearness(points) < 1)):
                continue
            try:
                found, site = self.peak(index), self.submodels[index].site
            except ComputeError:
                # The mesh's own stress then stands, with its own wide band.
                continue
            if found.course is not None:
                stress[rows] = found.course[1][KDTree(found.course[0]).query(points[rows])[1]]
                continue
            field = found.peak.field
            places = field.frame.swept(points[rows])
            if site.key:
                # The sharp corner stands for the worst point of its fillet.
                in_corner = self.submodels[index].distances(points[rows]) < 0.15 * site.radius
                places[in_corner & on_surface[rows], :2] = field.submodel.surface.points[found.peak.row]
            stress[rows] = field.stress_at(places, on_surface[rows])
        return stress

    @cached_property
    def _covered(self) -> dict[int, np.ndarray]:
        """The nodes of each."""
        mesh = self.solution.mesh
        return {i: np.flatnonzero(each.covered(mesh)) for i, each in self.submodels.items()}

    @cached_property
    def _sizes(self) -> np.ndarray:
        return self.solution.mesh.element_sizes()

    def elements(self) -> np.ndarray:
        """A mask of those that the submodels lie over."""
        mesh = self.solution.mesh
        is_covered = np.zeros(len(mesh.points), bool)
        for nodes in self._covered.values():
            is_covered[nodes] = True
        return np.logical_or.reduce(is_covered[mesh.tets], axis=1)

    def split_jump(self) -> np.ndarray:
        solution, jump = self.solution, self._jump.copy()
        for index, nodes in self._covered.items():
            if (found := self._peaks.get((index, self._measures[index]))) is not None:
                jump[np.isin(solution.split_nodes.nodes, nodes)] = found.jump
        return jump

    def deciding(self, elements: np.ndarray) -> tuple[np.ndarray, Submodelled | None]:
        kept, found = np.ones(len(elements), bool), list[NotchPeak]()
        for index, nodes in self._covered.items():
            is_covered = np.isin(self.solution.mesh.tets[elements], nodes).any(axis=1)
            if is_covered.any() and (peak := self._peaks.get((index, self._measures[index]))) is not None:
                kept &= ~is_covered
                found.append(peak)
        band = max((peak.submodel for peak in found), key=lambda each: each.own_error, default=None)
        if band is None and (sharp := self.solution.sharp_stress) is not None:
            nodes = self.solution.split_nodes.tets[elements]
            doubt = _OF_RELIEF * von_mises(self.solution.split_stress[nodes] - sharp[nodes]).mean()
            if doubt > _OF_RELIEF**2 * von_mises(sharp[nodes]).mean():
                band = Submodelled(float(doubt), 1.3 * float(doubt))
        return np.unique(np.concatenate([elements[kept], *(peak.elements for peak in found)])), band
