"""One increment of frictional contact, by the semi-smooth Newton method of Alart and Curnier (1991).

The solids are condensed onto the contacts, so an iteration is one small dense system, and the gaps close
exactly, with no penalty. A body that contact alone holds can move freely while nothing touches. Its motion
is therefore kept within a trust radius by springs to the last iterate, whose force ends at zero.
"""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

from ...core.arrays import chunks
from ..solver.triangle import Triangle

_MOST_ITERATIONS = 60
_TOLERANCE = 1e-7
"""Of the greatest nodal force: what may be left of each node's law."""
_BALANCED, _NEARLY_BALANCED = 1e-9, 1e-5
"""Of all the forces. The second does where only the mesh's noise pushes a body that is free to move."""
_SOFTNESSES = (1e3, 1e2, 10.0, 1.0, 0.0)
"""In the compliance of a node."""
_SPRINGS = 2.0 ** np.arange(12, -28, -1)
"""In the stiffness of a node."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Condensed:
    """`matrix` @ x + what the loads give is, for each unknown x in turn:

    for a node's normal force, its gap; for each of the two friction forces of a `rough` node, its slip; for a
    tie's force, its stretch; and for a motion, the force that is left over on it.
    """

    matrix: Triangle
    """Rows past the last motion do not count."""
    stiffness: np.ndarray
    """By node: about that of the solids under it. It weighs a gap against a force, and changes no answer."""
    rough: np.ndarray
    friction: np.ndarray
    """Of each of `rough`."""
    motions: slice
    """Each moves its body by about 1 mm."""
    far: float
    """A body that has moved so far has got away."""
    layer: np.ndarray
    """By unknown: what adds to the diagonal."""

    def times(self, x: np.ndarray) -> np.ndarray:
        return self.matrix @ x + self.layer * x

    @cached_property
    def tangents(self) -> np.ndarray:
        """(rough nodes, 2)."""
        return len(self.stiffness) + np.arange(2 * len(self.rough)).reshape(-1, 2)


@dataclass(frozen=True, eq=False, kw_only=True)
class Setting:
    """What holds throughout a load step."""

    has_friction: bool
    unknown: np.ndarray
    """The ties and motions that are solved for. The others keep their values."""
    idle: np.ndarray
    """A projector, over the motions among them, onto those that no contact can feel."""


@dataclass(frozen=True, eq=False)
class Iterate:
    outcome: Literal["converged", "runs away", "stuck"]
    x: np.ndarray
    is_sliding: np.ndarray
    """By rough node."""
    worst: int
    """The node whose law is least well met."""
    way: np.ndarray
    """Where a body runs away: its last move, by unknown. Then the force that drives it."""
    push: np.ndarray


def solve_increment(
    system: Condensed, setting: Setting, given: np.ndarray, guess: np.ndarray, radius: float, load: float
) -> Iterate:
    """Slips in `given` count from the last increment. `radius` is the first trust radius, `load` a force.

    Slender bodies that lie on one another peel apart by only a row of nodes in each iteration. So a second
    try starts with a soft layer between them, and hardens it.
    """
    found = _iterated(system, setting, given, guess, radius, load)
    if found.outcome != "stuck" or not len(system.stiffness):
        return found
    layer = np.zeros(len(guess))
    layer[: len(system.stiffness)] = 1 / system.stiffness
    layer[system.tangents] = layer[system.rough, None]
    for softness in _SOFTNESSES:
        softer = replace(
            system, layer=system.layer + softness * layer, stiffness=system.stiffness / (1 + softness)
        )
        tried = _iterated(softer, setting, given, guess, radius, load)
        if tried.outcome != "converged":
            break
        if not softness:
            return tried
        guess = tried.x
    return found


def _iterated(
    system: Condensed, setting: Setting, given: np.ndarray, guess: np.ndarray, radius: float, load: float
) -> Iterate:
    x, count, moving = (
        guess.copy(),
        len(system.stiffness),
        setting.unknown[setting.unknown >= system.motions.start],
    )
    ties = setting.unknown[setting.unknown < system.motions.start]
    noise = 1e-13 * (system.far + np.abs(given[:count]).max(initial=0)) * system.stiffness.max(initial=0)
    way, is_bounded, last, seen = np.zeros(len(moving)), False, None, set[bytes]()
    law, imbalance, length = _Law(system, setting, x, given), np.inf, 1.0
    for iteration in range(_MOST_ITERATIONS):
        push = law.w[moving] - setting.idle @ law.w[moving]
        scale, before, imbalance = (
            np.abs(x[:count]).sum() + load + noise,
            imbalance,
            float(np.linalg.norm(push)),
        )
        error = law.errors.max(initial=0) / (np.abs(x[:count]).max(initial=0) + noise / _TOLERANCE + 1e-300)
        is_balanced = imbalance <= (_NEARLY_BALANCED if imbalance > before / 2 else _BALANCED) * scale
        # A whole step meets the ties, which are linear. A guess may, if all else is in proportion too.
        stretch = np.abs(law.w[ties]).max(initial=0) * system.stiffness.max(initial=0)
        is_tied = length == 1 if iteration else stretch < _BALANCED * np.abs(x[:count]).sum()
        if is_tied and error < _TOLERANCE and is_balanced:
            return law.iterate("converged")
        is_unchanged = abs(imbalance - before) < min(2e-4 * scale, 0.1 * imbalance)
        is_steady = is_bounded and error < 1e-2 and is_unchanged and not is_balanced
        if is_steady and last is not None and law.sets == last.sets and law.is_clear_of(last, way):
            return law.iterate("runs away", moving, way, push)
        if np.abs(x - guess)[moving].max(initial=0) > 4 * system.far:
            return law.iterate("runs away" if error < 0.1 else "stuck", moving, way, push)
        step, reached = law.newton_step(last, moving, radius)
        if step is None:
            break
        turn = float(step[moving] @ way)
        radius = radius / 3 if turn < 0 and (reached or is_bounded) else radius * (4 if reached else 1)
        # The same sets again are a cycle, which a shorter step breaks.
        is_cycle = law.sets in seen and last is not None and law.sets != last.sets
        seen.add(law.sets)
        length, last, way, is_bounded = 1.0, law, step[moving], reached and turn >= 0
        law = _Law(system, setting, x + step, given)
        while (is_cycle or iteration > 25) and length > 0.1 and law.merit > last.merit > noise:
            length *= 0.45
            law = _Law(system, setting, x + length * step, given)
        x = law.x
    return law.iterate("stuck")


class _Law:
    """Signorini's and Coulomb's conditions at one iterate: a trial force, returned to what each allows."""

    def __init__(self, system: Condensed, setting: Setting, x: np.ndarray, given: np.ndarray) -> None:
        self._system, self._setting, self._given, self.x = system, setting, given, x
        self.w = w = system.times(x) + given
        stiffness, rough, tangents = system.stiffness, system.rough, system.tangents
        pressed = x[: len(stiffness)] - stiffness * w[: len(stiffness)]
        self.is_closed = pressed > -1e-12 * system.far * stiffness
        self._bounds = system.friction * setting.has_friction * pressed[rough].clip(0)
        trial = x[tangents] - stiffness[rough, None] * w[tangents]
        self._sizes = np.linalg.norm(trial, axis=1) + 1e-300
        self.directions = trial / self._sizes[:, None]
        self.is_gripping = self.is_closed[rough] & setting.has_friction
        self.is_sliding = self.is_gripping & (self._sizes > self._bounds * (1 - 1e-9) + 1e-290)
        self.errors = np.abs(x[: len(stiffness)] - pressed.clip(0))
        returned = self.directions * np.minimum(self._sizes, self._bounds)[:, None]
        self.errors[rough] += np.linalg.norm(x[tangents] - returned, axis=1)
        self.merit = float(np.linalg.norm(self.errors))
        self.sets = np.packbits(np.append(self.is_closed, self.is_sliding)).tobytes()

    def iterate(
        self,
        outcome: Literal["converged", "runs away", "stuck"],
        moving: np.ndarray | slice = slice(0),
        *motion: np.ndarray,
    ) -> Iterate:
        way, push = np.zeros((2, len(self.x)))
        way[moving], push[moving] = motion or (0, 0)
        worst = int(self.errors.argmax()) if len(self.errors) else 0
        return Iterate(outcome, self.x, self.is_sliding, worst, way, push)

    def is_clear_of(self, last: "_Law", way: np.ndarray) -> bool:
        """Whether the body could go on as it just did, and get away before a node closes or sticks."""
        tangents = self._system.tangents[self.is_sliding]
        forces, slips = self.x[tangents], self.w[tangents] - last.w[tangents]
        # Where friction does work, the move takes slip back.
        if (forces * slips).sum(axis=1).clip(0).sum() > 0.01 * np.abs(forces).sum() * np.linalg.norm(way):
            return False
        gaps, before = (each.w[: len(self.is_closed)][~self.is_closed] for each in (self, last))
        return bool((gaps * np.linalg.norm(way) > (before - gaps) * 2 * self._system.far).all())

    def newton_step(
        self, last: "_Law | None", moving: np.ndarray, radius: float
    ) -> tuple[np.ndarray | None, bool]:
        """None if its matrix is singular. And whether the trust radius has held it back."""
        system, setting = self._system, self._setting
        closed, gripping = np.flatnonzero(self.is_closed), np.flatnonzero(self.is_gripping)
        unknown = np.concatenate([closed, system.tangents[gripping].ravel(), setting.unknown])
        x = self.x.copy()
        x[: len(system.stiffness) + system.tangents.size] = 0
        x[unknown] = self.x[unknown]
        if not len(unknown):
            return x - self.x, False
        diagonal = system.matrix.diagonal()[: len(x)] + system.layer
        spring = float(np.median(system.stiffness)) if len(system.stiffness) else -diagonal.min()
        rows, residual = system.matrix.square(unknown), (system.times(x) + self._given)[unknown]
        rows[np.diag_indices(len(rows))] += system.layer[unknown]
        first, ties, motions = len(closed), len(closed) + 2 * len(gripping), len(unknown) - len(moving)
        # Each row ends as a force.
        scales = np.full(len(rows), spring)
        scales[:first], scales[motions:] = system.stiffness[closed], 1
        scales[first:ties] = system.stiffness[system.rough[gripping]].repeat(2)
        rows *= scales[:, None]
        residual *= scales
        self._slide(rows, residual, x, last, closed, gripping)
        rows[motions:] -= setting.idle @ rows[motions:]
        residual[motions:] -= setting.idle @ residual[motions:]
        rows[motions:, motions:] -= spring * (np.eye(len(moving)) + setting.idle)
        loads = np.zeros((len(unknown), 1 + len(moving)))
        loads[:, 0], loads[motions:, 1:] = -residual, spring * np.eye(len(moving))
        with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
            factors = lu_factor(rows.T, overwrite_a=True, check_finite=False)
        solved = lu_solve(factors, loads, trans=1, check_finite=False)
        if not np.isfinite(solved).all():
            return None, False
        # The step for any other spring follows from this (Woodbury). The softest within the radius wins.
        softened = np.eye(len(moving)) + (1 - _SPRINGS)[:, None, None] * solved[motions:, 1:]
        moves = np.linalg.solve(softened, solved[None, motions:, :1])[..., 0]
        beyond = np.flatnonzero(np.linalg.norm(moves, axis=1) > radius)
        best = max(beyond[0] - 1, 0) if len(beyond) else -1
        x[unknown] += solved[:, 0] - (1 - _SPRINGS[best]) * solved[:, 1:] @ moves[best]
        return x - self.x, bool(len(beyond))

    def _slide(
        self,
        rows: np.ndarray,
        residual: np.ndarray,
        x: np.ndarray,
        last: "_Law | None",
        closed: np.ndarray,
        gripping: np.ndarray,
    ) -> None:
        """Turns the rows of sliding nodes from "no slip" into "the full friction, against the slip"."""
        system, slides = self._system, self.is_sliding
        if last is not None:
            # A slip that reverses has passed through sticking, which Newton's step would jump over for ever.
            slides = slides & ~(last.is_sliding & ((last.directions * self.directions).sum(axis=1) < 0))
        self.is_sliding = slides
        nodes, own = (
            np.flatnonzero(slides),
            len(closed) + 2 * np.flatnonzero(slides[gripping])[:, None] + np.arange(2),
        )
        along, friction = self.directions[nodes], system.friction[nodes, None]
        across = (np.eye(2) - along[:, :, None] * along[:, None]) * (self._bounds / self._sizes)[
            nodes, None, None
        ]
        for part in chunks(len(own), 64):
            rows[own[part]] = across[part] @ rows[own[part]]
        rows[own[:, :, None], own[:, None]] += np.eye(2) - across
        rows[own, np.searchsorted(closed, system.rough[nodes])[:, None]] -= friction * along
        forces = x[system.tangents[nodes]]
        residual[own] = np.einsum("nij,nj->ni", across, residual[own] - forces)
        residual[own] += forces - friction * along * x[system.rough[nodes], None]
