"""The stiffness equations of a mesh, set up once and solved for any number of loads."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core.engines import EngineChoice
from ...core.errors import ComputeError, InputError
from ...core.machine.memory import bytes_per_unknown, check_memory
from ...core.machine.threads import serial_blas
from ...core.mesh.mesh import Mesh
from ..engines.blocks import FieldMatrix, block_diagonal
from ..engines.choice import engine_for
from ..engines.engine import Map
from .eigen import guarded, lowest_modes
from .equations import Equations
from .mean_holds import MeanHeldEquations, MeanHolds
from .softest import greatest_roots, room_for
from .strategy import SolverStrategy
from .triangle import Triangle

_BYTES_PER_MODE = 64
"""For each unknown: the eigen-solver holds up to eight vectors for each mode."""


@dataclass(frozen=True)
class ConstrainedNodes:
    """The directions in which supports hold nodes."""

    nodes: np.ndarray
    """(k,), each at most once."""
    projectors: np.ndarray
    """(k, 3, 3): the orthogonal projector onto each node's held directions."""


class ElasticSystem:
    """Linear elasticity on a mesh, with a material for each element.

    `springs` is a sparse matrix in which the unknown of a node along an axis is number 3 * node + axis.
    `free_motions`, (r, n, 3), are the rigid motions that none of `held`, the springs and `means` resist.
    """

    def __init__(
        self,
        mesh: Mesh,
        youngs_modulus: np.ndarray,
        poisson_ratio: np.ndarray,
        held: ConstrainedNodes,
        springs: Any = None,
        free_motions: np.ndarray | None = None,
        engine: EngineChoice = "auto",
        means: MeanHolds | None = None,
        solves: int = 1,
    ) -> None:
        motions = np.empty((0, *mesh.points.shape)) if free_motions is None else free_motions
        with serial_blas():
            self.engine = engine_for(mesh, youngs_modulus, poisson_ratio, engine, solves)
            loose = motions if means is None else means.loose_motions
            nodal = Equations(self.engine, held.nodes, held.projectors, springs, loose)
            self._equations = nodal if means is None else MeanHeldEquations(nodal, means, motions)
        self._strategy = SolverStrategy(self._equations)
        self._lock = threading.Lock()  # A solve may change the method, so only one runs at a time.
        self._last_mass: tuple[np.ndarray, Any] | None = None
        self.iterations = 0
        """Of the last solve."""

    @property
    def method(self) -> str:
        """Of the last solve."""
        return self._strategy.method

    def prepare(self) -> None:
        """Do now the set-up that the first solve would do, which keeps only one core busy."""
        if self._equations.freedoms:
            with self._lock, serial_blas():
                _ = self._strategy.preconditioner

    def solve(
        self, forces: np.ndarray, prescribed: np.ndarray | None = None, guess: np.ndarray | None = None
    ) -> np.ndarray:
        """The displacements (n, 3) under nodal forces, with `prescribed` read in the held directions.

        With free motions the forces must balance, and the answer is orthogonal to those motions.
        """
        equations, forces = self._equations, self._inward(forces)
        u = np.zeros_like(forces)
        if prescribed is not None:
            given = self._inward(prescribed)[equations.held_nodes]
            u[equations.held_nodes] = np.einsum("kij,kj->ki", equations.held_projectors, given)
            equations.settle(u)
        # Solving for a load of size one keeps squares of very large and very small loads in range.
        size = max(np.abs(forces).max(), (np.abs(u) * equations.node_stiffness[:, None]).max())
        if not np.isfinite(size):
            raise ComputeError("A load or a prescribed displacement is not a finite number")
        self.iterations = 0
        if size and equations.freedoms:
            scale = 2.0 ** np.floor(np.log2(size))
            with self._lock, serial_blas():
                if guess is not None:
                    u += equations.project(self._inward(guess))
                u /= scale
                u = scale * self.engine.solve(forces / scale, lambda load: self._iterated(load, u))
        return self._outward(u)

    def _iterated(self, forces: np.ndarray, u: np.ndarray) -> np.ndarray:
        self.iterations = self._strategy.solve(forces, u)
        return u

    def flexibility(self, rows: Any) -> Triangle:
        """The displacement along each of the sparse `rows` under the nodal forces of each."""
        equations, count = self._equations, len(self._equations.diagonal)
        held = block_diagonal(equations.held_projectors, equations.held_nodes, count).tocsr()
        inward = sp.csr_array(rows)[:, (3 * self.engine.elements.original[:, None] + np.arange(3)).ravel()]
        inward -= inward @ held
        # Its time is in large dense blocks, so BLAS keeps its threads.
        with self._lock:
            return self._strategy.flexibility(inward)

    def internal_forces(self, u: np.ndarray) -> np.ndarray:
        """K u of the solid alone, without springs or supports."""
        with serial_blas():
            return self._outward(self.engine.internal_forces(self._inward(u)))

    def stiffness_product(self, u: np.ndarray) -> np.ndarray:
        """K u with the springs."""
        with serial_blas():
            return self._outward(self._equations.internal_forces(self._inward(u)))

    def mass_product(self, density: np.ndarray, u: np.ndarray) -> np.ndarray:
        """M u, with the consistent mass."""
        return self._outward(self._mass(density) @ self._inward(u))

    def modes(
        self, density: np.ndarray, count: int, added_mass: Map | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The lowest elastic modes: circular frequencies, and mass-normalised shapes (count, n, 3)."""
        if not 1 <= count <= self._equations.freedoms:
            raise InputError(
                f"This mesh has {self._equations.freedoms} modes, and {count} were asked for",
                "Ask for fewer modes, or use a finer mesh",
            )
        each = bytes_per_unknown(self.engine.name) + _BYTES_PER_MODE * guarded(count)
        check_memory(self.engine.elements.points.size, each)
        with self._lock, serial_blas():
            own = FieldMatrix(self._mass(density), np.float64)

            def mass(u: np.ndarray) -> np.ndarray:
                return own(u) if added_mass is None else own(u) + self._inward(added_mass(self._outward(u)))

            squares, rows, self.iterations = lowest_modes(self._equations, self._strategy, mass, count)
        return np.sqrt(squares), self._shapes(rows)

    def buckling(
        self, softening: Map, count: int, ceiling: float, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The lowest `count` factors f in (0, ceiling) that make K - f `softening` singular, and shapes."""
        each = bytes_per_unknown(self.engine.name) + 3 * 8 * room_for(count)
        check_memory(self.engine.elements.points.size, each)
        with self._lock, serial_blas():
            self._strategy.prefer_direct(6 * count)
            roots, rows = greatest_roots(
                self._equations,
                self._strategy,
                lambda u: self._inward(softening(self._outward(u))),
                count,
                1 / ceiling,
                tolerance,
                self.iterations,
            )
        return 1 / roots, self._shapes(rows)

    def _shapes(self, rows: np.ndarray) -> np.ndarray:
        shapes = rows.reshape(len(rows), *self.engine.elements.points.shape)
        for shape in shapes:
            # The sign is arbitrary, so it is fixed: the largest displacement is positive.
            shape[:] = self._outward(shape) * np.sign(shape.flat[np.abs(shape).argmax()])
        return shapes

    def _mass(self, density: np.ndarray) -> Any:
        last = self._last_mass
        if last is None or not np.array_equal(last[0], density):
            with serial_blas():
                mass = self.engine.mass(density[self.engine.elements.element_order])
            last = self._last_mass = (density.copy(), mass)
        return last[1]

    def _inward(self, field: np.ndarray) -> np.ndarray:
        return np.take(np.asarray(field, float), self.engine.elements.original, axis=0)

    def _outward(self, field: np.ndarray) -> np.ndarray:
        return np.take(field, self.engine.elements.renumbered, axis=0)
