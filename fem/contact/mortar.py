"""One contact on one mesh: its gaps and slips, each averaged under the linear hat of a slave corner.

The tractions are linear between those corners (Puso, Laursen and Solberg, 2008). Quadratic ones would not do,
since a corner of a 6-node triangle takes none of a uniform pressure. Normals are those of the CAD surface at
each point, so a shaft turns in its bore without any gap changing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from ...core.arrays import perpendicular, sum_at, unit
from ...core.mesh.element import barycentric, shape_gradients, shape_values
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import area_vectors
from ...core.mesh.topology import components, groups, shared_sides
from ..model.quadrature import quadrature
from .clipping import Pieces, opposite
from .pairs import Pair
from .true_surface import TrueSurface

SMOOTH = np.cos(np.radians(2))
"""Faces whose normals agree so well run into one another."""
_COVERED, _SPECK, _GRAZED = 0.25, 1e-2, 1e-4
"""Shares of a hat. Under the first it joins a neighbour; under the last it is round-off."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Mortar:
    """Arrays are by quadrature point, unless they say by node: a slave corner that carries a traction."""

    pair: Pair
    triangles: np.ndarray
    """(2, points): of the slave and of the master."""
    local: np.ndarray
    """(2, points, 2)."""
    points: np.ndarray
    weights: np.ndarray
    normals: np.ndarray
    """Out of the slave."""
    tilts: np.ndarray
    """(points, 3): the sum of the two normals, which is the slope of the gap."""
    gaps: np.ndarray
    offsets: np.ndarray
    """The part of those that the case gives, and that is not drawn."""
    corners: np.ndarray
    """By node: where it is."""
    hats: Any
    """(nodes, points)."""
    relative: Any
    """(points, the mesh's nodes): gives the master's displacement less the slave's."""

    @cached_property
    def areas(self) -> np.ndarray:
        """By node."""
        return self.hats @ self.weights

    def mean(self, values: np.ndarray) -> np.ndarray:
        """By node."""
        return ((self.hats @ (values.T * self.weights).T).T / self.areas).T

    def least(self, values: np.ndarray) -> np.ndarray:
        """By node."""
        return np.minimum.reduceat(values[self.hats.indices], self.hats.indptr[:-1])

    @cached_property
    def places(self) -> np.ndarray:
        """By node: the centroid of its hat."""
        return self.mean(self.points)

    def directions(self) -> np.ndarray:
        """(3, entries of `hats`, 3): the normal, and the node's two tangents turned with it.

        They are not kept, since they are as large as all the other arrays together.
        """
        nodes, own = (
            np.repeat(np.arange(len(self.areas)), np.diff(self.hats.indptr)),
            self.normals[self.hats.indices],
        )
        mean = unit(self.mean(self.normals))
        tangents = np.stack([first := perpendicular(mean), np.cross(mean, first)])[:, nodes]
        halfway = (own + mean[nodes]) / (1 + (own * mean[nodes]).sum(axis=1, keepdims=True))
        return np.concatenate([own[None], tangents - (tangents * own).sum(axis=2, keepdims=True) * halfway])

    def rows(self) -> Iterator[Any]:
        """(nodes, unknowns): the mean relative displacement along each of the `directions` in turn."""
        hats = self.hats
        shares = hats.data * self.weights[hats.indices] / np.repeat(self.areas, np.diff(hats.indptr))
        for direction in self.directions():
            found = []
            for axis in range(3):
                means = sp.csr_array((shares * direction[:, axis], hats.indices, hats.indptr), hats.shape)
                found.append(sp.kron(means @ self.relative, np.eye(3)[[axis]], format="csr"))
            yield sp.csr_array(sum(found))

    def tractions(self, forces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pressure, and the shear (points, 3) on the master, of forces (nodes, 3) along `directions`."""
        hats, nodal = self.hats, forces / self.areas[:, None]
        shares = hats.data[:, None] * np.repeat(nodal[:, 1:], np.diff(hats.indptr), axis=0)
        shear = sum_at(hats.indices, np.einsum("ed,dei->ei", shares, self.directions()[1:]), len(self.points))
        return hats.T @ nodal[:, 0], shear

    def curvatures(self, surface: TrueSurface, samples: np.ndarray) -> np.ndarray:
        """(2, samples, 3, 3): of both sides. A clearance that is not drawn changes the slave's."""
        own, other = (surface.curvatures_of(each) for each in self.triangles[:, samples])
        return np.stack([own + self.offsets[samples, None, None] * own @ own, other])

    @cached_property
    def neighbours(self) -> Any:
        """(nodes, nodes): those whose hats overlap, each itself too."""
        return sp.csr_array(self.hats @ self.hats.T).astype(bool)


def mortar_of(mesh: Mesh, surface: TrueSurface, pair: Pair) -> Mortar:
    pieces, (spots, shares) = pair.pieces_on(mesh, surface), quadrature(2, 4)
    pieces, nodes, corners = _hat_nodes(mesh, surface, pieces)
    local = barycentric(spots) @ pieces.corners
    points, normals = surface.at(pieces.slave, local)
    tangents = (shape_gradients(local).reshape(len(local), -1, 6) @ surface.nodes[pieces.slave]).reshape(
        -1, 2, 3
    )
    weights = np.outer(pieces.shares, shares).ravel() * np.linalg.norm(
        np.cross(tangents[:, 0], tangents[:, 1]), axis=1
    )
    relative = -_spread(shape_values(local), mesh.triangles[pieces.slave], len(mesh.points))
    if pair.is_rigid:
        beyond, across, against = local, points, -normals
    else:
        beyond = opposite(surface, pieces.master, points, normals)
        across, against = surface.at(pieces.master, beyond)
        relative = relative + _spread(shape_values(beyond), mesh.triangles[pieces.master], len(mesh.points))
    # Onto the master's own tangent plane, which is exact even where the ray was followed only roughly.
    gaps = ((across - points) * against).sum(axis=-1) / np.minimum((normals * against).sum(axis=-1), -0.1)
    faces = mesh.triangle_face[np.stack([pieces.slave, pieces.master])]
    offsets = np.zeros_like(gaps)
    for both, offset in pair.offsets.items():
        offsets[np.isin(faces, list(both)).all(axis=0)] = offset
    hats = _spread(barycentric(local), nodes, nodes.max() + 1).T.tocsr()
    hats.sum_duplicates()
    return Mortar(
        pair=pair,
        triangles=np.repeat([pieces.slave, pieces.master], len(spots), axis=1),
        local=np.reshape([local, beyond], (2, -1, 2)),
        points=points.reshape(-1, 3),
        weights=weights,
        normals=normals.reshape(-1, 3),
        tilts=(normals + against).reshape(-1, 3),
        gaps=(gaps + offsets).ravel(),
        offsets=offsets.ravel(),
        corners=corners,
        hats=hats,
        relative=relative,
    )


def _spread(values: np.ndarray, columns: np.ndarray, count: int) -> Any:
    """A row for each point, from `values` (pieces, q, k) in the `columns` (pieces, k)."""
    indices = np.broadcast_to(columns[:, None].astype(np.int32), values.shape).ravel()
    starts = np.arange(0, values.size + 1, values.shape[-1], dtype=np.int32)
    return sp.csr_array((values.ravel(), indices, starts), shape=(len(starts) - 1, count))


def _sheets(mesh: Mesh, surface: TrueSurface, triangles: np.ndarray) -> np.ndarray:
    """By face: one number for those of `triangles` that run smoothly into one another."""
    whole = np.flatnonzero(np.isin(mesh.triangle_face, mesh.triangle_face[triangles]))
    beside, sides = shared_sides(mesh.triangles[whole])
    is_smooth = np.prod(surface.normals[whole[beside], 3 + sides], axis=1).sum(axis=1) > SMOOTH
    links = mesh.triangle_face[whole][beside[is_smooth]]
    return components(mesh.triangle_face.max() + 1, links).astype(np.int64)


def _hat_nodes(mesh: Mesh, surface: TrueSurface, pieces: Pieces) -> tuple[Pieces, np.ndarray, np.ndarray]:
    """The pieces that count, the nodes (pieces, 3) of their slave triangles' corners, and where those are.

    A corner on a sharp edge has a node on each face. So has one across from a sharp edge, or a groove beside
    a seat would hold its mean gap open. One that the master hardly covers could not tell its pressure from a
    neighbour's, and shares that one's node.
    """
    slave, count = (
        np.flatnonzero(np.isin(mesh.triangle_face, mesh.triangle_face[pieces.slave])),
        len(mesh.points),
    )
    sheets = _sheets(mesh, surface, slave)[mesh.triangle_face[slave]]
    hats, corners = np.unique(sheets[:, None] * count + mesh.triangles[slave, :3], return_inverse=True)
    corners, rows = corners.reshape(-1, 3), np.searchsorted(slave, pieces.slave)
    areas, sizes = np.linalg.norm(area_vectors(surface.nodes[slave]), axis=1), np.zeros(len(hats))
    np.maximum.at(sizes, corners, surface.sizes(slave)[:, None])
    under = (pieces.shares * areas[rows])[:, None] * barycentric(pieces.corners.mean(axis=1))
    under /= np.bincount(corners.ravel(), np.repeat(areas / 3, 3))[own := corners[rows]]
    is_kept = np.bincount(own.ravel(), under.ravel())[own].max(axis=1) > _GRAZED
    across = _sheets(mesh, surface, pieces.master)[mesh.triangle_face[pieces.master]]
    keys, own = np.unique((across[:, None] * len(hats) + own)[is_kept], return_inverse=True)
    own, (across, hat) = own.reshape(-1, 3), np.divmod(keys, len(hats))
    covered, places = np.bincount(own.ravel(), under[is_kept].ravel()), mesh.points[hats[hat] % count]
    owner = np.arange(len(keys))
    for alike in groups(across * (sheets.max() + 1) + hats[hat] // count):
        # Over a speck, the best covered stands for those round it.
        is_firm = covered[alike] >= (_COVERED if covered[alike].max() > _SPECK else covered[alike].max())
        if len(firm := alike[is_firm]) and len(weak := alike[~is_firm]):
            distances, nearest = KDTree(places[firm]).query(places[weak])
            owner[weak] = np.where(distances < 2 * sizes[hat[weak]], firm[nearest], weak)
    used, nodes = np.unique(owner[own], return_inverse=True)
    return pieces.only(is_kept), nodes.reshape(-1, 3), places[used]
