"""Gives the sharp inside corners of a profile the radius that the CAD model lacks."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .profile import Curve, Loop, turn_between

# A fillet leaves this share of a face, so that no curve vanishes.
_MOST_OF_FACE = 0.995
_STEP = np.radians(4)


@dataclass(frozen=True, eq=False)
class Fillet:
    corner: np.ndarray
    radius: float
    """Less than was asked, if that does not fit."""
    centre: np.ndarray
    setbacks: np.ndarray
    """How far it runs along the curve before the corner, and along the one after it."""


def rounded(
    loop: Loop, radius_at: Callable[[np.ndarray, int, int], float], mirrors: frozenset[int]
) -> tuple[Loop, list[Fillet]]:
    """`radius_at` takes a corner and its two faces, and gives 0 where it is to stay sharp.

    A notch that one of the faces `mirrors` halves gets half of its fillet.
    """
    pairs = list(zip(loop[-1:] + loop[:-1], loop, strict=True))
    radii = [radius_at(after.points[0], before.face, after.face) for before, after in pairs]
    fillets: dict[int, Fillet] = {}
    for i, (before, after) in enumerate(pairs):
        if not radii[i]:
            continue
        # Two fillets share a face in proportion to their radii.
        shares = radii[i] / (radii[i] + np.array([radii[i - 1], radii[(i + 1) % len(loop)]]))
        room = _MOST_OF_FACE * shares * [before.length, after.length]
        if turn_between(before, after) > 0:
            if before.face in mirrors:
                before, room[0] = _mirrored(after, before), room[1]
            elif after.face in mirrors:
                after, room[1] = _mirrored(before, after), room[0]
        if turn_between(before, after) < -0.01:
            fillets[i] = _fillet(before, after, radii[i], room)
    return _with_arcs(loop, fillets, mirrors), list(fillets.values())


def _mirrored(curve: Curve, mirror: Curve) -> Curve:
    along = mirror.tangent(0.0)
    reflection = 2 * np.outer(along, along) - np.eye(2)
    return replace(curve, points=mirror.points[0] + (curve.points[::-1] - mirror.points[0]) @ reflection)


def _fillet(before: Curve, after: Curve, wanted: float, room: np.ndarray) -> Fillet:
    """Meets the two curves' offsets, taking each as straight where the last step has the fillet touch it."""
    radius, setbacks, centre = wanted, np.zeros(2), after.points[0]
    for _ in range(30):
        places = ((before, before.length - setbacks[0]), (after, setbacks[1]))
        tangents = np.array([curve.tangent(along) for curve, along in places])
        touched = np.concatenate([curve.at(np.array([along])) for curve, along in places])
        centres = touched + radius * tangents[:, ::-1] * [1, -1]
        steps = np.linalg.lstsq(tangents.T, centres[0] - centres[1])[0]
        centre = centres.mean(axis=0)
        if np.abs(steps).max() < 1e-7 * radius:
            break
        scale = min(wanted / radius, *(room / np.maximum(setbacks + steps, 1e-300)))
        radius, setbacks = radius * scale, np.maximum(setbacks + steps, 0) * scale
    return Fillet(after.points[0], radius, centre, setbacks)


def _with_arcs(loop: Loop, fillets: dict[int, Fillet], mirrors: frozenset[int]) -> Loop:
    count = len(loop)
    trimmed = list(loop)
    for i, curve in enumerate(loop):
        first, last = fillets.get(i), fillets.get((i + 1) % count)
        if first or last:
            start, end = first.setbacks[1] if first else 0.0, last.setbacks[0] if last else 0.0
            trimmed[i] = curve.between(start, curve.length - end)
    arcs: dict[int, list[Curve]] = {}
    for i, fillet in fillets.items():
        before, after = loop[i - 1], loop[i]
        ends = [trimmed[i - 1].points[-1], trimmed[i].points[0]]
        if turn_between(before, after) < 0:
            points = _arc(fillet, *ends)
            half = len(points) // 2
            arcs[i] = [Curve(points[: half + 1], before.face, True), Curve(points[half:], after.face, True)]
            continue
        # The mirror's own curve grows, to meet the arc at its middle.
        middle = fillet.corner - fillet.centre
        middle = fillet.centre + middle * fillet.radius / np.linalg.norm(middle)
        if before.face in mirrors:
            trimmed[i - 1] = replace(before, points=np.array([trimmed[i - 1].points[0], middle]))
            arcs[i] = [Curve(_arc(fillet, middle, ends[1]), after.face, True)]
        else:
            trimmed[i] = replace(after, points=np.array([middle, trimmed[i].points[-1]]))
            arcs[i] = [Curve(_arc(fillet, ends[0], middle), before.face, True)]
    return [each for i, curve in enumerate(trimmed) for each in (*arcs.get(i, ()), curve)]


def _arc(fillet: Fillet, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Clockwise, with an odd number of points."""
    first, last = (np.arctan2(*(point - fillet.centre)[::-1]) for point in (start, end))
    sweep = (first - last) % (2 * np.pi)
    angles = first - np.linspace(0, sweep, 2 * max(3, int(sweep / _STEP / 2) + 1) + 1)
    points = fillet.centre + fillet.radius * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    points[[0, -1]] = start, end
    return points
