"""The bar formulas against textbook and published values, and their ranges."""

import math

import numpy as np
import pytest
from fem_support import with_edge
from hand_support import EN24, E, G, beam, shaft
from pytest import approx

from clutchfea.core.bar import Rectangle, Round
from clutchfea.core.errors import InputError
from clutchfea.core.quantities.worked import Worksheet
from clutchfea.core.stress import stress_measure
from clutchfea.core.tables.loads import GravityLoad, PressureLoad, TemperatureLoad, TorqueLoad
from clutchfea.core.tables.materials import Material
from clutchfea.core.tables.probes import STRESS_COMPONENTS, STRESS_MEASURES, Probe
from clutchfea.core.tables.supports import Cylindrical, Displacement, Fixed, Roller
from clutchfea.study.case.consistency import check_hand
from clutchfea.verify.formulas import sections
from clutchfea.verify.formulas.hand_value import hand_value, nominal_beside
from clutchfea.verify.statics.loaded_part import LoadedPart
from clutchfea.verify.strength.asme import asme_shaft_allowable

# Published figures have three or four digits.
PRINTED = 1e-3


def test_shafts_in_torsion_give_the_torque_limiter_papers_stresses():
    stub, hub = shaft(50, 16), shaft(60, 40, 20)
    for part, radius, shear in ((stub, 8, 1.5542), (hub, 20, 0.1061)):
        place = {"at": (radius, 0, 25)}
        assert part.ask("shaft_torsion", "max_shear", part.torque(1250), **place).value == approx(
            shear, PRINTED
        )
        von_mises = part.ask("shaft_torsion", "von_mises", part.torque(-1250), section=part.cut(25))
        assert von_mises.value == approx(math.sqrt(3) * shear, PRINTED)
        assert von_mises.steps[-1].formula == "sqrt(3) * tau"


def test_twist_and_rim_travel_have_their_signs():
    rod = shaft(150, 44)
    twist, torque = 1e6 * 150 / (G * math.pi * 44**4 / 32), rod.torque(1e6)
    assert rod.ask("shaft_torsion", "displacement", torque, at=(22, 0, 150)).value == approx(0.1110, PRINTED)
    assert rod.ask("shaft_torsion", "displacement_x", torque, at=(0, 22, 150)).value == approx(-22 * twist)
    assert rod.ask("shaft_torsion", "rotation_z", torque, on="z1", factor=-2).value == approx(-2 * twist)
    between = {"section": rod.cut(25), "relative_to": {"section": rod.cut(100)}}
    assert rod.ask("shaft_torsion", "rotation_z", torque, **between).value == approx(-twist / 2)


def test_a_shaft_that_is_held_at_its_far_end_is_stressed_the_other_way():
    rod, torque = shaft(100, 20), TorqueLoad(on="z0", axis="z", value=1000)
    held = {"supports": [Fixed(on="z1")]}
    shear = 16 * 1000 / (math.pi * 20**3)
    assert rod.ask("shaft_torsion", "stress_yz", torque, at=(10, 0, 50), **held).value == approx(-shear)
    assert rod.ask("shaft_torsion", "rotation_z", torque, on="z0", **held).value == approx(shear * 10 / G)


def test_the_finger_has_its_reference_values():
    finger = beam(20, 10, 10)
    force = finger.force(0, 0, 228.92)
    assert finger.ask("timoshenko", "displacement_z", force, on="x1").value == approx(4.156e-3, PRINTED)
    assert finger.ask("timoshenko", "stress_xx", force, at=(10, 0, -5)).value == approx(13.74, PRINTED)
    assert finger.ask("timoshenko", "frequency", mode=1).value == approx(17.80e3, PRINTED)
    assert "shear adds 19 %" in finger.ask("euler_bernoulli", "displacement_z", force, on="x1").reason


@pytest.mark.parametrize("size", [(20, 20, 10), (20, 10, 12), (40, 20, 10), (30, 12, 8), (20, 10, 5)])
def test_other_fingers_up_to_twice_as_wide_as_thick_are_in_range(size):
    (length, width, depth), finger = size, beam(*size)
    stress = finger.ask("timoshenko", "stress_xx", finger.force(0, 0, 1), at=(length / 2, 0, -depth / 2))
    assert stress.value == approx(3 * length / (width * depth**2))
    assert finger.ask("timoshenko", "displacement_z", finger.force(0, 0, 1), on="x1").value > 0


