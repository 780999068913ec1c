"""Hertz's patch, as steps of a worksheet: what the clutches' seats and the hand checks of contact share.

For smooth elastic half-spaces with no shear on the surface (Johnson, Contact Mechanics, chapters 3 and 4).
The formulas need the contact modulus `E_c` and the relative radius `R_c`; an ellipse also `m_a` and `m_b`,
and a line its load `w`. The index `i` tells apart several patches on one sheet.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .quantities import kinds as k
from .quantities.worked import Worksheet

WIDEST = 0.25
"""A patch's semi-axis over the radius of either surface along it. The error goes with the square of this:
against Persson's pin in a hole Hertz's pressure is 18 % low at 0.78, and so 2 % low here."""

CURVATURE = k.kind_of(k.Dimension(-1))
LINE_LOAD = k.STIFFNESS

MODULUS = "1 / ((1 - {nu_1}^2) / {E_1} + (1 - {nu_2}^2) / {E_2})"
CIRCLE_RADIUS = "cbrt(3 * {force} * R_c{i} / (4 * E_c))"
CIRCLE_PRESSURE = "cbrt(6 * {force} * E_c^2 / (pi^3 * R_c{i}^2))"
ELLIPSE_PRESSURE = CIRCLE_PRESSURE + " / (m_a{i} * m_b{i})"
LINE_WIDTH = "sqrt(4 * w * R_c{i} / (pi * E_c))"
LINE_PRESSURE = "2 * w / (pi * b)"


def ellipse_steps(sheet: Worksheet, ratio: float, i: str = "") -> float:
    """Gives the sheet `m_a` and `m_b`, and returns the approach's factor. See `ellipse_factors`."""
    long, short, approach = ellipse_factors(ratio)
    method = f"Hertz's elliptic integrals, for relative curvatures in the ratio {ratio:.4g}."
    sheet.found("Factor of the long semi-axis", f"m_a{i}", long, k.NUMBER, method)
    sheet.found("Factor of the short semi-axis", f"m_b{i}", short, k.NUMBER, method)
    return approach


@lru_cache(maxsize=256)
def ellipse_factors(ratio: float) -> tuple[float, float, float]:
    """The two semi-axes and the approach, over those of a circular patch of the same mean curvature.

    `ratio` is the greater relative curvature over the lesser.
    """
    long = 1.0
    # The ratio goes with a power of 1.5 to 2 of the long axis, so each pass leaves a fifth of the error.
    for _ in range(20):
        _, along, across = axis_integrals(long, 0.0)
        long *= float(ratio * along / across) ** 0.6
    plain, along, across = map(float, axis_integrals(long, 0.0))
    short = math.cbrt(2 * (along + across) / math.pi)
    return long * short, short, 2 * plain / (math.pi * short)


def axis_integrals(long: float, depth: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of 1 / (A B), 1 / (A^3 B) and 1 / (A B^3) over s below `depth`; A = hypot(long, s), B = hypot(1, s).

    They give the potential below a patch of semi-axes `long` and 1. Unlike Legendre's forms they do not
    cancel for a circle, and need no scipy. In the logarithm of s the trapezoid rule is exact to round-off.
    """
    spacing = 0.25
    below = np.exp(np.arange(-30, 30 + math.log(long), spacing))
    s = np.asarray(depth, dtype=float)[..., None] + below
    along, across = long**2 + s**2, 1 + s**2
    weights = spacing * below / np.sqrt(along * across)
    return weights.sum(axis=-1), (weights / along).sum(axis=-1), (weights / across).sum(axis=-1)
