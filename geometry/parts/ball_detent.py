"""One ball of a torque limiter, between its groove in the flange and its pocket in the body."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from ...core.errors import InputError
from ...core.resultant import Resultant
from ...core.tables.schema import Angle, Count, Length, Number, Vector
from ..modelling.part import Part, require_spaced

# In the ball's radius.
_SPRING_SEAT, _BODY_TOP, _HALF_WIDTH, _HALF_LENGTH = 0.8, 0.7, 1.6, 2.0
_BEYOND_PATCH, _IDLE_GAP = 0.3, 0.25
_BODY_FACE = 0.8
"""As a share of the height of the flange's face."""


class BallDetent(Part):
    """Half the sector round one ball, on +x at z = 0: solids ball, flange (below) and body (above).

    The ball is drawn as it drives, against the groove's flank at -y and the pocket's wall at +y. So move the
    flange along +y. Faces flange_back, body_back, spring_seat (a flat on the ball), symmetry and free.
    """

    kind: Literal["ball_detent"] = "ball_detent"
    pitch_diameter: Length = Field(gt=0, description="Of the circle through the balls.")
    ball_diameter: Length = Field(gt=0, description="Of each ball.")
    balls: Count = Field(ge=1, le=1000, description="How many. A torque probe reads that of all.")
    groove_angle: Angle = Field(gt=0, description="Between a groove's flank and the face of the flange.")
    pocket_clearance: Number = Field(
        default=0.1, ge=0.01, le=0.3, description="Of the pocket's diameter, as a share of the ball's."
    )

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if not math.radians(10) <= self.groove_angle <= math.radians(75) + 1e-9:
            raise InputError("The groove is too flat or too steep", "Give 10 to 75 deg", "groove_angle")
        require_spaced("pitch_diameter", self.pitch_diameter, self.balls, self.ball_diameter, "balls")
        return self

    def region_names(self) -> tuple[str, ...]:
        return "flange_back", "body_back", "spring_seat", "symmetry", "free"

    def of_whole(self, reaction: Resultant) -> Resultant:
        _, tangential, axial = (2 * self.balls * each for each in reaction.force)
        return Resultant((0.0, 0.0, axial), (0.0, 0.0, tangential * self.pitch_diameter / 2))

    def notes(self) -> tuple[str, ...]:
        return ("The model is half of one ball's sector, straightened. The groove's edge is not checked.",)

    @property
    def _floor(self) -> float:
        """The flange's back, in the ball's radius."""
        return -(1 + _IDLE_GAP) / math.cos(self.groove_angle) - 0.6

    def face_at(self, point: Vector) -> str | None:
        if abs(2 * point[0] / self.pitch_diameter - 1) < 1e-8:
            return "symmetry"
        levels = {"flange_back": self._floor, "body_back": _BODY_TOP, "spring_seat": _SPRING_SEAT}
        height = 2 * point[2] / self.ball_diameter
        return next((name for name, level in levels.items() if abs(height - level) < 1e-7), "free")

    def build(self) -> None:
        import gmsh

        occ, r, pitch = gmsh.model.occ, self.ball_diameter / 2, self.pitch_diameter / 2
        sine, cosine, clearance = (
            math.sin(self.groove_angle),
            math.cos(self.groove_angle),
            self.pocket_clearance,
        )

        def block(low: float, high: float) -> list[tuple[int, int]]:
            return [
                (
                    3,
                    occ.addBox(
                        pitch, -_HALF_LENGTH * r, low, _HALF_WIDTH * r, 2 * _HALF_LENGTH * r, high - low
                    ),
                )
            ]

        face = r * (min(_BEYOND_PATCH * sine, cosine / 2) - cosine)
        # The far flank stands off, so that only the driving one touches.
        middle, depth = _IDLE_GAP * r / (2 * sine), (1 + _IDLE_GAP / 2) * r / cosine
        reach = depth * cosine / sine
        corners = [occ.addPoint(pitch - r, middle + y, z) for y, z in ((0, -depth), (reach, 0), (-reach, 0))]
        outline = occ.addCurveLoop([occ.addLine(corners[i - 1], corners[i]) for i in range(3)])
        groove = occ.extrude([(2, occ.addPlaneSurface([outline]))], 4 * r, 0, 0)[1]
        pocket, ball = occ.addCylinder(0, 0, -r, 0, 0, 2 * r, (1 + clearance) * r), occ.addSphere(0, 0, 0, r)
        # Their seams go to the half that is left out.
        occ.rotate([(3, pocket)], 0, 0, 0, 0, 0, 1, math.pi)
        occ.rotate([(3, ball)], 0, 0, 0, 0, 0, 1, math.pi)
        occ.translate([(3, pocket)], pitch, -clearance * r, 0)
        occ.translate([(3, ball)], pitch, 0, 0)
        solids = {
            "ball": occ.intersect([(3, ball)], block(-2 * r, _SPRING_SEAT * r)),
            "flange": occ.cut(block(self._floor * r, face), [groove]),
            "body": occ.cut(block(_BODY_FACE * face, _BODY_TOP * r), [(3, pocket)]),
        }
        occ.synchronize()
        for name, (((_, tag),), _) in solids.items():
            gmsh.model.addPhysicalGroup(3, [tag], name=name)
