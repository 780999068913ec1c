"""The `[[support]]` tables."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..errors import InputError
from ..quantities import kinds as k
from .schema import Length, Measure, Stiffness, Table


class _Support(Table):
    on: str = Field(description="The region that is held.")
    name: str | None = Field(default=None, description="Lets formulas and --set reach it.")
    part: str | None = Field(default=None, description="The part, in a case with several.")


class Fixed(_Support):
    """Held in every direction."""

    kind: Literal["fixed"] = "fixed"


class Roller(_Support):
    """Held along the face's normal and free to slide. Also a plane of symmetry."""

    kind: Literal["roller"] = "roller"


class Displacement(_Support):
    """Moved by the given components, and free in the others."""

    kind: Literal["displacement"] = "displacement"
    x: Length | None = Field(default=None, description="Motion along x.")
    y: Length | None = Field(default=None, description="Motion along y.")
    z: Length | None = Field(default=None, description="Motion along z.")

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if self.x is None and self.y is None and self.z is None:
            raise InputError("The support holds nothing", 'Give x, y or z, such as z = "0 mm"')
        return self


class Cylindrical(_Support):
    """A cylindrical face, held in its own directions. By default it is a plain bearing: held radially."""

    kind: Literal["cylindrical"] = "cylindrical"
    radial: bool = Field(default=True, description="Held along the radius.")
    axial: bool = Field(default=False, description="Held along the axis.")
    tangential: bool = Field(default=False, description="Held against turning.")

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if not (self.radial or self.axial or self.tangential):
            raise InputError("The support holds nothing", "Set radial, axial or tangential to true")
        return self


class Elastic(_Support):
    """A bed of springs under a face."""

    kind: Literal["elastic"] = "elastic"
    stiffness: Stiffness | None = Field(default=None, gt=0, description="Of the whole face.")
    stiffness_per_area: Annotated[float, Measure(k.FOUNDATION_STIFFNESS)] | None = Field(
        default=None, gt=0, description="Pressure for a unit of motion, in place of `stiffness`."
    )
    direction: Literal["all", "normal"] = Field(default="all", description="Where the springs act.")

    @model_validator(mode="after")
    def _has_one_stiffness(self) -> Self:
        if (self.stiffness is None) == (self.stiffness_per_area is None):
            raise InputError("The springs need one stiffness", "Give stiffness or stiffness_per_area")
        return self


Support = Fixed | Roller | Displacement | Cylindrical | Elastic


def is_moved(support: Support) -> bool:
    """Whether it prescribes a displacement other than zero, and so loads the part."""
    return isinstance(support, Displacement) and any((support.x, support.y, support.z))
