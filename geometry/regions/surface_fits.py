"""Recognises planes, cylinders, cones, spheres and tori from the nodes on a face.

Going by the nodes serves mesh files too, and CAD files that store a plain cylinder as a spline.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.arrays import unit
from ...core.mesh.surface import centres, is_curved, unit_normals

_MOST_SAMPLES = 150


@dataclass(frozen=True, eq=False)
class Shape:
    kind: Literal["plane", "cylinder", "cone", "sphere", "torus", "curved"]
    axis: np.ndarray
    """A plane's normal. Its largest component is positive."""
    origin: np.ndarray
    """A point on the plane or the axis."""
    radius: float = 0.0
    """Of a cylinder, a sphere, or the tube of a torus."""
    angle: float = 0.0
    """Between a cone's side and its axis."""

    @property
    def offset(self) -> float:
        """Of a plane, along its normal."""
        return float(self.origin @ self.axis)

    def meridian(self, points: np.ndarray) -> np.ndarray:
        """The distance of each point from the axis, and along it."""
        return _meridian(points, self.axis, self.origin)


def true_points(nodes: np.ndarray) -> np.ndarray:
    """Those nodes of the triangles that lie on the true surface.

    On flat facets only the corners do; on a face's rim, mid-side nodes may have been moved to open a cusp.
    """
    corners = np.unique(nodes[:, :3].reshape(-1, 3), axis=0)
    if not is_curved(nodes):
        return corners
    middles, uses = np.unique(nodes[:, 3:].reshape(-1, 3), axis=0, return_counts=True)
    return np.concatenate([corners, middles[uses > 1] if len(nodes) > 5 else middles])


def fit_tolerance(points: np.ndarray, diagonal: float) -> float:
    """Wide enough for the eight characters of a Nastran coordinate."""
    return min(5e-5 * diagonal, 1e-3 * float(np.linalg.norm(np.ptp(points, axis=0))))


def recognise(nodes: np.ndarray, diagonal: float) -> Shape:
    """The simplest shape through the triangles (triangles, 6, xyz) of a part of size `diagonal`."""
    points = true_points(nodes)
    tolerance, centre = fit_tolerance(points, diagonal), points.mean(axis=0)
    flattest = _least_direction(points - centre)
    if np.abs((points - centre) @ flattest).max() < tolerance:
        return Shape("plane", _upright(flattest), centre)
    if cylinder := fit_cylinder(nodes, tolerance):
        return cylinder
    directions = unit_normals(nodes)
    guess = _least_direction(directions - directions.mean(axis=0))
    if fit := _fit_axis(nodes, guess, lambda m: _line(m)[0], tolerance):
        across = _line(_meridian(points, *fit))[1]
        return Shape("cone", *fit, angle=math.atan2(abs(across[1]), abs(across[0])))
    gaps, middle, radius = _circle(points)
    if np.abs(gaps).max() < tolerance:
        return Shape("sphere", _upright(flattest), middle, radius)
    if fit := _fit_axis(nodes, _screw_axis(nodes), lambda m: _circle(m)[0], tolerance):
        return Shape("torus", *fit, radius=_circle(_meridian(points, *fit))[2])
    return Shape("curved", _upright(flattest), centre)


def fit_cylinder(nodes: np.ndarray, tolerance: float) -> Shape | None:
    guess = _least_direction(unit_normals(nodes))
    fit = _fit_axis(nodes, guess, lambda m: m[:, 0] - m[:, 0].mean(), tolerance)
    return fit and Shape("cylinder", *fit, radius=float(_meridian(true_points(nodes), *fit)[:, 0].mean()))


def plane_axes(normal: np.ndarray) -> np.ndarray:
    """Two unit vectors that make a right-handed set with `normal`: y and z for x, and so on in turn."""
    first = np.eye(3)[(np.abs(normal).argmax() + 1) % 3]
    first = unit(first - (first @ normal) * normal)
    return np.array([first, np.cross(normal, first)])


def _upright(axis: np.ndarray) -> np.ndarray:
    return axis * np.sign(axis[np.abs(axis).argmax()])


def _least_direction(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.eigh(vectors.T @ vectors)[1][:, 0]


def _meridian(points: np.ndarray, axis: np.ndarray, origin: np.ndarray) -> np.ndarray:
    heights = (points - origin) @ axis
    return np.stack([np.linalg.norm(points - origin - heights[..., None] * axis, axis=-1), heights], axis=-1)


def _line(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distances from the best line through the places, and its normal."""
    places = places - places.mean(axis=0)
    across = _least_direction(places)
    return places @ across * math.copysign(1, across[0]), across


def _circle(places: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The distances from the best circle (or sphere) through the places, its centre and its radius."""
    mean = places.mean(axis=0)
    centre = mean + np.linalg.lstsq(2 * (places - mean), ((places - mean) ** 2).sum(axis=1))[0]
    radii = np.linalg.norm(places - centre, axis=1)
    return radii - radii.mean(), centre, float(radii.mean())


def _screw_axis(nodes: np.ndarray) -> np.ndarray:
    """The direction of the rigid motion that slides the surface best along itself."""
    places, directions = centres(nodes), unit_normals(nodes)
    moments = np.cross(places - places.mean(axis=0), directions)
    return _least_direction(moments - directions @ np.linalg.lstsq(directions, moments)[0])


def _fit_axis(
    nodes: np.ndarray, guess: np.ndarray, misfit: Callable[[np.ndarray], np.ndarray], tolerance: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """The axis and origin about which the meridian's `misfit` vanishes, by Gauss-Newton from `guess`."""
    points = true_points(nodes)
    if len(points) < 8:
        return None
    centre, size, across = points.mean(axis=0), np.ptp(points, axis=0).max(), plane_axes(guess)
    samples = points[:: len(points) // _MOST_SAMPLES + 1]
    # Every normal of a turned surface meets its axis.
    sideways = np.cross(guess, unit_normals(nodes))
    offset = np.linalg.lstsq(sideways @ across.T, ((centres(nodes) - centre) * sideways).sum(axis=1))[0]

    def placed(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return unit(guess + x[:2] @ across), centre + size * x[2:] @ across

    def gaps(x: np.ndarray) -> np.ndarray:
        return misfit(_meridian(samples, *placed(x)))

    x = np.concatenate([[0.0, 0.0], offset / size])
    for _ in range(8):
        now = gaps(x)
        if np.abs(now).max() < 1e-10 * size:
            break
        gradients = np.array([gaps(x + 1e-7 * step) - now for step in np.eye(4)]).T / 1e-7
        x = x - np.linalg.lstsq(gradients, now, rcond=1e-6)[0]
    axis, origin = placed(x)
    fits = np.abs(misfit(_meridian(points, axis, origin))).max() < tolerance
    return (_upright(axis), origin) if fits else None
