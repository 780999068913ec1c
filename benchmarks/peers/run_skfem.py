"""One timed run of plain scikit-fem, with its own form and default solver: `run_skfem.py FOLDER`."""

import gc
import sys
from pathlib import Path

import numpy as np
from skfem import Basis, ElementTetP2, ElementVector, MeshTet2, condense, solve
from skfem.helpers import sym_grad
from skfem.models.elasticity import lame_parameters, linear_elasticity, linear_stress


def main(folder: Path) -> None:
    arrays = np.load(folder / "arrays.npz")
    points, tets, lame = arrays["points"], arrays["tets"], lame_parameters(*arrays["material"][:2])
    mesh = MeshTet2(points.T.copy(), tets.T.copy())
    number = np.empty(len(points), int)
    number[tets] = mesh.dofs.element_dofs.T
    unknowns = 3 * number[:, None] + np.arange(3)
    basis = Basis(mesh, ElementVector(ElementTetP2()), intorder=2)
    forces = np.zeros(basis.N)
    forces[unknowns] = arrays["forces"]
    u = solve(
        *condense(linear_elasticity(*lame).assemble(basis), forces, D=unknowns[arrays["fixed"]].ravel())
    )
    stress = linear_stress(*lame)(sym_grad(basis.interpolate(u)))
    np.savez(folder / "answer.npz", displacement=u[unknowns], stress=stress)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
    gc.freeze()  # Spares Python a last search for garbage as it exits.
