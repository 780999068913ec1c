"""What a hand calculation is asked, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.bar import Bar, Span
from ...core.quantities.worked import Step
from ...core.tables.materials import Material
from ..statics.section_forces import COMPONENT_NAMES, Statics
from . import sections

# Towards zero these quantities come to a point, which a grid of samples misses.
_VALLEYS: dict[str, str] = dict.fromkeys(
    ("von_mises", "tresca", "max_shear", "max_principal", "displacement"), "min"
)
_VALLEYS["min_principal"] = "max"


class OutOfRangeError(Exception):
    """The formula does not apply. The message says why."""


@dataclass(frozen=True, eq=False)
class Location:
    """A place on the part, in the bar's `Frame`."""

    points: np.ndarray
    weights: np.ndarray
    """For a mean. Points on the edge, which are there for the extremes, may have none."""
    is_section: bool = False
    region: str | None = None

    @property
    def start(self) -> float:
        return float(self.points[:, 0].min())

    @property
    def end(self) -> float:
        return float(self.points[:, 0].max())

    @property
    def centroid(self) -> np.ndarray:
        return self.weights @ self.points / self.weights.sum()


@dataclass(frozen=True, eq=False)
class Question:
    bar: Bar
    material: Material
    statics: Statics
    quantity: str
    location: Location
    reduction: str = "max"
    relative_to: Location | None = None
    mode: int | None = None
    relative_tolerance: float | None = None
    absolute_tolerance: float | None = None
    """Of a probe that is judged in its own unit, and so may expect zero."""

    @property
    def locations(self) -> list[Location]:
        return [each for each in (self.location, self.relative_to) if each is not None]

    def span_at(self, start: float, end: float) -> Span:
        """The plain length that holds both positions."""
        hair = self.statics.hair
        for span in self.bar.spans:
            if span.start - hair <= start and end <= span.end + hair:
                return span
        raise OutOfRangeError("The place does not lie within one plain length of the part")

    def resultants(self, span: Span, stations: np.ndarray) -> np.ndarray:
        """Within `span`, even at its very ends."""
        if self.statics.heated:
            raise OutOfRangeError("The formula leaves out the temperature load")
        hair = self.statics.hair
        resultants = self.statics.resultants(np.clip(stations, span.start + hair, span.end - hair))
        if (unknown := np.isnan(resultants).any(axis=0)).any():
            name = COMPONENT_NAMES[int(unknown.argmax())]
            raise OutOfRangeError(f"The supports are statically indeterminate: statics gives no {name} here")
        return resultants

    def resultant(self, span: Span, station: float) -> np.ndarray:
        return self.resultants(span, np.array([station]))[0]

    def reduced(self, values: np.ndarray, location: Location) -> tuple[float, int | None]:
        """The probe's value, and the point that has it unless it is a mean."""
        if self.reduction == "mean" and len(values) > 1:
            return float(location.weights @ values / location.weights.sum()), None
        signed = -values if self.reduction == "min" else values
        ties = np.flatnonzero(signed >= signed.max() - 1e-9 * np.abs(values).max())
        # Among equals, a point on an axis gives the simplest working.
        index = int(ties[np.abs(location.points[ties, 1:]).min(axis=1).round(9).argmin()])
        return float(values[index]), index

    def margin(self, value: float, scale: float, tolerance: float) -> float:
        """How far the true value may be from `value`. `scale` is the size of such values nearby."""
        if (
            self.reduction == _VALLEYS.get(self.quantity)
            and len(self.location.points) > 1
            and abs(value) < scale / 2
        ):
            raise OutOfRangeError("This extreme lies in a narrow valley, which is not searched: give a point")
        if abs(value) < 1e-3 * scale and self.absolute_tolerance is not None:
            return self.absolute_tolerance
        if abs(value) <= 1e-3 * scale:
            raise OutOfRangeError(
                "The formula gives zero here, where a percentage means nothing: give the tolerance a unit"
            )
        return tolerance * abs(value)


@dataclass(frozen=True)
class Answer:
    value: float
    steps: tuple[Step, ...]
    tolerance: float
    """Relative."""


@dataclass(frozen=True)
class HandCalculation:
    title: str
    validity: str
    quantities: tuple[str, ...]
    tolerance: float
    """Relative: the widest that it sets. An answer has the one for its own quantity and load."""
    answer: Callable[[Question], Answer]
    """Raises `OutOfRangeError`."""


def section_location(bar: Bar, station: float, hair: float, region: str | None = None) -> Location:
    # At a shoulder two spans may meet; the smaller section is the one that runs through.
    spans = [span for span in bar.spans if span.start - hair <= station <= span.end + hair]
    if not spans:
        raise OutOfRangeError("The section does not lie in a plain length of the part")
    points, weights = sections.grid(min((sections.shape_at(s, station) for s in spans), key=sections.area))
    return Location(np.c_[np.full(len(points), station), points], weights, is_section=True, region=region)
