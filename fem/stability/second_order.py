"""The displacement at a factor f on the loads, with equilibrium taken on the deflected part."""

import numpy as np

from ...core.machine.threads import serial_blas
from ..structure import Structure
from .buckling import Buckling


class SecondOrder:
    """Solves (K - f G) w = f G u for what is added to the linear displacement u, for small rotations.

    w is sought among the buckling shapes, which grow without bound, and the first `terms` of its series in f.
    """

    @serial_blas()
    def __init__(self, structure: Structure, linear: np.ndarray, buckling: Buckling, terms: int) -> None:
        softening, springs = buckling.softening, structure.constraints.spring_stiffness()
        basis, load = list(buckling.shapes), softening(linear)
        softened, forces = [softening(shape) for shape in basis], load
        for _ in range(terms):
            step = structure.deflect(forces)
            whole = np.vdot(step, forces)
            for field in basis:
                step -= np.vdot(field, forces) * field
            energy = np.vdot(step, structure.system.internal_forces(step))
            energy += 0.0 if springs is None else step.ravel() @ (springs @ step.ravel())
            if energy <= 1e-10 * whole:  # Nothing is left but the solver's tolerance.
                break
            basis.append(step / np.sqrt(energy))
            softened.append(forces := softening(basis[-1]))
        self._roots, mixtures = np.linalg.eigh(np.tensordot(basis, softened, ([1, 2], [1, 2])))
        self._linear, self._shapes = linear, np.tensordot(mixtures.T, basis, 1)
        self._loads = np.tensordot(self._shapes, load, 2)
        self.critical = float(1 / self._roots[-1])
        """The first buckling factor, which the further terms can only have improved."""

    def displacement(self, factor: float) -> np.ndarray:
        """For each unit of the factor, which must be below the critical one."""
        return self._linear + np.tensordot(factor * self._loads / (1 - factor * self._roots), self._shapes, 1)
