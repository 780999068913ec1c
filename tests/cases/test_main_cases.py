"""The three parts of the papers, against closed forms that are worked out here."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError

import pytest

import clutchfea

SHEAR_MODULUS = 200e3 / 2.6


def run(name, **settings):
    case = clutchfea.load(name)
    for key, value in settings.items():
        case = case.set(key.replace("__", "."), value)
    return clutchfea.run(case)


def check_torsion(result, stress, twist, torque, outer, inner, gauge_length, stress_tolerance):
    polar = math.pi * (outer**4 - inner**4) / 32
    nominal = math.sqrt(3) * torque * outer / 2 / polar
    # The tolerances are those that the cases state; the theory is exact on a plain length.
    assert result.probes[stress].value == pytest.approx(nominal, rel=stress_tolerance)
    assert result.probes[stress].expected == pytest.approx(nominal)
    assert result.probes[twist].value == pytest.approx(
        torque * gauge_length / (SHEAR_MODULUS * polar), rel=0.01
    )
    assert {probe.verdict for probe in result.probes.values()} == {"pass"}
    assert next(iter(result.reactions.values())).moment == pytest.approx((0, 0, -torque), abs=1e-5 * torque)
    # A fillet of an eighth or a tenth of the diameter has a Kt of 1.3 to 1.45 in the charts.
    assert (result.governing.convergence, result.governing.place) == ("converged", "on fillet")
    assert 1.3 < result.governing.value / nominal < 1.45
    assert result.strength.safety_factor == pytest.approx(680 / result.governing.value)
    assert (result.peak.convergence, result.warnings) == ("converged", ())


def test_the_flange_at_other_dimensions_and_torque():
    result = run("input_flange", part__shaft_diameter="22 mm", load__drive__value="300 N*m")
    check_torsion(result, "shaft_stress", "shaft_twist", 300e3, 22, 0, 33, 0.005)


def test_the_body_at_other_dimensions():
    result = run("cylindrical_body", part__hub_outer_diameter="50 mm", part__hub_inner_diameter="24 mm")
    check_torsion(result, "hub_stress", "hub_twist", 1250, 50, 24, 30, 0.01)


def test_the_flange_without_its_fillet_still_checks_its_shaft():
    result = run("input_flange", part__fillet_radius="0 mm")
    assert result.probes["shaft_stress"].verdict == "pass"
    assert (result.probes["fillet_stress"].convergence, result.probes["fillet_stress"].verdict) == (
        "singular",
        "not_applicable",
    )
    assert (result.peak.convergence, result.strength.safety_factor, result.exit_code) == ("singular", None, 0)


def test_the_cases_hold_the_papers_inputs():
    flange, body = clutchfea.load("input_flange"), clutchfea.load("cylindrical_body")
    outer, inner = body.value("part.hub_outer_diameter"), body.value("part.hub_inner_diameter")
    shaft = 16 * flange.value("load.drive.value") / (math.pi * flange.value("part.shaft_diameter") ** 3)
    hub = 16 * body.value("load.drive.value") * outer / (math.pi * (outer**4 - inner**4))
    assert (math.sqrt(3) * shaft, math.sqrt(3) * hub) == pytest.approx(
        (2.692, 0.1838), rel=3e-4
    )  # Four digits.


def test_the_finger_from_a_worker_thread():
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(run, "finger").result()
    tip = result.probes["tip_deflection"]
    # CalculiX gives 4.046 um with 125,000 unknowns.
    assert abs(tip.value - 4.046e-3) <= tip.error <= 0.01 * tip.value
    assert result.probes["bending_stress"].value == pytest.approx(3 * 228.92 * 20 / 1000, rel=0.01)
    # The clamp's peak is an artefact, but its moment is real, and follows from statics to solver tolerance.
    assert result.peak.convergence == "singular"
    assert result.strength.safety_factor == pytest.approx(680 / (6 * 228.92 * 20 / 1000), rel=1e-4)
    assert result.strength.permissible_loads["drive"].value == pytest.approx(680 * 1000 / 120, rel=1e-4)
    with pytest.raises(FrozenInstanceError):
        result.verdict = "fail"
    with pytest.raises(TypeError):
        del result.probes["tip_deflection"]


def test_a_wide_finger_is_a_plate_and_gets_no_pass():
    result = run("finger", part__width="40 mm", mesh__accuracy="5 %")
    assert result.probes["tip_deflection"].verdict == "not_applicable"
    assert result.probes["tip_deflection"].expected is None
    assert any("tip_deflection is not checked" in warning for warning in result.warnings)


def test_the_fingers_first_frequency():
    result = run("finger_modal")
    # 18.11 kHz is a separate scikit-fem model's, given to four digits.
    for mode in result.modes[:2]:
        assert abs(mode.frequency - 18110) <= mode.error + 5
        assert mode.error <= 0.01 * mode.frequency
    # A cantilever's first bending mode moves about 61 % of its mass; a stubby one a little more.
    assert sum(result.modes[0].effective_mass[1:]) == pytest.approx(0.61 * result.mesh.mass, rel=0.06)
