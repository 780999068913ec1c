"""Small meshes for the tests of the linear algebra, made without gmsh."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm, ElementTetP2, ElementVector, MeshTet1, MeshTet2
from skfem.models.elasticity import lame_parameters, linear_elasticity

from clutchfea.core.mesh.element import TET_NODES, shape_gradients
from clutchfea.core.mesh.mesh import Mesh
from clutchfea.fem.engines.choice import engine_for
from clutchfea.fem.solver.system import ConstrainedNodes

NOTHING_HELD = ConstrainedNodes(np.empty(0, dtype=int), np.empty((0, 3, 3)))


def block(sizes, divisions, warp=None):
    """A box from the origin, with all its nodes then moved by `warp`, which curves the elements."""
    axes = [np.linspace(0, size, count + 1) for size, count in zip(sizes, divisions, strict=True)]
    quadratic = MeshTet2.from_mesh(MeshTet1.init_tensor(*axes))
    points, tets = quadratic.doflocs.T.copy(), quadratic.dofs.element_dofs.T.astype(np.int64)
    inverted = np.linalg.det(points[tets[:, 1:4]] - points[tets[:, :1]]) < 0
    tets[inverted] = tets[inverted][:, [0, 2, 1, 3, 6, 5, 4, 7, 9, 8]]
    none = np.empty(0, dtype=int)
    return Mesh(
        points=points if warp is None else warp(points),
        tets=tets,
        tet_body=np.zeros(len(tets), dtype=int),
        bodies=("block",),
        triangles=np.empty((0, 6), dtype=int),
        triangle_tet=none,
        triangle_face=none,
        regions={},
        quality=np.ones(len(tets)),
    )


def clamp(mesh, where):
    nodes = np.flatnonzero(where(mesh.points))
    return ConstrainedNodes(nodes, np.tile(np.eye(3), (len(nodes), 1, 1)))


def steel(mesh, poisson_ratio=0.3):
    return np.full(len(mesh.tets), 210e3), np.full(len(mesh.tets), poisson_ratio)


def rigid_motions(points):
    axes = np.eye(3)
    turns = [np.cross(axis, points - points.mean(axis=0)) for axis in axes]
    return np.array([np.broadcast_to(axis, points.shape) for axis in axes] + turns)


def wavy(points):
    """A smooth distortion that curves every edge of a block of about 4 mm."""
    return points + 0.15 * np.sin(1.3 * points[:, [1, 2, 0]] + 0.4)


def skfem_matrices(mesh, youngs_modulus, poisson_ratio, density):
    """Stiffness and mass from scikit-fem's own forms and assembly."""
    theirs = MeshTet2(mesh.points.T.copy(), mesh.tets.T.copy())
    number = np.empty(len(mesh.points), int)
    number[mesh.tets] = theirs.dofs.element_dofs.T
    ours = (3 * number[:, None] + np.arange(3)).ravel()
    element = ElementVector(ElementTetP2())
    lame = lame_parameters(youngs_modulus[:, None], poisson_ratio[:, None])
    stiffness = linear_elasticity(*lame).assemble(Basis(theirs, element, intorder=2))
    mass = BilinearForm(lambda u, v, _: density[:, None] * u * v).assemble(
        Basis(theirs, ElementTetP2(), intorder=5)
    )
    matrices = (stiffness, sp.kron(mass, sp.eye_array(3)))
    return tuple(sp.csr_array(matrix)[ours][:, ours] for matrix in matrices)


def assembled_stiffness(mesh, youngs_modulus, poisson_ratio, choice="scikit-fem"):
    """In the mesh's order. One test shows it equal to `linear_elasticity`'s, which is slow."""
    engine = engine_for(mesh, youngs_modulus, poisson_ratio, choice)
    order = (3 * engine.elements.renumbered[:, None] + np.arange(3)).ravel()
    return engine.matrix().tocsr()[order][:, order]


def free_basis(held, count):
    """Columns that span the directions that are not held."""
    projectors = np.zeros((count, 3, 3))
    projectors[held.nodes] = held.projectors
    values, axes = np.linalg.eigh(projectors)
    every = sp.bsr_array((axes, np.arange(count), np.arange(count + 1))).tocsc()
    return every[:, np.flatnonzero(values.ravel() < 0.5)]


def superlu_solution(matrix, held, forces, prescribed=None):
    free, given = free_basis(held, len(forces)), np.zeros_like(forces)
    if prescribed is not None:
        given[held.nodes] = np.einsum("kij,kj->ki", held.projectors, prescribed[held.nodes])
    reduced = (free.T @ matrix @ free).tocsc()
    factor = splu(reduced, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return given + (free @ factor.solve(free.T @ (forces.ravel() - matrix @ given.ravel()))).reshape(-1, 3)


def corner_stresses(mesh, youngs_modulus, poisson_ratio, u):
    """Unaveraged, at the corners of each element, where the error of a solution shows most."""
    slopes = shape_gradients(TET_NODES[:4])
    moved = u[mesh.tets] - u[mesh.tets[:, :1]]
    gradient = np.linalg.solve(slopes @ mesh.points[mesh.tets][:, None], slopes @ moved[:, None])
    lam, mu = (value[:, None, None, None] for value in lame_parameters(youngs_modulus, poisson_ratio))
    swelling = np.einsum("eqii->eq", gradient)[..., None, None]
    return mu * (gradient + gradient.swapaxes(2, 3)) + lam * swelling * np.eye(3)


def difference(actual, expected):
    return np.abs(actual - expected).max() / np.abs(expected).max()
