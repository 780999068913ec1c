"""Where straight lines leave a part."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import chunks, unit
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import QUARTERS, flat_area_vectors

_IN_A_BUNDLE = 16
_SAG = 0.02
"""Of its size: how far a curved triangle can lie from its flat quarters."""


@dataclass(frozen=True, eq=False)
class _Facets:
    """The surface as flat triangles, in bundles that lie close together, each with a sphere round it."""

    first: np.ndarray
    """(bundles, facets, 3): a corner."""
    normals: np.ndarray
    duals: np.ndarray
    """(bundles, facets, 2, 3): give a point's local coordinates."""
    centres: np.ndarray
    radii: np.ndarray
    triangles: np.ndarray
    """(bundles, facets)."""


_facets: WeakKeyDictionary[Mesh, _Facets] = WeakKeyDictionary()


def _facets_of(mesh: Mesh) -> _Facets:
    corners = (mesh.points - mesh.points[0])[mesh.triangles[:, QUARTERS].reshape(-1, 3)]
    order = KDTree(corners.mean(axis=1), leafsize=4).indices
    order = np.pad(order, (0, -len(order) % _IN_A_BUNDLE), "edge").reshape(-1, _IN_A_BUNDLE)
    corners = corners[order]
    normals, sides = flat_area_vectors(corners)[:, :, None], corners[:, :, 1:] - corners[:, :, :1]
    duals = (
        np.cross(sides[:, :, ::-1], normals) * [[1], [-1]] / ((normals**2).sum(-1, keepdims=True) + 1e-300)
    )
    centres = (corners.min(axis=(1, 2)) + corners.max(axis=(1, 2))) / 2
    radii = np.linalg.norm(corners - centres[:, None, None], axis=-1).max(axis=(1, 2))
    return _Facets(corners[:, :, 0], unit(normals[:, :, 0]), duals, centres, radii, order // len(QUARTERS))


def exit_distances(
    mesh: Mesh, starts: np.ndarray, directions: np.ndarray, triangles: np.ndarray | None = None
) -> np.ndarray:
    """How far each ray runs before it leaves the part; 0 if it finds no way out.

    `triangles` are those that they start on. The face of another solid that touches there is no way out.
    """
    if mesh not in _facets:
        _facets[mesh] = _facets_of(mesh)
    facets, distances = _facets[mesh], np.full(len(starts), np.inf)
    for rays in chunks(len(starts), 256):
        origin, way, centres = starts[rays] - mesh.points[0], directions[rays], facets.centres
        along = way @ centres.T - (way * origin).sum(axis=1)[:, None]
        apart = (centres**2).sum(axis=1) - 2 * origin @ centres.T + (origin**2).sum(axis=1)[:, None]
        ray, bundle = np.nonzero((apart - along**2 <= 1.01 * facets.radii**2) & (along > -facets.radii))
        normals, offsets = facets.normals[bundle], origin[ray, None] - facets.first[bundle]
        rates = np.einsum("pfi,pi->pf", normals, way[ray])
        runs = -np.einsum("pfi,pfi->pf", normals, offsets) / np.where(rates > 1e-9, rates, np.inf)
        pair, facet = np.nonzero(runs > 0)
        hits = offsets[pair, facet] + runs[pair, facet, None] * way[ray[pair]]
        u, v = np.einsum("pki,pi->kp", facets.duals[bundle[pair], facet], hits)
        inside = (u >= -1e-9) & (v >= -1e-9) & (u + v <= 1 + 1e-9)
        if triangles is not None and len(mesh.bodies) > 1:
            both = np.stack([triangles[rays][ray[pair]], facets.triangles[bundle[pair], facet]])
            sizes = np.linalg.norm(np.ptp(mesh.points[mesh.triangles[both]], axis=2), axis=-1).max(axis=0)
            inside &= np.equal(*mesh.tet_body[mesh.triangle_tet[both]]) | (runs[pair, facet] > _SAG * sizes)
        np.minimum.at(distances[rays], ray[pair[inside]], runs[pair, facet][inside])
    return np.where(np.isfinite(distances), distances, 0.0)
