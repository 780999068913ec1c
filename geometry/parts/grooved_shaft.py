"""A shaft with a U-shaped groove round it."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ...core.bar import Bar, Notch, Round, Span
from ...core.tables.schema import Length
from ..modelling.outline import Outline, fillet_length
from ..modelling.part import require_above, require_below, require_meshable
from ..modelling.turned_part import TurnedPart


class GroovedShaft(TurnedPart):
    """A shaft along z from 0, with a U-groove at mid-length. Faces root, tip, outside and groove."""

    kind: Literal["grooved_shaft"] = "grooved_shaft"
    diameter: Length = Field(gt=0, description="Of the shaft.")
    length: Length = Field(gt=0, description="Along z, from 0.")
    groove_diameter: Length = Field(gt=0, description="At the bottom of the groove.")
    groove_radius: Length = Field(gt=0, description="Of the bottom. A deeper groove has straight walls.")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        require_below("groove_diameter", self.groove_diameter, self.diameter, "there is no groove")
        for key in ("groove_diameter", "groove_radius"):
            require_meshable(key, getattr(self, key), self.diameter)
        require_above(
            "length", self.length, 2 * self._half_width, "the groove is wider than the shaft is long"
        )
        return self

    @property
    def _depth(self) -> float:
        return (self.diameter - self.groove_diameter) / 2

    @property
    def _half_width(self) -> float:
        return fillet_length(self.groove_radius, self._depth)

    def bar(self) -> Bar:
        middle, half, shaft = self.length / 2, self._half_width, Round(self.diameter)
        notch = Notch(
            "groove", "groove", middle, Round(self.groove_diameter), self.groove_radius, self.diameter
        )
        return Bar(2, (Span(0.0, middle - half, shaft), Span(middle + half, self.length, shaft)), (notch,))

    def outline(self) -> Outline:
        outside, bottom = self.diameter / 2, self.groove_diameter / 2
        middle, half = self.length / 2, self._half_width
        centre = (bottom + self.groove_radius, middle)
        wall = min(centre[0], outside)
        return (
            Outline(0, 0)
            .line("root", outside, 0)
            .line("outside", outside, middle - half)
            .line("groove", wall, middle - half)
            .arc("groove", bottom, middle, centre)
            .arc("groove", wall, middle + half, centre)
            .line("groove", outside, middle + half)
            .line("outside", outside, self.length)
            .line("tip", 0, self.length)
            .close()
        )
