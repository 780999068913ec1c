"""What the child does for a part, whether it holds a CAD model or a mesh file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..core.cad_section import CadSection
from ..core.mesh.mesh import Mesh, Region
from .gmsh_session import start_gmsh
from .regions.bands import Band
from .sections.plane_cuts import Outline, pieces_of
from .sections.triangulation import Focus, triangulated


@dataclass(frozen=True, eq=False)
class FirstMesh:
    mesh: Mesh
    """With the regions that the part itself names."""
    face_points: np.ndarray
    """A point well inside each face."""
    notes: tuple[str, ...]
    whole: np.ndarray | None = None
    """If bands split the faces: for each piece, the user's face."""
    bands: Mapping[Band, Region] = field(default_factory=dict)


class PartGeometry:
    def first(self, size: float | None, attempt: int) -> FirstMesh:
        raise NotImplementedError

    def outlines(self, points: Sequence[np.ndarray], normal: np.ndarray) -> list[Outline]:
        """Of the cuts by parallel planes through the points."""
        raise NotImplementedError

    def snapped(self, sets: Sequence[tuple[tuple[int, ...], np.ndarray]]) -> list[np.ndarray]:
        """Each set of points, moved onto its face or the edge between its two. A mesh has no truer ones."""
        return [points for _, points in sets]

    def hollow_radii(self, samples: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        """For each face, its least concave radius at points with these outward normals; else infinite."""
        return np.full(len(samples), np.inf)

    def triangulated(self, loops: list[np.ndarray], foci: Sequence[Focus]) -> tuple[np.ndarray, np.ndarray]:
        return triangulated(start_gmsh(), loops, foci)

    def sections(self, origin: np.ndarray, normal: np.ndarray, positions: list[float]) -> list[CadSection]:
        points = [origin + position * normal for position in positions]
        cuts = zip(points, self.outlines(points, normal), strict=True)
        return [CadSection(pieces_of(outline, point, normal)) for point, outline in cuts]
