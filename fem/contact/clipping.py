"""Cuts the triangles of one surface into pieces, each of which faces a single triangle of another.

Only such pieces can be integrated exactly, and so pass a uniform pressure between unlike meshes.
"""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import sum_at, unit
from ...core.mesh.element import TRIANGLE_NODES, barycentric, shape_gradients, shape_values
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import bows
from ...core.mesh.topology import groups
from .true_surface import TrueSurface

_FACING = 0.4
"""The least cosine between opposed normals. The corner of a cube meets a plane at 0.58."""
_SLIVER = 1e-9


@dataclass(frozen=True, eq=False)
class Pieces:
    """Triangles in the local coordinates of a slave triangle."""

    slave: np.ndarray
    master: np.ndarray
    """The triangle that each faces; against a rigid seat, its own."""
    corners: np.ndarray
    """(pieces, 3, 2)."""

    @classmethod
    def whole(cls, triangles: np.ndarray) -> "Pieces":
        return cls(triangles, triangles, np.broadcast_to(TRIANGLE_NODES[:3], (len(triangles), 3, 2)))

    @property
    def shares(self) -> np.ndarray:
        """Of the slave triangle's area."""
        first, second = (self.corners[:, 1:] - self.corners[:, :1]).transpose(1, 2, 0)
        return np.abs(first[0] * second[1] - first[1] * second[0])

    def only(self, kept: np.ndarray) -> "Pieces":
        return Pieces(self.slave[kept], self.master[kept], self.corners[kept])


def facing_pieces(
    mesh: Mesh, surface: TrueSurface, slave: np.ndarray, master: np.ndarray, gaps: tuple[float, float]
) -> Pieces:
    """Seen along the slave's normals, where the gap lies within `gaps`."""
    found = [_near(surface, slave, master[own], gaps) for own in groups(mesh.triangle_face[master])]
    first, second = np.concatenate(found, axis=1)
    outline = _widened(mesh, surface, master)[mesh.triangles[second, :3]]
    corners, normals = surface.nodes[first, :3], surface.centres(slave)[1][np.searchsorted(slave, first)]
    frames = np.concatenate([corners[:, 1:] - corners[:, :1], normals[:, None]], axis=1)
    polygons = ((outline - corners[:, :1]) @ np.linalg.inv(frames))[..., :2]
    weights = barycentric(polygons)
    overlaps = (weights.max(axis=1) > 0).all(axis=1) & (np.linalg.det(weights) < 0)
    first, second, polygons = first[overlaps], second[overlaps], polygons[overlaps]
    counts = np.full(len(polygons), 3)
    for side in range(3):
        polygons, counts = _clipped(polygons, counts, side)
    owner, fan = np.nonzero(np.arange(2, polygons.shape[1]) < counts[:, None])
    corners = polygons[owner[:, None], np.stack([0 * fan, fan + 1, fan + 2], axis=1)]
    pieces = Pieces(first[owner], second[owner], corners)
    pieces = pieces.only(pieces.shares > _SLIVER)
    points, normals = surface.at(pieces.slave, pieces.corners.mean(axis=1, keepdims=True))
    across = surface.at(pieces.master, opposite(surface, pieces.master, points, normals))[0]
    gap = ((across - points) * normals).sum(axis=(1, 2))
    return _nearest_layer(pieces.only(kept := (gaps[0] < gap) & (gap < gaps[1])), np.abs(gap[kept]))


def opposite(surface: TrueSurface, triangles: np.ndarray, points: np.ndarray, rays: np.ndarray) -> np.ndarray:
    """(triangles, q, 2): where the rays (triangles, q, 3) from `points` meet them, or their continuation."""
    nodes, local = surface.nodes[triangles], np.full((*points.shape[:2], 2), 1 / 3)
    along, across = np.moveaxis(shape_gradients(np.full(2, 1 / 3)) @ nodes, 1, 0)[:, :, None]
    duals = np.stack([np.cross(across, rays), np.cross(rays, along)], axis=-2)
    duals /= (duals[..., 0, :] * along).sum(axis=-1)[..., None, None]
    for _ in range(6):
        step = np.einsum("tqdi,tqi->tqd", duals, points - shape_values(local) @ nodes)
        local = (local + step).clip(-0.5, 1.5)
        if np.abs(step).max(initial=0) < 1e-7:
            break
    return local


