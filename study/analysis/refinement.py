"""Solves on finer and finer meshes until every tracked value has its band, or the budget is spent."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Self, TypeVar

import numpy as np

from ...core.checks import Convergence
from ...core.errors import ComputeError
from ...core.machine.memory import affordable_unknowns
from ...core.mesh.mesh import Mesh
from ...fem import Structure
from ...geometry import Mesher
from ...verify.convergence import (
    ACCURACY_REACHED,
    Estimate,
    Level,
    error_band,
    keeps_growing,
    likely_band,
    one_mesh_doubt,
)
from ...verify.strength.corners import REFERENCE_RADIUS, sharpened
from ..tracking import Key, Tracked, TrackedValue
from .energy_sizes import away_from_edges, graded_to_edges
from .part_study import PartStudy

MAX_MESHES = 8

# Aim below the goal, since a step that just misses it costs a whole further mesh.
_AIM = 0.65
# On a large mesh such a miss costs most of the run, and among many open values one is likely to miss.
_LARGE_MESH, _MANY_OPEN, _LOW_AIM = 250_000, 4, 0.52
# A value whose first mesh indicates less than this share of its goal needs no finer elements of its own.
_SURE = 0.2
# Two meshes must differ by this much in size before their difference says anything.
_GENTLEST_STEP = 0.75
_STRONGEST_STEP = 0.33
# A band that is so many times too wide needs more than the strongest step.
_TWO_STEPS = 1 / _STRONGEST_STEP**2
# What a submodel takes from a first mesh errs with the cube of the size at least, not the square.
_SUBMODEL_POWER = 2 / 3
# A band this near its goal is refined along with the others, or the next remeshing may push it over.
_NEARLY_OPEN = 0.85
# Fine elements in a coarse surround read 2 % high at a fillet, however fine they are. So sizes grow slowly
# away from a stress, and more slowly at each step, which lets the surround's error show in the change.
_GRADATION = 0.3
_GRADATION_DECAY = 0.87
# The mesher turns the least change of size into another mesh. Rounded factors keep the solver's round-off,
# which varies with the number of threads, from changing the result.
_STEPS_AN_OCTAVE = 16

Solved = TypeVar("Solved")


@dataclass(frozen=True, eq=False)
class Indicators:
    """What one mesh says about the next."""

    tracked: Sequence[Tracked]
    """By load case."""
    element_error: np.ndarray
    """Squared, in the energy norm, as a share of the energy."""
    near_singularity: np.ndarray | None = None
    """A mask of elements, which no stress is worth refining."""
    on_edges: np.ndarray | None = None
    """(elements, 4): a mask of their corners on the singular edges themselves."""
    factors: np.ndarray | float = 1.0
    """Wanted size over present size, whatever the errors are."""
    gradation: float = _GRADATION
    strongest_step: float = _STRONGEST_STEP


@dataclass
class _Series:
    """One value over the meshes."""

    last: TrackedValue
    levels: list[Level] = field(default_factory=list)
    steps: int = 0
    """How often the mesh was refined for it, if it is a stress."""

    def append(self, tracked: TrackedValue, element_sizes: np.ndarray) -> None:
        coarseness = tracked.energy_error
        if tracked.elements is not None and len(tracked.elements):
            weights = np.broadcast_to(tracked.shares, tracked.elements.shape) + 1e-12
            log_size = np.average(np.log(element_sizes[tracked.elements]), weights=weights)
            coarseness = float(np.exp(2 * log_size))
        self.last = tracked
        self.levels.append(Level(tracked.value, coarseness, tracked.energy_error, tracked.jump))

    @property
    def is_singular(self) -> bool:
        return self.last.singular or (self.last.elements is not None and keeps_growing(self.levels))

    def estimate(self, unknowns: Sequence[int]) -> Estimate:
        last, levels = self.last, self.levels
        error = None if self.is_singular else error_band(levels)
        convergence: Convergence = "singular" if self.is_singular else "single_mesh"
        if error is not None:
            error += last.extra_error
            convergence = "converged" if error <= last.goal else "unconverged"
        history = tuple(zip(unknowns[-len(levels) :], (level.value for level in levels), strict=True))
        added = last.extra_error
        if self.is_singular and last.elements is not None:
            added += last.value * max(sharpened(math.sqrt(levels[-1].coarseness), REFERENCE_RADIUS) - 1, 0)
        below, above = one_mesh_doubt(levels[-1])
        doubt = below + added, above + added
        return Estimate(
            value=last.value, error=error, convergence=convergence, at=last.at, history=history, doubt=doubt
        )

    def excess(self, band: Callable[[Sequence[Level]], float | None] = error_band) -> float:
        """The mesh's part of the band, over what the goal leaves for it."""
        goal, extra = self.last.goal - self.last.uplift, self.last.extra_error - self.last.uplift
        room = goal - extra if extra < 0.8 * goal else goal
        return (band(self.levels) or 0.0) / max(room, 1e-300)


