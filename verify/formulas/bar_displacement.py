"""Deflection, slope, stretch and twist of a plain or tapered bar, from the strain along it.

The displacement of a section has six components in the bar's `Frame`: three translations and three rotations.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.bar import Round, Span
from ...core.quantities import kinds as k
from ..statics.actions import Restraint
from ..statics.deflection import carried_along, integrate_displacement
from . import sections
from .bar_theory import BarTheory
from .bar_working import BarWorking, summed
from .end_effects import covers_end, decay_length, disturbances
from .question import Answer, Location, OutOfRangeError, Question
from .sections import Shape

# A clamp stops the section from contracting, as if this many widths, times nu squared, were rigid.
_RIGID_WIDTHS = 0.26
_MIN_LENGTH_OVER_DEPTH = 1.25


@dataclass(frozen=True, eq=False)
class _ElasticBar:
    """The bar's displacement, counted from the section at `datum`."""

    question: Question
    span: Span
    datum: float
    shear_deformation: bool

    @cached_property
    def stations(self) -> np.ndarray:
        ends = [self.datum, *(end for each in self.question.locations for end in (each.start, each.end))]
        return np.unique(np.r_[np.linspace(min(ends), max(ends), 400), ends])

    @cached_property
    def resultants(self) -> np.ndarray:
        return self.question.resultants(self.span, self.stations)

    @cached_property
    def stiffness(self) -> np.ndarray:
        """(stations, 6)."""
        material, ends = self.question.material, self.stations[[0, -1]]
        e, g, rows = material.youngs_modulus, material.shear_modulus, []
        for station in self.stations if self.span.end_section else ends[:1]:
            shape = sections.shape_at(self.span, station)
            area, (about_u, about_v) = sections.area(shape), sections.second_moments(shape)
            shear = sections.shear_coefficient(shape, material.poisson_ratio) * g * area
            rows.append(
                (e * area, shear, shear, g * sections.torsion_constant(shape), e * about_u, e * about_v)
            )
        return np.broadcast_to(rows, self.resultants.shape)

    def strains(self, components: tuple[int, ...]) -> np.ndarray:
        taken = [i for i in components if self.shear_deformation or i not in (1, 2)]
        return sections.only(self.resultants, taken) / self.stiffness

    def displacement(self, components: tuple[int, ...]) -> np.ndarray:
        return integrate_displacement(self.stations, self.strains(components), self.datum)

    def at(self, along: np.ndarray, stations: np.ndarray) -> np.ndarray:
        return np.stack([np.interp(stations, self.stations, column) for column in along.T], axis=-1)

    def read(
        self, displacement: np.ndarray, location: Location, strains: np.ndarray | None = None
    ) -> tuple[float, int | None]:
        """With `strains`, Poisson's contraction of the section is added."""
        own = self.at(displacement, location.points[:, 0])
        translation = own[:, :3] + np.cross(own[:, 3:], location.points * [0, 1, 1])
        if strains is not None and not (location.is_section and self.question.reduction == "mean"):
            stretch, *_, about_u, about_v = self.at(strains, location.points[:, 0]).T
            u, v = location.points[:, 1:].T
            along_u = stretch * u + about_u * u * v - about_v * (u**2 - v**2) / 2
            along_v = stretch * v - about_v * u * v + about_u * (v**2 - u**2) / 2
            translation[:, 1:] -= self.question.material.poisson_ratio * np.c_[along_u, along_v]
        if (component := _component(self.question)) is None:
            return self.question.reduced(np.linalg.norm(translation, axis=1), location)
        return self.question.reduced(np.hstack([translation, own[:, 3:]])[:, component], location)

    def value(self, displacement: np.ndarray, strains: np.ndarray | None = None) -> float:
        first, *second = (self.read(displacement, each, strains)[0] for each in self.question.locations)
        return first - sum(second)

    def scale(self, displacement: np.ndarray) -> float:
        """The size of the greatest displacement, in the quantity's unit."""
        reach = max(sections.depths(self.span.section)) / 2
        size = float(np.abs(displacement * np.repeat([1, reach], 3)).max())
        return size / reach if self.question.quantity.startswith("rotation") else size

    def depends_on(self, freedoms: np.ndarray) -> bool:
        """Whether the value would change if the datum moved in one of these."""
        displacement = self.displacement(tuple(range(6)))
        reach = max(sections.depths(self.span.section)) / 2
        size = float(np.abs(displacement * np.repeat([1, reach], 3)).max()) or 1.0
        nudges = (size * np.diag(np.repeat([1, 1 / reach], 3)))[freedoms]
        moved = [
            displacement + carried_along(nudge, self.stations - self.datum) for nudge in (*nudges, *-nudges)
        ]
        return any(abs(self.value(m) - self.value(displacement)) > 1e-4 * self.scale(m) for m in moved)


