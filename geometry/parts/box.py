"""A rectangular bar."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ...core.bar import Bar, Rectangle, Span
from ...core.tables.schema import Length, Vector
from ..modelling import solids
from ..modelling.part import Part, require_meshable


class Box(Part):
    """A rectangular bar along x from 0. Faces root, tip, top (+z), bottom, left (+y) and right."""

    kind: Literal["box"] = "box"
    length: Length = Field(gt=0, description="Along x, from 0.")
    width: Length = Field(gt=0, description="Along y, centred.")
    height: Length = Field(gt=0, description="Along z, centred.")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        for key in ("length", "width", "height"):
            require_meshable(key, getattr(self, key), max(self.length, self.width, self.height) / 10)
        return self

    def region_names(self) -> tuple[str, ...]:
        return ("root", "tip", "top", "bottom", "left", "right")

    def bar(self) -> Bar:
        return Bar(0, (Span(0.0, self.length, Rectangle((self.width, self.height))),))

    def build(self) -> None:
        solids.block((0, -self.width / 2, -self.height / 2), (self.length, self.width / 2, self.height / 2))

    def face_at(self, point: Vector) -> str:
        x, y, z = 2 * point[0] / self.length - 1, 2 * point[1] / self.width, 2 * point[2] / self.height
        return max(zip((-x, x, z, -z, y, -y), self.region_names(), strict=True))[1]
