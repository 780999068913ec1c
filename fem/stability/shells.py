"""Whether a buckling shape is that of a thin shell, read from the surface."""

from dataclasses import dataclass

import numpy as np

from ...core.mesh.surface import area_vectors, bows, unit_normals
from ...core.stress import von_mises
from ..model.solution import Solution
from ..structure import Structure

_THINNEST, _THICKEST = 3000.0, 10.0
"""Radius over thickness. A flatter wall is a plate, and a thicker one is no thin shell."""


@dataclass(frozen=True)
class BentShell:
    slenderness: float
    """Radius over thickness."""
    is_doubly_curved: bool
    strain: float
    """Von Mises stress over Young's modulus where it buckles, under the loads as they are."""


def bent_shell(structure: Structure, solution: Solution, shape: np.ndarray) -> BentShell | None:
    """None unless most of the shape's bending is that of a thin, curved wall.

    The wall is taken to be twice as thick as the neutral plane is deep: strain over change of curvature. So a
    tube that bends as a column counts as solid.
    """
    mesh = structure.mesh
    nodes, moved = mesh.points[mesh.triangles], shape[mesh.triangles]
    sides, stretches = (each[:, [1, 2, 0]] - each[:, :3] for each in (nodes, moved))
    squares, normals = (sides**2).sum(axis=2), unit_normals(nodes)[:, None]
    curvature, bending = (8 * np.abs((bows(each) * normals).sum(axis=2)) / squares for each in (nodes, moved))
    areas, strains = np.linalg.norm(area_vectors(nodes), axis=1), (sides * stretches).sum(axis=2) / squares
    weights = areas * (bending**2).sum(axis=1)
    thickness = 2 * np.sqrt(areas @ (strains**2).sum(axis=1) / (weights.sum() or 1.0))
    ratios = thickness * curvature.max(axis=1)
    thin = weights * ((ratios > 1 / _THINNEST) & (ratios < 1 / _THICKEST))
    if thin.sum() <= weights.sum() / 2:
        return None
    stress = von_mises(solution.stress[mesh.triangles].mean(axis=1))
    strain = stress / structure.solid.youngs_modulus[mesh.triangle_tet]
    ratio, least, mean = np.average([ratios, thickness * curvature.min(axis=1), strain], axis=1, weights=thin)
    return BentShell(float(1 / ratio), bool(least > ratio / 2), float(mean))
