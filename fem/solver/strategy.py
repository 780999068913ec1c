"""Which solver to use: the cheapest first, then stronger ones if it converges slowly."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...core.errors import ComputeError
from ...core.machine.memory import available_memory
from ...core.machine.threads import together
from ..engines.blocks import diagonal_blocks
from ..engines.engine import Map
from .cholesky import Cholesky, Elimination, factorise
from .coarse import CornerProblem, corner_problem
from .conjugate_gradients import pcg
from .equations import Equations
from .flexibility import Flexibility
from .multigrid import Smoother, cluster_cycle, fine_cycle, fine_smoother
from .ordering import dissect
from .slivers import round_slivers
from .triangle import Triangle

THREE_LEVEL, TWO_LEVEL, DIRECT = "three-level conjugate gradients", "two-level conjugate gradients", "direct"

_SMALL = 4000
"""Unknowns up to which the direct solver is as quick as any."""
_LARGE = 60_000
"""Unknowns from which factorising the corner problem of a bulky part costs more than it saves."""
_MANY_USES = 30
"""Fewer solves than this never repay a direct factor, so its cost is not even estimated."""
_KEPT_FACTOR = 100e6
"""Bytes up to which the factor that gave a flexibility is kept: those of about 50,000 unknowns."""
_USUAL_ITERATIONS = 30
_MOST_ITERATIONS = {THREE_LEVEL: 5000, TWO_LEVEL: 5000, DIRECT: 100}

# Costs, in floating-point operations of a dense factorisation that take as long. They need only be rough.
_ITERATION_PER_UNKNOWN = 3000
_SET_UP_PER_UNKNOWN = 200_000
_FULL_OVER_CORNER_OPERATIONS = 55
_FULL_OVER_CORNER_SIZE = 15


class SolverStrategy:
    """Each solver is a preconditioner for the same iteration, so all pass the same tests of convergence.

    A solver is given up once it has cost as much as setting up the next one would. That is judged by counts
    of operations and never by the clock, so that a run can be repeated.
    """

    def __init__(self, equations: Equations) -> None:
        self._equations, self._unknowns = equations, 3 * len(equations.diagonal)
        self.method = (
            DIRECT if self._unknowns <= _SMALL else TWO_LEVEL if self._unknowns < _LARGE else THREE_LEVEL
        )
        self._preconditioner: Map | None = None

    def solve(self, forces: np.ndarray, u: np.ndarray, uses: int = 1) -> int:
        """Improve u in place until it has converged, and give the iterations.

        `uses` is how many such solves the caller expects, which makes a dearer set-up worth while sooner.
        """
        total, start = 0, u.copy()
        while True:
            converged, iterations = pcg(
                self._equations,
                self.preconditioner,
                forces,
                u,
                lambda done: self.too_slow(done, uses),
                exact=self.method == DIRECT,
            )
            total += iterations
            if converged:
                return total
            self.escalate()
            if self.method == DIRECT or not np.isfinite(u).all():
                u[:] = start

    @property
    def preconditioner(self) -> Map:
        if self.method == DIRECT:
            return self.direct_solver
        if self._preconditioner is None:
            solve_corners, smoother, mended = together(
                self._corner_solver, lambda: self._smoother, lambda: self._round_slivers
            )
            cycle = mended(fine_cycle(self._equations.nodal, smoother, self._corners, solve_corners))
            self._preconditioner = self._equations.completed(cycle)
        return self._preconditioner

    def _corner_solver(self) -> Map:
        if self.method == THREE_LEVEL:
            return cluster_cycle(self._equations.engine, self._corners)
        return Cholesky(self._corner_plan, np.float32).solve

    @cached_property
    def direct_solver(self) -> Map:
        """By the whole matrix's factor. A middle node is eliminated with the earlier of its two corners."""
        ranks = dissect(self._corners.matrix, self._corners.points, leaf=6)
        plan = Elimination(self._equations.nodal.matrix(), ranks[self._corners.ends].min(axis=1))
        self._require(plan.peak_bytes)
        return self._equations.completed(Cholesky(plan, np.float64).solve)

    def flexibility(self, rows: Any) -> Triangle:
        """R K^-1 R^T, for sparse rows that move no held direction.

        A small factor is kept for later solves. A large one is dropped front by front, and they iterate.
        """
        ranks = self._ranks_by_piece()

        def planned() -> Elimination:
            return Elimination(self._equations.matrix(), ranks)

        plan = planned()
        # The fronts, with room to spare; and the flexibility, with the system of one iteration.
        needed = plan.peak_bytes - 8 * plan.size + 12 * rows.shape[0] ** 2
        if needed > (available := available_memory()):
            raise ComputeError(
                f"The contact needs {needed / 1e9:.2f} GB of memory, and {available / 1e9:.2f} GB is free",
                "Model a half or a sector, or use a coarser mesh",
            )
        found = Flexibility(plan, rows)
        if 4 * plan.size <= _KEPT_FACTOR:
            self.direct_solver, self.method = Cholesky(plan, np.float32, found.visit).solve, DIRECT
        else:
            factorise(plan, [found.visit], planned)
        return found.matrix

    def _ranks_by_piece(self) -> np.ndarray:
        """A plane through bodies that lie one inside the other would join their fronts for nothing."""
        corners, blocks = self._corners, self._corners.matrix.tocsr()
        count, piece = connected_components(blocks[::3, ::3], directed=False)
        ranks = np.zeros(len(piece), np.intp)
        for nodes in (np.flatnonzero(piece == each) for each in range(count)):
            unknowns = (3 * nodes[:, None] + np.arange(3)).ravel()
            own, points = blocks[unknowns][:, unknowns].tobsr((3, 3)), corners.points[nodes]
            # Round the finest spot of a graded mesh, a sphere severs fewer nodes than a plane.
            finest = points[np.einsum("nii->n", diagonal_blocks(own)).argmin()]
            ranks[nodes] = ranks.max() + 1 + dissect(own, points, 6, np.linalg.norm(points - finest, axis=1))
        return ranks[corners.ends].min(axis=1)

    def too_slow(self, iterations: int, uses: int = 1) -> bool:
        if iterations >= _MOST_ITERATIONS[self.method]:
            return True
        if self.method == DIRECT or iterations < _USUAL_ITERATIONS:
            return False
        spent = iterations * uses * _ITERATION_PER_UNKNOWN * self._unknowns
        return spent > self._next_operations and self._next_bytes < available_memory()

    def escalate(self) -> None:
        """Change to the next stronger solver."""
        if self.method == DIRECT:
            raise ComputeError(
                "The stiffness equations are too ill-conditioned to solve in double precision",
                "Check that the supports hold every body, and that no element is extremely flat",
            )
        self._require(self._next_bytes)
        self.method, self._preconditioner = TWO_LEVEL if self.method == THREE_LEVEL else DIRECT, None

    def prefer_direct(self, uses: int) -> None:
        """Go straight to the direct solver if it fits and `uses` iterative solves would cost more."""
        if self.method != DIRECT and uses >= _MANY_USES:
            spent = uses * _USUAL_ITERATIONS * _ITERATION_PER_UNKNOWN * self._unknowns
            if spent > self._direct_operations and 2 * self._direct_bytes < available_memory():
                self.method, self._preconditioner = DIRECT, None

    def _require(self, needed: int) -> None:
        if needed > (available := available_memory()):
            raise ComputeError(
                f"This model needs a direct solver, which takes about {needed / 1e9:.2f} GB of memory, "
                f"and {available / 1e9:.2f} GB is free",
                "Use a coarser mesh. Thin walls or a Poisson's ratio near 0.5 defeat the iterative solver",
            )

    @property
    def _next_operations(self) -> float:
        return self._corner_plan.operations if self.method == THREE_LEVEL else self._direct_operations

    @property
    def _next_bytes(self) -> int:
        return self._corner_plan.peak_bytes if self.method == THREE_LEVEL else self._direct_bytes

    @property
    def _direct_operations(self) -> float:
        return (
            _FULL_OVER_CORNER_OPERATIONS * self._corner_plan.operations + _SET_UP_PER_UNKNOWN * self._unknowns
        )

    @property
    def _direct_bytes(self) -> int:
        return _FULL_OVER_CORNER_SIZE * self._corner_plan.peak_bytes + 1500 * self._unknowns

    @cached_property
    def _smoother(self) -> Smoother:
        return fine_smoother(self._equations.nodal)

    @cached_property
    def _round_slivers(self) -> Callable[[Map], Map]:
        return round_slivers(self._equations.nodal)

    @cached_property
    def _corners(self) -> CornerProblem:
        return corner_problem(self._equations.nodal)

    @cached_property
    def _corner_plan(self) -> Elimination:
        matrix = self._corners.matrix
        return Elimination(matrix, dissect(matrix, self._corners.points, leaf=32))
