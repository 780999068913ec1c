"""One timed run of NGSolve, on the same elements and quadrature: `run_ngsolve.py FOLDER METHOD THREADS`.

The methods are `bddc`, `direct` and `scripted`. The last is no setting of NGSolve but a two-level
preconditioner put together from its parts, as an expert would.
"""

import gc
import sys
from pathlib import Path
from typing import Any

import netgen.meshing
import ngsolve as ng
import numpy as np

TOLERANCE = 1e-7
"""Of the preconditioned residual. This is looser than clutchfea's own."""

_EDGES = np.array([(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)])
_TO_NETGEN = [0, 2, 1, 3, 6, 4, 7, 5, 9, 8]
_BUBBLE = -1 / 8
"""NGSolve's basis is linear at the corners, plus a function for each edge with this value at its middle."""


class TwoLevel(ng.BaseMatrix):
    """Gauss-Seidel sweeps round a direct solve on the corners."""

    def __init__(self, matrix: Any, free: Any, corners: int) -> None:
        super().__init__()
        linear = ng.BitArray(free)
        linear[corners:] = False
        self._matrix, self._residual = matrix, matrix.CreateColVector()
        self._smoother, self._coarse = matrix.CreateSmoother(free), matrix.Inverse(linear, "sparsecholesky")

    def Mult(self, b: Any, x: Any) -> None:
        x[:] = 0
        self._smoother.Smooth(x, b)
        self._residual.data = b - self._matrix * x
        x.data += self._coarse * self._residual
        self._smoother.SmoothBack(x, b)


def main(folder: Path, method: str) -> None:
    arrays = np.load(folder / "arrays.npz")
    points, tets, forces = arrays["points"], arrays["tets"], arrays["forces"]
    modulus, ratio, _ = arrays["material"].tolist()
    mu, lam = modulus / (2 + 2 * ratio), modulus * ratio / ((1 + ratio) * (1 - 2 * ratio))
    source = netgen.meshing.Mesh(dim=3)
    source.AddPoints(points)
    source.AddElements(3, source.AddRegion("solid", 3), np.ascontiguousarray(tets[:, _TO_NETGEN], np.int32))
    mesh = ng.Mesh(source)

    corners, ends, number = mesh.nv, np.empty((len(points), 2), int), np.arange(len(points))
    ends[tets[:, 4:]] = np.sort(tets[:, _EDGES], axis=2)
    ends = ends[corners:]
    their_ends = np.sort([[vertex.nr for vertex in edge.vertices] for edge in mesh.edges], axis=1)
    number[corners + np.lexsort(ends.T)] = corners + np.lexsort(their_ends.T)
    # Matrices of 3 x 3 blocks are much the quicker, but BDDC does not converge with them.
    if method == "bddc":
        # Without this flag, which NGSolve calls undocumented, BDDC's coarse problem is the whole problem.
        space = ng.VectorH1(mesh, order=2, wb_withedges=False)
        entries = number[:, None] + len(points) * np.arange(3)
        fixed = entries[arrays["fixed"]].ravel()
    else:
        space, entries = ng.H1(mesh, order=2, dim=3), 3 * number[:, None] + np.arange(3)
        fixed = number[arrays["fixed"]]
    free, coupled = space.FreeDofs(), space.FreeDofs(True)
    for unknown in fixed.tolist():
        free[unknown] = coupled[unknown] = False

    def stress(u: Any) -> Any:
        strain = ng.Sym(ng.Grad(u))
        return 2 * mu * strain + lam * ng.Trace(strain) * ng.Id(3)

    (trial, test), rule = space.TnT(), ng.IntegrationRule(ng.TET, 2)
    form = ng.BilinearForm(space, symmetric=True, symmetric_storage=method == "direct")
    form += ng.InnerProduct(stress(trial), ng.Sym(ng.Grad(test))).Compile() * ng.dx(intrules={ng.TET: rule})
    bddc = ng.Preconditioner(form, "bddc", inverse="sparsecholesky") if method == "bddc" else None
    form.Assemble()

    solution = ng.GridFunction(space)
    np.add.at(forces, ends, forces[corners:, None] / 2)
    forces[corners:] *= _BUBBLE
    load = solution.vec.CreateVector()
    load.FV().NumPy()[entries] = forces
    if method == "direct":
        solution.vec.data = form.mat.Inverse(free, "sparsecholesky") * load
    else:
        preconditioner = TwoLevel(form.mat, free, corners) if bddc is None else bddc
        solution.vec.data = (
            ng.solvers.CGSolver(form.mat, preconditioner, tol=TOLERANCE, maxiter=20_000) * load
        )

    stresses = stress(solution).Compile()(mesh.MapToAllElements(rule, ng.VOL))
    u = solution.vec.FV().NumPy()[entries]
    u[corners:] = _BUBBLE * u[corners:] + u[ends].mean(axis=1)
    np.savez(folder / "answer.npz", displacement=u, stress=stresses)


if __name__ == "__main__":
    ng.SetNumThreads(int(sys.argv[3]))
    with ng.TaskManager():
        main(Path(sys.argv[1]), sys.argv[2])
    gc.freeze()  # Spares Python a last search for garbage as it exits.
