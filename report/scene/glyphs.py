"""Cones for supports and arrows for loads."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import perpendicular, unit
from ...core.mesh.mesh import Mesh
from ...core.mesh.seat import gear_resultant, seat_of
from ...core.mesh.surface import flat_area_vectors
from ...core.tables import loads
from ..summary.wording import load_title
from .primitives import LOAD, SUPPORT, Triangles, tones_of
from .scene import Scene

_SIDES = 14


@dataclass(frozen=True, eq=False)
class Mark:
    """A support or a load as it is drawn. Its tag, such as S1, is also in the report's table."""

    tag: str
    name: str
    colour: str
    region: str | None
    anchors: np.ndarray
    """Points that a label may point to."""
    glyphs: tuple[Triangles, ...]


def marks_of(model: Scene) -> list[Mark]:
    mesh, marks = model.mesh, []
    size = 0.035 * mesh.diagonal
    for number, support in enumerate(model.supports, 1):
        points, normals = samples(mesh, support.on, 12)
        cones = tuple(_cone(point, normal, 0.7 * size) for point, normal in zip(points, normals, strict=True))
        anchors = samples(mesh, support.on, 24)[0]
        marks.append(Mark(f"S{number}", f"{support.kind}: {support.on}", SUPPORT, support.on, anchors, cones))
    for number, (name, load) in enumerate(model.loads.items(), 1):
        glyphs = _load_glyphs(mesh, load, float(np.sign(model.factors.get(name, 1.0))), size)
        region = load.on if isinstance(load, loads.SurfaceLoad) else None
        anchors = (
            samples(mesh, region, 24)[0] if region else glyphs[0].points[:1] if glyphs else mesh.points[:0]
        )
        marks.append(Mark(f"L{number}", load_title(name, load), LOAD, region, anchors, tuple(glyphs)))
    return marks


