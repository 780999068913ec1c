"""Each engine, and each piece of the solver, against scikit-fem's stock forms or scipy's sums."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from solver_support import (
    NOTHING_HELD,
    assembled_stiffness,
    block,
    clamp,
    difference,
    rigid_motions,
    skfem_matrices,
    steel,
    wavy,
)

from clutchfea.fem.engines import blocks, matrix_free, scikit_fem
from clutchfea.fem.engines.choice import engine_for
from clutchfea.fem.solver import cholesky
from clutchfea.fem.solver.coarse import corner_problem
from clutchfea.fem.solver.equations import Equations
from clutchfea.fem.solver.ordering import dissect
from clutchfea.fem.solver.strategy import SolverStrategy
from clutchfea.fem.solver.system import ElasticSystem

ROUND_OFF = {np.float64: 1e-13, np.float32: 2e-5}  # Some hundreds of epsilons, for sums of that many terms.


@pytest.fixture(scope="module")
def curved():
    """Every element is curved and has its own material, and they do not fill a whole number of batches."""
    mesh, random = block((5, 3, 3), (5, 3, 3), wavy), np.random.default_rng(1)
    count = len(mesh.tets)
    material = random.uniform(7e4, 2e5, count), random.uniform(-0.2, 0.45, count)
    density = random.uniform(2e-9, 8e-9, count)
    return mesh, material, density, *skfem_matrices(mesh, *material, density)


def field(mesh):
    return np.random.default_rng(2).standard_normal(mesh.points.shape)


def equations_of(mesh, material, held):
    none = np.empty((0, *mesh.points.shape))
    return Equations(engine_for(mesh, *material, "auto"), held.nodes, held.projectors, None, none)


@pytest.mark.parametrize("precision", ROUND_OFF)
@pytest.mark.parametrize("threads", [1, 3, 8])
def test_the_product_and_diagonal_are_those_of_linear_elasticity(
    curved, engine, precision, threads, monkeypatch
):
    mesh, material, _, expected, _ = curved
    monkeypatch.setenv("NUMBA_NUM_THREADS", str(threads))
    monkeypatch.setattr(matrix_free, "_LEAST_BATCHES", 1)
    monkeypatch.setattr(scikit_fem, "_ELEMENTS_AT_ONCE", 100)
    operator, u = engine_for(mesh, *material, engine), field(mesh)
    inward, outward = operator.elements.original, operator.elements.renumbered
    internal = operator.internal_forces(u[inward])[outward]
    assert difference(internal.ravel(), expected @ u.ravel()) < ROUND_OFF[np.float64]
    forces = operator.product(u[inward].astype(precision))[outward]
    assert difference(forces.ravel(), expected @ u.ravel()) < ROUND_OFF[precision]
    matrix = expected.tobsr((3, 3))
    diagonal = matrix.data[blocks.block_rows(matrix) == matrix.indices]
    assert difference(operator.diagonal[outward], diagonal) < ROUND_OFF[np.float64]


def test_the_assembled_stiffness_is_that_of_linear_elasticity(curved, engine):
    mesh, material, _, expected, _ = curved
    assert difference(assembled_stiffness(mesh, *material, engine), expected) < ROUND_OFF[np.float64]


def test_two_edges_with_the_same_ends_stay_apart(engine):
    """As on either side of a slit. The reference is the two halves as meshes of their own."""
    halves = [block((2, 2, 1), (1, 1, 1), lambda p, z=z: p + np.array([0, 0, z])) for z in (0, -1)]
    for half, gap in zip(halves, (0.05, -0.05), strict=True):
        half.points[(half.points == (1, 1, 0)).all(axis=1), 2] = gap
    points, nodes = np.unique(np.vstack([half.points for half in halves]), axis=0, return_inverse=True)
    nodes = nodes.reshape(2, -1)
    mesh = replace(halves[0], points=points, tets=np.vstack([nodes[i][halves[i].tets] for i in (0, 1)]))
    u, expected = field(mesh), np.zeros_like(points)
    for half, own in zip(halves, nodes, strict=True):
        matrix = skfem_matrices(half, *steel(half), np.ones(len(half.tets)))[0]
        expected[own] += (matrix @ u[own].ravel()).reshape(-1, 3)
    operator = engine_for(mesh, *steel(mesh), engine)
    forces = operator.product(u[operator.elements.original])[operator.elements.renumbered]
    assert difference(forces, expected) < ROUND_OFF[np.float64]


def test_the_mass_is_that_of_the_mass_form(curved, engine, monkeypatch):
    monkeypatch.setattr(scikit_fem, "_ELEMENTS_AT_ONCE", 100)
    mesh, material, density, _, expected = curved
    system, u = ElasticSystem(mesh, *material, NOTHING_HELD), field(mesh)
    for factor in (1, 2):  # The second density must not get the first one's matrix.
        product = system.mass_product(factor * density, u)
        assert difference(product.ravel(), factor * expected @ u.ravel()) < ROUND_OFF[np.float64]


def test_a_curved_mesh_has_six_rigid_modes_and_no_more():
    mesh = block((3, 2, 2), (3, 2, 2), wavy)
    matrix = assembled_stiffness(mesh, *steel(mesh)).toarray()
    values = np.linalg.eigvalsh(matrix)
    assert np.count_nonzero(values < 1e-10 * values[-1]) == 6  # The seventh is above 1e-4 of the top.
    assert np.abs(rigid_motions(mesh.points).reshape(6, -1) @ matrix).max() < 1e-13 * values[-1]


def test_the_corner_problem_of_a_straight_mesh_is_the_projection_of_the_full_one():
    mesh = block((5, 3, 2), (3, 2, 2), lambda p: p @ np.array([[1, 0.2, 0], [0, 1, 0.3], [0.1, 0, 1]]))
    equations = equations_of(mesh, steel(mesh), NOTHING_HELD)
    corners = corner_problem(equations)
    up = sp.kron(corners.interpolation, sp.eye_array(3))
    assert difference(corners.matrix.toarray(), (up.T @ equations.matrix() @ up).toarray()) < 1e-13


def test_the_corner_problem_of_a_curved_mesh_keeps_the_rigid_motions(curved):
    equations = equations_of(*curved[:2], NOTHING_HELD)
    corners = corner_problem(equations)
    assert difference(corners.interpolation @ corners.points, equations.engine.elements.points) < 1e-13
    forces = corners.matrix @ rigid_motions(corners.points).reshape(6, -1).T
    assert np.abs(forces).max() < 1e-13 * corners.matrix.data.max()


def test_products_of_sparse_matrices(curved, engine, monkeypatch):
    mesh, material, _, stiffness, mass = curved
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    monkeypatch.setattr(blocks, "_LEAST_VALUES", 300)
    monkeypatch.setattr(matrix_free, "_LEAST_BLOCKS", 30)
    u = field(mesh)
    product = engine_for(mesh, *material, engine).multiplier(stiffness.tobsr((3, 3)))(u.astype(np.float32))
    assert difference(product.ravel(), stiffness @ u.ravel()) < ROUND_OFF[np.float32]
    for precision, tolerance in ROUND_OFF.items():
        product = blocks.FieldMatrix(mass[::3, ::3], precision)(u.astype(precision))
        assert difference(product.ravel(), mass @ u.ravel()) < tolerance


@pytest.mark.parametrize("precision", ROUND_OFF)
def test_the_cholesky_factor_solves(curved, precision, monkeypatch):
    mesh, material = curved[:2]
    monkeypatch.setattr(cholesky, "_MOST_PIVOTS", 60)
    equations = equations_of(mesh, material, clamp(mesh, lambda p: p[:, 0] < 0.3))
    matrix, expected = equations.matrix(), field(mesh).ravel()
    plan = cholesky.Elimination(matrix, dissect(matrix, equations.engine.elements.points, 8))
    factor = cholesky.Cholesky(plan, precision)
    tolerance = 100 * ROUND_OFF[precision]  # The factor's condition number is about 100.
    assert difference(factor.solve(matrix @ expected), expected) < tolerance
    columns = np.stack([expected, expected[::-1]], axis=1)
    assert difference(factor.solve(matrix @ columns), columns) < tolerance


@pytest.mark.parametrize("method", ["three-level conjugate gradients", "two-level conjugate gradients"])
def test_the_cycle_is_symmetric_and_converges_quickly(engine, method):
    mesh = block((8, 5, 5), (8, 5, 5), wavy)
    equations = equations_of(mesh, steel(mesh), clamp(mesh, lambda p: p[:, 0] < 0.3))
    strategy = SolverStrategy(equations)
    strategy.method = method
    a, b = equations.release(field(mesh)), equations.release(field(mesh) + 1)
    there, back = np.vdot(a, strategy.preconditioner(b)), np.vdot(b, strategy.preconditioner(a))
    assert there == pytest.approx(
        back, rel=1e-3
    )  # Single precision times the condition of the coarse factor.
    # A multigrid cycle gains at least a factor of two a step. Without the coarse levels it takes hundreds.
    assert strategy.solve(b, np.zeros_like(b)) <= 26
    assert strategy.method == method


def test_the_threaded_product_of_block_matrices(curved, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    left = curved[3].tobsr((3, 3))
    right = curved[3][:, :600].tobsr((3, 6))
    assert difference(blocks.block_matmul(left, right).tocsr(), curved[3] @ right.tocsr()) < 1e-13


def test_kernels_never_see_arrays_of_the_wrong_size_or_type(curved):
    operator = engine_for(curved[0], *curved[1], "matrix-free")
    with pytest.raises(ValueError, match="shape"):
        operator.product(np.zeros((3, 3)))
    with pytest.raises(TypeError, match="No matching definition"):
        operator.product(np.zeros(operator.elements.points.shape, np.int8))
