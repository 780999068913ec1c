"""Assumed rings beside one another, or beside the supports between which their load is shared.

A figure is that of a model of the whole section with its fillets, in quartic triangles.
"""

import math
from itertools import chain

import gmsh
import pytest
import whole_section
from notch_support import ENDS, STEEL, assert_is_close, run

SIDES = {"sides": [{"plane": "x", "at": "0 mm"}, {"plane": "y", "at": "0 mm"}]}
MIRRORED = {"kind": "roller", "on": "sides"}


GROOVES = [[(8, z - 2.3), (radius, z), (8, z + 2.3)] for z, radius in ((10, 4), (16, 3.6), (22, 4))]
# The outline, the rows of the corners that may be drawn, their radius, and the share of a turn.
SHAPES = {
    "grooves": ([(0, 0), (8, 0), *chain(*GROOVES), (8, 32), (0, 32)], [6], 0.6, 0.25),
    "thin lip": ([(10, 0), (24, 0), (24, 0.25), (13, 2), (13, 8), (10, 8)], [3], 4, 0.25),
    "lip": ([(10, 0), (24, 0), (24, 0.7), (13, 2), (13, 8), (10, 8)], [3], 4, 0.25),
    "pilot": ([(0, 0), (8, 0), (8, 8), (2.5, 8), (2.5, 10.6), (14, 10.6), (14, 70), (0, 70)], [4, 3], 1, 1),
    "tube": (
        [(30, 0), (38, 0), (38, 8), (31.5, 8), (31.5, 11), (38, 11), (38, 50), (30, 50)],
        [4, 3],
        1.4,
        0.25,
    ),
    "collar": ([(0, 0), (5, 0), (5, 17), (9, 17), (9, 30), (0, 30)], [2], 1, 0.25),
    "neck": ([(0, 0), (5, 0), (5, 2.2), (16, 2.2), (16, 40), (0, 40)], [2], 2, 0.25),
}


def turned(index, is_drawn):
    occ, (outline, rows, radius, turn) = gmsh.model.occ, list(SHAPES.values())[int(index)]
    points = [occ.addPoint(x, 0, z) for x, z in outline]
    lines = [occ.addLine(a, b) for a, b in zip(points, points[1:] + points[:1], strict=True)]
    for row in rows if is_drawn else ():
        lines.insert(row, occ.fillet2D(lines[row - 1], lines[row], radius))
    occ.revolve([(2, occ.addPlaneSurface([occ.addCurveLoop(lines)]))], 0, 0, 0, 0, 0, 1, 2 * math.pi * turn)


def solved(shape, is_drawn=False, regions=None, **tables):
    *_, radius, turn = SHAPES[shape]
    return run(
        {"material": STEEL, "strength": {"corner_radius": f"{radius} mm"}, "mesh": {"accuracy": "2 %"}},
        turned,
        {"index": list(SHAPES).index(shape), "is_drawn": is_drawn},
        regions=ENDS | (SIDES if turn < 1 else {}) | (regions or {}),
        **tables,
    )


def assert_agrees_with_drawn(shape, **tables):
    assumed, drawn = (solved(shape, is_drawn, **tables) for is_drawn in (False, True))
    assert assumed.notches[0].is_assumed and not drawn.notches[0].is_assumed
    assert_is_close(assumed.notches[0], drawn.notches[0].stress.value)
    return assumed, drawn


@pytest.mark.parametrize(
    "is_drawn", [False, pytest.param(True, marks=pytest.mark.slow)], ids=["assumed", "the middle one drawn"]
)
def test_each_of_some_close_fillets_counts_once(is_drawn):
    # Each V groove lies where its neighbour's window fades.
    result = solved(
        "grooves",
        is_drawn,
        support=[MIRRORED, *({"kind": "roller", "on": end} for end in ENDS)],
        load=[{"kind": "temperature", "value": "20 K"}],
    )
    assert result.notches[0].is_assumed != is_drawn
    assert_is_close(result.notches[0], 211.51)


LIP = {"bore": {"cylinder": "z", "diameter": "20 mm"}, "rim": {"cylinder": "z", "diameter": "48 mm"}}
CLAMPED = [MIRRORED, {"kind": "fixed", "on": "bore"}]


def test_the_plain_face_of_a_lip_gets_the_load_that_its_fillet_draws_between_two_near_supports():
    result = solved(
        "thin lip",
        regions=LIP,
        support=[*CLAMPED, {"kind": "displacement", "on": "rim", "z": "0.15 mm"}],
        probe=[{"name": "under", "quantity": "von_mises", "at": ["22 mm", "0 mm", "0 mm"]}],
    )
    # The sharp lip gives 15 % less.
    for found, exact in ((result.governing, 464.46), (result.probes["under"], 439.38)):
        assert abs(found.value - exact) <= found.error <= 0.03 * exact
    assert result.strength.at_least <= 1000 / 464.46
    # What the fillet bears on the planes of symmetry is shared out among the supports by a rule.
    assert result.reactions["rim"].force[2] == pytest.approx(1943.1 / 4, rel=0.04)


