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


def total_load(mesh: Mesh, terms: Iterable[tuple[float, NodalLoad]]) -> NodalLoad:
    """The sum of loads, each times its factor."""
    terms = list(terms)
    rises = [factor * load.temperature for factor, load in terms if load.temperature is not None]
    tractions = [factor * load.traction for factor, load in terms if load.traction is not None]
    return NodalLoad(
        sum((factor * load.forces for factor, load in terms), np.zeros_like(mesh.points)),
        np.sum(rises, axis=0) if rises else None,
        np.sum(tractions, axis=0) if tractions else None,
    )