def bar_displacement(question: Question, theory: BarTheory) -> Answer:
    if question.quantity.startswith("rotation"):
        question = _as_fitted(question)
    model, anchor = _datum(question, theory)
    span = model.span
    theory.require_shape(span, sections.only(model.resultants, theory.components))
    displacement = model.displacement(theory.components)
    value, scale = model.value(displacement), model.scale(model.displacement(tuple(range(6))))
    tolerance = theory.displacement_tolerance + 2 * sections.taper(span) ** 2
    theory.require_complete(
        lambda taken: model.value(model.displacement(taken)), tolerance / 4 * max(abs(value), 1e-3 * scale)
    )
    margin = question.margin(value, scale, theory.displacement_tolerance)

    sheared = replace(model, shear_deformation=True).displacement(theory.components)
    if abs(shear := model.value(sheared) - value) > margin:
        share = f"adds {abs(shear / value):.0%}".replace("%", " %") if value else "displaces it"
        raise OutOfRangeError(f"The beam is too stubby: shear {share}. Use timoshenko")
    errors = [
        *_clamp_errors(model, anchor, displacement, theory),
        *_local_errors(model, displacement, theory),
    ]
    if sum(size for size, _ in errors) > margin:
        raise OutOfRangeError(max(errors)[1])
    sheet = _working(model, theory, displacement)
    return Answer(sheet.steps[-1].result.value, sheet.steps, tolerance)


def _as_fitted(question: Question) -> Question:
    """The rotation of an area is that of the rigid motion which fits it best, whatever the reduction."""
    if not all(each.is_section or len(each.points) == 1 for each in question.locations):
        raise OutOfRangeError("The formula gives the rotation of a section, of a whole end, or at a point")
    return replace(question, reduction="mean")


def _component(question: Question) -> int | None:
    """Of a section's displacement; None for the size of its translation."""
    name, _, letter = question.quantity.partition("_")
    return question.statics.frame.letters.index(letter) + 3 * (name == "rotation") if letter else None


def _datum(question: Question, theory: BarTheory) -> tuple[_ElasticBar, Restraint | None]:
    """Counts from the second place where that is enough, and else from a support on an end."""
    location, second, statics = question.location, question.relative_to, question.statics
    span = question.span_at(
        min(location.start, (second or location).start), max(location.end, (second or location).end)
    )
    if second is not None:
        model = _ElasticBar(question, span, second.start, theory.shear_deformation)
        if not model.depends_on(statics.loaded):
            return model, None
    for held in statics.restraints:
        if covers_end(question, span, held) and (held.clamps or held.slides) and not held.is_displaced:
            model = _ElasticBar(question, span, held.start, theory.shear_deformation)
            if held.clamps or not model.depends_on(statics.loaded & np.isin(range(6), (1, 2, 3))):
                return model, held
    raise OutOfRangeError(
        "This plain length is not clamped at an end, and the formula omits its support's compliance. "
        "Take twist, extension or slope between two of its sections, with relative_to"
    )


def _clamp_errors(
    model: _ElasticBar, anchor: Restraint | None, displacement: np.ndarray, theory: BarTheory
) -> list[tuple[float, str]]:
    """A clamp stiffens the bar beside it."""
    if anchor is None or not anchor.clamps:
        return []
    shape, location = sections.shape_at(model.span, model.datum), model.question.location
    depths = sections.depths(shape)
    # The strain that is lost has its centre a little way along the bar.
    pivot = model.datum + np.sign(location.centroid[0] - model.datum) * 0.1 * max(depths)
    strain = model.at(model.strains(theory.components), np.array(pivot))
    lost = carried_along(strain * _rigid_lengths(model.question, shape), model.stations - pivot)
    reach = max(abs(location.start - model.datum), abs(location.end - model.datum))
    reason = (
        f"The place is too near the clamp for beam theory: {reach / max(depths):.2g} times the section's size"
    )
    bending = np.abs(strain[[5, 4]]) + np.abs(strain[[1, 2]]) / depths
    is_bent = bending.max() > 1e-3 * (abs(strain[3]) + abs(strain[0]) / max(depths))
    if is_bent and reach < _MIN_LENGTH_OVER_DEPTH * depths[int(bending.argmax())]:
        raise OutOfRangeError(reason)
    return [(abs(model.value(displacement + lost) - model.value(displacement)), reason)]


