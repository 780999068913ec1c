"""What the solvers ask of an engine, and the order of nodes and elements that they all work in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...core.engines import EngineName
from ...core.errors import ComputeError
from ...core.mesh.mesh import Mesh
from ..model.solid import gauss_volumes, lame_constants

Map = Callable[[np.ndarray], np.ndarray]
"""From one nodal field (n, 3) to another."""


@dataclass(frozen=True, eq=False)
class Elements:
    """A mesh with its moduli, renumbered so that neighbours in space are neighbours in memory."""

    points: np.ndarray
    tets: np.ndarray
    lame: np.ndarray
    shear_modulus: np.ndarray
    volumes: np.ndarray
    element_order: np.ndarray
    """Element e is `element_order[e]` of the mesh."""
    original: np.ndarray
    """Node i is `original[i]` of the mesh."""
    renumbered: np.ndarray
    """Node j of the mesh is `renumbered[j]`."""

    @classmethod
    def of(cls, mesh: Mesh, youngs_modulus: np.ndarray, poisson_ratio: np.ndarray) -> "Elements":
        volumes = gauss_volumes(mesh)
        if not (volumes > 0).all():
            raise ComputeError("The mesh has an inverted or flat element", "Use a finer mesh")
        order = _z_order(np.take(mesh.points, mesh.tets[:, 4], axis=0))
        tets = np.take(mesh.tets, order, axis=0)
        first_use = np.full(len(mesh.points), tets.size)
        np.minimum.at(first_use, tets.ravel(), np.arange(tets.size))
        original, renumbered = np.argsort(first_use), np.empty(len(first_use), np.int32)
        renumbered[original] = np.arange(len(original))
        points = np.take(mesh.points, original, axis=0).astype(float, copy=False)
        moduli = lame_constants(youngs_modulus[order], poisson_ratio[order])
        return cls(points, renumbered[tets], *moduli, volumes.sum(axis=0)[order], order, original, renumbered)


class Engine(Protocol):
    """Isotropic elasticity on 10-node tetrahedra. Arrays are in the order of `elements`."""

    name: EngineName
    elements: Elements
    diagonal: np.ndarray
    """(n, 3, 3): the blocks on the diagonal of K."""

    def product(self, u: np.ndarray) -> np.ndarray:
        """K u, (n, 3), by the quickest way and in the precision of u."""
        ...

    def internal_forces(self, u: np.ndarray) -> np.ndarray:
        """K u from the strains, so that the large rigid motion of a slender part's tip does not swamp it."""
        ...

    def multiplier(self, matrix: Any) -> Map:
        """The product with another matrix of 3 x 3 blocks, in single precision, for the multigrid."""
        ...

    def matrix(self, nodes: np.ndarray | None = None) -> Any:
        """K in 3 x 3 blocks. With a mask of `nodes`, only their rows are complete."""
        ...

    def mass(self, density: np.ndarray) -> Any:
        """(n, n): the consistent mass along one axis."""
        ...

    def solve(self, forces: np.ndarray, solver: Map) -> np.ndarray:
        """The displacements, by a solver that knows the supports."""
        ...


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
