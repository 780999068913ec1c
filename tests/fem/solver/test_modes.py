"""The eigen-solvers against LAPACK on the assembled matrices."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from solver_support import (
    NOTHING_HELD,
    assembled_stiffness,
    block,
    clamp,
    difference,
    free_basis,
    rigid_motions,
    steel,
    wavy,
)

from clutchfea.core.errors import InputError
from clutchfea.core.machine.threads import serial_blas
from clutchfea.fem.engines.choice import engine_for
from clutchfea.fem.solver import strategy as strategy
from clutchfea.fem.solver.system import ElasticSystem

PROMISED = 1e-6

pytestmark = pytest.mark.usefixtures("engine")


@pytest.fixture(autouse=True)
def quiet_lapack():
    """The references' LAPACK is ten times slower when its threads share the cores with other tests."""
    with serial_blas():
        yield


@pytest.fixture(params=["iterative", "direct"])
def method(request, monkeypatch):
    if request.param == "iterative":
        monkeypatch.setattr(strategy, "_SMALL", 0)
        monkeypatch.setattr(strategy, "_SET_UP_PER_UNKNOWN", 1e9)


def density(mesh):
    return np.full(len(mesh.tets), 7.85e-9)


def at_root(points):
    return points[:, 0] < 0.3


def matrices(mesh):
    engine = engine_for(mesh, *steel(mesh), "auto")
    mass = engine.mass(density(mesh))[engine.elements.renumbered][:, engine.elements.renumbered]
    return assembled_stiffness(mesh, *steel(mesh)), sp.csr_array(sp.kron(mass, sp.eye_array(3)))


def lapack_frequencies(mesh, held):
    free = free_basis(held, len(mesh.points))
    squares = scipy.linalg.eigh(*((free.T @ m @ free).toarray() for m in matrices(mesh)), eigvals_only=True)
    return np.sqrt(np.abs(squares))


def assert_modes(mesh, held, count, expected, motions=None):
    omega, shapes = ElasticSystem(mesh, *steel(mesh), held, None, motions).modes(density(mesh), count)
    assert omega == pytest.approx(expected[:count], rel=PROMISED)
    (stiffness, mass), rows = matrices(mesh), shapes.reshape(count, -1)
    assert (
        difference(rows @ mass @ rows.T, np.eye(count)) < 1e-9
    )  # Orthogonality does not wait on convergence.
    assert difference(rows @ stiffness @ rows.T, np.diag(omega**2)) < PROMISED
    assert not shapes[:, held.nodes].any()
    return rows @ mass


@pytest.mark.parametrize("count", [1, 6, 25])
def test_a_clamped_curved_bar(method, count):
    mesh = block((10, 2, 2), (7, 2, 2), wavy)
    held = clamp(mesh, at_root)
    assert_modes(mesh, held, count, lapack_frequencies(mesh, held))


def test_a_free_cube_with_its_repeated_modes(method):
    mesh = block((10, 10, 10), (3, 3, 3))
    expected, motions = lapack_frequencies(mesh, NOTHING_HELD)[6:], rigid_motions(mesh.points)
    assert np.isclose(expected[1:12], expected[:11], rtol=1e-9).any()
    momenta = assert_modes(mesh, NOTHING_HELD, 12, expected, motions)
    assert np.abs(momenta @ motions.reshape(6, -1).T).max() < 1e-9 * np.abs(momenta).sum(axis=1).max()


@pytest.mark.parametrize(("count", "spread"), [(4, 1e-4), (20, 0.0)])
def test_fifteen_fingers_give_each_frequency_fifteen_times(method, count, spread):
    one = block((10, 2, 1), (4, 1, 1))
    scales = 1 + spread * np.arange(15)
    mesh = replace(
        one,
        points=np.concatenate([scale * one.points + (0, 3 * i, 0) for i, scale in enumerate(scales)]),
        tets=np.concatenate([one.tets + i * len(one.points) for i in range(15)]),
    )
    expected = np.sort(np.outer(lapack_frequencies(one, clamp(one, at_root)), 1 / scales).ravel())
    assert_modes(mesh, clamp(mesh, at_root), count, expected)


def test_two_hundred_modes():
    mesh = block((30, 6, 3), (10, 3, 2))
    held = clamp(mesh, at_root)
    assert_modes(mesh, held, 200, lapack_frequencies(mesh, held))


def test_all_the_modes_of_a_tiny_mesh_and_one_too_many():
    mesh = block((2, 1, 1), (1, 1, 1))
    held = clamp(mesh, at_root)
    expected = lapack_frequencies(mesh, held)
    for count in (len(expected) // 2, len(expected)):
        assert_modes(mesh, held, count, expected)
    with pytest.raises(InputError, match=f"has {len(expected)} modes"):
        ElasticSystem(mesh, *steel(mesh), held).modes(density(mesh), len(expected) + 1)


def test_a_slender_rod_against_beam_theory(method):
    mesh = block((1000, 1, 1), (300, 1, 1))
    omega, _ = ElasticSystem(mesh, *steel(mesh), clamp(mesh, at_root)).modes(density(mesh), 6)
    roots = np.repeat([1.875104, 4.694091, 7.854757], 2)  # Of cos x cosh x = -1.
    # The clamp stops the Poisson contraction over the first element, a 300th of the length.
    assert omega == pytest.approx(roots**2 / 1000**2 * np.sqrt(210e3 / 12 / 7.85e-9), rel=2e-3)


def test_a_part_on_soft_springs_bounces_and_then_rings_as_if_free(method):
    mesh = block((20, 6, 4), (5, 2, 2))
    rate = 1e3  # Springs in proportion to the mass add this to every squared frequency; the solid's are 1e11.
    system = ElasticSystem(mesh, *steel(mesh), NOTHING_HELD, rate * matrices(mesh)[1])
    expected = np.append(np.zeros(6), lapack_frequencies(mesh, NOTHING_HELD)[6:9])
    assert system.modes(density(mesh), 9)[0] == pytest.approx(np.sqrt(expected**2 + rate), rel=PROMISED)
