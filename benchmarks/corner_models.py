"""Parts with inside corners, either sharp or with the fillet drawn, to judge an assumed radius against.

Each model gives a case's tables. Its first argument is the radius of the fillet, and 0 leaves the corner
sharp. Dimensions are in mm, forces in N and angles in degrees. Shafts are loaded to a nominal 100 MPa.
Most parts are scripts: open them with `clutchfea.Case(tables, allow_code=True)`.
"""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import gmsh
import numpy as np
from scipy.spatial.transform import Rotation

Tables = dict[str, Any]
NOMINAL = 100.0
# The skew shoulder is turned about x and then about z by these angles, and then moved.
TILT, SWING, SHIFT = 0.7, 0.5, (30.0, -20.0, 10.0)

occ = gmsh.model.occ


# The solids. These run in the mesher's process.


def _round(radius: float, is_corner: Callable[[float, float, float], bool]) -> None:
    """Fillets those edges of the only solid whose middle `is_corner`."""
    occ.synchronize()
    if radius:
        edges = [
            tag
            for _, tag in gmsh.model.getEntities(1)
            if is_corner(*gmsh.model.getValue(1, tag, [np.mean(gmsh.model.getParametrizationBounds(1, tag))]))
        ]
        occ.fillet([gmsh.model.getEntities(3)[0][1]], edges, [radius])


def _near(*distances: float) -> bool:
    return math.hypot(*distances) < 1e-4


def _polygon(points: Sequence[tuple[float, float, float]]) -> list[tuple[int, int]]:
    tags = [occ.addPoint(*point) for point in points]
    lines = [occ.addLine(a, b) for a, b in zip(tags, [*tags[1:], tags[0]], strict=True)]
    return [(2, occ.addPlaneSurface([occ.addCurveLoop(lines)]))]


def _turn(radius: float, outline: Sequence[tuple[float, float]], *corners: int, turn: float = 1) -> None:
    """Revolves (r, z) points about z, and fillets the `corners`, which index them."""
    section = _polygon([(r, 0, z) for r, z in outline])
    occ.revolve(section, 0, 0, 0, 0, 0, 1, 2 * math.pi * turn)
    occ.remove(section, recursive=True)
    rings = [outline[corner] for corner in corners]
    _round(radius, lambda x, y, z: any(_near(math.hypot(x, y) - r, z - at) for r, at in rings))


def build_angle(radius: float, thickness: float, width: float, leg: float, opening: float) -> None:
    t, cos, sin = thickness, math.cos(math.radians(opening)), math.sin(math.radians(opening))
    tip = [(leg * cos, leg * sin), (leg * cos - t * sin, leg * sin + t * cos)]
    outline = [(leg, -t), (leg, 0), (0, 0), *tip, (-t * (1 + cos) / sin, -t)]
    occ.extrude(_polygon([(x, y, -width / 2) for x, y in outline]), 0, 0, width)
    _round(radius, lambda x, y, z: _near(x, y, z))


def build_sheet(radius: float, thickness: float) -> None:
    occ.fuse([(3, occ.addBox(0, 0, 0, 30, thickness, 25))], [(3, occ.addBox(0, 0, 25, 15, thickness, 25))])
    occ.removeAllDuplicates()
    _round(radius, lambda x, y, z: _near(x - 15, y - thickness / 2, z - 25))


def build_flat(radius: float, diameter: float, depth: float) -> None:
    floor, step = diameter / 2 - depth, 1.25 * diameter
    cutter = occ.addBox(floor, -diameter, step, diameter, 2 * diameter, 2 * step)
    _round(radius, lambda x, y, z: _near(x - floor, y, z - step))
    occ.cut(
        [(3, occ.addCylinder(0, 0, 0, 0, 0, 2 * step, diameter / 2))],
        [(3, gmsh.model.getEntities(3)[0][1] if radius else cutter)],
    )


def build_rib(
    radius: float, plate: float, length: float, width: float, thickness: float, height: float, run: float
) -> None:
    base = occ.addBox(-length / 2, -plate, -width / 2, length, plate, width)
    occ.fuse([(3, base)], [(3, occ.addBox(-thickness / 2, 0, -run / 2, thickness, height, run))])
    _round(radius, lambda x, y, z: _near(abs(x) - thickness / 2, y, z) or _near(x, y, abs(z) - run / 2))


def build_pocket(
    radius: float, plate: float, length: float, width: float, along: float, across: float, depth: float
) -> None:
    occ.addBox(-along / 2, -depth, -across / 2, along, depth + plate, across)
    _round(radius, lambda x, y, z: y < 0.9 * plate)
    cutter = occ.getEntities(3)[0]
    occ.cut([(3, occ.addBox(-length / 2, -plate, -width / 2, length, plate, width))], [cutter])


