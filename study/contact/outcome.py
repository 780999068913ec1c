"""What a contact analysis adds to a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...core.quantities.kinds import Quantity
from ...core.quantities.plot import Plot
from ...core.tables.schema import Vector
from ...verify.convergence import Estimate


@dataclass(frozen=True, kw_only=True)
class Closeup:
    """Where to look for a contact's pictures."""

    body: int
    """The convex side, on which the patch is in the open."""
    centre: Vector
    normal: Vector
    extent: float


@dataclass(frozen=True, kw_only=True)
class ContactResult:
    """At the end of the loading."""

    between: tuple[str, str]
    friction: float
    force: Vector
    """On the first of `between`, like the moment, which is about the origin."""
    moment: Vector
    normal_force: Estimate
    """The pressure, added up whatever its direction."""
    area: float
    mean_pressure: float
    sliding_share: float
    """Of the area."""
    peak_pressure: Estimate
    greatest_slip: float
    closeup: Closeup | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Limit:
    """The load at which a body slips or lifts off."""

    what: str
    """Such as '"shaft" slips'."""
    factor: Estimate
    """On `loads` as the case gives them. Under 1, the other results are those just before it gives."""
    loads: Mapping[str, Quantity]
    """The sizes of those that were rising."""


@dataclass(frozen=True, kw_only=True)
class LoadHistory:
    steps: tuple[str, ...]
    increments: int
    """In each load step."""
    bolts: Mapping[str, Estimate]
    """The tension at the end, by solid."""
    limit: Limit | None
    curves: tuple[Plot, ...] = field(repr=False)
    """Each load against its own motion."""
