"""Solves on finer and finer meshes until every watched value has its band, or the budget is spent."""

import math
import time
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from ...core.checks import Convergence
from ...core.errors import ComputeError
from ...core.machine.memory import affordable_unknowns
from ...core.mesh.mesh import Mesh
from ...core.tables.schema import Vector
from ...geometry.mesher import Mesher
from ...verify.convergence import Estimate, Level, error_band, keeps_growing, likely_band
from ..case.tables import MeshSettings
from ..progress import Progress

MAX_MESHES = 8
ACCURACY_REACHED = "the accuracy is reached"

# Aim below the goal, since a step that just misses it costs a whole further mesh.
_AIM = 0.65
# On a large mesh such a miss costs most of the run, so the aim is lower still.
_LARGE_MESH, _AIM_WHEN_LARGE = 250_000, 0.52
# A value whose first mesh indicates less than this share of its goal needs no finer elements of its own.
_SURE = 0.2
# Two meshes must differ by this much in size before their difference says anything.
_GENTLEST_STEP = 0.75
_STRONGEST_STEP = 0.33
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
class TrackedValue:
    """A value on one mesh, and what refinement owes it."""

    value: float
    goal: float
    """The band to reach, in the value's unit."""
    energy_error: float
    at: Vector | None = None
    elements: np.ndarray | None = None
    """Those that decide a stress. None for a value that hangs on the whole mesh, such as a deflection."""
    shares: np.ndarray | float = 1.0
    """For each of them, its own part of the error as a share of the worst."""
    jump: float = 0.0
    steers: bool = True
    singular: bool = False
    extra_error: float = 0.0
    """What no mesh can reduce, such as the modes left out of a transient analysis."""


@dataclass(frozen=True, eq=False)
class MeshResult(Generic[Solved]):
    """What one mesh gave."""

    solved: Solved
    tracked: Mapping[Hashable, TrackedValue]
    element_error: np.ndarray
    """Squared, in the energy norm, as a share of the energy."""
    near_singularity: np.ndarray | None = None
    """A mask of elements, which no stress is worth refining."""
    factors: np.ndarray | float = 1.0
    """Wanted size over present size, whatever the errors are."""


@dataclass
class Refinement(Generic[Solved]):
    """The last mesh, and each value's course over all of them."""

    mesh: Mesh
    mesh_result: MeshResult[Solved]
    unknowns: list[int] = field(default_factory=list)
    levels: dict[Hashable, list[Level]] = field(default_factory=dict)
    steps: Counter[Hashable] = field(default_factory=Counter)
    """How often the mesh was refined for each stress."""
    stop_reason: str = ""
    budget_spent: bool = False
    mesh_time: float = 0.0
    solve_time: float = 0.0

    def record(self, mesh: Mesh, mesh_result: MeshResult[Solved]) -> None:
        self.mesh, self.mesh_result = mesh, mesh_result
        self.unknowns.append(mesh.unknowns)
        sizes = mesh.element_sizes()
        for key, tracked_value in mesh_result.tracked.items():
            coarseness = tracked_value.energy_error
            if tracked_value.elements is not None and len(tracked_value.elements):
                weights = np.broadcast_to(tracked_value.shares, tracked_value.elements.shape) + 1e-12
                coarseness = float(
                    np.exp(2 * np.average(np.log(sizes[tracked_value.elements]), weights=weights))
                )
            self.levels.setdefault(key, []).append(
                Level(tracked_value.value, coarseness, tracked_value.energy_error, tracked_value.jump)
            )

    def is_singular(self, key: Hashable) -> bool:
        tracked_value = self.mesh_result.tracked[key]
        return tracked_value.singular or (
            tracked_value.elements is not None and keeps_growing(self.levels[key])
        )

    def estimate(self, key: Hashable) -> Estimate:
        tracked_value, levels = self.mesh_result.tracked[key], self.levels[key]
        error = None if self.is_singular(key) else error_band(levels)
        convergence: Convergence = "singular" if self.is_singular(key) else "single_mesh"
        if error is not None:
            error += tracked_value.extra_error
            convergence = "converged" if error <= tracked_value.goal else "unconverged"
        history = tuple(zip(self.unknowns[-len(levels) :], (level.value for level in levels), strict=True))
        return Estimate(
            value=tracked_value.value,
            error=error,
            convergence=convergence,
            at=tracked_value.at,
            history=history,
        )

    def excess(self, key: Hashable, band: Callable[[Sequence[Level]], float | None] = error_band) -> float:
        """The mesh's part of the band, over what the goal leaves for it."""
        tracked_value = self.mesh_result.tracked[key]
        room = (
            tracked_value.goal - tracked_value.extra_error
            if tracked_value.extra_error < 0.8 * tracked_value.goal
            else tracked_value.goal
        )
        return (band(self.levels[key]) or 0.0) / max(room, 1e-300)

    def steering(self) -> list[Hashable]:
        return [
            key
            for key, tracked_value in self.mesh_result.tracked.items()
            if tracked_value.steers and not self.is_singular(key)
        ]


