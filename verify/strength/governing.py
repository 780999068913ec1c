"""Which stress governs a part's strength, and which peak is singular."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ...core.submodelled import Submodelled
from ...core.tables.schema import Vector
from ..convergence import Estimate
from .allowable import StrengthCriterion

# A clamp whose linearised stress is this near to governing has the true peak, whatever a coarse mesh shows.
_NEARLY_GOVERNS = 0.8
# A zone's own peak counts when it is above the governing stress by more than a coarse mesh's noise.
_ABOVE_NOISE = 1.05


EdgeKind = Literal[
    "sharp_corner", "support_rim", "line_support", "line_load", "load_rim", "material_joint", "contact_edge"
]


@dataclass(frozen=True)
class ClearOfEdges:
    """The highest stress in one material that is no singular edge's own."""

    group: int = 0


@dataclass(frozen=True)
class BesideEdge:
    """The linearised stress beside one of `Stresses.edges`."""

    index: int


@dataclass(frozen=True)
class InNotch:
    """The peak stress in one of a part's notches."""

    index: int


@dataclass(frozen=True)
class InCorner:
    """The peak stress in a sharp corner, at the reference radius."""

    index: int


@dataclass(frozen=True)
class Peak:
    """The highest von Mises stress, which may be singular."""


StressKey = ClearOfEdges | BesideEdge | InNotch | InCorner | Peak
Bands = Callable[[StressKey], Estimate]
"""Gives each stress its band. The values are weighted, as those of a `HotSpot` are."""


@dataclass(frozen=True, eq=False)
class HotSpot:
    """A stress and its place. `value` is weighted, so that bodies of different strength can be compared."""

    value: float
    at: Vector
    tensor: np.ndarray
    body: int
    jump: float = 0.0
    elements: np.ndarray | None = None
    shares: np.ndarray | float = 1.0
    is_refinable: bool = True
    """False where finer elements would make a line support or load narrower, and so change the problem."""
    submodel: Submodelled | None = None
    face: int = -1
    """The one that it lies on, if that is known."""
    slope_of: int | None = None
    """The one of `Stresses.edges` that it rises towards, if it is only the rim of that edge's zone."""

    def times(self, weight: float) -> "HotSpot":
        submodel = self.submodel and self.submodel.times(weight)
        return replace(self, value=weight * self.value, jump=weight * self.jump, submodel=submodel)


@dataclass(frozen=True, eq=False)
class CornerPeak:
    """Of a sharp corner, at the reference radius. Without a submodel its spot is a bound, and has no band."""

    edge: int
    radius: float
    spot: HotSpot


@dataclass(frozen=True, eq=False)
class EdgePeak:
    """A singular edge, and the stresses at it."""

    kind: EdgeKind
    region: str
    pieces: np.ndarray
    """(pieces, 2, 3): straight, for drawing."""
    zone_radius: float
    beside: HotSpot | None
    peak: float
    """The von Mises stress that this mesh happens to show in the zone."""
    peak_at: Vector
    is_singular: bool
    """Under this load."""
    is_rounded: bool = False
    """Whether it is a corner whose real radius is known, and so a notch."""

    @property
    def linearised(self) -> float:
        return self.beside.value if self.beside else 0.0


