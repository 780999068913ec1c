"""The exported deck with its contact pairs, run by CalculiX on the same mesh."""

import shutil

import pytest
from contact.against_calculix import apart, ours, theirs
from contact.problems import STEEL, case_of, contact, force, held, plane, sides, stud_in_sleeve

pytestmark = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")

CASES = {
    "friction and a motion": case_of(
        "blocks",
        {},
        regions={"base": plane("z", "min"), "top": plane("z", "max")},
        contact=[contact("high", "low", friction=0.2)],
        support=[held("fixed", "base"), held("displacement", "top", x="0.01 mm", y=0, step=2)],
        load=[force("top", 0, 0, -10_000)],
        mesh={"size": "5 mm"},
    ),
    "fit": case_of(
        "fit",
        {"diameter": 20, "outside": 36, "length": 6, "sector": 0.5},
        regions={"cut": sides(0.5), "foot": plane("z", "min", "hub"), "end": plane("z", "max", "shaft")},
        contact=[contact("shaft", "hub", friction=0.15, interference="0.02 mm")],
        support=[held("roller", "cut"), held("roller", "foot")],
        load=[force("end", 0, 0, -100)],
    ),
    "bolt": stud_in_sleeve().case.set("materials", {"low": STEEL, "high": STEEL}).set("mesh.size", "12 mm"),
}


@pytest.mark.parametrize("name", CASES)
def test_calculix_finds_the_same_displacements(name, tmp_path):
    assembly, own, _ = ours(CASES[name], tmp_path)
    other, _ = theirs(tmp_path, len(own), 120)
    # Its penalty lets the faces overlap and creep, and it enforces contact at points where we take means.
    assert apart(assembly, own, other) < 0.03
