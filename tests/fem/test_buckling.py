"""Buckling factors and second-order growth on structured meshes, against theory and CalculiX.

The closed forms are from Timoshenko and Gere, Theory of Elastic Stability.
"""

import math
import re

import numpy as np
import pytest
from fem_support import ALPHA, NU, STEEL, E, bar, grid, ring, with_edge, with_nodes
from test_deck import needs_ccx, run_ccx

from clutchfea.core.errors import InputError
from clutchfea.core.tables.loads import ForceLoad, PressureLoad, TemperatureLoad, TorqueLoad
from clutchfea.core.tables.supports import Displacement, Fixed, Roller
from clutchfea.fem import SecondOrder, Structure, bent_shell, find_buckling, mirrors_of, write_deck

COLUMN, CLAMP = bar((30, 2, 1), 300, 10, 5), [Fixed(on="x0")]
EULER = math.pi**2 * E * (10 * 5**3 / 12) / (4 * 300**2)
BEAM = 0.01
"""A solid clamp stops the section from spreading over about one element, of the thirty."""
ROLLERS = [Roller(on=side) for side in ("y0", "y1", "z0", "z1")]


def push(newtons, **keys):
    return ForceLoad(on="x1", value=(-newtons, 0, 0), **keys)


def buckled(mesh, supports, *loads, count=1, **keys):
    structure, named = Structure(mesh, [STEEL], supports, **keys), dict(zip("ab", loads, strict=False))
    solution = structure.solve(named)
    return structure, solution, find_buckling(structure, solution, named, {}, count)


def factors(*arguments, **keys):
    return buckled(*arguments, **keys)[2].factors.tolist()


@pytest.mark.parametrize(("newtons", "engine"), [(1, "scikit-fem"), (1e7, "matrix-free")])
def test_a_column_about_both_axes_far_above_and_far_below_1(newtons, engine):
    found = factors(COLUMN, CLAMP, push(newtons), count=2, engine=engine)
    assert found == pytest.approx([EULER / newtons, 4 * EULER / newtons], rel=BEAM)


def test_tension_has_no_factor():
    assert factors(COLUMN, CLAMP, push(-100), count=2) == []


def test_a_point_load_has_no_roots_of_its_own():
    cube = with_nodes(bar((4, 4, 4), 10), "spot", lambda p: np.linalg.norm(p - [10, 0, 0], axis=1) < 0.01)
    assert factors(cube, CLAMP, ForceLoad(on="spot", value=(-100, 0, 0))) == []


def test_a_knife_edge_has_none_that_falls_with_the_elements_under_it():
    steps = np.r_[0, 10 * 0.5 ** np.arange(7, -1, -1)]
    beam = grid(np.r_[steps, 20:51:10], [0, 5, 10], steps)
    beam = with_edge(beam, "knife", lambda p: np.hypot(p[:, 0], p[:, 2]) < 1e-9)
    supports = [Displacement(on="knife", y=0, z=0), Displacement(on="x1", x=0, y=0)]
    found = buckled(beam, supports, ForceLoad(on="x1", value=(0, 0, -100)))[2]
    # The beam is too stocky to buckle before its bending stress, 30 MPa, has grown to a strain of 3 %.
    assert found.factors.min(initial=found.ceiling) > 0.03 * E / 30


def test_heat_and_a_moved_support_buckle_a_clamped_column():
    expected = 16 * EULER / (50 * E * ALPHA * 10)
    heated = factors(COLUMN, [*CLAMP, Fixed(on="x1")], TemperatureLoad(value=10))
    moved = factors(COLUMN, [*CLAMP, Displacement(on="x1", x=-300 * ALPHA * 10, y=0, z=0)])
    assert [*heated, *moved] == pytest.approx([expected] * 2, rel=2 * BEAM)  # Two clamps.


def test_a_free_strut_buckles_as_a_pinned_one():
    found = factors(COLUMN, [], push(1), ForceLoad(on="x0", value=(1, 0, 0)), allow_free=True)
    assert found == pytest.approx([4 * EULER], rel=BEAM)


