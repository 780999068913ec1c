"""The `[[support]]` tables."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..errors import InputError
from ..quantities import kinds as k
from .schema import Angle, Count, Length, Measure, Stiffness, Table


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
    """A prescribed displacement in the given components; the others are free.

    A rotation turns the region rigidly about an axis through its centroid, so it holds the two components
    across that axis.
    """

    kind: Literal["displacement"] = "displacement"
    x: Length | None = Field(default=None, description="Displacement along x.")
    y: Length | None = Field(default=None, description="Displacement along y.")
    z: Length | None = Field(default=None, description="Displacement along z.")
    rotation_x: Angle | None = Field(default=None, description="A small rotation about x.")
    rotation_y: Angle | None = Field(default=None, description="A small rotation about y.")
    rotation_z: Angle | None = Field(default=None, description="A small rotation about z.")
    step: Count | None = Field(
        default=None,
        ge=1,
        le=100,
        description="With contact: the load step in which it moves. Until then it holds still. Default: 1.",
    )

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if not any(self.held_axes):
            raise InputError("The support constrains nothing", 'Give x, y or z, such as z = "0 mm"')
        return self

    @property
    def translations(self) -> tuple[float | None, ...]:
        return self.x, self.y, self.z

    @property
    def rotations(self) -> tuple[float | None, ...]:
        return self.rotation_x, self.rotation_y, self.rotation_z

    @property
    def held_axes(self) -> list[bool]:
        moves, turns = self.translations, self.rotations
        return [(moves[i], turns[i - 1], turns[i - 2]) != (None, None, None) for i in range(3)]


class Cylindrical(_Support):
    """A cylindrical face, constrained in its own directions at every point. It cannot tilt; a bearing can."""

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


class Bearing(_Support):
    """A rolling bearing: it holds the centre of its seat radially, and leaves it free to tilt and turn."""

    kind: Literal["bearing"] = "bearing"
    axial: bool = Field(default=False, description="A locating bearing, which also takes thrust.")
    stiffness: Stiffness | None = Field(default=None, gt=0, description="Radial. Without it, rigid.")


class CompressionOnly(_Support):
    """A rigid, smooth seat or pin that fits the face. It can push on it, but not pull."""

    kind: Literal["compression_only"] = "compression_only"


class Guide(_Support):
    """With contact: keeps a face from turning on the whole, and leaves it free to move and to deform."""

    kind: Literal["guide"] = "guide"


Support = Fixed | Roller | Displacement | Cylindrical | Elastic | Bearing | CompressionOnly | Guide


def is_moved(support: Support) -> bool:
    """Whether it prescribes a displacement other than zero, and so loads the part."""
    return isinstance(support, Displacement) and any((*support.translations, *support.rotations))
