"""Which engine solves a mesh."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ...core.engines import EngineChoice
from ...core.errors import ComputeError
from ...core.machine.loading import loading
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
    if _is_assembled(mesh.unknowns, choice, solves):
        return ScikitFemEngine(elements)
    try:
        return _matrix_free()(elements)
    except (ImportError, OSError) as error:  # numba does not suit this numpy, or may not run its code here.
        if choice == "auto" and mesh.unknowns <= affordable_unknowns("scikit-fem"):
            return ScikitFemEngine(elements)
        remedy = 'Set analysis.engine = "scikit-fem", or install numba again'
        raise ComputeError(f"The matrix-free engine cannot start ({error})", remedy) from None


def load_engine(unknowns: int, choice: EngineChoice, solves: int = 1) -> None:
    """Ahead of a mesh of that size. A fault is left for `engine_for` to report."""
    if not _is_assembled(unknowns, choice, solves):
        with suppress(ImportError, OSError):
            _matrix_free()


def _is_assembled(unknowns: int, choice: EngineChoice, solves: int) -> bool:
    if choice != "auto":
        return choice == "scikit-fem"
    return solves * unknowns <= MOST_ASSEMBLED and unknowns <= affordable_unknowns("scikit-fem")


@loading()
def _matrix_free() -> Callable[[Elements], Engine]:
    from .kernels import compiled_kernels
    from .matrix_free import MatrixFreeEngine

    compiled_kernels()
    return MatrixFreeEngine
