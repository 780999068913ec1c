"""The `[[contact]]` table."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from ..errors import InputError
from .schema import Length, Number, Table


def _read_pair(raw: object) -> object:
    if not (isinstance(raw, list | tuple) and len(raw) == 2 and all(isinstance(n, str | int) for n in raw)):
        raise InputError("Two names are needed here", 'Write it like ["solid_1", "solid_2"]')
    if str(raw[0]) == str(raw[1]):
        raise InputError("Both names are the same", "Name two solids, or two regions")
    return [str(name) for name in raw]


class Contact(Table):
    """Two solids that can press on one another, slide and part. They are not bonded."""

    between: Annotated[tuple[str, str], BeforeValidator(_read_pair)] = Field(
        description="Two solids, or two regions. Forces are reported on the first."
    )
    name: str | None = Field(default=None, description="Its name in the results. Default: its number.")
    friction: Number = Field(default=0.0, ge=0, le=1.5, description="Coulomb's coefficient.")
    interference: Length | None = Field(
        default=None,
        description="On the diameter of a cylindrical fit, in place of what is drawn. Negative is clearance.",
    )
    part: str | None = Field(default=None, description="The part, in a case with several.")
