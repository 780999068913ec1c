"""The process that holds the part. gmsh can abort, hang and take over signals, so it never runs in ours."""

from collections.abc import Callable
from typing import Any

from ..core.errors import ClutchfeaError, ComputeError
from ..core.machine.child_process import OnLine, serve
from .gmsh_session import start_gmsh
from .modelling.part import Part


def _prepare(part: Part, _: OnLine) -> Callable[[tuple[Any, ...]], object]:
    """A request names a method of the part's geometry, and then gives its arguments."""
    if source := part.mesh_file():
        from .mesh_files.mesh_model import MeshGeometry

        geometry = MeshGeometry(*source)
    else:
        start_gmsh()
        from .cad.cad_model import CadGeometry

        geometry = CadGeometry(part)
    return lambda request: getattr(geometry, request[0])(*request[1:])


def _explain(error: Exception) -> ClutchfeaError:
    if isinstance(error, ClutchfeaError):
        return error
    return ComputeError(f"The mesher failed: {str(error).strip() or type(error).__name__}")


if __name__ == "__main__":
    serve(_prepare, _explain)
