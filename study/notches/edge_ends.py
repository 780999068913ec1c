"""What the stress of the last plane section along an edge is raised by, for the end that lies beyond it."""

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import unit
from ...core.stress import StressMeasure, stress_measure
from ..peaks.creases import KINK
from .section import SectionPeak
from .sites import Site
from .surroundings import Surroundings

SLANT = 0.35
"""A face that crosses the sweep by more than this, in radians, ends it."""

# These are fitted on benchmarks/corners.py.
# The stress at an end over that at two radii from it, and the power of the distance that it falls with.
_AT_MIRROR, _AT_SQUARE_END, _AT_MITRE = (1.0, 0.0), (1.05, 0.04), (1.72, 0.2)
# What a free end adds as it turns from square to grazing. And round an outside corner, the power that the
# mitre's factor grows with as the radius falls below a tenth of the wall.
_OBLIQUE, _ROUND_OUTSIDE = 0.5, 0.06
# A rise goes on until the distance is this many times less.
_RISE_GOES_ON = 1.4


def crowded_factor(further: float) -> float:
    """For a station near a break, at `further` times the least reach."""
    return _AT_SQUARE_END[0] * further ** _AT_SQUARE_END[1]


def end_factor(end: tuple[float, float], further: float, ratio: float, spacing: float) -> float:
    """The last station is `further` times the least reach from the `end`, and `spacing` times that far from
    the one before it, whose stress it exceeds by `ratio`.

    Where the stress rises towards the end, it is taken to go on rising: by the same power of the distance,
    or in a straight line as it does through a bent plate.
    """
    rise = min(np.log(min(ratio, 1.5)) / np.log1p(spacing), 0.5)
    return max(end[0] * further ** end[1] * (_RISE_GOES_ON * further) ** rise, 1 + (1 - 1 / ratio) / spacing)


def kind_of_end(around: Surroundings, site: Site, wall: float, row: int) -> tuple[float, float]:
    """Its factor and its power. `row` is 0 or -1."""
    mesh, creases = around.mesh, around.creases
    node = np.linalg.norm(mesh.points - site.points[row], axis=1).argmin()
    triangles, places = np.nonzero(mesh.triangles == node)
    onward = unit(site.points[row] - site.points[1 + 3 * row])
    facing = around.normals[triangles, places] @ onward
    closes = np.abs(facing) > SLANT
    others = np.setdiff1d(np.flatnonzero((creases.nodes == node).any(axis=1)), site.sides)
    goes_on = (creases.angle[others] > 180 + KINK).any()
    if closes.any() and set(mesh.triangle_face[triangles[closes]].tolist()) <= around.mirrors and not goes_on:
        return _AT_MIRROR if facing[closes].min() > 0.98 else _AT_MITRE
    ahead = facing[closes & (facing > 0)]
    if not (goes_on and len(ahead)):
        return _AT_SQUARE_END[0] + _OBLIQUE * (1 - ahead.min(initial=1.0)), _AT_SQUARE_END[1]
    return _AT_MITRE[0] * max(0.1 * wall / site.radius, 1.0) ** _ROUND_OUTSIDE, _AT_MITRE[1]


def to_the_face(last: SectionPeak, before: SectionPeak, spacing: float, measure: StressMeasure) -> float:
    """The stress at the end of a short edge over that of its last station, `spacing` times as far from the
    one before. Through a plate, bending rises as shear falls to zero, so each component is extrapolated."""
    own, other = (peak.field.submodel.surface for peak in (last, before))
    rows = np.flatnonzero(last.field.submodel.mesh.on_notch[own.point_side])
    here = last.field.surface_stress[0, rows].real
    there = before.field.surface_stress[0, KDTree(other.points).query(own.points[rows])[1]].real
    on_face = (here + (here - there) / spacing) * np.resize([1, 1, 1, 1, 0, 0], here.shape[1])
    return float(
        stress_measure(last.field.summed(on_face[None], np.zeros(1)), measure).max() / (last.value + 1e-300)
    )
