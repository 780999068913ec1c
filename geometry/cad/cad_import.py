"""Brings STEP, IGES and BREP files into gmsh's model. Runs in the child."""

import shutil
import tempfile
from pathlib import Path

import gmsh

from ...core.errors import InputError


def import_cad(path: Path, form: str, scale: float) -> None:
    """`scale` is the millimetres in a unit of a BREP file. STEP and IGES come in as mm by themselves."""
    gmsh.option.setNumber("Geometry.OCCScaling", scale if form == "brep" else 1)
    # A copy alone in a folder has a plain name, and no neighbour that gmsh could take for a script.
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copyfile(path, Path(folder) / f"part.{form}")
        try:
            found = gmsh.model.occ.importShapes(str(copy), highestDimOnly=False, format=form)
        except Exception:
            raise InputError(
                f"{path.name} cannot be read as {form.upper()}: it is cut short, damaged or misnamed",
                "Export it again",
                "path",
            ) from None
    gmsh.option.setNumber("Geometry.OCCScaling", 1)
    dimensions = {dimension for dimension, _ in found}
    if 3 not in dimensions and 2 in dimensions:
        _sew()


def _sew() -> None:
    """IGES files, and some STEP files, hold a solid as the loose faces round it."""
    x, y, z, *high = zip(
        *(gmsh.model.occ.getBoundingBox(*face) for face in gmsh.model.occ.getEntities(2)), strict=True
    )
    size = max(max(top) - min(bottom) for bottom, top in zip((x, y, z), high, strict=True))
    gmsh.model.occ.healShapes(
        tolerance=1e-5 * size, fixDegenerated=False, fixSmallEdges=False, fixSmallFaces=False
    )
