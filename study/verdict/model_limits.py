"""Signs that the linear model, or the way it is held, cannot tell what the real part does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import sum_at, unit
from ...core.mesh.surface import surface_normals
from ...core.mesh.topology import groups
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.tables.supports import Elastic, Support
from ...fem import Solution, region_triangles
from ..peaks.creases import hollow_radii, wall_thickness

# A plate is at least so many thicknesses wide. From half of one, stretching stiffens a clamped disc by an
# eighth (Timoshenko and Woinowsky-Krieger, article 97).
_PLATE, _DEFLECTION = 8.0, 0.5
# Of the sum of its reactions: the force that a hole carries. And of that force: what it carries by pulling.
_CARRIED, _PULLED = 0.3, 0.15


@dataclass(frozen=True)
class Doubt:
    subject: str
    """In a few words."""
    warning: str


def doubts_of(solution: Solution, supports: Sequence[Support], units: DisplayUnits) -> list[Doubt]:
    return [*_deflected_plate(solution, units), *_pulling_holes(solution, supports)]


def _deflected_plate(solution: Solution, units: DisplayUnits) -> Iterator[Doubt]:
    mesh, normals = solution.mesh, surface_normals(solution.mesh)
    for own in groups(mesh.triangle_face):
        # A dished plate is one too. A tube is not.
        if np.linalg.norm(normal := normals[own].mean(axis=(0, 1))) < 0.95:
            continue
        nodes = np.unique(mesh.triangles[own])
        arms, deflection = (
            mesh.points[nodes] - mesh.points[nodes].mean(axis=0),
            solution.displacement[nodes] @ unit(normal),
        )
        terms = np.column_stack(
            [np.ones(len(nodes)), arms @ np.linalg.svd(arms, full_matrices=False)[2][:2].T]
        )
        width, sag = float(np.ptp(terms[:, 1:], axis=0).min()), float(np.ptp(deflection))
        is_bent = np.ptp(deflection - terms @ np.linalg.lstsq(terms, deflection)[0]) > 0.05 * sag
        if not is_bent or sag < 1e-4 * width:
            continue
        middle = own[
            np.linalg.norm(
                mesh.points[mesh.triangles[own, 3]] - mesh.points[nodes].mean(axis=0), axis=1
            ).argmin()
        ]
        wall = wall_thickness(mesh, mesh.points[mesh.triangles[middle, :3]].mean(axis=0), normal)
        if width > _PLATE * wall and sag > _DEFLECTION * wall:
            thickness = units.text(wall, k.LENGTH, digits=3)
            yield Doubt(
                "large deflection",
                f"A plate deflects {sag / wall:.2g} times its thickness of {thickness}. "
                "Over half of it, a plate that is held on more than one side stretches, so its stress and "
                "deflection are not shown. Make it thicker, or use a large-deflection analysis.",
            )
            return


def _pulling_holes(solution: Solution, supports: Sequence[Support]) -> Iterator[Doubt]:
    mesh, normals = solution.mesh, surface_normals(solution.mesh)
    is_hollow = np.isfinite(hollow_radii(mesh))
    for region in dict.fromkeys(each.on for each in supports if not isinstance(each, Elastic)):
        triangles = region_triangles(mesh, region)
        if len(triangles := triangles[is_hollow[triangles]]):
            nodes, index = np.unique(mesh.triangles[triangles], return_inverse=True)
            outward = unit(sum_at(index.reshape(-1, 6), normals[triangles], len(nodes)))
            forces = solution.reaction_forces[nodes]
            pulls = (forces * outward).sum(axis=1)
            carried, size = pulls @ outward, np.abs(pulls).sum()
            is_loaded = np.linalg.norm(carried) > max(
                _CARRIED * size, 0.05 * np.linalg.norm(forces, axis=1).sum()
            )
            if is_loaded and pulls.clip(0) @ outward @ carried > _PULLED * carried @ carried:
                yield Doubt(
                    f"a loose pin in {region}",
                    f"The support on {region} pulls on the hole, as only a bond or a tight fit can. "
                    "With a pin or a bolt the stress there is not shown, and can be four times as high. "
                    'Hold the part elsewhere, and put a load of kind "bearing" on the hole.',
                )