def build_recess(
    radius: float, plate: float, along: float, across: float, depth: float, corner: float
) -> None:
    outline = occ.addRectangle(-along / 2, -across / 2, -depth, along, across, roundedRadius=corner)
    occ.extrude([(2, outline)], 0, 0, depth + plate)
    _round(radius, lambda x, y, z: _near(z + depth))
    cutter = occ.getEntities(3)[0]
    occ.cut([(3, occ.addBox(-1.5 * along, -across, -plate, 3 * along, 2 * across, plate))], [cutter])


def build_pin(radius: float, shaft: float, length: float, diameter: float, height: float) -> None:
    body = occ.addCylinder(0, 0, -length / 2, 0, 0, length, shaft / 2)
    occ.fuse([(3, body)], [(3, occ.addCylinder(0, 0, 0, 0, shaft / 2 + height, 0, diameter / 2))])
    _round(radius, lambda x, y, z: _near(math.hypot(x, y) - shaft / 2, math.hypot(x, z) - diameter / 2))


def build_shoulder(radius: float, large: float, small: float, turn: float, skew: float) -> None:
    step, tip = 2 * large, 2 * (large + small)
    outline = [(0, 0), (large / 2, 0), (large / 2, step), (small / 2, step), (small / 2, tip), (0, tip)]
    _turn(radius, outline, 3, turn=turn)
    if skew:
        occ.rotate(occ.getEntities(3), 0, 0, 0, 1, 0, 0, TILT)
        occ.rotate(occ.getEntities(3), 0, 0, 0, 0, 0, 1, SWING)
        occ.translate(occ.getEntities(3), *SHIFT)


def build_circlip(radius: float, diameter: float, bottom: float, width: float) -> None:
    out, floor, half, end = diameter / 2, bottom / 2, width / 2, 2 * diameter
    side = [(0, end), (out, end), (out, half), (floor, half)]
    _turn(radius, [(r, -z) for r, z in side] + side[::-1], 3, 4)


def build_blind_bore(radius: float, diameter: float, bore: float, depth: float, floor: float) -> None:
    out, end = diameter / 2, depth + floor
    _turn(radius, [(bore / 2, 0), (out, 0), (out, end), (0, end), (0, depth), (bore / 2, depth)], 5)


# The cases.


def _with(unit: str, *values: float) -> list[str]:
    return [f"{float(value)!r} {unit}" for value in values]


def _script(build: Callable[..., None], **arguments: float) -> Tables:
    return {"kind": "script", "path": str(Path(__file__)), "function": build.__name__, "arguments": arguments}


def _at(*point: float) -> Tables:
    return {"near": _with("mm", *point)}


def _ends(axis: str) -> list[Tables]:
    return [{"plane": axis, "at": at} for at in ("min", "max")]


def _force(*value: float) -> Tables:
    return {"kind": "force", "value": _with("N", *value)}


def _shaft_load(loading: str, diameter: float, turned: np.ndarray | None = None) -> Tables:
    """Bending is about y. `turned` is the rotation of a shaft that does not lie along z."""
    _, across, along = np.eye(3) if turned is None else turned.T
    moment = NOMINAL * math.pi * diameter**3 / 32
    return {
        "tension": _force(*along * NOMINAL * math.pi * diameter**2 / 4),
        "bending": {"kind": "moment", "value": _with("N*mm", *-moment * across)},
        "torsion": {"kind": "torque", "axis": along.tolist(), "value": f"{2 * moment} N*mm"},
    }[loading]


def _case(part: Tables, held: Any, loaded: Any, load: Tables, support: str = "fixed") -> Tables:
    """`held` and `loaded` are selectors. Each of a list in `held` gets a support."""
    supports = {f"held_{i}": one for i, one in enumerate(held if isinstance(held, list) else [held], 1)}
    return {
        "part": part,
        "material": {"youngs_modulus": "200 GPa", "poisson_ratio": 0.3, "yield_strength": "900 MPa"},
        "regions": {**supports, "loaded": loaded},
        "support": [{"kind": support, "on": name} for name in supports],
        "load": [{"name": "drive", "on": "loaded", **load}],
    }


def angle(
    radius: float,
    thickness: float = 10,
    width: float = 50,
    leg: float = 60,
    opening: float = 90,
    pull: float = 1000,
    sideways: float = 0,
) -> Tables:
    """A bent plate whose inside corner is the z axis. The leg along +x is clamped.

    `pull` acts along -x on the other leg's end and opens the corner; `sideways` acts there along z.
    """
    part = _script(build_angle, radius=radius, thickness=thickness, width=width, leg=leg, opening=opening)
    cos, sin, half = math.cos(math.radians(opening)), math.sin(math.radians(opening)), thickness / 2
    tip = _at(leg * cos - half * sin, leg * sin + half * cos, 0)
    return _case(part, _at(leg, -half, 0), tip, _force(-pull, 0, sideways))


