"""The hydraulic clutch, against its reference figures, a free body and the work of its spring."""

import math

import numpy as np
import pytest
from clutch_support import DEG, clutch, design, failed, rounds_to, values

from clutchfea.core.errors import InputError


@pytest.mark.parametrize(
    ("tilt", "friction", "figure"), [(3, 0.1, "2758"), (9, 0.1, "4726"), (9, 0.2, "6662"), (15, 0.1, "6805")]
)
def test_reference_torques(tilt, friction, figure):
    assert values("hydraulic", tilt_angle=tilt * DEG, friction=friction)["release_torque"] == rounds_to(
        figure
    )


def test_a_square_disc_passes_friction_alone():
    assert values("hydraulic", tilt_angle=0)["release_torque"] == pytest.approx(90 * 200 * 0.1)


def test_stroke():
    assert values("hydraulic", contact_radius=150)["finger_stroke"] == rounds_to("47.5")
    assert failed(design("hydraulic", available_stroke=60)) == ["Stroke of a finger"]


@pytest.mark.parametrize("allowed", [None, 500])
def test_a_stroke_that_takes_the_finger_out_of_its_bore_fails(allowed):
    """The stroke is 400 tan(9 deg) = 63.35 mm, and the overhang 20 mm."""
    assert failed(design("hydraulic", guide_length=43, available_stroke=allowed)) == ["Stroke of a finger"]
    assert not failed(design("hydraulic", guide_length=44, available_stroke=allowed))


def side_force(tilt, friction, bore, thrust):
    """From the three balances of a finger that bears on both ends of its guide."""
    across, along = math.sin(tilt) + friction * math.cos(tilt), math.cos(tilt) - friction * math.sin(tilt)
    balances = [[across, -1, 1], [across * 20, 0, -50], [along, -bore, -bore]]
    return across * np.linalg.solve(balances, [0, 0, thrust])[0]


@pytest.mark.parametrize("tilt", [9 * DEG, 40 * DEG])
def test_area_ratio_and_bore_friction_against_a_free_body(tilt):
    outputs = design("hydraulic", tilt_angle=tilt, piston_diameter=32, bore_friction=0.05).outputs
    torque = outputs["release_torque"]
    assert torque.value == pytest.approx(200 * side_force(tilt, 0.1, 0.05, 22.5))
    assert torque.low == pytest.approx(200 * side_force(tilt, 0.075, 0.0375, 0.9 * 22.5))
    assert torque.high == pytest.approx(200 * side_force(tilt, 0.125, 0.0625, 1.1 * 22.5))
    assert outputs["pressure"].value * math.pi * 8**2 == pytest.approx(22.5)


def test_work_round_the_disc_goes_into_the_spring():
    around = clutch("hydraulic", friction=0, piston_diameter=32).design().plots[-1].curves[0]
    travel = 0.25 * 400 * math.tan(9 * DEG)
    # The trapezoid rule over 180 spans.
    assert np.trapezoid(around.y, around.x) == pytest.approx(2 * ((2.5 + travel) ** 2 - 2.5**2), rel=1e-4)


def test_the_curve_round_the_disc_meets_the_design_formula_at_its_steepest_point():
    result = clutch("hydraulic", bore_friction=0.05, spring_travel=200 * math.tan(9 * DEG)).design()
    assert result.plots[-1].curves[0].y[90] == pytest.approx(result.outputs["release_torque"].value)


def test_the_one_finger_assumption_is_stated():
    result = design("hydraulic")
    assert "One working finger" in result.warnings[0]
    assert result.warnings[0] in result.assumptions


@pytest.mark.parametrize(
    "changes", [{"tilt_angle": "85 deg"}, {"bore_friction": 2}, {"tilt_angle": "170 deg"}]
)
def test_a_finger_that_jams_is_refused(changes):
    with pytest.raises(InputError, match=r"self-locking.*jams"):
        design("hydraulic", **changes)
