"""A bound for every part: sharp corners, hidden hot spots, and what the model cannot tell."""

import math

import gmsh
import pytest
import whole_section
from case_support import bar, rod, shaft
from shoulders import shoulder
from zones import CLAMPED, at_least

import clutchfea

occ = gmsh.model.occ


def run(function, regions, supports, *loads, **tables):
    tables = {
        "part": {"kind": "script", "function": function},
        "material": {"name": "S235"},
        "regions": regions,
        "support": [{"kind": kind, "on": on} for on, kind in supports.items()],
        "load": list(loads),
        **tables,
    }
    return clutchfea.run(clutchfea.Case(tables, allow_code=True))


def plane(axis, at):
    return {"plane": axis, "at": at}


def bent_shoulder(radius):
    return 100 * whole_section.solve(whole_section.shoulder(30, 20, radius))["bending"].von_mises


def test_a_sharp_shoulder_has_a_bound_a_least_radius_and_a_section_factor():
    case = clutchfea.Case(shoulder(1.5, 0, "bending")).set("probe", [])
    strength = clutchfea.run(case.set("strength.required_safety_factor", 2.5)).strength
    assert (strength.safety_factor, strength.verdict, strength.mode) == (None, "inconclusive", "yield")
    # A bound's band may be 3 %.
    assert 0.96 <= strength.at_least / (680 / bent_shoulder(0.05)) <= 1
    # It has two digits and room for a band, which the stress's slow fall with the radius makes a fifth.
    assert bent_shoulder(strength.least_radius) <= 680 / 2.5 <= bent_shoulder(0.8 * strength.least_radius)
    # A line through the shaft is not its whole section, and the shoulder still disturbs it.
    assert strength.section_factor == pytest.approx(6.8, rel=0.15)


def half_vee():
    points = [occ.addPoint(x, y, 0) for x, y in [(0, 0), (36, 0), (40, 0.35), (40, 80), (0, 80)]]
    outline = occ.addCurveLoop([occ.addLine(points[i - 1], points[i]) for i in range(5)])
    occ.extrude([(2, occ.addPlaneSurface([outline]))], 0, 0, 6)


def test_a_narrow_notch_in_a_plane_of_symmetry_counts_as_in_the_whole_part():
    planes = [plane(axis, "min") for axis in "xyz"] + [plane("z", "max")]
    pull = {"kind": "pressure", "on": "top", "value": "-10 MPa"}
    result = run(half_vee, {"mirrors": planes, "top": plane("y", "max")}, {"mirrors": "roller"}, pull)
    # Creager's blunt edge crack, in plane strain. Good to a few percent; the bound may be 15 % safe.
    stress = 2 * 1.12 * 10 * math.sqrt(4 / 0.05) * math.sqrt(1 - 0.3 + 0.3**2)
    assert 0.8 <= result.strength.at_least / (235 / stress) <= 1


def block_with_pad():
    occ.fragment([(3, occ.addBox(0, 0, 0, 40, 40, 60))], [(2, disc())])


def disc():
    tag = occ.addDisk(20, 0, 8, 1.5, 1.5)
    occ.rotate([(2, tag)], 20, 0, 8, 1, 0, 0, math.pi / 2)
    return tag


def test_a_pad_beside_a_clamp_is_judged_below_its_surface():
    regions = {"base": plane("z", "min"), "pad": {"near": ["20 mm", "0 mm", "8 mm"]}}
    load = {"kind": "pressure", "on": "pad", "value": "300 MPa"}
    result = run(block_with_pad, regions, {"base": "fixed"}, load, mesh={"accuracy": "3 %"})
    # Love's half space: twice the greatest shear of 0.333 p.
    assert result.governing.value == pytest.approx(0.666 * 300, rel=0.03)


def slab():
    occ.addBox(0, 0, 0, 90, 90, 20)


def test_a_heated_spot_between_the_nodes_is_found():
    regions = {"mirrors": [plane(axis, "min") for axis in "xyz"]}
    heat = {"kind": "temperature", "value": "= rise * exp(-((x - a)^2 + (y - b)^2 + (z - top)^2) / c^2)"}
    sizes = {"rise": "100 K", "a": "52 mm", "b": "37 mm", "top": "20 mm", "c": "1.5 mm"}
    result = run(slab, regions, {"mirrors": "roller"}, heat, parameters=sizes, mesh={"accuracy": "10 %"})
    # A surface is stressed no more than if it were wholly held, and a thin disc half as much as E a T.
    assert 0.4 <= result.governing.value / (210e3 * 12e-6 * 100) <= 1 / 0.7


def lug():
    occ.cut([(3, occ.addBox(-50, -16, 0, 66, 32, 6))], [(3, occ.addCylinder(0, 0, 0, 0, 0, 6, 8))])


LUG = {"end": plane("x", "min"), "hole": {"cylinder": "z"}}
ROUGH = {"accuracy": "4 %"}


