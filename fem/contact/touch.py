"""What one contact carries in one state: its forces, its area, its pressure, and how far it has slid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...core.arrays import force_and_moment, sum_at
from ...core.mesh.element import TRIANGLE_NODES, barycentric
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import area_vectors
from ...core.mesh.topology import groups
from ...core.resultant import Resultant
from ..model.nodal_load import NodalLoad
from ..model.quadrature import quadrature
from .mortar import Mortar
from .pressure_fit import FittedPressure, Plane, fitted_pressure

_GIVES, _ROUGHNESS = 3.0, 2e-4
"""An overlap is in order up to so many of p h / E*, and such a share of h, for the error of the surfaces."""
_RIM = 1.0
"""The rim of a patch is put where the pressure is this many times E* gap / h. With 4 to 10 elements to a
half-width, the areas of Hertz's circles, ellipses and lines then read 1 to 2 % low."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Touch:
    """Arrays are by the mortar's nodes, unless they say by point."""

    mesh: Mesh
    mortar: Mortar
    forces: np.ndarray
    """(nodes, 3): on the master, along the mortar's directions."""
    gaps: np.ndarray
    is_sliding: np.ndarray
    element_sizes: np.ndarray
    """(2, points): on the slave and on the master."""
    modulus: np.ndarray
    """By point: Hertz's."""
    mirrors: Sequence[Plane]

    @cached_property
    def is_closed(self) -> np.ndarray:
        return self.forces[:, 0] > 1e-9 * self.forces[:, 0].max()

    @property
    def bodies(self) -> np.ndarray:
        return np.unique(self.mesh.tet_body[self.mesh.triangle_tet[self.mortar.triangles]])

    @cached_property
    def sizes(self) -> np.ndarray:
        """Of the slave's elements."""
        return self.mortar.mean(self.element_sizes[0])

    @cached_property
    def raw(self) -> np.ndarray:
        return self.is_closed * self.forces[:, 0] / self.mortar.areas

    @cached_property
    def fitted(self) -> FittedPressure:
        return fitted_pressure(self.mortar, self.raw, self.sizes, self.mirrors)

    @cached_property
    def pressure(self) -> np.ndarray:
        """By point."""
        return self.mortar.hats.T @ self.raw

    @cached_property
    def _on_master(self) -> np.ndarray:
        pressure, shear = self.mortar.tractions(self.forces)
        return self.mortar.weights[:, None] * (pressure[:, None] * self.mortar.normals + shear)

    @property
    def normal_force(self) -> float:
        """The pressure, added up whatever its direction."""
        return float(self.forces[:, 0].sum())

    @cached_property
    def on_first(self) -> Resultant:
        mortar = self.mortar
        if mortar.pair.is_slave_first:
            force, moment = force_and_moment(mortar.points, -self._on_master)
        else:
            force, moment = force_and_moment(
                mortar.points + mortar.gaps[:, None] * mortar.normals, self._on_master
            )
        return Resultant(tuple((force + 0.0).tolist()), tuple((moment + 0.0).tolist()))

    @cached_property
    def covered(self) -> np.ndarray:
        """By point: whether it touches."""
        levels = (
            self.raw
            - _RIM * self.mortar.mean(self.modulus) / self.sizes * self.gaps.clip(0) * ~self.is_closed
        )
        return self.mortar.hats.T @ levels > 0

    @property
    def area(self) -> float:
        return float(self.mortar.weights @ self.covered)

    @cached_property
    def stuck(self) -> np.ndarray:
        """By point. Without friction nothing is."""
        return self.covered & (self.mortar.hats.T @ (self.is_closed & ~self.is_sliding) > 0.5)

    @property
    def sliding_share(self) -> float:
        if not self.area or not (self.is_sliding & self.is_closed).any():
            return 0.0
        return 1 - float(self.mortar.weights @ self.stuck) / self.area

    @cached_property
    def patches(self) -> list[np.ndarray]:
        """The nodes of each."""
        if not len(closed := np.flatnonzero(self.is_closed)):
            return []
        labels = connected_components(self.mortar.neighbours[closed][:, closed], directed=False)[1]
        return [closed[own] for own in groups(labels)]

    def sunk(self, displacement: np.ndarray) -> np.ndarray:
        """By point: how deep a bump lies in the other side, where that is more than its pressure explains.

        Only a node's mean gap is kept open, so a bump that is smaller than an element can pass through.
        """
        mortar = self.mortar
        depths = -mortar.gaps - (mortar.relative @ displacement * mortar.normals).sum(axis=1)
        # The nodes' own gaps allow for a ball's spin, which to the displacement is a tilt.
        depths -= mortar.hats.T @ (mortar.mean(depths) + self.gaps)
        depths = np.minimum(depths, mortar.hats.T @ mortar.mean(mortar.gaps) - mortar.gaps)
        around = (mortar.neighbours * self.raw).max(axis=1).toarray().ravel()
        give = (mortar.hats.T @ around) * self.element_sizes.max(axis=0) / self.modulus
        noise = 1e-6 * self.mesh.diagonal + _ROUGHNESS * self.element_sizes.max(axis=0)
        depths *= depths > _GIVES * give + noise
        # A chamfer's foot sinks in with the edge that it starts from.
        steep = np.flatnonzero((depths > 0) & (np.linalg.norm(mortar.tilts, axis=1) > 0.1))
        if len(steep) and self.is_closed.any():
            distances = KDTree(mortar.corners[self.is_closed]).query(mortar.points[steep])[0]
            depths[steep[distances < self.element_sizes[0, steep]]] = 0
        return depths

    def elements_at(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Those under their hats on both sides, and for each the first of `nodes` that it lies under."""
        hats = self.mortar.hats[nodes].tocoo()
        elements, first = np.unique(
            self.mesh.triangle_tet[self.mortar.triangles[:, hats.col]].T, return_index=True
        )
        return elements, hats.row[first // 2]

    @cached_property
    def load(self) -> NodalLoad:
        """On both sides, with the fitted traction, from which their surface stress is recovered."""
        mortar, evening = self.mortar, self.fitted.values.clip(0) / np.where(self.raw > 0, self.raw, np.inf)
        pressure, shear = mortar.tractions(
            self.forces * np.where(self.is_sliding[:, None] | [1, 0, 0], evening[:, None], 1)
        )
        traction = np.zeros((len(self.mesh.triangles), 6, 4))
        for side, sign in enumerate((-1,) if mortar.pair.is_rigid else (-1, 1)):
            triangles, values = self._at_nodes(side, np.column_stack([sign * shear, pressure]))
            traction[triangles] = values * (values[..., 3:] > 0)
        return NodalLoad(mortar.relative.T @ self._on_master, traction=traction)

    def _at_nodes(self, side: int, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One side's triangles, and (triangles, 6, k) of `values` by point, which are zero off the mortar.

        A plane is fitted on each triangle, and those of one face are averaged where they meet.
        """
        mesh, mortar, (spots, shares) = self.mesh, self.mortar, quadrature(2, 4)
        triangles, row = np.unique(mortar.triangles[side], return_inverse=True)
        columns = mortar.weights[:, None] * np.column_stack([values, np.ones(len(values))])
        weighted = (barycentric(mortar.local[side])[:, :, None] * columns[:, None]).reshape(len(row), -1)
        moments = sum_at(row, weighted, len(triangles)).reshape(len(triangles), 3, -1)
        areas = shares * np.linalg.norm(area_vectors(mesh.points[mesh.triangles[triangles]], spots), axis=-1)
        corners = np.linalg.solve(np.einsum("tq,qa,qb->tab", areas, *[barycentric(spots)] * 2), moments)
        # A curved master's pieces tile it only nearly, which would show as noise.
        is_whole = np.abs(corners[..., -1:] - 1).max(axis=1, keepdims=True) < 0.3
        corners = corners[..., :-1] / np.where(is_whole, corners[..., -1:], 1)
        keys = (
            mesh.triangle_face[triangles, None].astype(np.int64) * len(mesh.points)
            + mesh.triangles[triangles]
        )
        index = np.unique(keys, return_inverse=True)[1].reshape(-1, 6)
        totals = sum_at(index, barycentric(TRIANGLE_NODES) @ corners, index.max() + 1)
        return triangles, (totals / np.bincount(index.ravel())[:, None])[index]
