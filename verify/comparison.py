"""Does an FE value, with its band, agree with the value that is expected?"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ..core.checks import ProbeVerdict, Verdict
from ..core.quantities.kinds import Kind, Quantity
from ..core.quantities.plot import Plot
from ..core.quantities.worked import Step
from .convergence import Estimate


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """A line of the automatic hand check: beam theory beside FE."""

    label: str
    kind: Kind
    hand: float | None
    fe: Estimate | None
    ratio: float | None = None
    """FE over hand; at a feature, the stress concentration."""
    verdict: ProbeVerdict | None = None
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class Worked:
    """A further calculation with its own section in the report: fatigue, or an automatic hand check."""

    title: str
    values: Mapping[str, Quantity] = field(default_factory=dict)
    steps: tuple[Step, ...] = ()
    comparisons: tuple[Comparison, ...] = ()
    plots: tuple[Plot, ...] = ()
    notes: tuple[str, ...] = ()
    verdict: Verdict | None = None


def judge(value: float, error: float | None, expected: float, tolerance: float) -> Verdict:
    """Pass if the whole band is within `tolerance` of `expected`, fail if none of it is.

    All are in the same unit. With no band the value alone is judged.
    """
    gap, band = abs(value - expected), error or 0.0
    if gap + band <= tolerance:
        return "pass"
    return "fail" if gap - band > tolerance else "inconclusive"


def theory_gap(value: float, error: float, expected: float) -> float:
    """The least part of `value - expected` that the mesh cannot account for."""
    gap = value - expected
    return max(gap - error, 0.0) if gap > 0 else min(gap + error, 0.0)


def overall(verdicts: Iterable[ProbeVerdict | None]) -> Verdict:
    found = set(verdicts)
    return "fail" if "fail" in found else "inconclusive" if "inconclusive" in found else "pass"
