"""The total of a load or a reaction."""

from dataclasses import dataclass

import numpy as np

from .tables.schema import Vector


@dataclass(frozen=True)
class Resultant:
    """A force in N, and a moment in N*mm about the origin."""

    force: Vector
    moment: Vector
    centre: Vector | None = None
    """Of a support's region."""

    def __add__(self, other: "Resultant") -> "Resultant":
        force, moment = np.add([self.force, self.moment], [other.force, other.moment]).tolist()
        return Resultant(tuple(force), tuple(moment), self.centre)

    @property
    def moment_about_centre(self) -> Vector | None:
        if self.centre is None:
            return None
        x, y, z = (self.moment - np.cross(self.centre, self.force)).tolist()
        return x, y, z
