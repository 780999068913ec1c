"""Smaller problems that stand in for the smooth part of the full one: on corners, and on their clusters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core.arrays import chunks, sum_at
from ...core.machine.threads import together
from ...core.mesh.mesh import TET_EDGES
from ..engines.blocks import block_rows
from ..engines.engine import Elements
from .equations import Equations

_FIRST, _SECOND = np.array(TET_EDGES).T

_HOLD = 5.0
"""How much stiffer than the solid the supports are. Far more would lock a curved face on rollers."""


@dataclass(frozen=True, eq=False)
class CornerProblem:
    """Linear tetrahedra on the corner nodes, with stiff springs for the supports."""

    points: np.ndarray
    matrix: Any
    interpolation: Any
    """(n, corners): from the corners to all nodes."""
    ends: np.ndarray
    """(n, 2): the corners that each node lies between; a corner's are itself."""


def corner_problem(equations: Equations) -> CornerProblem:
    elements = equations.engine.elements
    is_corner = np.zeros(len(elements.points), bool)
    is_corner[elements.tets[:, :4]] = True
    nodes, number = np.flatnonzero(is_corner), np.cumsum(is_corner) - 1
    points, tets = elements.points[nodes], number[elements.tets[:, :4].T]
    ends = np.stack([number, number])
    middles = elements.tets[:, 4:].T
    ends[0, middles] = np.minimum(tets[_FIRST], tets[_SECOND])
    ends[1, middles] = np.maximum(tets[_FIRST], tets[_SECOND])

    solid, interpolation = together(
        lambda: _linear_stiffness(elements, points, tets, ends),
        lambda: _interpolation(elements, points, tets, ends),
    )
    springs = _HOLD * equations.holding_springs().tocsr()
    if equations.springs is not None:
        springs = springs + equations.springs
    sprung = np.unique(np.flatnonzero(np.diff(springs.indptr)) // 3)
    unknowns = (3 * sprung[:, None] + np.arange(3)).ravel()
    spread: Any = sp.kron(interpolation[sprung], sp.eye_array(3), format="csr")
    supports = sp.csr_array(spread.T @ springs[unknowns][:, unknowns] @ spread).tobsr((3, 3))
    return CornerProblem(points, solid + (supports + equations.pins(nodes)), interpolation, ends.T)


def _face_normals(points: np.ndarray, tets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(3, 4, e) and (e,): the gradients of the corners' linear shape functions, as a quotient."""
    corners = np.take(points.T, tets, axis=1)
    edges, normals = corners[:, 1:] - corners[:, :1], np.empty_like(corners)
    for i, a in np.ndindex(3, 3):
        normals[i, a + 1] = (
            edges[i - 2, a - 2] * edges[i - 1, a - 1] - edges[i - 1, a - 2] * edges[i - 2, a - 1]
        )
    normals[:, 0] = -normals[:, 1:].sum(axis=1)
    return normals, (normals[:, 1] * edges[:, 0]).sum(axis=0)


def _linear_stiffness(elements: Elements, points: np.ndarray, tets: np.ndarray, ends: np.ndarray) -> Any:
    """Each edge has one block, which is summed under the number of its middle node."""
    blocks = np.zeros((3, 3, ends.shape[1]))
    for part in chunks(tets.shape[1], 2048):
        corners = tets[:, part]
        normals, determinants = _face_normals(points, corners)
        # The corners of a sound curved element may lie almost in one plane.
        determinants = np.maximum(np.abs(determinants), elements.volumes[part])
        normals /= np.sqrt(6 * determinants)
        rising = corners[_FIRST] < corners[_SECOND]
        first, second = normals[:, _FIRST], normals[:, _SECOND]
        pairs = np.where(rising, first, second)[:, None] * np.where(rising, second, first)
        shear = elements.shear_modulus[part]
        local, trace = elements.lame[part] * pairs + shear * pairs.swapaxes(0, 1), shear * np.trace(pairs)
        middles = elements.tets[part, 4:].T.astype(np.intp).ravel()
        for i, j in np.ndindex(3, 3):
            np.add.at(blocks[i, j], middles, (local[i, j] + trace if i == j else local[i, j]).ravel())
    edges, own = np.flatnonzero(ends[0] != ends[1]), np.arange(len(points))
    upper, (low, high) = np.take(blocks, edges, axis=2).transpose(2, 0, 1), ends[:, edges]
    lower = upper.swapaxes(1, 2)
    # A translation strains nothing, so each row sums to zero.
    diagonal = -sum_at(low, upper.reshape(-1, 9), len(own)) - sum_at(high, lower.reshape(-1, 9), len(own))
    rows, columns = np.concatenate([low, high, own]), np.concatenate([high, low, own])
    order = np.argsort(rows * len(own) + columns)
    values = np.take(np.concatenate([upper, lower, diagonal.reshape(-1, 3, 3)]), order, axis=0)
    starts = np.append(0, np.cumsum(np.bincount(rows)))
    return sp.bsr_array((values, columns[order].astype(np.int32), starts.astype(np.int32)))


def _interpolation(elements: Elements, points: np.ndarray, tets: np.ndarray, ends: np.ndarray) -> Any:
    """Exact for linear fields. The mean of an edge's ends is not, if the edge is curved: a rotation of the
    corners would then strain the elements, and a round rod would seem far too stiff in bending.
    """
    count = ends.shape[1]
    first, second = np.take(points, ends, axis=0)
    bulges, chords = elements.points - (first + second) / 2, second - first
    curved = np.einsum("ni,ni->n", bulges, bulges) > 1e-18 * np.einsum("ni,ni->n", chords, chords)
    owners, edges = np.nonzero(curved[elements.tets[:, 4:]])
    middles = elements.tets[owners, 4 + edges]
    normals, determinants = _face_normals(points, tets[:, owners])
    weights = np.einsum("iae,ei->ea", normals, bulges[middles])
    weights /= np.where(determinants == 0, 1e-100, determinants)[:, None]
    # Of the elements round an edge, take the one that has to extrapolate least.
    reach = np.abs(weights).max(axis=1)
    order = np.argsort(reach)
    best = order[np.unique(middles[order], return_index=True)[1]]
    best = best[reach[best] < 2]
    shape = (count, len(points))
    means = sp.csr_array((np.full(2 * count, 0.5), ends.T.ravel(), 2 * np.arange(count + 1)), shape=shape)
    means.sum_duplicates()
    places = (np.repeat(middles[best], 4), tets[:, owners[best]].T.ravel())
    return means + sp.csr_array((weights[best].ravel(), places), shape=shape)


def rigid_clusters(matrix: Any, points: np.ndarray) -> tuple[Any, np.ndarray]:
    """Clusters of about 25 neighbours: the six rigid motions of each, in 3 x 6 blocks, and their centres."""
    cluster = _clusters(matrix)
    centres = sum_at(cluster, points, cluster.max() + 1) / np.bincount(cluster)[:, None]
    motions = np.empty((len(points), 3, 6))
    motions[:, :, :3] = np.eye(3)
    motions[:, :, 3:] = np.cross(np.eye(3), (points - centres[cluster])[:, None]).swapaxes(1, 2)
    starts = np.arange(len(points) + 1, dtype=np.int32)
    return sp.bsr_array((motions, cluster.astype(np.int32), starts)), centres


def _clusters(matrix: Any) -> np.ndarray:
    """Roots at least three edges apart take their neighbours, and then those take theirs.

    So each cluster holds a whole element, and its six motions are independent.
    """
    count = len(matrix.indptr) - 1
    rows, columns = block_rows(matrix), matrix.indices.astype(np.intp)

    def spread(values: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(values[columns], matrix.indptr[:-1])

    ticket, roots = np.random.default_rng(0).permutation(count) + 1, np.zeros(count, bool)
    while ticket.any():
        winners = (ticket > 0) & (ticket == spread(spread(ticket)))
        roots |= winners
        ticket[spread(spread(winners))] = 0
    cluster = spread(np.cumsum(roots) * roots)
    # Each node that is left joins the cluster that it is most stiffly tied to.
    ties = np.flatnonzero((cluster[rows] == 0) & (cluster[columns] > 0))
    strengths = np.abs(np.einsum("kii->k", matrix.data[ties]))
    ties = ties[np.lexsort((-strengths, rows[ties]))]
    left, first = np.unique(rows[ties], return_index=True)
    cluster[left] = cluster[columns[ties[first]]]
    return cluster - 1
