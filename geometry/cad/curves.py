"""The curves that bound a CAD model's faces. Runs in the child."""

from collections.abc import Sequence
from functools import cache, cached_property

import gmsh
import numpy as np


class Curve:
    """One of gmsh's curves, as a polyline. A place on it is a distance from its start."""

    def __init__(self, tag: int) -> None:
        (low,), (high,) = gmsh.model.getParametrizationBounds(1, tag)
        count = 2 if gmsh.model.getType(1, tag) == "Line" else 97
        self.tag, self._parameters = tag, np.linspace(low, high, count)
        self.points = np.reshape(gmsh.model.getValue(1, tag, self._parameters), (-1, 3))
        self.low, self.high = self.points.min(axis=0), self.points.max(axis=0)
        self._steps = np.diff(self.points, axis=0)
        self.places = np.append(0, np.linalg.norm(self._steps, axis=1).cumsum())
        self.length = float(self.places[-1])
        self.faces, self.vertices = (set(map(int, tags)) for tags in gmsh.model.getAdjacencies(1, tag))

    @cached_property
    def radii(self) -> np.ndarray:
        """Of its own bend, at `places`."""
        return 1 / np.maximum(gmsh.model.getCurvature(1, self.tag, self._parameters), 1e-30)

    @cached_property
    def face_radii(self) -> dict[int, float]:
        """The least radius that each face beside it has along it."""
        places = np.linspace(0, self.length, 9)
        return {
            face: 1 / max(*gmsh.model.getCurvature(2, face, self.on_face(face, places).ravel()), 1e-30)
            for face in self.faces
        }

    def parameters(self, places: np.ndarray) -> np.ndarray:
        return np.interp(places, self.places, self._parameters)

    def at(self, places: np.ndarray) -> np.ndarray:
        return np.reshape(gmsh.model.getValue(1, self.tag, self.parameters(places)), (-1, 3))

    def on_face(self, face: int, places: np.ndarray) -> np.ndarray:
        """The face's own two parameters there."""
        return np.reshape(
            gmsh.model.reparametrizeOnSurface(1, self.tag, self.parameters(places), face), (-1, 2)
        )

    def nearest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each point, the nearest place, and how far off that is."""
        middles, lengths = self.points[1:] - self._steps / 2 - self.points[0], np.diff(self.places)
        step = ((middles**2).sum(axis=1) - 2 * (points - self.points[0]) @ middles.T).argmin(axis=1)
        arms = points - self.points[step]
        shares = np.clip((arms * self._steps[step]).sum(axis=1) / lengths[step] ** 2, 0, 1)
        gaps = np.linalg.norm(arms - shares[:, None] * self._steps[step], axis=1)
        return self.places[step] + shares * lengths[step], gaps

    def bows(self, places: np.ndarray, chords: np.ndarray) -> np.ndarray:
        """From the middle of each chord to that of an arc which runs beside the curve, about each place."""
        first, second = (
            np.reshape(derivative(1, self.tag, self.parameters(places)), (-1, 3))
            for derivative in (gmsh.model.getDerivative, gmsh.model.getSecondDerivative)
        )
        speeds = (first**2).sum(axis=1, keepdims=True)
        inward = second - first * (first * second).sum(axis=1, keepdims=True) / speeds
        return -inward * ((chords * first).sum(axis=1, keepdims=True) / speeds) ** 2 / 8


def rims_of(faces: Sequence[int]) -> dict[int, list[Curve]]:
    """The curves of each face. Faces that meet share one. A pole has no length, and is left out."""
    curve = cache(Curve)
    return {
        face: [
            c
            for c in map(curve, sorted(set(map(int, gmsh.model.getAdjacencies(2, face)[1]))))
            if c.length > 1e-6
        ]
        for face in faces
    }
