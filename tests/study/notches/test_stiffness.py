"""What the 3D model lacks of an assumed radius: its stiffness."""

import math

import gmsh
import pytest
from notch_support import ENDS, STEEL, assert_is_close, run

from clutchfea.study.notches import joined_rings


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


@pytest.mark.slow
def test_a_web_under_a_given_motion_draws_the_load_of_its_four_fillets():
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
    assert_is_close(result.notches[0], exact := 228.5)
    assert result.strength.at_least <= 1000 / exact and result.strength.verdict != "pass"


def waisted_shaft(grooves=1):
    """Grooves of 60 degrees from 30 to 6 mm, one in each 60 mm."""
    occ, middles = gmsh.model.occ, range(0, 60 * grooves, 60)
    cones = [occ.addCone(0, 0, middle, 0, 0, z, 3, 15) for middle in middles for z in (-7, 7)]
    ends = [occ.addCylinder(0, 0, middle + z, 0, 0, 23, 15) for middle in middles for z in (-30, 7)]
    occ.fuse([(3, cones[0])], [(3, tag) for tag in (*cones[1:], *ends)])


def test_a_ring_that_is_pulled_by_a_set_amount_draws_the_load_of_its_own_fillet():
    result = run(
        {"material": STEEL, "strength": {"corner_radius": "0.4 mm"}, "mesh": {"accuracy": "2 %"}},
        waisted_shaft,
        regions=ENDS,
        support=[{"kind": "fixed", "on": "root"}, {"kind": "displacement", "on": "tip", "z": "0.01 mm"}],
    )
    # From a model of the whole section with its fillet, in quartic triangles. The sharp neck gives 9 % less.
    exact, stress = 588.1, result.notches[0].stress
    assert abs(stress.value - exact) <= stress.error <= 0.02 * exact


# The exact values of the next tests are from that model too.
LARGE = {"material": STEEL, "regions": ENDS, "strength": {"corner_radius": "1.2 mm"}}


@pytest.mark.parametrize(
    ("root", "load", "exact"),
    [
        ("fixed", {"kind": "pressure", "on": "tip", "value": "-8 MPa"}, 200.27),
        ("roller", {"kind": "temperature", "value": "= rise * (x^2 + y^2) / a^2"}, 124.13),
    ],
)
def test_a_fillet_that_fills_much_of_its_groove_adds_no_load_of_its_own(root, load, exact):
    result = run(
        {**LARGE, "analysis": {"kind": "static", "free_body": root == "roller"}},
        waisted_shaft,
        support=[{"kind": root, "on": "root"}],
        load=[load],
        parameters={"rise": "100 K", "a": "15 mm"},
    )
    assert_is_close(result.notches[0], exact)


def test_the_size_factor_is_that_of_the_fillet_and_not_of_the_sharp_neck():
    result = run(
        {**LARGE, "material": {**STEEL, "ultimate_strength": "1200 MPa"}, "fatigue": {"rotating": "z"}},
        waisted_shaft,
        support=[{"kind": "fixed", "on": "root"}],
        load=[{"kind": "moment", "on": "tip", "value": ["5 N*m", 0, 0]}],
        mesh={"refine": False},
    )
    diameter = 2 * (3 + 1.2 / math.sin(math.atan2(7, 12)) - 1.2)
    steps = {step.symbol: step.result.value for step in result.notches[0].fatigue.steps}
    # Shigley's. The sharp neck would give 2 % more.
    assert steps["k_b"] == pytest.approx(1.24 * diameter**-0.107, rel=0.003)


PULLED = [{"kind": "fixed", "on": "root"}, {"kind": "displacement", "on": "tip", "z": "0.02 mm"}]


def test_two_fillets_whose_stiffness_compounds_raise_every_stress_and_the_reactions():
    cuts = {"between": 30, "beside": 2}
    probes = [
        {"name": name, "quantity": "stress_zz", "reduce": "mean", "section": {"plane": "z", "at": f"{z} mm"}}
        for name, z in cuts.items()
    ]
    result = run(LARGE, waisted_shaft, {"grooves": 2}, support=PULLED, probe=probes, mesh={"accuracy": "2 %"})
    assert len(result.notches) == 2
    for notch in result.notches:
        assert_is_close(notch, 311.67)
    # By the peak that 8 MPa on the end gives above. The sharp shaft draws a quarter less.
    force = 311.67 / 200.27 * 8 * math.pi * 15**2
    pull, hold = (result.reactions[region].force[2] for region in ("tip", "root"))
    # The accuracy that is asked for; and the solver's.
    assert pull == pytest.approx(force, rel=0.02) and hold == pytest.approx(-pull, rel=1e-5)
    for name, radius in (("between", 15), ("beside", 3 + 2 * 12 / 7)):
        probe = result.probes[name]
        assert abs(probe.value - force / (math.pi * radius**2)) <= max(probe.error, 0.02 * probe.value)