@dataclass(frozen=True, eq=False)
class Stresses:
    """The candidates for the governing and the peak stress on one mesh."""

    criterion: StrengthCriterion
    clear: tuple[HotSpot, ...]
    """For each of the criterion's groups."""
    clear_von_mises: HotSpot
    edges: tuple[EdgePeak, ...]
    notches: Mapping[int, HotSpot] = field(default_factory=dict)
    """Those that a submodel has solved."""
    corners: Mapping[int, CornerPeak] = field(default_factory=dict)
    """Those of unknown radius that could govern."""

    def candidates(self) -> dict[StressKey, HotSpot]:
        """An artefact's zone is set aside, but never its linearised stress."""
        artefacts: dict[StressKey, HotSpot] = {
            BesideEdge(i): found.beside
            for i, found in enumerate(self.edges)
            if found.beside and found.kind not in ("sharp_corner", "load_rim")
        }
        notches: dict[StressKey, HotSpot] = {InNotch(i): spot for i, spot in self.notches.items()}
        clear: dict[StressKey, HotSpot] = {ClearOfEdges(i): spot for i, spot in enumerate(self.clear)}
        return {**clear, **artefacts, **notches}

    @property
    def value(self) -> float:
        return max(spot.value for spot in self.candidates().values())

    def value_for(self, body: int) -> float:
        """What a stress in that body is set beside: `value`, or its own material's if each is followed."""
        own = next(group for group in self.criterion.groups if body in group)
        rivals = (s for s in self.candidates().values() if s.body in own or not self.criterion.follows_each)
        return max(spot.value for spot in rivals)

    def edge_of(self, key: StressKey) -> EdgePeak | None:
        """The singular edge that a candidate is linearised at, or rises towards."""
        index = self.clear[key.group].slope_of if isinstance(key, ClearOfEdges) else None
        index = key.index if isinstance(key, BesideEdge) else index
        return None if index is None else self.edges[index]

    @property
    def highest(self) -> float:
        """With the corners too."""
        return max([self.value, *(corner.spot.value for corner in self.corners.values())])

    def governing_corners(self) -> list[int]:
        """Their edges, the most highly stressed first."""
        corners = sorted(self.corners.values(), key=lambda each: -each.spot.value)
        return list(dict.fromkeys(each.edge for each in corners if each.spot.value > self.value))

    def exceeds(self, found: EdgePeak) -> bool:
        return found.peak > _ABOVE_NOISE * self.clear_von_mises.value

    def is_listed(self, found: EdgePeak) -> bool:
        """Every spread load has a rim; it is worth a word only where it shows."""
        return not found.is_rounded and (found.kind != "load_rim" or self.exceeds(found))

    def singular_peak(self) -> EdgePeak | None:
        corners = [self.edges[i] for i in self.governing_corners()]
        others = [
            found
            for found in self.edges
            if found.is_singular
            and (
                self.exceeds(found)
                or (found.kind != "load_rim" and found.linearised > _NEARLY_GOVERNS * self.value)
            )
        ]
        return max((*corners, *others), key=lambda found: found.peak, default=None)

    def governing(self, bands: Bands) -> tuple[StressKey, HotSpot, Estimate]:
        """The candidate that governs, with a band that covers all of them. Its value is not weighted."""
        spots = self.candidates()
        estimates = {key: bands(key) for key in spots}
        key = max(spots, key=lambda key: (estimates[key].convergence == "singular", spots[key].value))
        found = estimates[key]
        if found.error is not None:
            error = max(other.value + (other.error or 0.0) for other in estimates.values()) - found.value
            leeways = (spot.submodel.leeway if spot.submodel else 0.0 for spot in spots.values())
            tops = (
                e.value + (e.error or 0.0) - less for e, less in zip(estimates.values(), leeways, strict=True)
            )
            is_converged = max(tops) - found.value <= self.criterion.accuracy * found.value
            found = replace(found, error=error, convergence="converged" if is_converged else "unconverged")
        return key, spots[key], self.unweighted(found, spots[key])

    def bounds(self, key: StressKey, bands: Bands) -> tuple[float, float]:
        """The least and the most that a weighted stress can be."""
        if isinstance(key, InCorner) and not self.corners[key.index].spot.submodel:
            return 0.0, self.corners[key.index].spot.value
        found = bands(key)
        below, above = found.doubt if found.error is None else (found.error, found.error)
        spot = self.corners[key.index].spot if isinstance(key, InCorner) else self.candidates().get(key)
        uplift = spot.submodel.uplift if spot and spot.submodel else 0.0
        return found.value - below, found.value + above - uplift

    def unweighted(self, estimate: Estimate, spot: HotSpot) -> Estimate:
        weight = self.criterion.weights[spot.body]
        return replace(
            estimate,
            value=estimate.value / weight,
            error=None if estimate.error is None else estimate.error / weight,
            history=tuple((unknowns, value / weight) for unknowns, value in estimate.history),
            doubt=(estimate.doubt[0] / weight, estimate.doubt[1] / weight),
        )

    def linearised(self, index: int, bands: Bands) -> Estimate | None:
        """Beside an edge, and not weighted."""
        spot = self.edges[index].beside
        return spot and self.unweighted(bands(BesideEdge(index)), spot)
