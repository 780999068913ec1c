"""A round bar, solid or hollow."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ...core.bar import Bar, Round, Span
from ...core.tables.schema import Length
from ..modelling.outline import Outline, shaft_outline
from ..modelling.part import require_below, require_meshable
from ..modelling.turned_part import TurnedPart


class Tube(TurnedPart):
    """A round bar along z from 0. Faces root, tip, outside and, if it is hollow, bore."""

    kind: Literal["tube"] = "tube"
    outer_diameter: Length = Field(gt=0, description="Of the outside.")
    inner_diameter: Length = Field(default=0.0, ge=0, description="Of the bore; 0 for a solid bar.")
    length: Length = Field(gt=0, description="Along z, from 0.")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        require_below("inner_diameter", self.inner_diameter, self.outer_diameter, "the bore leaves no wall")
        require_meshable("inner_diameter", self.inner_diameter, self.outer_diameter)
        require_meshable("length", self.length, self.outer_diameter)
        require_meshable("outer_diameter", self.outer_diameter, self.length / 2)
        return self

    def bar(self) -> Bar:
        return Bar(2, (Span(0.0, self.length, Round(self.outer_diameter, self.inner_diameter)),))

    def outline(self) -> Outline:
        return shaft_outline(self.outer_diameter, self.inner_diameter, self.length)
