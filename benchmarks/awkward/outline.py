"""Closed outlines in the plane x + iy, with rounded corners and named sides."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .model import UnfitError

TINY = 1e-6


class Corner(NamedTuple):
    x: float
    y: float
    name: str = ""
    """Of the side that starts here."""
    radius: float = 0.0


class Side(NamedTuple):
    start: complex
    end: complex
    name: str
    centre: complex | None = None

    @property
    def middle(self) -> complex:
        middle = (self.start + self.end) / 2
        if self.centre is None:
            return middle
        return self.centre + abs(self.start - self.centre) * np.sign(middle - self.centre)

    def holds(self, points: np.ndarray) -> np.ndarray:
        along = (points - self.start) / np.sign(self.end - self.start)
        within = (along.real > -TINY) & (along.real < abs(self.end - self.start) + TINY)
        if self.centre is None:
            return within & (abs(along.imag) < TINY)
        return within & (abs(abs(points - self.centre) - abs(self.start - self.centre)) < TINY)


def _rounding(before: Corner, corner: Corner, after: Corner) -> Side:
    """The arc at a corner, of no length if that is sharp. It has a name if both flanks have that name.

    A corner at the end of a "mirror" along x is half of a notch, and gets half of that notch's arc.
    """
    point = complex(*corner[:2])
    if not corner.radius:
        return Side(point, point, "")
    back, ahead = (np.sign(complex(*other[:2]) - point) for other in (before, after))
    is_halved = before.name == "mirror"
    if is_halved:
        back = ahead.conjugate()
    half = abs(cmath.phase(ahead / back)) / 2
    reach, inward = corner.radius / math.tan(half), np.sign(back + ahead)
    centre = point + inward * corner.radius / math.sin(half)
    start = centre - inward * corner.radius if is_halved else point + reach * back
    return Side(start, point + reach * ahead, corner.name if before.name == corner.name else "", centre)


def sides_of(corners: Sequence[Corner]) -> list[Side]:
    turned = [*corners[1:], corners[0]]
    arcs = [_rounding(corners[i - 1], corners[i], turned[i]) for i in range(len(corners))]
    sides = []
    for corner, after, arc, next_arc in zip(corners, turned, arcs, [*arcs[1:], arcs[0]], strict=True):
        if ((next_arc.start - arc.end) / np.sign(complex(*after[:2]) - complex(*corner[:2]))).real < -TINY:
            raise UnfitError("A radius does not fit on the sides beside its corner")
        sides += [arc, Side(arc.end, next_arc.start, corner.name)]
    return [side for side in sides if abs(side.end - side.start) > TINY]
