"""Bodies whose answers are statics: steps, slip, lift-off, load cases, refusals and the report."""

import json
import math

import pytest
from contact.problems import STEEL, case_of, contact, force, held, plane, probe, sides, twisted_fit

import clutchfea
from clutchfea.core.errors import InputError
from clutchfea.report.files.json_result import json_text
from clutchfea.report.html.page import report_html
from clutchfea.study.design.design_point import values_of

PRESS = force("top", 0, 0, -1000, name="press")
ROUGH = [contact("high", "low", friction=0.2)]
REGIONS = {"base": plane("z", "min"), "top": plane("z", "max")}


def blocks(gap=0.0, **tables):
    given = {"regions": REGIONS, "contact": ROUGH, "support": [held("fixed", "base")], "load": [PRESS]}
    return case_of("blocks", {"gap": gap}, **(given | {"mesh": {"size": "5 mm", "refine": False}} | tables))


@pytest.fixture(scope="module")
def slipping():
    return clutchfea.run(blocks(load=[PRESS, force("top", 400, 0, 0, name="push", step=2)]))


def test_a_body_that_slips_is_an_answer_and_fails(slipping):
    limit = slipping.loading.limit
    # The limit is sought to a thousandth.
    assert limit.what == '"high" slips' and limit.loads["push"].value == pytest.approx(0.2 * 1000, rel=2e-3)
    assert slipping.strength.verdict == "fail" and slipping.strength.at_least <= 0.5
    assert slipping.contacts["c"].force == pytest.approx([-200, 0, 1000], abs=0.5)


def test_the_result_reaches_the_file_the_page_and_sweeps(slipping):
    found = json.loads(json_text(slipping))["contacts"]["c"]
    assert found["mean_pressure"] * found["area"] == pytest.approx(1000)
    assert {"value", "error", "convergence"} <= found["peak_pressure"].keys()
    assert "slips at" in report_html(slipping)
    assert values_of(slipping)["contacts.c.normal_force"].value == pytest.approx(1000)


def test_a_body_that_lifts_off_is_an_answer():
    limit = clutchfea.run(blocks(load=[PRESS, force("top", 0, 0, 4000, name="pull", step=2)])).loading.limit
    assert "lifts off" in limit.what and limit.loads["pull"].value == pytest.approx(1000, rel=2e-3)


@pytest.mark.parametrize("step", [1, 2])
def test_slip_is_judged_where_a_force_clamps(step):
    case = blocks(load=[PRESS, force("top", 195, 0, 0, name="push", step=step)])
    result = clutchfea.run(case.set("strength.required_safety_factor", 1.5))
    assert result.loading.limit.loads["push"].value == pytest.approx(0.2 * 1000, rel=2e-3)
    assert result.strength.verdict == "fail" and result.strength.at_least <= 200 / 195


def test_slip_is_judged_where_one_force_both_drives_and_clamps():
    case = blocks(load=[force("top", 180, 0, -1000)]).set("strength.required_safety_factor", 1.5)
    strength = clutchfea.run(case).strength
    # The friction that it needs is sought to a hundredth.
    assert 0.99 * 0.2 / 0.18 <= strength.at_least <= 0.2 / 0.18
    assert strength.verdict == "fail" and not any("slip" in each for each in strength.not_checked)


def test_slip_is_judged_in_a_step_that_a_later_one_eases():
    pushes = [force("top", 180, 0, 0, name="push", step=2), force("top", -120, 0, 0, step=3)]
    limit = clutchfea.run(blocks(load=[PRESS, *pushes])).loading.limit
    assert list(limit.loads) == ["push"] and limit.factor.value == pytest.approx(200 / 180, rel=2e-3)


def test_a_foot_far_smaller_than_an_element_is_found():
    case = case_of(
        "feet",
        {},
        regions=REGIONS | {"cut": plane("y", 0)},
        contact=[contact("bar", "base")],
        support=[held("roller", "cut"), held("fixed", "base")],
        load=[force("top", 0, 0, -100, at=["0.85 mm", 0, "5.4 mm"])],
        mesh={"refine": False},
    )
    # By statics the small foot carries a twentieth. Hertz is good to 1 % at a patch of 0.06 of the radius.
    hertz = math.cbrt(6 * 10 * 115_385**2 / (math.pi**3 * 0.5**2))
    assert clutchfea.run(case).contacts["c"].peak_pressure.value == pytest.approx(hertz, rel=0.02)


