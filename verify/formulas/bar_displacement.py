"""Deflection, slope, stretch and twist of a plain or tapered bar, from the strain along it.

The motion of a section has six components in the bar's `Frame`: three of travel and three of rotation.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.bar import Round, Span
from ...core.quantities import kinds as k
from ..statics.actions import Restraint
from ..statics.deflection import carried_along, integrate_motion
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
class _Model:
    """The bar's motion, counted from the section at `datum`."""

    question: Question
    span: Span
    datum: float
    shear_deformation: bool

    @property
    def spots(self) -> list[Location]:
        return [spot for spot in (self.question.spot, self.question.relative_to) if spot is not None]

    @cached_property
    def stations(self) -> np.ndarray:
        ends = [self.datum, *(end for spot in self.spots for end in (spot.start, spot.end))]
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

    def motion(self, components: tuple[int, ...]) -> np.ndarray:
        return integrate_motion(self.stations, self.strains(components), self.datum)

    def at(self, along: np.ndarray, stations: np.ndarray) -> np.ndarray:
        return np.stack([np.interp(stations, self.stations, column) for column in along.T], axis=-1)

    def read(
        self, motion: np.ndarray, spot: Location, strains: np.ndarray | None = None
    ) -> tuple[float, int | None]:
        """With `strains`, Poisson's contraction of the section is added."""
        own = self.at(motion, spot.points[:, 0])
        displacement = own[:, :3] + np.cross(own[:, 3:], spot.points * [0, 1, 1])
        if strains is not None and not (spot.is_section and self.question.reduction == "mean"):
            (stretch, *_, about_u, about_v), (u, v) = (
                self.at(strains, spot.points[:, 0]).T,
                spot.points[:, 1:].T,
            )
            along_u = stretch * u + about_u * u * v - about_v * (u**2 - v**2) / 2
            along_v = stretch * v - about_v * u * v + about_u * (v**2 - u**2) / 2
            displacement[:, 1:] -= self.question.material.poisson_ratio * np.c_[along_u, along_v]
        if (component := _component(self.question)) is None:
            return self.question.reduced(np.linalg.norm(displacement, axis=1), spot)
        return self.question.reduced(np.hstack([displacement, own[:, 3:]])[:, component], spot)

    def value(self, motion: np.ndarray, strains: np.ndarray | None = None) -> float:
        first, *second = (self.read(motion, spot, strains)[0] for spot in self.spots)
        return first - sum(second)

    def scale(self, motion: np.ndarray) -> float:
        """The size of the greatest motion, in the quantity's unit."""
        reach = max(sections.depths(self.span.section)) / 2
        size = float(np.abs(motion * np.repeat([1, reach], 3)).max())
        return size / reach if self.question.quantity.startswith("rotation") else size

    def depends_on(self, freedoms: np.ndarray) -> bool:
        """Whether the value would change if the datum moved in one of these."""
        motion = self.motion(tuple(range(6)))
        reach = max(sections.depths(self.span.section)) / 2
        size = float(np.abs(motion * np.repeat([1, reach], 3)).max()) or 1.0
        nudges = (size * np.diag(np.repeat([1, 1 / reach], 3)))[freedoms]
        moved = [motion + carried_along(nudge, self.stations - self.datum) for nudge in (*nudges, *-nudges)]
        return any(abs(self.value(m) - self.value(motion)) > 1e-4 * self.scale(m) for m in moved)


def bar_motion(question: Question, theory: BarTheory) -> Answer:
    if question.quantity.startswith("rotation"):
        question = _as_fitted(question)
    model, anchor = _datum(question, theory)
    span = model.span
    theory.require_shape(span, sections.only(model.resultants, theory.components))
    motion = model.motion(theory.components)
    value, scale = model.value(motion), model.scale(model.motion(tuple(range(6))))
    tolerance = theory.motion_tolerance + 2 * sections.taper(span) ** 2
    theory.require_complete(
        lambda taken: model.value(model.motion(taken)), tolerance / 4 * max(abs(value), 1e-3 * scale)
    )
    margin = question.margin(value, scale, theory.motion_tolerance)

    sheared = replace(model, shear_deformation=True).motion(theory.components)
    if abs(shear := model.value(sheared) - value) > margin:
        share = f"adds {abs(shear / value):.0%}".replace("%", " %") if value else "moves it"
        raise OutOfRangeError(f"The beam is too stubby: shear {share}. Use timoshenko")
    doubts = [*_clamp_doubts(model, anchor, motion, theory), *_local_doubts(model, motion, theory)]
    if sum(size for size, _ in doubts) > margin:
        raise OutOfRangeError(max(doubts)[1])
    sheet = _working(model, theory, motion)
    return Answer(sheet.steps[-1].result.value, sheet.steps, tolerance)


