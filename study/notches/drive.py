"""How well a 3D mesh drives a submodel, and which of its elements decide that."""

from dataclasses import dataclass

import numpy as np

from ...core.stress import von_mises
from ...fem import CORE, Solution


@dataclass(frozen=True, eq=False)
class Drive:
    jump: float
    """As a share of the submodel's stress. It stands in a band where a 3D stress has its stress jump."""
    elements: np.ndarray


def drive_of(
    solution: Solution,
    sizes: np.ndarray,
    near: np.ndarray,
    distances: np.ndarray,
    reach: float,
    factor: float,
) -> Drive:
    """`distances` (near, 10) are from the notch to the nodes of the elements `near`.

    The submodel mends all that is wrong in its core. Further out it mends what the 3D elements are too
    coarse to show, but only as far as they are small beside its reach. So the error goes with their relative
    stress jump times their size over the reach, by a `factor` that is fitted for each kind of submodel.
    """
    is_within = distances.min(axis=1) < max(reach, 1.01 * distances.min())
    near, distances = near[is_within], distances[is_within]
    in_ramp = distances > min(CORE * reach, 0.99 * distances.max())
    nodes = solution.split_nodes.tets[near]
    weights = in_ramp * (sizes[near, None] / (reach + sizes[near, None])) ** 3
    energies = weights * von_mises(solution.split_stress[nodes]) ** 2 + 1e-300
    roughness = float(np.sqrt((weights * solution.split_jump[nodes] ** 2).sum() / energies.sum()))
    size = float(np.average(sizes[near], weights=energies.sum(axis=1)))
    return Drive(factor * roughness * size / reach, near[sizes[near] > 0.5 * size])
