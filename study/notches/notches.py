"""The stage of a stress analysis that follows each 3D solution: the stress in every notch that matters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core.errors import ComputeError, InputError
from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.tables.loads import Load
from ...core.tables.materials import Material
from ...core.tables.probes import Probe
from ...core.tables.supports import Support
from ...fem import Solution, with_smoothed_jump
from ...geometry import Mesher
from ...verify.strength.allowable import StrengthCriterion
from ..case.tables import Corner
from ..peaks.edge_search import find_singular_edges
from ..peaks.singular_edges import ContactEdge
from ..peaks.stress_state import MATTERS, StressState, stress_state
from ..peaks.zones import Zones
from .fillet_loops import FINEST_ACCURACY, fillet_loop
from .joined_rings import JoinedRings
from .overlay import NotchOverlay
from .rings import Ring, ring_at
from .section import Cutter, NotchPeak
from .sharp_corners import SharpCorners
from .sites import EVERY_CORNER, Site, corner_sites, drawn_sites, given_radii
from .solid_notches import greatest_stress, spot_on_faces, with_unresolved_jump
from .stations import Stations
from .stiffening import stiffening
from .surroundings import Surroundings

# In a submodel's nearness: a point so far off is well outside it, with the element that it lies in.
_CLEAR = 2.0
# Of the governing stress: rings are joined from this share, lest all be joined anew on a finer mesh.
_IN_CASE = MATTERS / 3


@dataclass(frozen=True, eq=False, kw_only=True)
class NotchState(StressState):
    peaks: Mapping[int, NotchPeak]
    """Behind `stresses.notches`."""
    overlay: NotchOverlay
    at_corners: Solution
    """Behind `stresses.corners`. In a transient analysis it can be that of another instant."""
    stiffening: float = 0.0
    """The share by which the assumed fillets may raise the stresses that no submodel gives."""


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
        probes: Sequence[Probe] = (),
        accuracy: float = FINEST_ACCURACY,
        of_contacts: Sequence[ContactEdge] | None = None,
    ) -> None:
        """With `of_contacts` there are no submodels, whose sections know nothing of a contact's pressure."""
        may_cut = of_contacts is None
        self.around = around = Surroundings(mesh, materials, supports, loads)
        self._supports, self._units = supports, units
        radii = given_radii(mesh, around.creases, every, corners)
        self.edges = find_singular_edges(
            mesh, materials, supports, loads, (radii.values > 0) & may_cut, of_contacts
        )
        rounded = corner_sites(around, self.edges, radii, corners) if may_cut else []
        self.sites = [*drawn_sites(around, mesher.hollow_radii()), *rounded]
        self._cutter = cutter = Cutter(
            mesher, around, radii, np.concatenate([np.empty(0, int), *(s.sides for s in rounded)]), may_cut
        )
        self.submodels: dict[int, Ring | Stations] = {}
        for index, site in enumerate(self.sites if may_cut else ()):
            ring = ring_at(cutter, site, [other for other in self.sites if other is not site])
            loop = accuracy >= FINEST_ACCURACY and fillet_loop(cutter, site, probes)
            if submodel := ring or loop or (site.key and Stations(cutter, site)):
                self.submodels[index] = submodel
        self.sharp = SharpCorners(cutter, self.edges)
        self.warnings: list[str] = []
        self.joined = JoinedRings(self.submodels)
        self._zones: Zones | None = None
        for index, site in enumerate(self.sites):
            if site.key not in ("", EVERY_CORNER):
                try:
                    self._check_fit(site, self.submodels[index].radius)
                except ComputeError as error:
                    self._give_up(index, error)

    def notes(self, state: NotchState) -> list[str]:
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
        if state.stiffening:
            notes.append(
                f"These fillets would raise the loads by about {100 * state.stiffening:.0f} %, since the "
                "loads hang on the stiffness. The 3D model lacks them, so the verdict allows for that."
            )
        return notes

    def may_show(self, probe: Probe) -> bool:
        """Whether the probe could read a submodel."""
        if probe.at is None or probe.relative_to is not None:
            return True
        return any(each.nearness(np.array([probe.at]))[0] < _CLEAR for each in self.submodels.values())

    def zones_on(self, mesh: Mesh) -> Zones:
        if self._zones is None or self._zones.mesh is not mesh:
            covers = [one for one in self.submodels.values() if isinstance(one, Ring) or not one.site.key]
            self._zones = Zones(mesh, self.edges, self._supports, self.around.materials, covers)
        return self._zones

    def overlaid(
        self,
        solution: Solution,
        criterion: StrengthCriterion,
        accuracy: float,
        with_doubt: Callable[[Solution], Solution] = lambda same: same,
    ) -> tuple[Solution, NotchOverlay]:
        """Ready for probes. `accuracy` is the share of a notch's stress that their bands are to reach."""
        solution = self.joined.answered(solution)
        solution, zones = with_doubt(with_smoothed_jump(solution)), self.zones_on(solution.mesh)
        guarded = with_unresolved_jump(solution, [site for site in self.sites if not site.key])
        measures = {i: criterion.measures[self._body(i, criterion)] for i in self.submodels}
        overlay = NotchOverlay(
            solution, guarded.split_jump, zones, self.submodels, measures, accuracy, self.joined.rises
        )
        return replace(guarded, overlay=overlay if self.submodels else None), overlay

    def _body(self, index: int, criterion: StrengthCriterion) -> int:
        return int(max(self.sites[index].bodies, key=lambda body: criterion.weights[body]))

    def state_of(
        self,
        solution: Solution,
        criterion: StrengthCriterion,
        element_error: np.ndarray,
        accuracy: float,
        with_doubt: Callable[[Solution], Solution] = lambda same: same,
        with_corners: bool = True,
    ) -> NotchState:
        """A submodel is solved only if its notch could matter. `with_doubt` adds to the stress jump."""
        again = partial(self.state_of, solution, criterion, element_error, accuracy, with_doubt, with_corners)
        overlaid, overlay = self.overlaid(solution, criterion, accuracy, with_doubt)
        plain = replace(overlaid, overlay=None)
        state = stress_state(plain, self.zones_on(solution.mesh), criterion, element_error)
        bodies = {i: self._body(i, criterion) for i in self.submodels}
        bounds = {
            i: criterion.weights[body] * greatest_stress(plain, self.sites[i], criterion.measures[body])
            for i, body in bodies.items()
        }
        stresses, peaks = state.stresses, dict[int, NotchPeak]()
        order = sorted(bounds, key=lambda index: -bounds[index])

        def may_matter(index: int, share: float = MATTERS) -> bool:
            return bounds[index] > share * stresses.value_for(bodies[index])

        for rank, index in enumerate(order):
            if rank == 2 and self.joined.join(further=(i for i in order if may_matter(i, _IN_CASE))):
                return again()
            if rank in (0, 2):
                # The first two tell which of the others can matter.
                overlay.solve(filter(may_matter, order[2:] if rank else order[:2]), criterion.accuracy)
            if not may_matter(index):
                continue
            body = bodies[index]
            try:
                peaks[index] = overlay.peak(index, accuracy=criterion.accuracy)
                by_von_mises = overlay.peak(index, "von_mises", criterion.accuracy).spot(body)
            except ComputeError as error:
                if self.joined.has(index):
                    self.joined.part()
                else:
                    self._give_up(index, error)
                return again()
            stresses = replace(
                stresses,
                notches={**stresses.notches, index: peaks[index].spot(body).times(criterion.weights[body])},
                clear_von_mises=max(stresses.clear_von_mises, by_von_mises, key=lambda spot: spot.value),
            )
        if self.joined.join(
            sum(peaks[i].released for i in peaks if i in self.joined.rises) / (solution.energy or np.inf)
        ):
            return again()
        stiffer, lacked = stiffening(self.submodels, peaks, solution)
        overlay.stiffen(lacked)
        peaks = {index: overlay.peak(index) for index in peaks}
        spots = {i: peaks[i].spot(bodies[i]).times(criterion.weights[bodies[i]]) for i in peaks}
        stresses = replace(stresses, notches=spots)
        for index in (i for i, spot in stresses.notches.items() if spot.value > MATTERS * stresses.value):
            self._check_fit(self.sites[index], self.submodels[index].radius)
        solid = (i for i, site in enumerate(self.sites) if i not in self.submodels and not site.key)
        smooth, floor = overlay.solution, min(stresses.value_for(own[0]) for own in criterion.groups)
        corners = (
            self.sharp.peaks(smooth, criterion, floor / (1 + criterion.accuracy)) if with_corners else {}
        )
        return NotchState(
            overlaid,
            state.zones,
            replace(stresses, corners=corners),
            element_error,
            solid_notches={i: spot for i in solid if (spot := spot_on_faces(state, self.sites[i]))},
            mended=overlay.elements() | self.sharp.covered(solution, list(corners)),
            peaks=peaks,
            stiffening=stiffer,
            overlay=overlay,
            at_corners=smooth,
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
            self.edges = [
                replace(edge, is_rounded=False) if np.isin(edge.sides, site.sides).any() else edge
                for edge in self.edges
            ]
            self.sharp = SharpCorners(self._cutter, self.edges)
            place = self._units.point(site.points[len(site.points) // 2])
            self.warnings.append(
                f"The corner at {place} counts as sharp, since its radius could not be added "
                f"({str(error).rstrip('.').lower()}). Draw its fillet in CAD."
            )