def _as_fitted(question: Question) -> Question:
    """The rotation of an area is that of the rigid motion which fits it best, whatever the reduction."""
    spots = [spot for spot in (question.spot, question.relative_to) if spot is not None]
    if not all(spot.is_section or len(spot.points) == 1 for spot in spots):
        raise OutOfRangeError("The formula gives the rotation of a section, of a whole end, or at a point")
    return replace(question, reduction="mean")


def _component(question: Question) -> int | None:
    """Of a section's motion; None for the size of the displacement."""
    name, _, letter = question.quantity.partition("_")
    return question.statics.frame.letters.index(letter) + 3 * (name == "rotation") if letter else None


def _datum(question: Question, theory: BarTheory) -> tuple[_Model, Restraint | None]:
    """Counts from the second place where that is enough, and else from a support on an end."""
    spot, second, statics = question.spot, question.relative_to, question.statics
    span = question.span_at(min(spot.start, (second or spot).start), max(spot.end, (second or spot).end))
    if second is not None:
        model = _Model(question, span, second.start, theory.shear_deformation)
        if not model.depends_on(statics.loaded):
            return model, None
    for held in statics.restraints:
        if covers_end(question, span, held) and (held.clamps or held.slides) and not held.imposes_motion:
            model = _Model(question, span, held.start, theory.shear_deformation)
            if held.clamps or not model.depends_on(statics.loaded & np.isin(range(6), (1, 2, 3))):
                return model, held
    raise OutOfRangeError(
        "This plain length is not clamped at an end, and the formula leaves out how its support gives. "
        "Take twist, stretch or slope between two of its sections, with relative_to"
    )


def _clamp_doubts(
    model: _Model, anchor: Restraint | None, motion: np.ndarray, theory: BarTheory
) -> list[tuple[float, str]]:
    """A clamp stiffens the bar beside it."""
    if anchor is None or not anchor.clamps:
        return []
    shape, spot = sections.shape_at(model.span, model.datum), model.question.spot
    depths = sections.depths(shape)
    # The strain that is lost has its centre a little way along the bar.
    pivot = model.datum + np.sign(spot.centroid[0] - model.datum) * 0.1 * max(depths)
    strain = model.at(model.strains(theory.components), np.array(pivot))
    lost = carried_along(strain * _rigid_lengths(model.question, shape), model.stations - pivot)
    reach = max(abs(spot.start - model.datum), abs(spot.end - model.datum))
    reason = (
        f"The place is too near the clamp for beam theory: {reach / max(depths):.2g} times the section's size"
    )
    bending = np.abs(strain[[5, 4]]) + np.abs(strain[[1, 2]]) / depths
    is_bent = bending.max() > 1e-3 * (abs(strain[3]) + abs(strain[0]) / max(depths))
    if is_bent and reach < _MIN_LENGTH_OVER_DEPTH * depths[int(bending.argmax())]:
        raise OutOfRangeError(reason)
    return [(abs(model.value(motion + lost) - model.value(motion)), reason)]


def _rigid_lengths(question: Question, shape: Shape) -> np.ndarray:
    """For each component, the length of bar whose strain a clamp takes away."""
    depths = np.array(sections.depths(shape))
    widths = np.sqrt(depths * depths.max())
    contraction = _RIGID_WIDTHS * question.material.poisson_ratio**2
    # Warping is held for about the decay length, and its share of the stiffness grows with the aspect.
    warping = 0.0 if isinstance(shape, Round) else 0.23 * depths.max() - 0.21 * depths.min()
    return np.array([1.5 * contraction * depths.max(), 0, 0, warping, *(contraction * widths)])


def _end_doubts(model: _Model, spot: Location) -> list[tuple[float, str]]:
    """A mean over a section feels an end only through contraction and warping."""
    question, span, component = model.question, model.span, _component(model.question)
    shape, doubts = sections.shape_at(span, spot.start), []
    strain = model.at(model.strains(tuple(range(6))), np.array(spot.start))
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
            else lost[component] * np.exp(-abs(spot.start - edge) / decay_length(shape))
        )
        doubts.append((float(size), "A section is too near an end of the plain length, for so short a bar"))
    return doubts