def _rigid_lengths(question: Question, shape: Shape) -> np.ndarray:
    """For each component, the length of bar whose strain a clamp takes away."""
    depths = np.array(sections.depths(shape))
    widths = np.sqrt(depths * depths.max())
    contraction = _RIGID_WIDTHS * question.material.poisson_ratio**2
    # Warping is held for about the decay length, and its share of the stiffness grows with the aspect.
    warping = 0.0 if isinstance(shape, Round) else 0.23 * depths.max() - 0.21 * depths.min()
    return np.array([1.5 * contraction * depths.max(), 0, 0, warping, *(contraction * widths)])


def _end_errors(model: _ElasticBar, location: Location) -> list[tuple[float, str]]:
    """A mean over a section feels an end only through contraction and warping."""
    question, span, component = model.question, model.span, _component(model.question)
    shape, errors = sections.shape_at(span, location.start), []
    strain = model.at(model.strains(tuple(range(6))), np.array(location.start))
    for edge in (span.start, span.end):
        lost = np.abs(strain) * _rigid_lengths(question, shape)
        is_free = min(edge - question.statics.start, question.statics.end - edge) < question.statics.hair
        if is_free and not any(
            held.clamps and held.start <= edge <= held.end for held in question.statics.restraints
        ):
            lost = sections.only(lost, [3])
        size = (
            0.0
            if component is None
            else lost[component] * np.exp(-abs(location.start - edge) / decay_length(shape))
        )
        errors.append((float(size), "A section is too near an end of the plain length, for so short a bar"))
    return errors


def _local_errors(model: _ElasticBar, displacement: np.ndarray, theory: BarTheory) -> list[tuple[float, str]]:
    """What the sections do besides moving as a whole."""
    question, span, material = model.question, model.span, model.question.material
    strains, component = model.strains(tuple(range(6))), _component(question)
    distorts = "The section changes shape, which matters at a point: read the mean over a section"
    errors = [(abs(model.value(displacement, strains) - model.value(displacement)), distorts)]
    for location in question.locations:
        if location.is_section and question.reduction == "mean":
            errors += _end_errors(model, location)
            continue
        index = model.read(displacement, location)[1]
        start, end = (location.start, location.end) if index is None else (location.points[index, 0],) * 2
        shape = sections.shape_at(span, start)
        depths, resultant = sections.depths(shape), question.resultant(span, start)
        _, transverse, torsional = sections.peak_stresses(shape, resultant, material.poisson_ratio)
        warping = (transverse + (0 if isinstance(shape, Round) else torsional)) / material.shear_modulus
        if component is not None and component > 2:
            errors.append((warping / 2, distorts))
        elif component == 0:
            errors.append((warping * max(depths) / 6, distorts))
        for each in disturbances(question, span, start, end):
            size = (
                each.stress / material.youngs_modulus * (1 if (component or 0) > 2 else each.decay_length / 2)
            )
            errors.append((size, f"The place is too near {each.cause}: read the mean over a section"))

    # A load on the side squeezes the sections between the places.
    first, last = model.stations[[0, -1]]
    for action in question.statics.actions:
        if action.end >= first and action.start <= last and not covers_end(question, span, action):
            squeeze = min(action.intensity / material.youngs_modulus, 1.0)
            length = min(action.end, last) - max(action.start, first) if component in (0, None) else 0
            depth = max(sections.depths(span.section))
            size = (
                0
                if (component or 0) > 2
                else squeeze * (depth / 4 + 2 * abs(material.poisson_ratio) * length)
            )
            errors.append((size, f"The formula leaves out the local strain under {action.label}"))
    return errors