def test_bands_cover_the_fillets_if_the_part_cannot_answer_them(monkeypatch):
    monkeypatch.setattr(joined_rings, "_MOST_PASSES", 0)
    result, exact = run(LARGE, waisted_shaft, {"grooves": 2}, support=PULLED), 311.67
    assert all(abs(notch.stress.value - exact) <= notch.stress.error for notch in result.notches)
    assert len(result.notches) == 2 and result.strength.at_least <= 1000 / exact
    assert "stiffness of assumed fillets" in result.notches[0].note
    assert any("would raise the loads" in note for note in result.notes)


def pin(radius, **tables):
    """Short and thick, between a clamp and a guide."""
    steps = [{"diameter": "20 mm", "length": "30 mm"}, {"diameter": "6 mm", "length": "24 mm"}]
    steps[1] |= {"fillet_radius": "1 mm"} if radius == "drawn" else {}
    strength = {} if radius == "drawn" else {"corner_radius": "1 mm"}
    material = {**STEEL, "ultimate_strength": "1200 MPa", "density": "7850 kg/m^3"}
    return run(
        {"part": {"kind": "shaft", "steps": steps}, "material": material, "strength": strength, **tables}
    )


CLAMPED = {"kind": "fixed", "on": "root"}
PUSH = {"name": "push", "kind": "force", "on": "tip", "value": ["300 N", "0 N", "0 N"]}
PULL = {"name": "pull", "kind": "force", "on": "tip", "value": ["0 N", "0 N", "2 kN"]}


@pytest.mark.parametrize(
    "tables",
    [
        pytest.param(
            {"support": [CLAMPED, {"kind": "displacement", "on": "tip", "x": "0.1 mm"}]}, id="moved"
        ),
        pytest.param(
            {
                "support": [CLAMPED, {"kind": "elastic", "on": "tip", "stiffness": "20 kN/mm"}],
                "load": [PUSH, {**PULL, "value": ["0 N", "0 N", "200 N"]}],
                "fatigue": {"min_factor": -1, "steady": ["pull"]},
            },
            id="a spring shares a cycle",
        ),
    ],
)
def test_a_large_assumed_radius_gives_the_stress_of_the_drawn_one(tables):
    drawn, assumed = (pin(radius, **tables) for radius in ("drawn", "assumed"))
    # The default accuracy. Where the load hangs on the stiffness, the sharp pin gives 5 % less.
    assert assumed.notches[0].stress.value == pytest.approx(drawn.notches[0].stress.value, rel=0.01)
    if "fatigue" in tables:
        factors = [each.fatigue.values["safety_factor"].value for each in (assumed, drawn)]
        assert factors[0] == pytest.approx(factors[1], rel=0.01)


@pytest.mark.slow
def test_a_fillet_beside_a_clamp_sets_no_more_aside_than_the_drawn_one():
    tables = {
        "regions": {"seat": {"cylinder": "z", "diameter": "6 mm"}},
        "support": [{"kind": "fixed", "on": "seat"}],
        "load": [{"kind": "moment", "on": "root", "value": ["5 N*m", 0, 0]}],
        "mesh": {"accuracy": "2 %"},
    }
    drawn, assumed = (pin(radius, **tables).notches[0].stress for radius in ("drawn", "assumed"))
    # What an assumed ring is held to.
    assert 0.99 * drawn.value <= assumed.value <= 1.05 * drawn.value


def notched_bar():
    """A notch of 60 degrees leaves 3 of 10 mm."""
    occ = gmsh.model.occ
    points = [occ.addPoint(x, 0, z) for x, z in ((10, -4), (3, 0), (10, 4))]
    lines = [occ.addLine(a, b) for a, b in zip(points, points[1:] + points[:1], strict=True)]
    wedge = occ.extrude([(2, occ.addPlaneSurface([occ.addCurveLoop(lines)]))], 0, 8, 0)[1]
    occ.cut([(3, occ.addBox(0, 0, -30, 10, 8, 60))], [wedge])


def test_the_band_of_a_plane_section_reaches_down_to_what_a_force_gives():
    result = run(
        {"material": STEEL, "strength": {"corner_radius": "0.4 mm"}, "support": [CLAMPED]},
        notched_bar,
        regions=ENDS,
        load=[{**PUSH, "value": ["100 N", "0 N", "0 N"]}],
    )
    # With the fillet drawn, and refined in 3D to 0.7 %.
    drawn, notch = 452.7, result.notches[0]
    assert notch.stress.value - notch.stress.error <= drawn <= notch.stress.value
    assert "may be high" in notch.note
