"""The flexibility of the contacts, and the two routes to displacements: a kept factor, or multigrid."""

import numpy as np
import pytest
import scipy.sparse as sp
from contact.families import member
from contact.problems import PROBLEMS
from solver_support import assembled_stiffness, block, clamp, difference, steel, superlu_solution, wavy

import clutchfea
from clutchfea.fem.solver import cholesky, flexibility, strategy, triangle
from clutchfea.fem.solver.system import ElasticSystem


@pytest.mark.parametrize("kept", [0, np.inf])
@pytest.mark.parametrize("fails_once", [False, True])
def test_the_flexibility_is_that_of_superlu(engine, kept, fails_once, monkeypatch):
    monkeypatch.setattr(strategy, "_KEPT_FACTOR", kept)
    # Fronts are split, and every dense matrix has several strips, as on a large mesh.
    monkeypatch.setattr(cholesky, "_MOST_PIVOTS", 60)
    for module, name in (cholesky, "STRIP"), (flexibility, "STRIP"), (triangle, "_ROWS_AT_ONCE"):
        monkeypatch.setattr(module, name, 7)
    if fails_once:  # So weak a diagonal is indefinite, and the factorisation starts again.
        monkeypatch.setattr(cholesky, "_SHIFTS", (-0.05, 1e-300))
    mesh, random = block((5, 3, 3), (5, 3, 3), wavy), np.random.default_rng(0)
    held = clamp(mesh, lambda p: p[:, 0] < 0.3)
    rows = random.standard_normal((20, mesh.unknowns)) * (random.random((20, mesh.unknowns)) < 0.003)
    stiffness = assembled_stiffness(mesh, *steel(mesh))
    answers = np.array([superlu_solution(stiffness, held, row.reshape(-1, 3)).ravel() for row in rows])
    expected, system = rows @ answers.T, ElasticSystem(mesh, *steel(mesh), held, engine=engine)
    found, some, x = system.flexibility(sp.csr_array(rows)), np.arange(1, 20, 2), random.random(15)
    # Both are direct solves in double precision, at a condition number of about 1e4.
    assert difference(found.square(some), expected[np.ix_(some, some)]) < 1e-11
    assert difference(found @ x, expected[:15, :15] @ x) < 1e-11
    assert difference(found.below(range(15, 20), 15), expected[15:, :15]) < 1e-11


def both_routes(case, monkeypatch):
    """With every factor kept; and as on a large mesh, with none kept and no matrix stored."""
    methods, solve = set(), strategy.SolverStrategy.solve

    def noted(self, *arguments):
        iterations = solve(self, *arguments)
        methods.add(self.method)
        return iterations

    monkeypatch.setattr(strategy.SolverStrategy, "solve", noted)
    monkeypatch.setattr(strategy, "_KEPT_FACTOR", np.inf)
    kept = clutchfea.run(case)
    assert methods == {strategy.DIRECT}
    monkeypatch.setattr(strategy, "_KEPT_FACTOR", 0)
    monkeypatch.setattr(strategy, "_LARGE", 0)
    dropped = clutchfea.run(case.set("analysis.engine", "matrix-free"))
    assert strategy.THREE_LEVEL in methods
    # The solver promises 1e-6 of each.
    assert dropped.governing.value == pytest.approx(kept.governing.value, rel=2e-6)
    return kept, dropped


def test_a_ball_has_hertzs_pressure_and_stress_by_either_route(monkeypatch):
    ball = next(each for each in map(member, range(100)) if each.kind == "ball" and len(each.exact) == 2)
    for result in both_routes(ball.case, monkeypatch):
        for _, found, exact in ball.bands(result):
            assert abs(found.value - exact) <= found.error <= 0.01 * found.value


def test_a_fit_slips_at_lames_torque_by_either_route(monkeypatch):
    problem = PROBLEMS["press fit, slipping"]()
    for result in both_routes(problem.case.set("mesh.refine", False), monkeypatch):
        assert [abs(miss) <= target.tolerance for target, miss in problem.misses(result)] == [True]
