"""The tables of a case that steer the study itself."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from ...core.errors import InputError, suggestion
from ...core.quantities import kinds as k
from ...core.quantities.kinds import Quantity
from ...core.quantities.worked import Step
from ...core.tables.probes import LINEARISED, QUANTITIES, Place, Reduction
from ...core.tables.schema import (
    AnyCase,
    Count,
    Length,
    Measure,
    Number,
    Table,
    Time,
    as_word,
    is_formula,
    read_value,
)


def _read_any(raw: object, info: ValidationInfo) -> Quantity:
    return read_value(raw, None, info.context)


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


_VALUE_SCHEMA = WithJsonSchema({"type": ["string", "number"], "x-kind": "value or formula"})
AnyValue = Annotated[Quantity, PlainValidator(_read_any), _VALUE_SCHEMA]


class Probe(Place):
    """A value to read, and what it is expected to be. With no place, it is read over the whole part."""

    name: str = Field(description="Its name in the results.")
    quantity: Annotated[
        str, PlainValidator(_read_quantity_name), WithJsonSchema({"enum": list(QUANTITIES)})
    ] = Field(description="What to read.")
    reduce: Reduction | None = Field(
        default=None,
        description="max (default for stress), min, or mean by area (default for motion). "
        "On a line also membrane, bending, membrane_plus_bending or peak.",
    )
    relative_to: Annotated[Place, BeforeValidator(_as_place)] | None = Field(
        default=None,
        description="A second place, whose value is subtracted: a table like this one, a region or a point.",
    )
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
        if self.reduce in LINEARISED and (self.line is None or self.kind != k.STRESS):
            raise InputError(f"{self.reduce} is for a stress on a line", "Give line = [start, end]", "reduce")
        return self

    @property
    def kind(self) -> k.Kind:
        return QUANTITIES[self.quantity]

    @property
    def reduction(self) -> str:
        return self.reduce or ("max" if self.kind == k.STRESS or self.is_whole_part else "mean")


class MeshSettings(Table):
    """How fine the mesh must be, and what refining it may cost."""

    accuracy: Number = Field(
        default=0.01,
        ge=1e-5,
        le=0.2,
        description="Refine until every band is this narrow, or a third of its tolerance if that is less.",
    )
    size: Length | None = Field(default=None, gt=0, description="The element size of the first mesh.")
    refine: bool = Field(default=True, description="false: one mesh only, and no error bands.")
    max_unknowns: Count = Field(default=1_200_000, ge=1000, description="Refinement makes no larger mesh.")
    max_time: Time = Field(default=100.0, gt=0, description="Refinement starts no step that would end later.")


class StaticAnalysis(Table):
    """Steady loads."""

    kind: Literal["static"] = "static"
    free_body: bool = Field(
        default=False, description="Solve a part that is free to move, if its loads balance."
    )


class ModalAnalysis(Table):
    """Natural frequencies and mode shapes. The rigid motions of a free part are left out."""

    kind: Literal["modal"] = "modal"
    modes: Count = Field(default=6, ge=1, le=200, description="How many to find.")


class TransientAnalysis(Table):
    """The response from rest to loads that vary in time, by modes with a static correction."""

    kind: Literal["transient"] = "transient"
    duration: Time = Field(gt=0, description="The time to follow.")
    time_step: Time | None = Field(
        default=None,
        gt=0,
        description="The longest step between outputs. They are closer where the motion needs it.",
    )
    modes: Count = Field(default=12, ge=1, le=200, description="How many modes carry the motion.")
    damping_ratio: Number | None = Field(default=None, ge=0, lt=1, description="Of every mode.")
    rayleigh_alpha: Annotated[float, Measure(k.RATE)] = Field(
        default=0.0, ge=0, description="Times the mass."
    )
    rayleigh_beta: Time = Field(default=0.0, ge=0, description="Times the stiffness.")

    @model_validator(mode="after")
    def _one_damping(self) -> Self:
        if self.damping_ratio is not None and (self.rayleigh_alpha or self.rayleigh_beta):
            raise InputError("Modal and Rayleigh damping are both given", "Keep one of them", "damping_ratio")
        return self


Analysis = StaticAnalysis | ModalAnalysis | TransientAnalysis


class StrengthSettings(Table):
    """What the governing stress is held against."""

    criterion: Annotated[Literal["von_mises", "tresca", "max_principal"], AnyCase] | None = Field(
        default=None,
        description="Default: von_mises; tresca for the ASME limit; max_principal without a yield point.",
    )
    limit: Annotated[Literal["yield", "ultimate", "asme"], AnyCase] | None = Field(
        default=None, description="Default: yield, or ultimate for a material with no yield strength."
    )
    keyway: bool = Field(default=False, description="Lowers the ASME shaft allowable by a quarter.")
    required_safety_factor: Number | None = Field(
        default=None, gt=0, description="Exit 1 unless shown to be met."
    )


class Published(Table):
    """Someone else's figure, shown beside ours for information. It is never judged."""

    label: str = Field(description="What the figure is.")
    value: AnyValue = Field(description="As published.")
    beside: str | None = Field(default=None, description='A probe\'s name, "peak" or "governing".')
    note: str = Field(default="", description="Its source, and why it may differ.")
    part: str | None = Field(default=None, description="The part, in a case with several.")


class ReportSettings(Table):
    """The signature block of the report."""

    author: str = Field(default="", description="Who prepared it.")
    checker: str = Field(default="", description="Who checked it.")
    notes: tuple[str, ...] = Field(default=(), description="Assumptions of your own, listed with ours.")
