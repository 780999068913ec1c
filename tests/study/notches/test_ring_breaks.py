"""What only looks like a ring, and what the 3D model lacks of an assumed radius."""

import math

import gmsh
import pytest
import whole_section
from shoulders import shoulder

import clutchfea

ENDS = {"root": {"plane": "z", "at": "min"}, "tip": {"plane": "z", "at": "max"}}
ONE_MESH = {"refine": False}
STEEL = {
    "youngs_modulus": "210 GPa",
    "poisson_ratio": 0.3,
    "thermal_expansion": "1.2e-5 1/K",
    "yield_strength": "1000 MPa",
}


def run(tables, build=None, arguments=None, **more):
    if build:
        more = {
            "part": {"kind": "script", "function": build, "arguments": arguments or {}},
            "probe": [],
            **more,
        }
    return clutchfea.run(clutchfea.Case({**tables, **more}, allow_code=True), allow_code=True)


def grooved_tube(offset):
    occ = gmsh.model.occ
    hollows = [occ.addCylinder(offset, 0, -8, 0, 0, 16, 8), occ.addTorus(0, 0, 0, 10, 1)]
    occ.cut([(3, occ.addCylinder(0, 0, -8, 0, 0, 16, 10))], [(3, tag) for tag in hollows])


@pytest.mark.parametrize(("offset", "method"), [(0.0, "ring"), (0.03, "3d")])
def test_a_bore_that_is_off_centre_by_a_little_of_a_thin_wall_breaks_the_ring(offset, method):
    result = run(
        shoulder(1.5, 0.05, "tension"), grooved_tube, {"offset": offset}, regions=ENDS, mesh=ONE_MESH
    )
    assert result.notches[0].method == method


def test_a_hot_spot_on_a_fillet_is_refined_in_3d():
    heat = {"kind": "temperature", "value": "= rise * exp(-((x - 10 * a)^2 + y^2 + (z - 40 * a)^2) / a^2)"}
    push = {"kind": "force", "on": "tip", "value": ["0 N", "0 N", "-10 kN"]}
    tables = shoulder(1.5, 0.02, "tension")
    part, parameters = {**tables["part"], "large_length": "40 mm"}, {"rise": "100 K", "a": "1 mm"}
    (notch,) = run(
        tables, part=part, material=STEEL, load=[heat, push], parameters=parameters, probe=[]
    ).notches
    # From a Fourier model of the whole section, in cubic triangles. Twelve terms give a quarter less.
    assert notch.method == "3d" and abs(notch.stress.value - 376.65) <= notch.stress.error


def shaft_with_tang():
    occ = gmsh.model.occ
    shaft, _ = occ.fuse(
        [(3, occ.addCylinder(0, 0, -40, 0, 0, 40, 15))], [(3, occ.addCylinder(0, 0, 0, 0, 0, 70, 10))]
    )
    occ.cut(shaft, [(3, occ.addBox(-11, 0, 55, 22, 11, 20))])


def test_a_roller_on_a_flat_through_the_axis_does_not_make_a_ring_a_sector():
    moment = {
        "kind": "moment",
        "on": "step",
        "value": ["0 N*mm", f"{100 * math.pi * 20**3 / 32} N*mm", "0 N*mm"],
    }
    planes = {"flat": ("y", 0), "step": ("z", 55), "collar": ("z", 0), "root": ("z", -40)}
    result = run(
        shoulder(1.5, 0.05, "bending"),
        shaft_with_tang,
        regions={name: {"plane": axis, "at": f"{at} mm"} for name, (axis, at) in planes.items()},
        support=[{"kind": "fixed", "on": "root"}, {"kind": "roller", "on": "flat"}],
        load=[moment],
        corner=[{"on": "collar", "radius": "1 mm"}],
        mesh=ONE_MESH,
    )
    exact = whole_section.solve(whole_section.shoulder(30, 20, 1))["bending"].von_mises
    # The default accuracy. The flat lies in the plane of bending, so it takes no load.
    assert result.notches[0].stress.value == pytest.approx(100 * exact, rel=0.01)


def disc_with_jaw():
    occ = gmsh.model.occ
    jaw, _ = occ.cut(
        [(3, occ.addCylinder(0, 0, 0, 0, 0, 8, 12, angle=math.pi / 2))],
        [(3, occ.addCylinder(0, 0, 0, 0, 0, 8, 6))],
    )
    occ.fuse([(3, occ.addCylinder(0, 0, -10, 0, 0, 10, 20))], jaw)


def test_the_foot_of_a_jaw_with_rollers_on_its_flanks_is_no_sector_of_a_ring():
    flanks = [{"plane": axis, "at": "0 mm"} for axis in "xy"]
    result = run(
        shoulder(1.5, 0.05, "tension"),
        disc_with_jaw,
        regions={**ENDS, "flanks": flanks, "outer": {"cylinder": "z", "diameter": "24 mm"}},
        support=[{"kind": "fixed", "on": "root"}, {"kind": "roller", "on": "flanks"}],
        corner=[{"on": "outer", "radius": "0.5 mm"}],
        mesh=ONE_MESH,
    )
    assert [notch.method for notch in result.notches] == ["plane_sections"]


def hub_web_and_rim():
    occ, turn = gmsh.model.occ, math.radians(30)
    rim, _ = occ.cut(
        [(3, occ.addCylinder(0, 0, -6, 0, 0, 14, 38, angle=turn))],
        [(3, occ.addCylinder(0, 0, -6, 0, 0, 14, 30))],
    )
    hub, web = (
        occ.addCylinder(0, 0, -6, 0, 0, 14, 10, angle=turn),
        occ.addCylinder(0, 0, 0, 0, 0, 2, 34, angle=turn),
    )
    occ.fuse([(3, hub)], [(3, web), *rim])


def test_the_band_covers_the_stiffness_of_the_other_assumed_fillets_under_a_given_motion():
    sides = [{"plane": "y", "at": "0 mm"}, {"plane": [-0.5, math.sqrt(0.75), 0], "at": "0 mm"}]
    result = run(
        {"material": STEEL, "strength": {"corner_radius": "1 mm", "required_safety_factor": 4.45}},
        hub_web_and_rim,
        regions={
            "rim": {"cylinder": "z", "diameter": "76 mm"},
            "hub": {"near": ["5 mm", "1 mm", "8 mm"]},
            "sides": sides,
        },
        support=[
            {"kind": "fixed", "on": "rim"},
            {"kind": "displacement", "on": "hub", "z": "0.05 mm"},
            {"kind": "roller", "on": "sides"},
        ],
    )
    # From a model of the whole section with its fillets, in cubic triangles. The sharp web gives 3 % less.
    exact, notch = 228.5, result.notches[0]
    assert abs(notch.stress.value - exact) <= notch.stress.error <= 0.1 * exact
    assert result.strength.at_least <= 1000 / exact and result.strength.verdict != "pass"
    assert "stiffness of other assumed fillets" in notch.note
    assert any("would raise the loads" in note for note in result.notes)