def samples(mesh: Mesh, region: str, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Up to `count` points spread over a region, with their outward normals."""
    triangles = mesh.region(region).triangles
    if len(triangles):
        middles = mesh.points[mesh.triangles[triangles, 3:]]
        points, normals = middles.mean(axis=1), unit(flat_area_vectors(middles))
    else:
        points = mesh.points[mesh.region_nodes(region)]
        offset = (points - mesh.points.mean(axis=0)) / np.ptp(mesh.points, axis=0)
        offset[:, np.ptp(points, axis=0) > 1e-6 * mesh.diagonal] *= 0.01
        normals = unit(offset + 1e-9)
    chosen = spread_out(points, count, 0.035 * mesh.diagonal)
    return points[chosen], normals[chosen]


def spread_out(points: np.ndarray, count: int, gap: float = 0.0) -> list[int]:
    """The most central point, then always the one farthest from those taken, while that is over `gap`."""
    chosen = [int(np.linalg.norm(points - points.mean(axis=0), axis=1).argmin())]
    distance = np.linalg.norm(points - points[chosen[0]], axis=1)
    while len(chosen) < count and distance.max() > gap:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return chosen


def _load_glyphs(mesh: Mesh, load: loads.Load, sign: float, size: float) -> list[Triangles]:
    match load:
        case loads.TorqueLoad() | loads.MomentLoad():
            couple = np.multiply(load.axis, load.value) if load.kind == "torque" else np.array(load.value)
            points = mesh.points[mesh.region_nodes(load.on)]
            middles = mesh.points[mesh.triangles[mesh.region(load.on).triangles, :3]]
            areas = np.linalg.norm(flat_area_vectors(middles), axis=1)
            centre = np.average(middles.mean(axis=1), 0, areas) if len(areas) else points.mean(axis=0)
            return _arcs(mesh, points, centre, sign * couple, size)
        case loads.GearLoad():
            seat = seat_of(mesh, load.on)
            force, outward = sign * gear_resultant(load, seat)[:3], seat.direction_at(load.mesh_angle)
            # Drawn beside the seat, on the side where the teeth mesh: the pitch circle may be far off.
            tip = seat.centre + (seat.radius + 1.5 * size) * outward
            arcs = _arcs(
                mesh, mesh.points[mesh.region_nodes(load.on)], seat.centre, load.torque * seat.axis, size
            )
            return [_arrow(tip - 4 * size * unit(force), unit(force), size), *arcs] if force.any() else []
        case loads.RotationLoad():
            axis, through = np.array(load.axis), np.array(load.through)
            centre = through + axis * ((mesh.points - through) @ axis).mean()
            return _arcs(mesh, mesh.points, centre, axis * load.value, size)
        case loads.GravityLoad():
            down = sign * unit(np.array(load.value))
            start = mesh.points.mean(axis=0)
            start = start - down * (((start - mesh.points) @ down).max() + 5 * size)
            return [_arrow(start, down, size)] if down.any() else []
        case loads.TemperatureLoad() | loads.PreloadLoad():
            return []
    points, normals = samples(mesh, load.on, 5 if load.kind == "force" else 16)
    if load.kind == "pressure":
        directions = -sign * np.sign(load.value) * normals
    else:
        directions = np.tile(sign * unit(np.array(load.value)), (len(points), 1))
    outward = (directions * normals).sum(axis=1)
    # An arrow that pushes ends on the face; one that pulls starts there; one that shears lies just above it.
    starts = points - 4 * size * directions * (outward < -0.1)[:, None]
    starts += 0.3 * size * normals * (np.abs(outward) <= 0.1)[:, None]
    drawn = directions.any(axis=1) & ((outward < -0.1) if load.kind == "bearing" else True)
    return [_arrow(start, way, size) for start, way in zip(starts[drawn], directions[drawn], strict=True)]


def _cone(tip: np.ndarray, normal: np.ndarray, size: float) -> Triangles:
    path = tip + np.outer([0, 1, 1, 1], 1.1 * size * normal)
    return _tube(path, np.tile(normal, (4, 1)), size * np.array([0, 0.4, 0.4, 0]), SUPPORT)


def _arrow(start: np.ndarray, direction: np.ndarray, size: float) -> Triangles:
    path = start + np.outer([0, 0, 3, 3, 4], size * direction)
    return _tube(path, np.tile(direction, (5, 1)), size * np.array([0, 0.11, 0.11, 0.33, 0]), LOAD)


def _arcs(
    mesh: Mesh, points: np.ndarray, centre: np.ndarray, couple: np.ndarray, size: float
) -> list[Triangles]:
    """Two arrows that circle `points`, right-handed about `couple`."""
    if not couple.any():
        return []
    axis = unit(couple)
    first = perpendicular(axis)
    second = np.cross(axis, first)
    # Clear of the material: past the end of the part if that is near, and else round all of it there.
    along = (mesh.points - centre) @ axis
    end = min(along.min(), along.max(), key=abs)
    if abs(end) < 2 * size:
        centre = centre + (end + (0.7 if end == along.max() else -0.7) * size) * axis
    else:
        points = np.concatenate([points, mesh.points[np.abs(along) < size]])
    radius = np.linalg.norm(np.cross(points - centre, axis), axis=1).max() + 0.9 * size
    head = min(1.8 * size / radius, 0.8)
    angles = np.array([0, *np.linspace(0, 2.3 - head, 24), 2.3 - head, 2.3])
    radii = size * np.array([0, *[0.13] * 24, 0.55, 0])
    outward = np.outer(np.cos(angles), first) + np.outer(np.sin(angles), second)
    return [
        _tube(centre + side * radius * outward, side * np.cross(axis, outward), radii, LOAD)
        for side in (1, -1)
    ]


def _tube(path: np.ndarray, tangents: np.ndarray, radii: np.ndarray, colour: str) -> Triangles:
    """A round body along a path that lies in one plane."""
    bend = np.cross(tangents[0], tangents[-1])
    first = unit(bend) if np.linalg.norm(bend) > 1e-6 else perpendicular(tangents[0])
    angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)[None, :, None]
    normals = np.cos(angles) * first + np.sin(angles) * np.cross(tangents, first)[:, None]
    points = (path[:, None] + radii[:, None, None] * normals).reshape(-1, 3)
    ring = np.arange(len(points) - _SIDES).reshape(-1, _SIDES)
    a, b = ring.ravel(), np.roll(ring, -1, axis=1).ravel()
    triangles = np.concatenate([np.stack([a, b, b + _SIDES], 1), np.stack([a, b + _SIDES, a + _SIDES], 1)])
    return Triangles(points, triangles, normals.reshape(-1, 3), tones_of(np.zeros(len(points))), (colour,))


def merged_glyphs(solids: list[Triangles]) -> Triangles:
    """Many glyphs of one colour as one, which draws far quicker."""
    starts = np.cumsum([0, *(len(solid.points) for solid in solids[:-1])])
    return Triangles(
        np.concatenate([solid.points for solid in solids]),
        np.concatenate([solid.triangles + start for solid, start in zip(solids, starts, strict=True)]),
        np.concatenate([solid.normals for solid in solids]),
        np.concatenate([solid.tones for solid in solids]),
        solids[0].colours,
    )
