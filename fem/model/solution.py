"""The fields and the forces of one solved load case."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...core.mesh.mesh import Mesh
from ...core.resultant import Resultant
from ..recovery.nodal_stress import SplitNodes


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    mesh: Mesh
    displacement: np.ndarray
    """(n, 3)."""
    stress: np.ndarray
    """(n, 6), recovered. Where materials meet, that of the side with the greater von Mises stress."""
    stress_jump: np.ndarray
    """(n,), in MPa: how far the elements' own stresses at a node lie from the recovered one."""
    split_nodes: SplitNodes
    split_stress: np.ndarray
    """(sides, 6): as `stress`, but kept apart where materials meet."""
    split_jump: np.ndarray
    element_error: np.ndarray
    """(m,): the squared energy norm of the recovered less the element's own stress."""
    energy: float
    """The squared energy norm of the stress: twice the strain energy."""
    reactions: Mapping[str, Resultant]
    """By supported region."""
    reaction_forces: np.ndarray
    """(n, 3)."""
    applied: Mapping[str, Resultant]
    """By label, with its factor."""
    balance: tuple[float, float]
    """The force and the moment that loads, inertia and reactions leave over, as shares of their size."""
