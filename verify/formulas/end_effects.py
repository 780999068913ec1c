"""Saint-Venant's principle in numbers: what a support, load or shoulder leaves of its stress at a distance.

Each disturbance has the size of the stress that causes it, and dies away exponentially. The decay lengths
are those of the slowest self-balanced stress in a long bar. The sizes were set against FE to err high.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.bar import Round, Span
from ...core.tables.loads import PressureLoad
from ..statics.actions import Action, Restraint
from . import sections
from .question import OutOfRangeError, Question
from .sections import Peaks, Shape

# The first root of Papkovich and Fadle's equation for a strip, which also bounds that of a solid bar.
_DEPTHS_PER_DECAY = 4.2


@dataclass(frozen=True)
class Disturbance:
    cause: str
    stress: float
    """What is left at the place."""
    decay_length: float


def disturbances(question: Question, span: Span, start: float, end: float) -> list[Disturbance]:
    """At a place that reaches from `start` to `end` within `span`."""
    return [
        Disturbance(cause, size * math.exp(-max(first - end, start - last, 0) / decay), decay)
        for cause, first, last, size, decay in _sources(question, span, start, end)
    ]


def require_undisturbed(question: Question, span: Span, start: float, end: float, stress: float) -> None:
    """Refuses a place where the disturbances add up to more than `stress`."""
    found = disturbances(question, span, start, end)
    if sum(each.stress for each in found) > stress:
        worst = max(found, key=lambda each: each.stress)
        raise OutOfRangeError(
            f"The place is too near {worst.cause}, whose local stress the formula leaves out"
        )


def covers_end(question: Question, span: Span, face: Action | Restraint) -> bool:
    """Whether the load or support has the whole of a flat end of `span`."""
    at_end = min(abs(face.start - span.start), abs(face.start - span.end)) < question.statics.hair
    if not at_end or face.start != face.end:
        return False
    return math.isclose(face.area, sections.area(sections.shape_at(span, face.start)), rel_tol=0.02)


_Source = tuple[str, float, float, float, float]
"""Its name, where it starts and ends, its stress there, and its decay length."""


def _sources(question: Question, span: Span, start: float, end: float) -> Iterator[_Source]:
    statics, nu = question.statics, question.material.poisson_ratio
    shape = sections.shape_at(span, (start + end) / 2)
    decay, is_round = decay_length(shape), isinstance(shape, Round)
    if depth := _depth_under_place(question, span, start):
        decay = depth / _DEPTHS_PER_DECAY
    warping = 0.0 if is_round else min(0.9 * _aspect(shape), 2.5)

    def peaks(first: float, last: float) -> Peaks:
        """Beside a source, on the side of the place."""
        station = last + statics.hair if last <= start else first - statics.hair if first >= end else start
        there = sections.shape_at(span, min(max(station, span.start), span.end))
        found = sections.peak_stresses(there, question.resultant(span, station), nu)
        return found._replace(transverse=found.transverse / 4) if depth else found

    for edge, part_end in ((span.start, statics.start), (span.end, statics.end)):
        if abs(edge - part_end) > statics.hair:
            normal, transverse, torsional = peaks(edge, edge)
            notch = min(question.bar.notches, key=lambda notch: abs(notch.at - edge), default=None)
            name = f"the {notch.kind.replace('_', ' ')}" if notch else "a change of section"
            turned = is_round and (notch is None or notch.kind in ("shoulder", "groove"))
            yield name, edge, edge, 0.4 * (normal + transverse + (0 if turned else torsional)), decay
            if turned:
                yield name, edge, edge, 0.25 * torsional, _torsion_decay_length(shape)

    for held in statics.restraints:
        if held.end < span.start - statics.hair or held.start > span.end + statics.hair:
            continue
        normal, transverse, torsional = peaks(held.start, held.end)
        size = normal + transverse + torsional
        if covers_end(question, span, held) and held.clamps:
            # A clamp stops the section from contracting and from warping. Twisted, a round one does neither.
            stretch = abs(question.resultant(span, held.start)[0]) / sections.area(shape)
            contraction = 2.6 * stretch + (0.55 if depth else _bending_share(question, shape)) * max(
                normal - stretch, 0
            )
            size = abs(nu) * contraction + 0.2 * transverse + warping * torsional
        elif covers_end(question, span, held) and held.slides:
            size = 0.6 * transverse + warping * torsional
        yield f'the support on "{held.support.on}"', held.start, held.end, size, decay

    for action in statics.actions:
        name, first, last = action.label, action.start, action.end
        if covers_end(question, span, action):
            # Spread linearly over the end, a load is Saint-Venant's own but for its shear.
            _, transverse, torsional = peaks(first, last)
            yield name, first, last, 0.6 * transverse + warping * torsional, decay
        elif isinstance(action.load, PressureLoad) or (last >= span.start and first <= span.end):
            wall = _slenderness_of_wall(shape)
            intensity = action.intensity
            if max(first - end, start - last) > 2 * decay:
                intensity = min(intensity, 10 * float(abs(action.forces).sum()) / sections.area(shape))
            # A load on the side also makes a tube oval, which dies away slowly.
            yield name, first, last, intensity * wall, decay * math.sqrt(wall)


def _aspect(shape: Shape) -> float:
    return max(sections.depths(shape)) / min(sections.depths(shape))


def _depth_under_place(question: Question, span: Span, station: float) -> float | None:
    """The beam's depth, if the place is the middle of its outer fibre and the bending stress is asked for.

    Little of a disturbance in shear shows there, and the slow one that goes with the width is almost zero.
    """
    shape, points = sections.shape_at(span, station), question.location.points
    if isinstance(shape, Round) or len(points) > 1 or not _asks_axial_stress(question):
        return None
    sizes = np.abs(question.resultant(span, station)) / np.repeat([1, max(shape.sides)], 3)
    for plane, depth in enumerate(shape.sides):
        is_plain = sizes[[0, 3, 2 - plane, 4 + plane]].sum() < 1e-3 * sizes[5 - plane]
        if is_plain and np.allclose(np.abs(points[0, 1:]), np.eye(2)[plane] * depth / 2, 0, 0.02 * depth):
            return depth
    return None


def _asks_axial_stress(question: Question) -> bool:
    return question.quantity == "stress_" + 2 * "xyz"[question.bar.axis]


def _bending_share(question: Question, shape: Shape) -> float:
    """What a clamp adds, over nu times the bending stress. In a wide beam it is mostly across the axis."""
    if isinstance(shape, Round):
        return 0.6
    return _aspect(shape) ** (-1 if _asks_axial_stress(question) else 1)


def decay_length(shape: Shape) -> float:
    return max(sections.depths(shape)) / _DEPTHS_PER_DECAY


def _torsion_decay_length(shape: Shape) -> float:
    """Of twisting that is the same all round: the first zero of Bessel's J2, or a half wave in the wall."""
    assert isinstance(shape, Round)
    return min(shape.outer_diameter / 10.27, (shape.outer_diameter - shape.inner_diameter) / 2 / math.pi)


def _slenderness_of_wall(shape: Shape) -> float:
    """Outer radius over wall thickness: 1 for a solid."""
    if isinstance(shape, Round):
        return shape.outer_diameter / (shape.outer_diameter - shape.inner_diameter)
    return 1.0
