"""Every check of a result as one row of text: probes, the automatic hand check, and design checks."""

from dataclasses import dataclass
from typing import Literal

from ...core.checks import Convergence, ProbeVerdict
from ...core.errors import ClutchfeaError
from ...study.result import Result
from . import wording as w
from .contents import all_probes, solved


@dataclass(frozen=True, eq=False)
class Check:
    source: Literal["probe", "hand_check", "design"]
    name: str
    value: str
    against: str
    """The hand value, or a design check's limit."""
    difference: str
    verdict: ProbeVerdict | None
    convergence: Convergence | None
    reason: str


def checks_of(result: Result) -> list[Check]:
    """Probes are listed even if nothing is expected of them; their verdict is then None."""
    units, rows = result.units, []
    for name, probe in all_probes(result).items():
        value = w.estimate_text(probe, probe.kind, units)
        hand = "" if probe.expected is None else units.text(probe.expected, probe.kind)
        difference = w.difference_text(probe, units)
        rows.append(
            Check("probe", name, value, hand, difference, probe.verdict, probe.convergence, probe.reason)
        )
    for each in solved(result):
        for line in (line for check in each.result.hand_checks for line in check.comparisons if line.verdict):
            name = f"{each.name}: {line.label}" if each.name else line.label
            value = w.estimate_text(line.fe, line.kind, units) if line.fe else ""
            hand = "" if line.hand is None else units.text(line.hand, line.kind)
            difference = "" if line.ratio is None else w.signed_percent(line.ratio - 1, 1)
            convergence = line.fe.convergence if line.fe else None
            rows.append(
                Check("hand_check", name, value, hand, difference, line.verdict, convergence, line.note)
            )
    for check in result.design.checks if result.design else ():
        value, limit = units.text(check.value, check.kind), units.text(check.limit, check.kind)
        verdict, reason = ("pass", "") if check.passed else ("fail", check.remedy)
        rows.append(
            Check("design", check.label, value, f"{check.relation} {limit}", "", verdict, None, reason)
        )
    return rows


def case_verdict(outcome: Result | ClutchfeaError) -> str:
    """A case's verdict in a list of cases. One in which nothing was judged is not called a pass."""
    if isinstance(outcome, ClutchfeaError):
        return "error"
    unjudged = not any(check.verdict == "pass" for check in checks_of(outcome))
    return "not checked" if outcome.verdict == "pass" and unjudged else outcome.verdict
