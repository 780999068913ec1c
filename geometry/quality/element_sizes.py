"""How large the elements should be, and how many that makes. Sizes are those that gmsh is asked for."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import unit
from ...core.errors import InputError
from ...core.mesh.mesh import AskedSizes, Mesh
from ...core.mesh.surface import bows, flat_area_vectors
from ...core.mesh.topology import tet_edges
from .jacobian import straight_jacobians

MAX_ELEMENTS = 2_000_000

GRADATION = 0.7
"""The most that size may grow by over a unit of distance."""

_RESOLVED = 1.2
"""In radii: larger elements do not resolve a curved face."""

_RESOLVING = np.pi / 4
"""In radii: what a slender blend gets when its stress is first wanted, as any other has from the start."""

_FORCED = 1.5
"""Asked over present size, beyond gmsh's scatter: the part's shape has set the size there."""

# Measured on gmsh's meshes, for an asked size of 1.
_TRIANGLE_AREA = 0.41
_TET_VOLUME = 0.27
_SURFACE_EDGE = 0.965
_INNER_EDGE = 1.4


@dataclass(frozen=True, eq=False)
class SizeField:
    """Sizes at the corners of straight tetrahedra that cover the part."""

    first: float
    """The size of the series' first mesh."""
    points: np.ndarray
    tets: np.ndarray
    sizes: np.ndarray
    border_points: np.ndarray
    """The corners on the surface, where they truly lie."""
    border_sizes: np.ndarray
    forced_faces: np.ndarray
    """Those on which the part's shape makes some elements much smaller than `sizes`."""


@dataclass(frozen=True, eq=False)
class Seed:
    """Small elements round some points, however coarse the last mesh was there."""

    points: np.ndarray
    size: float
    reach: float
    """Beyond this distance the size grows."""
    gradation: float

    def sizes_at(self, places: np.ndarray) -> np.ndarray:
        from scipy.spatial import KDTree

        return self.size + self.gradation * np.maximum(KDTree(self.points).query(places)[0] - self.reach, 0)


def as_asked(sizes: float | SizeField) -> AskedSizes:
    if isinstance(sizes, SizeField):
        return AskedSizes(sizes.first, sizes.points, sizes.sizes)
    return AskedSizes(sizes, np.zeros((1, 3)), np.array([sizes]))


def starting_size(volume: float, area: float) -> float:
    """About a thousand elements in a plain part; in a thin one, none much wider than the wall is thick."""
    bulk = max((volume / 200) ** (1 / 3), (area / (800 * _TRIANGLE_AREA)) ** 0.5)
    wall = max(5 * 2 * volume / area, (area / (6000 * _TRIANGLE_AREA)) ** 0.5)
    return min(bulk, wall)


def check_size(size: float, volume: float, area: float) -> None:
    def count(size: float) -> float:
        return volume / size / size / size / _TET_VOLUME + area / size / size / _TRIANGLE_AREA

    if not (size > 0 and count(size) <= MAX_ELEMENTS):
        least = max(
            (2 * volume / _TET_VOLUME / MAX_ELEMENTS) ** (1 / 3),
            (2 * area / _TRIANGLE_AREA / MAX_ELEMENTS) ** 0.5,
        )
        raise InputError(
            f"A size of {size:.3g} mm would give more than the limit of {MAX_ELEMENTS:,} elements",
            f"Use at least {1.05 * least:.2g} mm, or leave it out: the mesh is refined where that is needed",
            "mesh.size",
        )


