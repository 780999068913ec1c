"""A part that one section describes: turned about y, or drawn out along z in plane strain."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from .model import Material
from .outline import TINY, Corner, Side, sides_of


class Body(NamedTuple):
    corners: list[Corner]
    """Anticlockwise."""
    material: Material


class Hole(NamedTuple):
    x: float
    y: float
    along_x: float
    along_y: float


class Heat(NamedTuple):
    """A rise of `peak` exp(-(distance / `width`)²) about a point of the section."""

    at: complex
    width: float
    peak: float


class Rim(NamedTuple):
    """A point with no single finite stress, and the radius about it in which none is read."""

    at: complex
    radius: float
    margin: float
    """The true peak must be this many times the stress just outside that radius."""


@dataclass(frozen=True)
class Problem:
    """In mm, N, s and K. The names of sides say what acts on them.

    "clamp" is fixed, "roller" and "mirror" slide, "pad" and "wetted" bear `pressure`, and "bond" joins two
    bodies. The flat "tip" faces +y and takes `pull`, `bend` and `twist`, each as its greatest traction.
    """

    bodies: list[Body]
    holes: list[Hole] = field(default_factory=list)
    depth: float = 0.0
    """Of a plate; 0 for a turned part."""
    turn: float = 360.0
    """The degrees of a turned part that the case keeps, between planes of symmetry."""
    pressure: float = 0.0
    pull: float = 0.0
    bend: float = 0.0
    twist: float = 0.0
    spin_squared: float = 0.0
    heat: Heat | None = None
    rivals: list[complex] = field(default_factory=list)
    """Places whose peaks are wanted separately."""
    is_drawn_sharp: bool = False
    """The case leaves out the radii that the reference has."""
    corner_radius: float | None = None

    def sides(self, *names: str) -> list[Side]:
        return [side for body in self.bodies for side in sides_of(body.corners) if side.name in names]

    def rims(self) -> list[Rim]:
        """At 3 % of a clamp's width from its rim, the stress is already over the linearised one.

        The stress at the edge of a pad is finite, but depends on the direction from which it is approached.
        """
        rules = {"clamp": (0.03, 1.5), "pad": (0.05, 1.03)}
        if len({(body.material.modulus, body.material.poisson) for body in self.bodies}) > 1:
            rules["bond"] = (0.03, 1.5)
        widest = max(corner.x for corner in self.bodies[0].corners)
        return [
            Rim(end, share * min(abs(side.end - side.start), widest), margin)
            for name, (share, margin) in rules.items()
            for side in self.sides(name)
            for end in side[:2]
            if self.depth or end.real > TINY
        ]

    def scaled(self, by: float) -> Self:
        loads = {
            key: by * getattr(self, key) for key in ("pressure", "pull", "bend", "twist", "spin_squared")
        }
        return replace(self, **loads, heat=self.heat and self.heat._replace(peak=by * self.heat.peak))

    def as_drawn(self) -> Self:
        if not self.is_drawn_sharp:
            return self
        sharp = [Body([c._replace(radius=0) for c in corners], material) for corners, material in self.bodies]
        return replace(self, bodies=sharp)

    def rows(self) -> list[tuple[float, ...]]:
        """The section as solids.draw takes it."""
        rows: list[tuple[float, ...]] = [(-1, *hole, 0) for hole in self.holes]
        for number, body in enumerate(self.bodies):
            for start, _, _, centre in sides_of(body.corners):
                arc = (0, 0, 0) if centre is None else (centre.real, centre.imag, 1)
                rows.append((number, start.real, start.imag, *arc))
        return rows
