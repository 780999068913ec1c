"""What only looks like a ring."""

import math

import gmsh
import pytest
import whole_section
from notch_support import ENDS, STEEL, run
from shoulders import shoulder

ONE_MESH = {"refine": False}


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


def half_a_grooved_ring():
    occ = gmsh.model.occ
    hollows = [occ.addCylinder(0, 0, 0, 0, 0, 8, 14), occ.addTorus(0, 0, 4, 20, 1)]
    occ.cut([(3, occ.addCylinder(0, 0, 0, 0, 0, 8, 20, angle=math.pi))], [(3, tag) for tag in hollows])


@pytest.mark.parametrize(("opening", "method"), [(0.0, "ring"), (0.05, "3d")])
def test_a_cut_face_that_is_moved_is_no_plane_of_symmetry(opening, method):
    cuts = {name: {"near": [f"{x} mm", "0 mm", "4 mm"]} for name, x in (("held", 17), ("moved", -17))}
    result = run(
        {"material": STEEL, "load": [{"kind": "pressure", "on": "tip", "value": "50 MPa"}]},
        half_a_grooved_ring,
        regions={**ENDS, **cuts, "edge": {"edges": True, "near": ["14 mm", "0 mm", "4 mm"]}},
        support=[
            *({"kind": "roller", "on": name} for name in ("held", "root")),
            {"kind": "displacement", "on": "moved", "y": f"{opening} mm"},
            {"kind": "displacement", "on": "edge", "x": "0 mm"},
        ],
        mesh=ONE_MESH,
    )
    assert result.notches[0].method == method
