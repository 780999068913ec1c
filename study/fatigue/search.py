"""Finds the worst places of one load case's cycle, on each mesh.

Each search is that of a static stress, made on an envelope: at each point, the worst over the cycle.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core.errors import ComputeError, InputError
from ...core.tables.loads import OneSidedLoad, TemperatureLoad
from ...core.tables.materials import Material
from ...fem import Envelope, Solution, Structure, enveloped
from ...verify.strength.allowable import StrengthCriterion
from ...verify.strength.cycle import Cycle
from ...verify.strength.fatigue import plain_strength, utilisation
from ...verify.strength.fatigue_settings import FatigueSettings
from ..case.model import LoadCase, PartModel, load_case
from ..notches.notches import NotchState
from ..peaks.stress_state import MATTERS
from .shaft_axis import ShaftAxis, shaft_axis
from .terms import CycleOfLoads, Terms
from .turning import turning_axis

StateOf = Callable[[Solution, StrengthCriterion], NotchState]

# DIN 743 takes its mean from nominal stress, so only the amplitude is sought. This keeps that from being 0.
_TRACE = 1e-3


@dataclass(frozen=True, eq=False)
class Searched:
    """On one mesh."""

    static: NotchState
    """With each point at its worst angle, if the part turns."""
    fatigue: Sequence[NotchState]
    """Those whose peaks may govern fatigue. The static one may be among them."""
    terms: Terms | None = None
    axis: ShaftAxis | None = None

    @property
    def further(self) -> list[NotchState]:
        return [state for state in self.fatigue if state is not self.static]


class CycleSearch:
    def __init__(
        self,
        settings: FatigueSettings | None,
        part: PartModel,
        case: LoadCase,
        criterion: StrengthCriterion,
        first: Structure,
    ) -> None:
        self._settings, self._case, self._criterion = settings, case, criterion
        self._materials = part.materials_of(first.mesh)
        self._axis, self._loads = None, None
        if settings is None or settings.is_proportional:
            return
        turning = turning_axis(first, settings.rotating) if settings.rotating else None
        self._axis = turning or (shaft_axis(first.mesh) if settings.method == "din743" else None)
        if settings.method == "din743" and not (self._axis and self._axis.is_round):
            remedy = "Draw it along x, y or z, or use Shigley's method"
            raise InputError("DIN 743 is for a round shaft, and none is found", remedy, "fatigue.method")
        every = (load for each in part.load_cases for load in each.loads.values())
        if settings.method == "din743" and any(isinstance(load, TemperatureLoad) for load in every):
            raise InputError("DIN 743 knows no thermal stress", "Use Shigley's method", "fatigue.method")
        self._loads = CycleOfLoads(settings, part, case, turning)
        self._loads.check(first)

    def on(self, structure: Structure, solution: Solution, state_of: StateOf) -> Searched:
        """`solution` is that of the load case."""
        settings, criterion = self._settings, self._criterion
        if settings is None or self._loads is None or not self._loads.varies(structure.mesh):
            static = state_of(solution, criterion)
            if settings is None or self._loads:
                return Searched(static, ())
            case = _reversed_case(self._case, settings, self._materials)
            others = [state_of(structure.solve(case.loads, case.factors), criterion)] if case else []
            return Searched(static, [static, *others])
        terms, sections = self._loads.terms(structure, solution), {}

        def search(
            worst: Callable[[np.ndarray, int], np.ndarray], weights: np.ndarray, by: StrengthCriterion
        ) -> NotchState:
            envelope = Envelope(
                terms.solutions, self._materials, worst, np.maximum(weights, _TRACE), sections
            )
            found = state_of(enveloped(solution, envelope), by)
            return replace(found, solution=solution, envelope=found.solution)

        if settings.rotating:
            static = search(partial(_highest, terms.turn, criterion), _sizes(terms.turn.levels), criterion)
        else:
            static = state_of(solution, criterion)
        states = [search(*self._against_fatigue(settings, terms.cycle, solution))]
        if settings.method == "shigley" and any(each.yield_strength for each in self._materials):
            # The first cycle may yield elsewhere than fatigue starts.
            is_known = np.array_equal(terms.cycle.levels, terms.turn.levels)
            if is_known and set(criterion.measures) == {"von_mises"}:
                states.append(static)
            else:
                plain = self._plain_criterion(settings, max(m.yield_strength or 0.0 for m in self._materials))
                states.append(
                    search(partial(_highest, terms.cycle, plain), _sizes(terms.cycle.levels), plain)
                )
        wanted = {index for state in (static, *states) for index in notches_that_matter(state)}
        whole = {state: _with_notches(state, wanted) for state in (static, *states)}
        return Searched(whole[static], [whole[state] for state in states], terms, self._axis)

    def _against_fatigue(
        self, settings: FatigueSettings, cycle: Cycle, solution: Solution
    ) -> tuple[Callable[[np.ndarray, int], np.ndarray], np.ndarray, StrengthCriterion]:
        """The reversed stress that does as much harm, with the size of the thickest place and no support."""
        materials, is_din = self._materials, settings.method == "din743"
        diameter = self._axis and 2 * float(self._axis.radii(solution.mesh.points).max())
        strengths = [plain_strength(settings, each, diameter) for each in materials]

        def worst(terms: np.ndarray, body: int) -> np.ndarray:
            amplitudes, means = cycle.amplitudes_and_means(terms, materials[body].is_brittle)
            if is_din:
                return (amplitudes + _TRACE * means).max(axis=0)
            return max(strengths) * utilisation(amplitudes, means, strengths[body], materials[body]).max(
                axis=0
            )

        of_mean = max(s / (each.ultimate_strength or s) for s, each in zip(strengths, materials, strict=True))
        steady = cycle.levels[:, 0]
        weights = np.ptp(steady, axis=0) / 2 + np.abs(cycle.levels[:, 1:]).max(axis=(0, 1), initial=0.0)
        weights += (_TRACE if is_din else of_mean) * np.abs(steady).max(axis=0)
        return worst, weights, self._plain_criterion(settings, max(strengths))

    def _plain_criterion(self, settings: FatigueSettings, allowable: float) -> StrengthCriterion:
        names, ones = ("von_mises",) * len(self._materials), (1.0,) * len(self._materials)
        required = settings.required_safety_factor
        return replace(
            self._criterion, names=names, measures=names, weights=ones, allowable=allowable, required=required
        )


def notches_that_matter(state: NotchState) -> set[int]:
    stresses = state.stresses
    spots = {**state.solid_notches, **stresses.notches}
    return {index for index, spot in spots.items() if spot.value > MATTERS * stresses.value}


def _with_notches(state: NotchState, wanted: set[int]) -> NotchState:
    """So that a notch which matters in one search has its row from all of them."""
    stresses, peaks, spots = state.stresses, dict(state.peaks), dict(state.stresses.notches)
    for index in sorted(wanted - spots.keys()):
        if (submodel := state.overlay.submodels.get(index)) is not None:
            body = int(max(submodel.site.bodies, key=lambda body: stresses.criterion.weights[body]))
            try:
                peaks[index] = state.overlay.peak(index, accuracy=stresses.criterion.accuracy)
            except ComputeError:
                continue
            spots[index] = peaks[index].spot(body).times(stresses.criterion.weights[body])
    return replace(state, stresses=replace(stresses, notches=spots), peaks=peaks)


def _highest(cycle: Cycle, criterion: StrengthCriterion, terms: np.ndarray, body: int) -> np.ndarray:
    return cycle.highest(terms, criterion.measures[body])


def _sizes(levels: np.ndarray) -> np.ndarray:
    return np.abs(levels).max(axis=(0, 1))


def _reversed_case(
    case: LoadCase, settings: FatigueSettings, materials: Sequence[Material]
) -> LoadCase | None:
    """If all loads are reversed together, and their stress is not just that of `case` with another sign."""
    is_linear = not any(isinstance(load, OneSidedLoad) for load in case.loads.values())
    if settings.min_factor >= 0 or (is_linear and not any(each.is_brittle for each in materials)):
        return None
    return load_case(case.name, case.loads, {label: -factor for label, factor in case.factors.items()})
