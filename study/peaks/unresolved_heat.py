"""A temperature field is known to the mesh only at its nodes, and a hot spot can lie between them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...core.arrays import chunks
from ...core.mesh.element import lattice, shape_values
from ...core.mesh.mesh import Mesh
from ...core.tables.loads import Load, TemperatureLoad
from ...core.tables.materials import Material
from ...fem import Solution
from ...verify.convergence import JUMP_FACTOR

# About so many points are looked at, evenly through the part: a hundred to the side of a cube.
_SAMPLES = 1_000_000
_STEPS = np.array([3, 5, 7, 11, 17, 27, 43, 67])
# The samples may only graze a spot.
_UNSEEN = 3.0


def with_unresolved_heat(
    solution: Solution, loads: Mapping[str, Load], factors: Mapping[str, float], materials: Sequence[Material]
) -> Solution:
    """Its stress jump then covers the stress of the heat that the nodes miss, were that wholly restrained."""
    heats = [(factors[label], load) for label, load in loads.items() if isinstance(load, TemperatureLoad)]
    mesh, jump = solution.mesh, solution.split_jump.copy()
    missed = sum(abs(factor) * _missed(mesh, load) for factor, load in heats)
    if not np.any(missed):
        return solution
    per_kelvin = [
        m.youngs_modulus * abs(m.thermal_expansion or 0.0) / (1 - m.poisson_ratio) for m in materials
    ]
    stress = _UNSEEN * np.take(per_kelvin, mesh.tet_body) * missed
    np.maximum.at(jump, solution.split_nodes.tets, stress[:, None] / JUMP_FACTOR)
    return replace(solution, split_jump=jump)


def _missed(mesh: Mesh, load: TemperatureLoad) -> np.ndarray:
    """In each element, the most by which the field differs from the quadratic through its nodes."""
    missed, sizes = np.zeros(len(mesh.tets)), mesh.element_sizes()
    if load.value.is_uniform:
        return missed
    at_nodes = load.value.at_points(mesh.points)
    wanted = sizes * (6 * _SAMPLES / (sizes**3).sum()) ** (1 / 3)
    steps = _STEPS[np.searchsorted(_STEPS[:-1], wanted)]
    for step in np.unique(steps).tolist():
        shape, own = shape_values(lattice(3, step)), np.flatnonzero(steps == step)
        for part in chunks(len(own), 100_000 // len(shape) + 1):
            nodes = mesh.tets[own[part]]
            true = load.value.at_points((shape @ mesh.points[nodes]).reshape(-1, 3)).reshape(len(nodes), -1)
            missed[own[part]] = np.abs(true - at_nodes[nodes] @ shape.T).max(axis=1)
    return missed
