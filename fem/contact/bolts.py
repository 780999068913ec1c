"""A bolt's shank, cut along the faces of its elements so that one half can be drawn into the other.

The overlap is the same all over the cut, so it strains nothing by itself however jagged the cut is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import sum_at
from ...core.errors import InputError, suggestion
from ...core.mesh.cylinder import Cylinder
from ...core.mesh.mesh import Mesh
from ...core.stress import as_matrices
from ...core.tables.materials import Material
from ..model.nodal_load import NodalLoad
from ..model.solid import GAUSS_GRADIENTS, GAUSS_SHAPE, Solid, inverse_jacobians
from .pairs import cylinder_on


@dataclass(frozen=True, eq=False)
class Bolt:
    """Its arrays are for an overlap of 1 mm."""

    body: int
    shank: Cylinder
    """Centred on the cut."""
    length: float
    cut: np.ndarray
    """Its nodes."""
    layer: np.ndarray
    """The elements on one side of the cut."""
    layer_stress: np.ndarray
    forces: np.ndarray
    stiffness: float
    """Of that layer alone."""
    evening: np.ndarray
    """(n,): along the axis, the displacement that spreads the overlap over the shank, for pictures."""

    def heat_force(self, solid: Solid, temperature: np.ndarray) -> float:
        """The push of the layer's own expansion on the cut, which its nodes' displacements do not show."""
        rises = GAUSS_SHAPE @ temperature[solid.mesh.tets[self.layer].T]
        work = self.layer_stress[:3].sum(axis=0) * rises * solid.gauss_volumes[:, self.layer]
        return float(work.sum()) * (solid.materials[self.body].thermal_expansion or 0.0)

    def load(self, overlap: float, elements: int) -> NodalLoad:
        stress = np.zeros((6, 4, elements))
        stress[..., self.layer] = -overlap * self.layer_stress
        return NodalLoad(overlap * self.forces, stress=stress)


def bolt_in(mesh: Mesh, materials: Sequence[Material], solid: str, key: str) -> Bolt:
    """It is cut in the middle of the slenderest round face that is near its own middle."""
    if solid not in mesh.bodies:
        raise InputError(f'The part has no solid "{solid}"', suggestion(solid, mesh.bodies), key)
    own = mesh.tet_body == (body := mesh.bodies.index(solid))
    nodes, shanks = np.unique(mesh.tets[own]), []
    for face in np.unique(mesh.triangle_face[own[mesh.triangle_tet]]).tolist():
        if (found := cylinder_on(mesh, face)) and found[1]:
            cylinder, on_face = found[0], mesh.triangles[mesh.triangle_face == face]
            ends, whole = (
                np.quantile((mesh.points[each] - cylinder.centre) @ cylinder.axis, [0, 1])
                for each in (on_face, nodes)
            )
            off_middle = max(abs(ends.mean() - whole.mean()) - np.ptp(ends) / 2, 0)
            merit = np.ptp(ends) / (cylinder.radius + 10 * off_middle)
            shanks.append(
                (merit, replace(cylinder, centre=cylinder.centre + ends.mean() * cylinder.axis), np.ptp(ends))
            )
    unbond = "Draw its hole with clearance, or add a [[contact]] between the bolt and what it passes through"
    if not shanks:
        raise InputError(f'"{solid}" has no free round shank to tighten', unbond, key)
    _, shank, length = max(shanks, key=lambda each: each[0])
    heights = (mesh.points - shank.centre) @ shank.axis
    upper = own & (heights[mesh.tets[:, :4]].mean(axis=1) > 0)
    is_upper, is_cut = np.zeros((2, len(mesh.points)), bool)
    is_upper[mesh.tets[upper]], is_cut[mesh.tets[own & ~upper]] = True, True
    is_cut &= is_upper
    if is_cut[mesh.tets[~own]].any():
        raise InputError(f'"{solid}" is bonded to another solid in the middle of its shank', unbond, key)
    layer = np.flatnonzero(upper & is_cut[mesh.tets].any(axis=1))
    elements = Solid(replace(mesh, tets=mesh.tets[layer], tet_body=mesh.tet_body[layer]), materials)
    shift = np.outer(is_cut, shank.axis)
    stress = elements.gauss_stress(shift, None)
    weighted = as_matrices(np.moveaxis(stress * elements.gauss_volumes, 0, -1))
    inverses = inverse_jacobians(mesh.points, mesh.tets[layer])[0]
    forces = np.einsum("qeki,qeij,qja->eak", weighted, inverses, GAUSS_GRADIENTS, optimize=True)
    forces = sum_at(mesh.tets[layer], forces, len(mesh.points))
    evening = np.zeros(len(mesh.points))
    evening[nodes] = ((is_upper & ~is_cut) - np.clip(heights / length + 0.5, 0, 1))[nodes]
    stiffness = float((shift * forces).sum())
    return Bolt(body, shank, float(length), np.flatnonzero(is_cut), layer, stress, forces, stiffness, evening)
