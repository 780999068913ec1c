"""A probe's verdict from its band and its expected value. Nothing is solved."""

import pytest
from pytest import approx

from clutchfea.core.quantities.display import DisplayUnits
from clutchfea.core.tables.probes import Probe
from clutchfea.verify.convergence import Estimate
from clutchfea.verify.probe_check import Expectation, probe_result


@pytest.mark.parametrize(
    ("value", "error", "convergence", "verdict", "gap"),
    [
        (101, 0.5, "converged", "pass", 0.5),
        (101.8, 0.5, "converged", "inconclusive", 1.3),
        (97, 0.5, "converged", "fail", -2.5),
        (101.8, None, "single_mesh", "pass", None),
        (100, None, "singular", "inconclusive", None),
    ],
)
def test_a_probe_passes_only_with_its_whole_band(value, error, convergence, verdict, gap):
    estimate = Estimate(value=value, error=error, convergence=convergence)
    found = probe_result(Probe(name="p", quantity="von_mises"), estimate, Expectation(100, 2), DisplayUnits())
    assert (found.verdict, found.theory_gap) == (verdict, approx(gap))
    assert found.difference == approx(value / 100 - 1)
