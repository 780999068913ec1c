"""What the surface says about buckling: whether a shape is a shell's, and which planes may be mirrors."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...core.mesh.surface import area_vectors, bows, unit_normals
from ...core.stress import von_mises
from ...core.tables.supports import Displacement, Roller
from ..model.boundary import region_triangles
from ..model.solution import Solution
from ..structure import Structure

_THINNEST, _THICKEST = 3000.0, 10.0
"""Radius over thickness. A flatter wall is a plate, and a thicker one is outside the theory of thin shells."""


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


@dataclass(frozen=True)
class Mirrors:
    """Flat faces that are held along their normals alone, as planes of symmetry are."""

    regions: tuple[str, ...]
    waves: float
    """The fewest round the axis that a sector between two of them can show; 2 if there is no such sector."""
    euler_strain: float
    """At which a clamped strip would buckle that is as thick as the mean wall and twice as long as the part."""


def mirrors_of(structure: Structure) -> Mirrors:
    mesh, constraints = structure.mesh, structure.constraints
    areas, normals = (of(mesh.points[mesh.triangles]) for of in (area_vectors, unit_normals))
    regions, planes, is_free = [], [], np.ones(len(areas), bool)
    for support, own in zip(constraints.supports, constraints.by_support, strict=True):
        if not isinstance(support, Roller | Displacement) or own.values.any():
            continue
        triangles = region_triangles(mesh, support.on)
        for face in np.unique(mesh.triangle_face[triangles]):
            on = triangles[mesh.triangle_face[triangles] == face]
            normal = normals[on[0]]
            is_normal = isinstance(support, Roller) or np.abs(own.directions @ normal).min() > 0.999
            if is_normal and (normals[on] @ normal).min() > 0.9999:
                regions.append(support.on)
                planes.append(normal)
                is_free[on] = False
    angles = [np.arccos(np.clip(-a @ b, -1, 1)) for a, b in combinations(planes, 2)]
    waves = max([2.0, *(round(np.pi / angle, 2) for angle in angles if angle > 1e-2)])
    wall = 4 * structure.volume / (np.linalg.norm(areas[is_free], axis=1).sum() or np.inf) or mesh.diagonal
    return Mirrors(
        tuple(dict.fromkeys(regions)), waves, float((np.pi * wall / (2 * mesh.diagonal)) ** 2 / 48)
    )