class Refinement:
    """The last mesh, and each value's course over all of them."""

    def __init__(self, structure: Structure, indicators: Indicators) -> None:
        self.unknowns: list[int] = []
        self.stop_reason, self.budget_spent = "", False
        self.mesh_time = self.solve_time = 0.0
        self._series: list[dict[Key, _Series]] = [{} for _ in indicators.tracked]
        self.record(structure, indicators)

    def record(self, structure: Structure, indicators: Indicators) -> None:
        self.structure, self.mesh, self.indicators = structure, structure.mesh, indicators
        self.unknowns.append(self.mesh.unknowns)
        sizes = self.mesh.element_sizes()
        for series, tracked in zip(self._series, indicators.tracked, strict=True):
            for key, value in tracked.items():
                series.setdefault(key, _Series(value)).append(value, sizes)

    def stop(self, reason: str, budget_spent: bool = True) -> Self:
        self.stop_reason, self.budget_spent = reason, budget_spent
        return self

    def estimates(self, load_case: int) -> dict[Key, Estimate]:
        series = self._series[load_case]
        return {key: series[key].estimate(self.unknowns) for key in self.indicators.tracked[load_case]}

    def steering(self) -> list[_Series]:
        cases = zip(self._series, self.indicators.tracked, strict=True)
        present = (series[key] for series, tracked in cases for key in tracked)
        return [series for series in present if series.last.steers and not series.is_singular]

    @property
    def has_wide_bands(self) -> bool:
        return any(series.estimate(self.unknowns).convergence == "unconverged" for series in self.steering())


def refine(
    study: PartStudy, structure: Structure, solve: Callable[[Structure], tuple[Solved, Indicators]]
) -> tuple[Solved, Refinement]:
    """What `solve` gave on the last mesh of a series that starts with that of `structure`.

    A finer mesh that cannot be made or solved ends the series; it loses nothing.
    """
    mesher, settings, progress, started = study.mesher, study.part.mesh, study.progress, time.perf_counter()
    progress(f"solving mesh 1, {structure.mesh.unknowns:,} DOF")
    solved, indicators = solve(structure)
    state = Refinement(structure, indicators)
    state.solve_time = last_step = time.perf_counter() - started
    if not (settings.refine and mesher.can_refine):
        reason = "the mesh is a file" if settings.refine else "mesh.refine is false"
        return solved, state.stop(reason, budget_spent=False)
    while len(state.unknowns) < 2 or any(series.excess() > 1 for series in state.steering()):
        now = time.perf_counter()
        # The first step's time is mostly start-up, so it is capped at the rate of a slow solve.
        seconds_each = min(last_step / state.mesh.unknowns, 1e-4 if len(state.unknowns) == 1 else math.inf)
        seconds_left = settings.max_time - (now - started)
        limits = {
            f"mesh.max_unknowns ({settings.max_unknowns:,}) is reached": settings.max_unknowns,
            "no finer mesh fits in memory": affordable_unknowns(study.model.analysis.engine),
            f"mesh.max_time ({settings.max_time:g} s) is spent": seconds_left / seconds_each,
        }
        reason = min(limits, key=lambda name: limits[name])
        step = _within_budget(mesher, state.mesh, *_next_step(state), limits[reason])
        if step is None or len(state.unknowns) >= MAX_MESHES:
            return solved, state.stop(reason if step is None else f"{MAX_MESHES} meshes were solved")
        try:
            progress(f"making mesh {len(state.unknowns) + 1}")
            factors, gradations, likely = step
            finer = mesher.refine(state.mesh, factors, gradations, partial(study.prepare_for, likely))
            meshed = time.perf_counter()
            state.mesh_time += meshed - now
            if finer.unknowns > min(settings.max_unknowns, affordable_unknowns(study.model.analysis.engine)):
                return solved, state.stop(reason)
            progress(f"solving mesh {len(state.unknowns) + 1}, {finer.unknowns:,} DOF")
            structure = study.structure_on(finer)
            solved, indicators = solve(structure)
        except ComputeError as error:
            return solved, state.stop(f"a finer mesh failed ({str(error).rstrip('.')})")
        state.record(structure, indicators)
        state.solve_time += time.perf_counter() - meshed
        last_step = time.perf_counter() - now
    return solved, state.stop(ACCURACY_REACHED, budget_spent=False)


