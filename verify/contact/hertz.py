"""Hertz's contact at a point, along a line, and round the ring of a ball in a cone.

All are for smooth, elastic bodies that are large beside the patch, with no shear on the surface
(Johnson, Contact Mechanics, chapter 4). Sliding friction leaves the pressure of like materials as it is, but
raises the stress: with a coefficient above about 0.3 the greatest is on the surface, and is not given here.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...core import hertz
from ...core.quantities import kinds as k
from ...core.quantities.worked import Step, Worksheet
from ...core.tables.materials import Material
from ..formulas.question import OutOfRangeError
from .subsurface import Peak, greatest_von_mises

TOLERANCE = 0.03
"""Of pressure and stress: up to 2 % for the curvature of the surfaces, and 1 % for the bodies' size."""
_LEAST_SIZE = 5.0
"""In semi-axes. The correction for a layer's thickness goes with the inverse square or cube of this."""
_LINE = 1e-9
"""The ratio of relative curvatures below which the lesser is round-off."""


@dataclass(frozen=True)
class Body:
    """One of two bodies, at the place where they first touch."""

    material: Material
    curvatures: tuple[float, float] = (0.0, 0.0)
    """The principal ones, in 1/mm: positive if convex, 0 if flat, negative if hollow."""
    size: float = math.inf
    """The lesser of its thickness below the patch, and the way from the patch's middle to an edge."""


@dataclass(frozen=True)
class Patch:
    bodies: tuple[Body, Body]
    force: float
    """Normal to the patch; on a line, for each unit of its length."""
    long: float | None
    """The greater semi-axis. A line has none."""
    short: float
    """The lesser semi-axis, or the half-width of a line."""
    peak_pressure: float
    approach: float | None
    """Of distant points. A line has none, as it depends on the bodies' size."""
    peaks: tuple[Peak, Peak]
    """The greatest von Mises stress in each body."""
    steps: tuple[Step, ...]


def point_contact(
    first: Body, second: Body, force: float, angle: float = 0.0, *, rough: bool = False
) -> Patch:
    """A circular or elliptical patch. `angle` lies between the bodies' first principal directions.

    It applies while each semi-axis is under a quarter of either body's radius along it, and a fifth of its
    size. `rough` waives that, for an estimate such as the size of a mesh.
    """
    sheet, bodies = _sheet(first, second, force), (first, second)
    sheet.given(k.FORCE, F=force)
    own = [_tensor(first, 0.0), _tensor(second, angle)]
    (least, greatest), directions = np.linalg.eigh(own[0] + own[1])
    if least <= _LINE * greatest:
        raise OutOfRangeError(
            "The surfaces touch along a line, not at a point"
            if greatest > 0 and least >= -_LINE * greatest
            else "The surfaces do not curve apart, so they touch over an area or at an edge"
        )
    sheet.given(hertz.CURVATURE, k_1x=first.curvatures[0], k_1y=first.curvatures[1])
    sheet.given(hertz.CURVATURE, k_2x=second.curvatures[0], k_2y=second.curvatures[1])
    sheet.step("Relative radius", "R_c", "2 / (k_1x + k_1y + k_2x + k_2y)", k.LENGTH)
    radius = hertz.CIRCLE_RADIUS.format(force="F", i="")
    if math.isclose(least, greatest):
        long = short = sheet.step("Radius of the patch", "a", radius, k.LENGTH)
        pressure = sheet.step("Hertz pressure", "p_0", "3 * F / (2 * pi * a^2)", k.STRESS)
        approach = sheet.step("Approach", "delta", "a^2 / R_c", k.LENGTH)
    else:
        sheet.given(k.ANGLE, phi=angle)
        spread = "hypot(k_1x - k_1y + (k_2x - k_2y) * cos(2 * phi), (k_2x - k_2y) * sin(2 * phi))"
        spread = spread if angle else "abs(k_1x - k_1y + k_2x - k_2y)"
        sheet.step("Spread of the relative curvatures", "s", f"R_c * {spread} / 2")
        factor = hertz.ellipse_steps(sheet, sheet.step("Their ratio", "lambda", "(1 + s) / (1 - s)"))
        sheet.found("Factor of the approach", "m_delta", factor, k.NUMBER, "The same integrals.")
        sheet.step("Radius of a circular patch", "a_0", radius, k.LENGTH)
        long = sheet.step("Long semi-axis", "a", "m_a * a_0", k.LENGTH)
        short = sheet.step("Short semi-axis", "b", "m_b * a_0", k.LENGTH)
        pressure = sheet.step("Hertz pressure", "p_0", "3 * F / (2 * pi * a * b)", k.STRESS)
        approach = sheet.step("Approach", "delta", "m_delta * a_0^2 / R_c", k.LENGTH)
    if not rough:
        for body, tensor in zip(bodies, own, strict=True):
            axes = directions * (long, short)
            # The greatest slope of the body's surface on the patch's rim.
            _require_small(float(np.linalg.norm(tensor @ axes, 2)), body.size / long)
    peaks = _peaks(sheet, bodies, pressure, long, short)
    return Patch(bodies, force, long, short, pressure, approach, peaks, sheet.steps)


