"""The governing stress on shapes where a zone that is set aside could hide a real one."""

import math

import gmsh
import pytest
from case_support import bar, rod, shaft, torque

import clutchfea

ROD_MODULUS = math.pi * 20**3 / 32
HEAT = {"kind": "temperature", "value": "100 K"}


def two_rods():
    for start in (0, 30):
        gmsh.model.occ.addCylinder(0, 0, start, 0, 0, 30, 10)


def two_bars():
    for start in (0, 30):
        gmsh.model.occ.addBox(start, -5, 0, 30, 10, 10)


def block_with_pad():
    occ = gmsh.model.occ
    occ.fragment([(3, occ.addBox(-20, -20, 0, 40, 40, 30))], [(2, occ.addRectangle(-1, -1, 30, 2, 2))])


def block_with_blind_hole():
    occ = gmsh.model.occ
    occ.cut([(3, occ.addBox(-20, -20, 0, 40, 40, 30))], [(3, occ.addCylinder(0, 0, 26, 0, 0, 4, 1.5))])


def fork():
    occ = gmsh.model.occ
    gap = [(3, occ.addBox(0, -5, -4, 24, 10, 8)), (3, occ.addCylinder(24, -5, 0, 0, 10, 0, 4))]
    occ.cut([(3, occ.addBox(0, -5, -14, 40, 10, 28))], gap)


def half_notch():
    occ = gmsh.model.occ
    points = [occ.addPoint(x, 0, z) for x, z in [(0, 0), (30, 0), (30, 10), (2, 10), (0, 7)]]
    outline = occ.addCurveLoop([occ.addLine(points[i - 1], points[i]) for i in range(5)])
    occ.extrude([(2, occ.addPlaneSurface([outline]))], 0, 5, 0)


def near(*point, **keys):
    return {"near": [f"{each} mm" for each in point], **keys}


def force(*value, on="loaded"):
    return {"kind": "force", "on": on, "value": [f"{each} N" for each in value]}


def run(function, held, loaded, load, supports=({"kind": "fixed", "on": "held"},), regions=None, **tables):
    tables = {
        "part": {"kind": "script", "function": function},
        "material": {"name": "EN24"},
        "regions": {"held": held, "loaded": loaded, **(regions or {})},
        "support": list(supports),
        "load": [load],
        "mesh": {"accuracy": "5 %"},
        **tables,
    }
    return clutchfea.run(clutchfea.Case(tables, allow_code=True))


def test_a_rod_in_a_collet_is_judged_on_its_moment_at_the_collets_mouth():
    result = run(two_rods, near(10, 0, 15), near(0, 0, 60), force(1000, 0, 0))
    # The mean shear across the rod adds under a percent.
    assert abs(result.governing.value - 1000 * 30 / ROD_MODULUS) <= result.governing.error + 0.38
    assert result.strength.safety_factor is not None


def test_a_beam_on_knife_edges_is_judged_on_its_moment_under_the_load():
    supports = [{"kind": "fixed", "on": "held"}, {"kind": "displacement", "on": "far", "z": "0 mm"}]
    left, middle, right = (near(*point, edges=True) for point in [(0, 0, 0), (30, 0, 10), (60, 0, 0)])
    result = run(two_bars, left, middle, force(0, 0, -1000), supports, {"far": right})
    bending = 1000 * 60 / 4 / (10**3 / 6)
    # The load's own pressure and the shear add a few percent.
    assert bending <= result.governing.value <= 1.05 * bending
    # No moment reaches the ends, so they carry little more than shear.
    assert all(s.linearised.value < bending / 3 for s in result.singularities if s.kind == "line_support")


def test_each_leg_of_a_fork_bends_on_its_own():
    result = run(fork, {"plane": "x", "at": "min"}, near(40, 0, 0), force(0, 0, 1000))
    # Even with its far end kept square, a leg takes half of the force times half of its free length.
    assert result.singularities[0].linearised.value > 500 * 24 / 2 / (10**3 / 6)


def test_a_tapered_cantilever_is_judged_on_its_root_moment():
    result = clutchfea.run(
        shaft({"kind": "finger", "taper": 0.5, "length": "40 mm"}, force(0, 0, 100, on="tip"))
    )
    # M / W is greatest at the root for this taper; the accuracy is 1 %.
    assert result.governing.value == pytest.approx(100 * 40 / (10**3 / 6), rel=0.01)


def test_a_leaf_is_judged_as_a_plate():
    result = clutchfea.run(
        bar(part__length="40 mm", part__width="20 mm", part__height="1 mm").set("probe", [])
    )
    # Never under beam theory. A plate's root moment peaks in the middle, but its von Mises is 0.89 of that.
    assert 1 <= result.governing.value / (6 * 100 * 40 / 20) <= 1.08


