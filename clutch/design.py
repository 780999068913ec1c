"""What every clutch is, and what designing one gives. Values are in the program's own units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from ..core.quantities.kinds import Kind
from ..core.quantities.plot import Plot
from ..core.quantities.worked import Step
from ..core.tables.schema import Table


@dataclass(frozen=True)
class Output:
    """A result that formulas reach as `clutch.NAME`, and its band as `.low` and `.high`."""

    label: str
    value: float
    kind: Kind
    low: float | None = None
    high: float | None = None
    headline: bool = False
    """One of the few that the terminal and the report's first screen show."""


@dataclass(frozen=True)
class DesignCheck:
    label: str
    value: float
    relation: Literal["<=", ">="]
    limit: float
    kind: Kind
    remedy: str

    @property
    def passed(self) -> bool:
        return self.value <= self.limit if self.relation == "<=" else self.value >= self.limit


@dataclass(frozen=True)
class PaperRow:
    """A figure of the paper beside ours. Both are for the paper's own inputs, whatever the case's are."""

    quantity: str
    printed: str
    recomputed: str
    status: Literal["agrees", "corrected", "not reproducible"]
    why: str


@dataclass(frozen=True)
class Design:
    title: str
    outputs: Mapping[str, Output]
    steps: tuple[Step, ...]
    checks: tuple[DesignCheck, ...] = ()
    plots: tuple[Plot, ...] = ()
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    paper: str = ""
    paper_rows: tuple[PaperRow, ...] = ()


class Clutch(Table):
    """The `[clutch]` table. Each kind adds its `kind` and its inputs."""

    def unused_keys(self) -> tuple[str, ...]:
        """Those whose defaults play no part in this design, and would mislead in its report."""
        return ()

    def design(self, *, plots: bool = True) -> Design:
        """Raises `InputError` for an impossible design. `plots=False` skips plots and paper rows."""
        raise NotImplementedError