def wanted_sizes(
    mesh: Mesh, factors: np.ndarray, gradations: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """At each corner, the size that would give this mesh again, and the size that `factors` ask for.

    `gradations` may ask, for each element, that sizes grow away from it more gently than `GRADATION`.
    That marks a stress, so a slender blend there is resolved at once, across as well as along.
    """
    count, edges = mesh.corner_count, tet_edges(mesh.tets)
    lengths = np.linalg.norm(mesh.points[edges[:, 0]] - mesh.points[edges[:, 1]], axis=1)
    on_surface = np.zeros(len(edges), dtype=bool)
    on_surface[mesh.triangles[:, 3:] - count] = True
    # A corner on the surface goes by the surface alone, which gmsh meshes first and to the size asked.
    weights = np.where(on_surface, 1.0, 1e-9)
    # The short side of a slender triangle has the width of its face, whatever size was asked.
    sides = mesh.triangles[:, 3:] - count
    weights[sides[2 * lengths[sides] < lengths[sides].max(axis=1, keepdims=True)]] = 1e-4
    weights = np.repeat(weights, 2)
    asked = np.repeat(np.where(on_surface, lengths / _SURFACE_EDGE, lengths / _INNER_EDGE), 2)
    present = np.bincount(edges.ravel(), weights * asked, count) / np.bincount(edges.ravel(), weights, count)
    least = np.full(count, np.inf)
    np.minimum.at(least, mesh.tets[:, :4], factors.reshape(len(factors), -1))
    wanted = present * least
    if mesh.asked is not None:
        # Sizes that the part's shape forced will be forced again. To ask for them too would spread them.
        asked, largest = _nearest(mesh.asked, mesh.points[:count]), mesh.asked.sizes.max()
        was_refined = (asked < 0.99 * largest) & (asked < _FORCED * present)
        wanted = np.where((least != 1) | was_refined, np.minimum(wanted, largest * least), asked)
    gradations = np.full(len(factors), GRADATION) if gradations is None else gradations
    stressed, radii = mesh.tets[gradations < GRADATION, :4], _surface_radii(mesh)
    coarse = stressed[present[stressed] > _RESOLVED * radii[stressed]]
    start, end = np.concatenate([edges, edges[:, ::-1]]).T
    for gradation in np.unique(np.append(gradations[gradations < GRADATION], GRADATION)):
        if gradation == GRADATION:
            # This mesh only shows where along the blend the stress peaks, so it needs no fine surround.
            wanted[coarse] = np.minimum(wanted[coarse], _RESOLVING * radii[coarse])
        sources = mesh.tets[(gradations == gradation) | (gradation == GRADATION), :4]
        limit, growth = np.full(count, np.inf), gradation * np.tile(lengths, 2)
        limit[sources] = wanted[sources]
        while (steep := limit[end] > 1.001 * (limit[start] + growth)).any():
            np.minimum.at(limit, end[steep], limit[start[steep]] + growth[steep])
        wanted = np.minimum(wanted, limit)
    return present, wanted


def _nearest(asked: AskedSizes, places: np.ndarray) -> np.ndarray:
    """The least of the sizes round each place."""
    if len(asked.sizes) == 1:
        return np.repeat(asked.sizes, len(places))
    from scipy.spatial import KDTree  # Slow to import, and the mesher's child seldom needs it.

    return asked.sizes[KDTree(asked.points).query(places, 4)[1]].min(axis=1)


def _surface_radii(mesh: Mesh) -> np.ndarray:
    """At each corner, the least radius of the faces there."""
    radii = np.full(mesh.corner_count, np.inf)
    if mesh.normals is not None:
        corners, normals = mesh.points[mesh.triangles[:, :3]], mesh.normals[:, :3]
        sides, turns = (
            np.linalg.norm(each - np.roll(each, 1, axis=1), axis=2) for each in (corners, normals)
        )
        np.minimum.at(radii, mesh.triangles[:, :3], (sides / (turns + 1e-30)).min(axis=1, keepdims=True))
    return radii


def size_field(mesh: Mesh, factors: np.ndarray, gradations: np.ndarray | None = None) -> SizeField:
    """The field is swollen to hold the curved surface, since gmsh is slow and rough outside it."""
    count, nodes = mesh.corner_count, mesh.points[mesh.triangles]
    normals = unit(flat_area_vectors(nodes))
    outward, bulge = np.zeros((count, 3)), np.zeros(count)
    np.add.at(outward, mesh.triangles[:, :3], normals[:, None])
    rises = np.einsum("tei,ti->te", bows(nodes), normals)
    np.maximum.at(bulge, mesh.triangles[:, :3], rises.max(axis=1)[:, None])
    present, wanted = wanted_sizes(mesh, factors, gradations)
    swell = np.minimum(2 * bulge, wanted) + 1e-3 * present
    outward *= (swell / (np.linalg.norm(outward, axis=1) + 1e-30))[:, None]
    outer = np.unique(mesh.triangles[:, :3])
    forced = np.unique(mesh.triangle_face[(wanted > _FORCED * present)[mesh.triangles[:, :3]].any(axis=1)])
    points, first = mesh.points[:count], mesh.asked.first if mesh.asked else wanted.max()
    return SizeField(first, points + outward, mesh.tets[:, :4], wanted, points[outer], wanted[outer], forced)


def predicted_unknowns(mesh: Mesh, factors: np.ndarray, gradations: np.ndarray | None = None) -> int:
    """Scales the mesh's own counts of elements and triangles by how much denser each place becomes."""
    present, wanted = wanted_sizes(mesh, factors, gradations)
    wanted = np.minimum(wanted, present) if factors.max() <= 1 else wanted

    def density(sizes: np.ndarray, cells: np.ndarray) -> np.ndarray:
        corners = cells.shape[1]
        samples = 0.55 * np.eye(corners) + 0.45 / corners
        return ((sizes[cells] @ samples) ** (1 - corners)).mean(axis=1)

    def inner(sizes: np.ndarray) -> float:
        jacobians = straight_jacobians(mesh.points, mesh.tets)
        return float(density(sizes, mesh.tets[:, :4]) @ jacobians) / 6 / _TET_VOLUME

    before, after = (density(sizes, mesh.triangles[:, :3]) for sizes in (present, wanted))
    # A slender triangle is divided along its length alone, until the size comes down to its width.
    areas = np.linalg.norm(flat_area_vectors(mesh.points[mesh.triangles]), axis=1) / 2
    triangles = np.clip(1.5 * areas * after / _TRIANGLE_AREA, np.sqrt(after / before), after / before).sum()

    # Each element brings about 1.33 nodes, and each surface triangle about one more.
    def nodes(inner: float, triangles: float) -> float:
        return 1.33 * max(inner + 0.5 * triangles, 1.4 * triangles) + triangles

    return round(mesh.unknowns * nodes(inner(wanted), triangles) / nodes(inner(present), len(mesh.triangles)))
