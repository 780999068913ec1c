"""The half section of one ring, or of several about one axis, under the Fourier terms of a 3D solution."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from threading import Lock
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from ...core.mesh.mesh import Mesh
from ...fem import CORE, Correction, SectionField, Solution
from .section import Section

if TYPE_CHECKING:
    from .rings import Ring


class RingSection:
    """Its rings share its solutions. `is_answered` is as `Submodel` takes it."""

    def __init__(self, rings: Sequence["Ring"], is_answered: bool = False) -> None:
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

    def field(self, solution: Solution, level: int, terms: np.ndarray | None = None) -> SectionField:
        """All terms, if none are named."""
        angles, count = self._sampling(solution)
        terms = np.arange(count) if terms is None else terms
        with self._lock:
            solved = self._solved.setdefault(solution, {}) if len(self.rings) > 1 else {}
            if level not in solved or not np.isin(terms, solved[level][0]).all():
                every = np.union1d(terms, solved.get(level, (terms,))[0])
                field = self.section.model(level).round_ring(
                    solution, self.frame, angles, every, self._sector
                )
                solved[level] = every, field
            every, field = solved[level]
        return field.of_terms(np.searchsorted(every, terms))

    def correction(self, solution: Solution) -> tuple[Correction, np.ndarray]:
        """By the terms with a resultant, on the coarsest mesh; and the stresses that they give its surface.

        The other terms are held where the section is cut off.
        """
        turn = np.ptp(self._sector) * self.frame.curvature if self._sector else np.pi
        terms, angles = np.arange(1 + (turn > 0.99 * np.pi)), self._sampling(solution)[0]
        field = self.section.model(0).round_ring(solution, self.frame, angles, terms, self._sector, True)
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
