"""What the tables of a case are made of. A table's keys, checks, help and JSON Schema come from its fields.

Read from a case (with a `Context`), every dimensional value needs its unit and may be a formula.
Built in the program, a table also takes plain numbers in the program's own units.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Protocol

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationInfo, WithJsonSchema
from pydantic_core import core_schema

from ..errors import InputError
from ..quantities import kinds as k
from ..quantities.formula import Term, Varying, check_dimension
from ..quantities.kinds import Kind, Quantity
from ..quantities.units import missing_unit, read_quantity


class Table(BaseModel):
    """A frozen table of a case. A validator refuses by raising `InputError` with the key at fault."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)


class Context(Protocol):
    """The case that a value is read in."""

    def evaluate(self, formula: str, kind: Kind | None) -> Quantity: ...
    def constants(self, formula: str, variables: tuple[str, ...]) -> Mapping[str, Quantity]: ...
    def note_unit(self, kind: Kind, unit: str) -> None: ...
    def locate(self, path: str) -> Path: ...


def is_formula(raw: object) -> bool:
    return isinstance(raw, str) and raw.lstrip().startswith("=")


def read_value(raw: object, kind: Kind | None, context: Context | None) -> Quantity:
    """A value as the case gives it: a number with its unit, a formula, or a plain number."""
    if isinstance(raw, Quantity):
        check_dimension(Term(raw.value, raw.kind.dimension.without_angle()), kind)
        return Quantity(raw.value, kind or raw.kind)
    if isinstance(raw, str):
        if context is not None and is_formula(raw):
            return context.evaluate(raw, kind)
        try:
            quantity, unit = read_quantity(raw, kind)
        except InputError as error:
            if not re.search(r"^\s*[^\W\d]\w*(?:\.\w|\s*[-+*/^(]|$)|^\s*[\d.]+\s*[*^]\s*[^\W\d]", raw):
                raise
            (problem,) = error.problems
            raise InputError(problem.message, f'{problem.remedy}. A formula starts with "="') from None
        if context is not None:
            context.note_unit(quantity.kind, unit)
        return quantity
    if isinstance(raw, bool) or not isinstance(raw, int | float):
        example = f'"1 {kind.metric_unit}"' if kind and kind != k.NUMBER else "1.5"
        raise InputError(f"One {kind.name if kind else 'value'} is needed here", f"Write it like {example}")
    if not abs(raw) < 1e300:
        raise InputError("The number is not finite", "Write a finite number")
    if context is not None and kind not in (None, k.NUMBER) and raw != 0:
        raise missing_unit(raw, kind)
    return Quantity(float(raw), kind or k.NUMBER)


@dataclass(frozen=True)
class Measure:
    """Marks a number as a quantity of one kind."""

    kind: Kind

    def _read(self, raw: object, info: ValidationInfo) -> float:
        return read_value(raw, self.kind, info.context).value

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_before_validator_function(self._read, handler(source))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        if self.kind == k.NUMBER:
            return {"type": ["number", "string"], "x-kind": self.kind.name}
        return {"anyOf": [{"type": "string"}, {"const": 0}], "x-kind": self.kind.name}


Number = Annotated[float, Measure(k.NUMBER)]
Count = Annotated[int, Measure(k.NUMBER)]
Length = Annotated[float, Measure(k.LENGTH)]
Angle = Annotated[float, Measure(k.ANGLE)]
Force = Annotated[float, Measure(k.FORCE)]
Torque = Annotated[float, Measure(k.TORQUE)]
Stress = Annotated[float, Measure(k.STRESS)]
Pressure = Annotated[float, Measure(k.PRESSURE)]
Modulus = Annotated[float, Measure(k.MODULUS)]
Stiffness = Annotated[float, Measure(k.STIFFNESS)]
Mass = Annotated[float, Measure(k.MASS)]
Density = Annotated[float, Measure(k.DENSITY)]
Time = Annotated[float, Measure(k.TIME)]
Speed = Annotated[float, Measure(k.SPEED)]
Acceleration = Annotated[float, Measure(k.ACCELERATION)]

Vector = tuple[float, float, float]
Point = tuple[Length, Length, Length]


def as_word(text: str) -> str:
    """As our own names are spelt: "Von Mises" is von_mises."""
    return re.sub(r"(?<=\w)[\s-]+(?=\w)", "_", text.strip().lower())


AnyCase = BeforeValidator(lambda raw: as_word(raw) if isinstance(raw, str) else raw)
"""Lets a choice among words be typed in any letter case, and with spaces."""

AxisName = Annotated[Literal["x", "y", "z"], AnyCase]


def _read_direction(raw: object, info: ValidationInfo) -> Vector:
    name = raw.strip().lower().replace("−", "-") if isinstance(raw, str) else ""
    if name.lstrip("+-") in ("x", "y", "z") and len(name) <= 2:
        sign = -1.0 if name[0] == "-" else 1.0
        x, y, z = (sign if axis == name[-1] else 0.0 for axis in "xyz")
        return (x, y, z)
    if isinstance(raw, list | tuple) and len(raw) == 3:
        x, y, z = (read_value(component, k.NUMBER, info.context).value for component in raw)
        if size := math.hypot(x, y, z):
            return (x / size, y / size, z / size)
    raise InputError("This is not a direction", 'Write "x", "y", "z", "-z" or a vector such as [1, 1, 0]')


Direction = Annotated[
    Vector,
    PlainValidator(_read_direction),
    WithJsonSchema({"type": ["string", "array"], "x-kind": "direction"}),
]
"""A unit vector, typed as an axis name or as three numbers."""


def _read_path(raw: object, info: ValidationInfo) -> Path:
    if not isinstance(raw, str | Path):
        raise InputError("A file name is needed here", "Write it in quotes")
    return Path(raw) if info.context is None else info.context.locate(str(raw))


InputFile = Annotated[Path, PlainValidator(_read_path), WithJsonSchema({"type": "string", "x-kind": "file"})]
"""A file that exists, named relative to the case file."""


def read_varying(raw: object, kind: Kind, variables: Mapping[str, Kind], context: Context | None) -> Varying:
    """A constant, or a formula that may also hold `variables`."""
    if isinstance(raw, Varying):
        return raw
    if not is_formula(raw):
        return Varying("value", (("value", read_value(raw, kind, context)),))
    constants = context.constants(str(raw), tuple(variables)) if context else {}
    varying = Varying(str(raw), tuple(constants.items()))
    check_dimension(varying.term(**{name: Term(1.0, of.dimension) for name, of in variables.items()}), kind)
    return varying
