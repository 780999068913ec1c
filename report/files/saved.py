"""Scenes into a result folder's .vtu files and back, so that the viewer needs no second solve."""

import json
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh, Region
from ...core.quantities.display import DisplayUnits
from ..scene.scene import Scene
from .file_set import is_unsettled, settled
from .vtu import VIEW_DATA, VTK_TET_FACES

_AS_THEY_ARE = (
    "title",
    "frequencies",
    "singular_edges",
    "hot_spot",
    "hot_spot_label",
    "governing_von_mises",
    "selectors",
)


def view_data(model: Scene) -> dict[str, Any]:
    """What a scene holds beside its mesh and fields. Only the viewer reads it; it is no public format."""
    mesh = model.mesh
    regions = {name: np.unique(mesh.triangle_face[region.triangles]) for name, region in mesh.regions.items()}
    whole_faces = {
        name: faces.tolist()
        for name, faces in regions.items()
        if 0 < len(mesh.regions[name].triangles) == np.isin(mesh.triangle_face, faces).sum()
    }
    units = {"chosen": dict(model.units.chosen), "us_customary": model.units.us_customary}
    kept = {name: getattr(model, name) for name in _AS_THEY_ARE}
    return kept | {"units": units, "bodies": mesh.bodies, "regions": whole_faces}


def read_models(path: Path) -> list[Scene]:
    """Of a result folder, or of a file in it. The governing one comes first."""
    if path.suffix == ".vtu" and path.is_file():
        return [_read_model(path)]
    folder = path.parent if path.is_file() else path
    if is_unsettled(folder):
        with settled(folder):
            pass
    if not (folder / "result.vtu").is_file():
        solved = (folder / "result.json").is_file()
        message = "This result has no part, so no mesh to show" if solved else "This is not a result folder"
        remedy = "Open its report.html" if solved else "Name a case, or a folder such as results/input_flange"
        raise InputError(message, remedy, file=str(folder))
    return [_read_model(file) for file in (folder / "result.vtu", *sorted(folder.glob("result.*.vtu")))]


def _read_model(path: Path) -> Scene:
    import meshio

    try:
        grid = meshio.vtu.read(path)
        view = json.loads(np.asarray(grid.field_data[VIEW_DATA]).tobytes())
        arrays = {name: np.asarray(values) for name, values in grid.point_data.items()}
        cells = {name: np.asarray(blocks[0]) for name, blocks in grid.cell_data.items()}
        return Scene(
            mesh=_mesh(np.asarray(grid.points), np.asarray(grid.cells[0].data), cells, view),
            stress=arrays.get("stress"),
            displacement=arrays.get("displacement"),
            set_aside=arrays["set_aside"] > 0 if "set_aside" in arrays else None,
            mode_shapes=[shape for name, shape in arrays.items() if name.startswith("mode_")],
            units=DisplayUnits(**view["units"]),
            **{name: view[name] for name in _AS_THEY_ARE},
        )
    except (meshio.ReadError, OSError, ValueError, LookupError, SyntaxError, AssertionError, zlib.error):
        raise InputError(
            "This file is damaged, or was not written by clutchfea", "Run the case again", file=str(path)
        ) from None


def _mesh(points: np.ndarray, tets: np.ndarray, cells: dict[str, np.ndarray], view: dict[str, Any]) -> Mesh:
    tet, side = np.nonzero(cells["face"] >= 0)
    face = cells["face"][tet, side]
    return Mesh(
        points=points,
        tets=tets,
        tet_body=cells["body"],
        bodies=tuple(view["bodies"]),
        triangles=tets[tet[:, None], VTK_TET_FACES[side]],
        triangle_tet=tet,
        triangle_face=face,
        regions={
            name: Region(np.flatnonzero(np.isin(face, faces))) for name, faces in view["regions"].items()
        },
        quality=cells["quality"],
    )