def sheet(radius: float, thickness: float = 2, push: float = 50) -> Tables:
    """A strip that steps from 30 to 15 mm wide, bent out of its plane. Its corner crosses the sheet."""
    return _case(_script(build_sheet, radius=radius, thickness=thickness), *_ends("z"), _force(0, push, 0))


def flat(radius: float, diameter: float = 20, depth: float = 3) -> Tables:
    """A twisted shaft with a flat, whose corner runs out at a slant on the round face."""
    part = _script(build_flat, radius=radius, diameter=diameter, depth=depth)
    return _case(part, *_ends("z"), _shaft_load("torsion", diameter))


def rib(
    radius: float,
    plate: float = 10,
    length: float = 100,
    width: float = 40,
    thickness: float = 8,
    height: float = 40,
    run: float | None = None,
    sideways: float = 0,
    lengthwise: float = 0,
    tension: float = 0,
) -> Tables:
    """A rib along z on the face y = 0 of a plate along x. It is `run` long, or as long as the plate is wide.

    Either its top is pushed, with both ends of the plate clamped, or one end is pulled by `tension`.
    """
    sizes = {"plate": plate, "length": length, "width": width, "thickness": thickness, "height": height}
    part = _script(build_rib, radius=radius, run=run or width, **sizes)
    if tension:
        return _case(part, *_ends("x"), _force(tension, 0, 0))
    return _case(part, _ends("x"), _at(0, height, 0), _force(sideways, 0, lengthwise))


def keyway(
    radius: float, loading: str, diameter: float = 20, width: float = 6, depth: float = 3.5, run: float = 20
) -> Tables:
    """The built-in keyed shaft. Bending puts the keyseat in tension."""
    keys = ("diameter", "length", "keyway_width", "keyway_depth", "keyway_length", "keyway_radius")
    sizes = dict(zip(keys, _with("mm", diameter, run + 3 * diameter, width, depth, run, radius), strict=True))
    return _case({"kind": "keyed_shaft", **sizes}, "root", "tip", _shaft_load(loading, diameter))


def pocket(
    radius: float,
    plate: float = 10,
    length: float = 100,
    width: float = 40,
    along: float = 24,
    across: float = 16,
    depth: float = 5,
    tension: float = 40000,
) -> Tables:
    """A rectangular pocket in the face y = 0 of a plate that is pulled along x."""
    sizes = {"plate": plate, "length": length, "width": width, "along": along, "across": across}
    part = _script(build_pocket, radius=radius, depth=depth, **sizes)
    return _case(part, *_ends("x"), _force(tension, 0, 0))


def recess(
    radius: float,
    force: tuple[float, float, float],
    plate: float = 12,
    along: float = 24,
    across: float = 18,
    depth: float = 7,
    corner: float = 5,
) -> Tables:
    """A pocket with round corners in the face z = 0 of a plate along x. Only its floor has the fillet."""
    sizes = {"plate": plate, "along": along, "across": across, "depth": depth, "corner": corner}
    return _case(_script(build_recess, radius=radius, **sizes), *_ends("x"), _force(*force))


def pin(
    radius: float,
    shaft: float = 30,
    length: float = 80,
    diameter: float = 14,
    height: float = 30,
    along: float = 0,
    across: float = 0,
) -> Tables:
    """A pin along y on a shaft along z whose ends are clamped. Its tip is pushed `along` or `across` it."""
    part = _script(build_pin, radius=radius, shaft=shaft, length=length, diameter=diameter, height=height)
    return _case(part, _ends("z"), _at(0, shaft / 2 + height, 0), _force(across, 0, along))


def skew_shoulder(radius: float, loading: str, large: float = 30, small: float = 20) -> Tables:
    """A shoulder whose axis follows no coordinate axis and misses the origin."""
    turned = Rotation.from_euler("xz", [TILT, SWING]).as_matrix()
    part = _script(build_shoulder, radius=radius, large=large, small=small, turn=1, skew=1)
    tip = _at(*SHIFT + turned[:, 2] * 2 * (large + small))
    return _case(part, _at(*SHIFT), tip, _shaft_load(loading, small, turned))


