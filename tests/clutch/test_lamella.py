"""The lamella clutch, against its reference figures and a numerical beam on a rigid flank."""

import math

import numpy as np
import pytest
from clutch_support import DEG, clutch, design, failed, rounds_to, values
from scipy.optimize import nnls

from clutchfea.core.errors import InputError

PLAIN = {"friction": 0, "load_sharing": 1}


def test_linear_stage():
    result = values("lamella", **PLAIN, taper_angle="20 deg", release_angle=20 / 370.8)
    assert result["pack_rate"] == rounds_to("24.72")
    assert result["torsional_stiffness"] == rounds_to("370.8", 1e3)
    assert result["release_torque"] == pytest.approx(20e3)
    assert 5 * result["leaf_force"] == rounds_to("66.67")
    assert result["design_twist"] == rounds_to("3.090", DEG)
    assert 50 * result["design_twist"] == rounds_to("2.697")
    assert [result["design_stress"], result["leaf_stress"]] == [rounds_to("416.7")] * 2
    assert result["stored_energy"] == rounds_to("539.4")
    assert values("lamella", taper_angle="20 deg")["design_stress"] == rounds_to("520.8")


@pytest.mark.parametrize(("travel", "torque", "stress"), [(2.0, "19.05", "338"), (2.2, "34.07", "452")])
def test_stiffening_stage(travel, torque, stress):
    result = values("lamella", **PLAIN, release_angle=travel / 50)
    assert result["knee_angle"] == rounds_to("2.133", DEG)
    assert result["knee_torque"] == rounds_to("13.81", 1e3)
    assert result["release_torque"] == rounds_to(torque, 1e3)
    assert result["leaf_stress"] == rounds_to(stress)
    inverse = values("lamella", **PLAIN, design_torque=result["release_torque"])
    assert inverse["design_twist"] == pytest.approx(travel / 50)


@pytest.mark.parametrize("travel", [1.0, 2.0, 2.4])
def test_against_a_beam_pressed_by_a_rigid_flank(travel):
    """Contact forces at 200 points minimise the complementary energy; none may pull."""
    x = np.linspace(0.2, 40, 200)
    near, far = np.minimum.outer(x, x), np.maximum.outer(x, x)
    root = np.linalg.cholesky(near**2 * (3 * far - near) / (6 * 206e3 * 5 * 12 * 0.8**3 / 12))
    forces, _ = nnls(root.T, np.linalg.solve(root, travel - 4 * DEG * (40 - x)), maxiter=5000)
    result = values("lamella", **PLAIN, release_angle=travel / 50)
    # The contact lies between two points 0.2 mm apart, which is a second-order error.
    assert result["release_torque"] == pytest.approx(6 * 50 * forces.sum(), rel=1e-3)
    assert result["leaf_stress"] == pytest.approx(6 * forces @ x / (5 * 12 * 0.8**2), rel=1e-3)


def test_energy_and_stiffness_are_the_integral_and_slope_of_the_curve():
    result = clutch("lamella", **PLAIN).design()
    loading = result.plots[0].curves[0]
    # The trapezoid rule over 120 spans.
    assert result.outputs["stored_energy"].value == pytest.approx(
        np.trapezoid(loading.y, loading.x), rel=1e-3
    )
    near = [values("lamella", **PLAIN, release_angle=2.5 * DEG + d)["release_torque"] for d in (-1e-7, 1e-7)]
    assert result.outputs["tangent_stiffness"].value == pytest.approx((near[1] - near[0]) / 2e-7)


@pytest.mark.parametrize("release", ["1.5 deg", "2.5 deg"])
def test_friction_work_is_the_area_of_the_loop(release):
    result = clutch("lamella", release_angle=release).design()
    loading, unloading = result.plots[0].curves[:2]
    area = np.trapezoid(np.subtract(loading.y, unloading.y), loading.x)
    # Both are of first order in the friction share, 0.006, and the loop's tip is cut by the plot's spans.
    assert result.outputs["hysteresis_loss"].value == pytest.approx(area, rel=0.02)
    outputs = result.outputs
    assert outputs["torsional_stiffness"].value / outputs["loading_stiffness"].value == rounds_to("0.994")


def test_friction_widens_the_band_only_before_the_knee():
    early = design("lamella", release_angle="1 deg", spring_tolerance=0).outputs["release_torque"]
    assert (early.low, early.high) == pytest.approx(
        [370.8e3 * DEG / (1 - 0.06 * mu) for mu in (0.075, 0.125)]
    )
    late = design("lamella").outputs["release_torque"]
    assert (late.low, late.high) == pytest.approx((0.9 * late.value, 1.1 * late.value))


@pytest.mark.parametrize("changes", [{}, {"design_torque": "90 N*m"}, {"allowable_stress": 300}])
def test_required_leaves_are_the_fewest_that_carry_the_design_torque(changes):
    def carries(leaves):
        table = clutch("lamella", **changes, leaves=leaves)
        outputs = table.design(plots=False).outputs
        holds = outputs["release_torque"].low >= table.design_torque
        return holds and outputs["design_stress"].value <= table.allowable_stress

    leaves = round(values("lamella", **changes)["required_leaves"])
    assert carries(leaves) and not carries(leaves - 1)


def test_checks_and_refusal():
    assert not failed(design("lamella"))
    assert failed(design("lamella", leaf_thickness=1.2)) == ["Bending stress at release"]
    assert failed(design("lamella", allowable_torque="35 N*m")) == ["Highest release torque"]
    with pytest.raises(InputError, match=r"no bound.*3\.2 deg"):
        design("lamella", release_angle=math.radians(3.2))
