"""The first bending frequency of a cantilever, in each of its two planes."""

import math

import numpy as np
from numpy.polynomial import legendre

from ...core.bar import Round, Span
from ...core.quantities import kinds as k
from ...core.tables.materials import Material
from . import sections
from .bar_theory import MAX_TAPER, BarTheory, require_beam
from .bar_working import BarWorking
from .end_effects import covers_end
from .question import Answer, OutOfRangeError, Question

# The first root of cos(x) cosh(x) = -1.
_FIRST_ROOT = 1.8751040687
_POLYNOMIALS = 10


def beam_frequency(question: Question, theory: BarTheory) -> Answer:
    span, material, statics = question.bar.spans[0], question.material, question.statics
    length, held = span.end - span.start, statics.restraints
    if not math.isclose(length, statics.end - statics.start, rel_tol=1e-6):
        raise OutOfRangeError("The part is not one plain or tapered length")
    if len(held) != 1 or not (held[0].clamps and covers_end(question, span, held[0])):
        raise OutOfRangeError("The part is not a cantilever, clamped on one end and free elsewhere")
    if material.density is None:
        raise OutOfRangeError("The material has no density")
    if math.atan(sections.taper(span)) > MAX_TAPER:
        raise OutOfRangeError(f"A side tapers by more than {math.degrees(MAX_TAPER):.0f} degrees")

    root = held[0].start
    with_shear = [_bending_frequencies(span, root, material, plane, True) for plane in (0, 1)]
    plane = int(np.argsort([each[0] for each in with_shear], kind="stable")[min(question.mode or 1, 2) - 1])
    rivals = (with_shear[0][1], with_shear[1][1], *_other_frequencies(span, material))
    if (question.mode or 1) > 2 or with_shear[plane][0] > 0.9 * min(rivals):
        raise OutOfRangeError(f"Mode {question.mode} is not the first bending mode of either plane")
    depths = sections.depths(sections.shape_at(span, root))
    require_beam(depths[1 - plane], depths[plane])
    # The clamp stiffens a short beam by about 0.04 widths over its length, for steel's Poisson's ratio.
    stiffening = 0.45 * material.poisson_ratio**2 * depths[1 - plane] / length
    if length < 1.25 * depths[plane] or stiffening > theory.displacement_tolerance:
        raise OutOfRangeError(f"The beam is too stubby: {length / max(depths):.2g} times its section's size")
    slender = _bending_frequencies(span, root, material, plane, False)[0]
    lowered = 1 - with_shear[plane][0] / slender
    if not theory.shear_deformation and lowered > theory.displacement_tolerance:
        raise OutOfRangeError(
            f"The beam is too stubby: shear takes off {100 * lowered:.0f} %. Use timoshenko"
        )

    sheet = BarWorking(question, span, root, np.eye(6)[1 + plane])
    sheet.given(k.LENGTH, L=length)
    sheet.given(k.DENSITY, rho=material.density)
    moment, area = sheet.second_moment(plane), sheet.area()
    formula = f"{_FIRST_ROOT**2:.5f} / (2 * pi * L^2) * sqrt(E * {moment} / (rho * {area}))"
    plain = sheet.step("Frequency of a plain, slender cantilever", "f_0", formula, k.FREQUENCY)
    factors = []
    if span.end_section is not None:
        sheet.found("Factor for the taper", "k_taper", slender / plain, k.NUMBER, "Rayleigh-Ritz")
        factors.append("k_taper")
    if theory.shear_deformation:
        sheet.shear_coefficient()
        method = "Timoshenko's equations, solved by Rayleigh-Ritz"
        sheet.found("Factor for shear and rotary inertia", "k_shear", 1 - lowered, k.NUMBER, method)
        factors.append("k_shear")
    if factors:
        sheet.step("First bending frequency", "f_1", " * ".join([*factors, "f_0"]), k.FREQUENCY)
    return Answer(sheet.steps[-1].result.value, sheet.steps, theory.displacement_tolerance)


def _bending_frequencies(span: Span, root: float, material: Material, plane: int, shear: bool) -> np.ndarray:
    """In Hz, rising. The unknowns are the curvature and the shear strain, each a sum of polynomials."""
    places, weights = legendre.leggauss(2 * _POLYNOMIALS)
    half = (span.end - span.start) / 2
    shapes = [
        sections.shape_at(span, span.start + half + (x if root < span.start + half else -x) * half)
        for x in places
    ]
    area = np.array([sections.area(shape) for shape in shapes])
    moment = np.array([sections.second_moments(shape)[1 - plane] for shape in shapes])
    coefficient = np.array([sections.shear_coefficient(shape, material.poisson_ratio) for shape in shapes])
    plain, once, twice = (
        legendre.legval(places, legendre.legint(np.eye(_POLYNOMIALS), m, lbnd=-1, scl=half)) for m in range(3)
    )
    zero = np.zeros_like(plain)

    def energy(factor: np.ndarray, of_curvature: np.ndarray, of_shear: np.ndarray) -> np.ndarray:
        fields = np.vstack([of_curvature, of_shear]) if shear else of_curvature
        return fields * (factor * weights) @ fields.T

    stiffness = energy(material.youngs_modulus * moment, plain, zero)
    mass = energy(area, twice, once)
    if shear:
        stiffness += energy(coefficient * material.shear_modulus * area, zero, plain)
        mass += energy(moment, once, zero)
    inverse = np.linalg.inv(np.linalg.cholesky(stiffness))
    flexibilities = np.linalg.eigvalsh(inverse @ mass @ inverse.T)[::-1][:2] * (material.density or 0)
    return 1 / (2 * math.pi * np.sqrt(flexibilities))


def _other_frequencies(span: Span, material: Material) -> list[float]:
    """Of the first modes that twist the bar or make a tube oval; a taper only raises them."""
    shape, density = span.section, material.density or 0
    warped = sections.torsion_constant(shape) / sum(sections.second_moments(shape))
    found = [math.sqrt(warped * material.shear_modulus / density) / (4 * (span.end - span.start))]
    if isinstance(shape, Round) and shape.inner_diameter:
        wall = (shape.outer_diameter - shape.inner_diameter) / 2
        radius = (shape.outer_diameter - wall) / 2
        found.append(math.sqrt(0.6 * material.youngs_modulus / density) * wall / radius**2 / (2 * math.pi))
    return found
