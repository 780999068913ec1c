"""The closed forms of contact. Quoted figures come from half-space grids, and hold to their last digit."""

import math

import numpy as np
import pytest
from clutch_support import rounds_to
from scipy.integrate import quad
from scipy.special import ellipe, ellipk

from clutchfea.core.hertz import ellipse_factors
from clutchfea.core.tables.materials import Material
from clutchfea.verify.contact.bolt import Bolt, Clamped, bolted_joint
from clutchfea.verify.contact.hertz import Body, line_contact, point_contact, ring_contact
from clutchfea.verify.contact.key import key_pressure
from clutchfea.verify.contact.partial_slip import partial_slip
from clutchfea.verify.contact.press_fit import press_fit
from clutchfea.verify.contact.subsurface import stresses_below
from clutchfea.verify.formulas.question import OutOfRangeError

STEEL = Material(youngs_modulus=210e3, poisson_ratio=0.3)
ALUMINIUM = Material(youngs_modulus=70e3, poisson_ratio=0.3)
BRONZE = Material(youngs_modulus=110e3, poisson_ratio=0.35)
BALL, ROLLER, FLAT = Body(STEEL, (0.2, 0.2)), Body(STEEL, (0.2, 0.0)), Body(STEEL)
FIT = {"diameter": 40, "hub_diameter": 80, "length": 40, "interference": 0.04, "friction": 0.12}
KEY = {"diameter": 30, "width": 8, "height": 7, "depth": 4, "length": 32}
STUD = Bolt(STEEL, 10, heads=0), Clamped(STEEL, 40, 11, 18, 18)


def figures(text):
    return [rounds_to(figure) for figure in text.split()]


@pytest.mark.parametrize(
    ("seat", "force", "expected"),
    [
        ((0, 0), 100, "0.14812 0.14812 2176.1 4.388e-3 1349.3 0.0712"),
        ((-1 / 6, -1 / 6), 200, "0.33912 0.33912 830.35 3.833e-3 514.9 0.1631"),
        ((-1 / 5.5, 0), 300, "0.6494 0.1359 1622.7 5.681e-3 953.1 0.0956"),
        ((0, -math.sqrt(0.5) / 5), 100, "0.26753 0.11862 1504.5 3.503e-3 914.4 0.0758"),
    ],
    ids=["flat", "cup", "groove", "side of a cone"],
)
def test_a_ball_in_its_seat(seat, force, expected):
    patch = point_contact(BALL, Body(STEEL, seat, size=10), force)
    peak = patch.peaks[1]
    found = [patch.long, patch.short, patch.peak_pressure, patch.approach, peak.stress, peak.depth]
    assert found == figures(expected)


@pytest.mark.parametrize("slenderness", [1.01, 3, 50, 2000])
def test_the_ellipse_against_legendres_integrals(slenderness):
    m = 1 - slenderness**-2
    ratio = (slenderness**2 * ellipe(m) - ellipk(m)) / (ellipk(m) - ellipe(m))
    long, short, approach = ellipse_factors(ratio)
    assert long / short == pytest.approx(slenderness)
    assert long**3 == pytest.approx(2 * slenderness**2 * ellipe(m) / math.pi)
    assert approach == pytest.approx(2 * ellipk(m) / (math.pi * long))


def test_crossed_rollers_are_a_ball_or_an_ellipsoid_on_a_flat():
    assert point_contact(ROLLER, ROLLER, 100, math.pi / 2).peak_pressure == rounds_to("2176.1")
    # The gap curves by (1 +- cos(angle)) / R along the two bisectors.
    skew, same = (
        point_contact(ROLLER, ROLLER, 100, math.pi / 3),
        point_contact(Body(STEEL, (0.3, 0.1)), FLAT, 100),
    )
    assert (skew.long, skew.short, skew.approach) == pytest.approx((same.long, same.short, same.approach))


