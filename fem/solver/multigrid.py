"""Multigrid cycles in single precision: Chebyshev smoothing round a correction from a coarser problem."""

import numpy as np

from ...core.arrays import invert
from ...core.machine.threads import together
from ..engines.blocks import FieldMatrix, block_diagonal, block_matmul, diagonal_blocks
from ..engines.engine import Engine, Map
from .cholesky import Cholesky, Elimination
from .coarse import CornerProblem, rigid_clusters
from .conjugate_gradients import ritz_values
from .equations import Equations
from .ordering import dissect

# Degree 2 takes the fewest products. The time changes little for spans 5 to 20, and damping 1.3 to 2.
_DEGREE = 2
_SPAN = 10
_DAMPING = 1.5


class Smoother:
    """Damps the errors whose eigenvalues, scaled by the diagonal blocks, are within `_SPAN` of the top."""

    def __init__(self, engine: Engine, product: Map, inverses: np.ndarray) -> None:
        self.product = product
        self._jacobi = engine.multiplier(block_diagonal(inverses, np.arange(len(inverses)), len(inverses)))
        self.top = self._top_eigenvalue(np.sqrt(np.einsum("nii->n", inverses), dtype=np.float32)[:, None])
        # The estimate is from below, and an eigenvalue well above the range would be amplified.
        high = 1.1 * self.top
        centre, radius = (high + high / _SPAN) / 2, (high - high / _SPAN) / 2
        self._steps, rho = [(0.0, 1 / centre)], radius / centre
        for _ in range(_DEGREE - 1):
            previous, rho = rho, 1 / (2 * centre / radius - rho)
            self._steps.append((rho * previous, 2 * rho / radius))

    def cycle(self, b: np.ndarray, correction: Map) -> np.ndarray:
        """An approximate solution of A x = b, symmetric and positive definite as a function of b."""
        x = self._smoothed(b, None)
        x += correction(b - self.product(x))
        return self._smoothed(b, x)

    def _smoothed(self, b: np.ndarray, x: np.ndarray | None) -> np.ndarray:
        step = np.zeros_like(b)
        for keep, gain in self._steps:
            change = self._jacobi(b if x is None else b - self.product(x))
            change *= gain
            step *= keep
            step += change
            x = change if x is None else np.add(x, step, out=x)
        assert x is not None
        return x

    def _top_eigenvalue(self, scale: np.ndarray) -> float:
        """From the coefficients of a few steps of conjugate gradients."""
        residual = np.random.default_rng(0).random((len(scale), 3), np.float32) - 0.5
        residual /= np.where(scale > 0, scale, np.inf)  # So that small and soft elements are stirred as much.
        direction, lengths, sizes = np.zeros_like(residual), [], []
        for _ in range(10):
            scaled = self._jacobi(residual)
            size = float(np.vdot(residual, scaled))
            if sizes and size <= 1e-10 * sizes[0]:
                break
            direction = scaled + (size / sizes[-1] if sizes else 0.0) * direction
            forces = self.product(direction)
            sizes.append(size)
            lengths.append(size / float(np.vdot(direction, forces)))
            residual -= lengths[-1] * forces
        return float(ritz_values(lengths, sizes)[-1])


def fine_smoother(equations: Equations) -> Smoother:
    """It never moves a node in a held direction."""
    blocks, nodes, held = equations.diagonal.copy(), equations.held_nodes, equations.held_projectors
    free = np.eye(3) - held
    blocks[nodes] = free @ blocks[nodes] @ free + held * equations.node_stiffness[nodes, None, None]
    inverses = invert(blocks)[0]
    inverses[nodes] = free @ inverses[nodes] @ free
    inverses[nodes[np.einsum("kii->k", free) < 0.5]] = 0
    return Smoother(equations.engine, equations.product, inverses)


def fine_cycle(equations: Equations, smoother: Smoother, corners: CornerProblem, solve_corners: Map) -> Map:
    """A preconditioner for the full problem, from and to double precision."""
    up, down = FieldMatrix(corners.interpolation), FieldMatrix(corners.interpolation.T.tocsr())

    def correction(residual: np.ndarray) -> np.ndarray:
        return equations.release(up(solve_corners(down(equations.release(residual)))))

    return lambda residual: smoother.cycle(residual.astype(np.float32), correction).astype(float)


def cluster_cycle(engine: Engine, corners: CornerProblem) -> Map:
    """An approximate solver of the corner problem, by smoothed aggregation with a direct solve below it."""
    matrix, count = corners.matrix, len(corners.points)
    inverses = invert(diagonal_blocks(matrix))[0]
    smoother, (rigid, centres) = together(
        lambda: Smoother(engine, engine.multiplier(matrix), inverses),
        lambda: rigid_clusters(matrix, corners.points),
    )
    damping = block_diagonal(inverses * (_DAMPING / smoother.top), np.arange(count), count)
    basis = rigid - damping @ block_matmul(matrix, rigid)
    transposed = basis.T
    reduced = block_matmul(transposed, block_matmul(matrix, basis))
    factor, up, down = together(
        lambda: Cholesky(Elimination(reduced, dissect(reduced, centres, leaf=24)), np.float32),
        lambda: engine.multiplier(basis.tocsr().tobsr((3, 3))),
        lambda: engine.multiplier(transposed.tocsr().tobsr((3, 3))),
    )
    return lambda b: smoother.cycle(b, lambda residual: up(factor.solve(down(residual))))
