"""What the stages of an analysis return. `gather` makes a `Result` of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...core.quantities.plot import Plot
from ...core.resultant import Resultant
from ...verify.comparison import Worked
from ...verify.convergence import Estimate
from ...verify.probe_check import ProbeResult
from ...verify.strength.findings import StressFindings
from ...verify.strength.notch import Notch
from ...verify.strength.verdict import Strength
from ..bearings.outcome import CriticalSpeeds, Shaft
from ..case.tables import Published
from ..contact.outcome import ContactResult, LoadHistory
from ..result import Balance, Fields, MeshSummary, Mode, Setup, Timing


@dataclass(frozen=True, kw_only=True)
class Record:
    """What every kind of analysis says of a load case: what was solved, on which mesh, and the probes."""

    setup: Setup
    mesh: MeshSummary
    timing: Timing
    probes: Mapping[str, ProbeResult]
    published: tuple[Published, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class StressAssessment:
    reactions: Mapping[str, Resultant]
    applied: Mapping[str, Resultant]
    balance: Balance
    findings: StressFindings
    notches: tuple[Notch, ...]
    strength: Strength
    fatigue: Worked | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class SolvedLoadCase:
    record: Record
    fields: Fields | None
    stress: StressAssessment | None = None
    hand_checks: tuple[Worked, ...] = ()
    modes: tuple[Mode, ...] = ()
    buckling: tuple[Estimate, ...] = ()
    shaft: Shaft | None = None
    whirl: CriticalSpeeds | None = None
    histories: Mapping[str, Plot] = field(default_factory=dict)
    contacts: Mapping[str, ContactResult] = field(default_factory=dict)
    history: LoadHistory | None = None
    warnings: tuple[str, ...] = ()
    """Like `notes`, those of the analysis itself. The other pieces carry their own."""
    notes: tuple[str, ...] = ()
