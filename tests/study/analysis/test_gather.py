"""Which part or load case governs a case."""

from itertools import pairwise
from types import SimpleNamespace

from clutchfea.study.analysis.gather import _severity
from clutchfea.verify.strength.verdict import Strength


def test_a_failure_governs_then_what_is_not_shown_then_the_least_factor_whatever_the_stress():
    def solved(verdict, at_least, stress):
        strength = Strength(verdict=verdict, at_least=at_least, allowable=100.0)
        return SimpleNamespace(
            buckling_factors=(), strength=strength, governing=SimpleNamespace(value=stress)
        )

    unloaded, stressed, buckling = solved("pass", None, 0), solved("pass", 2, 50), solved("pass", 1.5, 1)
    rising = [unloaded, stressed, buckling, solved("inconclusive", None, 1), solved("fail", 0.9, 1)]
    assert all(_severity(less) < _severity(more) for less, more in pairwise(rising))
