"""Round and rectangular sections: their constants, and Saint-Venant's exact stresses in a long, plain bar.

Lateral points are (u, v), along the two axes that follow the bar's. Resultants are as in `statics`.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...core.bar import Rectangle, Round, Span

Shape = Round | Rectangle

_TERMS = np.arange(1.0, 301.0)


def shape_at(span: Span, station: float) -> Shape:
    share = (station - span.start) / (span.end - span.start)
    first, last = _dimensions(span.section), _dimensions(span.end_section or span.section)
    one, other = (float(size) for size in first + share * (last - first))
    return Round(one, other) if isinstance(span.section, Round) else Rectangle((one, other))


def taper(span: Span) -> float:
    """The greatest slope of a side against the axis."""
    change = _dimensions(span.end_section or span.section) - _dimensions(span.section)
    return float(np.abs(change).max() / 2 / (span.end - span.start))


def _dimensions(shape: Shape) -> np.ndarray:
    return np.array((shape.outer_diameter, shape.inner_diameter) if isinstance(shape, Round) else shape.sides)


def depths(shape: Shape) -> tuple[float, float]:
    """Along u and v."""
    return (shape.outer_diameter, shape.outer_diameter) if isinstance(shape, Round) else shape.sides


def area(shape: Shape) -> float:
    if isinstance(shape, Round):
        return math.pi * (shape.outer_diameter**2 - shape.inner_diameter**2) / 4
    return shape.sides[0] * shape.sides[1]


def second_moments(shape: Shape) -> tuple[float, float]:
    """About u and v."""
    if isinstance(shape, Round):
        moment = math.pi * (shape.outer_diameter**4 - shape.inner_diameter**4) / 64
        return moment, moment
    return area(shape) * shape.sides[1] ** 2 / 12, area(shape) * shape.sides[0] ** 2 / 12


def torsion_constant(shape: Shape) -> float:
    if isinstance(shape, Round):
        return sum(second_moments(shape))
    short, long = sorted(shape.sides)
    odd = 2 * _TERMS[:20] - 1
    series = float(np.sum(np.tanh(odd * math.pi * long / (2 * short)) / odd**5))
    return long * short**3 / 3 * (1 - 192 * short / (math.pi**5 * long) * series)


def shear_coefficient(shape: Shape, nu: float) -> float:
    """Cowper's, which goes with the mean deflection of a section."""
    if isinstance(shape, Rectangle):
        return 10 * (1 + nu) / (12 + 11 * nu)
    m2 = (shape.inner_diameter / shape.outer_diameter) ** 2
    return 6 * (1 + nu) * (1 + m2) ** 2 / ((7 + 6 * nu) * (1 + m2) ** 2 + (20 + 12 * nu) * m2)


def grid(shape: Shape, count: int = 41) -> tuple[np.ndarray, np.ndarray]:
    """Points that cover the section, its edge included, and Simpson's weights. `count` is odd."""
    simpson = np.r_[1, np.resize([4, 2], count - 2), 1]
    if isinstance(shape, Rectangle):
        u, v = np.meshgrid(*(np.linspace(side / 2, -side / 2, count) for side in shape.sides))
        return np.c_[u.ravel(), v.ravel()], np.outer(simpson, simpson).ravel()
    radii = np.linspace(shape.outer_diameter / 2, shape.inner_diameter / 2, count)
    points = np.outer(radii, np.exp(2j * np.pi * np.arange(9 * (count - 1)) / (9 * (count - 1))))
    weights = np.broadcast_to((simpson * radii)[:, None], points.shape)
    return np.c_[points.real.ravel(), points.imag.ravel()], weights.ravel()


def normal_stress(shape: Shape, resultant: np.ndarray, points: np.ndarray) -> np.ndarray:
    (about_u, about_v), (u, v) = second_moments(shape), points.T
    return resultant[0] / area(shape) + resultant[4] * v / about_u - resultant[5] * u / about_v


def shear_stress(shape: Shape, resultant: np.ndarray, points: np.ndarray, nu: float) -> np.ndarray:
    """(points, 2), along u and v."""
    shear = np.zeros(points.shape)
    if resultant[3]:
        shear += resultant[3] * torsion_shear(shape, points)
    if resultant[1]:
        shear += resultant[1] * flexure_shear(shape, points, nu)
    if resultant[2]:
        shear += resultant[2] * flexure_shear(_transposed(shape), points[:, ::-1], nu)[:, ::-1]
    return shear