def _next_step(state: Refinement) -> tuple[np.ndarray, np.ndarray]:
    """Wanted over present size, by element or by corner; and how fast sizes may grow from each element."""
    is_first, least = len(state.unknowns) == 1, state.indicators.strongest_step
    gradations = np.ones(len(state.mesh.tets))
    factors = state.indicators.factors * gradations
    are_many_open = sum(each.excess() > 1 for each in state.steering()) >= _MANY_OPEN
    aim = _LOW_AIM if are_many_open or state.mesh.unknowns > _LARGE_MESH else _AIM
    energy_ratio, whole_mesh_is_open = 0.5 if is_first else 0.8, False
    # Where one step cannot close every band, the others have two steps as well.
    is_halfway = is_first and any(each.excess(likely_band) > _TWO_STEPS for each in state.steering())
    for series in state.steering():
        tracked, excess = series.last, max(series.excess(likely_band), 1e-9)
        if (excess < _SURE) if is_first else (series.excess() < _NEARLY_OPEN):
            continue
        whole_mesh_excess = tracked.energy_error * abs(tracked.value) / max(tracked.goal, 1e-300)
        needed = excess if tracked.elements is None else whole_mesh_excess
        energy_ratio = min(energy_ratio, 0.6, _AIM / max(needed, 1e-9))
        whole_mesh_is_open |= needed > 1
        if tracked.elements is not None:
            # The error of a stress goes with the square of the size.
            power = _SUBMODEL_POWER if is_first and tracked.is_resolved_apart else 1.0
            cut = (aim / excess) ** (0.5 if is_halfway else power)
            wanted = min(cut, _GENTLEST_STEP**2) / np.maximum(tracked.shares, 1e-9)
            own = np.broadcast_to(np.clip(np.sqrt(wanted), least, 1.0), tracked.elements.shape)
            np.minimum.at(factors, tracked.elements, own)
            gradation = state.indicators.gradation * _GRADATION_DECAY**series.steps
            if not tracked.is_resolved_apart:
                np.minimum.at(gradations, tracked.elements[own < 0.9], gradation)
            series.steps += 1
    known, ratio = state.indicators, max(energy_ratio, 0.12)
    if whole_mesh_is_open and known.on_edges is not None and known.on_edges.any():
        # A third mesh will be needed, so a finer second one would be wasted.
        graded = graded_to_edges(known.element_error, max(ratio, 0.3 * is_first), known.on_edges)
        return np.minimum(factors[:, None], graded), gradations
    return np.minimum(
        factors, away_from_edges(known.element_error, ratio, known.near_singularity)
    ), gradations


def _within_budget(
    mesher: Mesher, mesh: Mesh, factors: np.ndarray, gradations: np.ndarray, unknowns: float
) -> tuple[np.ndarray, np.ndarray, int] | None:
    """The step, softened until the mesh fits, and its likely unknowns. None if too small to learn from."""
    for strength in (1.0, 0.85, 0.7, 0.55, 0.4):
        rounded = 2 ** (np.round(strength * np.log2(factors) * _STEPS_AN_OCTAVE) / _STEPS_AN_OCTAVE)
        step = rounded, gradations / strength**0.5
        if step[0].min() > 0.85 and strength < 1:
            break
        if (likely := mesher.predict_unknowns(mesh, *step)) * 1.15 <= unknowns:
            return *step, likely
    return None
