"""Which of the forces that the 3D solution leaves out of balance act on a section."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...core.mesh.section import SectionMesh

CORE, FADED = 0.35, 0.8
"""In reaches from a notch: the window is 1 within the first, and 0 beyond the second."""


@dataclass(frozen=True, eq=False)
class SectionNotch:
    """One of those that a section is for."""

    curves: np.ndarray
    """As `SectionMesh.side_curve` counts them."""
    corner: np.ndarray
    """The x and y of the 3D model's, or of a drawn notch's middle."""
    reach: float

    def sides(self, mesh: SectionMesh) -> np.ndarray:
        """A mask."""
        return np.isin(mesh.side_curve, self.curves)


class Window:
    def __init__(self, mesh: SectionMesh, notches: Sequence[SectionNotch]) -> None:
        self._trees = [(KDTree(mesh.points[mesh.sides[n.sides(mesh)].ravel()]), n.reach) for n in notches]
        self.nearness = self.nearness_at(mesh.points)
        share = np.clip((FADED - self.nearness) / (FADED - CORE), 0, 1)
        self.values = share**2 * (3 - 2 * share)
        self.values[mesh.triangles[self.nearness[mesh.triangles].max(axis=1) > 1]] = 0

    def nearness_at(self, points: np.ndarray) -> np.ndarray:
        """In reaches, to the nearest notch."""
        return np.min([tree.query(points)[0] / reach for tree, reach in self._trees], axis=0)

    def balanced(self, defect: np.ndarray, motions: np.ndarray, held: np.ndarray) -> np.ndarray:
        """One term without its work in those rigid `motions` that nothing in the window holds.

        The whole defect is in equilibrium. What the window leaves of it is not, if it cuts through coarse
        elements, and the rest would pass through a notch as a load that the part does not have. So it is
        taken off the forces where the window fades.
        """
        resisted = np.einsum("nij,anj->ani", held[self.values > 0], motions[:, self.values > 0])
        motions = motions[np.abs(resisted).max(axis=(1, 2)) < 1e-6 * np.abs(motions).max(axis=(1, 2))]
        spread = motions * ((1 - self.values) * np.linalg.norm(defect, axis=1))[:, None]
        work = np.tensordot(motions.conj(), spread, ((1, 2), (1, 2)))
        resultants = np.tensordot(motions.conj(), defect, 2)
        return defect - np.tensordot(np.linalg.pinv(work, hermitian=True) @ resultants, spread, 1)
