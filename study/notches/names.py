"""What a designer would call a notch."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...core.errors import ComputeError
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits, significant
from ...geometry import Mesher, Shape
from ..peaks.creases import KINK
from .sites import Site
from .surroundings import Surroundings

# A groove's floor is shorter than this share of its diameter. If the far flank rises by less than the second
# share of the near one, it is an undercut.
_WIDEST_GROOVE, _UNDERCUT = 0.3, 0.3


@dataclass(frozen=True)
class _Flank:
    """What follows along a turned outline, from the root of a notch."""

    floor: float
    """How far it runs before it rises."""
    rise: float
    station: float
    """Of its steepest part, along the axis."""
    onward: float
    """The step along the axis beyond its top; or its first, if it never rises."""


def name_of(site: Site, at: np.ndarray, mesher: Mesher, around: Surroundings, units: DisplayUnits) -> str:
    try:
        if name := _turned(site, at, mesher, around, units):
            return name
    except ComputeError:
        pass
    # The peak moves with the mesh and the load, and a name should not.
    middle = (site.points.min(axis=0) + site.points.max(axis=0)) / 2
    middle = np.round(middle, digits := 3 - int(np.log10(around.mesh.diagonal)))
    mean_normal = np.linalg.norm(site.normals.mean(axis=(0, 1)))
    is_round = not site.key and np.linalg.eigvalsh(np.cov(site.normals[:, 0].T))[0] < 1e-4
    if keyway := _keyway(site, mesher, around):
        part = "corner" if site.key else "end" if site.radius > 0.45 * keyway[1] else "fillet"
        place, width = _station(keyway[0].axis, middle, units), units.text(keyway[1], k.LENGTH)
        return f"keyway {part} at {place}, {width} wide"
    if is_round and (mean_normal < 0.3 or _is_mirrored_hole(site, around)):
        if mean_normal >= 0.3:
            bore = mesher.shape(int(site.faces[0]))
            middle = np.round(bore.origin + ((middle - bore.origin) @ bore.axis) * bore.axis, digits)
        return f"hole of {units.text(2 * site.radius, k.LENGTH)} at {units.point(middle)}"
    return f"{'corner' if site.key else 'fillet'} at {units.point(middle)}"


def _is_mirrored_hole(site: Site, around: Surroundings) -> bool:
    """Whether it ends on a plane of symmetry and, unlike a fillet, runs smoothly into no other face."""
    faces = around.mesh.triangle_face[around.creases.triangles]
    is_rim = np.isin(faces, site.faces).sum(axis=1) == 1
    is_smooth = np.abs(around.creases.angle[is_rim] - 180) < KINK
    return bool(np.isin(faces[is_rim], list(around.mirrors)).any() and not is_smooth.any())


def _station(axis: np.ndarray, point: np.ndarray, units: DisplayUnits) -> str:
    """Such as "z = 60 mm", or the whole point if the axis is skew."""
    index = int(np.abs(axis).argmax())
    if abs(axis[index]) < 1 - 1e-6:
        return units.point(point)
    return f"{'xyz'[index]} = {units.text(round(float(point[index]), 3), k.LENGTH)}"


def _turned(site: Site, at: np.ndarray, mesher: Mesher, around: Surroundings, units: DisplayUnits) -> str:
    """A shoulder, groove or undercut; else empty."""
    if site.axis is None:
        return ""
    frame = site.ring_frame(site.points[np.linalg.norm(site.points - at, axis=1).argmin()])
    radius, places = 1 / frame.curvature, frame.swept(site.points)
    if np.ptp(places[:, 2]) < radius * (0.1 if around.mirrors else 3.5):
        return ""
    outward = (site.normals.mean(axis=1) * frame.axes_at(places[:, 2])[:, 0]).sum(axis=1).mean()
    side = 1 if outward > 0 else -1
    loops = mesher.profile(frame, around.mesh.diagonal)
    outlines = (np.concatenate([curve.points[:-1] for curve in loop]) for loop in loops)
    root = places[(side * places[:, 0]).argmin(), :2]
    outline = min(outlines, key=lambda each: np.hypot(*(each - root).T).min())
    outline = np.roll(outline, -np.hypot(*(outline - root).T).argmin(), axis=0) * [side, 1]
    ways = (outline, np.roll(outline[::-1], 1, axis=0))
    near, far = sorted(
        (_flank(way, 1e-3 * radius) for way in ways), key=lambda f: (f.floor > site.radius, -f.rise)
    )
    if near.floor > site.radius or not near.rise:
        return ""
    bottom = 2 * (radius + side * outline[0, 0])
    is_closed = far.rise > 0 and far.floor < _WIDEST_GROOVE * bottom
    is_groove = is_closed and far.rise > _UNDERCUT * near.rise
    is_whole = (
        is_groove and min(places[:, 1].max() - root[1], root[1] - places[:, 1].min()) > 0.05 * site.radius
    )
    height = (places[:, 1].min() + places[:, 1].max()) / 2 if is_whole else near.station
    centre = frame.placed(np.array([[-radius, height]]), np.zeros(1))[0, 0]
    ends = sorted(
        max(bottom + 2 * side * rise, 0) for rise in (far.rise * (is_closed and not is_groove), near.rise)
    )
    sizes = f"{significant(units.convert(ends[0], k.LENGTH))} to {units.text(ends[1], k.LENGTH)}"
    kind = "groove" if is_groove else "undercut" if is_closed else "shoulder"
    if side < 0 and not site.key and site.radius > 0.49 * bottom:
        kind = "chamfer"
    if not far.rise and near.onward * far.onward > 0 and ends[0] > 0.01 * ends[1]:
        kind, side = "face groove", 1
    if ends[0] < 0.01 * ends[1]:
        kind, sizes = "floor", units.text(ends[1], k.LENGTH)
    # The station alone says where it is, if its axis is the part's or passes through the origin.
    known = np.array([np.zeros(3), (around.mesh.points.min(axis=0) + around.mesh.points.max(axis=0)) / 2])
    is_central = np.linalg.norm(np.cross(centre - known, frame.axes[1]), axis=1).min() < 0.1 * radius
    place = _station(frame.axes[1], centre, units) if is_central else units.point(centre)
    return f"{'bore ' if side < 0 else ''}{kind} at {place}, {sizes}"


def _flank(outline: np.ndarray, hair: float) -> _Flank:
    """Points are (height, station). It ends where the outline falls, or is level again."""
    steps = np.diff(outline, axis=0)
    rises = (steps[:, 0] > 0.02 * np.abs(steps[:, 1])) & (outline[1:, 0] > outline[0, 0] + hair)
    falls = outline[1:, 0] < np.maximum.accumulate(outline[:, 0])[1:] - hair
    if not rises.any() or falls[: (start := int(rises.argmax()))].any():
        return _Flank(np.inf, 0.0, 0.0, steps[0, 1])
    end = start + int(np.append(~rises[start:], True).argmax())
    steepest = start + int((steps[start:end, 0] / (np.abs(steps[start:end, 1]) + hair)).argmax())
    station = outline[steepest + (abs(steps[steepest, 1]) < hair), 1]
    onward = steps[end % len(steps), 1]
    return _Flank(abs(outline[start, 1] - outline[0, 1]), outline[end, 0] - outline[0, 0], station, onward)


def _keyway(site: Site, mesher: Mesher, around: Surroundings) -> tuple[Shape, float] | None:
    """The shaft and the width, if it touches a flat wall that faces another, both cut along one cylinder."""
    mesh = around.mesh
    pairs = np.unique(mesh.triangle_face[around.creases.triangles], axis=0)

    def beside(faces: np.ndarray) -> np.ndarray:
        return np.unique(pairs[np.isin(pairs, faces).any(axis=1)])

    near = beside(beside(site.faces))
    if len(near) > 30:
        return None
    shapes = {face: mesher.shape(face) for face in near.tolist()}
    planes = {
        f: around.normals[(mesh.triangle_face == f).argmax(), 0] for f in shapes if shapes[f].kind == "plane"
    }
    for first, second in combinations(planes, 2):
        width = float((shapes[second].origin - shapes[first].origin) @ planes[first])
        if (
            planes[first] @ planes[second] > -0.999
            or width <= 0
            or not np.isin([first, second], beside(site.faces)).any()
        ):
            continue
        for face in np.intersect1d(beside(np.array([first])), beside(np.array([second]))).tolist():
            shaft = shapes.get(face)
            if (
                shaft
                and shaft.kind == "cylinder"
                and shaft.radius > width
                and abs(shaft.axis @ planes[first]) < 0.01
            ):
                return shaft, width
    return None
