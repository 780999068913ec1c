"""Which engine solves a mesh."""

import gc
import sys

import numpy as np

from ...core.engines import EngineChoice
from ...core.errors import ComputeError
from ...core.machine.memory import affordable_unknowns, bytes_per_unknown, check_memory
from ...core.mesh.mesh import Mesh
from .engine import Elements, Engine
from .scikit_fem import ScikitFemEngine

MOST_ASSEMBLED = 120_000
"""Unknowns up to which `auto` is scikit-fem. benchmarks/engines.py sets it, by the rule in docs/speed.md."""


def engine_for(
    mesh: Mesh, youngs_modulus: np.ndarray, poisson_ratio: np.ndarray, choice: EngineChoice, solves: int = 1
) -> Engine:
    """Refuses a mesh that would not fit in the memory."""
    check_memory(mesh.unknowns, bytes_per_unknown(choice))
    elements = Elements.of(mesh, youngs_modulus, poisson_ratio)
    may_assemble = choice == "auto" and mesh.unknowns <= affordable_unknowns("scikit-fem")
    if choice == "scikit-fem" or (may_assemble and solves * mesh.unknowns <= MOST_ASSEMBLED):
        return ScikitFemEngine(elements)
    is_collecting, is_starting = gc.isenabled(), "numba" not in sys.modules
    gc.disable()  # numba's start makes so many objects that the collector would add a third to its time.
    try:
        from .matrix_free import MatrixFreeEngine

        return MatrixFreeEngine(elements)
    except (ImportError, OSError) as error:  # numba does not suit this numpy, or may not run its code here.
        if may_assemble:
            return ScikitFemEngine(elements)
        remedy = 'Set analysis.engine = "scikit-fem", or install numba again'
        raise ComputeError(f"The matrix-free engine cannot start ({error})", remedy) from None
    finally:
        if is_starting and not gc.get_freeze_count():
            gc.freeze()  # With the next line, ages those objects at once, or each generation would walk them.
            gc.unfreeze()
        if is_collecting:
            gc.enable()
