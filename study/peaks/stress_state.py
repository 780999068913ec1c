"""The stresses of one solution that may govern, and how refinement is to track them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.stress import von_mises
from ...core.submodelled import Submodelled
from ...core.tables.schema import Vector
from ...fem import Solution
from ...verify.strength.allowable import StrengthCriterion
from ...verify.strength.governing import BesideEdge, EdgePeak, HotSpot, InCorner, InNotch, Peak, Stresses
from ..tracking import Tracked, TrackedValue, energy_error
from .beside_edges import is_only_twisted, spot_beside
from .hot_spots import clear_spot
from .singular_edges import SingularEdge
from .zones import Zones

MATTERS = 1 / 3
"""A notch matters from this share of the governing stress."""

# In accuracies: the band of a notch that cannot govern, and has no submodel to make a narrower one cheap.
_SOLID_WIDTH = 3.0
# An edge with less than this share of the governing stress beside it is unloaded.
_UNLOADED = 1e-3
# The share of a notch's energy error that its submodel leaves, since the section is held where it is cut off.
_UNMENDED = 0.2
# In accuracies: what a bound's band may have on top. And its share where the bound is met many times over.
BOUND_LEEWAY, _AMPLE, _AMPLE_LEEWAY = 2.0, 3.0, 0.1


@dataclass(frozen=True, eq=False)
class StressState:
    """One load case on one mesh."""

    solution: Solution
    zones: Zones
    stresses: Stresses
    element_error: np.ndarray
    """The part of the solution's that refinement is to reduce."""
    solid_notches: Mapping[int, HotSpot] = field(default_factory=dict)
    """Those without a submodel. They govern, if at all, as the stress clear of the zones."""
    mended: np.ndarray | bool = False
    """A mask of the elements at the notches that have a submodel."""
    envelope: Solution | None = None
    """If the stresses are the worst over a cycle of loads."""

    @property
    def searched(self) -> Solution:
        """What the stresses were read from."""
        return self.envelope or self.solution

    @property
    def energy_error(self) -> float:
        return energy_error(self.element_error, self.solution.energy)

    def accuracy_at(self, notch: HotSpot) -> float:
        """Apart from a submodel's leeway."""
        criterion = self.stresses.criterion
        is_minor = criterion.follows_notches and not notch.submodel and notch not in self.stresses.clear
        return criterion.accuracy * (_SOLID_WIDTH if is_minor else 1.0)

    def through(self, submodel: Submodelled | None, tracked: TrackedValue) -> TrackedValue:
        """A stress, if it was read from a submodel."""
        if submodel is None:
            return tracked
        left = energy_error(self.element_error * np.where(self.mended, _UNMENDED, 1), self.solution.energy)
        return replace(
            tracked,
            goal=tracked.goal + submodel.leeway,
            energy_error=left,
            extra_error=submodel.own_error,
            uplift=submodel.uplift,
            is_resolved_apart=not submodel.uplift,
        )

    @property
    def singular_edges(self) -> list[SingularEdge]:
        """Those on which a probe has no finite value. At a load's rim the stress jumps, but stays finite."""
        edges = zip(self.zones.edges, self.stresses.edges, strict=True)
        return [edge for edge, found in edges if found.is_singular and edge.kind != "load_rim"]

    def tracked(self) -> Tracked:
        """Where a sharp corner governs there is only a bound, so a wider band will do."""
        stresses, criterion, error = self.stresses, self.stresses.criterion, self.energy_error
        accuracy, value, highest = criterion.accuracy, stresses.value, stresses.highest
        slack = 0.0
        if highest > value:
            slack = max(
                BOUND_LEEWAY * accuracy * value, min(abs(criterion.limit - value) / 2, highest - value)
            )

        def track(spot: HotSpot, goal: float, steers: bool = True) -> TrackedValue:
            steers = steers and spot.is_refinable
            found = TrackedValue(
                spot.value, goal, error, spot.at, spot.elements, spot.shares, spot.jump, steers
            )
            return self.through(spot.submodel, found)

        tracked: Tracked = {
            key: track(spot, (1 + accuracy) * stresses.value_for(spot.body) - spot.value + slack)
            for key, spot in stresses.candidates().items()
        }
        leeway = BOUND_LEEWAY * accuracy if _AMPLE * highest > criterion.limit else _AMPLE_LEEWAY
        tracked |= {
            InCorner(i): track(
                each.spot, (1 + accuracy + leeway * (highest > value)) * highest - each.spot.value
            )
            for i, each in stresses.corners.items()
            if each.spot.submodel
        }
        tracked |= {
            InNotch(i): track(spot, accuracy * spot.value, False) for i, spot in self.solid_notches.items()
        }
        for i, spot in {**self.solid_notches, **stresses.notches}.items():
            if criterion.follows_notches and spot.value > MATTERS * value and not slack:
                tracked[InNotch(i)] = track(spot, self.accuracy_at(spot) * spot.value)
        for i, found in enumerate(stresses.edges):
            if found.beside and found.kind == "sharp_corner":
                tracked[BesideEdge(i)] = track(found.beside, accuracy * found.linearised, steers=False)
        if singular := stresses.singular_peak():
            tracked[Peak()] = TrackedValue(singular.peak, 0.0, error, singular.peak_at, singular=True)
        else:
            spot = stresses.clear_von_mises
            tracked[Peak()] = track(
                spot, accuracy * spot.value, not slack and not criterion.is_plain_von_mises
            )
        return tracked


def stress_state(
    solution: Solution, zones: Zones, criterion: StrengthCriterion, element_error: np.ndarray
) -> StressState:
    clear = tuple(
        clear_spot(solution, zones, criterion.measures[own[0]], own, criterion.accuracy).times(
            criterion.weights[own[0]]
        )
        for own in criterion.groups
    )
    plain = max(clear, key=lambda spot: spot.value)
    if not criterion.is_plain_von_mises:
        plain = clear_spot(solution, zones, "von_mises", range(len(criterion.weights)), criterion.accuracy)
    edges = []
    for edge, nodes in zip(zones.edges, zones.nodes, strict=True):
        is_rounded = edge.is_rounded
        beside = None if edge.kind == "load_rim" else spot_beside(solution, zones, edge, criterion)
        peak, at = _zone_peak(solution, edge, nodes)
        is_singular = peak > _UNLOADED * plain.value and not is_only_twisted(solution, edge, nodes)
        is_singular &= not is_rounded
        radius = float(edge.radii.max())
        edges.append(
            EdgePeak(edge.kind, edge.region, edge.pieces, radius, beside, peak, at, is_singular, is_rounded)
        )
    return StressState(solution, zones, Stresses(criterion, clear, plain, tuple(edges)), element_error)


def _zone_peak(solution: Solution, edge: SingularEdge, nodes: np.ndarray) -> tuple[float, Vector]:
    values = von_mises(solution.stress[nodes])
    highest = solution.mesh.points[nodes[values.argmax()]] if len(nodes) else edge.pieces[0, 0]
    return float(values.max(initial=0.0)), tuple(edge.nearest(highest).tolist())
