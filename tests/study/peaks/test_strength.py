"""Singular peaks, the governing stress and the safety factor."""

import math

import pytest
from case_support import bar, rod, shaft, torque

import clutchfea
from clutchfea.verify.comparison import judge, theory_gap

SHEAR = 16 * 100e3 / (math.pi * 20**3)
"""Of 100 N*m in a 20 mm rod."""


def stepped(fillet="0 mm", large="30 mm", small="20 mm"):
    lengths = {"large_length": "40 mm", "small_length": "40 mm"}
    return {
        "kind": "stepped_shaft",
        "large_diameter": large,
        "small_diameter": small,
        "fillet_radius": fillet,
        **lengths,
    }


@pytest.mark.parametrize(
    ("load", "nominal"),
    [
        (torque("100 N*m"), math.sqrt(3) * SHEAR),
        ({"kind": "moment", "value": ["100 N*m", "0 N*m", "0 N*m"]}, 2 * SHEAR),
        ({"kind": "force", "value": ["0 N", "0 N", "10 kN"]}, 10e3 / (math.pi * 100)),
    ],
)
def test_a_sharp_shoulder_has_no_safety_factor(load, nominal):
    probe = {"name": "corner", "quantity": "von_mises", "on": "small", "expect": "100 MPa"}
    result = clutchfea.run(shaft(stepped(), load, probe=[probe]))
    assert (result.peak.convergence, result.peak.error) == ("singular", None)
    assert result.strength.safety_factor is None
    assert "radius" in result.strength.reason
    corner = result.singularities[0]
    assert (corner.kind, corner.governs) == ("sharp_corner", True)
    assert (math.hypot(*corner.at[:2]), corner.at[2]) == pytest.approx((10, 40), abs=0.05)
    assert corner.nominal == pytest.approx(nominal, rel=1e-3)
    # A line through the wall is not the whole section, and the shoulder still disturbs it.
    assert corner.linearised.value == pytest.approx(nominal, rel=0.15)
    assert (result.probes["corner"].convergence, result.probes["corner"].verdict) == (
        "singular",
        "inconclusive",
    )
    # The singular edge is not chased.
    assert result.mesh.meshes == 2


def test_a_withheld_factor_fails_the_run_only_if_one_is_required_or_the_part_is_surely_too_weak():
    sharp = shaft(stepped(), torque("100 N*m"))
    assert clutchfea.run(sharp).exit_code == 0
    # Its nominal stress alone gives a factor of 6.2, and a radius of 0.05 mm has a Kt of about 4.
    assert clutchfea.run(sharp.set("strength.required_safety_factor", 3)).exit_code == 1
    overloaded = clutchfea.run(sharp.set("load.drive.value", "2000 N*m"))
    assert (overloaded.strength.verdict, overloaded.strength.safety_factor) == ("fail", None)


def test_a_lightly_loaded_corner_only_warns():
    """The torque enters at the shoulder, so the sharp corner beyond it carries next to nothing."""
    case = shaft(stepped(small="8 mm"), torque("100 N*m")).set("load.drive.on", "large")
    result = clutchfea.run(case)
    assert [s.governs for s in result.singularities if s.kind == "sharp_corner"] == [False]
    assert any("lightly loaded" in warning for warning in result.warnings)
    # All of the torque reaches the clamp.
    assert result.governing.value >= 0.999 * math.sqrt(3) * 16 * 100e3 / (math.pi * 30**3)
    assert result.strength.safety_factor is not None


def test_a_slender_cantilever_is_judged_on_its_root_moment():
    result = clutchfea.run(bar())
    assert result.peak.convergence == "singular"
    # Never less than the root's 60 MPa. Half a thickness away, the clamp still adds about a percent.
    assert 60 * (1 - 1e-6) <= result.governing.value <= 60 * 1.02
    assert result.fields.set_aside[result.fields.mesh.points[:, 0] == 0].any()
    assert not result.fields.set_aside[result.fields.mesh.points[:, 0] > 5.01].any()


