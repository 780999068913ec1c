"""A plane section across a notch: where it stands, and its mesh. Geometry makes it, and fem solves it."""

from dataclasses import dataclass

import numpy as np

CUT, AXIS = -1, -2
"""In place of a face's number, for a side where the section was cut from the rest, or lies on the axis."""


@dataclass(frozen=True, eq=False)
class Frame:
    """Swept coordinates: x and y in the section, and s along the straight line or arc through its origin."""

    origin: np.ndarray
    axes: np.ndarray
    """(3, 3): the directions of x, y and s. On an arc x points away from the centre, and y is the axis."""
    curvature: float = 0.0

    def axes_at(self, s: np.ndarray) -> np.ndarray:
        """(..., 3, 3)."""
        cos, sin = np.cos(self.curvature * s)[..., None], np.sin(self.curvature * s)[..., None]
        x, y, along = self.axes
        return np.stack([cos * x + sin * along, 0 * cos + y, cos * along - sin * x], axis=-2)

    def placed(self, points: np.ndarray, s: np.ndarray) -> np.ndarray:
        """(stations, p, 3), of section points (p, 2) at each of `s`."""
        half = self.curvature * s / 2
        chords = (s * np.sinc(half / np.pi))[:, None] * self.axes_at(s / 2)[:, 2]
        return (self.origin + chords)[:, None] + points @ self.axes_at(s)[:, :2]

    def swept(self, points: np.ndarray) -> np.ndarray:
        """(..., 3): x, y and s of points in space."""
        x, y, s = np.moveaxis((points - self.origin) @ self.axes.T, -1, 0)
        if self.curvature:
            radius = 1 / self.curvature
            x, s = np.hypot(radius + x, s) - radius, radius * np.arctan2(s, radius + x)
        return np.stack([x, y, s], axis=-1)


@dataclass(frozen=True, eq=False)
class SectionMesh:
    """Curved 6-node triangles, anticlockwise, in a frame's x and y."""

    points: np.ndarray
    triangles: np.ndarray
    sides: np.ndarray
    """(sides, 3): start, end and middle, in order round the outline, with the material on the left."""
    side_curve: np.ndarray
    """The smooth curve of the outline that each side lies on."""
    side_face: np.ndarray
    """The part's face there, or `CUT` or `AXIS`. Each half of an added fillet has the face beside it."""
    is_added: np.ndarray
    """Whether a side is on a fillet that the CAD model lacks."""
    on_notch: np.ndarray
    """Whether it is on a notch that the section is for."""
