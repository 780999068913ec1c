"""The mesh that geometry makes, fem solves and the report draws."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError, suggestion

TET_EDGES = ((0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3))
"""The corners that nodes 4 to 9 of a tetrahedron lie between: the order of VTK, Abaqus and scikit-fem."""

TRIANGLE_EDGES = ((0, 1), (1, 2), (2, 0))
"""The corners that nodes 3 to 5 of a triangle lie between."""


@dataclass(frozen=True, eq=False)
class Region:
    """A named set of surface triangles, of edges, or (from a mesh file's node set) of loose nodes."""

    triangles: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))
    """Indices into `Mesh.triangles`."""
    edges: np.ndarray = field(default_factory=lambda: np.empty((0, 3), dtype=int))
    """Nodes of each edge: end, end, middle."""
    nodes: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))


@dataclass(frozen=True, eq=False)
class AskedSizes:
    """The element sizes that a mesh was asked to have. The part's shape may have forced smaller ones."""

    first: float
    """That of the first mesh of the series."""
    points: np.ndarray
    sizes: np.ndarray
    """Near each point."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Curved 10-node tetrahedra, in mm. Every node is used, corner nodes come first, none is inverted."""

    points: np.ndarray
    """(nodes, 3)."""
    tets: np.ndarray
    """(elements, 10)."""
    tet_body: np.ndarray
    """For each element, an index into `bodies`."""
    bodies: tuple[str, ...]
    """The names of the solids. Those that touch share their nodes."""
    triangles: np.ndarray
    """(triangles, 6): the whole outer surface, anticlockwise seen from outside."""
    triangle_tet: np.ndarray
    """The element that each triangle bounds."""
    triangle_face: np.ndarray
    """The smooth face that each triangle lies on, from 0. The same in every mesh of one part."""
    regions: Mapping[str, Region]
    quality: np.ndarray
    """Each element's least scaled Jacobian: 1 if it is straight-sided, 0 at the point of inversion."""
    normals: np.ndarray | None = None
    """(triangles, 6, 3): the CAD face's own outward unit normal at each node. None without a CAD model."""
    asked: AskedSizes | None = None
    """None if the mesher did not make it."""
    body_sets: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """A mesh file's other names for one or more whole solids."""

    @property
    def corner_count(self) -> int:
        return int(self.tets[:, :4].max()) + 1

    @property
    def unknowns(self) -> int:
        return 3 * len(self.points)

    @property
    def diagonal(self) -> float:
        """Of the bounding box."""
        return float(np.linalg.norm([np.ptp(axis) for axis in self.points.T]))

    def region(self, name: str) -> Region:
        if name not in self.regions:
            raise InputError(f'The part has no region "{name}"', suggestion(name, self.regions))
        return self.regions[name]

    def region_nodes(self, name: str) -> np.ndarray:
        region = self.region(name)
        return np.unique(
            np.concatenate([self.triangles[region.triangles].ravel(), region.edges.ravel(), region.nodes])
        )

    def straight_volumes(self, elements: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Those of the elements if their edges were straight."""
        corners = self.points[self.tets[elements, :4]]
        return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 6

    def element_sizes(self) -> np.ndarray:
        """The mean length of each element's edges."""
        corners = self.points[self.tets[:, :4]]
        return np.mean([np.linalg.norm(corners[:, a] - corners[:, b], axis=1) for a, b in TET_EDGES], axis=0)
