"""What can be read from a solution, where, and what it is expected to be."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from ..errors import InputError, suggestion
from ..quantities import kinds as k
from ..quantities.kinds import Kind, Quantity
from ..quantities.worked import Step
from .schema import (
    AnyCase,
    AxisName,
    Count,
    Direction,
    Length,
    Point,
    Table,
    Time,
    Vector,
    as_word,
    is_formula,
    read_value,
)

STRESS_COMPONENTS = ("stress_xx", "stress_yy", "stress_zz", "stress_xy", "stress_yz", "stress_xz")
"""The order of the six components wherever a stress is an array."""

STRESS_MEASURES = ("von_mises", "tresca", "max_principal", "min_principal", "max_shear")

POLAR = {"stress_radial": "stress_xx", "stress_hoop": "stress_yy", "displacement_radial": "displacement_x"}
"""Each with the component that it is, where x points away from an axis and y round it."""

QUANTITIES: dict[str, Kind] = {
    **dict.fromkeys((*STRESS_MEASURES, *STRESS_COMPONENTS), k.STRESS),
    **dict.fromkeys(("displacement", "displacement_x", "displacement_y", "displacement_z"), k.LENGTH),
    **dict.fromkeys(("rotation_x", "rotation_y", "rotation_z"), k.TWIST),
    "frequency": k.FREQUENCY,
    "torque": k.TORQUE,
    **{name: k.STRESS if name.startswith("stress") else k.LENGTH for name in POLAR},
}

Reduction = Annotated[
    Literal["max", "min", "mean", "membrane", "bending", "membrane_plus_bending", "peak"], AnyCase
]
LINEARISED = ("membrane", "bending", "membrane_plus_bending", "peak")

Axis = tuple[Vector, Vector]
"""Its direction, and a point on it."""
Z_AXIS: Axis = ((0.0, 0.0, 1.0), (0.0, 0.0, 0.0))


class Section(Table):
    """The cut through a part on a plane."""

    plane: AxisName = Field(description="The axis that is normal to the plane.")
    at: Length = Field(description="Its position on that axis.")


class Place(Table):
    """Where a value is read: at most one of these."""

    at: Point | None = Field(default=None, description="A point.")
    on: str | None = Field(default=None, description="A region.")
    section: Section | None = Field(default=None, description='A cut, such as { plane = "z", at = "12 mm" }.')
    line: tuple[Point, Point] | None = Field(default=None, description="A line for stress linearisation.")

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        given = [key for key in ("at", "on", "section", "line") if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} are both given", "Keep one of them", given[1])
        return self

    @property
    def is_whole_part(self) -> bool:
        return self.at is None and self.on is None and self.section is None and self.line is None

    def place(self) -> "Place":
        """The place alone, without the other keys of a table that extends it."""
        return Place(at=self.at, on=self.on, section=self.section, line=self.line)


def _read_any(raw: object, info: ValidationInfo) -> Quantity:
    return read_value(raw, None, info.context)


_VALUE_SCHEMA = WithJsonSchema({"type": ["string", "number"], "x-kind": "value or formula"})


AnyValue = Annotated[Quantity, PlainValidator(_read_any), _VALUE_SCHEMA]


def _read_in_probes_kind(raw: object, info: ValidationInfo) -> Quantity:
    return read_value(raw, QUANTITIES.get((info.data or {}).get("quantity", "")), info.context)


@dataclass(frozen=True)
class Expected(Quantity):
    """With the working, if the user gave a formula."""

    steps: tuple[Step, ...] = ()


def _read_expected(raw: object, info: ValidationInfo) -> Expected:
    value = _read_in_probes_kind(raw, info)
    if not is_formula(raw):
        return Expected(value.value, value.kind)
    formula = str(raw).strip().removeprefix("=").strip()
    inputs = tuple(info.context.constants(formula, ()).items()) if info.context else ()
    return Expected(
        value.value, value.kind, (Step("The case's own formula", "expected", formula, inputs, value),)
    )


def _read_tolerance(raw: object, info: ValidationInfo) -> Quantity:
    """Relative if it is a percentage, else in the probe's own kind."""
    raw = re.sub(r"^\s*(?:±|\+/?-)", "", raw) if isinstance(raw, str) else raw
    tolerance = _read_any(raw, info)
    if tolerance.kind != k.NUMBER:
        tolerance = _read_in_probes_kind(raw, info)
    elif not (isinstance(raw, Quantity) or is_formula(raw) or "%" in str(raw)):
        raise InputError(
            f"{raw} could be a fraction, a percentage or a value", 'Write "1 %", or give its unit'
        )
    if tolerance.value <= 0:
        raise InputError("The tolerance must be greater than zero", 'Write it like "1 %"')
    return tolerance


