"""The values of `[regions]`: ways to point at faces and edges that survive a change of dimensions."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from ...core.errors import InputError
from ...core.quantities import kinds as k
from ...core.tables.schema import Angle, AxisName, Count, Direction, Length, Point, Table, read_value
from .bands import Band

MAX_DEPTH = 8

_SHAPES = ("plane", "cylinder", "cone", "near", "box", "band", "region", "union")
_BELONGS_TO = {
    "at": ("plane", "band"),
    "width": ("band",),
    "diameter": ("cylinder",),
    "angle": ("cone",),
    "through": ("cylinder", "cone"),
}


def _read_position(raw: object, info: ValidationInfo) -> float | str:
    if isinstance(raw, str) and raw.strip().lower() in ("min", "max"):
        return raw.strip().lower()
    return read_value(raw, k.LENGTH, info.context).value


Position = Annotated[
    float | Literal["min", "max"],
    PlainValidator(_read_position),
    WithJsonSchema({"type": ["string", "number"], "x-kind": 'length, "min" or "max"'}),
]


class Selector(Table):
    """Faces, or edges, picked by where they are. A name stands for that region, and a list for a union."""

    plane: Direction | None = Field(default=None, description="Flat faces in the plane normal to this.")
    at: Position | None = Field(
        default=None, description='The plane\'s position, or "min" or "max". The middle of a band.'
    )
    cylinder: Direction | None = Field(default=None, description="Cylindrical faces with an axis along this.")
    diameter: Length | None = Field(default=None, gt=0, description="Only cylinders of this diameter.")
    cone: Direction | None = Field(default=None, description="Conical faces with an axis along this.")
    angle: Angle | None = Field(
        default=None, gt=0, lt=math.pi / 2, description="Only cones with this angle between side and axis."
    )
    through: Point | None = Field(
        default=None, description="Only those whose axis passes through this point."
    )
    near: Point | None = Field(default=None, description="The one face nearest to this point.")
    box: tuple[Point, Point] | None = Field(default=None, description="Faces wholly between two corners.")
    band: AxisName | None = Field(
        default=None, description="A length of the outside along this axis, split from the faces there."
    )
    width: Length | None = Field(default=None, gt=0, description="Of the band, along its axis.")
    region: str | None = Field(default=None, description="Another region, by name.")
    union: tuple["Selector", ...] | None = Field(
        default=None, min_length=1, max_length=1000, description="All that any of these select."
    )
    of: "Selector | None" = Field(default=None, description="Look only among these faces, or their edges.")
    solid: str | None = Field(default=None, description="Look only among the faces of this solid.")
    edges: bool = Field(default=False, description="Select edges in place of faces.")
    count: Count | None = Field(default=None, ge=1, description="How many there must be.")

    @model_validator(mode="before")
    @classmethod
    def _expand_short_forms(cls, raw: Any) -> Any:
        if _depth(raw) > 2 * MAX_DEPTH:
            raise InputError(f"Selectors are nested more than {MAX_DEPTH} deep", "Name the inner ones")
        if isinstance(raw, str):
            return {"region": raw}
        return {"union": raw} if isinstance(raw, list | tuple) else raw

    @model_validator(mode="after")
    def _is_one_shape(self) -> Self:
        shapes = [key for key in _SHAPES if getattr(self, key) is not None]
        if len(shapes) > 1:
            raise InputError(
                f"{shapes[0]} and {shapes[1]} are both given",
                "Put one inside `of` to meet both, or list them to take either",
                shapes[1],
            )
        if not shapes and not (self.of if self.edges else self.solid):
            raise InputError("The selector picks nothing", "Give one of: " + ", ".join(_SHAPES))
        for key, owners in _BELONGS_TO.items():
            if getattr(self, key) is not None and not set(shapes) & set(owners):
                raise InputError(f"{key} goes with {' or '.join(owners)}", "Remove it", key)
        if self.plane is not None and self.at is None:
            raise InputError("The plane has no position", 'Add at = "12 mm", "min" or "max"', "at")
        if self.band is not None and not isinstance(self.at, float):
            raise InputError("The band needs the position of its middle", 'Write it like at = "15 mm"', "at")
        if self.band is not None and self.width is None:
            raise InputError("The band has no width", 'Add width = "14 mm"', "width")
        if self.edges and shapes and shapes[0] not in ("plane", "near", "box"):
            raise InputError(
                f"edges does not go with {shapes[0]}", "Write { edges = true, of = ... }", "edges"
            )
        return self

    def own_band(self) -> Band | None:
        if self.band is None or self.width is None or not isinstance(self.at, float):
            return None
        return Band("xyz".index(self.band), self.at - self.width / 2, self.at + self.width / 2)

    def names_a_solid(self) -> bool:
        return bool(self.solid) or any(
            each.names_a_solid() for each in (self.of, *(self.union or ())) if each
        )

    def bands(self) -> Iterator[Band]:
        """Its own, and those of the selectors inside it."""
        if band := self.own_band():
            yield band
        for inner in filter(None, (self.of, *(self.union or ()))):
            yield from inner.bands()


def _depth(raw: object) -> int:
    level, depth = [raw], 0
    while level and depth <= 2 * MAX_DEPTH:
        tables = [
            item.values() if isinstance(item, dict) else item
            for item in level
            if isinstance(item, dict | list | tuple)
        ]
        level, depth = [inner for table in tables for inner in table], depth + 1
    return depth
