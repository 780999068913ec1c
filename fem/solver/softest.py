"""The greatest roots of G x = mu K x, where G is symmetric and indefinite. Vectors are rows of length 3 n.

The method is Davidson's, restarted with the last step as in LOBPCG. Only K is definite, so it is the inner
product. A random block finds every copy of a repeated root, and no shift is used, so none is passed over.
"""

import numpy as np

from ...core.errors import ComputeError
from ..engines.engine import Map
from .equations import Equations
from .strategy import DIRECT, SolverStrategy

_MOST_ITERATIONS = 1500
_LEAST_ITERATIONS = 6
"""Each multiplies the share of a root far above the others by their ratio, so that it cannot stay hidden."""
_UNDER_FLOOR = 0.1
"""A root is under the floor once its residual is less than this share of its distance from it."""


def room_for(count: int) -> int:
    """The vectors of the basis. Each is kept three times: by itself, and times K and G."""
    return 4 * count + 24


def greatest_roots(
    equations: Equations,
    strategy: SolverStrategy,
    softening: Map,
    count: int,
    floor: float,
    tolerance: float,
    static_iterations: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `count` roots above `floor`, greatest first, and their shapes with x K x = 1.

    `tolerance` is of the residual, as a share of the root, whose own error is about the square of that.
    `static_iterations` tells how weak the preconditioner is, which makes a residual look smaller than it is.
    """
    length, room = 3 * len(equations.diagonal), min(room_for(count), equations.freedoms)
    width = min(count + (count > 1), room // 3)
    basis, stiff, soft = store = np.empty((3, room, length))
    size, spent, least = 0, 0, max(_LEAST_ITERATIONS, static_iterations // 3)
    projected, before = np.zeros((room, room)), np.zeros((0, width))

    def preconditioned(forces: np.ndarray) -> np.ndarray:
        scale = np.linalg.norm(forces) or 1.0  # The preconditioner works in single precision.
        step = strategy.preconditioner(forces.reshape(-1, 3) / scale)
        return scale * equations.project(step.astype(float)).ravel()

    loads = np.random.default_rng(0).standard_normal((width, length // 3, 3))
    steps = [preconditioned(equations.project(load)) for load in loads]
    roots, vectors, is_open = np.zeros(width), before, np.ones(width, bool)
    for iteration in range(_MOST_ITERATIONS if width else 0):
        for step in steps:
            for _ in range(2):
                step -= (stiff[:size] @ step) @ basis[:size]
            field = equations.project(step.reshape(-1, 3))
            forces = equations.project(equations.product(field))
            if (energy := np.vdot(field, forces)) > 0:
                for rows, new in zip(
                    store, (field, forces, equations.project(softening(field))), strict=True
                ):
                    rows[size] = new.ravel() / np.sqrt(energy)
                projected[size, : size + 1] = projected[: size + 1, size] = basis[: size + 1] @ soft[size]
                size += 1
        every, mixtures = (each[..., ::-1] for each in np.linalg.eigh(projected[:size, :size]))
        before = np.pad(vectors, ((0, size - len(vectors)), (0, 0)))
        roots, vectors = every[:width], mixtures[:, :width]
        # Those that have settled are looked at again now and then, and before the end.
        is_whole = iteration % 8 == 0 or not is_open[:count].any() or is_open.all()
        steps = []
        for index in np.flatnonzero(is_open | is_whole):
            root, mixture = roots[index], vectors[:, index]
            residual = mixture @ soft[:size] - root * (mixture @ stiff[:size])
            step = preconditioned(residual)
            miss = np.sqrt(abs(residual @ step))
            is_open[index] = miss > max(tolerance * root, _UNDER_FLOOR * (floor - root)) or iteration < least
            steps += [step] if is_open[index] else []
        if is_whole and not is_open[:count].any():
            found = np.flatnonzero(roots[:count] > floor)
            return roots[found], vectors[:, found].T @ basis[:size]
        if size + len(steps) > room:
            kept = min(width + 8, room - 2 * width)
            mixing = np.linalg.qr(np.hstack([mixtures[:, :kept], before]))[0]
            for rows in store:
                rows[: mixing.shape[1]] = mixing.T @ rows[:size]
            vectors, small = mixing.T @ vectors, mixing.T @ projected[:size, :size] @ mixing
            size = len(small)
            projected[:size, :size] = small
        spent += 1
        if strategy.method != DIRECT and strategy.too_slow(spent, 2 * width):
            strategy.escalate()
            spent = 0
    raise ComputeError(
        "The buckling factors did not converge", "Ask for fewer modes, or check the mesh for flat elements"
    )
