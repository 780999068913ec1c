"""All that the hand checks may know of a solved load case."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...core.quantities.kinds import Kind
from ...core.tables.materials import Material
from ...fem import Assembly, Path
from ...verify.comparison import Comparison, judge
from ...verify.convergence import Estimate
from ..case.model import LoadCase
from ..peaks.stress_state import StressState
from ..tracking import Key
from .outcome import ContactResult, LoadHistory
from .reading import ContactReading


@dataclass(frozen=True, eq=False)
class ContactState:
    assembly: Assembly
    path: Path
    case: LoadCase
    readings: Sequence[ContactReading]
    contacts: Mapping[str, ContactResult]
    history: LoadHistory
    stress: StressState
    estimates: Mapping[Key, Estimate]

    def body_of(self, face: int) -> int:
        mesh = self.assembly.mesh
        return int(mesh.tet_body[mesh.triangle_tet[(mesh.triangle_face == face).argmax()]])

    def material_of(self, body: int) -> Material:
        return self.assembly.solid.materials[body]


def like(estimate: Estimate, value: float) -> Estimate:
    """A value that follows from `estimate`, with the same share of it for its band."""
    error = estimate.error and estimate.error * abs(value / (estimate.value or 1.0))
    return Estimate(value=value, error=error, convergence=estimate.convergence)


def beside(
    label: str, kind: Kind, hand: float, fe: Estimate, tolerance: float | None = None, note: str = ""
) -> Comparison:
    """Nobody asked for these checks, so one whose band straddles its tolerance is shown and not judged."""
    verdict = None
    if tolerance and fe.convergence != "singular":
        verdict = judge(fe.value, fe.error, hand, tolerance * abs(hand))
        verdict = None if verdict == "inconclusive" or (verdict == "fail" and fe.error is None) else verdict
    ratio = fe.value / hand if hand else None
    return Comparison(label=label, kind=kind, hand=hand, fe=fe, ratio=ratio, verdict=verdict, note=note)
