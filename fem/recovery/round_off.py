"""A part that expands freely or is moved rigidly has no stress. Its round-off would never converge."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.tables.materials import Material
from ..model.solution import Solution

# Stress under this share of what the displacement would cause if it were resisted is the solver's round-off.
_ROUND_OFF = 2e-6


def without_round_off(solution: Solution, materials: Sequence[Material], moved: float = 0.0) -> Solution:
    """For a solution that no force loads. `moved` is a motion that may since have been taken back."""
    strain = np.abs(solution.displacement).max(initial=moved) / solution.mesh.diagonal
    if np.abs(solution.split_stress).max() > _ROUND_OFF * strain * min(m.youngs_modulus for m in materials):
        return solution
    fields = ("stress", "split_stress", "split_jump", "element_error", "reaction_forces")
    return replace(solution, **{name: np.zeros_like(getattr(solution, name)) for name in fields})
