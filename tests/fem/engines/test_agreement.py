"""Every kind of load, support and analysis gives the same answer by both engines."""

import sys
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from fem_support import STEEL, bar, formula_of_position, formula_of_time, ring, with_bodies
from solver_support import difference

from clutchfea.core.errors import ComputeError
from clutchfea.core.machine import memory
from clutchfea.core.tables import loads as ld
from clutchfea.core.tables import supports as sp
from clutchfea.core.tables.materials import Material
from clutchfea.fem.dynamics.modal import find_modes
from clutchfea.fem.dynamics.transient import respond
from clutchfea.fem.engines import choice, matrix_free
from clutchfea.fem.structure import Structure

PROMISED = 1e-6  # Each engine is solved to 2e-8.
ENGINES = ("scikit-fem", "matrix-free")
BRONZE = Material(youngs_modulus=110e3, poisson_ratio=0.34, density=8.8e-9, thermal_expansion=18e-6)

LOADS = {
    "force": ld.ForceLoad(on="z1", value=(300, -200, 500), at=(4, 0, 30)),
    "torque": ld.TorqueLoad(on="z1", axis=(0, 0, 1), value=2e4),
    "moment": ld.MomentLoad(on="z1", value=(1e4, -3e4, 0)),
    "pressure": ld.PressureLoad(on="x0", value=12),
    "bearing": ld.BearingLoad(on="x0", value=(900, 400, 0)),
    "gear": ld.GearLoad(on="x0", torque=2e4, pitch_diameter=90, helix_angle=0.2),
    "gravity": ld.GravityLoad(value=(9810, 0, -4000)),
    "rotation": ld.RotationLoad(value=600, axis=(0, 0, 1)),
    "temperature": formula_of_position("dT * x / L", 40, 20),
}
SUPPORTS = {
    "fixed": [sp.Fixed(on="z0")],
    "displacement": [sp.Displacement(on="z0", x=0, y=0.002, z=0), sp.Displacement(on="x1", z=0)],
    "roller": [sp.Roller(on="x1"), sp.Displacement(on="z0", x=0, y=0, z=0)],
    "cylindrical": [sp.Cylindrical(on="x1", radial=True, axial=True, tangential=True)],
    "bearing": [sp.Bearing(on="x1", stiffness=2e5), sp.Fixed(on="z0")],
    "elastic": [sp.Elastic(on="z0", stiffness=3e5), sp.Elastic(on="x1", stiffness=1e5, direction="normal")],
}


def both(supports, allow_free=False):
    """A curved ring of two materials, large enough for the multigrid."""
    mesh = with_bodies(ring(divisions=(2, 16, 4), length=20.0), lambda centres: centres[:, 2] > 10)
    structures = [Structure(mesh, [STEEL, BRONZE], supports, allow_free, engine) for engine in ENGINES]
    assert tuple(structure.engine for structure in structures) == ENGINES
    return structures


def assert_alike(first, second, fields=("displacement", "stress", "reaction_forces")):
    for field in fields:
        assert difference(getattr(first, field), getattr(second, field)) < PROMISED, field


def test_every_kind_is_tried():
    """But for those of a contact analysis, which has one engine."""
    assert {type(load) for load in LOADS.values()} == set(get_args(ld.Load)) - {ld.PreloadLoad}
    supports = set(get_args(sp.Support)) - {sp.CompressionOnly, sp.Guide}
    assert {type(each[0]) for each in SUPPORTS.values()} == supports


@pytest.mark.parametrize("support", SUPPORTS)
def test_each_load_on_each_support(support):
    structures = both(SUPPORTS[support])
    for label, load in LOADS.items():
        assert_alike(*(structure.solve({label: load}) for structure in structures))


def test_a_free_body():
    loads = {"torque": LOADS["torque"], "back": ld.TorqueLoad(on="z0", axis=(0, 0, 1), value=-2e4)}
    assert_alike(*(structure.solve(loads) for structure in both([], True)), ("displacement", "stress"))


@pytest.mark.parametrize("support", [*SUPPORTS, "free"])
def test_natural_frequencies(support):
    first, second = (find_modes(structure, 4) for structure in both(SUPPORTS.get(support, []), True))
    assert first.frequencies == pytest.approx(second.frequencies, rel=PROMISED)


def test_a_transient_response():
    loads = {"push": ld.ForceLoad(on="x1", value=(0, 30, 100), history=formula_of_time("sin(t / T)", 2e-4))}
    structures = [
        Structure(bar((12, 2, 2), height=6), [STEEL], [sp.Fixed(on="x0")], False, e) for e in ENGINES
    ]
    assert_alike(*(respond(s, loads, duration=2e-3, modes=6).at(1.7e-3) for s in structures))


@pytest.mark.parametrize("slenderness", [1000, 20_000])
def test_the_round_off_of_the_assembled_matrix_does_not_move_a_slender_rod(slenderness):
    mesh, load = bar((300, 1, 1), slenderness, 1, 1), ld.ForceLoad(on="x1", value=(0, 1e-6, 2e-6))
    structures = [Structure(mesh, [STEEL], [sp.Fixed(on="x0")], False, engine) for engine in ENGINES]
    assert_alike(*(structure.solve({"push": load}) for structure in structures))
    first, second = (find_modes(structure, 2).frequencies for structure in structures)
    assert first == pytest.approx(second, rel=PROMISED)


def engine_of_a_bar(engine="auto"):
    return Structure(bar(), [STEEL], [sp.Fixed(on="x0")], engine=engine).engine


def test_auto_is_scikit_fem_up_to_its_size_and_where_the_matrix_fits(monkeypatch):
    unknowns = bar().unknowns
    monkeypatch.setattr(choice, "MOST_ASSEMBLED", unknowns - 1)
    assert (engine_of_a_bar(), engine_of_a_bar("scikit-fem")) == ("matrix-free", "scikit-fem")
    monkeypatch.setattr(choice, "MOST_ASSEMBLED", unknowns)
    assert engine_of_a_bar() == "scikit-fem"
    monkeypatch.setattr(memory, "available_memory", lambda: unknowns * memory.BYTES_PER_UNKNOWN)
    assert engine_of_a_bar() == "matrix-free"


def test_without_numba_scikit_fem_takes_over(monkeypatch):
    monkeypatch.setattr(choice, "MOST_ASSEMBLED", 0)
    monkeypatch.setitem(sys.modules, "clutchfea.fem.engines.matrix_free", None)
    assert engine_of_a_bar() == "scikit-fem"
    with pytest.raises(
        ComputeError, match=r'^The matrix-free engine cannot .*\. Set analysis\.engine = "sci'
    ):
        engine_of_a_bar("matrix-free")


def test_with_numba_turned_off_scikit_fem_takes_over(monkeypatch):
    monkeypatch.setattr(choice, "MOST_ASSEMBLED", 0)
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    monkeypatch.setattr(matrix_free, "compiled_kernels", matrix_free.compiled_kernels.__wrapped__)
    assert engine_of_a_bar() == "scikit-fem"


def test_a_part_far_from_the_origin():
    mesh = replace(bar(), points=bar().points + np.array([3e5, -2e5, 1e5]))
    loads = {"push": ld.ForceLoad(on="x1", value=(10, 20, 30))}
    assert_alike(*(Structure(mesh, [STEEL], [sp.Fixed(on="x0")], False, e).solve(loads) for e in ENGINES))
