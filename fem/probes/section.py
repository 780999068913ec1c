"""The section of a curved mesh on a plane."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import unit
from ...core.errors import InputError
from ...core.mesh.element import OPPOSITE_CORNER, TET_FACES, TET_NODES, barycentric, shape_gradients
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import flat_area_vectors
from ...core.mesh.topology import face_keys
from .cells import Cells

_SUB_TETS = np.array(
    [
        (0, 4, 6, 7),
        (4, 1, 5, 8),
        (6, 5, 2, 9),
        (7, 8, 9, 3),
        (4, 6, 7, 8),
        (4, 5, 6, 8),
        (6, 7, 8, 9),
        (5, 6, 8, 9),
    ]
)
"""An element in eight, so that each piece is nearly straight and the plane cuts it once."""

_TRIANGLES = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}
"""By the number of corners below the plane, listed first: the edges that hold each triangle's corners."""

_SLOPES = shape_gradients(TET_NODES[:4])
_AS_QUADRATIC = np.vstack([np.eye(10)[:1], _SLOPES[0], *(_SLOPES[1:] - _SLOPES[0]) / 2]).T
"""Takes an element's nodal values to a, b and C of a + b x + x C x, in its local coordinates."""


@dataclass(frozen=True, eq=False)
class Cut:
    mesh: Mesh
    cells: Cells
    """Curved triangles whose six nodes lie on the plane."""

    @cached_property
    def _quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        samples, weights = self.cells.quadrature(self.mesh)
        return samples.interpolate(self.mesh.points, self.mesh.tets).reshape(-1, 3), weights.ravel()

    @property
    def points(self) -> np.ndarray:
        """(p, 3): quadrature points."""
        return self._quadrature[0]

    @property
    def weights(self) -> np.ndarray:
        """(p,): their areas."""
        return self._quadrature[1]

    @property
    def area(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def rim(self) -> np.ndarray:
        """(r, 3): points where the cut meets the part's surface, in no order."""
        mesh, cells = self.mesh, self.cells
        is_outer = np.isin(
            face_keys(mesh, mesh.tets[cells.elements][:, TET_FACES]), face_keys(mesh, mesh.triangles)
        )
        on_face = barycentric(cells.local)[:, :, OPPOSITE_CORNER] < 1e-9
        # A face that a whole triangle lies in is the plane itself, not its rim.
        bounding = is_outer & ~on_face.all(axis=1)
        positions = cells.interpolate(mesh.points, mesh.tets)
        # There, the rim is made of the sides that only one triangle has.
        middles, uses = np.unique(
            np.round(positions[:, 3:].reshape(-1, 3) / mesh.diagonal, 8), axis=0, return_counts=True
        )
        return np.concatenate(
            [positions[(on_face & bounding[:, None]).any(axis=2)], middles[uses == 1] * mesh.diagonal]
        )


def cut(
    mesh: Mesh,
    origin: np.ndarray | tuple[float, ...],
    normal: np.ndarray | tuple[float, ...],
    among: np.ndarray | None = None,
) -> Cut:
    """On an end face it is that face; at a step, the smaller of the two. `among` limits the elements."""
    direction = unit(np.asarray(normal, dtype=float))
    height = (mesh.points - np.asarray(origin)) @ direction
    level = np.abs(height) < 1e-7 * mesh.diagonal
    senses = (1, -1) if level[mesh.triangles].all(axis=1).any() else (1,)
    cuts = [Cut(mesh, _cells_below(mesh, np.where(level, 0, sense * height), among)) for sense in senses]
    cuts = [found for found in cuts if len(found.cells.elements)]
    if not cuts:
        start = float(np.asarray(origin) @ direction)
        raise InputError(
            f"The plane at {start:.6g} mm cuts no area of the part",
            f"The part reaches from {start + height.min():.6g} to {start + height.max():.6g} mm",
        )
    return cuts[0] if len(cuts) == 1 else min(cuts, key=lambda found: found.area)


def _cells_below(mesh: Mesh, height: np.ndarray, among: np.ndarray | None) -> Cells:
    """The section as the limit from below: a node on the plane counts as above it."""
    among = np.arange(len(mesh.tets)) if among is None else among
    count = (height < 0)[mesh.tets[among]].sum(axis=1)
    crossed = among[(count > 0) & (count < 10)]
    below = (height < 0)[mesh.tets[crossed]][:, _SUB_TETS]
    elements, lows, highs = [], [], []
    for number, triangles in _TRIANGLES.items():
        rows, pieces = np.nonzero(below.sum(axis=2) == number)
        order = np.argsort(~below[rows, pieces], axis=1, kind="stable")
        corners = TET_NODES[np.take_along_axis(_SUB_TETS[pieces], order, axis=1)]
        for low, high in np.transpose(triangles, (0, 2, 1)):
            elements.append(crossed[rows])
            lows.append(corners[:, low])
            highs.append(corners[:, high])
    element, low, high = np.concatenate(elements), np.concatenate(lows), np.concatenate(highs)
    heights, along = height[mesh.tets[element]] @ _AS_QUADRATIC, high - low
    corners = low + np.clip(_crossing(heights, low, along), 0, 1) * along
    # A side's middle moves onto the plane within the face that it lies in, so the rim stays on the surface.
    middles, across = (corners + np.roll(corners, -1, axis=1)) / 2, (along + np.roll(along, -1, axis=1)) / 2
    limit = 0.25 * np.linalg.norm(corners - np.roll(corners, -1, axis=1), axis=-1, keepdims=True)
    middles += np.clip(_crossing(heights, middles, across), -2 * limit, 2 * limit) * across
    has_area = np.linalg.norm(flat_area_vectors(corners), axis=1) > 1e-12
    return Cells(element[has_area], np.concatenate([corners, middles], axis=1)[has_area])


def _crossing(heights: np.ndarray, start: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """(c, 3, 1): the step at which the height, a quadratic along the line, rises through zero."""
    level, rates, curvatures = heights[:, :1, None], heights[:, 1:4, None], heights[:, 4:].reshape(-1, 3, 3)
    turned = start @ curvatures
    here = level + start @ rates + np.einsum("cpi,cpi->cp", turned, start)[..., None]
    slope = direction @ rates + 2 * np.einsum("cpi,cpi->cp", turned, direction)[..., None]
    bend = np.einsum("cpi,cpi->cp", direction @ curvatures, direction)[..., None]
    divisor = slope + np.sqrt(np.maximum(slope**2 - 4 * bend * here, 0))
    return np.divide(-2 * here, divisor, out=np.zeros_like(here), where=divisor > 0)
