"""Corners that are no rings, and rings that something breaks. A quick part of benchmarks/corners.py."""

import pytest
from corner_models import keyway, sheet
from corners import EDGE

import clutchfea

HOLED_SHOULDER = """
import gmsh

def build():
    occ = gmsh.model.occ
    occ.fuse([(3, occ.addCylinder(0, 0, 0, 0, 0, 30, 15))], [(3, occ.addCylinder(0, 0, 30, 0, 0, 40, 10))])
    occ.synchronize()
    corner = gmsh.model.getEntitiesInBoundingBox(-11, -11, 29, 11, 11, 31, 1)
    solid = occ.fillet([gmsh.model.getEntities(3)[0][1]], [tag for _, tag in corner], [3.0])
    occ.cut(solid, [(3, occ.addCylinder(-20, 0, 37, 40, 0, 0, 3))])
"""


def run(tables, **more):
    return clutchfea.run(clutchfea.Case({**tables, **more}, allow_code=True), allow_code=True)


def test_a_bent_sheet_with_an_assumed_radius_errs_on_the_safe_side_of_the_drawn_one():
    (drawn,) = run(sheet(0.4, 4), mesh={"accuracy": "2 %"}).notches
    result = run(sheet(0, 4), strength={"corner_radius": "0.4 mm"})
    (assumed,) = result.notches
    assert (drawn.method, assumed.method) == ("3d", "plane_sections")
    assert EDGE[0] <= 100 * (assumed.stress.value / drawn.stress.value - 1) <= EDGE[1]
    assert result.strength.safety_factor == pytest.approx(assumed.safety_factor)
    assert any("safe side" in note for note in result.notes)


def test_the_notches_of_a_keyway_are_named_and_listed_worst_first():
    result = run(keyway(0, "bending"), strength={"corner_radius": "0.25 mm"})
    names = [notch.name for notch in result.notches]
    assert names[0] == "keyway corner at z = 40 mm, 6 mm wide"
    assert all(name.startswith("keyway end") for name in names[1:])
    assert [n.stress.value for n in result.notches] == sorted(n.stress.value for n in result.notches)[::-1]


def test_a_hole_beside_a_fillet_breaks_its_ring(tmp_path):
    (tmp_path / "part.py").write_text(HOLED_SHOULDER)
    result = run(
        {
            "part": {"kind": "script", "path": str(tmp_path / "part.py"), "function": "build"},
            "material": {"name": "EN24"},
            "regions": {"held": {"plane": "z", "at": "min"}, "loaded": {"plane": "z", "at": "max"}},
            "support": [{"kind": "fixed", "on": "held"}],
            "load": [{"kind": "torque", "on": "loaded", "axis": "z", "value": "100 N*m"}],
        },
        mesh={"accuracy": "10 %"},
    )
    assert [(notch.name, notch.method) for notch in result.notches] == [
        ("hole of 6 mm at (0, 0, 37) mm", "3d"),
        ("shoulder at z = 30 mm, 20 to 30 mm", "3d"),
    ]
