"""The `[[support]]` tables."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..errors import InputError
from ..quantities import kinds as k
from .schema import Length, Measure, Stiffness, Table


class _Support(Table):
    on: str = Field(description="The region that is constrained.")
    name: str | None = Field(default=None, description="Lets formulas and --set reach it.")
    part: str | None = Field(default=None, description="The part, in a case with several.")


class Fixed(_Support):
    """Constrained in every direction."""

    kind: Literal["fixed"] = "fixed"


class Roller(_Support):
    """Frictionless: constrained along the face's normal only. Also a plane of symmetry."""

    kind: Literal["roller"] = "roller"


class Displacement(_Support):
    """A prescribed displacement in the given components; the others are free."""

    kind: Literal["displacement"] = "displacement"
    x: Length | None = Field(default=None, description="Displacement along x.")
    y: Length | None = Field(default=None, description="Displacement along y.")
    z: Length | None = Field(default=None, description="Displacement along z.")

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if self.x is None and self.y is None and self.z is None:
            raise InputError("The support constrains nothing", 'Give x, y or z, such as z = "0 mm"')
        return self


class Cylindrical(_Support):
    """A cylindrical face, constrained in its own directions. By default only radially, as a plain bearing."""

    kind: Literal["cylindrical"] = "cylindrical"
    radial: bool = Field(default=True, description="Constrains radial displacement.")
    axial: bool = Field(default=False, description="Constrains axial displacement.")
    tangential: bool = Field(default=False, description="Constrains rotation about the axis.")

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if not (self.radial or self.axial or self.tangential):
            raise InputError("The support constrains nothing", "Set radial, axial or tangential to true")
        return self


class Elastic(_Support):
    """An elastic (Winkler) foundation under a face."""

    kind: Literal["elastic"] = "elastic"
    stiffness: Stiffness | None = Field(default=None, gt=0, description="Of the whole face.")
    stiffness_per_area: Annotated[float, Measure(k.FOUNDATION_STIFFNESS)] | None = Field(
        default=None, gt=0, description="Traction per unit displacement, in place of `stiffness`."
    )
    direction: Literal["all", "normal"] = Field(default="all", description="The spring directions.")

    @model_validator(mode="after")
    def _has_one_stiffness(self) -> Self:
        if (self.stiffness is None) == (self.stiffness_per_area is None):
            raise InputError("The springs need one stiffness", "Give stiffness or stiffness_per_area")
        return self


Support = Fixed | Roller | Displacement | Cylindrical | Elastic


def is_moved(support: Support) -> bool:
    """Whether it prescribes a displacement other than zero, and so loads the part."""
    return isinstance(support, Displacement) and any((support.x, support.y, support.z))
