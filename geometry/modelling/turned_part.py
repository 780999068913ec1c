"""The base of the parts that are turned from an outline, and perhaps then cut."""

from ...core.tables.schema import Vector
from . import solids
from .outline import Outline
from .part import Part


class TurnedPart(Part):
    def outline(self) -> Outline:
        raise NotImplementedError

    def region_names(self) -> tuple[str, ...]:
        return self.outline().faces()

    def build(self) -> None:
        solids.turned(self.outline())

    def face_at(self, point: Vector) -> str | None:
        return self.outline().face_at(point)