def test_the_peak_in_a_soft_core_is_judged_where_planes_of_symmetry_cut_its_case():
    case = case_of(
        "ball_on_case",
        {"depth": 0.1},
        materials={"core": STEEL | {"yield_strength": "1000 MPa"}},
        regions=REGIONS | {"cut": sides(math.pi / 2)},
        contact=[contact("ball", "case")],
        support=[held("roller", "cut"), held("fixed", "base")],
        load=[force("top", 0, 0, -100)],
        mesh={"refine": False},
    )
    # Hertz's 0.62 p0 lies 0.11 mm deep. The 3 % is for the size of the ball, and the first mesh.
    hertz = 0.62 * math.cbrt(6 * 400 * 115_385**2 / (math.pi**3 * 5**2))
    result = clutchfea.run(case)
    assert (
        result.governing.value == pytest.approx(hertz, rel=0.03) and result.strength.at_least < 1000 / hertz
    )


def test_a_sharp_corner_is_judged_in_the_step_that_loads_it():
    """At the end the lower block has 400 MPa. Before, the stem had 200, and its corner several times that."""
    case = case_of(
        "shouldered_blocks",
        {},
        regions=REGIONS | {"cut": [plane("x", 0), plane("y", 0)], "side": plane("x", "max", "low")},
        contact=[contact("high", "low")],
        support=[
            held("roller", "cut"),
            held("roller", "base"),
            held("displacement", "top", z="-0.018 mm"),
            held("displacement", "top", z="0.012 mm", step=2),
        ],
        load=[force("side", 8000, 0, 0, step=2)],
        mesh={"refine": False},
    )
    strength = clutchfea.run(case).strength
    # A shoulder with a radius of a two-hundredth of its stem has a factor of well over 3 (Peterson).
    assert strength.at_least < 2000 / (3 * 200) and "after load step 1" in strength.governed_by


def test_a_stop_beyond_the_reach_of_its_contact_is_not_passed_in_silence():
    """The leaf would sink by F L^3 / 3 E I = 13 mm, and the stop is 6 below it."""
    case = case_of(
        "leaf_over_stop",
        {},
        regions={"base": plane("z", "min"), "root": plane("x", 0), "tip": plane("x", "max", "leaf")},
        contact=[contact("leaf", "base")],
        support=[held("fixed", "base"), held("fixed", "root")],
        load=[force("tip", 0, 0, -4)],
        mesh={"refine": False},
    )
    strength = clutchfea.run(case).strength
    assert strength.at_least is None and "too wide" in strength.reason


def test_a_slit_that_closes_gives_no_factor():
    result = clutchfea.run(
        blocks(load=[force("top", 0, 0, -5000)]).set("part.function", "slit_block").set("part.arguments", {})
    )
    assert result.strength.at_least is None and any("into itself" in each for each in result.warnings)


@pytest.mark.parametrize("shape", ["strut", "strut_on_block"])
def test_a_strut_beyond_its_euler_load_does_not_pass(shape):
    strength = clutchfea.run(blocks().set("part.function", shape).set("part.arguments", {})).strength
    euler = math.pi**2 * 210e3 * 4**4 / 12 / (2 * 200) ** 2
    assert strength.verdict != "pass" and strength.mode == "buckling"
    assert 0.3 * euler < 1000 * strength.at_least < euler


def test_a_motion_that_is_taken_back_leaves_no_stress_and_is_judged():
    moves = [held("displacement", "top", z="-0.01 mm"), held("displacement", "top", z="0.01 mm", step=2)]
    case = blocks(support=[held("fixed", "base"), *moves], load=[], material=STEEL | {"poisson_ratio": 0})
    result = clutchfea.run(case)
    # It had a uniform 210 MPa. One mesh counts as up to a tenth higher.
    assert result.governing.value == 0 and result.strength.at_least == pytest.approx(2000 / 210, rel=0.1)
    assert result.strength.section_factor == pytest.approx(2000 / 210, rel=0.01)


def test_a_strut_is_screened_in_a_step_that_a_later_one_eases():
    moves = [held("displacement", "top", z="-0.4 mm"), held("displacement", "top", z="0.39 mm", step=2)]
    case = blocks(support=[held("fixed", "base"), *moves], load=[])
    strength = clutchfea.run(case.set("part.function", "strut").set("part.arguments", {})).strength
    # Euler's strain is pi^2 / 12 (4 / 400)^2 = 8e-5, and it is given 2e-3.
    assert strength.verdict != "pass" and strength.governed_by == "buckling, after load step 1"


def test_a_thin_shim_is_not_said_to_buckle():
    case = case_of(
        "shim",
        {},
        materials={"shim": {"youngs_modulus": "3 GPa", "poisson_ratio": 0, "yield_strength": "60 MPa"}},
        regions=REGIONS | {"cut": [plane("x", 0), plane("y", 0)]},
        contact=[contact("high", "shim"), contact("low", "shim", "d")],
        support=[held("roller", "cut"), held("roller", "base")],
        load=[PRESS],
        mesh={"refine": False},
    )
    # Its stress is uniform. One mesh counts as up to a tenth higher.
    assert clutchfea.run(case).strength.at_least == pytest.approx(60 / 10, rel=0.1)


