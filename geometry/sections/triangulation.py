"""Fills a polygon with triangles. Runs in the child."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.errors import ComputeError
from ..gmsh_session import run_mesher

Focus = tuple[np.ndarray, float, float]
"""Some of the loops' points by their rows, the size at them, and its growth with distance."""

_TRIANGLE, _FRONTAL = 2, 6
# The polygon's own sides set the sizes, whatever the part's meshing has asked for.
_OPTIONS = {
    "Algorithm": _FRONTAL,
    "ElementOrder": 1,
    "MeshSizeExtendFromBoundary": 1,
    "MeshSizeFactor": 1,
    "MeshSizeFromCurvature": 0,
    "MeshSizeMax": 1e22,
    "MeshSizeMin": 0,
    "MeshOnlyEmpty": 0,
}


def triangulated(gmsh: Any, loops: list[np.ndarray], foci: Sequence[Focus]) -> tuple[np.ndarray, np.ndarray]:
    """Points, which start with those of the loops, and triangles. The first loop is the outer one."""
    model, geo, before = gmsh.model.getCurrent(), gmsh.model.geo, {}
    for name, value in _OPTIONS.items():
        before[name] = gmsh.option.getNumber(f"Mesh.{name}")
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.add("section")
    try:
        borders = []
        for loop in loops:
            tags = [geo.addPoint(x, y, 0) for x, y in loop.tolist()]
            lines = [geo.addLine(*ends) for ends in zip(tags, tags[1:] + tags[:1], strict=True)]
            for line in lines:
                geo.mesh.setTransfiniteCurve(line, 2)
            borders.append(geo.addCurveLoop(lines))
        geo.addPlaneSurface(borders)
        geo.synchronize()
        if foci:
            field = gmsh.model.mesh.field
            field.setNumbers(least := field.add("Min"), "FieldsList", [_grown(field, *each) for each in foci])
            field.setAsBackgroundMesh(least)
        try:
            run_mesher(gmsh, 2)
        except RuntimeError as error:
            raise ComputeError(f"The section could not be meshed ({error})") from None
        nodes, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
        triangles = np.reshape(gmsh.model.mesh.getElementsByType(_TRIANGLE)[1], (-1, 3)).astype(int)
        if not len(triangles):
            raise ComputeError("The section could not be meshed")
        # gmsh lists the nodes of points first, in the order of their tags.
        row = np.zeros(int(np.max(nodes)) + 1, dtype=int)
        row[nodes] = np.arange(len(nodes))
        return np.reshape(coordinates, (-1, 3))[:, :2], row[triangles]
    finally:
        gmsh.model.remove()
        gmsh.model.setCurrent(model)
        for name, value in before.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)


def _grown(field: Any, rows: np.ndarray, size: float, growth: float) -> int:
    """From the sides alone sizes would grow so fast that small ones get a fan of slivers."""
    distance, sizes = field.add("Distance"), field.add("MathEval")
    field.setNumbers(distance, "PointsList", (rows + 1).tolist())
    field.setString(sizes, "F", f"{size:.15f} + {growth:.6f} * F{distance}")
    return sizes
