"""A case as it stands before solving, for the viewer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...core.mesh.mesh import Mesh
from ...core.tables.loads import Load
from ...core.tables.supports import Support
from ...geometry import FaceInfo, SolidsError
from ..case.model import PartModel
from .runner import check_regions


@dataclass(frozen=True, eq=False)
class CaseView:
    """One part on its first mesh, with what holds and loads it."""

    name: str
    mesh: Mesh
    supports: Sequence[Support]
    loads: Mapping[str, Load]
    selectors: Sequence[str]
    """For each face of `Mesh.triangle_face`, the selector to paste into a case."""


def first_mesh(part: PartModel) -> tuple[Mesh, tuple[FaceInfo, ...]]:
    """The mesh that a run starts from, and its faces."""
    with part.mesher() as mesher:
        mesh = mesher.first(part.mesh.size)
        check_regions(part, mesh.regions)
        return mesh, mesher.faces()


@dataclass(frozen=True, eq=False)
class Survey:
    """A part's surface and faces."""

    mesh: Mesh
    faces: tuple[FaceInfo, ...]
    notes: tuple[str, ...]
    faults: tuple[str, ...]
    """Why only some of its file's solids are shown, where the case did not ask for that."""


def surveyed(part: PartModel, faults: tuple[str, ...] = ()) -> Survey:
    """Of a file whose solids cannot be solved together, the largest set that can."""
    try:
        with part.mesher(with_regions=not faults) as mesher:
            mesh, faces = mesher.surface()
    except SolidsError as error:
        fewer = replace(part, part=part.part.model_copy(update={"solids": error.solids}))
        return surveyed(fewer, (*faults, str(error)))
    if not faults:
        check_regions(part, mesh.regions)
    return Survey(mesh, faces, mesher.notes, faults)


def case_view(part: PartModel) -> CaseView:
    mesh, faces = first_mesh(part)
    loads = {label: load for case in part.load_cases for label, load in case.loads.items()}
    return CaseView(part.name, mesh, part.supports, loads, tuple(face.selector for face in faces))
