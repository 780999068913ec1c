"""Corners that are no rings, and rings that something breaks. A quick part of benchmarks/corners.py."""

import gmsh
import pytest
from corner_models import build_recess, keyway, recess, sheet
from corners import EDGE

import clutchfea

PADS = (120, 183.75)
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


def test_a_small_drawn_fillet_round_a_keyway_reads_the_same_on_sections_as_in_3d_where_a_probe_asks():
    tables = keyway(0.15, "tension", diameter=16, width=5, depth=3, run=8)
    probe = {"name": "keyway", "quantity": "von_mises", "on": "keyway"}
    by_sections, solid = (
        run(tables, mesh={"accuracy": "2 %"}, probe=each).notches[0] for each in ([], [probe])
    )
    assert (by_sections.method, solid.method) == ("plane_sections", "3d")
    assert not by_sections.is_assumed
    # Half of the two bands together, since both are cautious.
    allowed = (by_sections.stress.error + solid.stress.error) / 2
    assert by_sections.stress.value == pytest.approx(solid.stress.value, abs=allowed)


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


def ledge():
    occ = gmsh.model.occ
    occ.fuse([(3, occ.addBox(-6, 0, 0, 6, 8, 240))], [(3, occ.addBox(0, 0, 0, 5, 1.5, 240))])
    occ.fragment(occ.getEntities(3), [(3, occ.addBox(2.5, 0, z - 1.5, 2.5, 1.5, 3)) for z in PADS])


def test_the_greater_of_two_local_loads_beside_a_long_corner_governs_though_no_station_is_near():
    pads = {f"pad{i}": {"near": ["4 mm", "1.5 mm", f"{z} mm"]} for i, z in enumerate(PADS)}
    tables = {
        "part": {"kind": "script", "function": ledge},
        "material": {"name": "EN24"},
        "regions": {"wall": {"plane": "x", "at": "min"}, **pads},
        "support": [{"kind": "fixed", "on": "wall"}],
        "load": [{"kind": "force", "on": f"pad{i}", "value": [0, f"{-100 - 30 * i} N", 0]} for i in (0, 1)],
    }
    (notch,) = run(tables, strength={"corner_radius": "0.15 mm"}, mesh={"accuracy": "3 %"}).notches
    # Within the pad's width.
    assert notch.at[2] == pytest.approx(PADS[1], abs=1.5)


PULL, ROUGH = (10000, 0, 0), {"accuracy": "8 %"}
HOT_SPOT = {
    "material": {"name": "EN24", "thermal_expansion": "12e-6 1/K"},
    "parameters": {"T": "200 K", "w": "1.5 mm", "a": "12 mm", "b": "0.85 mm", "c": "-7 mm"},
    "load": [
        {
            "kind": "temperature",
            "reference": "0 K",
            "value": "= T * exp(-((x - a)^2 + (y - b)^2 + (z - c)^2) / w^2)",
        }
    ],
}


@pytest.mark.parametrize(("corner", "more"), [(0.4, {}), (5, HOT_SPOT)], ids=["a tight bend", "a hot spot"])
def test_what_lies_between_two_stations_is_found_on_a_sharp_edge_and_refined_on_a_drawn_one(corner, more):
    (drawn, *_) = run(recess(0.15, PULL, corner=corner), mesh=ROUGH, **more).notches
    sharp = recess(0, PULL, corner=corner)
    (assumed, *_) = run(sharp, mesh=ROUGH, strength={"corner_radius": "0.15 mm"}, **more).notches
    assert drawn.method == "3d"
    assert assumed.stress.value > drawn.stress.value - drawn.stress.error / 2  # The band is cautious.


def pitted_recess(**sizes):
    build_recess(**sizes)
    occ = gmsh.model.occ
    occ.cut(occ.getEntities(3), [(3, occ.addSphere(11.45, 2.3, -7, 0.2))])


def test_a_pit_beside_a_drawn_loop_has_it_refined_in_3d():
    tables = recess(0.15, PULL)
    part = {"kind": "script", "function": pitted_recess, "arguments": tables["part"]["arguments"]}
    assert {notch.method for notch in run(tables, part=part, mesh=ROUGH).notches} == {"3d"}