@pytest.mark.slow
def test_springs_beside_a_large_fillets_toe_stay_out_of_its_section():
    tables = {
        "regions": LIP,
        "support": [*CLAMPED, {"kind": "elastic", "on": "rim", "stiffness": "10 kN/mm"}],
        "load": [{"kind": "force", "on": "rim", "value": ["0 N", "0 N", "1 kN"]}],
    }
    assert_agrees_with_drawn("lip", **tables)


def test_a_thin_neck_draws_its_load_beside_a_shaft_that_holds_nearly_all_the_energy():
    seats = {"a": (4, 4), "b": (16, 6), "c": (65, 6), "gear": (40, 12)}
    tables = {
        "regions": {
            name: {"band": "z", "at": f"{z} mm", "width": f"{w} mm"} for name, (z, w) in seats.items()
        },
        "support": [{"kind": "bearing", "on": name, "axial": name == "b"} for name in "abc"],
        "load": [{"kind": "force", "on": "gear", "value": ["10 kN", "0 N", "0 N"]}],
    }
    # The sharp neck draws a fifth less.
    assumed, drawn = assert_agrees_with_drawn("pilot", **tables)
    assert assumed.reactions["a"].force[0] == pytest.approx(drawn.reactions["a"].force[0], rel=0.02)


@pytest.mark.slow
def test_a_load_that_makes_a_tube_oval_is_drawn_too():
    tables = {
        "parameters": {"rise": "100 K", "a": "30 mm", "h": "50 mm"},
        "support": [MIRRORED, *({"kind": "roller", "on": end} for end in ENDS)],
        "load": [{"kind": "temperature", "value": "= rise * (x^2 - y^2) / a^2 * (z / h)^2"}],
    }
    assert_agrees_with_drawn("tube", **tables)


def test_a_probe_under_a_fillet_reads_the_relief_and_a_section_the_whole_load():
    result = solved(
        "neck",
        support=[
            MIRRORED,
            {"kind": "roller", "on": "root"},
            {"kind": "displacement", "on": "tip", "z": "0.01 mm"},
        ],
        probe=[
            {"name": "axis", "quantity": "von_mises", "at": ["0 mm", "0 mm", "0 mm"]},
            {
                "name": "neck",
                "quantity": "stress_zz",
                "reduce": "mean",
                "section": {"plane": "z", "at": "1 mm"},
            },
        ],
    )
    axis, neck = result.probes["axis"], result.probes["neck"]
    # The sharp neck has 118 MPa there.
    assert abs(axis.value - 73.2) <= axis.error <= 0.1 * axis.value
    assert abs(neck.value - result.reactions["tip"].force[2] / (math.pi * 5**2 / 4)) <= neck.error


COLLAR = {"shoulder": {"plane": "z", "at": "17 mm"}, "journal": {"cylinder": "z", "diameter": "10 mm"}}
ON_SHOULDER = [MIRRORED, {"kind": "roller", "on": "shoulder"}]
PULL = [{"kind": "pressure", "on": "tip", "value": "-50 MPa"}]


def test_a_support_does_not_hold_the_strip_under_a_fillet():
    support = [*ON_SHOULDER, {"kind": "roller", "on": "root"}]
    result = solved("collar", regions=COLLAR, support=support, load=PULL)
    # The accuracy that is asked for. The sharp collar leaves its stud 42 % less.
    assert result.reactions["root"].force[2] == pytest.approx(-907.9 / 4, rel=0.02)


def test_a_corner_between_two_supports_is_still_a_notch():
    tables = {
        "part": {"kind": "shaft", "steps": [{"diameter": d, "length": "20 mm"} for d in ("26 mm", "20 mm")]},
        "material": STEEL,
        "regions": {"face": {"plane": "z", "at": "20 mm"}, "seat": {"cylinder": "z", "diameter": "20 mm"}},
        "support": [
            {"kind": "cylindrical", "on": "seat", "radial": True},
            {"kind": "roller", "on": "face"},
            {"kind": "fixed", "on": "tip"},
        ],
        "load": [{"kind": "torque", "on": "root", "axis": "z", "value": "200 N*m"}],
    }
    # Neither support resists a twist.
    exact = (
        whole_section.solve(whole_section.shoulder(26, 20, 1))["torsion"].von_mises * 200e3 / (math.pi * 500)
    )
    assert_is_close(run(tables, strength={"corner_radius": "1 mm"}).notches[0], exact)
    sharp = run(tables).strength
    assert sharp.safety_factor is None and sharp.at_least < 1000 / exact