def _near(surface: TrueSurface, slave: np.ndarray, face: np.ndarray, gaps: tuple[float, float]) -> np.ndarray:
    """(2, pairs): the triangles of one smooth face that may lie across from those of the slave."""
    (starts, rays), (centres, normals) = surface.centres(slave), surface.centres(face)
    own, radii = (
        np.linalg.norm(surface.nodes[each] - middles[:, None], axis=-1).max(axis=1)
        for each, middles in ((slave, starts), (face, centres))
    )
    tree, runs, slopes = KDTree(centres), np.zeros(len(slave)), -np.ones(len(slave))
    for _ in range(3):
        nearest = tree.query(starts + runs[:, None] * rays)[1]
        slopes = (rays * normals[nearest]).sum(axis=1)
        heights = ((centres[nearest] - starts) * normals[nearest]).sum(axis=1)
        runs = np.where(slopes < -_FACING / 2, heights / np.minimum(slopes, -_FACING / 2), 0.0)
    rows = np.flatnonzero((gaps[0] - 2 * own < runs) & (runs < gaps[1] + 2 * own))
    hits, reach = (starts + runs[:, None] * rays)[rows], (1.1 * own / np.clip(-slopes, _FACING, 1))[rows]
    pairs = [np.empty((2, 0), int)]
    for alike in groups(np.floor(np.log2(radii))):
        lists = KDTree(centres[alike]).query_ball_point(hits, reach + 1.2 * radii[alike].max())
        others = alike[np.fromiter(chain.from_iterable(lists), int)]
        pairs.append(np.stack([np.repeat(rows, [len(each) for each in lists]), others]))
    first, second = np.concatenate(pairs, axis=1)
    is_facing = (rays[first] * normals[second]).sum(axis=1) < -_FACING
    return np.stack([slave[first[is_facing]], face[second[is_facing]]])


def _widened(mesh: Mesh, surface: TrueSurface, master: np.ndarray) -> np.ndarray:
    """The mesh's points, with the master's curved rims moved out past their bow.

    Their chords would otherwise cut slivers off a slave that ends flush with them.
    """
    nodes, faces = mesh.triangles[master], mesh.triangle_face[master, None].astype(np.int64)
    _, index, uses = np.unique(
        faces * len(mesh.points) + nodes[:, 3:], return_inverse=True, return_counts=True
    )
    rows, sides = np.nonzero(uses[index].reshape(-1, 3) == 1)
    ends = np.stack([nodes[rows, sides], nodes[rows, (sides + 1) % 3]], axis=1)
    chords = mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]]
    outward = unit(np.cross(chords, surface.normals[master[rows], 3 + sides]))
    # Two faces that run smoothly into one another have opposite `outward`, and their seam stays.
    moves = 0.75 * np.abs((bows(surface.nodes[master])[rows, sides] * outward).sum(axis=1))[:, None] * outward
    return mesh.points + sum_at(ends, np.stack([moves, moves], axis=1), len(mesh.points))


def _clipped(polygons: np.ndarray, counts: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
    """One pass of Sutherland and Hodgman, on polygons (n, most, 2) of `counts` corners."""
    rows, places = np.arange(len(polygons))[:, None], np.arange(polygons.shape[1])
    following = polygons[rows, (places + 1) % np.maximum(counts, 1)[:, None]]
    here, there = barycentric(polygons)[..., side], barycentric(following)[..., side]
    crosses = (here >= 0) != (there >= 0)
    crossings = polygons + (here / np.where(crosses, here - there, 1))[..., None] * (following - polygons)
    kept = np.stack([here >= 0, crosses], axis=2) & (places < counts[:, None])[..., None]
    kept = kept.reshape(len(polygons), 2 * len(places))
    order = np.argsort(~kept, axis=1, kind="stable")[:, : len(places) + 1]
    every = np.stack([polygons, crossings], axis=2).reshape(*kept.shape, 2)
    return every[rows, order], np.minimum(kept.sum(axis=1), len(places) + 1)


def _nearest_layer(pieces: Pieces, distances: np.ndarray) -> Pieces:
    """A ray can pass through a thin wall and meet a second face behind it."""
    order = np.lexsort((distances, pieces.slave))
    pieces, shares = pieces.only(order), pieces.shares[order]
    before = np.cumsum(shares) - shares
    before -= before[np.searchsorted(pieces.slave, pieces.slave)]
    return pieces.only(before + shares / 2 < 1.02)
