"""A case as a CalculiX/Abaqus deck."""

from pathlib import Path

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...fem import Transient, write_contact_deck, write_deck
from ..case.model import CaseModel, PartModel
from ..case.tables import BucklingAnalysis, ModalAnalysis, SteadyAnalysis, TransientAnalysis
from ..progress import silent
from .contact.first_mesh import first_assembly
from .part_study import PartStudy


def export_deck(model: CaseModel, part: PartModel, mesh: Mesh, path: Path) -> Mesh:
    """Returns the mesh that it holds: with contact, `mesh` made fine enough for the patches."""
    analysis = model.analysis
    if analysis.kind == "critical_speed":
        remedy = 'Export it with kind = "static" or "modal"'
        raise InputError("A deck has no step for critical speeds", remedy, "analysis.kind")
    if part.has_contact:
        return _with_contact(model, part, path)
    write_deck(
        path,
        model.title,
        mesh,
        part.materials_of(mesh),
        part.supports,
        {case.name: (case.loads, case.factors) for case in part.load_cases},
        modes=analysis.modes if isinstance(analysis, ModalAnalysis) else None,
        transient=Transient(**analysis.model_dump(exclude={"kind", "engine"}))
        if isinstance(analysis, TransientAnalysis)
        else None,
        allow_free=isinstance(analysis, SteadyAnalysis) and analysis.free_body,
        buckling=analysis.modes if isinstance(analysis, BucklingAnalysis) else None,
        masses=part.masses,
    )
    return mesh


def _with_contact(model: CaseModel, part: PartModel, path: Path) -> Mesh:
    case, *others = part.load_cases
    if others:
        raise InputError("A deck with contact holds one load case", "Export each case by itself", "load")
    with part.mesher() as mesher:
        study = PartStudy(model, part, mesher, mesher.first(part.mesh.size), 0.0, silent, False)
        _, assembly = first_assembly(study)
    write_contact_deck(path, model.title, assembly, case.loads, case.factors)
    return assembly.mesh