def _transposed(shape: Shape) -> Shape:
    return shape if isinstance(shape, Round) else Rectangle((shape.sides[1], shape.sides[0]))


def torsion_shear(shape: Shape, points: np.ndarray) -> np.ndarray:
    """For a unit torque. In a rectangle, from the series for Prandtl's stress function."""
    u, v = points.T
    if isinstance(shape, Round):
        return np.c_[-v, u] / torsion_constant(shape)
    if shape.sides[0] > shape.sides[1]:
        return -torsion_shear(_transposed(shape), points[:, ::-1])[:, ::-1]
    odd = 2 * _TERMS - 1
    wave = odd * math.pi / shape.sides[0]
    amplitude = 8 * shape.sides[0] / math.pi**2 * (-1) ** (_TERMS - 1) / odd**2
    cosh, sinh = _hyperbolic(wave, v, shape.sides[1] / 2)
    along_u = -(sinh * np.cos(np.outer(u, wave))) @ amplitude
    along_v = 2 * u - (cosh * np.sin(np.outer(u, wave))) @ amplitude
    return np.c_[along_u, along_v] / torsion_constant(shape)


def flexure_shear(shape: Shape, points: np.ndarray, nu: float) -> np.ndarray:
    """For a unit shear force along u. Unlike V Q/(I b), it varies across the width."""
    u, v = points.T
    moment = second_moments(shape)[1]
    if isinstance(shape, Round):
        outer2, inner2 = shape.outer_diameter**2 / 4, shape.inner_diameter**2 / 4
        r2, angle = u**2 + v**2, np.arctan2(v, u)
        bore = outer2 * inner2 / np.maximum(r2, 1e-300)
        cos, sin = np.cos(angle), np.sin(angle)
        radial = (3 + 2 * nu) * (outer2 + inner2 - bore - r2) * cos
        hoop = ((1 - 2 * nu) * r2 - (3 + 2 * nu) * (outer2 + inner2 + bore)) * sin
        return np.c_[radial * cos - hoop * sin, radial * sin + hoop * cos] / (8 * (1 + nu) * moment)
    a, b = shape.sides[0] / 2, shape.sides[1] / 2
    wave = _TERMS * math.pi / b
    amplitude = 4 * (-1) ** _TERMS / wave**2
    cosh, sinh = _hyperbolic(wave, u, a)
    along_u = v**2 - b**2 / 3 - (cosh * np.cos(np.outer(v, wave))) @ amplitude
    along_v = (sinh * np.sin(np.outer(v, wave))) @ amplitude
    # The series converges slowly on the free faces, where its sum is known.
    along_u[np.abs(u) > a * (1 - 1e-9)] = 0
    return np.c_[a**2 - u**2 + nu / (1 + nu) * along_u, nu / (1 + nu) * along_v] / (2 * moment)


def _hyperbolic(wave: np.ndarray, x: np.ndarray, edge: float) -> tuple[np.ndarray, np.ndarray]:
    """cosh(k x) and sinh(k x) over cosh(k edge), without overflow."""
    x = np.clip(x, -edge, edge)
    rising, falling = np.exp(np.outer(x - edge, wave)), np.exp(np.outer(-x - edge, wave))
    below = 1 + np.exp(-2 * edge * wave)
    return (rising + falling) / below, (rising - falling) / below


class Peaks(NamedTuple):
    """The greatest stress on a section from each cause."""

    normal: float
    transverse: float
    torsional: float


def peak_stresses(shape: Shape, resultant: np.ndarray, nu: float) -> Peaks:
    points = grid(shape, 5)[0]

    def shear(causes: list[int]) -> float:
        return float(np.linalg.norm(shear_stress(shape, only(resultant, causes), points, nu), axis=1).max())

    return Peaks(float(np.abs(normal_stress(shape, resultant, points)).max()), shear([1, 2]), shear([3]))


def only(resultants: np.ndarray, components: Iterable[int]) -> np.ndarray:
    """The same, with the other components zero."""
    return np.where(np.isin(range(6), list(components)), resultants, 0.0)
