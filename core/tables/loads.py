"""The `[[load]]` tables."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from ..errors import InputError
from ..quantities import kinds as k
from ..quantities.formula import Varying
from ..quantities.temperatures import on_scale_of
from .schema import (
    Acceleration,
    Angle,
    Count,
    Direction,
    Force,
    Length,
    Measure,
    Point,
    Pressure,
    Speed,
    Table,
    Torque,
    is_formula,
    read_varying,
)
from .series import Series, read_series


def _read_history(raw: object, info: ValidationInfo) -> Varying | Series:
    if is_formula(raw) or isinstance(raw, Varying | int | float):
        return read_varying(raw, k.NUMBER, {"t": k.TIME}, info.context)
    return read_series(raw, k.TIME, k.NUMBER, info.context)


def _read_temperature(raw: object, info: ValidationInfo) -> Varying:
    return read_varying(raw, k.TEMPERATURE, dict.fromkeys("xyz", k.LENGTH), info.context)


History = Annotated[
    Varying | Series,
    PlainValidator(_read_history),
    WithJsonSchema({"type": ["string", "array", "number"], "x-kind": "formula of t, table or CSV file"}),
]
TemperatureField = Annotated[
    Varying,
    PlainValidator(_read_temperature),
    WithJsonSchema({"type": "string", "x-kind": "temperature, or formula of x, y, z"}),
]


class _Load(Table):
    name: str | None = Field(default=None, description="Lets formulas and --set reach it.")
    part: str | None = Field(default=None, description="The part, in a case with several.")
    case: str | None = Field(default=None, description="Its load case. Without one it acts in all of them.")
    history: History | None = Field(
        default=None,
        description="Transient analysis: the factor on the load in time. Without one, a step at 0.",
    )
    step: Count | None = Field(
        default=None, ge=1, le=100, description="With contact: the load step in which it rises. Default: 1."
    )


class SurfaceLoad(_Load):
    on: str = Field(description="The region that is loaded.")


class ForceLoad(SurfaceLoad):
    """A total force, as a uniform traction on a region."""

    kind: Literal["force"] = "force"
    value: tuple[Force, Force, Force] = Field(description="The total, as [x, y, z].")
    at: Point | None = Field(default=None, description="A remote point where it acts; adds its moment.")


class TorqueLoad(SurfaceLoad):
    """A pure couple about an axis, as a shear traction proportional to the distance from the centroid."""

    kind: Literal["torque"] = "torque"
    axis: Direction = Field(description="Its sense follows the right-hand rule.")
    value: Torque = Field(description="The total.")


class MomentLoad(SurfaceLoad):
    """A pure couple, as a traction that varies linearly over a region."""

    kind: Literal["moment"] = "moment"
    value: tuple[Torque, Torque, Torque] = Field(description="The total, as [x, y, z].")


class PressureLoad(SurfaceLoad):
    """A uniform pressure."""

    kind: Literal["pressure"] = "pressure"
    value: Pressure = Field(description="Positive pushes on the face.")


class BearingLoad(SurfaceLoad):
    """A radial force on a cylindrical face, as a cosine pressure on the half that it pushes against."""

    kind: Literal["bearing"] = "bearing"
    value: tuple[Force, Force, Force] = Field(description="The total, as [x, y, z], across the axis.")

    def opposed(self) -> "BearingLoad":
        return self.model_copy(update={"value": tuple(-each for each in self.value)})


class GearLoad(SurfaceLoad):
    """The tooth force of an external spur or helical gear, passed to its seat."""

    kind: Literal["gear"] = "gear"
    torque: Torque = Field(description="That the gear puts on the shaft, right-handed about the seat's axis.")
    pitch_diameter: Length = Field(gt=0, description="The working one.")
    pressure_angle: Angle = Field(default=math.radians(20), description="In the normal section.")
    helix_angle: Angle = Field(default=0.0, description="Positive for a right hand, negative for a left.")
    mesh_angle: Angle = Field(
        default=0.0,
        description="Where the mating gear stands: about z from x to y, about x from y, about y from z.",
    )

    @model_validator(mode="after")
    def _has_teeth(self) -> Self:
        if not 0 <= self.pressure_angle <= math.radians(45):
            raise InputError("The angle must be from 0 to 45 deg", 'The usual is "20 deg"', "pressure_angle")
        if abs(self.helix_angle) > math.radians(60):
            raise InputError("The angle must be within 60 deg of 0", "Count it from the axis", "helix_angle")
        return self

    @property
    def tooth_forces(self) -> tuple[float, float, float]:
        """Outward, right-handed round the axis, and along it. The teeth push apart under either torque."""
        tangential = 2 * self.torque / self.pitch_diameter
        radial = -abs(tangential) * math.tan(self.pressure_angle) / math.cos(self.helix_angle)
        return radial, tangential, -tangential * math.tan(self.helix_angle)

    def opposed(self) -> "GearLoad":
        return self.model_copy(update={"torque": -self.torque})


OneSidedLoad = BearingLoad | GearLoad
"""Those whose reverse is `opposed()`, and not their negative."""


class GravityLoad(_Load):
    """The part's own weight."""

    kind: Literal["gravity"] = "gravity"
    value: tuple[Acceleration, Acceleration, Acceleration] = Field(description="Acceleration, downwards.")

    def acceleration_at(self, points: np.ndarray) -> np.ndarray:
        """The body force on each unit of mass."""
        return np.tile(self.value, (len(points), 1))


class RotationLoad(_Load):
    """Centrifugal load at a steady speed."""

    kind: Literal["rotation"] = "rotation"
    axis: Direction = Field(description="The direction of the axis.")
    value: Speed = Field(description="The speed of rotation.")
    through: Point = Field(default=(0.0, 0.0, 0.0), description="A point on the axis.")

    def acceleration_at(self, points: np.ndarray) -> np.ndarray:
        arms, axis = points - self.through, np.array(self.axis)
        return self.value**2 * (arms - np.outer(arms @ axis, axis))


class TemperatureLoad(_Load):
    """Thermal strain from a temperature of `value` above `reference`."""

    kind: Literal["temperature"] = "temperature"
    value: TemperatureField = Field(
        description="The rise; or, with `reference`, the temperature on its scale."
    )
    reference: Annotated[float, Measure(k.TEMPERATURE)] = Field(
        default=0.0, description="The temperature at which the part is free of thermal strain."
    )

    @model_validator(mode="before")
    @classmethod
    def _one_scale(cls, raw: Any) -> Any:
        typed = [raw.get(key) for key in ("value", "reference")] if isinstance(raw, dict) else [None]
        if all(isinstance(text, str) and not is_formula(text) for text in typed):
            return raw | {"reference": on_scale_of(raw["value"], raw["reference"])}
        return raw


class PreloadLoad(_Load):
    """A bolt's tension. Its shank is shortened until it carries this, and then keeps that length.

    Without a `step` it is tightened before all loads.
    """

    kind: Literal["preload"] = "preload"
    solid: str = Field(description="The bolt: a solid with a round shank that is not bonded to its hole.")
    value: Force = Field(gt=0, description="In the modelled shank, so half of it in half a bolt.")


Load = (
    ForceLoad
    | TorqueLoad
    | MomentLoad
    | PressureLoad
    | BearingLoad
    | GearLoad
    | GravityLoad
    | RotationLoad
    | TemperatureLoad
    | PreloadLoad
)
