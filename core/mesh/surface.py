"""Points, normals and flat pieces of curved triangles, whose `nodes` are positions (triangles, 6, xyz).

`local` is one point (2,) of every triangle, or several (q, 2), which adds an axis after the first.
"""

import numpy as np

from ..arrays import unit
from .element import TRIANGLE_NODES, lattice, shape_gradients, shape_values
from .mesh import Mesh

QUARTERS = np.array([(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)])
"""A 6-node triangle as four flat ones."""

_CENTRE = np.full(2, 1 / 3)


def centres(nodes: np.ndarray) -> np.ndarray:
    return shape_values(_CENTRE) @ nodes


def area_vectors(nodes: np.ndarray, local: np.ndarray = _CENTRE) -> np.ndarray:
    """Outward, with the length of the surface Jacobian: on a flat triangle, twice its area."""
    gradients = shape_gradients(local)
    return np.cross(gradients[..., 0, :] @ nodes, gradients[..., 1, :] @ nodes)


def unit_normals(nodes: np.ndarray, local: np.ndarray = _CENTRE) -> np.ndarray:
    return unit(area_vectors(nodes, local))


def surface_normals(mesh: Mesh) -> np.ndarray:
    """(triangles, 6, xyz): outward at each node, of the CAD faces if there are any, else of the triangles."""
    return unit_normals(mesh.points[mesh.triangles], TRIANGLE_NODES) if mesh.normals is None else mesh.normals


def flat_area_vectors(corners: np.ndarray) -> np.ndarray:
    """As `area_vectors`, of the flat triangles through the first three points of each row."""
    return np.cross(corners[..., 1, :] - corners[..., 0, :], corners[..., 2, :] - corners[..., 0, :])


def bows(nodes: np.ndarray) -> np.ndarray:
    """From the middle of each side's chord to its mid-side node."""
    return nodes[:, 3:] - (nodes[:, :3] + nodes[:, [1, 2, 0]]) / 2


def is_curved(nodes: np.ndarray) -> bool:
    """Whether any side bows by more than the round-off of a text file."""
    sides = np.linalg.norm(nodes[:, :3] - nodes[:, [1, 2, 0]], axis=2)
    return bool((np.linalg.norm(bows(nodes), axis=2) > 1e-3 * sides).any())


def subdivision(cuts: int) -> tuple[np.ndarray, np.ndarray]:
    """A triangle in flat pieces, `cuts` to a side: shape values at their points, and each piece's points."""
    local = lattice(2, cuts)
    index = {(round(cuts * u), round(cuts * v)): at for at, (u, v) in enumerate(local.tolist())}
    pieces = [((i, j), (i + 1, j), (i, j + 1)) for i, j in index if i + j < cuts]
    pieces += [((i + 1, j), (i + 1, j + 1), (i, j + 1)) for i, j in index if i + j < cuts - 1]
    return shape_values(local), np.array([[index[ij] for ij in piece] for piece in pieces], dtype=np.int32)


def flat_pieces(nodes: np.ndarray, cuts: int) -> np.ndarray:
    """(pieces, triangles, corners, xyz)."""
    shape, pieces = subdivision(cuts)
    return (shape @ nodes)[:, pieces].swapaxes(0, 1)
