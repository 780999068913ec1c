"""A shaft with a keyseat."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ...core.bar import Bar, Round, Span
from ...core.tables.schema import Length, Vector
from ..modelling import solids
from ..modelling.keyseat import Keyseat
from ..modelling.outline import Outline, shaft_outline
from ..modelling.turned_part import TurnedPart


class KeyedShaft(TurnedPart):
    """A shaft along z from 0, with an end-milled keyseat on +x at mid-length.

    Faces root, tip, outside and keyway.
    """

    kind: Literal["keyed_shaft"] = "keyed_shaft"
    diameter: Length = Field(gt=0, description="Of the shaft.")
    length: Length = Field(gt=0, description="Along z, from 0.")
    keyway_width: Length = Field(gt=0, description="The diameter of the end mill.")
    keyway_depth: Length = Field(gt=0, description="From the top of the shaft.")
    keyway_length: Length = Field(gt=0, description="Overall, with its round ends.")
    keyway_radius: Length = Field(ge=0, description="Of its floor fillet; 0: sharp.")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self._keyseat.check(self.length)
        return self

    @property
    def _keyseat(self) -> Keyseat:
        return Keyseat(
            self.diameter,
            self.length / 2,
            self.keyway_length,
            self.keyway_width,
            self.keyway_depth,
            self.keyway_radius,
        )

    def region_names(self) -> tuple[str, ...]:
        return (*self.outline().faces(), "keyway")

    def bar(self) -> Bar:
        key, shaft = self._keyseat, Round(self.diameter)
        return Bar(2, (Span(0.0, key.start, shaft), Span(key.end, self.length, shaft)), (key.notch(),))

    def outline(self) -> Outline:
        return shaft_outline(self.diameter, 0.0, self.length)

    def build(self) -> None:
        solids.difference(solids.turned(self.outline()), [self._keyseat.cutter()])

    def face_at(self, point: Vector) -> str:
        return self.outline().face_at(point) or "keyway"
