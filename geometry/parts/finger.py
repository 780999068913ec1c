"""A clutch finger: a short cantilever."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from ...core.bar import Bar, Notch, Rectangle, Round, Span
from ...core.errors import InputError
from ...core.tables.schema import Length, Number, Vector
from ..modelling import solids
from ..modelling.outline import Outline
from ..modelling.part import Part, present, require_above, require_below, require_meshable

_NOSE_ANGLE = math.radians(30)
"""Between the axis and the cone that leads from the shank to a smaller ball."""


class Finger(Part):
    """A cantilever along x from its foot at 0, rectangular or round, plain or standing on a base.

    Faces root and tip; top (+z), bottom, left (+y) and right, or outside if it is round; and with a base,
    whose back is then the root, also base and fillet.
    """

    kind: Literal["finger"] = "finger"
    length: Length = Field(default=20.0, gt=0, description="From the foot to the tip, or to a ball's centre.")
    width: Length = Field(default=10.0, gt=0, description="Along y, at the foot.")
    thickness: Length = Field(
        default=10.0, gt=0, description="Along z, the direction of the load, at the foot."
    )
    diameter: Length = Field(
        default=0.0, ge=0, description="Makes it round, in place of width and thickness."
    )
    taper: Number = Field(
        default=1.0, ge=0.05, le=1, description="The thickness or diameter at the tip over that at the foot."
    )
    ball_diameter: Length = Field(default=0.0, ge=0, description="Of a ball end on a round finger; 0: flat.")
    base_length: Length = Field(default=0.0, ge=0, description="Of a base behind x = 0; 0: none.")
    base_margin: Length = Field(default=8.0, gt=0, description="How far the base projects on every side.")
    fillet_radius: Length | None = Field(
        default=None, ge=0, description="At the foot, on a base; 0: sharp. Default: a quarter of base_margin."
    )

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        sides = ("diameter",) if self.diameter else ("width", "thickness")
        size = max(getattr(self, key) for key in ("length", *sides))
        for key in ("length", "base_length", "ball_diameter", *sides):
            require_meshable(key, getattr(self, key), size)
        if self.base_length:
            require_meshable("base_margin", self.base_margin, size)
            require_meshable("fillet_radius", self._fillet, self.diameter or max(self.width, self.thickness))
            room = min(self.base_margin, self.length / 2)
            require_below("fillet_radius", self._fillet, room, "the fillet runs off the base or finger")
        elif self.fillet_radius:
            raise InputError(
                "A root fillet needs a base to stand on", "Give base_length too", "fillet_radius"
            )
        if self.ball_diameter:
            if not self.diameter or self.taper != 1:
                raise InputError(
                    "A ball end needs a plain round finger", "Give diameter, and no taper", "ball_diameter"
                )
            if self.ball_diameter > self.diameter:
                raise InputError(
                    "The ball is larger than the finger", "Make it at most the diameter", "ball_diameter"
                )
            nose = self.length - self._plain_end
            require_above("length", self.length, nose + self._plain_start, "the ball end leaves no shank")
        return self

    @property
    def _fillet(self) -> float:
        if not self.base_length:
            return 0.0
        return self.base_margin / 4 if self.fillet_radius is None else self.fillet_radius

    @property
    def _slope(self) -> float:
        """The angle of a tapered side to the axis."""
        return math.atan((self.diameter or self.thickness) * (1 - self.taper) / (2 * self.length))

    @property
    def _plain_start(self) -> float:
        return self._fillet * (1 if not self.diameter else 1 - math.sin(self._slope))

    @property
    def _nose_angle(self) -> float:
        return 0.0 if self.ball_diameter > 0.999 * self.diameter else _NOSE_ANGLE

    @property
    def _plain_end(self) -> float:
        if not self.ball_diameter or not self._nose_angle:
            return self.length
        apex = self.length + self.ball_diameter / 2 / math.sin(_NOSE_ANGLE)
        return apex - self.diameter / 2 / math.tan(_NOSE_ANGLE)

    def _half_depth(self, x: float) -> float:
        return (self.diameter or self.thickness) / 2 - x * math.tan(self._slope)

    def _section(self, x: float) -> Round | Rectangle:
        depth = 2 * self._half_depth(x)
        return Round(depth) if self.diameter else Rectangle((self.width, depth))

    def region_names(self) -> tuple[str, ...]:
        sides = ("outside",) if self.diameter else ("top", "bottom", "left", "right")
        return ("root", "tip", *sides, *present(base=self.base_length, fillet=self._fillet))

    def bar(self) -> Bar:
        start, end = self._plain_start, self._plain_end
        span = Span(start, end, self._section(start), self._section(end) if self.taper != 1 else None)
        if not (self.diameter and self.base_length and self.taper == 1):
            return Bar(0, (span,))
        region, base = "fillet" if self._fillet else "base", self.diameter + 2 * self.base_margin
        return Bar(
            0,
            (span,),
            (Notch("shoulder", region, 0.0, Round(self.diameter), self._fillet, base, self.base_length),),
        )

    def _outline(self) -> Outline:
        foot, back, fillet = self.diameter / 2, -self.base_length, self._fillet
        outline = Outline(0, back, axis=0)
        if self.base_length:
            start = self._plain_start
            toe = self._half_depth(start) + fillet * math.cos(self._slope)
            outline.line("root", foot + self.base_margin, back).line("base", foot + self.base_margin, 0)
            outline.line("base", toe, 0).arc("fillet", self._half_depth(start), start, centre=(toe, fillet))
        else:
            outline.line("root", foot, 0)
        outline.line("outside", self._half_depth(self._plain_end), self._plain_end)
        if not self.ball_diameter:
            return outline.line("tip", 0, self.length).close()
        angle = self._nose_angle
        ball = self.ball_diameter / 2 if angle else foot
        outline.line("outside", ball * math.cos(angle), self.length + ball * math.sin(angle))
        return outline.arc("tip", 0, self.length + ball, centre=(0, self.length)).close()

    def build(self) -> None:
        if self.diameter:
            solids.turned(self._outline())
            return
        y, z, margin = self.width / 2, self.thickness / 2, self.base_margin
        ends = [(x, self._half_depth(x)) for x in (0.0, self.length)]
        finger = solids.lofted(*([(x, -y, -h), (x, y, -h), (x, y, h), (x, -y, h)] for x, h in ends))
        if self.base_length:
            base = solids.block((-self.base_length, -y - margin, -z - margin), (0, y + margin, z + margin))
            finger = solids.union(base, [finger])
        if self._fillet:
            reach = (self._fillet, y + margin / 2, z + margin / 2)
            solids.filleted(
                finger, self._fillet, lambda *ends: all(abs(e[i]) < reach[i] for e in ends for i in range(3))
            )

    def face_at(self, point: Vector) -> str | None:
        if self.diameter:
            return self._outline().face_at(point)
        x, y, z = point
        gaps = {
            "root": abs(x + self.base_length),
            "tip": abs(x - self.length),
            "top": abs(z - self._half_depth(x)),
            "bottom": abs(z + self._half_depth(x)),
            "left": abs(y - self.width / 2),
            "right": abs(y + self.width / 2),
        }
        tolerance = 1e-7 * self.length
        if self.base_length and x < tolerance:
            return "root" if gaps["root"] < tolerance else "base"
        name = min(gaps, key=gaps.__getitem__)
        return name if gaps[name] < tolerance else "fillet"
