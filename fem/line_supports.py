"""What the results owe to the width of a support on a line or a point.

Such a support is as wide as the elements under it, and gives way more with each halving of them. So it has no
converged state. Where statics alone decides its force, only the deflection drifts. Where it does not, as
along a plate's rim, the force moves elsewhere and every stress drifts too. One more solve measures that.
"""

import math
from collections.abc import Collection, Mapping

import numpy as np

from ..core.tables.loads import Load
from .model.solution import Solution
from .structure import Structure

# Flamant: a line load q on a half-space sinks by 2 q / (pi E) for each factor e by which it is narrowed.
_LINE = 2 / math.pi * math.log(2)
# Boussinesq: a punch of radius a sinks by F / (2 E a), and a node is one of an eighth of an element.
_POINT = 4.0


def on_narrower_supports(
    structure: Structure,
    regions: Collection[str],
    loads: Mapping[str, Load],
    factors: Mapping[str, float],
    solution: Solution,
) -> Solution:
    """The solution, to first order, if the elements under the supports on `regions` were halved."""
    constraints, sinking = structure.constraints, np.zeros_like(solution.displacement)
    for support, own in zip(constraints.supports, constraints.by_support, strict=True):
        if support.on in regions:
            sinking += _sinking(structure, support.on, own.part_of(solution.reaction_forces))
    displacement = solution.displacement + structure.system.solve(np.zeros_like(sinking), sinking)
    nodal = {label: structure.nodal_load(label, load) for label, load in loads.items()}
    return structure.solution(displacement, nodal, factors)


def _sinking(structure: Structure, region: str, forces: np.ndarray) -> np.ndarray:
    mesh = structure.mesh
    edges, count = mesh.regions[region].edges, len(mesh.points)
    points = np.setdiff1d(mesh.regions[region].nodes, edges)
    compression = np.zeros_like(forces)
    # Corner and middle nodes take unlike shares of an even load, so it is found for each edge as a whole.
    sharing = np.maximum(np.bincount(edges.ravel(), minlength=count), 1)[:, None]
    lengths = np.linalg.norm(mesh.points[edges[:, 0]] - mesh.points[edges[:, 1]], axis=1, keepdims=True)
    per_length = (forces / sharing)[edges].sum(axis=1) / lengths
    np.add.at(compression, edges, _LINE * per_length[:, None] / sharing[edges])
    sizes, moduli = np.zeros(count), np.full(count, np.inf)
    np.maximum.at(sizes, mesh.tets, mesh.element_sizes()[:, None])
    np.minimum.at(moduli, mesh.tets, structure.solid.youngs_modulus[:, None])
    compression[points] = _POINT * forces[points] / sizes[points, None]
    return -compression / moduli[:, None]
