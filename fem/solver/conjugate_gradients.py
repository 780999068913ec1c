"""Preconditioned conjugate gradients in double precision, and the tests that a solution must pass."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from ...core.arrays import force_and_moment
from ...core.errors import ComputeError
from ..engines.engine import Map
from .equations import Equations

ENERGY_TOLERANCE = 2e-8
"""The error in the energy norm, as a share of the solution's."""
FORCE_TOLERANCE = 2e-8
"""The unbalanced forces, as a share of the loads and reactions. This guards the stress in small or stiff
parts that hold little of the energy."""
DISPLACEMENT_TOLERANCE = 1e-6
"""The error before the last step, as a share of the greatest displacement. This guards a soft direction that
holds little of the energy, such as the bending of a slender bar in tension."""
RESULTANT_TOLERANCE, _LEAST_IMBALANCE = 5e-7, 1e-13
"""The sum of the unbalanced forces, as a share of the loads' resultant; but no less than the second, as a
share of their size. This guards the reaction to a small load beside heat or pressure, which cancel out."""

_EPSILON = float(np.finfo(float).eps)
_RESTARTS = 3


def pcg(
    equations: Equations,
    precondition: Map,
    forces: np.ndarray,
    u: np.ndarray,
    too_slow: Callable[[int], bool],
    exact: bool,
) -> tuple[bool, int]:
    """Improve u in place, keeping its held directions. Gives whether it converged, and the iterations.

    Rounding u to double precision already unbalances a node by epsilon times its stiffness and displacement.
    In a slender part that is more than the tolerance, and no solver can do better, so it is allowed for.

    An assembled matrix is rounded too, which moves such a part's tip by far more than the residual suggests.
    So the engine's internal forces have the last word; its quicker product goes first, unless `exact`.
    """
    iterations, stiffness = 0, np.repeat(equations.node_stiffness, 3).reshape(-1, 3)
    product = equations.internal_forces if exact else equations.product
    internal = product(u) if u.any() else np.zeros_like(u)
    residual = equations.project(forces - internal)
    least = 1.0  # The least eigenvalue seen, by which a correction may understate the error.
    for restarts_left in reversed(range(_RESTARTS)):
        direction, lengths, sizes = np.zeros_like(u), [], []
        while unbalanced := _norm(residual):
            # Scaled, because the preconditioner works in single precision.
            step = equations.project(precondition(residual * (1 / unbalanced)))
            size = unbalanced * float(np.vdot(residual, step))
            if not 0 < size < np.inf:
                return False, iterations
            direction *= size / sizes[-1] if sizes else 0.0
            direction += unbalanced * step
            pushed = product(direction)
            curvature = float(np.vdot(direction, pushed))
            if not 0 < curvature < np.inf:
                return False, iterations
            sizes.append(size)
            lengths.append(length := size / curvature)
            u += length * direction
            pushed *= length
            internal += pushed
            residual -= pushed
            equations.project(residual)
            iterations += 1

            # size / (least eigenvalue) bounds the squared error before this step; the residual shows how much
            # of it is left.
            left = _norm(residual)
            error, rounded = size * min(1.0, left / unbalanced) ** 2, stiffness * u
            allowed = ENERGY_TOLERANCE**2 * abs(np.vdot(u, internal)) + _EPSILON**2 * np.vdot(u, rounded)
            if (
                left <= FORCE_TOLERANCE * _norm(internal) + _EPSILON * _norm(rounded)
                and error <= allowed
                and _is_balanced(equations, forces, residual, rounded)
                and error <= allowed * (least := min(least, ritz_values(lengths, sizes)[0]))
                and _is_negligible(length / least * direction, u)
            ):
                break
            # With half of the digits found, the rest will most likely cost less than another solver.
            is_half_way = not exact and error * ENERGY_TOLERANCE < allowed
            if too_slow(iterations // 2 if is_half_way else iterations):
                return False, iterations

        # The residual above was only ever updated. This is the true one.
        solid = equations.engine.internal_forces(u)
        _refuse_swamped_strains(equations, forces, u, solid)
        internal = equations.add_springs(solid, u)
        residual = equations.project(forces - internal)
        rounding = 8 * _EPSILON * (_norm(stiffness * u) + _norm(forces))
        left = _norm(residual)
        if left <= 2 * FORCE_TOLERANCE * _norm(internal) + rounding:
            if not restarts_left or not left:  # What two exact passes leave is round-off.
                return True, iterations
            # The work of the residual is the error in the compliance.
            does_no_work = abs(np.vdot(u, residual)) <= ENERGY_TOLERANCE * np.vdot(u, internal)
            correction = left / least * equations.project(precondition(residual / left))
            if does_no_work and _is_negligible(correction, u):
                return True, iterations
        product = equations.internal_forces
    return False, iterations


def ritz_values(lengths: Sequence[float], sizes: Sequence[float]) -> np.ndarray:
    """Estimates of the eigenvalues of the preconditioned operator, from each step's length and r . z."""
    inverse, ratios = 1 / np.array(lengths), np.array(sizes[1:]) / np.array(sizes[:-1])
    diagonal = inverse + np.append(0, ratios * inverse[:-1])
    if not len(ratios):
        return diagonal
    return np.asarray(eigvalsh_tridiagonal(diagonal, np.sqrt(ratios) * inverse[:-1]))


def _is_negligible(correction: np.ndarray, u: np.ndarray) -> bool:
    return bool(np.abs(correction).max() <= DISPLACEMENT_TOLERANCE * np.abs(u).max())


def _is_balanced(equations: Equations, forces: np.ndarray, residual: np.ndarray, rounded: np.ndarray) -> bool:
    """Whether the reactions add up to the loads, which in a slender part are far below the nodal forces."""
    loads = np.abs(equations.release(forces.copy())).sum()
    arms = equations.engine.elements.points - equations.engine.elements.points[0]
    force, moment = force_and_moment(arms, forces)
    resultant = _norm(force) + _norm(moment) / np.abs(arms).max()
    allowed = np.clip(RESULTANT_TOLERANCE * resultant, _LEAST_IMBALANCE * loads, FORCE_TOLERANCE * loads)
    allowed += 1e-6 * _EPSILON * _norm(rounded)
    return not loads or bool(np.abs(np.einsum("ni->i", residual)).max() <= allowed)


def _refuse_swamped_strains(
    equations: Equations, forces: np.ndarray, u: np.ndarray, solid: np.ndarray
) -> None:
    """A part that is all but free moves so far that its strains are lost in the last digits of u."""
    stiffness, loads = equations.node_stiffness[:, None], equations.release(forces.copy())
    noise = _EPSILON**2 * np.vdot(u, np.einsum("nii->n", equations.engine.diagonal)[:, None] / 3 * u)
    if loads.any() and noise > 1e-8 * max(np.vdot(u, solid), np.vdot(loads, loads / stiffness)):
        raise ComputeError(
            "The part moves so far as a rigid body that its strains are lost in round-off",
            "Hold it with stiffer supports",
        )


def _norm(field: np.ndarray) -> float:
    return float(np.sqrt(np.vdot(field, field)))
