"""Smooth nodal stress from the elements' own, and the error that their difference indicates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import chunks
from ...core.machine.threads import in_parallel
from ...core.mesh.element import TET_NODES, barycentric, shape_values
from ..model.nodal_load import NodalLoad
from ..model.quadrature import quadrature
from ..model.solid import GAUSS_POINTS, Solid
from ..model.solution import SplitNodes
from .surface_stress import SurfaceStress

_TO_NODES = barycentric(TET_NODES) @ np.linalg.inv(barycentric(GAUSS_POINTS))
"""Extrapolates linearly from the Gauss points."""

_TWICE_THE_SHEARS = np.array([1.0, 1, 1, 2, 2, 2])


@dataclass(frozen=True, eq=False)
class Recovered:
    stress: np.ndarray
    """(split nodes, 6)."""
    jump: np.ndarray
    """(split nodes,): the root mean square of the tensor norm of raw less recovered stress."""
    element_error: np.ndarray
    energy: float


class Recovery:
    """Stress is the mean of the elements' own at each node, but for the surface that no support holds."""

    def __init__(self, solid: Solid, supported_nodes: np.ndarray, rollers: Sequence[str]) -> None:
        self._solid, self.split_nodes = solid, SplitNodes.of(solid)
        self._element_counts = np.bincount(self.split_nodes.tets.ravel())
        held = np.isin(solid.mesh.triangles[:, 3:], supported_nodes).all(axis=1)
        self._surface = SurfaceStress(solid, self.split_nodes.tets, np.flatnonzero(~held), rollers)

    def stress(self, displacement: np.ndarray, load: NodalLoad | None = None) -> np.ndarray:
        """(split nodes, 6)."""
        return self._stresses(displacement, load)[1]

    def _stresses(self, displacement: np.ndarray, load: NodalLoad | None) -> tuple[np.ndarray, np.ndarray]:
        traction, rise = (None, None) if load is None else (load.traction, load.temperature)
        gauss, index = self._solid.gauss_stress(displacement, rise), self._split_index()
        if load is not None and load.stress is not None:
            gauss += load.stress
        sums = in_parallel(lambda component: np.bincount(index, (_TO_NODES @ component).ravel()), gauss)
        stress = np.stack(sums, axis=1) / self._element_counts[:, None]
        self._surface.improve(stress, displacement, traction, rise)
        return gauss, stress

    def recover(self, displacement: np.ndarray, load: NodalLoad | None = None) -> Recovered:
        solid, tets = self._solid, self.split_nodes.tets
        gauss, stress = self._stresses(displacement, load)
        by_component = np.ascontiguousarray(stress.T)
        local, weights = quadrature(3, 5)
        shape = shape_values(local)
        # The mean square of a quadratic is the sum of the squares of these mixtures of its nodal values.
        mixtures = np.linalg.cholesky(shape.T * (6 * weights) @ shape).T
        squares, error = np.empty((10, len(tets))), np.empty(len(tets))

        def measure(part: slice) -> float:
            difference = np.take(by_component, tets[part].T, axis=1) - _TO_NODES @ gauss[..., part]
            squares[:, part] = np.einsum("c,cae->ae", _TWICE_THE_SHEARS, difference * difference)
            error[part] = self._times_strain(mixtures @ difference, part).sum(axis=0) * solid.volumes[part]
            return float((self._times_strain(gauss[..., part], part) * solid.gauss_volumes[:, part]).sum())

        energy = sum(in_parallel(measure, chunks(len(tets), 1024)))
        jump = np.sqrt(np.bincount(self._split_index(), squares.ravel()) / self._element_counts)
        return Recovered(stress, jump, error, energy)

    def _split_index(self) -> np.ndarray:
        return self.split_nodes.tets.T.astype(np.intp, order="C").ravel()

    def _times_strain(self, stress: np.ndarray, part: slice) -> np.ndarray:
        """(q, elements): stress (6, q, elements) times its own strain."""
        ratio, trace = self._solid.poisson_ratio[part], stress[0] + stress[1] + stress[2]
        product = (1 + ratio) * np.einsum("c,cqe->qe", _TWICE_THE_SHEARS, stress * stress) - ratio * trace**2
        return product / self._solid.youngs_modulus[part]
