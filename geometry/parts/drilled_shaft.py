"""A shaft with a hole across it."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ...core.bar import Bar, Notch, Round, Span
from ...core.tables.schema import Length, Vector
from ..modelling import solids
from ..modelling.outline import Outline, shaft_outline
from ..modelling.part import require_above, require_below, require_meshable
from ..modelling.turned_part import TurnedPart


class DrilledShaft(TurnedPart):
    """A shaft along z from 0, drilled through along x at mid-length.

    Faces root, tip, outside, bore and hole.
    """

    kind: Literal["drilled_shaft"] = "drilled_shaft"
    diameter: Length = Field(gt=0, description="Of the shaft.")
    inner_diameter: Length = Field(default=0.0, ge=0, description="Of a bore along it; 0 for a solid shaft.")
    length: Length = Field(gt=0, description="Along z, from 0.")
    hole_diameter: Length = Field(gt=0, description="Of the cross hole.")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        shaft, bore, hole = self.diameter, self.inner_diameter, self.hole_diameter
        require_below("inner_diameter", bore, shaft, "the bore leaves no wall")
        require_meshable("inner_diameter", bore, shaft)
        require_meshable("hole_diameter", hole, shaft)
        require_below("hole_diameter", hole, 0.9 * (bore or shaft), "the hole leaves too little beside it")
        require_above("length", self.length, hole, "the hole is wider than the shaft is long")
        return self

    def region_names(self) -> tuple[str, ...]:
        return (*self.outline().faces(), "hole")

    def bar(self) -> Bar:
        middle, radius = self.length / 2, self.hole_diameter / 2
        shaft = Round(self.diameter, self.inner_diameter)
        spans = (Span(0.0, middle - radius, shaft), Span(middle + radius, self.length, shaft))
        return Bar(2, spans, (Notch("cross_hole", "hole", middle, shaft, radius),))

    def outline(self) -> Outline:
        return shaft_outline(self.diameter, self.inner_diameter, self.length)

    def build(self) -> None:
        drill = solids.rod(
            (-self.diameter, 0, self.length / 2), (self.diameter, 0, self.length / 2), self.hole_diameter
        )
        solids.difference(solids.turned(self.outline()), [drill])

    def face_at(self, point: Vector) -> str:
        return self.outline().face_at(point) or "hole"
