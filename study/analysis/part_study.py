"""What every analysis of a part starts from."""

from dataclasses import dataclass
from functools import cached_property

from ...core.mesh.mesh import Mesh
from ...core.tables.materials import Material
from ...fem import Structure, load_engine
from ...geometry import Mesher
from ...verify.probe_check import Expectation, expectation
from ..case.model import CaseModel, LoadCase, PartModel
from ..case.tables import SteadyAnalysis
from ..progress import Progress


@dataclass(frozen=True, eq=False)
class PartStudy:
    model: CaseModel
    part: PartModel
    mesher: Mesher
    first_mesh: Mesh
    first_mesh_time: float
    progress: Progress
    to_view: bool
    """Whether to keep the nodal fields, which only pictures need."""

    @property
    def materials(self) -> tuple[Material, ...]:
        return self.part.materials_of(self.first_mesh)

    @cached_property
    def selectors(self) -> tuple[str, ...]:
        return tuple(face.selector for face in self.mesher.faces())

    def structure_on(self, mesh: Mesh) -> Structure:
        analysis = self.model.analysis
        allow_free = analysis.free_body if isinstance(analysis, SteadyAnalysis) else analysis.kind == "modal"
        part = self.part
        return Structure(
            mesh, self.materials, part.supports, allow_free, analysis.engine, part.masses, self._solves
        )

    @property
    def _solves(self) -> int:
        """A part that turns has a steady term, a cosine and a sine."""
        return 3 if self.model.fatigue and self.model.fatigue.rotating else 1

    def prepare_for(self, unknowns: int) -> None:
        """What can be done while a mesh of about that size is made."""
        load_engine(unknowns, self.model.analysis.engine, self._solves)
        if self.to_view:
            _ = self.selectors

    def expectations(self, case: LoadCase) -> dict[str, Expectation]:
        """By probe. They are worked out before anything is solved."""
        loaded = self.part.under(case, self.first_mesh)
        return {probe.name: expectation(probe, loaded) for probe in case.probes}
