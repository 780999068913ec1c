"""What the child does for a part, whether it holds a CAD model or a mesh file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.cad_section import CadSection
from ..core.mesh.mesh import Mesh
from .section_outlines import Outline, pieces_of


@dataclass(frozen=True, eq=False)
class FirstMesh:
    mesh: Mesh
    """With the regions that the part itself names."""
    face_points: np.ndarray
    """A point well inside each face."""
    notes: tuple[str, ...]


class PartGeometry:
    def first(self, size: float | None, attempt: int) -> FirstMesh:
        raise NotImplementedError

    def outlines(self, points: Sequence[np.ndarray], normal: np.ndarray) -> list[Outline]:
        """Of the cuts by parallel planes through the points."""
        raise NotImplementedError

    def sections(self, origin: np.ndarray, normal: np.ndarray, positions: list[float]) -> list[CadSection]:
        points = [origin + position * normal for position in positions]
        cuts = zip(points, self.outlines(points, normal), strict=True)
        return [CadSection(pieces_of(outline, point, normal)) for point, outline in cuts]
