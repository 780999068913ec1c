"""The total of a load or a reaction."""

from dataclasses import dataclass

from .tables.schema import Vector


@dataclass(frozen=True)
class Resultant:
    """A force in N, and a moment in N*mm about the origin."""

    force: Vector
    moment: Vector