@pytest.mark.parametrize("hand", ["euler_bernoulli", "timoshenko"])
def test_a_slender_cantilever_in_both_planes(hand):
    bar, rigidity = beam(600, 10, 10), E * 10**4 / 12
    # Shear adds 0.02 % at this slenderness.
    close = {"rel": 5e-4}
    cases = [
        (bar.force(0, 2, 0), "displacement_y", 2 * 600**3 / 3),
        (bar.force(0, 2, 0), "rotation_z", 600**2),
        (bar.force(0, 0, 2), "rotation_y", -(600**2)),
        (bar.moment(0, 2, 0), "displacement_z", -(600**2)),
        (bar.moment(0, 0, 2), "displacement_y", 600**2),
        (bar.force(0, 0, 1, at=(700, 0, 0)), "displacement_z", 600**3 / 3 + 100 * 600**2 / 2),
        (PressureLoad(on="z1", value=1e-3), "displacement_z", -1e-2 * 600**4 / 8),
        (GravityLoad(value=(0, 9810, 0)), "displacement_y", 9810 * EN24.density * 100 * 600**4 / 8),
    ]
    for load, quantity, times_rigidity in cases:
        assert bar.ask(hand, quantity, load, on="x1").value == approx(times_rigidity / rigidity, **close)
    halfway = bar.ask(hand, "displacement_z", bar.force(0, 0, 1), section=bar.cut(300))
    assert halfway.value == approx(5 * 600**3 / (48 * rigidity), rel=1e-3)
    frequency = 3.5160 / (2 * math.pi * 600**2) * math.sqrt(rigidity / (EN24.density * 100))
    assert bar.ask(hand, "frequency", mode=2).value == approx(frequency, **close)


def test_a_tapered_cantilever():
    """ANSYS VM5 for the stress; for the deflection, the integral of F x^2 / EI in closed form."""
    wedge = beam(50, 2, 9, tip_depth=3)
    stress = wedge.ask("euler_bernoulli", "stress_xx", wedge.force(0, 0, -4000), at=(25, 0, 3))
    assert stress.value == approx(8333, PRINTED)
    assert "tapered" in wedge.ask("timoshenko", "stress_xz", wedge.force(0, 0, 1), at=(25, 0, 0)).reason
    long = beam(500, 6, 12, tip_depth=6)
    expected = 12 * 500**3 / (E * 6 * 6**3) * (math.log(2) - 5 / 8)
    deflection = long.ask("euler_bernoulli", "displacement_z", long.force(0, 0, 1), on="x1")
    assert deflection.value == approx(expected, rel=1e-4)


def test_shear_stress_in_bending_is_saint_venants():
    """The classical figures: in a square 0.940 and 1.126 of 3V/2A at nu = 0.25; in a circle 1.38 V/A."""
    bar, rod = beam(100, 10, 10), shaft(100, 10)
    material = Material(youngs_modulus=E, poisson_ratio=0.25)
    for y, factor in ((0, 0.940), (5, 1.126)):
        shear = bar.ask("timoshenko", "stress_xz", bar.force(0, 0, 100), at=(50, y, 0), material=material)
        assert shear.value == approx(1.5 * factor, PRINTED)
    shear = rod.ask("timoshenko", "stress_yz", rod.force(0, 25 * math.pi, 0), at=(0, 0, 50))
    assert shear.value == approx(3.6 / 2.6)


@pytest.mark.parametrize("shape", [Round(10), Round(10, 7), Rectangle((4, 9)), Rectangle((9, 4))])
def test_the_stresses_on_a_section_add_up_to_its_resultant(shape):
    resultant = np.array([1.0, 2.0, -3.0, 14.0, -15.0, 6.0])
    points, weights = sections.grid(shape)
    traction = np.c_[
        sections.normal_stress(shape, resultant, points), sections.shear_stress(shape, resultant, points, 0.3)
    ]
    each = np.c_[traction, np.cross(np.c_[np.zeros(len(points)), points], traction)]
    # Simpson's rule on 41 points a side.
    assert sections.area(shape) * weights @ each / weights.sum() == approx(resultant, rel=1e-3)


@pytest.mark.parametrize(
    ("ratio", "stress", "stiffness"), [(1, 0.208, 0.1406), (2, 0.246, 0.229), (5, 0.291, 0.291)]
)
def test_rectangular_torsion_has_saint_venants_coefficients(ratio, stress, stiffness):
    for sides in ((4 * ratio, 4), (4, 4 * ratio)):
        bar = beam(400, *sides)
        shear = bar.ask("rectangular_torsion", "max_shear", bar.torque(1), section=bar.cut(200))
        # The tables have three digits.
        assert shear.value == approx(1 / (stress * ratio * 4**3), rel=2.5e-3)
        between = {"section": bar.cut(300), "relative_to": {"section": bar.cut(100)}}
        twist = bar.ask("rectangular_torsion", "rotation_x", bar.torque(1), **between)
        assert twist.value == approx(200 / (G * stiffness * ratio * 4**4), rel=2.5e-3)


