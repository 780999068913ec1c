"""Truer stress at chosen nodes inside the part, for a peak that lies below the surface.

The mean of the elements' own stresses overshoots there. A cubic through the displacements round a node does
not (polynomial preserving recovery: Zhang and Naga, 2005), but costs too much to use everywhere.
"""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import chunks
from ...core.stress import as_components, von_mises
from ...core.tables.materials import Material
from ..model.solid import lame_constants
from ..model.solution import Solution

# The first four give the value and the gradient.
_POWERS = np.array(
    sorted((p for p in product(range(4), repeat=3) if sum(p) <= 3), key=lambda p: (sum(p), p[::-1]))
)
_NEIGHBOURS = 90
# Of the stress jump, that the fit leaves: from Love's pad and Flamant's strip.
_JUMP_SHARE = 0.4


def with_inner_fit(solution: Solution, nodes: np.ndarray, among: np.ndarray, material: Material) -> Solution:
    """At the split `nodes`, from the split nodes `among`, which are all of that material."""
    if len(among) < _NEIGHBOURS:
        return solution
    if envelope := solution.envelope:
        fitted = [with_inner_fit(term, nodes, among, material).split_stress[nodes] for term in envelope.terms]
        stress = solution.split_stress.copy()
        stress[nodes] = envelope.of(np.hstack(fitted), np.array(envelope.materials.index(material)))
        return replace(solution, split_stress=stress)
    own, points = solution.split_nodes.nodes, solution.mesh.points
    tree, stress, jump = (
        KDTree(points[own[among]], balanced_tree=False),
        solution.split_stress.copy(),
        solution.split_jump.copy(),
    )
    lame, shear = lame_constants(np.array(material.youngs_modulus), np.array(material.poisson_ratio))
    is_kept, displacement = np.zeros(len(nodes), bool), solution.displacement_for()
    for part in chunks(len(nodes), 512):
        centres = own[nodes[part]]
        distances, near = tree.query(points[centres], _NEIGHBOURS)
        near, reach = own[among[near]], np.asarray(distances)[:, -1:, None]
        arms = (points[near] - points[centres, None]) / reach
        x, y, z = np.moveaxis(np.stack([arms**0, arms, arms * arms, arms * arms * arms], axis=-1), 2, 0)
        terms = x[..., _POWERS[:, 0]] * y[..., _POWERS[:, 1]] * z[..., _POWERS[:, 2]]
        moves = displacement[near] - displacement[centres, None]
        normal = terms.swapaxes(1, 2) @ terms + 1e-10 * np.eye(len(_POWERS))
        gradient = np.linalg.solve(normal, terms.swapaxes(1, 2) @ moves)[:, 1:4] / reach
        strain = as_components(gradient + gradient.swapaxes(1, 2)) / 2
        if solution.load.temperature is not None:
            strain[:, :3] -= (material.thermal_expansion or 0.0) * solution.load.temperature[centres, None]
        stress[nodes[part]] = 2 * shear * strain + lame * np.outer(
            strain[:, :3].sum(axis=1), np.arange(6) < 3
        )
        if solution.is_shifted is not None:
            is_kept[part] = solution.is_shifted[near].any(axis=1)
    # Where it reads higher, its window holds what no cubic can follow, such as the rim of a load.
    excess = von_mises(solution.split_stress[nodes]) - von_mises(stress[nodes])
    is_spoilt = is_kept | (excess < -_JUMP_SHARE * jump[nodes])
    stress[nodes[is_spoilt]] = solution.split_stress[nodes[is_spoilt]]
    jump[nodes[~is_spoilt]] *= _JUMP_SHARE
    return replace(solution, split_stress=stress, split_jump=jump)
