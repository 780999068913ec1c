"""The stage of a stress analysis that follows each 3D solution: the stress in every notch that matters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import ComputeError, InputError
from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.tables.loads import Load
from ...core.tables.materials import Material
from ...core.tables.supports import Support
from ...fem import Solution, with_smoothed_jump
from ...geometry import Mesher
from ...verify.strength.allowable import StrengthCriterion
from ...verify.strength.governing import HotSpot
from ..case.tables import Corner
from ..peaks.singular_edges import SingularEdge, find_singular_edges
from ..peaks.stress_state import StressState, stress_state
from ..peaks.zones import Zones
from .overlay import NotchOverlay
from .rings import Ring, ring_at
from .section import Cutter, NotchPeak
from .sites import EVERY_CORNER, Site, corner_sites, drawn_sites, given_radii
from .solid_notches import greatest_stress, spot_on_faces, with_unresolved_jump
from .stations import Stations
from .surroundings import Surroundings

MATTERS = 1 / 3
"""A notch matters from this share of the governing stress."""


@dataclass(frozen=True, eq=False, kw_only=True)
class NotchState(StressState):
    peaks: Mapping[int, NotchPeak]
    """Behind `stresses.notches`."""
    overlay: NotchOverlay


class Notches:
    """Found on the first mesh, and kept for every finer one."""

    def __init__(
        self,
        mesher: Mesher,
        mesh: Mesh,
        materials: Sequence[Material],
        supports: Sequence[Support],
        loads: Sequence[Load],
        every: float | None,
        corners: Mapping[str, Corner],
        units: DisplayUnits,
    ) -> None:
        self.around = around = Surroundings(mesh, materials, supports, loads)
        self._supports, self._units = supports, units
        radii = given_radii(mesh, around.creases, every, corners)
        self.edges = find_singular_edges(mesh, materials, supports, loads, radii.values > 0)
        rounded = corner_sites(around, self.edges, radii, corners)
        self.sites = [*drawn_sites(around, mesher.hollow_radii()), *rounded]
        cutter = Cutter(
            mesher, around, radii, np.concatenate([np.empty(0, int), *(s.sides for s in rounded)])
        )
        self.submodels: dict[int, Ring | Stations] = {}
        for index, site in enumerate(self.sites):
            ring = ring_at(cutter, site, [other for other in self.sites if other is not site])
            if submodel := ring or (site.key and Stations(cutter, site)):
                self.submodels[index] = submodel
        self.warnings: list[str] = []
        self._zones: Zones | None = None
        for index, site in enumerate(self.sites):
            if site.key not in ("", EVERY_CORNER):
                try:
                    self._check_fit(site, self.submodels[index].section.radius)
                except ComputeError as error:
                    self._give_up(index, error)

    def notes(self) -> list[str]:
        rounded = [each for each in self.submodels.values() if each.site.key]
        radii = {each.site.key: self._units.text(each.site.radius, k.LENGTH) for each in rounded}
        notes = [
            f"Sharp inside corners are given a radius of {radius} by {key}." for key, radius in radii.items()
        ]
        if any(isinstance(each, Stations) for each in rounded):
            notes.append(
                "A rounded corner that is no ring is solved on plane sections, which read slightly high. "
                "Near its ends, and where corners meet, its stress is an estimate on the safe side."
            )
        return notes

    def zones_on(self, mesh: Mesh) -> Zones:
        if self._zones is None or self._zones.mesh is not mesh:
            rings = [each for each in self.submodels.values() if isinstance(each, Ring)]
            self._zones = Zones(mesh, self.edges, self._supports, self.around.materials, rings)
        return self._zones

    def overlaid(self, solution: Solution, measure: str, accuracy: float) -> tuple[Solution, NotchOverlay]:
        """Ready for probes. `accuracy` is the share of a notch's stress that their bands are to reach."""
        solution, zones = with_smoothed_jump(solution), self.zones_on(solution.mesh)
        guarded = with_unresolved_jump(solution, [site for site in self.sites if not site.key])
        overlay = NotchOverlay(solution, guarded.split_jump, zones, self.submodels, measure, accuracy)
        return replace(guarded, overlay=overlay if self.submodels else None), overlay

    def state_of(
        self, solution: Solution, criterion: StrengthCriterion, element_error: np.ndarray, accuracy: float
    ) -> NotchState:
        """A submodel is solved only if its notch could matter."""
        overlaid, overlay = self.overlaid(solution, criterion.measure, accuracy)
        plain = replace(overlaid, overlay=None)
        state = stress_state(plain, self.zones_on(solution.mesh), criterion, element_error)
        weights = {i: max(criterion.weights[body] for body in self.sites[i].bodies) for i in self.submodels}
        bounds = {i: weights[i] * greatest_stress(plain, self.sites[i], criterion.measure) for i in weights}
        value, spots, peaks = state.stresses.value, dict[int, HotSpot](), dict[int, NotchPeak]()
        von_mises = [state.stresses.clear_von_mises]
        for index in sorted(bounds, key=lambda index: -bounds[index]):
            if bounds[index] <= MATTERS * value:
                break
            try:
                peaks[index] = overlay.peak(index, criterion.measure, criterion.accuracy)
                by_von_mises = overlay.peak(index, "von_mises", criterion.accuracy)
            except ComputeError as error:
                self._give_up(index, error)
                return self.state_of(solution, criterion, element_error, accuracy)
            spots[index] = self._spot(index, peaks[index], criterion.weights)
            von_mises.append(self._spot(index, by_von_mises, [1.0] * len(criterion.weights)))
            value = max(value, spots[index].value)
        for index in (index for index in spots if spots[index].value > MATTERS * value):
            self._check_fit(self.sites[index], self.submodels[index].section.radius)
        solid = (i for i, site in enumerate(self.sites) if i not in self.submodels and not site.key)
        return NotchState(
            overlaid,
            state.zones,
            replace(state.stresses, notches=spots, clear_von_mises=max(von_mises, key=lambda s: s.value)),
            element_error,
            solid_notches={i: spot for i in solid if (spot := spot_on_faces(state, self.sites[i]))},
            mended=overlay.elements(),
            peaks=peaks,
            overlay=overlay,
        )

    def _spot(self, index: int, found: NotchPeak, weights: Sequence[float]) -> HotSpot:
        body = int(max(self.sites[index].bodies, key=lambda body: weights[body]))
        peak, weight = found.peak, weights[body]
        return HotSpot(
            weight * peak.value,
            tuple(peak.at.tolist()),
            peak.tensor,
            body,
            weight * found.jump,
            found.elements,
            found.shares,
            submodel=found.submodel.times(weight),
        )

    def _check_fit(self, site: Site, radius: float) -> None:
        if radius < 0.99 * site.radius:
            asked, most = (self._units.text(each, k.LENGTH, digits=3) for each in (site.radius, radius))
            place = self._units.point(site.points[len(site.points) // 2])
            remedy = f"The faces beside it have room for {most}"
            if site.key == EVERY_CORNER:
                remedy += ". Give less, or give that corner its own radius in [[corner]]"
            raise InputError(f"A radius of {asked} does not fit the corner at {place}", remedy, site.key)

    def _give_up(self, index: int, error: ComputeError) -> None:
        """A drawn notch is then refined in 3D, and a corner counts as sharp."""
        site, self._zones = self.sites[index], None
        del self.submodels[index]
        if site.key:
            lost = [np.isin(edge.rounded, site.sides).any() for edge in self.edges]
            self.edges = [_sharp(e) if is_lost else e for e, is_lost in zip(self.edges, lost, strict=True)]
            place = self._units.point(site.points[len(site.points) // 2])
            self.warnings.append(
                f"The corner at {place} counts as sharp, since its radius could not be added "
                f"({str(error).rstrip('.').lower()}). Draw its fillet in CAD."
            )


def _sharp(edge: SingularEdge) -> SingularEdge:
    return replace(edge, rounded=edge.rounded[:0])
