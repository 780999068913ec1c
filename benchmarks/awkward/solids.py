"""Sections and their solids in gmsh. `build` runs as a script in the mesher's process."""

import math
from collections.abc import Sequence

import gmsh

occ = gmsh.model.occ


def draw(rows: Sequence[Sequence[float]]) -> list[int]:
    """One face for each body.

    A row is (body, x, y, centre's x, centre's y, whether an arc) for a side that starts at x, y; or
    (-1, x, y, half-axis along x, half-axis along y, 0) for a hole in the first body.
    """
    faces = []
    for body in range(round(max(row[0] for row in rows)) + 1):
        sides = [row[1:] for row in rows if row[0] == body]
        points, curves = [occ.addPoint(x, y, 0) for x, y, *_ in sides], []
        for a, b, (_, _, x, y, is_arc) in zip(points, [*points[1:], points[0]], sides, strict=True):
            centre = occ.addPoint(x, y, 0)
            curves.append(occ.addCircleArc(a, centre, b) if is_arc else occ.addLine(a, b))
            occ.remove([(0, centre)])
        faces.append((2, occ.addPlaneSurface([occ.addCurveLoop(curves)])))
    for _, x, y, a, b, _ in (row for row in rows if row[0] < 0):
        hole = occ.addDisk(x, y, 0, max(a, b), min(a, b), zAxis=[0, 0, 1], xAxis=[a >= b, a < b, 0])
        faces[0] = occ.cut([faces[0]], [(2, hole)])[0][0]
    return [tag for _, tag in faces]


def build(depth: float, turn: float, about_x: float, about_y: float, about_z: float, **cells: float) -> None:
    """A script's arguments are single numbers, so the rows come as `cells`: n0, n1 and so on."""
    flat = [cells[f"n{i}"] for i in range(len(cells))]
    solids = []
    for face in draw([flat[i : i + 6] for i in range(0, len(flat), 6)]):
        if depth:
            made = occ.extrude([(2, face)], 0, 0, depth)
        else:
            made = occ.revolve([(2, face)], 0, 0, 0, 0, 1, 0, math.radians(turn))
            if turn == 360:
                occ.remove([(2, face)])
        solids += [entity for entity in made if entity[0] == 3]
    if angle := math.hypot(about_x, about_y, about_z):
        occ.rotate(solids, 0, 0, 0, about_x, about_y, about_z, angle)
    occ.synchronize()
    for number, (_, tag) in enumerate(solids):
        gmsh.model.addPhysicalGroup(3, [tag], name=f"body_{number}")
