"""Follows the loads from step to step in increments, up to their end or to the load at which a body gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .newton import Condensed, Iterate, Setting, solve_increment

_SMALLEST_INCREMENT = 1 / 256
"""Of a step."""
_MOST_MISSES = 3
"""Estimates of a limit that may prove too high in a row, before it is bracketed."""
LIMIT_TOLERANCE = 1e-3
"""Of a step's loads where a body gives: the last that is shown to hold is within twice this of the limit."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Stage:
    """One step of the loading. Amounts are by column of `Loading.columns`."""

    name: str
    amounts: np.ndarray
    """At its end."""
    setting: Setting


@dataclass(frozen=True, eq=False)
class Loading:
    system: Condensed
    unloaded: np.ndarray
    """The gaps as drawn, in the place of the system's results."""
    columns: np.ndarray
    """(unknowns, loads): what a unit of each load adds."""
    mutual: np.ndarray
    """(loads, loads): the work of each on the displacement of each, with all contacts open."""
    sizes: np.ndarray
    """Of each load, in N."""
    bolts: int
    """How many. Their tensions are the last loads, and their overlaps the first motions."""


@dataclass(frozen=True, eq=False)
class State:
    """In equilibrium."""

    stage: int
    share: float
    amounts: np.ndarray
    x: np.ndarray
    w: np.ndarray
    is_sliding: np.ndarray


@dataclass(frozen=True, eq=False)
class Stop:
    """Why a stage was not followed to its end."""

    stage: int
    share: float
    """At which the body gives, or which was not reached."""
    iterate: Iterate


@dataclass(frozen=True, eq=False)
class Path:
    stages: Sequence[Stage]
    states: Sequence[State]
    """From the first equilibrium on."""
    stop: Stop | None

    @property
    def ends(self) -> list[State]:
        """The last state of each stage that has one."""
        return list({state.stage: state for state in self.states}.values())


def follow(
    loading: Loading,
    stages: Sequence[Stage],
    increments: int,
    report: Callable[[str], None],
    start: State | None = None,
) -> Path:
    """A stage without friction does not depend on the way to its end, but may be given increments."""
    system, states = loading.system, list[State]()
    zeros = np.zeros(len(loading.unloaded))
    state = start or State(
        0, 0.0, 0 * stages[0].amounts, zeros, loading.unloaded, np.zeros(len(system.rough), bool)
    )
    for index, stage in enumerate(stages):
        # A bolt is tightened on from the tension that earlier steps have given it.
        origin, rows = state.amounts.copy(), system.motions.start + np.arange(loading.bolts)
        origin[len(origin) - loading.bolts :] -= state.w[rows] * np.isin(rows, stage.setting.unknown)
        change = stage.amounts - origin
        share, rate, size = 0.0, zeros, 1 / increments if change.any() else 1.0
        gives: Stop | None = None
        ceiling, failed_from, misses = np.inf, 0.0, 0
        while share < 1:
            target = min(share + size, 1.0)
            if gives is not None:
                below, above = gives.share * (1 + np.array([-1, 1]) * LIMIT_TOLERANCE)
                # A long increment can run away where short ones would not.
                is_shown = ceiling <= above * (1 + 1e-9) and failed_from >= below * (1 - 1e-9)
                if is_shown or ceiling <= 1e-6:
                    return Path(stages, states, gives)
                target = min(target, below if share < below * (1 - 1e-9) else min(above, 1.0))
            report(f"{stage.name}, {target:.0%}" if change.any() else stage.name)
            amounts = origin + target * change
            found = _increment(loading, stage.setting, state, amounts, (target - share) * rate)
            if found.outcome == "converged":
                rate = (found.x - state.x) / (target - share) * bool(state.x.any() or share)
                w = system.times(found.x) + loading.unloaded + loading.columns @ amounts
                share, state = target, State(index, target, amounts, found.x, w, found.is_sliding)
                states.append(state)
                size = min(2 * size, 1 / increments)
                if share >= ceiling:
                    gives, ceiling = None, np.inf
                elif gives is not None and share > gives.share:
                    gives = Stop(index, (share + ceiling) / 2, gives.iterate)
            elif found.outcome == "runs away" and change.any():
                # By virtual work along the way that it runs, the loads are too high by this much.
                work = found.way @ loading.columns @ change
                limit = target - float(found.way @ found.push / work) if work > 0 else -1.0
                # Once it has left, nothing shows the grip that a wedge had on it.
                is_gripped = limit < 1e-3 * LIMIT_TOLERANCE and state.x[system.tangents].any()
                if limit < share - LIMIT_TOLERANCE * target or target > 0.999 * ceiling or is_gripped:
                    limit = (share + target) / 2
                # A force just outside its cone of friction seems only a little too high, however low it is.
                misses = misses + 1 if share == failed_from else 1
                if misses > _MOST_MISSES:
                    limit = min(limit, share + (target - share) / (2 if share else 30))
                failed_from = share
                is_hopeless = max(limit, share) < 1e-3 * LIMIT_TOLERANCE
                ceiling, gives = 0.0 if is_hopeless else target, Stop(index, max(limit, share), found)
            elif gives is not None and share > 0.98 * ceiling:
                return Path(stages, states, Stop(index, min(gives.share, ceiling), gives.iterate))
            elif target - share > _SMALLEST_INCREMENT * max(share, 0.02) and change.any():
                size, rate = (target - share) / 3, zeros
            else:
                return Path(stages, states, Stop(index, target, found))
    return Path(stages, states, None)


def _increment(
    loading: Loading, setting: Setting, last: State, amounts: np.ndarray, drift: np.ndarray
) -> Iterate:
    """`drift` is the change that the last increment leads one to expect."""
    system, count = loading.system, len(loading.system.stiffness)
    given = loading.unloaded + loading.columns @ amounts
    given[system.tangents] -= last.w[system.tangents]
    closing = np.abs(loading.columns[:count] @ (amounts - last.amounts)).max(initial=0)
    radius = max(2 * closing, 3 * float(np.linalg.norm(drift[system.motions])), 1e-4 * system.far)
    return solve_increment(
        system, setting, given, last.x + drift, radius, float(np.abs(amounts) @ loading.sizes)
    )
