"""The solids in contact on their first mesh, which is seeded for their patches."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from ....core.mesh.mesh import Mesh
from ....fem import Assembly, Pair, Path, find_pairs, path_of, stages_of
from ...case.tables import StaticAnalysis
from ...contact.seeding import seeded
from ..part_study import PartStudy

_MOST_UNKNOWNS = 250_000
"""In place of the default of mesh.max_unknowns: a factor's time grows with the square of their number."""


@dataclass(frozen=True, eq=False)
class _Study(PartStudy):
    pairs: Sequence[Pair] = ()

    def structure_on(self, mesh: Mesh) -> Assembly:
        analysis, part = self.model.analysis, self.part
        assert isinstance(analysis, StaticAnalysis)
        loads = [each for case in part.load_cases for each in case.loads.items()]
        return Assembly(
            mesh,
            self.materials,
            part.supports,
            self.pairs,
            loads,
            analysis.free_body,
            analysis.engine,
            part.masses,
        )


def first_assembly(study: PartStudy) -> tuple[PartStudy, Assembly]:
    """On a mesh that is seeded for its patches."""
    part, started = study.part, time.perf_counter()
    if "max_unknowns" not in part.mesh.model_fields_set:
        part = replace(part, mesh=part.mesh.model_copy(update={"max_unknowns": _MOST_UNKNOWNS}))
    own = {each.name: getattr(study, each.name) for each in fields(study) if each.name != "part"}
    study = _Study(**own, part=part, pairs=find_pairs(study.first_mesh, part.contacts, part.supports))

    def rough_paths(assembly: Assembly, is_eager: bool) -> list[Path]:
        stages = (stages_of(assembly, case.loads, case.factors) for case in part.load_cases)
        return [path_of(assembly, each, 2, lambda _: None, is_eager) for each in stages]

    first = study.structure_on(study.first_mesh)
    first = seeded(
        study.mesher,
        first,
        study.structure_on,
        rough_paths,
        part.mesh.max_unknowns / 2.5,
        study.progress,
    )
    seconds = study.first_mesh_time + time.perf_counter() - started
    return replace(study, first_mesh=first.mesh, first_mesh_time=seconds), first