def _read_quantity_name(raw: object) -> str:
    name = as_word(str(raw))
    name = {"stress_yx": "stress_xy", "stress_zy": "stress_yz", "stress_zx": "stress_xz"}.get(name, name)
    if name not in QUANTITIES:
        raise InputError(f'"{raw}" is not a quantity', suggestion(name, QUANTITIES))
    return name


def _as_place(raw: object) -> object:
    """A region's name, a point and a plane each stand for the place."""
    if isinstance(raw, str):
        return {"on": raw}
    if isinstance(raw, list | tuple):
        return {"at": raw}
    return {"section": raw} if isinstance(raw, dict) and "plane" in raw else raw


class Probe(Place):
    """A value to read, and what it is expected to be. With no place, it is read over the whole part."""

    name: str = Field(description="Its name in the results.")
    quantity: Annotated[
        str, PlainValidator(_read_quantity_name), WithJsonSchema({"enum": list(QUANTITIES)})
    ] = Field(description="What to read. A torque is that of the supports on a region.")
    reduce: Reduction | None = Field(
        default=None,
        description="max (default for stress), min, or mean by area (default for displacement). "
        "On a line also membrane, bending, membrane_plus_bending or peak.",
    )
    relative_to: Annotated[Place, BeforeValidator(_as_place)] | None = Field(
        default=None,
        description="A second place, whose value is subtracted: a table like this one, a region or a point.",
    )
    axis: Direction | None = Field(
        default=None, description="Of a hoop or radial quantity, or a torque. Default: z."
    )
    through: Point | None = Field(default=None, description="A point on that axis. Default: the origin.")
    mode: Count | None = Field(default=None, ge=1, description="For a frequency: the mode, from 1.")
    time: Time | None = Field(
        default=None,
        ge=0,
        description="Transient analysis: when to read. Without it, the greatest magnitude.",
    )
    expect: Annotated[Expected, PlainValidator(_read_expected), _VALUE_SCHEMA] | None = Field(
        default=None, description="The expected value, or a formula for it."
    )
    hand: str | None = Field(default=None, description="A hand calculation from `clutchfea list`.")
    tolerance: Annotated[Quantity, PlainValidator(_read_tolerance), _VALUE_SCHEMA] | None = Field(
        default=None, description="A percentage or a value. Default: that of the hand calculation, or 1 %."
    )
    part: str | None = Field(default=None, description="The part, in a case with several.")
    case: str | None = Field(default=None, description="Its load case or combination. Without one, all.")

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        if self.expect is not None and self.hand is not None:
            raise InputError("expect and hand are both given", "Keep one of them", "hand")
        if (self.quantity == "frequency") != (self.mode is not None):
            raise InputError(
                "A frequency, and nothing else, takes a mode", "Write mode = 1 for the first", "mode"
            )
        if self.quantity == "torque" and (self.on is None or self.relative_to or self.reduce or self.hand):
            raise InputError(
                "A torque is read at a support", "Give on, and no other place or reduction", "on"
            )
        if self.quantity not in (*POLAR, "torque") and (self.axis or self.through):
            key = "axis" if self.axis else "through"
            raise InputError(f"{self.quantity} has no axis", "Use one of: " + ", ".join(POLAR), key)
        if self.reduce in LINEARISED and (self.line is None or self.kind != k.STRESS):
            raise InputError(f"{self.reduce} is for a stress on a line", "Give line = [start, end]", "reduce")
        return self

    @property
    def kind(self) -> k.Kind:
        return QUANTITIES[self.quantity]

    @property
    def about(self) -> Axis:
        return self.axis or Z_AXIS[0], self.through or Z_AXIS[1]

    @property
    def reduction(self) -> str:
        return self.reduce or ("max" if self.kind == k.STRESS or self.is_whole_part else "mean")
