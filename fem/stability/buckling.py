"""The lowest factors on a static solution at which the perfect, elastic part buckles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...core.machine.threads import serial_blas
from ...core.tables.loads import Load
from ..engines.engine import Map
from ..model.solution import Solution
from ..structure import Structure
from .softening import of_levers, of_pressure, of_stress

MOST_STRAIN = 0.1
"""No factor is sought that would strain the part by more. From about 0.3, where the stress nears the shear
modulus, the equations have roots in any compressed element, which are not buckling of the part."""

_PEAK_VOLUME = 0.01
"""The share of the volume, at notches and singular points, whose strain may pass that limit."""
_PEAK_STRAIN = 0.05
"""Half that at which the elements on a knife edge have a root of their own."""
_TOLERANCE, _ROUGH_TOLERANCE = 1e-3, 0.1
"""Of the residual. A factor's error is about the square of it, and in a cluster of roots no more than it."""


@dataclass(frozen=True, eq=False)
class Buckling:
    factors: np.ndarray
    """(k,), positive and rising. There may be fewer than were asked for, or none."""
    shapes: np.ndarray
    """(k, n, 3), with x K x = 1."""
    ceiling: float
    """No factor above it was sought."""
    softening: Map
    """G, by which they were found."""


@serial_blas()
def find_buckling(
    structure: Structure,
    solution: Solution,
    loads: Mapping[str, Load],
    factors: Mapping[str, float],
    count: int,
    most: float = math.inf,
    rough: bool = False,
    sign: float = 1.0,
) -> Buckling:
    """Up to `count` factors below `most`, on `sign` times the solution: its loads, heat and moved supports.

    Forces keep their direction, and pressure follows its face. `rough` gives a factor to a few per cent.
    """
    solid = structure.solid
    stress = sign * solid.gauss_stress(solution.displacement, solution.load.temperature)
    if solution.load.stress is not None:
        stress += sign * solution.load.stress
    sizes = np.sqrt((stress**2).sum(axis=0) + (stress[3:] ** 2).sum(axis=0))
    usual = np.quantile(sizes, 1 - _PEAK_VOLUME, weights=solid.gauss_volumes, method="inverted_cdf")
    if not sizes.any():
        return Buckling(np.empty(0), np.empty((0, *solid.mesh.points.shape)), most, np.zeros_like)
    ceiling = min(most, MOST_STRAIN * float(solid.youngs_modulus.max() / max(usual, 1e-6 * sizes.max())))
    strains, levers = sizes / solid.youngs_modulus, of_levers(solid.mesh, loads, factors)
    tolerance = _ROUGH_TOLERANCE if rough else _TOLERANCE

    whole = of_stress(solid, stress)

    def is_local(factor: float, shape: np.ndarray, kept: np.ndarray) -> bool:
        """Whether a root owes much to peaks of stress at which it is far beyond small strain."""
        at_peaks = kept * (sizes > usual) * (factor * kept * strains > _PEAK_STRAIN)
        if not at_peaks.any():
            return False
        return factor * float(np.vdot(shape, of_stress(solid, at_peaks * stress)(shape))) > 0.25

    def lowest(pressure: list[Map]) -> Buckling:
        kept, own = np.ones_like(sizes), whole
        while True:
            terms = [own, *levers, *pressure]
            softening = structure.without_free_motion(
                lambda u, terms=terms: sum((g(u) for g in terms), 0 * u)
            )
            found, shapes = structure.system.buckling(softening, count, ceiling, tolerance)
            local = [f for f, shape in zip(found, shapes, strict=True) if is_local(f, shape, kept)]
            if not local:
                return Buckling(found, shapes, ceiling, softening)
            # A singular point has roots of its own, which fall with the elements' size. So it is cut off.
            limit = _PEAK_STRAIN / min(ceiling, 8 * local[0]) / 2
            kept = np.minimum(kept, np.where(sizes > usual, limit / np.maximum(strains, limit), 1.0))
            own = of_stress(solid, kept * stress)

    every = [lowest(pressure) for pressure in _pressure_terms(structure, solution, sign)]
    return min(every, key=lambda each: each.factors.min(initial=math.inf))


def _pressure_terms(structure: Structure, solution: Solution, sign: float) -> list[list[Map]]:
    """Each way in which the pressure may act.

    On a face with a free rim it has no potential, and may as well stand for a seat that pushes on the end of
    a column. So it is tried both following and keeping its direction.
    """
    traction, held = solution.load.traction, structure.constraints
    if traction is None or not traction[:, 0, 3].any():
        return [[]]
    matrix = of_pressure(structure.mesh, sign * traction[:, 0, 3])
    symmetric = (matrix + matrix.T) / 2

    def released(field: np.ndarray) -> np.ndarray:
        field = field.reshape(-1, 3)
        field[held.nodes] -= np.einsum("kij,kj->ki", held.projectors, field[held.nodes])
        return field.ravel()

    trial = released(np.random.default_rng(0).standard_normal(structure.mesh.unknowns))
    has_potential = np.abs(released((matrix - symmetric) @ trial)).max() < 1e-4 * np.abs(matrix @ trial).max()
    following: list[Map] = [lambda u: (symmetric @ u.ravel()).reshape(-1, 3)]
    return [following] if has_potential else [following, []]
