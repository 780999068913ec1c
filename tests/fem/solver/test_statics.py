"""Every solver gives SuperLU's displacements, stresses and reactions to 1e-6, or says that it cannot."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from solver_support import (
    NOTHING_HELD,
    assembled_stiffness,
    block,
    clamp,
    corner_stresses,
    difference,
    rigid_motions,
    steel,
    superlu_solution,
    wavy,
)
from threadpoolctl import threadpool_info

from clutchfea.core.errors import ComputeError
from clutchfea.fem.solver import strategy as strategy
from clutchfea.fem.solver.system import ConstrainedNodes, ElasticSystem

PROMISED = 1e-6

pytestmark = pytest.mark.usefixtures("engine")


@pytest.fixture(
    params=[strategy.THREE_LEVEL, strategy.TWO_LEVEL, strategy.DIRECT], ids=["three", "two", "direct"]
)
def first_method(request, monkeypatch):
    """Makes small models start with each solver in turn."""
    monkeypatch.setattr(strategy, "_SMALL", 10**9 if request.param == strategy.DIRECT else 0)
    monkeypatch.setattr(strategy, "_LARGE", 0 if request.param == strategy.THREE_LEVEL else 10**9)
    return request.param


def at_root(points):
    return points[:, 0] == 0


def tip_load(mesh, force=(30.0, 50.0, 100.0)):
    tip = mesh.points[:, 0] >= (1 - 1e-9) * mesh.points[:, 0].max()
    return tip[:, None] * np.array(force) / tip.sum()


def bar(scale=1.0):
    return block(scale * np.array([40, 10, 10]), (10, 3, 3))


def assert_as_superlu(mesh, material, held, forces, prescribed=None, springs=None):
    system = ElasticSystem(mesh, *material, held, springs)
    u, solid = system.solve(forces, prescribed), assembled_stiffness(mesh, *material)
    expected = superlu_solution(solid if springs is None else solid + springs, held, forces, prescribed)
    assert difference(u, expected) < PROMISED
    assert (
        difference(corner_stresses(mesh, *material, u), corner_stresses(mesh, *material, expected)) < PROMISED
    )
    assert difference(system.internal_forces(u).ravel(), solid @ expected.ravel()) < PROMISED
    return system


@pytest.mark.parametrize(("scale", "force"), [(1, 1), (0.0125, 1e-150), (125, 1e150)])
def test_parts_from_half_a_millimetre_to_five_metres(first_method, scale, force):
    mesh = bar(scale)
    assert (
        assert_as_superlu(mesh, steel(mesh), clamp(mesh, at_root), force * tip_load(mesh)).method
        == first_method
    )


def test_slanted_rollers_and_prescribed_motion_on_a_curved_mesh(first_method):
    flat, mesh = block((8, 3, 3), (8, 3, 3)), block((8, 3, 3), (8, 3, 3), wavy)
    root = clamp(flat, at_root)
    rolling = np.flatnonzero((flat.points[:, 2] == 0) & (flat.points[:, 0] > 4))[::-1]
    normals = np.array([0, 0, 1]) + 0.2 * np.sin(mesh.points[rolling])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    held = ConstrainedNodes(
        np.append(rolling, root.nodes),
        np.concatenate([normals[:, :, None] * normals[:, None], root.projectors]),
    )
    assert_as_superlu(mesh, steel(mesh), held, tip_load(flat), 1e-3 * np.cos(mesh.points))


@pytest.mark.parametrize("poisson_ratio", [-0.9, 0.499, 0.4999])
def test_extreme_poisson_ratios(first_method, poisson_ratio):
    mesh = bar()
    assert_as_superlu(mesh, steel(mesh, poisson_ratio), clamp(mesh, at_root), tip_load(mesh))


@pytest.mark.parametrize("soft", [(0, 8), (16, 20), (28, 40)], ids=["root", "joint", "tip"])
def test_bonded_materials_far_apart_in_stiffness(first_method, soft):
    mesh = bar()
    x, (modulus, ratio) = mesh.points[mesh.tets, 0].mean(axis=1), steel(mesh)
    modulus[(soft[0] < x) & (x < soft[1])] *= 1e-5
    assert_as_superlu(mesh, (modulus, ratio), clamp(mesh, at_root), tip_load(mesh))


def test_a_thin_leaf(first_method):
    mesh = block((52, 12, 0.8), (20, 5, 1))
    assert_as_superlu(mesh, steel(mesh), clamp(mesh, at_root), tip_load(mesh))


def test_a_rod_a_thousand_times_as_long_as_it_is_thick(first_method):
    """SuperLU is good to only three digits here, so the references are statics and beam theory."""
    mesh = block((1000, 1, 1), (300, 1, 1))
    held, forces = clamp(mesh, at_root), tip_load(mesh, (0, 0, 1e-3))
    system = ElasticSystem(mesh, *steel(mesh), held)
    u = system.solve(forces)
    moment = np.cross(mesh.points[held.nodes], system.internal_forces(u)[held.nodes]).sum(axis=0)
    assert moment[1] == pytest.approx(1.0, rel=PROMISED)
    # The clamp stops the Poisson contraction over the first element, a 300th of the length.
    assert u[:, 2].max() == pytest.approx(1e-3 * 1000**3 / (3 * 210e3 / 12), rel=2e-3)


@pytest.mark.parametrize("length", [1000, 3000])
def test_the_bending_of_a_rod_in_tension_is_not_lost(first_method, length):
    """It holds next to none of the energy. The reference is superposition, with the bending solved alone."""
    mesh = block((length, 1, 1), (300, 1, 1))
    system = ElasticSystem(mesh, *steel(mesh), clamp(mesh, at_root))
    stretched = mesh.points * (5e-4, 0, 0) * (1 + np.sin(mesh.points[:, :1] / length))
    pull, push = system.internal_forces(stretched), tip_load(mesh, (0, 0, 1e5 / length**3))
    assert difference(system.solve(pull + push), stretched + system.solve(push)) < PROMISED


def bed(mesh, stiffness):
    return sp.diags_array(np.repeat(stiffness * at_root(mesh.points), 3)).tocsr()


@pytest.mark.parametrize("stiffness", [100.0, 1e12])
def test_springs_as_the_only_support(first_method, stiffness):
    mesh = bar()
    assert_as_superlu(mesh, steel(mesh), NOTHING_HELD, tip_load(mesh), springs=bed(mesh, stiffness))


def test_very_soft_springs_carry_the_load(first_method):
    """They are 1e8 times softer than the solid, where SuperLU keeps five digits: the reference is statics."""
    mesh = bar()
    forces, springs = tip_load(mesh), bed(mesh, 1e-2)
    u = ElasticSystem(mesh, *steel(mesh), NOTHING_HELD, springs).solve(forces)
    motions = rigid_motions(mesh.points).reshape(6, -1)
    assert difference(motions @ (springs @ u.ravel()), motions @ forces.ravel()) < PROMISED


@pytest.mark.parametrize("stiffness", [0.0, 1e-9])
def test_a_part_that_is_free_or_all_but_free_is_refused(first_method, stiffness):
    mesh = block((40, 10, 10), (6, 2, 2))
    with pytest.raises(ComputeError, match="supports"):
        ElasticSystem(mesh, *steel(mesh), NOTHING_HELD, bed(mesh, stiffness)).solve(tip_load(mesh))


@pytest.mark.parametrize("on_rollers", [False, True])
def test_a_free_body_under_balanced_loads(first_method, on_rollers):
    mesh = bar()
    held, motions = NOTHING_HELD, rigid_motions(mesh.points)
    exact = np.sin(mesh.points[:, [1, 2, 0]] / 9) * mesh.points / 1e3
    if on_rollers:
        nodes = np.flatnonzero(at_root(mesh.points))
        held, motions = (
            ConstrainedNodes(nodes, np.tile(np.diag([1.0, 0, 0]), (len(nodes), 1, 1))),
            motions[1:4],
        )
    rows = motions.reshape(len(motions), -1)
    exact -= (np.linalg.lstsq(rows.T, exact.ravel())[0] @ rows).reshape(-1, 3)
    system = ElasticSystem(mesh, *steel(mesh), held, None, motions)
    assert difference(system.solve(system.internal_forces(exact)), exact) < PROMISED
    assert system.method == first_method


def test_a_prescribed_rigid_motion_is_followed(first_method):
    mesh = bar()
    motion = np.tensordot([1, 2, 3, 0.01, 0.02, 0.03], rigid_motions(mesh.points), 1)
    system = ElasticSystem(mesh, *steel(mesh), clamp(mesh, at_root))
    assert difference(system.solve(np.zeros_like(motion), motion), motion) < 1e-10  # Round-off alone.


def test_no_load_a_good_guess_and_a_bad_one(first_method):
    mesh = bar()
    system, forces = ElasticSystem(mesh, *steel(mesh), clamp(mesh, at_root)), tip_load(mesh)
    assert not system.solve(0 * forces, guess=forces).any()
    u = system.solve(forces)
    assert difference(system.solve(forces, guess=u), u) < PROMISED
    assert system.iterations <= 2
    assert difference(system.solve(forces, guess=1e9 * np.cos(mesh.points)), u) < PROMISED


def test_every_node_held(first_method):
    mesh = bar()
    system = ElasticSystem(mesh, *steel(mesh), clamp(mesh, lambda p: p[:, 0] >= 0))
    assert np.array_equal(system.solve(tip_load(mesh), mesh.points), mesh.points)


@pytest.mark.parametrize("free_nodes", [[0], [-1], [0, 5, -1]])
def test_all_but_a_few_nodes_held(first_method, free_nodes):
    mesh = bar()
    held = clamp(mesh, lambda p: ~np.isin(np.arange(len(p)), np.mod(free_nodes, len(p))))
    assert_as_superlu(mesh, steel(mesh), held, np.cos(mesh.points))


def test_a_load_that_slanted_rollers_take_whole_moves_nothing(first_method):
    mesh, normal = bar(), np.array([2, 3, 6]) / 7
    root, tip = clamp(mesh, at_root), np.flatnonzero(mesh.points[:, 0] == 40)
    rollers = np.tile(np.outer(normal, normal), (len(tip), 1, 1))
    held = ConstrainedNodes(np.append(root.nodes, tip), np.concatenate([root.projectors, rollers]))
    u = ElasticSystem(mesh, *steel(mesh), held).solve(tip_load(mesh, 100 * normal))
    assert np.abs(u).max() < 1e-15  # Round-off in a deflection that would be 0.01 mm.


def with_a_sliver_layer():
    """One layer in twenty is a hundredth as thick as the others."""
    planes = np.append(np.linspace(0, 20, 11), np.linspace(20.02, 40, 10))

    def squeezed(points):
        return np.column_stack([np.interp(points[:, 0], np.linspace(0, 40, 21), planes), points[:, 1:]])

    return block((40, 8, 8), (20, 4, 4), squeezed)


def test_slivers_cost_few_iterations(first_method):
    mesh = with_a_sliver_layer()
    flawed, even = (
        assert_as_superlu(each, steel(each), clamp(each, at_root), tip_load(each))
        for each in (mesh, block((40, 8, 8), (20, 4, 4)))
    )
    # Left to the smoother, they take over four times as many.
    assert flawed.method == first_method and flawed.iterations <= 1.5 * even.iterations


def test_slivers_in_a_free_body_on_rollers(first_method):
    mesh = with_a_sliver_layer()
    nodes = np.flatnonzero(mesh.points[:, 1] == 0)
    held = ConstrainedNodes(nodes, np.tile(np.diag([0, 1.0, 0]), (len(nodes), 1, 1)))
    motions = rigid_motions(mesh.points)[[0, 2, 4]]
    exact, rows = np.sin(mesh.points[:, [1, 2, 0]] / 9) * mesh.points / 1e3, motions.reshape(3, -1)
    exact -= (np.linalg.lstsq(rows.T, exact.ravel())[0] @ rows).reshape(-1, 3)
    system = ElasticSystem(mesh, *steel(mesh), held, None, motions)
    assert difference(system.solve(system.internal_forces(exact)), exact) < PROMISED
    assert system.method == first_method


def test_a_slow_solver_gives_way_unless_memory_forbids(monkeypatch):
    mesh = block((40, 10, 10), (12, 4, 4))
    problem = (mesh, steel(mesh, 0.4999), clamp(mesh, at_root), tip_load(mesh))
    assert assert_as_superlu(*problem).method == strategy.DIRECT
    monkeypatch.setattr(strategy, "available_memory", lambda: 10**6)
    assert assert_as_superlu(*problem).method == strategy.TWO_LEVEL
    monkeypatch.setitem(strategy._MOST_ITERATIONS, strategy.TWO_LEVEL, 20)
    with pytest.raises(ComputeError, match="GB of memory"):
        assert_as_superlu(*problem)


def test_inverted_elements_and_loads_that_are_not_numbers_are_refused():
    mesh = block((4, 1, 1), (2, 1, 1))
    with pytest.raises(ComputeError, match="inverted"):
        ElasticSystem(replace(mesh, points=-mesh.points), *steel(mesh), NOTHING_HELD)
    with pytest.raises(ComputeError, match="finite"):
        ElasticSystem(mesh, *steel(mesh), clamp(mesh, at_root)).solve(np.nan * mesh.points)


def test_two_threads_solve_at_once_and_leave_blas_as_it_was():
    mesh = block((40, 10, 10), (24, 6, 6))
    shared, forces = ElasticSystem(mesh, *steel(mesh), clamp(mesh, at_root)), tip_load(mesh)
    shared.prepare()
    before = threadpool_info()
    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(lambda factor: shared.solve(factor * forces) / factor, (1, 3, 5, 7)))
    assert max(difference(answer, shared.solve(forces)) for answer in answers) < PROMISED
    assert threadpool_info() == before