def test_tension_on_a_roller():
    bar, held = beam(100, 10, 5), {"supports": [Roller(on="x0")]}
    pull = PressureLoad(on="x1", value=-20)
    assert bar.ask("tension", "stress_xx", pull, at=(1, 5, 0), **held).value == approx(20)
    assert bar.ask("tension", "displacement_x", pull, on="x1", **held).value == approx(20 * 100 / E)


def test_bending_with_torsion_matches_ansys_vm12():
    """Its targets are at the root of a bar 300 long; here that section is within a longer one."""
    rod = shaft(400, 4.67017)
    loads, place = (rod.force(250, 0, 0), rod.torque(9000)), {"section": rod.cut(100)}
    assert rod.ask("bending_and_torsion", "max_principal", *loads, **place).value == approx(7527, PRINTED)
    assert rod.ask("bending_and_torsion", "max_shear", *loads, **place).value == approx(3777, PRINTED)


@pytest.mark.parametrize(("part", "point"), [(shaft(90, 10, 4), (3, -2, 40)), (beam(90, 8, 6), (40, 3, -2))])
def test_every_measure_is_that_of_the_components(part, point):
    loads = (part.force(30, -20, 40), part.moment(500, -300, 700))

    def ask(quantity):
        return part.ask("bending_and_torsion", quantity, *loads, at=point, tolerance="1 MPa").value

    tensor = np.array([ask(quantity) for quantity in STRESS_COMPONENTS])
    for measure in STRESS_MEASURES:
        assert ask(measure) == approx(stress_measure(tensor, measure))


def test_the_thick_cylinder_matches_ansys_vm25():
    tube, pressure = shaft(100, 16, 8), PressureLoad(on="x0", value=30000)
    material = Material(youngs_modulus=30e6, poisson_ratio=0.3)
    for quantity, point, target in [
        ("stress_yy", (4, 0, 60), 50000),
        ("stress_xx", (0, 6, 60), 27778),
        ("min_principal", (6, 0, 60), -7778),
        ("displacement_x", (4, 0, 60), 0.007867),
    ]:
        assert tube.ask("thick_cylinder", quantity, pressure, at=point, material=material).value == approx(
            target, PRINTED
        )


def test_the_thick_cylinder_in_plane_strain_matches_macneal_and_harder():
    tube, held = shaft(2, 18, 6), [Roller(on="z0"), Displacement(on="z1", z=0)]
    material = Material(youngs_modulus=1000, poisson_ratio=0.49)
    found = tube.ask(
        "thick_cylinder",
        "displacement",
        PressureLoad(on="x0", value=1),
        on="x0",
        supports=held,
        material=material,
    )
    assert found.value == approx(5.0399e-3, PRINTED)


def test_a_simply_supported_beam_gets_its_reactions_from_statics():
    bar = beam(200, 10, 10)
    for name, x in (("left", 0), ("right", 200)):
        bar.mesh = with_edge(bar.mesh, name, lambda p, x=x: (p[:, 0] == x) & (p[:, 2] == -5))
    held = [Fixed(on="left"), Displacement(on="right", z=0)]
    found = bar.ask(
        "timoshenko", "stress_xx", PressureLoad(on="z1", value=0.05), at=(100, 0, -5), supports=held
    )
    assert found.value == approx(0.5 * 200**2 / 8 / (1000 / 6), rel=1e-4)