def test_a_reversed_bearing_load_presses_on_the_other_side():
    def load(force, **keys):
        return {"kind": "bearing", "on": "hole", "value": [f"{force} N", "0 N", "0 N"], **keys}

    pulled = run(lug, LUG, {"end": "fixed"}, load(4000), mesh=ROUGH, fatigue={"min_factor": -1})
    by_factor = run(
        lug, LUG, {"end": "fixed"}, load(-4000, case="push"), mesh=ROUGH, combinations={"pull": {"push": -1}}
    )
    pushed = run(lug, LUG, {"end": "fixed"}, load(-4000), mesh=ROUGH, fatigue={"min_factor": -1})
    assert (
        abs(by_factor.governing.value - pulled.governing.value)
        <= by_factor.governing.error + pulled.governing.error
    )
    # One cycle, whichever way it starts. Each has a band of 4 %.
    factors = [each.fatigue.values["at_least"].value for each in (pulled, pushed)]
    assert factors[0] == pytest.approx(factors[1], rel=0.04)


def test_a_held_hole_that_pulls_is_named():
    result = run(
        lug,
        LUG,
        {"hole": "fixed"},
        {"kind": "force", "on": "end", "value": ["-4 kN", "0 N", "0 N"]},
        mesh={"refine": False},
    )
    assert "a loose pin in hole" in result.strength.not_checked
    assert any("pulls on the hole" in warning for warning in result.warnings)


@pytest.mark.parametrize(("force", "is_doubted"), [("-0.5 N", False), ("-20 N", True)])
def test_a_plate_that_deflects_over_half_its_thickness_is_named(force, is_doubted):
    # F L^3 / 3 E I is 0.025 and 1 mm.
    plate = bar(part__length="40 mm", part__width="24 mm", part__height="1 mm", load__push__value__z=force)
    result = clutchfea.run(plate.set("probe", []).set("mesh.refine", False))
    assert ("large deflection" in result.strength.not_checked) == is_doubted


def test_fatigue_at_a_clamp_is_not_shown():
    push = {"kind": "force", "value": ["100 N", "0 N", "0 N"]}
    fatigue = clutchfea.run(shaft(rod(), push, fatigue={"min_factor": -1})).fatigue
    assert fatigue.verdict == "inconclusive"
    assert "support on root" in fatigue.notes[0]


def test_a_transient_that_is_still_rising_is_not_shown():
    # The bar's first period is 1.2 ms, and the stress peaks after half of it.
    case = bar(analysis={"kind": "transient", "duration": "0.25 ms", "modes": 4}, mesh__refine=False)
    strength = clutchfea.run(case.set("probe", [])).strength
    assert (strength.verdict, strength.at_least) == ("inconclusive", None)
    assert "analysis.duration" in strength.reason


def test_one_mesh_fails_a_part_that_is_plainly_over():
    result = clutchfea.run(bar(mesh__refine=False, load__push__value__z="-2 kN"))
    assert (result.strength.verdict, result.exit_code) == ("fail", 1)
    assert 0.8 <= result.strength.at_least / (680 / 1200) <= 1


def test_the_size_of_a_zone_hardly_moves_the_factor():
    halved, doubled = (at_least(CLAMPED["bent rod"], scale) for scale in (0.5, 2))
    assert [halved, doubled] == pytest.approx([680 / (80e3 / (math.pi * 20**3 / 32))] * 2, rel=0.03)


def layered_bar():
    for start, length in ((0, 3), (3, 5), (8, 52)):
        occ.addCylinder(0, 0, start, 0, 0, length, 15)


def test_a_weak_layer_gains_nothing_from_the_rigid_clamp_beside_it():
    bend = {"kind": "moment", "on": "tip", "value": ["500 N*m", "0 N*m", "0 N*m"]}
    regions = {"root": plane("z", "min"), "tip": plane("z", "max")}
    materials = {"material": {"name": "EN24"}, "materials": {"solid_2": {"name": "S235"}}}
    strength = run(layered_bar, regions, {"root": "fixed"}, bend, **materials).strength
    # The surface reads 6 % under M / W there. A line through the bar is not quite its whole section.
    assert strength.at_least == pytest.approx(235 / (500e3 / (math.pi * 30**3 / 32)), rel=0.025)


def test_the_bound_of_a_case_is_the_least_of_its_load_cases():
    loads = [
        {"case": "bent", "kind": "force", "on": "tip", "value": ["100 N", "0 N", "0 N"]},
        {"case": "twisted", "kind": "torque", "on": "tip", "axis": "z", "value": "11 N*m"},
    ]
    result = clutchfea.run(shaft(rod(), loads[0]).set("load", loads).set("mesh.refine", False))
    assert result.strength.at_least == min(each.strength.at_least for each in result.load_cases.values())
    assert result.governing.value == max(each.governing.value for each in result.load_cases.values())


def quarter_plate():
    occ.cut([(3, occ.addBox(0, 0, 0, 40, 20, 2))], [(3, occ.addCylinder(0, 0, 0, 0, 0, 2, 4))])


def test_a_quarter_of_a_hole_is_called_a_hole():
    regions = {axis: plane(axis, "min") for axis in "xyz"} | {"end": plane("x", "max")}
    pull = {"kind": "force", "on": "end", "value": ["1 kN", "0 N", "0 N"]}
    result = run(quarter_plate, regions, dict.fromkeys("xyz", "roller"), pull, mesh={"refine": False})
    assert [notch.name for notch in result.notches] == ["hole of 8 mm at (0, 0, 1) mm"]
