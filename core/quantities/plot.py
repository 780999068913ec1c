"""A plot as data, in the program's own units. The report converts and draws it."""

from dataclasses import dataclass
from typing import Literal

from .kinds import Kind


@dataclass(frozen=True)
class Curve:
    label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    """NaN leaves a gap."""
    style: Literal["line", "dashed", "points"] = "line"
    low: tuple[float, ...] | None = None
    """With `high`, a band around the curve."""
    high: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    x_kind: Kind
    y_label: str
    y_kind: Kind
    curves: tuple[Curve, ...]
    note: str = ""
    log_x: bool = False
