"""The base of every `[part]` table."""

import math
from pathlib import Path

from ...core.bar import Bar
from ...core.drawing import Drawing
from ...core.errors import InputError
from ...core.resultant import Resultant
from ...core.tables.schema import Table, Vector
from ..solid_choice import SolidChoice

SMALLEST_FEATURE = 1e-3
"""Of the dimension that it sits on. Anything finer gives slivers, or more elements than can be solved."""


class Part(Table):
    """A part's dimensions, with a `kind` that names it. Its validators refuse impossible ones by key."""

    def region_names(self) -> tuple[str, ...] | None:
        """The named faces that it has with these dimensions, or None if only its file knows."""
        return None

    def bar(self) -> Bar | None:
        """The part as beam theory sees it, if it is a bar."""
        return None

    def drawing(self) -> Drawing | None:
        """Its section with dimensions, if the report is to show one."""
        return None

    def mesh_file(self) -> tuple[Path, float | None] | None:
        """If the part is a finished mesh with no CAD model: its file, and the mm in its unit if given."""
        return None

    def choice(self) -> SolidChoice | None:
        """If its bodies come from a file: which to keep, and what to close."""
        return None

    def of_whole(self, reaction: Resultant) -> Resultant:
        """What a support carries in all, if the part is drawn as one of several that are alike."""
        return reaction

    def bonds_unasked(self) -> bool:
        """Whether solids that touch are bonded only because nothing else was said."""
        return False

    def notes(self) -> tuple[str, ...]:
        """What the user should know of how the table was understood."""
        return ()

    def build(self) -> None:
        """Adds its solids to gmsh's model. Called only in the mesher's own process."""
        raise NotImplementedError

    def face_at(self, point: Vector) -> str | None:
        """The name of the face that `point` lies well inside."""
        return None


def require_below(key: str, value: float, limit: float, reason: str, scale: float | None = None) -> None:
    """Refuses a length that is not clearly less than `limit`. `scale` is the size of its surroundings."""
    if not value <= limit - SMALLEST_FEATURE * abs(scale or limit):
        remedy = f"Make it clearly less than {limit:.4g} mm" if limit > 0 else "Give it more room"
        raise InputError(f"At {value:.4g} mm, {reason}", remedy, key)


def require_above(key: str, value: float, limit: float, reason: str) -> None:
    """Refuses a length that is not clearly more than `limit`."""
    if not value >= limit * (1 + SMALLEST_FEATURE):
        raise InputError(f"At {value:.4g} mm, {reason}", f"Make it clearly more than {limit:.4g} mm", key)


def require_spaced(key: str, circle: float, count: int, size: float, things: str) -> None:
    """Refuses a circle that is too small to hold `count` round things of diameter `size` apart."""
    require_above(key, circle, 1.01 * size / math.sin(math.pi / max(count, 2)), f"{count} {things} overlap")


def require_meshable(key: str, value: float, scale: float) -> None:
    """Refuses a feature that is there (not 0) but vanishingly small beside `scale`."""
    if 0 < value < SMALLEST_FEATURE * scale:
        raise InputError(
            f"{value:.4g} mm is too small to mesh beside {scale:.4g} mm",
            f"Check its unit, or make it at least {SMALLEST_FEATURE * scale:.4g} mm",
            key,
        )


def present(**faces: object) -> tuple[str, ...]:
    """The names whose condition holds."""
    return tuple(name for name, condition in faces.items() if condition)