def line_contact(first: Body, second: Body, force: float, length: float, *, rough: bool = False) -> Patch:
    """Parallel cylinders in plane strain. Each body's first curvature is that across the line.

    The range is that of `point_contact`, and the line is at least ten times as long as it is wide. Its ends
    are left out: the pressure falls where both bodies end, and is singular where only one does.
    """
    sheet = _sheet(first, second, force)
    if abs(first.curvatures[1] + second.curvatures[1]) > _LINE * abs(
        first.curvatures[0] + second.curvatures[0]
    ):
        raise OutOfRangeError("The surfaces do not match along the line")
    if not length > 0:
        raise OutOfRangeError("The line has no length")
    sheet.given(k.FORCE, F=force)
    sheet.given(k.LENGTH, L=length)
    load = sheet.step("Load on each unit of length", "w", "F / L", hertz.LINE_LOAD)
    patch = _strip(sheet, (first, second), load, rough)
    if length < 20 * patch.short and not rough:
        raise OutOfRangeError(
            "The line is less than ten times as long as it is wide: it is not in plane strain"
        )
    return patch


def ring_contact(
    ball: Body, cone: Body, force: float, half_angle: float, friction: float = 0.0, *, rough: bool = False
) -> Patch:
    """A ball pressed along the axis of a cone, which it touches on a ring: a line contact.

    With `friction` it slides inwards all round. The cone's curvatures are not read, as `half_angle` fixes
    them. The range is that of `point_contact`, with the ring's radius as one more radius.
    """
    sheet = _sheet(ball, cone, force)
    if not (ball.curvatures[0] > 0 and math.isclose(*ball.curvatures) and 0 < half_angle < math.pi / 2):
        raise OutOfRangeError("The bodies are not a ball and a hollow cone")
    sheet.given(k.FORCE, F=force)
    sheet.given(k.LENGTH, R=1 / ball.curvatures[0])
    sheet.given(k.ANGLE, beta=half_angle)
    sheet.given(k.NUMBER, mu=friction)
    ring = sheet.step("Radius of the ring", "r", "R * cos(beta)", k.LENGTH)
    formula = "F / (2 * pi * r * (sin(beta) + mu * cos(beta)))"
    load = sheet.step("Load on each unit of length", "w", formula, hertz.LINE_LOAD)
    patch = _strip(sheet, (ball, Body(cone.material, (0.0, -ball.curvatures[0]), cone.size)), load, rough)
    if not rough:
        _require_small(patch.short / ring, math.inf)
    return patch


def _sheet(first: Body, second: Body, force: float) -> Worksheet:
    if not force > 0:
        raise OutOfRangeError("No force presses the bodies together")
    sheet = Worksheet()
    sheet.given(k.MODULUS, E_1=first.material.youngs_modulus, E_2=second.material.youngs_modulus)
    sheet.given(k.NUMBER, nu_1=first.material.poisson_ratio, nu_2=second.material.poisson_ratio)
    formula = hertz.MODULUS.format(E_1="E_1", E_2="E_2", nu_1="nu_1", nu_2="nu_2")
    sheet.step("Contact modulus", "E_c", formula, k.MODULUS)
    return sheet


def _tensor(body: Body, angle: float) -> np.ndarray:
    turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    return turn @ np.diag(body.curvatures) @ turn.T


def _strip(sheet: Worksheet, bodies: tuple[Body, Body], load: float, rough: bool) -> Patch:
    first, second = (body.curvatures[0] for body in bodies)
    if first + second <= _LINE * abs(first):
        raise OutOfRangeError("The surfaces do not curve apart, so they touch over an area or at an edge")
    sheet.given(hertz.CURVATURE, k_1=first, k_2=second)
    sheet.step("Relative radius", "R_c", "1 / (k_1 + k_2)", k.LENGTH)
    short = sheet.step("Half-width of the patch", "b", hertz.LINE_WIDTH.format(i=""), k.LENGTH)
    pressure = sheet.step("Hertz pressure", "p_0", hertz.LINE_PRESSURE, k.STRESS)
    if not rough:
        _require_small(short * max(abs(first), abs(second)), min(body.size for body in bodies) / short)
    return Patch(
        bodies, load, None, short, pressure, None, _peaks(sheet, bodies, pressure, None, short), sheet.steps
    )


def _require_small(slope: float, size: float) -> None:
    if slope > hertz.WIDEST:
        raise OutOfRangeError(
            f"The patch reaches {slope:.2g} of the surface's radius, and Hertz holds up to {hertz.WIDEST}"
        )
    if size < _LEAST_SIZE:
        raise OutOfRangeError(
            f"A body ends {size:.2g} semi-axes from the middle of the patch, and Hertz needs {_LEAST_SIZE:g}"
        )


def _peaks(
    sheet: Worksheet, bodies: tuple[Body, Body], pressure: float, long: float | None, short: float
) -> tuple[Peak, Peak]:
    """The moduli do not matter here, so bodies of one Poisson's ratio share their steps."""
    ratios = [body.material.poisson_ratio for body in bodies]
    names = (
        [("", "")] if ratios[0] == ratios[1] else [(" in the first body", "1"), (" in the second body", "2")]
    )
    peaks = []
    for ratio, (where, index) in zip(ratios, names, strict=False):
        peaks.append(peak := greatest_von_mises(pressure, long, short, ratio))
        method = "The half-space's stresses, searched below the middle of the patch."
        label = f"Greatest von Mises stress{where}"
        sheet.found(f"{label}, over the pressure", f"c_v{index}", peak.stress / pressure, k.NUMBER, method)
        sheet.step(label, f"sigma_vm{index}", f"c_v{index} * p_0", k.STRESS)
        sheet.found("Its depth", f"z_v{index}", peak.depth, k.LENGTH, "The same search.")
    return peaks[0], peaks[-1]
