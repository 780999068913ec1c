"""The frozen result that every output renders. Its names and units are those of result.json.

Values are in mm, N, MPa, N*mm, s, Hz, rad and kg. Only a `Quantity`, `Step`, `Plot` or `Design` holds the
program's own units, in which mass is in tonnes.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ..clutch.design import Design
from ..core.checks import Convergence, Verdict
from ..core.drawing import Drawing
from ..core.engines import EngineName
from ..core.frozen import freeze_mappings
from ..core.mesh.mesh import Mesh
from ..core.quantities.display import DisplayUnits
from ..core.quantities.kinds import Quantity
from ..core.quantities.plot import Plot
from ..core.quantities.worked import Step
from ..core.resultant import Resultant
from ..core.tables.loads import Load
from ..core.tables.masses import PointMass
from ..core.tables.materials import Material
from ..core.tables.schema import Vector
from ..core.tables.supports import Support
from ..verify.comparison import Worked
from ..verify.convergence import Estimate
from ..verify.probe_check import ProbeResult
from ..verify.strength.findings import Governing, Singularity
from ..verify.strength.notch import Notch
from ..verify.strength.verdict import Strength, is_weak
from .bearings.outcome import CriticalSpeeds, Shaft
from .case.tables import Published, ReportSettings
from .contact.outcome import ContactResult, LoadHistory

RESULT_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class MeshSummary:
    nodes: int
    elements: int
    unknowns: int
    volume: float
    min_jacobian: float
    size: Vector
    """Of the bounding box."""
    mass: float | None = None
    meshes: int = 1
    """How many were solved."""
    stop_reason: str = ""
    engine: EngineName = "scikit-fem"
    """The one that solved the last mesh."""


@dataclass(frozen=True, kw_only=True)
class Balance:
    """What is left when loads, reactions and inertia are added, as a share of their size."""

    force: float
    moment: float
    force_scale: float = 0.0
    """That size. The moment is set against it times the part's diagonal."""
    inertia: Resultant | None = None
    """Transient analysis: the inertia and damping forces, at `time`."""
    time: float | None = None
    """Transient analysis: the instant of this, and of the loads and reactions."""


@dataclass(frozen=True, kw_only=True)
class Mode:
    frequency: float
    error: float | None
    convergence: Convergence
    effective_mass: Vector
    history: tuple[tuple[int, float], ...] = ()