def refine(
    mesher: Mesher,
    mesh: Mesh,
    mesh_result: Callable[[Mesh], MeshResult[Solved]],
    settings: MeshSettings,
    progress: Progress,
) -> Refinement[Solved]:
    """Starts from `mesh`. A finer mesh that cannot be made or solved ends the series; it loses nothing."""
    started = time.perf_counter()
    progress(f"solving mesh 1, {mesh.unknowns:,} unknowns")
    state = Refinement(mesh, mesh_result(mesh))
    state.record(mesh, state.mesh_result)
    state.solve_time = last_step = time.perf_counter() - started
    if not (settings.refine and mesher.can_refine):
        state.stop_reason = "the mesh is a file" if settings.refine else "mesh.refine is false"
        return state
    while len(state.unknowns) < 2 or any(state.excess(key) > 1 for key in state.steering()):
        now = time.perf_counter()
        # The first step's time is mostly start-up, so it is capped at the rate of a slow solve.
        seconds_each = min(last_step / state.mesh.unknowns, 1e-4 if len(state.unknowns) == 1 else math.inf)
        limits = {
            f"mesh.max_unknowns ({settings.max_unknowns:,}) is reached": settings.max_unknowns,
            "the memory holds no finer mesh": affordable_unknowns(),
            f"mesh.max_time ({settings.max_time:g} s) is spent": (settings.max_time - (now - started))
            / seconds_each,
        }
        reason = min(limits, key=lambda name: limits[name])
        step = _within_budget(mesher, state.mesh, *_next_step(state), limits[reason])
        if step is None or len(state.unknowns) >= MAX_MESHES:
            return _stopped(state, reason if step is None else f"{MAX_MESHES} meshes were solved")
        try:
            progress(f"making mesh {len(state.unknowns) + 1}")
            finer = mesher.refine(state.mesh, *step)
            meshed = time.perf_counter()
            state.mesh_time += meshed - now
            if finer.unknowns > min(settings.max_unknowns, affordable_unknowns()):
                return _stopped(state, reason)
            progress(f"solving mesh {len(state.unknowns) + 1}, {finer.unknowns:,} unknowns")
            state.record(finer, mesh_result(finer))
        except ComputeError as error:
            return _stopped(state, f"a finer mesh failed ({str(error).rstrip('.')})")
        state.solve_time += time.perf_counter() - meshed
        last_step = time.perf_counter() - now
    state.stop_reason = ACCURACY_REACHED
    return state


def _stopped(state: Refinement[Solved], reason: str) -> Refinement[Solved]:
    state.stop_reason, state.budget_spent = reason, True
    return state


def _next_step(state: Refinement[Solved]) -> tuple[np.ndarray, np.ndarray]:
    """For each element, wanted size over present size, and how fast sizes may grow away from it."""
    mesh_result, is_first = state.mesh_result, len(state.unknowns) == 1
    gradations = np.ones(len(state.mesh.tets))
    factors = mesh_result.factors * gradations
    aim = _AIM_WHEN_LARGE if state.mesh.unknowns > _LARGE_MESH else _AIM
    energy_ratio, motion_is_open = 0.5 if is_first else 0.8, False
    for key in state.steering():
        tracked_value, excess = mesh_result.tracked[key], max(state.excess(key, likely_band), 1e-9)
        if (excess < _SURE) if is_first else (state.excess(key) < _NEARLY_OPEN):
            continue
        whole_mesh_excess = (
            tracked_value.energy_error * abs(tracked_value.value) / max(tracked_value.goal, 1e-300)
        )
        needed = excess if tracked_value.elements is None else whole_mesh_excess
        energy_ratio = min(energy_ratio, 0.6, _AIM / max(needed, 1e-9))
        motion_is_open |= needed > 1
        if tracked_value.elements is not None:
            # The error of a stress goes with the square of the size.
            wanted = min(aim / excess, _GENTLEST_STEP**2) / np.maximum(tracked_value.shares, 1e-9)
            own = np.broadcast_to(
                np.clip(np.sqrt(wanted), _STRONGEST_STEP, 1.0), tracked_value.elements.shape
            )
            np.minimum.at(factors, tracked_value.elements, own)
            state.steps[key] += 1
            gradation = _GRADATION * _GRADATION_DECAY ** (state.steps[key] - 1)
            np.minimum.at(gradations, tracked_value.elements[own < 0.9], gradation)
    return np.minimum(
        factors, _equidistributed(mesh_result, max(energy_ratio, 0.12), motion_is_open)
    ), gradations


def _equidistributed(mesh_result: MeshResult[Solved], ratio: float, include_singular: bool) -> np.ndarray:
    """The factors that cut the energy error by `ratio` with the fewest new elements.

    An element's squared error goes with the fourth power of its size, and their number with the inverse cube,
    so the best factor goes with error^(-1/7). Beside a singular edge the gain is only about the first power.
    """
    error = mesh_result.element_error + 1e-300
    singular = (
        np.zeros(len(error), bool) if mesh_result.near_singularity is None else mesh_result.near_singularity
    )
    counted = np.ones_like(singular) if include_singular or singular.all() else ~singular
    least = np.where(singular, 0.45 if include_singular else 0.85, 0.5)
    power = np.where(singular, 2.0, 4.0)
    shape = (error / error[counted].max()) ** (-1 / 7)
    low, high = 0.05, 1.0
    for _ in range(12):
        scale = math.sqrt(low * high)
        left = (error * np.clip(scale * shape, least, 1.0) ** power)[counted].sum() / error[counted].sum()
        low, high = (scale, high) if left < ratio else (low, scale)
    return np.clip(low * shape, least, 1.0)


def _within_budget(
    mesher: Mesher, mesh: Mesh, factors: np.ndarray, gradations: np.ndarray, unknowns: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """The step, softened until the mesh fits; None if what fits would be too small a step to learn from."""
    for strength in (1.0, 0.85, 0.7, 0.55, 0.4):
        rounded = 2 ** (np.round(strength * np.log2(factors) * _STEPS_AN_OCTAVE) / _STEPS_AN_OCTAVE)
        step = rounded, gradations / strength**0.5
        if step[0].min() > 0.85 and strength < 1:
            break
        if mesher.predict_unknowns(mesh, *step) * 1.15 <= unknowns:
            return step
    return None