def test_a_block_that_tips_is_said_to():
    """It is 10 wide and 5 high, so it tips under a push equal to the press, and would slip only later."""
    case = blocks(
        contact=[contact("high", "low", friction=1.5)], load=[PRESS, force("top", 1200, 0, 0, step=2)]
    )
    assert clutchfea.run(case).loading.limit.what == '"high" tips over'


def test_two_leaves_that_just_touch_share_their_load():
    case = case_of(
        "leaves",
        {},
        material={"youngs_modulus": "210 GPa", "poisson_ratio": 0},
        regions={"root": plane("x", 0), "tip": plane("x", 100, "high")},
        contact=[contact("high", "low")],
        support=[held("fixed", "root")],
        load=[force("tip", 0, 0, -100)],
        probe=[probe("sinking", "displacement_z", "tip")],
        mesh={"size": "2.2 mm", "refine": False},
    )
    # Beam theory leaves out shear, which adds 0.1 %, and the give of the contact at the tip.
    bent = 50 * 100**3 / (3 * 210e3 * 10 * 4**3 / 12)
    assert clutchfea.run(case).probes["sinking"].value == pytest.approx(-bent, rel=5e-3)


def pushed_roller(thickness, travel, weight):
    return case_of(
        "roller",
        {"radius": 5, "thickness": thickness, "width": 6, "depth": 3, "halved": False},
        regions=REGIONS | {"cut": [plane("y", "min"), plane("y", "max")]},
        contact=[contact("roller", "block", friction=0.5)],
        support=[held("fixed", "base"), held("roller", "cut"), held("displacement", "top", x=travel, step=2)],
        load=[force("top", 0, 0, -weight)],
        mesh={"refine": False},
    )


def test_a_roller_that_rolls_does_not_slip():
    case = pushed_roller(0.4, "0.4 mm", 6000)
    rolling = clutchfea.run(case)
    assert rolling.loading.limit is None and abs(rolling.reactions["top"].force[0]) < 0.01 * 6000
    sliding = clutchfea.run(case.set("support", [*case.to_dict()["support"], held("guide", "top")]))
    assert sliding.contacts["c"].force[0] == pytest.approx(-0.5 * 6000, rel=1e-3)


def test_a_roller_that_has_rolled_a_little_is_not_said_to_sink_in():
    case = pushed_roller(0.2, "0.2 mm", 1500)
    result, hertz = clutchfea.run(case), math.sqrt(1500 / 0.2 * 115_385 / (math.pi * 5))
    # The block is only five half-widths deep, which Hertz leaves out.
    assert result.contacts["c"].peak_pressure.value == pytest.approx(hertz, rel=0.03)
    assert result.strength.at_least


def test_a_combination_is_solved_and_not_scaled():
    """The gap of 0.01 mm closes once, so twice the load does not sink the block twice as far."""
    case = blocks(
        0.01,
        material={"youngs_modulus": "1000 MPa", "poisson_ratio": 0},
        load=[PRESS | {"case": "once"}],
        combinations={"twice": {"once": 2}},
        probe=[probe("sinking", "displacement_z", "top")],
    )
    found = {name: each.probes["sinking"].value for name, each in clutchfea.run(case).load_cases.items()}
    assert found == pytest.approx({"once": -0.11, "twice": -0.21}, rel=1e-5)


def test_a_rigid_seat_pushes_and_cannot_pull():
    seat = {"contact": [], "support": [held("compression_only", "base")]}
    result = clutchfea.run(blocks(**seat).set("part.bonded", True))
    assert result.reactions["base"].force[2] == pytest.approx(1000) and not any(
        "bonded" in w for w in result.warnings
    )
    with pytest.raises(InputError, match="Nothing holds"):
        clutchfea.run(blocks(**seat, load=[force("top", 0, 0, 1000)]))


def test_a_bond_by_default_warns_with_the_lines_that_undo_it():
    assert any(
        '[[contact]] between = ["low", "high"]' in each for each in clutchfea.run(blocks(contact=[])).warnings
    )


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (blocks(4.0), r"contact\.c.*never meet"),
        (blocks(contact=[contact("high", "lwo")]), r'contact\.c.*"low"'),
        (
            blocks(contact=[contact("high", "low")], load=[force("top", 100, 0, -1000)]),
            'Nothing holds "high"',
        ),
        (blocks(load=[force("top", 200.2, 0, -1000)]), 'Nothing holds "high"'),
        (blocks(analysis={"kind": "modal"}), r"analysis\.kind"),
        (twisted_fit({"diameter": 20, "outside": 24, "length": 5}, 5, 0.1, 0), r"contact\.c\.interference"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(case, words):
    with pytest.raises(InputError, match=words):
        clutchfea.run(case)
