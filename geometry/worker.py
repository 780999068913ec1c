"""The process that holds the part. gmsh can abort, hang and take over signals, so it never runs in ours."""

from collections.abc import Callable, Mapping
from typing import Any

from ..core.errors import ClutchfeaError, ComputeError, InputError
from ..core.machine.child_process import OnLine, serve
from .gmsh_session import start_gmsh
from .modelling.part import Part
from .regions.selectors import Selector


def _prepare(
    job: tuple[Part, Mapping[str, Selector], Mapping[str, tuple[str, str]]], _: OnLine
) -> Callable[[tuple[Any, ...]], object]:
    """A request names a method of the part's geometry, and then gives its arguments."""
    part, selectors, contacts = job
    if source := part.mesh_file():
        if banded := [name for name, each in selectors.items() if any(each.bands())]:
            raise InputError(
                "A band splits the faces of a CAD model, and a mesh file has none",
                "Give the part as STEP, or name the band's faces or nodes in the mesh file",
                f"regions.{banded[0]}",
            )
        if contacts:
            raise InputError(
                "Contact takes its gaps from CAD surfaces and refines the mesh, and this part is a mesh file",
                "Give the solids as STEP",
                next(iter(contacts)),
            )
        from .mesh_files.mesh_model import MeshGeometry

        geometry = MeshGeometry(*source, part.choice())
    else:
        start_gmsh()
        from .cad.cad_model import CadGeometry

        geometry = CadGeometry(part, selectors, contacts)
    return lambda request: getattr(geometry, request[0])(*request[1:])


def _explain(error: Exception) -> ClutchfeaError:
    if isinstance(error, ClutchfeaError):
        return error
    return ComputeError(f"The mesher failed: {str(error).strip() or type(error).__name__}")


if __name__ == "__main__":
    serve(_prepare, _explain, [f"{__package__}.{name}" for name in ("catalogue", "cad.cad_model")])
