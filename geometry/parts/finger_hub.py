"""The sliding half of a finger clutch."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from ...core.tables.schema import Count, Length, Vector
from ..modelling import solids
from ..modelling.outline import Outline
from ..modelling.part import present, require_above, require_below, require_meshable
from ..modelling.turned_part import TurnedPart


class FingerHub(TurnedPart):
    """A bored hub along z from 0, with rectangular fingers standing on its far face.

    Faces back, rim, face, bore, fillets, sides (of the fingers) and tips (their ends).
    """

    kind: Literal["finger_hub"] = "finger_hub"
    hub_diameter: Length = Field(default=64.0, gt=0, description="Of the rim.")
    hub_length: Length = Field(default=20.0, gt=0, description="From z = 0 to the foot of the fingers.")
    bore_diameter: Length = Field(default=20.0, ge=0, description="Of the through bore; 0: none.")
    fingers: Count = Field(default=4, ge=1, le=60, description="Evenly spaced, the first on +x.")
    finger_radius: Length = Field(default=20.0, gt=0, description="From the axis to the middle of a finger.")
    finger_length: Length = Field(default=20.0, gt=0, description="Along z.")
    finger_width: Length = Field(default=10.0, gt=0, description="Radial.")
    finger_thickness: Length = Field(default=10.0, gt=0, description="Tangential: the direction of the load.")
    fillet_radius: Length = Field(default=2.0, ge=0, description="Around the foot of each finger; 0: sharp.")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        for key in ("hub_length", "bore_diameter", "finger_length", "finger_width", "finger_thickness"):
            require_meshable(key, getattr(self, key), self.hub_diameter)
        require_meshable("fillet_radius", self.fillet_radius, max(self.finger_width, self.finger_thickness))
        require_below(
            "fillet_radius", self.fillet_radius, self.finger_length, "the fillet runs off the finger"
        )
        radial, across = (
            side / 2 + self.fillet_radius for side in (self.finger_width, self.finger_thickness)
        )
        radius = self.finger_radius
        require_above(
            "finger_radius", radius, self.bore_diameter / 2 + radial, "a finger's foot overhangs the bore"
        )
        crowded = radial + across / math.tan(math.pi / max(self.fingers, 2))
        require_above("finger_radius", radius, crowded, f"the feet of {self.fingers} fingers overlap")
        require_above(
            "hub_diameter",
            self.hub_diameter,
            2 * math.hypot(radius + radial, across),
            "a finger's foot overhangs the rim",
        )
        return self

    def region_names(self) -> tuple[str, ...]:
        return (*self.outline().faces(), *present(fillets=self.fillet_radius), "sides", "tips")

    def outline(self) -> Outline:
        bore, rim = self.bore_diameter / 2, self.hub_diameter / 2
        return (
            Outline(bore, 0)
            .line("back", rim, 0)
            .line("rim", rim, self.hub_length)
            .line("face", bore, self.hub_length)
            .close("bore")
        )

    def build(self) -> None:
        x, y, foot = self.finger_width / 2, self.finger_thickness / 2, self.hub_length
        finger = solids.block((-x, -y, foot), (x, y, foot + self.finger_length))
        hub = solids.union(
            solids.turned(self.outline()), solids.around(finger, self.fingers, self.finger_radius)
        )
        if self.fillet_radius:
            solids.filleted(hub, self.fillet_radius, self._is_foot)

    def _is_foot(self, low: Vector, high: Vector) -> bool:
        """On the face, and unlike its circles not centred on the axis."""
        gap = 1e-4 * self.hub_diameter
        on_face = abs(low[2] - self.hub_length) < gap and abs(high[2] - self.hub_length) < gap
        return on_face and math.hypot(low[0] + high[0], low[1] + high[1]) > gap

    def face_at(self, point: Vector) -> str:
        height = point[2] - self.hub_length
        if height < self.fillet_radius:
            finger = "fillets"
        else:
            finger = "tips" if math.isclose(height, self.finger_length) else "sides"
        return self.outline().face_at(point) or finger
