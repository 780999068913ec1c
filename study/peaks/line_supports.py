"""What the results owe to the width of a support on a line or a point.

Such a support is as wide as the elements under it, and gives way more with each halving of them. So it has no
converged state. Where statics alone decides its force, only the deflection drifts. Where it does not, as
along a plate's rim, the force moves elsewhere and every stress drifts too. One more solve measures that.
"""

import math

import numpy as np

from ...core.arrays import sum_at
from ...fem.model.boundary import surface_patch
from ...fem.model.solution import Solution
from ...fem.structure import Structure
from ..case.model import LoadCase
from .hot_spots import Zones

# Flamant: a line load q on a half-space sinks by 2 q / (pi E) for each factor e by which it is narrowed.
_LINE = 2 / math.pi * math.log(2)
# Boussinesq: a punch of radius a sinks by F / (2 E a), and a node is one of an eighth of an element.
_POINT = 4.0
# As a share of half the wall.
_ELEMENT_SIZE = 0.2


def on_narrower_supports(
    structure: Structure, zones: Zones, case: LoadCase, solution: Solution
) -> Solution | None:
    """The solution, to first order, if the elements under them were halved. None if there are none."""
    lines = {edge.region for edge in zones.edges if edge.kind == "line_support"}
    if not lines:
        return None
    mesh, sinking = structure.mesh, np.zeros_like(solution.displacement)
    for support, constraint in zip(
        structure.constraints.supports, structure.constraints.by_support, strict=True
    ):
        if support.on in lines:
            along = (solution.reaction_forces[constraint.nodes] * constraint.directions).sum(
                axis=1, keepdims=True
            )
            forces = sum_at(constraint.nodes, along * constraint.directions, len(mesh.points))
            sinking += _sinking(structure, support.on, forces)
    displacement = solution.displacement + structure.system.solve(np.zeros_like(sinking), sinking)
    nodal = {label: structure.nodal_load(label, load) for label, load in case.loads.items()}
    return structure.solution(displacement, nodal, case.factors)


def _sinking(structure: Structure, region: str, forces: np.ndarray) -> np.ndarray:
    mesh = structure.mesh
    edges, count = mesh.regions[region].edges, len(mesh.points)
    points = np.setdiff1d(mesh.regions[region].nodes, edges)
    motion = np.zeros_like(forces)
    # Corner and middle nodes take unlike shares of an even load, so it is found for each edge as a whole.
    sharing = np.maximum(np.bincount(edges.ravel(), minlength=count), 1)[:, None]
    lengths = np.linalg.norm(mesh.points[edges[:, 0]] - mesh.points[edges[:, 1]], axis=1, keepdims=True)
    per_length = (forces / sharing)[edges].sum(axis=1) / lengths
    np.add.at(motion, edges, _LINE * per_length[:, None] / sharing[edges])
    sizes, moduli = np.zeros(count), np.full(count, np.inf)
    np.maximum.at(sizes, mesh.tets, mesh.element_sizes()[:, None])
    np.minimum.at(moduli, mesh.tets, structure.solid.youngs_modulus[:, None])
    motion[points] = _POINT * forces[points] / sizes[points, None]
    return -motion / moduli[:, None]


def narrowing_factors(structure: Structure, zones: Zones) -> np.ndarray:
    """For each element, wanted size over present size, so that the supports are narrow beside the wall."""
    mesh = zones.mesh
    wanted = np.full(len(mesh.points), np.inf)
    # Half the mean wall. Under a line on a plate's rim, the zone goes by the plate's width instead.
    half_wall = structure.volume / surface_patch(mesh, np.arange(len(mesh.triangles)), order=2).size
    for edge in zones.edges:
        if edge.kind == "line_support":
            wanted[mesh.region_nodes(edge.region)] = _ELEMENT_SIZE * min(edge.radii.min(), half_wall)
    return np.clip(wanted[mesh.tets].min(axis=1) / mesh.element_sizes(), 0.2, 1.0)