def test_a_remote_force_stands_on_a_lever():
    # With a rigid extension as long as the column, kL tan kL = 1.
    expected = EULER * (0.86033 / (math.pi / 2)) ** 2
    assert factors(COLUMN, CLAMP, push(1, at=(600, 0, 0))) == pytest.approx([expected], rel=BEAM)


def test_pressure_on_a_free_end_is_not_credited_with_following_it():
    assert factors(COLUMN, CLAMP, PressureLoad(on="x1", value=1)) == pytest.approx([EULER / 50], rel=BEAM)


def test_pressure_follows_a_ring_which_is_seen_to_be_a_shell():
    quarter = ring(99, 100, 4, (1, 40, 1), 90)
    structure, solution, found = buckled(quarter, ROLLERS, PressureLoad(on="x1", value=1))
    # Thin-ring theory is good to t / R. Dead pressure would give a third more.
    assert found.factors == pytest.approx([3 * E / (1 - NU**2) / 12 / 99.5**3], rel=0.015)
    shell = bent_shell(structure, solution, found.shapes[0])
    assert shell.slenderness == pytest.approx(99.5, rel=0.2)  # It only chooses a knock-down.
    assert mirrors_of(structure).waves == 2


def test_a_twisted_shaft_has_double_roots_of_both_signs_and_is_no_shell():
    def excess(divisions, sign):
        tube, torque = ring(1.5, 2.5, 250, (1, 8, divisions)), {"a": TorqueLoad(on="z1", axis="z", value=1)}
        twisted = Structure(tube, [STEEL], [Fixed(on="z0")]).solve(torque)
        clamped = Structure(tube, [STEEL], [Fixed(on="z0"), Fixed(on="z1")])
        found = find_buckling(clamped, twisted, {}, {}, 2, sign=sign)
        assert found.factors[1] == pytest.approx(found.factors[0], rel=1e-4)  # The mesh is symmetric too.
        assert bent_shell(clamped, twisted, found.shapes[0]) is None
        return found.factors[0] / (8.9868 * E * math.pi * (2.5**4 - 1.5**4) / 4 / 250) - 1

    # Greenhill's torque is approached from above, at least in proportion to the elements' length.
    assert 0 < excess(60, -1) < excess(30, 1) / 2 < 2 * BEAM


def test_bending_grows_as_in_a_beam_column():
    structure, solution, found = buckled(COLUMN, CLAMP, ForceLoad(on="x1", value=(-1, 0, 0.01)))
    second, tip = SecondOrder(structure, solution.displacement, found, 4), COLUMN.region_nodes("x1")
    growth = second.displacement(0.8 * second.critical)[tip, 2].mean() / solution.displacement[tip, 2].mean()
    u = math.pi / 2 * math.sqrt(0.8)
    assert growth == pytest.approx(3 * (math.tan(u) - u) / u**3, rel=2e-3)  # The clamp's effect cancels.


@needs_ccx
def test_calculix_finds_the_same_on_the_same_mesh(tmp_path):
    blade, load = bar((25, 1, 2), 500, 2, 20), ForceLoad(on="x1", value=(0, 0, 10))
    write_deck(tmp_path / "job.inp", "", blade, [STEEL], CLAMP, {"": ({"a": load}, {})}, buckling=3)
    theirs = [float(each) for each in re.findall(r"^ +\d+ +(\S+E\S+)\s*$", run_ccx(tmp_path), re.M)]
    # The element is the same, and each solver stops at about 1e-6.
    assert factors(blade, CLAMP, load, count=3) == pytest.approx(theirs, rel=1e-4)


def test_a_deck_refuses_to_buckle_by_heat(tmp_path):
    heat = {"": ({"a": TemperatureLoad(value=10)}, {})}
    with pytest.raises(InputError, match="no temperature"):
        write_deck(tmp_path / "job.inp", "", COLUMN, [STEEL], CLAMP, heat, buckling=1)
