"""What can be read from a solution, and where."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..errors import InputError
from ..quantities import kinds as k
from ..quantities.kinds import Kind
from .schema import AnyCase, AxisName, Length, Point, Table

STRESS_COMPONENTS = ("stress_xx", "stress_yy", "stress_zz", "stress_xy", "stress_yz", "stress_xz")
"""The order of the six components wherever a stress is an array."""

STRESS_MEASURES = ("von_mises", "tresca", "max_principal", "min_principal", "max_shear")

QUANTITIES: dict[str, Kind] = {
    **dict.fromkeys((*STRESS_MEASURES, *STRESS_COMPONENTS), k.STRESS),
    **dict.fromkeys(("displacement", "displacement_x", "displacement_y", "displacement_z"), k.LENGTH),
    **dict.fromkeys(("rotation_x", "rotation_y", "rotation_z"), k.TWIST),
    "frequency": k.FREQUENCY,
}

Reduction = Annotated[
    Literal["max", "min", "mean", "membrane", "bending", "membrane_plus_bending", "peak"], AnyCase
]
LINEARISED = ("membrane", "bending", "membrane_plus_bending", "peak")


class Section(Table):
    """The cut through a part on a plane."""

    plane: AxisName = Field(description="The axis that is normal to the plane.")
    at: Length = Field(description="Its position on that axis.")


class Place(Table):
    """Where a value is read: at most one of these."""

    at: Point | None = Field(default=None, description="A point.")
    on: str | None = Field(default=None, description="A region.")
    section: Section | None = Field(default=None, description='A cut, such as { plane = "z", at = "12 mm" }.')
    line: tuple[Point, Point] | None = Field(default=None, description="A straight line through the wall.")

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        given = [key for key in ("at", "on", "section", "line") if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} are both given", "Keep one of them", given[1])
        return self

    @property
    def is_whole_part(self) -> bool:
        return self.at is None and self.on is None and self.section is None and self.line is None

    def place(self) -> "Place":
        """The place alone, without the other keys of a table that extends it."""
        return Place(at=self.at, on=self.on, section=self.section, line=self.line)