def test_a_square_bar_in_torsion_is_judged_on_saint_venants_stress():
    load = {"name": "push", "kind": "torque", "on": "tip", "axis": "x", "value": "20 N*m"}
    governing = clutchfea.run(bar(load=[load], probe=[])).governing
    saint_venant = math.sqrt(3) * 20e3 / (0.208 * 10**3)
    # The accuracy is 1 %. The load's own spread is 38 % off, but has faded to 0.2 % where its zone ends.
    assert saint_venant - governing.error <= governing.value <= 1.02 * saint_venant


def test_a_clamped_pressure_tube_keeps_the_bending_of_its_wall():
    """The reactions have no resultant, but the wall's edge moment is real, as in a long shell's theory."""
    part = {"kind": "tube", "outer_diameter": "42 mm", "inner_diameter": "38 mm", "length": "30 mm"}
    case = shaft(part, {"kind": "pressure", "value": "10 MPa"}, mesh={"accuracy": "5 %"}).set(
        "load.drive.on", "bore"
    )
    (rim,) = clutchfea.run(case).singularities
    axial = 10 * 19 / 2 * math.sqrt(3 / (1 - 0.3**2))
    # The hoop stress there is 0.3 of the axial. Shell theory is good to thickness over radius, a tenth here.
    assert rim.linearised.value == pytest.approx(axial * math.sqrt(1 - 0.3 + 0.3**2), rel=0.1)


@pytest.mark.parametrize(
    ("strength", "material", "factor"),
    [
        ({}, "EN24", 680 / (math.sqrt(3) * SHEAR)),
        ({"criterion": "tresca"}, "EN24", 680 / (2 * SHEAR)),
        ({"criterion": "max_principal", "limit": "ultimate"}, "EN24", 800 / SHEAR),
        ({"limit": "asme", "keyway": True}, "EN24", 108 / SHEAR),
        ({"limit": "asme", "criterion": "von_mises"}, "EN24", 144 / SHEAR),
        ({}, "EN-GJL-250", 250 / SHEAR),
    ],
)
def test_each_criterion_and_limit_on_a_rod_in_torsion(strength, material, factor):
    case = shaft(rod(), torque("100 N*m"), strength=strength).set("material.name", material)
    result = clutchfea.run(case.set("material.ultimate_strength", "250 MPa") if material != "EN24" else case)
    assert (
        abs(result.strength.safety_factor - factor) <= result.strength.safety_factor_error <= 0.011 * factor
    )
    # A round clamp in pure torsion is not singular.
    assert result.peak.convergence == "converged"
    if not strength:
        # The reactions fix the clamp's stress but for the mesh's roundness.
        nominal = SHEAR * (math.sqrt(3) if material == "EN24" else 1)
        assert result.singularities[0].linearised.value == pytest.approx(nominal, rel=3e-4)
    assert abs(result.peak.value - math.sqrt(3) * SHEAR) <= result.peak.error


def test_agreement_and_strength_are_separate_verdicts():
    result = clutchfea.run(bar(load__push__value__z="-4 kN"))
    assert (result.verdict, result.strength.verdict, result.exit_code) == ("pass", "fail", 1)
    assert any("beyond the yield" in warning for warning in result.warnings)
    assert any("not small" in warning for warning in result.warnings)


def test_one_mesh_gives_no_band_and_no_factor():
    result = clutchfea.run(bar(mesh__refine=False))
    assert (result.probes["middle"].error, result.probes["middle"].convergence) == (None, "single_mesh")
    assert (result.mesh.meshes, result.strength.safety_factor, result.exit_code) == (1, None, 0)


def test_a_spent_budget_is_said_and_withholds_the_factor():
    budget = {"max_unknowns": 40_000, "accuracy": "0.05 %"}
    result = clutchfea.run(shaft(stepped("2 mm"), torque("100 N*m"), mesh=budget))
    assert result.mesh.unknowns <= 40_000
    assert (result.governing.convergence, result.strength.safety_factor) == ("unconverged", None)
    assert any("mesh.max_unknowns" in warning for warning in result.warnings)


def test_a_band_that_straddles_the_tolerance_is_inconclusive():
    assert [judge(value, 0.3, 100, 1) for value in (100.6, 100.8, 98.8, 98.6)] == [
        "pass",
        "inconclusive",
        "inconclusive",
        "fail",
    ]
    assert [theory_gap(value, 0.5, 100) for value in (100.25, 102, 97)] == [0, 1.5, -2.5]