def test_each_body_has_the_stress_of_its_own_poisson_ratio():
    patch = point_contact(BALL, Body(BRONZE), 100)
    z = np.linspace(1e-6, 1, 10001)
    for peak, nu in zip(patch.peaks, (0.3, 0.35), strict=True):
        # Huber's stresses on the axis of a circle.
        von_mises = 1.5 / (1 + z**2) - (1 + nu) * (1 - z * np.arctan(1 / z))
        assert peak.stress == pytest.approx(patch.peak_pressure * von_mises.max())
        assert peak.depth / patch.short == pytest.approx(z[von_mises.argmax()], abs=1e-4)  # The grid.


def test_a_long_ellipse_has_the_stresses_of_a_line():
    depths = np.linspace(0, 2, 9)
    # They differ by about the ratio of the axes.
    assert stresses_below(1e6, 1, 0.2, depths) == pytest.approx(
        stresses_below(None, 1, 0.2, depths), abs=1e-5
    )


def test_a_roller_on_a_flat():
    patch = line_contact(ROLLER, FLAT, 2000, 10)
    found = [patch.short, patch.peak_pressure, patch.peaks[0].stress, patch.peaks[0].depth]
    assert found == figures("0.10505 1212.1 675.8 0.0740") and patch.approach is None


def test_the_nafems_roller_on_aluminium():
    patch = line_contact(Body(STEEL, (1 / 50, 0)), Body(ALUMINIUM, size=100), 35000 * 200, 200)
    assert [patch.short, patch.peak_pressure] == figures("6.215 3585.4")


@pytest.mark.parametrize(
    ("friction", "expected"), [(0, "127.32 0.08381 967.1"), (0.1, "115.75 0.07991 922.1")]
)
def test_a_ball_centred_in_a_cone(friction, expected):
    patch = ring_contact(BALL, FLAT, 2000, math.pi / 4, friction)
    assert [patch.force, patch.short, patch.peak_pressure] == figures(expected)


def test_half_the_force_that_slides_a_ball():
    slip = partial_slip(point_contact(BALL, FLAT, 100), 0.2, 10)
    found = [slip.slip_force, slip.stick_radius, slip.centre_shear, slip.peak_shear, slip.shift, slip.loss]
    assert found == figures("20.0 0.11757 89.8 264.8 3.944e-4 6.005e-4")


def test_a_steel_hub_on_a_solid_shaft():
    fit = press_fit(STEEL, STEEL, **FIT)
    found = [fit.pressure, fit.hub_hoop_stress, fit.hub_von_mises, fit.shaft_hoop_stress, fit.slip_torque]
    assert found == figures("78.75 131.25 183.75 -78.75 950.0e3")


def test_a_bronze_hub_on_a_hollow_shaft():
    """Solves for u = A r + B / r in each part, from the four conditions on its faces."""

    def stress(material, r, sign):
        modulus, nu = material.youngs_modulus, material.poisson_ratio
        return np.array([modulus / (1 - nu), sign * modulus / (1 + nu) / r**2])

    rows = [
        [*stress(STEEL, 12, -1), 0, 0],
        [0, 0, *stress(BRONZE, 40, -1)],
        [*stress(STEEL, 20, -1), *-stress(BRONZE, 20, -1)],
        [-20, -1 / 20, 20, 1 / 20],
    ]
    shaft, hub = np.linalg.solve(rows, [0, 0, 0, 0.02]).reshape(2, 2)
    fit = press_fit(STEEL, BRONZE, **FIT, bore_diameter=24)
    assert fit.pressure == pytest.approx(-stress(BRONZE, 20, -1) @ hub)
    assert fit.hub_hoop_stress == pytest.approx(stress(BRONZE, 20, 1) @ hub)
    assert fit.shaft_hoop_stress == pytest.approx(stress(STEEL, 12, 1) @ shaft)