ROD, BAR, PLATE, TUBE = shaft(100, 20), beam(100, 10, 10), beam(100, 21, 10), shaft(100, 40, 20)
MIDDLE, BORE = {"at": (10, 0, 50)}, PressureLoad(on="x0", value=10)
OUT_OF_RANGE = [
    (
        "leaves out the bending",
        ROD,
        "shaft_torsion",
        "von_mises",
        [ROD.torque(1e3), ROD.force(9, 0, 0)],
        MIDDLE,
    ),
    ("leaves out the torque", ROD, "timoshenko", "von_mises", [ROD.torque(1e3), ROD.force(9, 0, 0)], MIDDLE),
    ("too near load 2", TUBE, "shaft_torsion", "von_mises", [TUBE.torque(1e5), BORE], MIDDLE),
    ("temperature", ROD, "shaft_torsion", "von_mises", [ROD.torque(1), TemperatureLoad(value=1.0)], MIDDLE),
    ("not round", BAR, "shaft_torsion", "von_mises", [BAR.torque(1)], {"at": (50, 5, 0)}),
    ("gives zero", ROD, "shaft_torsion", "stress_zz", [ROD.torque(1)], MIDDLE),
    ("too near the support", BAR, "timoshenko", "stress_xx", [BAR.force(0, 0, 1)], {"at": (2, 0, 5)}),
    ("too near the support", BAR, "timoshenko", "von_mises", [BAR.force(0, 0, 1)], {"tolerance": "90 %"}),
    ("too near load 1", BAR, "timoshenko", "stress_xz", [BAR.force(0, 0, 1)], {"at": (99, 0, 0)}),
    (
        "too near the clamp",
        BAR,
        "timoshenko",
        "displacement_z",
        [BAR.force(0, 0, 1)],
        {"section": BAR.cut(5)},
    ),
    ("narrow valley", ROD, "timoshenko", "tresca", [ROD.moment(1, 3, 0)], {"on": "z1", "reduce": "min"}),
    ("a plate", PLATE, "timoshenko", "displacement_z", [PLATE.force(0, 0, 1)], {"on": "x1"}),
    (
        "changes shape",
        BAR,
        "tension",
        "displacement_y",
        [BAR.force(1, 0, 0)],
        {"at": (50, 5, 0), "tolerance": "1e-12 mm"},
    ),
    ("not the first bending", BAR, "timoshenko", "frequency", [], {"mode": 3}),
    ("not across", BAR, "tension", "stress_xx", [BAR.force(1, 0, 0)], {"section": {"plane": "y", "at": 0}}),
    ("restrains the wall radially", TUBE, "thick_cylinder", "von_mises", [BORE], {"at": (10, 0, 10)}),
    ("No pressure", TUBE, "thick_cylinder", "von_mises", [TUBE.torque(1)], MIDDLE),
    (
        "indeterminate",
        ROD,
        "shaft_torsion",
        "von_mises",
        [TorqueLoad(on="x1", axis="z", value=1)],
        {**MIDDLE, "supports": [Fixed(on="z0"), Fixed(on="z1")]},
    ),
    (
        "indeterminate",
        BAR,
        "timoshenko",
        "stress_xx",
        [BAR.moment(0, 1, 0)],
        {"at": (50, 0, 5), "supports": [Fixed(on="x0"), Displacement(on="x1", z=0)]},
    ),
]


@pytest.mark.parametrize(("reason", "part", "hand", "quantity", "loads", "keys"), OUT_OF_RANGE)
def test_outside_its_range_a_formula_gives_no_number(reason, part, hand, quantity, loads, keys):
    found = part.ask(hand, quantity, *loads, **keys)
    assert found.value is None
    assert reason in found.reason


def test_a_plain_bearing_takes_no_torque():
    tube = shaft(100, 40, 20)
    found = tube.ask(
        "shaft_torsion",
        "rotation_z",
        tube.torque(1),
        on="z1",
        supports=[Fixed(on="z0"), Cylindrical(on="x0")],
    )
    assert found.value == approx(100 / (G * math.pi * (40**4 - 20**4) / 32))


def test_a_part_that_is_no_bar_is_sent_to_the_automatic_check():
    probe = Probe(name="p", quantity="von_mises", hand="tension")
    assert "hand_check" in hand_value(probe, LoadedPart(BAR.mesh, [EN24], [], {}, {})).reason


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"hand": "timoshenco", "quantity": "von_mises"}, 'Did you mean "timoshenko"'),
        ({"hand": "groove", "quantity": "rotation_z"}, "gives no rotation_z"),
        ({"hand": "tension", "quantity": "tresca", "relative_to": {"on": "tip"}}, "difference of stresses"),
    ],
)
def test_a_question_that_no_part_could_answer_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        check_hand(Probe(name="p", **keys))


def test_the_nominal_stress_beside_a_corner_has_no_range():
    part = LoadedPart(BAR.mesh, [EN24], [Fixed(on="x0")], {"f": BAR.force(0, 0, 100)}, {}, BAR.bar)
    nominal = nominal_beside((0, 0, 5), part)
    assert nominal == approx(60, PRINTED)


def test_the_asme_allowable_is_the_papers():
    assert asme_shaft_allowable(Worksheet(), 680, 800, keyway=True) == approx(108)
    assert asme_shaft_allowable(Worksheet(), 300, 800, keyway=False) == approx(90)
