"""Fatigue at every place that could govern, each in its own material, and at every notch."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...core.quantities import kinds as k
from ...core.quantities.kinds import Quantity
from ...core.tables.schema import Vector
from ...fem import split_triangles
from ...verify.comparison import Worked, overall
from ...verify.statics.loaded_part import LoadedPart
from ...verify.strength.cycle import Swing
from ...verify.strength.fatigue import plain_strength, utilisation
from ...verify.strength.fatigue_check import bar_diameter, fatigue_check, shaft_check
from ...verify.strength.fatigue_settings import FatigueSettings
from ...verify.strength.findings import is_held
from ...verify.strength.governing import Bands, ClearOfEdges, HotSpot, InCorner, InNotch, StressKey
from ..notches.below_peak import gradient_in_solid, gradient_on_section
from ..notches.notches import NotchState
from ..notches.sites import Site
from .nominal import shaft_section
from .search import Searched, notches_that_matter

_REVERSED = (
    "The reversed loads were solved too, since a bearing load, a gear or a brittle material is not alike in "
    "both senses. The higher of the two stresses counts for both, which is on the safe side."
)
_AT_SUPPORT = (
    "Fatigue is not shown: it would start at the edge of the support on {}, where the model has no notch and "
    "a real clamp has one, and frets. Model the fillet and the body beyond it, and hold that."
)
_IN_CORNER = (
    "A sharp corner governs. It is taken at the reference radius; give its own by strength.corner_radius."
)
_UNSURE = "The stress has not converged, so it counts at the top of its band."
_TURNS = (
    "The part turns about {} while the loads stand still. Each point is judged, in strength too, at its own "
    "worst angle. Probes, deflections and the pictures of the whole part show it as drawn."
)
_STEADY = (
    "The steady loads, other than gears and gravity, turn with the part: their bending does not alternate."
)
# In one over a notch's radius: no chart has a steeper gradient, so more is the mesh's noise.
_STEEPEST = 3.0
# A plain surface counts from this many radii from a notch, and from this share of the highest stress.
_BEYOND, _RIVAL = 2.0, 0.5


@dataclass(frozen=True, eq=False)
class _Place:
    state: NotchState
    key: StressKey
    """Whose band it has."""
    spot: HotSpot
    error: float
    """Relative, up to the top of the band."""
    is_banded: bool
    notch: int | None = None
    is_for_row_alone: bool = False


@dataclass(frozen=True)
class PartFatigue:
    whole: Worked
    notches: Mapping[int, tuple[float, Worked]]
    """By site, for those that matter: the factor, at the top of a band that is wider than the accuracy."""


@dataclass(frozen=True, eq=False)
class FatigueJudge:
    """Of one load case on the last mesh. `name_of` names a notch, and `place_of` any other point."""

    settings: FatigueSettings
    part: LoadedPart
    searched: Searched
    sites: Sequence[Site]
    name_of: Callable[[int, Vector], str]
    place_of: Callable[[Vector], str]

    def judged(self, bands: Sequence[Bands]) -> PartFatigue:
        """`bands` are those of `searched.fatigue`."""
        if not self.searched.fatigue:
            return PartFatigue(Worked(title="Fatigue", notes=("No load of this case varies.",)), {})
        wanted = {
            i for each in (self.searched.static, *self.searched.fatigue) for i in notches_that_matter(each)
        }
        pairs = zip(self.searched.fatigue, bands, strict=True)
        every = {place: self._check(place) for pair in pairs for place in self._places(*pair, wanted)}
        checks = {place: check for place, check in every.items() if "at_least" in check.values}
        if not checks:
            return PartFatigue(next(iter(every.values())), {})
        rows = {
            index: (min(map(_shown, own, own.values())), _worst(own)[1])
            for index in wanted
            if (own := {place: check for place, check in checks.items() if place.notch == index})
        }
        lead, whole = _worst({place: check for place, check in checks.items() if not place.is_for_row_alone})
        at = lead.spot.at
        where = self.place_of(at) if lead.notch is None else f"the {self.name_of(lead.notch, at)}"
        notes = [f"The weakest place is {where}."]
        notes += [_REVERSED] if self.settings.is_proportional and self.searched.further else []
        notes += [_TURNS.format(self.settings.rotating)] if self.settings.rotating else []
        notes += [_STEADY] if self.settings.rotating and self.settings.steady else []
        return PartFatigue(replace(whole, notes=(*whole.notes, *notes)), rows)

    def _places(self, state: NotchState, bands: Bands, wanted: set[int]) -> Iterator[_Place]:
        stresses, places = state.stresses, dict[StressKey, _Place]()
        solid = {spot: index for index, spot in state.solid_notches.items()}
        spots = stresses.candidates() | {InCorner(i): each.spot for i, each in stresses.corners.items()}
        for key, spot in spots.items():
            error = stresses.bounds(key, bands)[1] / spot.value - 1 if spot.value else 0.0
            is_banded = not isinstance(key, InCorner) and bands(key).error is not None
            notch = key.index if isinstance(key, InNotch) else solid.get(spot)
            places[key] = _Place(state, key, spot, error, is_banded, notch)
        yield from places.values()
        for group, bodies in enumerate(stresses.criterion.groups):
            clear = places[ClearOfEdges(group)]
            for spot, index in solid.items():
                if index in wanted and spot is not clear.spot and spot.body in bodies and spot.value:
                    key = InNotch(index)
                    # No place is above the band of the highest.
                    top = min(stresses.bounds(key, bands)[1], clear.spot.value * (1 + clear.error))
                    error, is_banded = max(top / spot.value - 1, 0.0), bands(key).error is not None
                    yield _Place(state, key, spot, error, is_banded, index, state.envelope is None)
            if state.envelope is not None and clear.spot.value:
                yield from self._plain_rivals(clear, bodies)

    def _plain_rivals(self, clear: _Place, bodies: Sequence[int]) -> Iterator[_Place]:
        """A lower stress may yet govern, where the part is thicker or no notch gives support."""
        state, axis = clear.state, self.searched.axis
        solution, mesh = state.searched, state.solution.mesh
        is_own = np.isin(mesh.tet_body[mesh.triangle_tet], bodies)
        nodes = np.unique(split_triangles(solution)[is_own])
        nodes = nodes[~state.zones.mask()[solution.split_nodes.nodes[nodes]]]
        values = solution.split_stress[nodes, 0] * state.stresses.criterion.weights[bodies[0]]
        # The hot spot has had the mesh's noise taken out, and these have not.
        values *= clear.spot.value / values.max(initial=clear.spot.value)
        is_rival, points = values > _RIVAL * clear.spot.value, mesh.points[solution.split_nodes.nodes[nodes]]
        for site in (self.sites[index] for index in state.solid_notches):
            is_rival[is_rival] = KDTree(site.points).query(points[is_rival])[0] > _BEYOND * site.radius
        sizes = np.round(np.log(axis.radii(points) + 1e-9) / 0.15) if axis else np.zeros(len(nodes))
        for size in np.unique(sizes[is_rival]):
            top = int(np.where(is_rival & (sizes == size), values, 0).argmax())
            at, tensor = tuple(points[top].tolist()), solution.split_stress[nodes[top]]
            spot = HotSpot(float(values[top]), at, tensor, bodies[0])
            yield replace(clear, spot=spot, notch=None)

    def _check(self, place: _Place) -> Worked:
        check, key, stresses = self._unbounded(place), place.key, place.state.stresses
        if not check.values:
            return check
        least = Quantity(check.values["safety_factor"].value / (1 + place.error), k.NUMBER)
        if not place.is_banded:
            is_unshown = check.verdict == "fail" and isinstance(key, InCorner)
            notes = (_IN_CORNER if isinstance(key, InCorner) else _UNSURE, *check.notes)
            verdict = "inconclusive" if is_unshown else check.verdict
            return replace(check, values={"at_least": least}, notes=notes, verdict=verdict)
        check, edge = replace(check, values={**check.values, "at_least": least}), stresses.edge_of(key)
        if edge and is_held(edge) and edge.is_singular and place.spot is stresses.candidates().get(key):
            notes = (_AT_SUPPORT.format(edge.region), *(n for n in check.notes if "Kf = Kt" not in n))
            return replace(check, notes=notes, verdict="fail" if check.verdict == "fail" else "inconclusive")
        return check

    def _unbounded(self, place: _Place) -> Worked:
        spot, terms, axis = place.spot, self.searched.terms, self.searched.axis
        settings, material = self.settings, self.part.materials[spot.body]
        diameter = axis and axis.diameters_at(self.part.mesh, spot.at[axis.index])[0]
        if axis and diameter:
            # An assumed fillet lies outside the mesh.
            diameter = max(diameter, 2 * float(axis.radii(np.array([spot.at]))[0]))
        diameter = diameter or bar_diameter(self.part.bar, spot.at)
        if terms is None:
            return fatigue_check(settings, material, spot.tensor, place.error, diameter)
        swing = self._swing(place, diameter)
        if axis is None or settings.method == "shigley":
            return fatigue_check(settings, material, swing, place.error, diameter)
        stations, name = [spot.at[axis.index]], ""
        if place.notch is not None:
            site, name = self.sites[place.notch], self.name_of(place.notch, spot.at)
            heights, margin = site.points[:, axis.index], site.radius * (1.0 if site.key else -0.02)
            stations += [float(heights.min()) - margin, float(heights.max()) + margin]
        is_ring = any(word in name for word in ("shoulder", "groove", "undercut"))
        if envelope := place.state.searched.envelope:
            # These have the reactions that assumed fillets draw.
            terms = replace(terms, solutions=envelope.terms)
        section = shaft_section(terms, axis, stations, swing, is_ring, name.startswith("keyway"))
        return shaft_check(settings, material, section, place.error)

    def _swing(self, place: _Place, diameter: float | None) -> Swing:
        """Of the cycle that does most harm there."""
        spot, state, material = place.spot, place.state, self.part.materials[place.spot.body]
        envelope, terms = state.searched.envelope, self.searched.terms
        assert envelope is not None
        assert terms is not None
        cycle, shape = terms.cycle, (-1, len(terms.solutions), 6)

        def amplitude(stress: np.ndarray) -> np.ndarray:
            # With the principal stress, whose gradient the support factor was fitted to.
            return cycle.amplitudes_and_means(stress[..., 6:].reshape(shape), True)[0].max(axis=0)

        # The peak has been fitted or interpolated on its own, and the terms must add up to it.
        own = spot.tensor[6:].reshape(shape)
        weight = state.stresses.criterion.weights[spot.body]
        own = own * spot.value / (weight * envelope.worst(own, spot.body).item() + 1e-300)
        # The charts of DIN 743 are of principal stress, which in a ring is a tenth above von Mises.
        by_principal = material.is_brittle or self.settings.method == "din743"
        amplitudes, means = (each[:, 0] for each in cycle.amplitudes_and_means(own, by_principal))
        harm = utilisation(amplitudes, means, plain_strength(self.settings, material, diameter), material)
        pair, gradient = int((harm if self.settings.method == "shigley" else amplitudes).argmax()), None
        if place.notch is not None and self.settings.has_support:
            site = self.sites[place.notch]
            if place.notch in state.peaks:
                gradient = gradient_on_section(state.peaks[place.notch].peak, site.radius, amplitude)
            else:
                gradient = gradient_in_solid(state.searched, site, np.array(spot.at), amplitude)
            gradient = gradient and min(gradient, _STEEPEST / site.radius)
        return Swing(float(amplitudes[pair]), float(means[pair]), cycle.highest(own).item(), gradient)


def _shown(place: _Place, check: Worked) -> float:
    spot, accuracy = place.spot, place.state.stresses.criterion.accuracy
    is_sure = place.is_banded and place.error <= accuracy + (
        spot.submodel.leeway / spot.value if spot.submodel else 0
    )
    return check.values["safety_factor" if is_sure else "at_least"].value


def _worst(checks: Mapping[_Place, Worked]) -> tuple[_Place, Worked]:
    """The one with the least factor, with the least bound of them all."""

    def rank(place: _Place) -> tuple[bool, float]:
        values = checks[place].values
        return checks[place].verdict != "fail", values.get("safety_factor", values["at_least"]).value

    place = min(checks, key=rank)
    lead, weakest = checks[place], min(checks.values(), key=lambda each: each.values["at_least"].value)
    values = {**lead.values, "at_least": weakest.values["at_least"]}
    for name in {"goodman_factor", "endurance_factor", "yield_factor"} & values.keys():
        every = (each.values[name] for each in checks.values() if name in each.values)
        values[name] = min(every, key=lambda each: each.value)
    return place, replace(lead, values=values, verdict=overall(each.verdict for each in (lead, weakest)))
