"""Where the neighbourhood of a turned notch stops being one section, turned."""

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import chunks
from ...core.errors import InputError
from ...core.mesh.section import Frame
from ...core.quantities.formula import Varying
from .sites import Site
from .surroundings import Surroundings

LEAST_TERMS = 12
"""Fourier terms that every ring is solved for."""

# A face may lie off centre by these shares of the wall and of the notch's radius. Either moves the stress by
# about 0.3 %, the second in a groove that is only as deep as its radius.
_OFF_IN_WALLS, _OFF_IN_RADII = 0.002, 0.008
# In radians. The elements of a mesh file lean by nearly this much on a true cylinder.
_MOST_SLANT = 0.005
# Of a temperature's range: what the terms may leave out. It is sampled at so many angles.
_RIPPLE, _ANGLES = 0.001, 1024

Sector = tuple[float, float]
"""The angle at which it starts, and how far it turns."""


def sector_of(around: Surroundings, site: Site, frame: Frame) -> tuple[Sector | None, list[int]]:
    """If planes of symmetry cut the ring; and their faces. A roller elsewhere, as on a jaw, is none."""
    assert site.axis is not None
    angles = np.sort(frame.swept(site.points)[:, 2] * frame.curvature)
    gaps = np.diff(angles, prepend=angles[-1] - 2 * np.pi)
    start, turn = float(angles[gaps.argmax()]), float(2 * np.pi - gaps.max())
    hair, mirrors, is_cut = 1e-4 * around.mesh.diagonal, [], False
    for face in around.mirrors_through(*site.axis):
        nodes = around.nodes[around.mesh.triangle_face == face].reshape(-1, 3)
        if np.abs(_beyond(frame.swept(nodes), frame, (start, turn))).max() < hair:
            mirrors.append(face)
            is_cut |= bool(np.min(KDTree(nodes).query(site.points)[0]) < hair / 100)
    return ((start, turn), mirrors) if is_cut else (None, [])


def _beyond(places: np.ndarray, frame: Frame, sector: Sector) -> np.ndarray:
    """How far swept places lie outside a sector, along their circles. It is negative inside."""
    start, turn = sector
    from_middle = (places[:, 2] * frame.curvature - start - turn / 2 + np.pi) % (2 * np.pi) - np.pi
    return (np.abs(from_middle) - turn / 2) * (places[:, 0] + 1 / frame.curvature)


def ring_breaks(
    around: Surroundings,
    site: Site,
    frame: Frame,
    wall: float,
    span: tuple[np.ndarray, np.ndarray],
    sector: Sector | None,
    mirrors: list[int],
) -> np.ndarray:
    """Swept places, of those within the box `span` in the frame's axes."""
    off_centre = _OFF_IN_WALLS * wall
    if around.mesh.normals is not None:
        off_centre = min(off_centre, _OFF_IN_RADII * site.radius)
    slant = min(off_centre * frame.curvature, _MOST_SLANT)
    found = [frame.swept(around.breaks(frame, *span, slant, site.bodies[0], mirrors))]
    if sector or around.heats:
        nodes, reach = frame.swept(around.mesh.points), span[1][0]
        nodes = nodes[np.abs(nodes[:, :2]).max(axis=1) < reach]
        if sector:
            # The part goes on behind a roller that is no plane of symmetry.
            found.append(nodes[_beyond(nodes, frame, sector) > 1e-4 * around.mesh.diagonal])
        for heat in around.heats:
            own = _thinned(frame.swept(site.points), site.radius / 4)
            found.append(_ripples(heat, frame, np.concatenate([own, _thinned(nodes, reach / 20)]), sector))
    return np.concatenate(found)


def _thinned(places: np.ndarray, spacing: float) -> np.ndarray:
    return places[np.unique(np.round(places[:, :2] / spacing), axis=0, return_index=True)[1], :2]


def _ripples(heat: Varying, frame: Frame, points: np.ndarray, sector: Sector | None) -> np.ndarray:
    """Where a temperature has more detail round the ring than the least terms show, as at a hot spot."""
    start, turn = sector or (0.0, 2 * np.pi)
    s = (start + (np.arange(_ANGLES) + 0.5) / _ANGLES * turn) / frame.curvature
    try:
        values = np.hstack(
            [heat.at_points(frame.placed(points[part], s)) for part in chunks(len(points), 64)]
        )
    except InputError:  # It has no value somewhere on these circles, outside the part.
        return np.pad(points, ((0, 0), (0, 1)))
    period = np.concatenate([values, values[::-1]]) if sector else values
    terms = np.fft.rfft(period, axis=0)
    terms[:LEAST_TERMS] = 0
    ripples = np.abs(np.fft.irfft(terms, axis=0))[:_ANGLES]
    least = _RIPPLE * np.ptp(values) + 1e-12 * np.abs(values).max()
    return np.column_stack([points, s[ripples.argmax(axis=0)]])[ripples.max(axis=0) > least]