def _local_doubts(model: _Model, motion: np.ndarray, theory: BarTheory) -> list[tuple[float, str]]:
    """What the sections do besides moving as a whole."""
    question, span, material = model.question, model.span, model.question.material
    strains, component = model.strains(tuple(range(6))), _component(question)
    distorts = "The section changes shape, which matters at a point: read the mean over a section"
    doubts = [(abs(model.value(motion, strains) - model.value(motion)), distorts)]
    for spot in model.spots:
        if spot.is_section and question.reduction == "mean":
            doubts += _end_doubts(model, spot)
            continue
        index = model.read(motion, spot)[1]
        start, end = (spot.start, spot.end) if index is None else (spot.points[index, 0],) * 2
        shape = sections.shape_at(span, start)
        depths, resultant = sections.depths(shape), question.resultant(span, start)
        _, transverse, torsional = sections.peak_stresses(shape, resultant, material.poisson_ratio)
        warping = (transverse + (0 if isinstance(shape, Round) else torsional)) / material.shear_modulus
        if component is not None and component > 2:
            doubts.append((warping / 2, distorts))
        elif component == 0:
            doubts.append((warping * max(depths) / 6, distorts))
        for each in disturbances(question, span, start, end):
            size = (
                each.stress / material.youngs_modulus * (1 if (component or 0) > 2 else each.decay_length / 2)
            )
            doubts.append((size, f"The place is too near {each.cause}: read the mean over a section"))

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
            doubts.append((size, f"The formula leaves out the local strain under {action.label}"))
    return doubts


def _working(model: _Model, theory: BarTheory, motion: np.ndarray) -> BarWorking:
    question, spot = model.question, model.question.spot
    places = []
    for each in model.spots:
        index = model.read(motion, each)[1]
        is_linear = each.start == each.end and _component(question) is not None
        places.append(each.points[index] if index is not None else each.centroid if is_linear else None)
    station = spot.start if places[0] is None else float(places[0][0])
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
    from_second = len(places) == 1 or model.read(motion, model.spots[1])[0] == 0
    if places[0] is None or loaded_between or model.span.end_section or not from_second:
        for component in np.flatnonzero(taken):
            sheet.carried(int(component))
        shear = "shear, " if theory.shear_deformation and 1 in theory.components else ""
        method = f"The strain of each section ({shear}N/EA, T/GJ or M/EI), integrated along the bar"
        label, symbol = ("Rotation", "theta") if kind == k.TWIST else ("Displacement", "u")
        sheet.found(label, symbol, model.value(motion), kind, method)
    else:
        sheet.given(k.LENGTH, L=station - model.datum)
        _write_motion(sheet, places[0][1:], theory.shear_deformation)
    return sheet


def _write_motion(sheet: BarWorking, point: np.ndarray, shear_deformation: bool) -> None:
    """For a plain length L that carries no load between the datum and the place."""
    _, u, v = letters = sheet.letters
    point = np.where(np.abs(point) > 1e-6 * max(sections.depths(sheet.shape)), point, 0.0)
    sheet.given(k.LENGTH, **{u: point[0], v: point[1]})

    def displacement(direction: int) -> str | None:
        levers = {0: [(4, "", 1), (5, "-", 0)], 1: [(3, "-", 1)], 2: [(3, "", 0)]}[direction]
        turned = [
            f"{sign}{angle} * {letters[1 + lever]}"
            for component, sign, lever in levers
            if point[lever] and (angle := _write_section_motion(sheet, component, shear_deformation))
        ]
        own = _write_section_motion(sheet, direction, shear_deformation)
        terms = [own, *turned] if own else turned
        return (
            sheet.once("Displacement", f"u_{letters[direction]}", summed(terms), k.LENGTH) if turned else own
        )

    component = _component(sheet.question)
    if component is None:
        parts = [symbol for direction in range(3) if (symbol := displacement(direction))]
        size = f"abs({parts[0]})" if len(parts) == 1 else f"sqrt({summed(f'{p}^2' for p in parts)})"
        sheet.step("Size of the displacement", "u", size if parts else "0", k.LENGTH)
    elif not (
        displacement(component)
        if component < 3
        else _write_section_motion(sheet, component, shear_deformation)
    ):
        sheet.step("Motion", "u", "0", k.LENGTH if component < 3 else k.TWIST)


def _write_section_motion(sheet: BarWorking, component: int, shear_deformation: bool) -> str | None:
    """The symbol of one component of the section's motion, or None if it is zero."""
    carries, letter = sheet.resultant, sheet.letters[component % 3]
    if component in (0, 3):
        if not carries[component]:
            return None
        load = sheet.carried(component)
        if component == 0:
            return sheet.once("Stretch", f"delta_{letter}", f"{load} * L / (E * {sheet.area()})", k.LENGTH)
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
