"""Stress in a plain bar under tension, bending, shear and torsion, away from its ends."""

import numpy as np

from ...core.bar import Round, Span
from ...core.quantities import kinds as k
from ...core.stress import stress_measure
from . import sections
from .bar_theory import BarTheory
from .bar_working import BarWorking, summed
from .end_effects import require_undisturbed
from .question import Answer, Location, OutOfRangeError, Question
from .sections import Shape

# Label, symbol, and the formula with both stresses, with normal stress alone and with shear alone.
_MEASURES = {
    "von_mises": ("Von Mises stress", "sigma_vm", "sqrt(sigma^2 + 3 * tau^2)", "abs(sigma)", "sqrt(3) * tau"),
    "tresca": ("Tresca stress", "sigma_tr", "sqrt(sigma^2 + 4 * tau^2)", "abs(sigma)", "2 * tau"),
    "max_shear": ("Greatest shear stress", "tau_max", "sqrt(sigma^2 / 4 + tau^2)", "abs(sigma) / 2", "tau"),
    "max_principal": (
        "Greatest principal stress",
        "sigma_1",
        "sigma / 2 + sqrt(sigma^2 / 4 + tau^2)",
        "max(sigma, 0)",
        "tau",
    ),
    "min_principal": (
        "Least principal stress",
        "sigma_3",
        "sigma / 2 - sqrt(sigma^2 / 4 + tau^2)",
        "min(sigma, 0)",
        "-tau",
    ),
}
_NEGLIGIBLE = 1e-4
# A probe with a looser tolerance may come nearer to a support, but no nearer than this one lets it.
_WIDEST_RANGE = 0.05


def bar_stress(question: Question, theory: BarTheory) -> Answer:
    location, nu = question.location, question.material.poisson_ratio
    span = question.span_at(location.start, location.end)
    if location.start != location.end:
        require_undisturbed(
            question, span, location.start, location.end, theory.stress_tolerance * _peak(question, span)
        )
        location = _thinned(location)
    stations, level = np.unique(location.points[:, 0], return_inverse=True)
    shapes = [sections.shape_at(span, station) for station in stations]
    resultants = [
        _without_noise(shape, resultant, nu)
        for shape, resultant in zip(shapes, question.resultants(span, stations), strict=True)
    ]
    theory.require_shape(span, sections.only(np.array(resultants), theory.components))

    def read(components: tuple[int, ...]) -> tuple[float, int | None]:
        tensors = np.zeros((len(level), 6))
        for i, (shape, resultant) in enumerate(zip(shapes, resultants, strict=True)):
            taken = sections.only(resultant, components)
            tensors[level == i] = _tensors(question, shape, taken, location.points[level == i, 1:])
        return question.reduced(stress_measure(tensors, question.quantity), location)

    value, index = read(theory.components)
    place = 0 if index is None else int(level[index])
    scale = max(sections.peak_stresses(shapes[place], resultants[place], nu))
    # A wedge's stress differs from the beam's by up to 1.6 times the square of its slope.
    tolerance = theory.stress_tolerance + 2 * sections.taper(span) ** 2
    theory.require_complete(lambda taken: read(taken)[0], tolerance / 4 * max(abs(value), 1e-3 * scale))
    asked = min(question.relative_tolerance or 0, _WIDEST_RANGE)
    margin = question.margin(value, scale, max(theory.stress_tolerance, asked))
    require_undisturbed(question, span, location.start, location.end, 2 / 3 * margin)

    taken = sections.only(resultants[place], theory.components)
    if span.end_section is not None:
        _require_outer_fibre(
            question, shapes[place], taken, None if index is None else location.points[index]
        )
    sheet = BarWorking(question, span, float(stations[place]), taken)
    if index is None:
        for component in np.flatnonzero(taken):
            sheet.carried(int(component))
        sheet.found(
            "Mean stress", "sigma_mean", value, k.STRESS, "The formula's stress, averaged over the place"
        )
    else:
        _write_stress(sheet, location.points[index, 1:], scale)
    return Answer(sheet.steps[-1].result.value, sheet.steps, tolerance)


def _peak(question: Question, span: Span) -> float:
    ends = (question.location.start, question.location.end)
    nu = question.material.poisson_ratio
    return max(
        max(sections.peak_stresses(sections.shape_at(span, s), question.resultant(span, s), nu)) for s in ends
    )


def _thinned(location: Location) -> Location:
    """With its points moved to 41 stations, so that few sections are worked out."""
    step = (location.end - location.start) / 40
    stations = location.start + step * np.round((location.points[:, 0] - location.start) / step)
    return Location(np.c_[stations, location.points[:, 1:]], location.weights)


def _without_noise(shape: Shape, resultant: np.ndarray, nu: float) -> np.ndarray:
    sizes = np.array(
        [max(sections.peak_stresses(shape, sections.only(resultant, [i]), nu)) for i in range(6)]
    )
    return np.where(sizes > _NEGLIGIBLE * sizes.max(), resultant, 0.0)


def _tensors(question: Question, shape: Shape, resultant: np.ndarray, points: np.ndarray) -> np.ndarray:
    """In the part's own axes."""
    axis = question.bar.axis
    tensors = np.zeros((len(points), 6))
    tensors[:, axis] = sections.normal_stress(shape, resultant, points)
    shear = sections.shear_stress(shape, resultant, points, question.material.poisson_ratio)
    tensors[:, [3 + axis, 3 + (axis + 2) % 3]] = shear
    return tensors


