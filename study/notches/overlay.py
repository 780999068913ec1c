"""The submodels of one 3D solution, solved as they are needed, and laid over its stress for the probes."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...core.submodelled import Submodelled
from ...fem import Overlay, Solution
from ..peaks.zones import Zones
from .rings import Ring
from .section import NotchPeak
from .stations import Stations


class NotchOverlay(Overlay):
    def __init__(
        self,
        solution: Solution,
        split_jump: np.ndarray,
        sizes: np.ndarray,
        zones: Zones,
        submodels: Mapping[int, Ring | Stations],
        measure: str,
        accuracy: float,
    ) -> None:
        self._solution, self._jump, self._sizes, self._zones = solution, split_jump, sizes, zones
        self._submodels, self._measure, self._accuracy = dict(submodels), measure, accuracy
        self._peaks: dict[tuple[int, str], NotchPeak] = {}

    def peak(self, index: int, measure: str | None = None) -> NotchPeak:
        key = index, measure or self._measure
        if key not in self._peaks:

            def is_clear(points: np.ndarray) -> np.ndarray:
                return self._zones.edge_nearness(points) >= 1

            self._peaks[key] = self._submodels[index].peak(
                self._solution, self._sizes, key[1], self._accuracy, is_clear
            )
        return self._peaks[key]

    def _covers(self, points: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Each submodel that holds some of the points, and their rows."""
        for index, submodel in self._submodels.items():
            if len(rows := np.flatnonzero(submodel.nearness(points) < 1)):
                yield index, rows

    def stress(self, points: np.ndarray, on_surface: np.ndarray, stress: np.ndarray, all_: bool = True) -> np.ndarray:
        stress = stress.copy()
        for index, rows in self._covers(points):
            if not (all_ or (index, self._measure) in self._peaks):
                continue
            found, site = self.peak(index), self._submodels[index].site
            if found.course is not None:
                stress[rows] = found.course[1][KDTree(found.course[0]).query(points[rows])[1]]
                continue
            field = found.peak.field
            places = field.frame.swept(points[rows])
            if site.key:
                # The sharp corner stands for the worst point of its fillet.
                in_corner = np.hypot(places[:, 0], places[:, 1]) < 0.15 * site.radius
                places[in_corner & on_surface[rows], :2] = field.submodel.surface.points[found.peak.row]
            stress[rows] = field.stress_at(places, on_surface[rows])
        return stress

    @cached_property
    def _covered(self) -> dict[int, np.ndarray]:
        """The nodes of each."""
        mesh = self._solution.mesh
        return {i: np.flatnonzero(each.covered(mesh)) for i, each in self._submodels.items()}

    def split_jump(self) -> np.ndarray:
        solution, jump = self._solution, self._jump.copy()
        for index, nodes in self._covered.items():
            if (found := self._peaks.get((index, self._measure))) is not None:
                jump[np.isin(solution.split_nodes.nodes, nodes)] = found.jump
        return jump

    def deciding(self, elements: np.ndarray) -> tuple[np.ndarray, Submodelled | None]:
        kept, found = np.ones(len(elements), bool), list[NotchPeak]()
        for index, nodes in self._covered.items():
            is_covered = np.isin(self._solution.mesh.tets[elements], nodes).any(axis=1)
            if is_covered.any() and (peak := self._peaks.get((index, self._measure))) is not None:
                kept &= ~is_covered
                found.append(peak)
        band = max((peak.submodel for peak in found), key=lambda each: each.own_error, default=None)
        return np.unique(np.concatenate([elements[kept], *(peak.elements for peak in found)])), band
