"""Starts gmsh and runs its mesher. Runs in the child."""

from typing import Any

from ..core.errors import ComputeError

_LIBRARIES = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libfontconfig1 libxinerama1 "
    "libx11-6 libgomp1"
)
_STOP_MESHING, _RAISE = 1, 2


def start_gmsh() -> Any:
    """The gmsh module, silent, on one thread and deaf to the user's own settings for it."""
    try:
        import gmsh
    except OSError as error:
        raise ComputeError(
            f"gmsh cannot load a system library ({error}). On Debian or Ubuntu, run: "
            f"sudo apt-get install --no-install-recommends {_LIBRARIES}"
        ) from None
    if gmsh.isInitialized():
        return gmsh
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("General.NumThreads", 1)
    return gmsh


def run_mesher(gmsh: Any, dimension: int) -> None:
    """An exception from inside the mesher would leave gmsh locked, so its errors are collected instead."""
    gmsh.option.setNumber("General.AbortOnError", _STOP_MESHING)
    gmsh.model.mesh.generate(dimension)
    gmsh.option.setNumber("General.AbortOnError", _RAISE)
    if error := gmsh.logger.getLastError():
        raise RuntimeError(error)