def quarter_shoulder(radius: float, large: float = 30, small: float = 20) -> Tables:
    """A quarter of a shoulder in tension, on rollers."""
    part = _script(build_shoulder, radius=radius, large=large, small=small, turn=0.25, skew=0)
    planes = [{"plane": axis, "at": "0 mm"} for axis in "xyz"]
    return _case(part, planes, _ends("z")[1], _force(0, 0, NOMINAL * math.pi * small**2 / 16), "roller")


def driven_shoulder(radius: float, large: float = 30, small: float = 20) -> Tables:
    """A shoulder whose small diameter takes the torque, up to the corner or the toe of the fillet."""
    keys = ("large_diameter", "large_length", "small_diameter", "small_length", "fillet_radius")
    sizes = dict(zip(keys, _with("mm", large, 2 * large, small, 2 * small, radius), strict=True))
    return _case({"kind": "stepped_shaft", **sizes}, "root", "small", _shaft_load("torsion", small))


def circlip(
    radius: float, loading: str, diameter: float = 20, bottom: float = 17, width: float = 3
) -> Tables:
    """A flat-bottomed groove about z = 0. The nominal stress is that of its `bottom` diameter."""
    part = _script(build_circlip, radius=radius, diameter=diameter, bottom=bottom, width=width)
    return _case(part, *_ends("z"), _shaft_load(loading, bottom))


def blind_bore(
    radius: float,
    diameter: float = 40,
    bore: float = 24,
    depth: float = 30,
    floor: float = 8,
    pressure: float = 50,
) -> Tables:
    """A cup that is clamped at its mouth, z = 0, with pressure on its wall, floor and fillet."""
    part = _script(build_blind_bore, radius=radius, diameter=diameter, bore=bore, depth=depth, floor=floor)
    reach = (diameter + bore) / 4
    inside = {"box": [_with("mm", -reach, -reach, -1), _with("mm", reach, reach, depth + floor / 2)]}
    return _case(part, _ends("z")[0], inside, {"kind": "pressure", "value": f"{pressure} MPa"})


_SHORT_RIB = {"length": 70, "width": 50, "run": 24, "height": 30}

# name: (function, its other arguments, radius, whether the corner is a ring)
MODELS: dict[str, tuple[Callable[..., Tables], dict[str, Any], float, bool]] = {
    "angle_wide": (angle, {}, 1.0, False),
    "angle_narrow": (angle, {"width": 15, "pull": 400}, 1.0, False),
    "sheet": (sheet, {}, 0.2, False),
    "flat": (flat, {}, 0.5, False),
    "rib_pushed": (rib, {"sideways": 1000}, 0.8, False),
    "rib_tension": (rib, {"tension": 40000}, 0.8, False),
    "keyway_torsion": (keyway, {"loading": "torsion"}, 0.6, False),
    # With this radius the rim of the keyseat is 4 % more stressed than its fillet.
    "keyway_bending": (keyway, {"loading": "bending"}, 0.6, False),
    "keyway_bending_tight": (keyway, {"loading": "bending"}, 0.25, False),
    "keyway_torsion_tight": (keyway, {"loading": "torsion"}, 0.25, False),
    "angle_wide_twisted": (angle, {"pull": 0, "sideways": 1000}, 1.0, False),
    "angle_narrow_twisted": (angle, {"width": 15, "pull": 0, "sideways": 400}, 1.0, False),
    "angle_narrow_both": (angle, {"width": 15, "pull": 300, "sideways": 300}, 0.5, False),
    "angle_135": (angle, {"opening": 135, "width": 30}, 1.0, False),
    "angle_60": (angle, {"opening": 60, "width": 30}, 1.0, False),
    "short_rib_sideways": (rib, {**_SHORT_RIB, "sideways": 1000}, 0.8, False),
    "short_rib_lengthwise": (rib, {**_SHORT_RIB, "lengthwise": 2000}, 0.8, False),
    "pocket": (pocket, {}, 1.0, False),
    "pin_along": (pin, {"along": 1000}, 1.0, False),
    "pin_across": (pin, {"across": 1000}, 1.0, False),
    "blind_bore": (blind_bore, {}, 0.8, True),
    "driven_shoulder": (driven_shoulder, {}, 1.0, True),
    "quarter_shoulder": (quarter_shoulder, {}, 1.0, True),
    "skew_shoulder_bending": (skew_shoulder, {"loading": "bending"}, 1.0, True),
    "skew_shoulder_torsion": (skew_shoulder, {"loading": "torsion"}, 1.0, True),
    "circlip_tension": (circlip, {"loading": "tension"}, 0.5, True),
    "circlip_bending": (circlip, {"loading": "bending"}, 0.5, True),
    "circlip_torsion": (circlip, {"loading": "torsion"}, 0.5, True),
}
