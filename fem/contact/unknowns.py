"""The few unknowns onto which solids in contact are condensed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core.mesh.mesh import Mesh
from ..model.bearings import Hold
from .bolts import Bolt
from .floating import Floating
from .mortar import Mortar
from .true_surface import TrueSurface


@dataclass(frozen=True, eq=False)
class Unknowns:
    """In order: the nodes' normal forces, their friction, the holds' forces, the bolts, the rigid motions."""

    mesh: Mesh
    mortars: Sequence[Mortar]
    holds: Sequence[Hold]
    bolts: Sequence[Bolt]

    @cached_property
    def starts(self) -> np.ndarray:
        """Of each mortar's nodes among all."""
        return np.cumsum([0, *(len(mortar.areas) for mortar in self.mortars)])

    @cached_property
    def friction(self) -> np.ndarray:
        return np.repeat([mortar.pair.friction for mortar in self.mortars], np.diff(self.starts))

    @cached_property
    def directions(self) -> list[Any]:
        none = [sp.csr_array((0, self.mesh.unknowns))] * 3
        every = zip(none, *(each.rows() for each in self.mortars), strict=True)
        return [sp.csr_array(sp.vstack(each)) for each in every]

    @cached_property
    def rows(self) -> Any:
        """The nodal forces of a unit of each unknown but the rigid motions."""
        normal, *tangents = self.directions
        order = (np.flatnonzero(self.friction)[:, None] + self.starts[-1] * np.arange(2)).ravel()
        others = [hold.coupling.forces(hold.unit_force) for hold in self.holds]
        others += [bolt.forces for bolt in self.bolts]
        dense = np.reshape(others, (len(others), self.mesh.unknowns))
        return sp.csr_array(
            sp.vstack([normal, sp.csr_array(sp.vstack(tangents))[order], sp.csr_array(dense)])
        )

    def rigid_part(self, x: np.ndarray) -> np.ndarray:
        """Of a vector over all the unknowns."""
        return x[self.rows.shape[0] :]


def unspun(mortar: Mortar, floating: Floating, surface: TrueSurface) -> np.ndarray:
    """(nodes, motions): what makes a ball's or a roller's spin leave its gaps as they are.

    The linear gap would carry the patch round with it, and resist rolling by the force times the radius.
    """
    triangles = mortar.triangles[1]
    found = np.zeros((len(mortar.points), len(floating.fields)))
    if mortar.pair.is_rigid or not found.size:
        return mortar.mean(found)
    own, index = np.unique(triangles, return_inverse=True)
    radii = 1 / np.linalg.eigvalsh(surface.curvatures_of(own))[index, -1].clip(1e-30)
    pieces = floating.pieces_of(mortar)[1]
    # Neither a fillet nor a crown, whose rocking is resisted in truth.
    is_round = (0.1 * floating.sizes[pieces] < radii) & (radii < floating.sizes[pieces])
    to_centres = np.where(is_round, radii / floating.sizes[pieces], 0)[:, None] * -mortar.tilts
    found = np.cross(to_centres, mortar.normals) @ floating.twists[:, 3:].T
    return mortar.mean(found * (pieces[:, None] == floating.of_motion))