def test_the_flanks_of_a_key():
    key = key_pressure(-150e3, **KEY, chamfer=0.25)
    # From the shaft's axis, the key reaches from 11 to 18, and its flank leaves the shaft at this height.
    parting = math.sqrt(15**2 - 4**2)
    assert key.shaft_pressure * 32 * (parting - 11.25) == pytest.approx(10e3)
    assert key.hub_pressure * 32 * (17.75 - parting) == pytest.approx(10e3)


def test_a_stud_in_a_sleeve():
    joint = bolted_joint(*STUD, 20e3, 10e3)
    found = [joint.load_factor, joint.bolt_force, joint.clamp_force, joint.opening_load]
    assert found == figures("0.3300 23300 13300 29852")
    opened = bolted_joint(*STUD, 20e3, 35e3)
    assert (opened.bolt_force, opened.clamp_force) == (35e3, 0)


def test_the_cone_in_clamped_plates():
    steel = Material(youngs_modulus=205e3, poisson_ratio=0.3)

    def compliance(outer):
        return 1 / bolted_joint(Bolt(steel, 12), Clamped(steel, 42, 13.5, outer, 21.115), 1).clamp_stiffness

    assert compliance(80) == rounds_to("0.363e-6")  # Example B1 of VDI 2230.
    slope = 0.362 + 0.032 * math.log(21 / 21.115) + 0.153 * math.log(30 / 21.115)
    slices = quad(
        lambda z: 8 / (205e3 * math.pi * (min(21.115 + 2 * z * slope, 30) ** 2 - 13.5**2)), 0, 21, epsabs=0
    )
    assert compliance(30) == pytest.approx(slices[0])


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (lambda: point_contact(BALL, FLAT, 0), "No force"),
        (lambda: point_contact(FLAT, FLAT, 1), "do not curve apart"),
        (lambda: point_contact(BALL, Body(STEEL, (-0.25, 0)), 1), "do not curve apart"),
        (lambda: point_contact(ROLLER, ROLLER, 1, math.pi), "along a line"),
        (lambda: point_contact(BALL, Body(STEEL, (-1 / 5.05, 0)), 300), "radius"),
        (lambda: point_contact(BALL, Body(STEEL, size=0.5), 100), "A body ends"),
        (lambda: line_contact(BALL, FLAT, 1, 1), "do not match"),
        (lambda: line_contact(ROLLER, FLAT, 200, 1), "plane strain"),
        (lambda: line_contact(Body(STEEL, (0.1, 0)), Body(STEEL, (-1 / 10.02, 0)), 1e3, 1), "radius"),
        (lambda: ring_contact(BALL, FLAT, 2000, math.radians(88)), "radius"),
        (lambda: partial_slip(point_contact(BALL, FLAT, 100), 0.2, -20), "whole patch slides"),
        (lambda: partial_slip(point_contact(BALL, ROLLER, 100), 0.2, 1), "not a circle"),
        (lambda: partial_slip(point_contact(BALL, Body(ALUMINIUM), 100), 0.2, 1), "unlike"),
        (lambda: press_fit(STEEL, STEEL, **FIT | {"interference": -0.01}), "no interference"),
        (lambda: press_fit(STEEL, STEEL, **FIT | {"interference": 4}), "small strain"),
        (lambda: key_pressure(1, **KEY | {"length": 60}), "unevenly"),
        (lambda: key_pressure(1, **KEY | {"height": 3}), "reach the hub"),
        (lambda: bolted_joint(*STUD, 0), "no preload"),
        (lambda: bolted_joint(*STUD, 1e3, -4e3), "slack"),
    ],
)
def test_a_formula_says_where_it_does_not_apply(formula, words):
    with pytest.raises(OutOfRangeError, match=words):
        formula()


def test_a_rough_patch_has_no_range():
    assert point_contact(BALL, Body(STEEL, size=0.5), 100, rough=True).short == rounds_to("0.14812")
