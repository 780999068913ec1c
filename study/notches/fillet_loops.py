"""Finds the small drawn fillets that plane sections solve as well as a 3D mesh, such as a keyway's floor."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import arc_lengths, cubic_weights, unit
from ...core.quantities import kinds as k
from ...core.tables.probes import QUANTITIES, Place, Probe
from ...fem import region_triangles
from ..peaks.creases import KINK
from .section import Cutter
from .sites import Site, sites_along
from .stations import Stations
from .surroundings import Surroundings

FINEST_ACCURACY = 0.01
"""Sections are no truer than three times this, so a finer accuracy gets the 3D mesh."""

# In radii: the least room for a section. The loops of benchmarks/fillet_loops.py have no less.
_LEAST_REACH = 7.9
# The angles between flanks that it covers, through the material.
_LEAST_ANGLE, _GREATEST_ANGLE = 240.0, 285.0


def fillet_loop(cutter: Cutter, site: Site, probes: Sequence[Probe]) -> Stations | None:
    """None unless a fillet of one radius runs smoothly round a loop, and nothing acts on it or reads it."""
    around = cutter.around
    if site.key or site.axis is not None or site.is_uneven or len(site.bodies) > 1 or around.heats:
        return None
    faces = around.mesh.triangle_face[around.creases.triangles]
    sides = np.flatnonzero(np.isin(faces, site.faces).sum(axis=1) == 1)
    is_tangent = np.abs(around.creases.angle[sides] - 180) < KINK
    if not is_tangent.all() or around.face_acts[faces[sides]].any():
        return None
    if any(_reads(around, site, probe) for probe in probes if QUANTITIES[probe.quantity] == k.STRESS):
        return None
    rails = sites_along(around, sides, cutter.radii)
    if len(rails) != 2 or not all(np.allclose(*rail.points[[0, -1]]) for rail in rails):
        return None
    corner = _corner_between(site, *rails)
    if corner is None:
        return None
    # A small feature can lie between two stations, where neither sees it.
    stations, is_other = Stations(cutter, corner), ~np.isin(around.mesh.triangle_face, faces[sides])
    is_other &= ~np.isin(around.mesh.triangle_face, site.faces)
    room = stations.distances(around.nodes[is_other].reshape(-1, 3)).min(initial=np.inf)
    return stations if min(room, stations.least_reach) > _LEAST_REACH * site.radius else None


def _corner_between(site: Site, one: Site, other: Site) -> Site | None:
    """The sharp corner that the fillet rounds. A ball of its radius touches both flanks along its rails."""
    own, centres = (rail.points + site.radius * rail.normals[:, 0] for rail in (one, other))
    lengths = arc_lengths(centres)
    along = np.linspace(0, lengths[-1], int(min(50 * lengths[-1] / site.radius, 2e5)))
    between = np.stack([np.interp(along, lengths, axis) for axis in centres.T], axis=1)
    gaps, rows = KDTree(between).query(own)
    first = one.normals[:, 0]
    second = unit(cubic_weights(along[rows], lengths[::4]) @ other.normals[::4, 0])
    cosines = (first * second).sum(axis=1, keepdims=True)
    angles = 180 + np.degrees(np.arccos(cosines.clip(-1, 1)))
    if np.max(gaps) > 0.1 * site.radius or angles.min() < _LEAST_ANGLE or angles.max() > _GREATEST_ANGLE:
        return None
    points = own - site.radius * (first + second) / (1 + cosines)
    return replace(site, points=points, normals=np.stack([first, second], axis=1), angle=float(angles.max()))


def _reads(around: Surroundings, site: Site, place: Place) -> bool:
    """Whether it may. Sections give only the worst stress across the fillet."""
    if isinstance(place, Probe) and place.relative_to and _reads(around, site, place.relative_to):
        return True
    if place.at is not None:
        # The fillet's points are up to three radii apart.
        return bool(np.linalg.norm(site.points - place.at, axis=1).min() < 5 * site.radius)
    if place.on is None or not len(triangles := region_triangles(around.mesh, place.on)):
        return True
    own = around.mesh.triangles[np.isin(around.mesh.triangle_face, site.faces)]
    return bool(np.isin(around.mesh.triangles[triangles], own).any())
