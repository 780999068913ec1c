"""Damped oscillators, started from rest and solved exactly for loads that are linear between knots."""

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Oscillators:
    """Each obeys q'' + 2 damping circular q' + circular^2 (q - s) = 0, where s is its static deflection.

    Between two knots, q is a straight line that lags behind s, plus a free vibration.
    """

    circular: np.ndarray
    damping: np.ndarray
    knots: np.ndarray
    static: np.ndarray
    """(knots, k)."""
    lag: np.ndarray
    """(intervals, k): of that line behind s."""
    start: np.ndarray
    """(intervals, k, 2): the free vibration's offset and speed at the start of each interval."""

    @classmethod
    def driven(
        cls, circular: np.ndarray, damping: np.ndarray, knots: np.ndarray, static: np.ndarray
    ) -> "Oscillators":
        """By static deflections (knots, k)."""
        rate = np.diff(static, axis=0) / np.diff(knots)[:, None]
        lag = 2 * damping / circular * rate
        # q and its speed are continuous, so the free vibration takes up each jump of the line.
        jumps = np.diff(np.stack([lag, -rate], axis=-1), axis=0, prepend=0)
        jumps[0, :, 0] -= static[0]
        elapsed = np.diff(knots[:-1], prepend=knots[0])
        return cls(circular, damping, knots, static, lag, _accumulated(circular, damping, elapsed, jumps))

    def excess(self, times: np.ndarray) -> np.ndarray:
        """(times, k): q - s."""
        interval, state = self._vibration(times)
        return state[..., 0] - self.lag[interval]

    def chord_error(self, times: np.ndarray, widths: np.ndarray) -> np.ndarray:
        """(times, k): how far q may stray from a straight line over steps that hold no knot."""
        offset, speed = np.moveaxis(self._vibration(times)[1], -1, 0)
        # A free vibration and its derivatives all lose energy, so their amplitudes at the start bound them.
        speed = speed / self.circular
        bend = offset + 2 * self.damping * speed
        curvature = np.hypot(bend, speed - 2 * self.damping * bend)
        return np.minimum(2 * np.hypot(offset, speed), curvature * (self.circular * widths[:, None]) ** 2 / 8)

    def _vibration(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        interval = np.clip(np.searchsorted(self.knots, times, side="right") - 1, 0, len(self.lag) - 1)
        return interval, _after(
            self.circular, self.damping, times - self.knots[interval], self.start[interval]
        )


def _after(circular: np.ndarray, damping: np.ndarray, elapsed: np.ndarray, state: np.ndarray) -> np.ndarray:
    """The offset and speed (t, k, 2) of a free vibration, a time (t,) after it had `state`."""
    time = elapsed[:, None]
    cosine, sine = np.empty((2, len(elapsed), len(circular)))
    under, root = damping < 1, np.sqrt(np.abs(1 - damping**2))
    decay, phase = np.exp(-(damping * circular)[under] * time), (root * circular)[under] * time
    cosine[:, under], sine[:, under] = decay * np.cos(phase), decay * time * np.sinc(phase / np.pi)
    # Written with the slow decay, so that neither critical nor very heavy damping loses digits.
    slow = np.exp(-circular[~under] / (damping + root)[~under] * time)
    gap = np.maximum(2 * (root * circular)[~under] * time, 1e-300)
    cosine[:, ~under], sine[:, ~under] = slow * (1 + np.exp(-gap)) / 2, slow * time * (-np.expm1(-gap) / gap)
    offset, speed, drag = state[..., 0], state[..., 1], damping * circular * sine
    return np.stack(
        [(cosine + drag) * offset + sine * speed, (cosine - drag) * speed - circular**2 * sine * offset], -1
    )


def _accumulated(
    circular: np.ndarray, damping: np.ndarray, elapsed: np.ndarray, jumps: np.ndarray
) -> np.ndarray:
    """The state after each jump. Blocks are stepped side by side and then joined, to keep loops short."""
    length, states = math.isqrt(len(jumps)) + 1, jumps
    for step in range(1, length):
        rows = np.arange(step, len(states), length)
        states[rows] += _after(circular, damping, elapsed[rows], states[rows - 1])
    for first in range(length, len(states), length):
        block = slice(first, first + length)
        states[block] += _after(circular, damping, np.cumsum(elapsed[block]), states[first - 1])
    return states
