"""What an automatic hand check reads from each solution, and what it expects."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...core.quantities import kinds as k
from ...core.quantities.kinds import Kind, Quantity
from ...core.quantities.worked import Step
from ...core.tables.probes import QUANTITIES
from ..statics.patches import Frame
from .lengths import Feature


@dataclass(frozen=True)
class Text:
    """Words with a `{}` for each position along the axis, to be shown in the units of the case."""

    template: str
    positions: tuple[float, ...] = ()


@dataclass(frozen=True)
class ReadingTerm:
    quantity: str
    place: float | Feature
    """The section at a station, or the faces of a feature."""
    reduction: str = "max"
    weight: float = 1.0


@dataclass(frozen=True)
class Line:
    """A row of the table of comparisons."""

    label: Text
    kind: Kind
    hand: float | None
    reading: str | None
    tolerance: float | None = None
    """In the value's unit. None for a row that is shown but not judged."""
    note: str = ""
    objection: str = ""
    """Why beam theory does not apply."""
    feature: Feature | None = None


@dataclass(frozen=True)
class Graph:
    """A hand curve along the axis, and FE readings beside it."""

    title: str
    label: str
    kind: Kind
    stations: tuple[float, ...]
    hand: tuple[float, ...]
    readings: Mapping[float, str]
    note: str = ""


@dataclass
class Plan:
    title: Text
    frame: Frame
    resolution: float
    """Positions are shown rounded to this, which hides that a section was moved just inside an end."""
    readings: dict[str, tuple[ReadingTerm, ...]] = field(default_factory=dict)
    """Each reading, as a weighted sum."""
    steering: set[str] = field(default_factory=set)
    """The readings that refinement should converge."""
    lines: list[Line] = field(default_factory=list)
    graphs: list[Graph] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)
    steps: tuple[Step, ...] = ()
    values: dict[str, Quantity] = field(default_factory=dict)

    @property
    def kinds(self) -> dict[str, Kind]:
        return {name: QUANTITIES.get(terms[0].quantity, k.STRESS) for name, terms in self.readings.items()}

    @property
    def only_plotted(self) -> set[str]:
        """The readings that no row of the table has."""
        plotted = {
            name for graph in self.graphs if graph.kind == k.STRESS for name in graph.readings.values()
        }
        return plotted - {line.reading for line in self.lines}

    def request(self, *terms: ReadingTerm, steers: bool = False) -> str:
        """Asks for a reading, and returns its name."""
        name = next((name for name, known in self.readings.items() if known == terms), None)
        name = name or f"{terms[0].quantity} {len(self.readings) + 1}"
        self.readings[name] = terms
        if steers:
            self.steering.add(name)
        return name

    def where(self, start: float, end: float | None = None) -> Text:
        """Such as "z = 12 mm to 14 mm"."""
        letter = self.frame.letters[0]
        if end is None or abs(end - start) <= self.resolution:
            return Text(f"{letter} = {{}}", (start,))
        return Text(f"{letter} = {{}} to {{}}", (start, end))


def worded(before: str, place: Text, after: str = "") -> Text:
    """`before` and `after` may hold the user's own names, braces included."""
    before, after = (words.replace("{", "{{").replace("}", "}}") for words in (before, after))
    return Text(before + place.template + after, place.positions)