def _require_outer_fibre(
    question: Question, shape: Shape, resultant: np.ndarray, point: np.ndarray | None
) -> None:
    """A taper changes the shear stress altogether, but the greatest normal and torsional stress hardly."""
    peaks = sections.peak_stresses(shape, resultant, question.material.poisson_ratio)
    if point is not None and peaks.transverse < max(peaks.normal, peaks.torsional):
        tensor = _tensors(question, shape, sections.only(resultant, (0, 3, 4, 5)), point[None, 1:])
        share = 0.45 if question.quantity == "max_shear" else 0.9
        if abs(stress_measure(tensor, question.quantity)[0]) >= share * max(peaks.normal, peaks.torsional):
            return
    raise OutOfRangeError("In a tapered length the formula gives only the greatest stress at the surface")


def _write_stress(sheet: BarWorking, point: np.ndarray, scale: float) -> None:
    a, u, v = sheet.letters
    point = np.where(np.abs(point) > 1e-9 * max(sections.depths(sheet.shape)), point, 0.0)
    sheet.given(k.LENGTH, **{u: point[0], v: point[1]})
    quantity = sheet.question.quantity
    if quantity not in _MEASURES:
        directions = sorted(sheet.letters.index(letter) for letter in quantity[-2:])
        formula = "0"
        if directions == [0, 0]:
            formula = summed(_normal_terms(sheet, point))
        elif directions[0] == 0:
            formula = summed(_shear_terms(sheet, point, directions[1] - 1, scale))
        label, letter = (
            ("Normal stress", "sigma") if directions[0] == directions[1] else ("Shear stress", "tau")
        )
        sheet.step(label, f"{letter}_{quantity[-2:]}", formula, k.STRESS)
        return

    if normal := _normal_terms(sheet, point):
        sheet.step("Normal stress", "sigma", summed(normal), k.STRESS)
    if isinstance(sheet.shape, Round) and sheet.resultant[3] and not sheet.resultant[1:3].any():
        sheet.given(k.LENGTH, r=float(np.hypot(*point)))
        torque = sheet.carried(3) if sheet.resultant[3] > 0 else f"abs({sheet.carried(3)})"
        shear = [sheet.once("Shear stress", "tau", f"{torque} * r / {sheet.torsion_constant()}", k.STRESS)]
    else:
        shear = [
            sheet.once("Shear stress", f"tau_{''.join(sorted(a + letter))}", summed(terms), k.STRESS)
            for direction, letter in enumerate((u, v))
            if (terms := _shear_terms(sheet, point, direction, scale))
        ]
        if shear:
            whole = f"abs({shear[0]})" if len(shear) == 1 else f"sqrt({shear[0]}^2 + {shear[1]}^2)"
            sheet.step("Resultant shear stress", "tau", whole, k.STRESS)
    label, symbol, both, normal_alone, shear_alone = _MEASURES[quantity]
    formula = both if normal and shear else normal_alone if normal else shear_alone if shear else "0"
    sheet.step(label, symbol, formula, k.STRESS)


def _normal_terms(sheet: BarWorking, point: np.ndarray) -> list[str]:
    _, u, v = sheet.letters
    terms = [f"{sheet.carried(0)} / {sheet.area()}"] if sheet.resultant[0] else []
    if sheet.resultant[4] and point[1]:
        terms.append(f"{sheet.carried(4)} * {v} / {sheet.second_moment(1)}")
    if sheet.resultant[5] and point[0]:
        terms.append(f"-{sheet.carried(5)} * {u} / {sheet.second_moment(0)}")
    return terms


def _shear_terms(sheet: BarWorking, point: np.ndarray, direction: int, scale: float) -> list[str]:
    """Along u (direction 0) or v."""
    shape, letters, nu = sheet.shape, sheet.letters[1:], sheet.question.material.poisson_ratio
    terms = []
    for component in (3, 1, 2):
        alone = sections.only(sheet.resultant, [component])
        stress = float(sections.shear_stress(shape, alone, point[None], nu)[0, direction])
        if abs(stress) <= _NEGLIGIBLE * scale / 10:
            continue
        load, per_unit = sheet.carried(component), stress / alone[component]
        if component == 3 and isinstance(shape, Round):
            terms.append(
                f"{'' if direction else '-'}T * {letters[1 - direction]} / {sheet.torsion_constant()}"
            )
        elif component == 3:
            long, short = sheet.long_and_short_sides()
            symbol, sides = f"k_{letters[direction]}", sections.depths(shape)
            factor = per_unit * max(sides) * min(sides) ** 2
            sheet.found("Factor for torsion at this point", symbol, factor, k.NUMBER, "Saint-Venant's series")
            terms.append(f"{symbol} * T / ({long} * {short}^2)")
        else:
            symbol = f"k_{letters[component - 1]}{letters[direction]}"
            factor = per_unit * sections.area(shape)
            usual = "3/2 in a rectangle, 4/3 in a circle and 2 in a thin tube"
            note = (
                f"Saint-Venant's solution. The elementary value, a mean across the neutral axis, is {usual}"
            )
            sheet.found("Shear stress at this point over its mean", symbol, factor, k.NUMBER, note)
            terms.append(f"{symbol} * {load} / {sheet.area()}")
    return terms
