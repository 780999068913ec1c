"""The half section of one ring, or of several about one axis, under the Fourier terms of a 3D solution."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from threading import Lock
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from ...core.mesh.mesh import Mesh
from ...core.mesh.section import Frame
from ...fem import CORE, Correction, SectionField, Solution
from .ring_breaks import LEAST_TERMS
from .section import Cutter, Section
from .sites import Site

_COVER = 0.3
"""In reaches: the submodel's stress stands for that of the 3D mesh this far from the notch."""

# Of the greatest term. A lesser one moves the peak by under a percent, even if its load rises by a sixth.
_LARGE = 0.05
# Few rings need a finer mesh than these first ones, so each then has its own.
_SHARED_LEVELS = 2


@dataclass(frozen=True, eq=False)
class RingPlace:
    """Where a ring lies, and how far round it the part is one section."""

    cutter: Cutter
    site: Site
    frame: Frame
    reach: float
    own: KDTree
    rivals: KDTree
    """Points of the other notches. Like `own`, in the frame's x and y."""
    sector: tuple[float, float] | None
    """The s of the two planes of symmetry that bound it, if the model is a part of the ring."""
    _known: WeakKeyDictionary[Mesh, tuple[np.ndarray, np.ndarray]] = field(default_factory=WeakKeyDictionary)

    def distances(self, points: np.ndarray) -> np.ndarray:
        """Infinite beyond twice the reach."""
        found, heights = np.full(len(points), np.inf), (points - self.frame.origin) @ self.frame.axes[1]
        near = (heights > self.own.mins[1] - 2 * self.reach) & (heights < self.own.maxes[1] + 2 * self.reach)
        found[near] = self.own.query(
            self.frame.swept(points[near])[:, :2], distance_upper_bound=2 * self.reach
        )[0]
        return found

    def _at_nodes(self, mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
        """Each node's distance, and whether it is covered."""
        if mesh not in self._known:
            distances = self.distances(mesh.points)
            self._known[mesh] = distances, self.nearness(mesh.points, distances) < 1
        return self._known[mesh]

    def nearness(self, points: np.ndarray, distances: np.ndarray | None = None) -> np.ndarray:
        """Below 1 where the submodel's stress counts: near this notch, and nearer than to any other."""
        distances = self.distances(points) if distances is None else distances
        found = np.minimum(distances / (_COVER * self.reach), 3.0)
        near = found < 1
        to_rivals = self.rivals.query(self.frame.swept(points[near])[:, :2])[0]
        found[near] = np.maximum(found[near], np.minimum(distances[near] / (to_rivals + 1e-300), 3.0))
        return found

    def covered(self, mesh: Mesh) -> np.ndarray:
        return self._at_nodes(mesh)[1]

    def node_distances(self, mesh: Mesh) -> np.ndarray:
        return self._at_nodes(mesh)[0]

    def sampling(self, solution: Solution) -> tuple[int, int]:
        """The number of angles at which the 3D solution is read, and that of the terms."""
        period = 2 * (self.sector[1] - self.sector[0]) if self.sector else 2 * np.pi / self.frame.curvature
        angles, traction = 2 * int(np.clip(2 * period / self.reach, LEAST_TERMS, 128)), solution.load.traction
        if traction is not None and traction[self.covered(solution.mesh)[solution.mesh.triangles]].any():
            return (angles := max(angles, 4 * LEAST_TERMS)), angles // 2
        # What breaks the ring lies a reach away, so waves shorter than that have died out at the notch.
        return angles, max(angles // 4, LEAST_TERMS)


class RingSection:
    """Its rings share its solutions. `is_answered` is as `Submodel` takes it."""

    def __init__(self, rings: Sequence[RingPlace], is_answered: bool = False) -> None:
        places = rings[0].frame.swept(np.array([each.frame.origin for each in rings]))[:, :2]
        # The section is cut off as far from its first ring on every side.
        order = np.abs(places - (places.min(axis=0) + places.max(axis=0)) / 2).max(axis=1).argsort()
        self.rings, self._is_answered = [rings[i] for i in order], is_answered
        # A copy, since answers to it go by its frame.
        self.frame, self._sector = replace(self.rings[0].frame), self.rings[0].sector
        self._nodes = WeakKeyDictionary[Mesh, tuple[np.ndarray, np.ndarray, np.ndarray, Any]]()
        self._solved, self._lock = (
            WeakKeyDictionary[Solution, dict[int, tuple[np.ndarray, SectionField]]](),
            Lock(),
        )

    @cached_property
    def section(self) -> Section:
        reaches = {each.site: each.reach for each in self.rings}
        return Section(self.rings[0].cutter, self.frame, reaches, self._is_answered)

    def _sampling(self, solution: Solution) -> list[int]:
        return np.max([each.sampling(solution) for each in self.rings], axis=0).tolist()

    def field(
        self, solution: Solution, site: Site, level: int, terms: np.ndarray | None = None
    ) -> SectionField:
        """All terms, if none are named."""
        angles, count = self._sampling(solution)
        terms = np.arange(count) if terms is None else terms
        is_alone = len(self.rings) == 1
        only = site if level >= _SHARED_LEVELS and not is_alone else None
        with self._lock:
            solved = {} if is_alone or only else self._solved.setdefault(solution, {})
            if level not in solved or not np.isin(terms, solved[level][0]).all():
                every, model = (
                    np.union1d(terms, solved.get(level, (terms,))[0]),
                    self.section.model(level, only),
                )
                solved[level] = every, model.round_ring(solution, self.frame, angles, every, self._sector)
            every, field = solved[level]
        return field.of_terms(np.searchsorted(every, terms))

    def drawing_terms(self, solution: Solution) -> np.ndarray:
        """Those whose load may hang on a fillet's stiffness: all with a resultant, and any large one."""
        field = self._whole(solution, np.arange(self._sampling(solution)[1]))
        amplitudes = np.linalg.norm(field.surface_stress, axis=-1).max(axis=1)
        return np.flatnonzero(
            (amplitudes > _LARGE * amplitudes.max()) | (field.waves < 1.01 * self.frame.curvature)
        )

    def _whole(self, solution: Solution, terms: np.ndarray) -> SectionField:
        angles = self._sampling(solution)[0]
        return self.section.model(0).round_ring(solution, self.frame, angles, terms, self._sector, True)

    def correction(self, solution: Solution, terms: np.ndarray) -> tuple[Correction, np.ndarray]:
        """On the coarsest mesh; and the stresses on its surface."""
        field = self._whole(solution, terms)
        if (mesh := solution.mesh) not in self._nodes:
            self._nodes[mesh] = self._nodes_near(mesh)
        known, nearness, places, weights = self._nodes[mesh]
        motion = np.zeros_like(mesh.points)
        motion[known] = field.correction_at(places, weights)
        return Correction(self.frame, motion, nearness), field.surface_stress.ravel()

    def _nodes_near(self, mesh: Mesh) -> tuple[np.ndarray, np.ndarray, np.ndarray, Any]:
        """A mask of them; the `Correction.nearness` of all; their swept places, and their weights."""

        def with_neighbours(is_chosen: np.ndarray) -> np.ndarray:
            return np.isin(np.arange(len(is_chosen)), mesh.tets[is_chosen[mesh.tets].any(axis=1)])

        is_near = np.any([np.isfinite(ring.node_distances(mesh)) for ring in self.rings], axis=0)
        known, model = with_neighbours(with_neighbours(is_near)), self.section.model(0)
        places, nearness = self.frame.swept(mesh.points[known]), np.full(len(known), np.inf)
        nearness[known] = model.window.nearness_at(places[:, :2])
        # An element that is larger than the reach still has its fillet.
        nearness[with_neighbours(nearness < CORE) & (nearness >= 1)] = 0.99
        return known, nearness, places, model.solid.weights_at(places[:, :2])
