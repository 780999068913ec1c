"""The tables that make a case a study. `run` and `verify` solve such a case at its base point."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from ...core.tables.schema import InputFile, Table

Lines = Annotated[tuple[str, ...], BeforeValidator(lambda raw: (raw,) if isinstance(raw, str) else raw)]


class SweepSettings(Table):
    """What `clutchfea sweep` does without flags."""

    vary: Lines = Field(default=(), description='Each as for --vary: "part.length = 20 mm..40 mm:5".')
    table: InputFile | None = Field(default=None, description="A CSV file with a row for each point.")
    results: Lines = Field(default=(), description="The results to give. Default: all.")


class ScatterSettings(Table):
    """What `clutchfea scatter` does without flags."""

    vary: Lines = Field(default=(), description='Each as for --vary: "clutch.friction = +-20 %".')
    results: Lines = Field(
        default=(), description="The results to give. Default: a clutch's main ones, or else all."
    )
    samples: int | None = Field(
        default=None, ge=2, description="How many. Default: 1000, or 40 if a part must be solved."
    )
    seed: int = Field(default=0, ge=0, description="The same seed gives the same sample.")
