"""Two blocks, whose answers are statics: steps, slip, lift-off, load cases, refusals and the report."""

import json

import pytest
from contact.problems import case_of, contact, force, held, plane, probe, twisted_fit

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
        (blocks(analysis={"kind": "modal"}), r"analysis\.kind"),
        (twisted_fit({"diameter": 20, "outside": 24, "length": 5}, 5, 0.1, 0), r"contact\.c\.interference"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(case, words):
    with pytest.raises(InputError, match=words):
        clutchfea.run(case)
