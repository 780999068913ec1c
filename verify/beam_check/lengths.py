"""A part of any shape, split along an axis into plain lengths and the features between them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import area_vectors
from ..statics.patches import Frame

# Sines of a face's angle to the axis. Above the first it is no side of a bar; below the second it is level.
_STEEP, _LEVEL = 0.2, 0.03


@dataclass(frozen=True)
class Length:
    """Here every face runs along the axis, or nearly."""

    start: float
    end: float
    slope: float
    """Of its steepest side."""

    @property
    def is_level(self) -> bool:
        """As far as the normals of a coarse mesh can tell."""
        return self.slope < _LEVEL


@dataclass(frozen=True)
class Feature:
    """A shoulder, groove, hole or end: faces that stand against the axis and overlap along it."""

    start: float
    end: float
    faces: tuple[int, ...]


def split_along(mesh: Mesh, frame: Frame) -> tuple[list[Length], list[Feature]]:
    along = frame.points(mesh.points)[mesh.triangles, 0]
    first, last, hair = along.min(axis=1), along.max(axis=1), 1e-6 * np.ptp(along)
    normals = frame.vectors(area_vectors(mesh.points[mesh.triangles]) / 2)
    areas = np.linalg.norm(normals, axis=1)
    slopes = np.abs(normals[:, 0]) / areas

    pieces, face_slopes = [], np.zeros(len(slopes))
    for face in np.unique(mesh.triangle_face).tolist():
        own = np.flatnonzero(mesh.triangle_face == face)
        face_slopes[own] = np.sqrt(np.average(slopes[own] ** 2, weights=areas[own]))
        if slopes[own].max() < _STEEP:
            continue
        # In a mesh file one smooth face may hold a whole shaft with its fillet and shoulder.
        is_level = slopes[own] < _LEVEL
        if areas[own][is_level].sum() > 0.15 * areas[own].sum():
            face_slopes[own] = 0.0
            pieces += [Feature(first[i], last[i], (face,)) for i in own[~is_level]]
        else:
            pieces.append(Feature(first[own].min(), last[own].max(), (face,)))

    features: list[Feature] = []
    for piece in sorted(pieces, key=lambda piece: piece.start):
        start, end, faces = float(piece.start), float(piece.end), piece.faces
        if features and start <= features[-1].end + hair:
            before = features.pop()
            start, end, faces = before.start, max(before.end, end), tuple(sorted({*before.faces, *faces}))
        features.append(Feature(start, end, faces))

    # A taper starts and ends a length, though it is no feature.
    tapered = np.unique(mesh.triangle_face[(face_slopes > _LEVEL / 2) & (face_slopes < _STEEP)])
    kinks = [f(along[mesh.triangle_face == face]) for face in tapered for f in (np.min, np.max)]
    ends = [along.min(), along.max(), *kinks, *(end for f in features for end in (f.start, f.end))]
    lengths = []
    for start, end in pairwise(sorted(map(float, ends))):
        middle = (start + end) / 2
        if end - start > 10 * hair and not any(f.start <= middle <= f.end for f in features):
            crossing = face_slopes[(first <= middle) & (middle <= last)]
            if len(crossing):
                lengths.append(Length(start, end, float(crossing.max())))
    return lengths, features
