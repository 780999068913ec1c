"""Which stress governs, which peak is singular, and how refinement is to watch them."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.stress import von_mises
from ...core.tables.schema import Vector
from ...fem.model.solution import Solution
from ...verify.convergence import Estimate
from ...verify.strength.allowable import CORNER_SHARE
from ..analysis.refinement import TrackedValue
from .hot_spots import HotSpot, clear_spot, is_only_twisted, spot_beside
from .singular_edges import SingularEdge
from .zones import Zones

# An edge with less than this share of the governing stress beside it is unloaded.
_UNLOADED = 1e-3
# A clamp whose linearised stress is this near to governing has the true peak, whatever a coarse mesh shows.
_NEARLY_GOVERNS = 0.8
# A zone's own peak counts when it is above the governing stress by more than a coarse mesh's noise.
_ABOVE_NOISE = 1.05


@dataclass(frozen=True)
class StrengthCriterion:
    """How stress is turned into one number for a part."""

    name: str
    measure: str
    weights: tuple[float, ...]
    """For each body, the greatest allowable stress over its own."""
    accuracy: float

    @property
    def is_plain_von_mises(self) -> bool:
        return self.measure == "von_mises" and set(self.weights) == {1.0}


@dataclass(frozen=True, eq=False)
class EdgePeak:
    edge: SingularEdge
    beside: HotSpot | None
    peak: float
    """The von Mises stress that this mesh happens to show in the zone."""
    peak_at: Vector
    is_singular: bool
    """Under this load."""

    @property
    def linearised(self) -> float:
        return self.beside.value if self.beside else 0.0


@dataclass(frozen=True, eq=False)
class Stresses:
    """The candidates for the governing and the peak stress on one mesh."""

    criterion: StrengthCriterion
    clear: HotSpot
    clear_von_mises: HotSpot
    edges: tuple[EdgePeak, ...]
    energy_error: float

    def candidates(self) -> dict[Hashable, HotSpot]:
        """An artefact's zone is set aside, but never its linearised stress."""
        artefacts = {
            ("beside", i): found.beside
            for i, found in enumerate(self.edges)
            if found.beside and found.edge.kind not in ("sharp_corner", "load_rim")
        }
        return {"clear": self.clear, **artefacts}

    @property
    def value(self) -> float:
        return max(spot.value for spot in self.candidates().values())

    def governing_corners(self) -> list[int]:
        """The most highly stressed first. One whose stress cannot be linearised is judged by its own peak."""
        corners = {
            i: found.linearised if found.beside else found.peak
            for i, found in enumerate(self.edges)
            if found.edge.kind == "sharp_corner"
        }
        return sorted(
            (i for i in corners if corners[i] > CORNER_SHARE * self.value), key=lambda i: -corners[i]
        )

    def exceeds(self, found: EdgePeak) -> bool:
        return found.peak > _ABOVE_NOISE * self.clear_von_mises.value

    def is_listed(self, found: EdgePeak) -> bool:
        """Every spread load has a rim; it is worth a word only where it shows."""
        return found.edge.kind != "load_rim" or self.exceeds(found)

    def singular_peak(self) -> EdgePeak | None:
        corners = [self.edges[i] for i in self.governing_corners()]
        others = [
            found
            for found in self.edges
            if found.is_singular
            and (
                self.exceeds(found)
                or (found.edge.kind != "load_rim" and found.linearised > _NEARLY_GOVERNS * self.value)
            )
        ]
        return max((*corners, *others), key=lambda found: found.peak, default=None)

    def tracked(self) -> Iterator[tuple[Hashable, TrackedValue]]:
        """With a sharp corner governing there is no safety factor to refine for."""
        steers = not self.governing_corners()
        accuracy, value = self.criterion.accuracy, self.value
        for key, spot in self.candidates().items():
            yield key, self._track(spot, accuracy * value + value - spot.value, steers)
        for i, found in enumerate(self.edges):
            if found.beside and found.edge.kind == "sharp_corner":
                yield ("beside", i), self._track(found.beside, accuracy * found.linearised, steers=False)
        if singular := self.singular_peak():
            yield "peak", TrackedValue(singular.peak, 0.0, self.energy_error, singular.peak_at, singular=True)
        else:
            spot = self.clear_von_mises
            yield (
                "peak",
                self._track(spot, accuracy * spot.value, steers and not self.criterion.is_plain_von_mises),
            )

    def _track(self, spot: HotSpot, goal: float, steers: bool) -> TrackedValue:
        steers = steers and spot.is_refinable
        return TrackedValue(
            spot.value, goal, self.energy_error, spot.at, spot.elements, spot.shares, spot.jump, steers
        )

    def governing(self, estimate: Callable[[Hashable], Estimate]) -> tuple[Hashable, HotSpot, Estimate]:
        """The candidate that governs, with a band that covers all of them. Its value is not weighted."""
        spots = self.candidates()
        estimates = {key: estimate(key) for key in spots}
        key = max(spots, key=lambda key: (estimates[key].convergence == "singular", spots[key].value))
        found = estimates[key]
        if found.error is not None:
            error = max(other.value + (other.error or 0.0) for other in estimates.values()) - found.value
            is_converged = error <= self.criterion.accuracy * found.value
            found = replace(found, error=error, convergence="converged" if is_converged else "unconverged")
        return key, spots[key], self.unweighted(found, spots[key])

    def unweighted(self, estimate: Estimate, spot: HotSpot) -> Estimate:
        weight = self.criterion.weights[spot.body]
        return replace(
            estimate,
            value=estimate.value / weight,
            error=None if estimate.error is None else estimate.error / weight,
            history=tuple((unknowns, value / weight) for unknowns, value in estimate.history),
        )


def energy_error(element_error: np.ndarray, energy: float) -> float:
    total = float(element_error.sum())
    return total / (energy + total) if total > 0 else 0.0


def find_stresses(solution: Solution, zones: Zones, criterion: StrengthCriterion) -> Stresses:
    weights = np.array(criterion.weights)
    clear = clear_spot(solution, zones, criterion.measure, weights, criterion.accuracy)
    plain = clear
    if not criterion.is_plain_von_mises:
        plain = clear_spot(solution, zones, "von_mises", np.ones_like(weights), criterion.accuracy)
    edges = []
    for edge, nodes in zip(zones.edges, zones.nodes, strict=True):
        beside = (
            None
            if edge.kind == "load_rim"
            else spot_beside(solution, zones, edge, criterion.measure, weights)
        )
        peak, at = _zone_peak(solution, edge, nodes)
        is_singular = peak > _UNLOADED * plain.value and not is_only_twisted(solution, edge, nodes)
        edges.append(EdgePeak(edge, beside, peak, at, is_singular))
    return Stresses(
        criterion, clear, plain, tuple(edges), energy_error(solution.element_error, solution.energy)
    )


def _zone_peak(solution: Solution, edge: SingularEdge, nodes: np.ndarray) -> tuple[float, Vector]:
    values = von_mises(solution.stress[nodes])
    x, y, z = edge.nearest(
        solution.mesh.points[nodes[values.argmax()]] if len(nodes) else edge.pieces[0, 0]
    ).tolist()
    return float(values.max(initial=0.0)), (x, y, z)


def singular_edges_of(stresses: Stresses) -> Sequence[SingularEdge]:
    """Those on which a probe has no finite value. At a load's rim the stress jumps, but stays finite."""
    return [found.edge for found in stresses.edges if found.is_singular and found.edge.kind != "load_rim"]