@pytest.mark.parametrize(
    "load", [force(0, 0, -1000), {"kind": "pressure", "on": "loaded", "value": "250 MPa"}]
)
def test_the_stress_under_a_small_pad_is_not_set_aside(load):
    mesh = {"accuracy": "20 %", "max_unknowns": 40_000}
    result = run(block_with_pad, near(0, 0, 0), near(0, 0, 30), load, mesh=mesh)
    # Under an evenly pressed circle, von Mises stress peaks at 2/3 of the pressure. The mesh is coarse.
    assert result.governing.value == pytest.approx(2 / 3 * 250, rel=0.25)


def test_the_stress_round_a_small_held_hole_is_not_set_aside():
    wall_and_floor = [near(1.5, 0, 28), near(0, 0, 26)]
    result = run(block_with_blind_hole, wall_and_floor, near(0, 0, 0), force(0, 0, -1000))
    mean_shear = 1000 / (math.pi * (3 * 4 + 1.5**2))
    # The shear crowds towards the wall's two ends, which leaves its middle somewhat under the mean.
    assert result.governing.value > 0.7 * math.sqrt(3) * mean_shear


@pytest.mark.parametrize("journal", ["fixed", "cylindrical"])
def test_a_sharp_shoulder_is_singular_though_its_journal_is_held(journal):
    sizes = {"large_diameter": 30, "large_length": 40, "small_diameter": 20, "small_length": 30}
    part = {"kind": "stepped_shaft", "fillet_radius": "0 mm", **{key: f"{v} mm" for key, v in sizes.items()}}
    supports = [{"kind": journal, "on": "small"}, {"kind": "fixed", "on": "tip"}]
    result = clutchfea.run(shaft(part, force(1000, 0, 0, on="root"), support=supports))
    assert (result.singularities[0].kind, result.strength.safety_factor) == ("sharp_corner", None)


def test_a_sharp_notch_is_singular_though_a_plane_of_symmetry_halves_it():
    planes = [{"plane": axis, "at": "min"} for axis in "xyz"]
    result = run(half_notch, planes, near(30, 2, 5), force(1000, 0, 0), [{"kind": "roller", "on": "held"}])
    assert (result.singularities[0].kind, result.strength.safety_factor) == ("sharp_corner", None)


def test_the_weaker_of_two_bonded_bodies_governs_with_its_own_stress():
    weak = {"solid_2": {"name": "EN24", "yield_strength": "100 MPa"}}
    result = run(two_rods, near(0, 0, 0), near(0, 0, 60), force(1000, 0, 0), materials=weak)
    assert abs(result.governing.value - 1000 * 30 / ROD_MODULUS) <= result.governing.error
    assert result.strength.allowable == 100


def test_steel_bonded_to_cast_iron_is_not_judged_on_normal_stress():
    materials = {"solid_1": {"name": "EN-GJL-250"}, "solid_2": {"name": "EN24", "yield_strength": "100 MPa"}}
    load = {"on": "loaded", **torque("100 N*m")}
    result = run(two_rods, near(0, 0, 0), near(0, 0, 60), load, materials=materials)
    expected = 100 / (math.sqrt(3) * 100e3 / (2 * ROD_MODULUS))
    assert abs(result.strength.safety_factor - expected) <= result.strength.safety_factor_error


def test_free_expansion_has_no_stress_and_costs_two_meshes():
    rollers = [{"kind": "roller", "on": face} for face in ("root", "left", "bottom")]
    probe = {"name": "growth", "quantity": "displacement_x", "on": "tip"}
    case = bar(material__thermal_expansion="1e-5 1/K").set("support", rollers).set("load", [HEAT])
    result = clutchfea.run(case.set("probe", [probe]))
    assert (result.governing.value, result.governing.convergence, result.mesh.meshes) == (0, "converged", 2)
    assert abs(result.probes["growth"].value - 0.1) <= result.probes["growth"].error <= 1e-3
    assert result.strength.verdict == "pass"


def test_a_clamp_that_stops_expansion_is_named_as_the_cause():
    result = clutchfea.run(shaft(rod(), torque("1 N*m"), mesh={"refine": False}).set("load", [HEAT]))
    assert any("restrains its thermal expansion" in warning for warning in result.warnings)


def test_a_heated_part_has_no_permissible_load():
    """Its factor scales the temperature too, which nobody would read from a permissible force."""
    case = shaft(rod(), torque("100 N*m"), mesh={"accuracy": "5 %"})
    assert clutchfea.run(case).strength.permissible_loads
    heated = clutchfea.run(case.set("load", [{"on": "tip", **torque("100 N*m")}, {**HEAT, "value": "1 K"}]))
    assert heated.strength.safety_factor is not None
    assert not heated.strength.permissible_loads
