"""A shaft with one shoulder."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ...core.bar import Bar, Notch, Round, Span
from ...core.tables.schema import Length
from ..modelling.outline import Outline, fillet_length
from ..modelling.part import require_below, require_meshable
from ..modelling.turned_part import TurnedPart


class SteppedShaft(TurnedPart):
    """A shaft along z from 0, large end first. Faces root, large, shoulder, fillet, small and tip."""

    kind: Literal["stepped_shaft"] = "stepped_shaft"
    large_diameter: Length = Field(gt=0, description="Of the length that starts at z = 0.")
    large_length: Length = Field(gt=0, description="From z = 0 to the shoulder.")
    small_diameter: Length = Field(gt=0, description="Of the length beyond the shoulder.")
    small_length: Length = Field(gt=0, description="From the shoulder to the tip.")
    fillet_radius: Length = Field(
        default=0.0, ge=0, description="0: sharp. One as large as the step leaves no flat shoulder."
    )

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        require_below("small_diameter", self.small_diameter, self.large_diameter, "there is no step")
        for key in ("small_diameter", "large_length", "small_length"):
            require_meshable(key, getattr(self, key), self.large_diameter)
        require_meshable("fillet_radius", self.fillet_radius, self.small_diameter)
        step, room = self._step, self.small_length
        largest = room if room <= step else (room**2 + step**2) / (2 * step)
        require_below("fillet_radius", self.fillet_radius, largest, "the fillet runs off the small end")
        return self

    @property
    def _step(self) -> float:
        return (self.large_diameter - self.small_diameter) / 2

    @property
    def _fillet_end(self) -> float:
        return self.large_length + fillet_length(self.fillet_radius, self._step)

    def bar(self) -> Bar:
        shoulder, small = self.large_length, Round(self.small_diameter)
        spans = (
            Span(0.0, shoulder, Round(self.large_diameter)),
            Span(self._fillet_end, shoulder + self.small_length, small),
        )
        region = "fillet" if self.fillet_radius else "shoulder"
        notch = Notch("shoulder", region, shoulder, small, self.fillet_radius, self.large_diameter, shoulder)
        return Bar(2, spans, (notch,))

    def outline(self) -> Outline:
        large, small, fillet = self.large_diameter / 2, self.small_diameter / 2, self.fillet_radius
        shoulder, tip = self.large_length, self.large_length + self.small_length
        # A flat of a thousandth of the radius would be a sliver; without it the arc moves by a millionth.
        flat_from = small + fillet if fillet < 0.999 * self._step else large
        reach = (fillet**2 - (small + fillet - flat_from) ** 2) ** 0.5
        return (
            Outline(0, 0)
            .line("root", large, 0)
            .line("large", large, shoulder)
            .line("shoulder", flat_from, shoulder)
            .arc("fillet", small, shoulder + reach, centre=(small + fillet, shoulder + reach))
            .line("small", small, tip)
            .line("tip", 0, tip)
            .close()
        )
