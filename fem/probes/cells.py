"""A place in a mesh, as points, edges, triangles or tetrahedra that each lie within one element."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.arrays import chunks, invert
from ...core.mesh.element import TET_NODES, lattice, shape_gradients, shape_values
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import area_vectors
from ..model.quadrature import quadrature

_DIMENSION = {1: 0, 3: 1, 6: 2, 10: 3}


@dataclass(frozen=True, eq=False)
class Samples:
    """Points of a mesh, in rows that share an element."""

    elements: np.ndarray
    """(c,)."""
    local: np.ndarray
    """(c, q, 3), or (1, q, 3) if alike in all elements."""

    def interpolate(self, field: np.ndarray, tets: np.ndarray) -> np.ndarray:
        """(c, q, components) of a field (nodes, components) whose rows `tets` refers to."""
        values = np.empty((len(self.elements), self.local.shape[1], field.shape[1]))
        for part in chunks(len(self.elements)):
            values[part] = shape_values(self._local(part)) @ field[tets[self.elements[part]]]
        return values

    def on_surface(self, mesh: Mesh) -> np.ndarray:
        """(c, q): whether each hangs on nodes of the surface alone."""
        is_outer = np.zeros(len(mesh.points))
        is_outer[mesh.triangles] = 1
        weights = np.abs(shape_values(self.local)) > 1e-4
        return ~(weights & (is_outer[mesh.tets[self.elements]] == 0)[:, None]).any(axis=2)

    def half_curl(self, mesh: Mesh, displacement: np.ndarray) -> np.ndarray:
        """(c, q, 3): the rotation of the material."""
        rotations = np.empty((len(self.elements), self.local.shape[1], 3))
        for part in chunks(len(self.elements)):
            gradients, nodes = shape_gradients(self._local(part)), mesh.tets[self.elements[part], None]
            gradient = invert(gradients @ mesh.points[nodes])[0] @ (gradients @ displacement[nodes])
            rotations[part] = (gradient[..., [1, 2, 0], [2, 0, 1]] - gradient[..., [2, 0, 1], [1, 2, 0]]) / 2
        return rotations

    def _local(self, part: slice) -> np.ndarray:
        return self.local if len(self.local) == 1 else self.local[part]


@dataclass(frozen=True, eq=False)
class Cells(Samples):
    """Quadratic cells of 1, 3, 6 or 10 nodes. As samples, they are their nodes."""

    shares: np.ndarray | None = None
    """(c,): factors on their weights, if the cells do not count alike."""

    @property
    def dimension(self) -> int:
        return _DIMENSION[self.local.shape[1]]

    def quadrature(self, mesh: Mesh) -> tuple[Samples, np.ndarray]:
        """Points, and their weights (c, q): lengths, areas or volumes."""
        shares = np.ones((len(self.elements), 1)) if self.shares is None else self.shares[:, None]
        if self.dimension == 0:
            return self, shares
        inner, weights = quadrature(self.dimension, 2 if self.dimension == 3 else 4)
        positions = self.interpolate(mesh.points, mesh.tets)
        if self.dimension == 1:
            sizes = np.linalg.norm(shape_gradients(inner)[:, 0] @ positions, axis=-1)
        elif self.dimension == 2:
            sizes = np.linalg.norm(area_vectors(positions, inner), axis=-1)
        else:
            sizes = invert(shape_gradients(inner) @ positions[:, None])[1]
        return Samples(self.elements, shape_values(inner) @ self.local), sizes * weights * shares

    def search(self, score: Callable[[Samples], np.ndarray], rows: np.ndarray) -> Samples:
        """The one point of the cells `rows` with the highest score, by lattices that close in on it."""
        elements = self.elements[rows]
        nodes = np.broadcast_to(self.local, (len(self.elements), *self.local.shape[1:]))[rows]
        if self.dimension == 0:
            best = int(score(Samples(elements, nodes)).argmax())
            return Samples(elements[best, None], nodes[best, None])
        grid = lattice(self.dimension, 6)
        inner, reach = np.broadcast_to(grid, (len(rows), *grid.shape)), 1.0
        for keep in (12, 4, 2, 1, 1, 1, 1):
            scores = score(Samples(elements, shape_values(inner) @ nodes))
            top = np.argsort(-scores.max(axis=1), kind="stable")[:keep]
            elements, nodes, found = elements[top], nodes[top], inner[top, scores[top].argmax(axis=1), None]
            reach /= 2
            around = found + reach * (grid - 1 / (self.dimension + 1))
            inner = np.concatenate([found, _into_simplex(around)], axis=1)
        return Samples(elements, shape_values(inner[:, :1]) @ nodes)


def _into_simplex(inner: np.ndarray) -> np.ndarray:
    inner = np.maximum(inner, 0)
    return inner / np.maximum(inner.sum(axis=-1, keepdims=True), 1)


def whole_part(mesh: Mesh) -> Cells:
    return Cells(np.arange(len(mesh.tets)), TET_NODES[None])


def cells_of_nodes(mesh: Mesh, elements: np.ndarray, nodes: np.ndarray) -> Cells:
    """From the nodes (c, k) of each cell, and an element that has them all."""
    return Cells(elements, TET_NODES[(mesh.tets[elements, None, :] == nodes[:, :, None]).argmax(axis=2)])


def surface_cells(mesh: Mesh, triangles: np.ndarray) -> Cells:
    return cells_of_nodes(mesh, mesh.triangle_tet[triangles], mesh.triangles[triangles])
