"""The quick part of benchmarks/contact, at default settings. Each tolerance has its reason there."""

import pytest
from contact.families import member
from contact.problems import PROBLEMS

import clutchfea

QUICK = [
    "patch test",
    "NAFEMS roller",
    "stud in a sleeve",
]


@pytest.mark.parametrize("name", QUICK)
def test_a_known_answer(name):
    problem = PROBLEMS[name]()
    result = clutchfea.run(problem.case)
    assert {t.label: miss for t, miss in problem.misses(result) if abs(miss) > t.tolerance} == {}
    assert result.setup.analysis == "contact" and not result.strength.permissible_loads


@pytest.mark.parametrize("kind", ["ball", "fit"])
def test_the_bands_hold_the_closed_form(kind):
    each = next(each for each in map(member, range(100)) if each.kind == kind and len(each.exact) == 2)
    for _, found, exact in each.bands(clutchfea.run(each.case)):
        assert abs(found.value - exact) <= found.error <= 0.01 * found.value
