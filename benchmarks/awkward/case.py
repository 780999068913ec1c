"""The tables of the 3D case that a problem stands for."""

import math
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from .model import Tables, with_unit
from .outline import TINY, Side
from .problem import Heat, Problem


def _plane(normal: np.ndarray, at: float) -> Tables:
    return {"plane": normal.round(12).tolist(), "at": with_unit("mm", at)[0]}


def _near(problem: Problem, side: Side, placed: Rotation) -> Tables:
    point = [side.middle.real, side.middle.imag, problem.depth / 2]
    turned = Rotation.from_euler("y", 0 if problem.depth else problem.turn / 3, degrees=True)
    return {"near": with_unit("mm", *(placed * turned).apply(point))}


def _supports(problem: Problem, placed: Rotation) -> list[tuple[str, Tables]]:
    x, y, z = placed.as_matrix().T
    held = [("fixed", _near(problem, side, placed)) for side in problem.sides("clamp")]
    for start, end, *_ in problem.sides("roller", "mirror"):
        is_along_x = abs((end - start).imag) < TINY
        held.append(("roller", _plane(y, start.imag) if is_along_x else _plane(x, start.real)))
    if problem.depth or problem.turn < 360:
        held.append(("roller", _plane(z, 0)))
    # Without Poisson contraction a free face is in plane strain too.
    if problem.depth and problem.bodies[0].material.poisson:
        held.append(("roller", _plane(z, problem.depth)))
    if problem.turn < 180:
        angle = math.radians(problem.turn)
        held.append(("roller", _plane(x * math.sin(angle) + z * math.cos(angle), 0)))
    return held


def _tip_loads(problem: Problem, tip: Side, placed: Rotation) -> list[Tables]:
    _, y, z = placed.as_matrix().T
    (inner, outer), share = sorted((tip.start.real, tip.end.real)), problem.turn / 360
    area = problem.depth * (outer - inner) or share * math.pi * (outer**2 - inner**2)
    modulus = share * math.pi * (outer**4 - inner**4) / (4 * outer)
    loads = [
        (problem.pull, {"kind": "force", "value": with_unit("N", *y * problem.pull * area)}),
        (problem.bend, {"kind": "moment", "value": with_unit("N*mm", *z * problem.bend * modulus)}),
        (
            problem.twist,
            {"kind": "torque", "axis": y.tolist(), "value": f"{problem.twist * 2 * modulus} N*mm"},
        ),
    ]
    return [{**load, "on": "tip"} for size, load in loads if size]


def _temperature(heat: Heat, placed: Rotation) -> str:
    x, y, z = ("(({:.12f})*x + ({:.12f})*y + ({:.12f})*z)".format(*axis) for axis in placed.as_matrix().T)
    squared = f"(sqrt({x}^2 + {z}^2) - heat_radius)^2 + ({y} - heat_along)^2"
    return f"= heat_peak * exp(-({squared}) / heat_width^2)"


def tables_of(problem: Problem, placed: Rotation) -> Tables:
    """`placed` turns the section's axes into those of the case."""
    problem = problem.as_drawn()
    arguments = {
        "depth": problem.depth,
        "turn": problem.turn,
        **dict(zip(("about_x", "about_y", "about_z"), placed.as_rotvec().tolist(), strict=True)),
        **{f"n{i}": cell for i, cell in enumerate(np.ravel(problem.rows()).tolist())},
    }
    supports = _supports(problem, placed)
    regions: Tables = {f"held_{i}": selector for i, (_, selector) in enumerate(supports)}
    loads: list[Tables] = []
    tables = {
        "part": {
            "kind": "script",
            "path": str(Path(__file__).with_name("solids.py")),
            "arguments": arguments,
        },
        "material": problem.bodies[0].material.table(),
        "materials": {f"body_{i}": body.material.table() for i, body in enumerate(problem.bodies) if i},
        "regions": regions,
        "analysis": {"kind": "static", "free_body": not supports},
        "support": [{"kind": kind, "on": f"held_{i}"} for i, (kind, _) in enumerate(supports)],
        "load": loads,
    }
    for tip in problem.sides("tip"):
        regions["tip"] = _near(problem, tip, placed)
        loads += _tip_loads(problem, tip, placed)
    if problem.pressure:
        regions["pressed"] = [_near(problem, side, placed) for side in problem.sides("pad", "wetted")]
        loads.append({"kind": "pressure", "on": "pressed", "value": f"{problem.pressure} MPa"})
    if problem.spin_squared:
        axis = placed.apply([0, 1, 0]).tolist()
        loads.append({"kind": "rotation", "axis": axis, "value": f"{problem.spin_squared**0.5} rad/s"})
    if heat := problem.heat:
        lengths = with_unit("mm", heat.at.real, heat.at.imag, heat.width)
        tables["parameters"] = dict(zip(("heat_radius", "heat_along", "heat_width"), lengths, strict=True))
        tables["parameters"]["heat_peak"] = f"{heat.peak} K"
        loads.append({"kind": "temperature", "value": _temperature(heat, placed)})
    if problem.corner_radius:
        tables["strength"] = {"corner_radius": f"{problem.corner_radius} mm"}
    return tables