def _working(model: _ElasticBar, theory: BarTheory, displacement: np.ndarray) -> BarWorking:
    question, location = model.question, model.question.location
    places = []
    for each in question.locations:
        index = model.read(displacement, each)[1]
        is_linear = each.start == each.end and _component(question) is not None
        places.append(each.points[index] if index is not None else each.centroid if is_linear else None)
    station = location.start if places[0] is None else float(places[0][0])
    taken = sections.only(model.at(model.resultants, np.array(station)), theory.components)
    sizes = np.abs(model.resultants).max(axis=0) / np.repeat([1, question.statics.breadth], 3)
    taken[np.abs(taken) / np.repeat([1, question.statics.breadth], 3) < 1e-4 * sizes.max()] = 0
    sheet = BarWorking(question, model.span, station, taken)
    kind = k.TWIST if question.quantity.startswith("rotation") else k.LENGTH

    loaded_between = any(
        a.end > model.stations[0] + question.statics.hair
        and a.start < model.stations[-1] - question.statics.hair
        for a in (*question.statics.actions, *question.statics.restraints)
    )
    from_second = len(places) == 1 or model.read(displacement, question.locations[1])[0] == 0
    if places[0] is None or loaded_between or model.span.end_section or not from_second:
        for component in np.flatnonzero(taken):
            sheet.carried(int(component))
        shear = "shear, " if theory.shear_deformation and 1 in theory.components else ""
        method = f"The strain of each section ({shear}N/EA, T/GJ or M/EI), integrated along the bar"
        label, symbol = ("Rotation", "theta") if kind == k.TWIST else ("Displacement", "u")
        sheet.found(label, symbol, model.value(displacement), kind, method)
    else:
        sheet.given(k.LENGTH, L=station - model.datum)
        _write_displacement(sheet, places[0][1:], theory.shear_deformation)
    return sheet


def _write_displacement(sheet: BarWorking, point: np.ndarray, shear_deformation: bool) -> None:
    """For a plain length L that carries no load between the datum and the place."""
    _, u, v = letters = sheet.letters
    point = np.where(np.abs(point) > 1e-6 * max(sections.depths(sheet.shape)), point, 0.0)
    sheet.given(k.LENGTH, **{u: point[0], v: point[1]})

    def translation(direction: int) -> str | None:
        levers = {0: [(4, "", 1), (5, "-", 0)], 1: [(3, "-", 1)], 2: [(3, "", 0)]}[direction]
        from_rotation = [
            f"{sign}{angle} * {letters[1 + lever]}"
            for component, sign, lever in levers
            if point[lever] and (angle := _write_section_displacement(sheet, component, shear_deformation))
        ]
        own = _write_section_displacement(sheet, direction, shear_deformation)
        terms = [own, *from_rotation] if own else from_rotation
        return (
            sheet.once("Displacement", f"u_{letters[direction]}", summed(terms), k.LENGTH)
            if from_rotation
            else own
        )

    component = _component(sheet.question)
    if component is None:
        parts = [symbol for direction in range(3) if (symbol := translation(direction))]
        size = f"abs({parts[0]})" if len(parts) == 1 else f"sqrt({summed(f'{p}^2' for p in parts)})"
        sheet.step("Displacement magnitude", "u", size if parts else "0", k.LENGTH)
    elif not (
        translation(component)
        if component < 3
        else _write_section_displacement(sheet, component, shear_deformation)
    ):
        sheet.step("Displacement or rotation", "u", "0", k.LENGTH if component < 3 else k.TWIST)


def _write_section_displacement(sheet: BarWorking, component: int, shear_deformation: bool) -> str | None:
    """The symbol of one component of the section's displacement, or None if it is zero."""
    carries, letter = sheet.resultant, sheet.letters[component % 3]
    if component in (0, 3):
        if not carries[component]:
            return None
        load = sheet.carried(component)
        if component == 0:
            return sheet.once("Extension", f"delta_{letter}", f"{load} * L / (E * {sheet.area()})", k.LENGTH)
        stiffness = f"{sheet.shear_modulus()} * {sheet.torsion_constant()}"
        return sheet.once("Angle of twist", "phi", f"{load} * L / ({stiffness})", k.TWIST)

    force = component if component < 3 else 6 - component
    moment, sign = 6 - force, "" if force == 1 else "-"
    if not (carries[force] or carries[moment]):
        return None
    shear, couple = (sheet.carried(i) if carries[i] else None for i in (force, moment))
    rigidity = f"E * {sheet.second_moment(force - 1)}"
    if component > 3:
        terms = [
            shear and f"{sign}{shear} * L^2 / (2 * {rigidity})",
            couple and f"{couple} * L / ({rigidity})",
        ]
        return sheet.once("Rotation of the section", f"theta_{letter}", summed(filter(None, terms)), k.TWIST)
    terms = [
        shear and f"{shear} * L^3 / (3 * {rigidity})",
        couple and f"{sign}{couple} * L^2 / (2 * {rigidity})",
    ]
    if shear and shear_deformation:
        stiffness = f"{sheet.shear_coefficient()} * {sheet.shear_modulus()} * {sheet.area()}"
        terms.append(f"{shear} * L / ({stiffness})")
    return sheet.once("Deflection", f"delta_{letter}", summed(filter(None, terms)), k.LENGTH)
