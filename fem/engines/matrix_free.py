"""The stiffness of a mesh as an operator: K u is summed element by element, and K is never stored.

That takes a quarter of the memory of the matrix, is quicker than reading one, and rounds better: strains come
from differences of displacements, so the large rigid motion of a slender part's tip does not swamp them.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...core.arrays import chunks, invert
from ...core.errors import ComputeError
from ...core.machine.threads import in_parallel, shares
from ...core.mesh.element import shape_gradients
from ...core.mesh.mesh import Mesh
from ..model.quadrature import quadrature
from .compiled import LANES, kernel

_LEAST_BATCHES = 48
"""Less work than this is not worth waking a thread for."""
_CHUNK = 32
"""Batches that numpy takes at once, so that its temporary arrays stay in the cache."""


@dataclass(frozen=True, eq=False)
class _Share:
    """The batches of one thread. It adds to its own nodes, and to spare rows for those of earlier threads."""

    batches: range
    own: slice
    spare: slice
    borrowed: np.ndarray


class Stiffness:
    """Isotropic elasticity on 10-node tetrahedra with scikit-fem's 4-point rule.

    Elements and nodes are renumbered so that neighbours in space are neighbours in memory. Every array here
    is in that order: node i is `original[i]` of the mesh, and node j of the mesh is `renumbered[j]`.
    """

    def __init__(self, mesh: Mesh, youngs_modulus: np.ndarray, poisson_ratio: np.ndarray) -> None:
        self.element_order = _z_order(np.take(mesh.points, mesh.tets[:, 4], axis=0))
        tets = np.take(mesh.tets, self.element_order, axis=0)
        self.original = _by_first_use(tets, len(mesh.points))
        self.renumbered = np.empty(len(mesh.points), np.int32)
        self.renumbered[self.original] = np.arange(len(mesh.points))
        self.points = np.take(mesh.points, self.original, axis=0).astype(float, copy=False)
        self.shear_modulus = (youngs_modulus / (2 + 2 * poisson_ratio))[self.element_order]
        self.lame_ratio = (2 * poisson_ratio / (1 - 2 * poisson_ratio))[self.element_order]

        # The last batch is filled up with copies of the last element that have no stiffness.
        padding = -len(tets) % LANES
        self._sources = np.pad(np.take(self.renumbered, tets), ((0, padding), (0, 0)), mode="edge")
        self.tets = self._sources[: len(tets)]
        self._targets, self._shares = _share_out(self._sources, len(self.points))
        self._geometry = np.empty((len(self._sources) // LANES, 37, LANES))
        self._geometry[:, 36] = np.pad(self.lame_ratio, (0, padding)).reshape(-1, LANES)
        volumes = np.empty(len(self._sources))
        diagonal = np.zeros((6, self._shares[-1].spare.stop))
        moduli = np.pad(self.shear_modulus, (0, padding))
        in_parallel(lambda share: self._measure(share, moduli, volumes, diagonal), self._shares)
        self.volumes = volumes[: len(tets)]
        self.diagonal = self._gathered(diagonal.T)[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
        """(n, 3, 3): the blocks on the diagonal of K."""
        self._single_geometry = self._geometry.astype(np.float32)

    def product(self, u: np.ndarray) -> np.ndarray:
        """K u, (n, 3), in the precision of u."""
        if u.shape != self.points.shape:
            raise ValueError(f"Expected displacements of shape {self.points.shape}, not {u.shape}")
        geometry = self._single_geometry if u.dtype == np.float32 else self._geometry
        slopes, compiled = _slopes(u.dtype), kernel("element_forces", u.dtype)
        forces = np.empty((self._shares[-1].spare.stop, 3), u.dtype)

        def add(share: _Share) -> None:
            forces[share.own] = forces[share.spare] = 0
            if compiled:
                span, work = share.batches, np.empty(66 * LANES, u.dtype)
                compiled(
                    span.start,
                    span.stop,
                    LANES,
                    self._sources,
                    self._targets,
                    geometry,
                    slopes,
                    u,
                    forces,
                    work,
                )
                return
            for batches, elements in _chunks(share):
                local = _element_forces(
                    geometry[batches], slopes, np.take(u, self._sources[elements], axis=0)
                )
                _add_at(forces.T, self._targets[elements].T, local)

        in_parallel(add, self._shares)
        return self._gathered(forces)

    def scaled_gradients(self) -> np.ndarray:
        """(m, 4, 3, 10): at each quadrature point, the shape gradients times sqrt(shear modulus x volume)."""
        inverses = self._geometry[:, :36].transpose(0, 2, 1).reshape(-1, 4, 3, 3)[: len(self.tets)]
        return inverses @ _slopes(inverses.dtype).reshape(4, 3, 10)

    def _measure(self, share: _Share, moduli: np.ndarray, volumes: np.ndarray, diagonal: np.ndarray) -> None:
        """Fill in one share of the geometry, of the volumes and of the six distinct diagonal entries."""
        slopes, weights = _slopes(np.dtype(float)), quadrature(3, 2)[1][:, None]
        for batches, elements in _chunks(share):
            nodes = np.take(self.points, self._sources[elements].T, axis=0)
            jacobians = (slopes @ (nodes - nodes[0]).reshape(10, -1)).reshape(4, 3, -1, 3)
            inverses, determinants = invert(jacobians.transpose(0, 2, 1, 3))
            if not (determinants > 0).all():
                raise ComputeError("The mesh has an inverted or flat element", "Use a finer mesh")
            volumes[elements] = (weights * determinants).sum(axis=0)
            inverses = (
                inverses.transpose(2, 0, 3, 1) * np.sqrt(weights * determinants * moduli[elements])[:, None]
            )
            self._geometry[batches, :36] = (
                inverses.transpose(1, 0, 2, 3).reshape(36, -1, LANES).swapaxes(0, 1)
            )

            gradients = (slopes.reshape(4, 3, 10).swapaxes(1, 2) @ inverses).reshape(3, 4, 10, -1)
            pairs = np.empty((6, *gradients.shape[2:]))
            for pair, (i, j) in zip(pairs, ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)), strict=True):
                np.einsum("qae,qae->ae", gradients[i], gradients[j], out=pair)
            trace = pairs[0] + pairs[1] + pairs[2]
            pairs *= self._geometry[batches, 36].ravel() + 1
            pairs[:3] += trace
            _add_at(diagonal, self._targets[elements].T, pairs)

    def _gathered(self, values: np.ndarray) -> np.ndarray:
        for share in self._shares[1:]:
            values[share.borrowed] = np.take(values, share.borrowed, axis=0) + values[share.spare]
        return values[: len(self.points)]


def _element_forces(geometry: np.ndarray, slopes: np.ndarray, u: np.ndarray) -> np.ndarray:
    """The twin of `kernels.element_forces`: forces (3, 10, e) from displacements (e, 10, 3)."""
    geometry = geometry.swapaxes(0, 1).reshape(37, -1)
    inverses = geometry[:36].reshape(4, 3, 3, -1)
    u = np.ascontiguousarray(u.T)
    gradient = np.einsum("qjke,iqke->ijqe", inverses, (slopes @ (u - u[:, :1])).reshape(3, 4, 3, -1))
    stress = gradient + gradient.swapaxes(0, 1)
    pressure = geometry[36] * (gradient[0, 0] + gradient[1, 1] + gradient[2, 2])
    for axis in range(3):
        stress[axis, axis] += pressure
    return slopes.T @ np.einsum("qjke,ijqe->iqke", inverses, stress).reshape(3, 12, -1)


def _add_at(totals: np.ndarray, index: np.ndarray, values: np.ndarray) -> None:
    flat = index.astype(np.intp, order="C").ravel()
    for total, value in zip(totals, values, strict=True):
        np.add.at(total, flat, value.ravel())


@cache
def _slopes(precision: np.dtype) -> np.ndarray:
    """(12, 10): for each quadrature point and reference axis, the slope of each shape function."""
    return np.ascontiguousarray(shape_gradients(quadrature(3, 2)[0]).reshape(12, 10), precision)


def _chunks(share: _Share) -> list[tuple[slice, slice]]:
    spans = [share.batches[chunk] for chunk in chunks(len(share.batches), _CHUNK)]
    return [(slice(s.start, s.stop), slice(LANES * s.start, LANES * s.stop)) for s in spans]


def _z_order(points: np.ndarray) -> np.ndarray:
    """The order along a curve that fills space."""
    shifted = points - points.min(axis=0)
    cells = (shifted * ((2**21 - 1) / max(shifted.max(), 1e-300))).astype(np.int64)
    # Each step spreads the bits further, until there are two zeros between one and the next.
    for shift, mask in (
        (32, 0x1F00000000FFFF),
        (16, 0x1F0000FF0000FF),
        (8, 0x100F00F00F00F00F),
        (4, 0x10C30C30C30C30C3),
        (2, 0x1249249249249249),
    ):
        cells = (cells | cells << shift) & mask
    return np.argsort(cells[:, 0] | cells[:, 1] << 1 | cells[:, 2] << 2)


def _by_first_use(tets: np.ndarray, count: int) -> np.ndarray:
    first = np.full(count, tets.size)
    np.minimum.at(first, tets.ravel(), np.arange(tets.size))
    return np.argsort(first)


def _share_out(sources: np.ndarray, nodes: int) -> tuple[np.ndarray, list[_Share]]:
    """The row that each element adds each node's force to, such that no two threads add to the same row."""
    targets, result, owned, rows = sources.copy(), [], 0, nodes
    for first, last in shares(len(sources) // LANES, _LEAST_BATCHES):
        mine = targets[first * LANES : last * LANES]
        reach, earlier = max(owned, int(mine.max()) + 1), mine < owned
        borrowed, places = np.unique(mine[earlier], return_inverse=True)
        mine[earlier] = rows + places
        result.append(
            _Share(range(first, last), slice(owned, reach), slice(rows, rows + len(borrowed)), borrowed)
        )
        owned, rows = reach, rows + len(borrowed)
    return targets, result