@dataclass(frozen=True, kw_only=True)
class ClutchValue:
    value: float
    unit: str
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, kw_only=True)
class Timing:
    mesh: float = 0.0
    solve: float = 0.0
    total: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Fields:
    """Nodal arrays on the last mesh. In a transient analysis, at the time of the governing stress."""

    mesh: Mesh
    displacement: np.ndarray | None = None
    stress: np.ndarray | None = None
    set_aside: np.ndarray | None = None
    """True in the zone of a singularity."""
    mode_shapes: np.ndarray | None = None
    """(modes, nodes, 3), of vibration or of buckling."""
    selectors: tuple[str, ...] = ()
    """For each face of `Mesh.triangle_face`, its selector, which the viewer gives on a click."""
    contact_pressure: np.ndarray | None = None
    contact_status: np.ndarray | None = None
    """By triangle: 0 off the contacts, 1 for a gap, 2 for slip and 3 for stick."""


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What was solved."""

    analysis: Literal["static", "modal", "transient", "buckling", "critical_speed", "contact"]
    part_kind: str
    dimensions: Mapping[str, Quantity | str]
    materials: Mapping[str, Material]
    """By body."""
    supports: tuple[Support, ...]
    loads: Mapping[str, Load]
    """By name; an unnamed load is called by its kind and number."""
    factors: Mapping[str, float] = field(default_factory=dict)
    """On each load, in a combination."""
    drawing: Drawing | None = None
    masses: tuple[PointMass, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Provenance:
    name: str
    """The case file's stem."""
    case_text: str
    input_hash: str
    """SHA-256 of the case as run, with the files that it names."""
    command: str
    versions: Mapping[str, str]
    created: str


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of a case, of one of its parts, or of one load case.

    Where there are `parts` or `load_cases`, the other fields are those of the one that governs, but
    `probes`, `verdict` and `warnings` cover them all.
    """

    title: str
    verdict: Verdict
    """Of the checks: FE against theory, and a clutch's design checks. Strength has its own."""
    mesh: MeshSummary | None = None
    probes: Mapping[str, ProbeResult] = field(default_factory=dict)
    reactions: Mapping[str, Resultant] = field(default_factory=dict)
    applied: Mapping[str, Resultant] = field(default_factory=dict)
    balance: Balance | None = None
    peak: Estimate | None = None
    governing: Governing | None = None
    singularities: tuple[Singularity, ...] = ()
    notches: tuple[Notch, ...] = ()
    """Those that matter, worst first."""
    strength: Strength | None = None
    fatigue: Worked | None = None
    hand_checks: tuple[Worked, ...] = ()
    modes: tuple[Mode, ...] = ()
    buckling: tuple[Estimate, ...] = ()
    """The factors on the loads, lowest first: those asked for, or the first where a static run checked it."""
    shaft: Shaft | None = field(default=None, repr=False)
    """Of a part on bearings."""
    whirl: CriticalSpeeds | None = field(default=None, repr=False)
    contacts: Mapping[str, ContactResult] = field(default_factory=dict)
    loading: LoadHistory | None = field(default=None, repr=False)
    """Contact analysis: the steps, the bolts, and the load at which a body gives."""
    histories: Mapping[str, Plot] = field(default_factory=dict, repr=False)
    """Transient analysis: each probe, and the governing stress, against time."""
    parameters: tuple[Step, ...] = field(default=(), repr=False)
    """The case's named parameters as run, each after those that it is made from."""
    clutch: Mapping[str, ClutchValue] = field(default_factory=dict)
    design: Design | None = field(default=None, repr=False)
    clutch_inputs: Mapping[str, Quantity | str] = field(default_factory=dict, repr=False)
    parts: Mapping[str, "Result"] = field(default_factory=dict)
    load_cases: Mapping[str, "Result"] = field(default_factory=dict)
    governed_by: str = ""
    """The key in `parts` or `load_cases` of the one that governs."""
    published: tuple[Published, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """What was done or assumed, such as "2 solids were bonded"."""
    timing: Timing = Timing()
    setup: Setup | None = field(default=None, repr=False)
    fields: Fields | None = field(default=None, repr=False, compare=False)
    units: DisplayUnits = field(default_factory=DisplayUnits, repr=False)
    signature: ReportSettings = field(default_factory=ReportSettings, repr=False)
    provenance: Provenance | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        freeze_mappings(self)

    @property
    def frequencies(self) -> tuple[float, ...]:
        return tuple(mode.frequency for mode in self.modes)

    @property
    def buckling_factors(self) -> list[float]:
        return [factor.value for factor in self.buckling]

    @property
    def critical_speeds(self) -> list[float]:
        """Of forward whirl, in rad/s, lowest first."""
        return [speed.value for speed in self.whirl.speeds] if self.whirl else []

    @property
    def exit_code(self) -> int:
        """0, or 1 if a check is not passed, the part is overstressed, or a required factor is not shown."""
        weak = self.strength is not None and is_weak(self.strength)
        fatigued = self.fatigue is not None and self.fatigue.verdict in ("fail", "inconclusive")
        inner = (*self.parts.values(), *self.load_cases.values())
        return int(self.verdict != "pass" or weak or fatigued or any(result.exit_code for result in inner))

    # These three reach up to the report on use, since a notebook looks for them on the object itself.

    def to_pyvista(self) -> Any:
        """The last mesh with its named fields, as a `pyvista.UnstructuredGrid`."""
        from ..report.notebook import to_pyvista

        return to_pyvista(self)

    def plot(self, field: str | None = None, screenshot: str | None = None) -> Any:
        """Shows a field with pyvista, or saves a picture of it."""
        from ..report.notebook import plot

        return plot(self, field, screenshot)

    def _repr_html_(self) -> str:
        from ..report.notebook import summary_html

        return summary_html(self)
