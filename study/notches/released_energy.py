"""The strain energy that an assumed fillet takes off the sharp 3D model, estimated from its own stress."""

import math

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import arc_lengths, unit
from ...core.mesh.mesh import Mesh
from ...core.stress import von_mises
from ...fem import Solution
from ...verify.strength.corners import singular_power
from ..peaks.creases import wall_thickness
from .section import NotchPeak
from .sites import Site

NOTICEABLE = 0.008
"""A load that can rise by no more than this share is left as it is."""

# In degrees. A fillet fills a narrower V with material that carries little.
_MOST_TURN = 150.0
# `released` is up to a third low in a deep V, where the fillet also thickens the neck.
_RAISED = 1.5
# A square corner's fillet stiffens about half its radius of a wall, and a wall gives along 1.5 times its
# thickness at the least.
_IN_WALL = 1 / 3


def released(site: Site, found: NotchPeak) -> float:
    """Twice the energy, by Griffith's balance: a growing fillet releases that of the surface it sweeps.

    Its stress is taken to fall with the radius as in the singular field, which holds to about half the wall.
    """
    field, half = found.peak.field, math.radians(min(site.angle - 180, _MOST_TURN)) / 2
    model = field.submodel
    rows = np.flatnonzero(model.mesh.on_notch[model.surface.point_side])
    squares = von_mises(field.summed(field.surface_stress[:, rows], np.linspace(*field.span, 13))) ** 2
    # The middle moves most, and the toes not at all.
    speeds = (normals := model.surface.normals[rows]) @ unit(normals.mean(axis=0))
    mean = np.average(squares.mean(axis=0), weights=speeds - speeds.min() + 1e-300)
    if found.course is not None:
        mean *= np.mean(von_mises(found.course[1]) ** 2) / (squares.max() + 1e-300)
    volume = found.radius**2 * (math.tan(half) - half) * arc_lengths(site.points)[-1]
    return float(volume * mean / model.solid.material.youngs_modulus / (1 - singular_power(site.angle)))


def rise_in_wall(site: Site, mesh: Mesh) -> float:
    """About the most that a fillet raises the load through its own wall, however slight that load is."""
    row = len(site.points) // 2
    inward = site.points[row] + site.radius / 2 * site.ways[row]
    wall = min(wall_thickness(mesh, *each) for each in zip(inward, site.normals[row], strict=True))
    return _IN_WALL * min((site.angle - 180) / 90, 1.0) * min(site.radius / wall, 1.0)


def most_rise(site: Site, solution: Solution, found: NotchPeak, near: float) -> float:
    """The share by which a fillet raises its own load, if all is rigid but what lies so `near` to it."""
    mesh = solution.mesh
    centres = sum(mesh.points[corner] for corner in mesh.tets.T[:4]) / 4
    is_near = KDTree(site.points).query(centres, distance_upper_bound=near)[0] < near
    squares = von_mises(solution.split_stress[solution.split_nodes.tets[is_near, 4:]]) ** 2
    volumes = mesh.straight_volumes(is_near)
    energy = volumes @ squares.mean(axis=1) / found.peak.field.submodel.solid.material.youngs_modulus
    return _RAISED * found.released / max(float(energy), 2 * found.released, 1e-300)
