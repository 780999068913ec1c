"""Views of a part in which every face is labelled once, where it is best seen."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ...core.arrays import unit
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import flat_area_vectors
from .camera import Camera, Sight, corner_views, opposite, upright
from .glyphs import spread_out
from .layers import tinted_appearance
from .primitives import PICTURE_SIZE, TINTS, Callout, Shot
from .scene import Scene
from .shots import shot_of

LABELS_A_VIEW = 28

_MOST_DETAILS = 3
_SAMPLES = 20
_LEAST_FACING = 0.2
"""The cosine below which a face is seen too nearly edge-on to be pointed at."""


@dataclass(frozen=True, eq=False)
class _Offer:
    """The faces that a camera sees: how many of each one's samples, and the one to point at."""

    camera: Camera
    counts: dict[int, int]
    anchors: dict[int, np.ndarray]


def face_shots(model: Scene, labels: Sequence[str]) -> list[Shot]:
    """Two opposite views, then as many more as it takes, with details where small faces crowd."""
    mesh = model.mesh
    appearance = tinted_appearance(model, mesh.triangle_face % len(TINTS), TINTS, edges=False)
    shots = []
    for camera, callouts in _views(mesh, labels):
        whole = shot_of(appearance, camera)
        crowds = _crowds(callouts, whole.camera)
        shots += _shared_out(whole, [each for each in callouts if not any(each in crowd for crowd in crowds)])
        for crowd in crowds:
            near = camera.fitted(np.array([each.point for each in crowd]), aspect=1.0, fill=0.4)
            near = replace(near, half_height=max(near.half_height, whole.camera.half_height / 12))
            shots += _shared_out(replace(whole, camera=near, footnote="Detail"), crowd)
    return shots


def _views(mesh: Mesh, labels: Sequence[str]) -> Iterator[tuple[Camera, list[Callout]]]:
    middles = mesh.points[mesh.triangles[:, 3:]]
    points, normals = middles.mean(axis=1), unit(flat_area_vectors(middles))
    faces = {face: np.flatnonzero(mesh.triangle_face == face) for face, label in enumerate(labels) if label}
    left = {face: rows[spread_out(points[rows], _SAMPLES)] for face, rows in faces.items() if len(rows)}

    def offer(camera: Camera) -> _Offer:
        sight, counts, anchors = Sight(mesh, camera), {}, {}
        for face, rows in left.items():
            facing = points[rows[normals[rows] @ camera.toward > _LEAST_FACING]]
            if seen := [point for point in facing if sight.sees(point)]:
                counts[face], anchors[face] = len(seen), sight.clearest(np.array(seen))
        return _Offer(camera, counts, anchors)

    def take(chosen: _Offer, faces: Iterable[int]) -> tuple[Camera, list[Callout]]:
        taken = [face for face in faces if left.pop(face, None) is not None]
        return chosen.camera, [Callout(chosen.anchors[face], labels[face]) for face in taken]

    first = corner_views(mesh)[0]
    front, back = offer(first), offer(opposite(first, mesh))
    yield take(front, (face for face, count in front.counts.items() if count >= back.counts.get(face, 0)))
    yield take(back, back.counts)
    ways = [np.add(way, (0.08, 0.11, 0.14)) for way in product((-1, 0, 1), repeat=3) if any(way) and left]
    offers = [offer(Camera.looking(way, upright(mesh))) for way in ways]
    while left:
        best = max(offers, key=lambda each: sum(_SAMPLES + each.counts[f] for f in left if f in each.counts))
        if not best.counts.keys() & left.keys():
            yield first, [Callout(points[rows[0]], labels[face], hidden=True) for face, rows in left.items()]
            return
        yield take(best, best.counts)


def _crowds(callouts: list[Callout], camera: Camera) -> list[list[Callout]]:
    """The largest groups of anchors that lie too close together to be told apart."""
    pixels = np.array([camera.pixel(each.point, PICTURE_SIZE) for each in callouts]).reshape(-1, 2)
    apart = np.linalg.norm(pixels[:, None] - pixels, axis=2)
    crowded, crowds = (apart < 14).sum(axis=1) > 1, []
    while crowded.any() and len(crowds) < _MOST_DETAILS:
        near = (apart < 60) & crowded
        group = near[(near.sum(axis=1) * crowded).argmax()]
        crowds.append([callouts[index] for index in np.flatnonzero(group)])
        crowded &= ~group
    return [crowd for crowd in crowds if len(crowd) > 2]


def _shared_out(shot: Shot, callouts: list[Callout]) -> list[Shot]:
    """The same view again, as often as its labels need room."""
    repeats = max(1, math.ceil(len(callouts) / LABELS_A_VIEW))
    return [replace(shot, callouts=tuple(callouts[start::repeats])) for start in range(repeats)]
