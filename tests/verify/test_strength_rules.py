"""The rules of strength on made-up stresses. Nothing is solved."""

import numpy as np
import pytest
from pytest import approx

from clutchfea.core.quantities.display import DisplayUnits
from clutchfea.core.tables.loads import ForceLoad, RotationLoad, TemperatureLoad
from clutchfea.core.tables.materials import Material
from clutchfea.core.tables.supports import Displacement
from clutchfea.verify.convergence import ACCURACY_REACHED, Estimate
from clutchfea.verify.statics.loaded_part import LoadedPart
from clutchfea.verify.strength.allowable import StrengthSettings, strength_criterion
from clutchfea.verify.strength.findings import stress_findings
from clutchfea.verify.strength.governing import BesideEdge, ClearOfEdges, EdgePeak, HotSpot, Peak, Stresses
from clutchfea.verify.strength.verdict import permissible_loads, strength_of

STEEL = Material(youngs_modulus=200e3, poisson_ratio=0.3, yield_strength=300)
SOFT = Material(youngs_modulus=200e3, poisson_ratio=0.3, yield_strength=100)
FORCE = ForceLoad(on="tip", value=(30, 40, 0))
ORIGIN = (0.0, 0.0, 0.0)


def judged(clear, edge=None, error=0.5, materials=(STEEL,), body=0, required=None, supports=()):
    """`edge` is a kind of singular edge and the linearised stress beside it. Every band is `error`."""

    def spot(value):
        return HotSpot(value, ORIGIN, np.array([value, 0, 0, 0, 0, 0]), body)

    def banded(value):
        convergence = "single_mesh" if error is None else "converged"
        return Estimate(value=value, error=error, convergence=convergence, at=ORIGIN)

    settings = StrengthSettings(required_safety_factor=required)
    bands, edges = {ClearOfEdges(): banded(clear), Peak(): banded(clear)}, ()
    if edge:
        kind, beside = edge
        edges = (EdgePeak(kind, "root", np.zeros((1, 2, 3)), 1.0, spot(beside), 2 * beside, ORIGIN, True),)
        bands[BesideEdge(0)] = banded(beside)
    stresses = Stresses(strength_criterion(materials, settings, 0.01), spot(clear), spot(clear), edges)
    findings = stress_findings(
        stresses,
        bands.__getitem__,
        ACCURACY_REACHED,
        lambda _: None,
        lambda *_: "on the fillet",
        DisplayUnits(),
    )
    return findings, strength_of(findings, settings, LoadedPart(None, materials, supports, {"f": FORCE}, {}))


def test_the_factor_is_the_allowable_over_the_stress():
    findings, strength = judged(100, required=2)
    assert (findings.governing.place, strength.verdict) == ("on the fillet", "pass")
    assert (strength.safety_factor, strength.safety_factor_error) == approx((3, 300 / 99.5 - 3))
    assert strength.permissible_loads["f"].value == approx(50 * 3 / 2)


@pytest.mark.parametrize(("stress", "verdict"), [(149, "pass"), (150.2, "inconclusive"), (151, "fail")])
def test_the_whole_band_must_meet_the_required_factor(stress, verdict):
    assert judged(stress, required=2)[1].verdict == verdict


def test_the_linearised_stress_at_a_support_governs_if_it_is_the_higher():
    findings, strength = judged(100, ("support_rim", 120))
    assert findings.governing.place == "linearised at the edge of the support on root"
    assert [each.governs for each in findings.singularities] == [True]
    assert strength.safety_factor == approx(2.5)


def test_a_support_just_below_the_clear_stress_does_not_govern():
    findings, _ = judged(100, ("support_rim", 99.9))
    assert (findings.governing.value, findings.governing.error) == approx((100, 0.5))
    assert not findings.singularities[0].governs


@pytest.mark.parametrize(
    ("beside", "factor", "verdict"), [(33, 3, "pass"), (34, None, "inconclusive"), (301, None, "fail")]
)
def test_a_sharp_corner_over_a_third_of_the_governing_stress_withholds_the_factor(beside, factor, verdict):
    findings, strength = judged(100, ("sharp_corner", beside))
    assert (strength.safety_factor, strength.verdict) == (factor, verdict)
    assert bool(findings.withheld) == (factor is None)


@pytest.mark.parametrize("error", [None, 1.1])
def test_a_stress_that_has_not_converged_gives_no_factor(error):
    _, strength = judged(100, error=error)
    assert (strength.safety_factor, strength.verdict) == (None, "inconclusive")


def test_a_weak_body_is_judged_by_its_own_strength():
    # Its 50 MPa is weighted by 300 / 100, to be compared with the steel's.
    findings, strength = judged(150, materials=(STEEL, SOFT), body=1)
    assert (findings.governing.value, strength.allowable, strength.safety_factor) == approx((50, 100, 2))


def test_no_load_is_permitted_where_a_support_is_moved():
    _, strength = judged(100, supports=[Displacement(on="root", x=0.1)])
    assert strength.safety_factor == approx(3)
    assert not strength.permissible_loads


def test_a_speed_is_scaled_by_the_root_and_a_temperature_not_at_all():
    loads = {"1": FORCE, "spin": RotationLoad(axis="z", value=100), "heat": TemperatureLoad(value=20)}
    sizes = permissible_loads(loads, {"1": -1.5}, 4)
    assert {name: size.value for name, size in sizes.items()} == approx({"load.1": 300, "spin": 200})
