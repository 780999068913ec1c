"""A load as the mesh carries it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...core.mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class NodalLoad:
    forces: np.ndarray
    """(n, 3). Of a temperature, those that would strain the part as much; they have no resultant."""
    temperature: np.ndarray | None = None
    """(n,): the rise."""
    traction: np.ndarray | None = None
    """(triangles, 6, 4): a vector and a pressure at each node of each surface triangle."""
    acceleration: np.ndarray | None = None
    """(n, 3): the body force on each unit of mass."""
    stress: np.ndarray | None = None
    """(6, 4, m): what it adds at the Gauss points to the stress of the displacement, as a bolt's cut does."""


def total_load(mesh: Mesh, terms: Iterable[tuple[float, NodalLoad]]) -> NodalLoad:
    """The sum of loads, each times its factor."""
    terms = list(terms)

    def total(name: str) -> np.ndarray | None:
        given = [factor * getattr(load, name) for factor, load in terms if getattr(load, name) is not None]
        return np.sum(given, axis=0) if given else None

    forces = sum((factor * load.forces for factor, load in terms), np.zeros_like(mesh.points))
    return NodalLoad(forces, total("temperature"), total("traction"), total("acceleration"), total("stress"))
