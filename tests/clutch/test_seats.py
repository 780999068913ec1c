"""The contact pressure of the balls, its allowable, and its part in the strength verdict."""

import math
import tomllib

import numpy as np
import pytest
from clutch_support import COIL, DEG, INPUTS, design, failed, rounds_to, values
from design_support import ROD

import clutchfea
from clutchfea.core.errors import InputError
from clutchfea.core.tables.hardness import vickers
from clutchfea.core.tables.materials import Material
from clutchfea.verify.contact.hertz import Body, point_contact

UNKNOWN = {"allowable_contact_pressure": None}


def hertz(force, diameter, modulus):
    """A ball on a flat of the same steel: a^3 = 3 F R / 4 E*, and p = 3 F / (2 pi a^2) (Johnson)."""
    patch = (3 * force * diameter / 2 / (4 * modulus / (2 * 0.91))) ** (1 / 3)
    return 3 * force / (2 * math.pi * patch**2)


def limiter(part=None, **settings):
    """The paper's limiter of EN24, with neither friction nor tolerances; `__` stands for a dot."""
    tables = clutchfea.load("spring_ball_clutch").to_dict()
    clutch = tables["clutch"] | {"friction": 0, "spring_tolerance": 0, "youngs_modulus": "200 GPa"}
    case = clutchfea.Case({"clutch": clutch, "material": {"name": "EN24"}} | (part or {}))
    for key, value in settings.items():
        case = case.set(key.replace("__", "."), value)
    return case


# On each of 3 balls at 45 deg, on a circle of 90 mm, under 1.25 N*m.
FORCE = 2 * 1250 / (3 * 90 * math.sin(45 * DEG))
FACTOR = (1.6 * 680 / hertz(FORCE, 14, 200e3)) ** 3


def test_a_clutch_alone_has_a_strength_by_the_cube_law():
    result = clutchfea.run(limiter(strength__required_safety_factor=1.5))
    strength = result.strength
    assert (strength.mode, strength.verdict, result.exit_code) == ("contact", "pass", 0)
    assert strength.safety_factor == strength.at_least == pytest.approx(FACTOR)
    assert strength.permissible_loads["seats"].value == pytest.approx(1250 * FACTOR / 1.5)
    weak = clutchfea.run(limiter(strength__required_safety_factor=1.01 * FACTOR))
    assert (weak.verdict, weak.strength.verdict, weak.exit_code) == ("pass", "fail", 1)


@pytest.mark.parametrize("kind", ["conveyor", "fly_over", "lamella", "finger"])
def test_a_clutch_with_no_safety_factor_is_judged_by_its_checks_and_says_so(kind):
    case = clutchfea.load(f"{kind}_clutch")
    tables = {name: table for name, table in case.to_dict().items() if name in ("clutch", "material")}
    tables["clutch"] |= {"finger_thickness": "10 mm"} if kind == "finger" else {}
    result = clutchfea.run(clutchfea.Case(tables | {"strength": {"required_safety_factor": 1.5}}))
    assert (result.exit_code, result.strength.verdict) == (0, None)
    assert "required_safety_factor is not applied" in result.warnings[0]


@pytest.mark.parametrize(("kind", "key"), [("spring_ball", "release_torque"), ("hydraulic", "spring_rate")])
def test_the_load_times_the_factor_just_reaches_the_allowable(kind, key):
    load = {"release_torque": 1250, "spring_rate": 4}[key] * values(kind)["contact_safety_factor"]
    scaled = design(kind, **{key: load})
    assert scaled.outputs["contact_pressure"].high == pytest.approx(
        INPUTS[kind]["allowable_contact_pressure"]
    )
    assert scaled.outputs["release_torque"].high == pytest.approx(values(kind)["seat_limit_torque"])


def test_the_top_of_the_adjuster_is_judged():
    result = design("spring_ball", adjustment=[2, 11], coil_spring=COIL | {"allowable_stress": 900})
    # The ball's free body, with a spring 10 % and a friction 25 % above their nominal values.
    force = 1.1 * 1.33 * 11 / (math.cos(45 * DEG) - 0.1 * math.sin(45 * DEG) - 0.1 * 1.1 * math.sin(45 * DEG))
    assert result.contact.pressure == pytest.approx(hertz(force, 14, 200e3))
    assert failed(result) == ["Hertz pressure at the highest setting"]


def test_a_tall_disc_presses_hardest_inside_its_adjustment():
    disc = {"outer_diameter": 40, "inner_diameter": 20.4, "thickness": 0.5, "cone_height": 1.3}
    inputs = {"coil_spring": None, "disc_spring": disc | {"in_series": 20, "allowable_stress": 1400}}
    inputs |= {"release_torque": None, "spring_preload": 2}
    whole = design("spring_ball", **inputs, adjustment=[1, 24]).contact.pressure
    each = [design("spring_ball", **inputs | {"spring_preload": at}).contact.pressure for at in range(1, 25)]
    # Both sample a smooth crest, where the pressure is flat to second order.
    assert whole == pytest.approx(max(each), rel=1e-3) and whole > 1.02 * each[-1]


def test_a_stiff_spring_presses_hardest_at_the_end_of_the_lift():
    result = design("spring_ball", release_torque=None, spring_preload=0.1, friction=0, spring_tolerance=0)
    # Without friction N = F / cos(angle), and here the spring's F grows faster than that cosine.
    assert result.contact.pressure == pytest.approx(
        hertz(1.33 * (0.1 + 7 - 7 * math.cos(45 * DEG)), 14, 200e3)
    )


def test_a_cone_bears_on_a_ring_at_rest_and_on_an_ellipse_under_torque():
    inputs = {"seat_shape": "cone", "ball_diameter": 10, "youngs_modulus": 210e3, "friction": 0}
    # Half-space solutions: 2000 N along the axis of a 90 deg cone, and 300 N in a hollow of 1.1 ball radii.
    seated = values("spring_ball", **inputs, release_torque=3 * 2000 * 45)
    assert seated["seated_contact_pressure"] == rounds_to("967.1")
    lifting = values("spring_ball", **inputs, release_torque=3 * 300 * math.sin(45 * DEG) * 45)
    assert lifting["contact_pressure"] == rounds_to("1622.7")


def test_a_cone_is_judged_where_its_ball_reaches_the_face():
    result = design("spring_ball", seat_shape="cone", friction=0, spring_tolerance=0)
    force = 1250 / 45 / 3 + 1.33 * 7 * (1 - math.cos(45 * DEG))
    assert result.contact.pressure == pytest.approx(hertz(force, 14, 200e3))
    assert any("edge" in each for each in result.not_checked)


@pytest.mark.parametrize(("shape", "degrees"), [("groove", 45), ("cone", 45), ("cone", 75)])
def test_a_rounded_edge_is_judged_at_its_worst_angle(shape, degrees):
    inputs = {"seat_shape": shape, "edge_radius": 2, "groove_angle": f"{degrees} deg", "adjustment": [2, 9]}
    result = design(
        "spring_ball", **inputs, friction=0, spring_tolerance=0, release_torque=None, spring_preload=5
    )
    steel, flank = Material(youngs_modulus=200e3, poisson_ratio=0.3), degrees * DEG
    pressures = []
    for angle in np.linspace(0, flank, 31):
        # The ball's centre swings at 9 mm from the centre of the rounding, from a start on the cone's axis.
        force = 1.33 * (9 + 9 * (math.cos(angle) - math.cos(flank))) / math.cos(angle)
        hollow = math.sin(angle) / (9 * math.sin(flank) - 2 * math.sin(angle)) * (shape == "cone")
        seat = Body(steel, (1 / 2, -min(hollow, 1 / 7.7)))
        pressures.append(point_contact(Body(steel, (1 / 7, 1 / 7)), seat, force).peak_pressure)
    # Both sample a smooth crest, where the pressure is flat to second order.
    assert result.contact.pressure == pytest.approx(max(pressures), rel=1e-3)
    assert result.outputs["lift"].value == pytest.approx(9 * (1 - math.cos(flank)))
    assert not any("edge" in each for each in result.not_checked)


def test_a_patch_that_is_too_long_for_hertz_is_named():
    result = design("spring_ball", seat_shape="cone", groove_angle="1 deg", friction=0)
    assert any("Hertz holds up to" in each for each in result.warnings)
    assert "seated_contact_pressure" not in result.outputs


def test_a_curved_seat_may_yield_as_a_sliding_line_does():
    x, friction = np.linspace(-1, 1, 4001), 0.35
    normal = -np.sqrt(1 - x**2)
    stresses = np.array([normal - 2 * friction * x, 0.3 * (2 * normal - 2 * friction * x), normal])
    squared = ((stresses - np.roll(stresses, 1, axis=0)) ** 2).sum(axis=0) / 2 + 3 * (friction * normal) ** 2
    keys = {"seat_material": "EN24", "friction": friction, "friction_tolerance": 0, "groove_angle": "20 deg"}
    allowable = values("spring_ball", **UNKNOWN | keys, edge_radius=1)["allowable_contact_pressure"]
    assert allowable == pytest.approx(680 / math.sqrt(squared.max()))


@pytest.mark.parametrize("seat", [{}, {"seat_shape": "cone", "edge_radius": 2}])
def test_without_an_adjuster_the_highest_setting_stops_at_the_seats(seat):
    seat = seat | {"allowable_contact_pressure": 1400 if seat else 900}
    highest = values("spring_ball", **seat)["highest_setting"]
    for share, faults in ((0.999, []), (1.001, ["Hertz pressure"])):
        assert failed(design("spring_ball", **seat, release_torque=share * highest)) == faults


@pytest.mark.parametrize(("rockwell", "table"), [(20, 238), (30, 302), (40, 392), (50, 513), (60, 697)])
def test_rockwell_against_astm_e140(rockwell, table):
    assert vickers(f"{rockwell} HRC") == pytest.approx(table, rel=0.01)  # A fit to the table.


@pytest.mark.parametrize(
    ("keys", "figure"),
    [
        ({"seat_hardness": "58-62 HRC", "seat_material": "S235"}, "4200"),  # ISO 76
        ({"seat_hardness": "900 HV"}, "4200"),
        ({"seat_hardness": "327 hv"}, "2.10e3"),  # An eighth of the load, by ISO 3408-5.
        ({"seat_material": "C45"}, "488"),  # 1.6 * 305
        ({"seat_hardness": "60 HRC", "allowable_contact_pressure": 1000}, "1000"),
    ],
)
def test_the_allowable(keys, figure):
    assert values("spring_ball", **UNKNOWN | keys)["allowable_contact_pressure"] == rounds_to(figure)


def test_high_friction_yields_the_surface_first():
    """Cerruti's point force, summed over a sliding Hertz patch of unit size, at its rear edge."""
    friction, nu = 0.5, 0.3
    angle = (np.arange(200) + 0.5) * math.pi / 200 - math.pi / 2
    cos, sin = np.cos(angle), np.sin(angle)
    # On the surface a force Q gives these stresses times Q / (pi r^2). Along a chord, p / r sums to pi cos.
    point = np.array([(1 - 2 * nu) * cos + 3 * nu * cos**3, 3 * nu * cos * sin**2])
    # The pressure alone gives a pure shear of (1 - 2 nu) / 3 there.
    along, across = friction * (point * cos).mean(axis=1) * math.pi + np.array([1, -1]) * (1 - 2 * nu) / 3
    keys = {"seat_material": "EN24", "friction": friction, "friction_tolerance": 0, "groove_angle": "20 deg"}
    allowable = values("spring_ball", **UNKNOWN | keys)["allowable_contact_pressure"]
    assert allowable == pytest.approx(680 / math.sqrt(along**2 - along * across + across**2))


def test_the_weakest_material_of_the_case_is_the_default():
    case = limiter(materials={"pin": {"name": "C45"}})
    assert case.value("clutch.allowable_contact_pressure") == pytest.approx(1.6 * 305)


def test_seats_of_unknown_strength_are_not_shown_sound_but_can_fail():
    case = limiter(material=None)
    strength = clutchfea.run(case).strength
    assert (strength.verdict, strength.at_least, strength.permissible_loads) == ("inconclusive", None, {})
    assert "clutch.seat_hardness" in strength.reason
    # The pressure goes with d^(-2/3): 853 MPa at 14 mm is 4956 at 1 mm.
    crushed = clutchfea.run(case.set("clutch.ball_diameter", "1 mm"))
    assert (crushed.verdict, crushed.strength.verdict, crushed.exit_code) == ("fail", "fail", 1)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("seat_hardness", 60, "60 HRC"),
        ("seat_hardness", "600 HRC", "20 to 70"),
        ("seat_hardness", "1.2.3 HV", "not a hardness"),
        ("seat_material", "cast iron", "no yield strength"),
        ("seat_material", "unobtainium", "no material"),
    ],
)
def test_a_bad_seat_is_refused_by_its_key(key, value, words):
    with pytest.raises(InputError, match=words) as caught:
        clutchfea.run(limiter().set(f"clutch.{key}", value))
    assert [problem.key for problem in caught.value.problems] == [f"clutch.{key}"]


def test_the_seats_govern_a_stronger_part_and_carry_its_service_factor():
    rod = tomllib.loads(ROD)
    twist = {"kind": "torque", "on": "tip", "axis": "x"}
    rod["load"] = [
        twist | {"name": "drive", "case": "set", "value": "= clutch.release_torque.high"},
        twist | {"name": "jolt", "case": "shock", "value": "= 1.5 * clutch.release_torque.high"},
    ]
    rod |= {"probe": [], "mesh": {"accuracy": "20 %"}}
    result = clutchfea.run(limiter(rod, clutch__seat_material="EN24"))
    assert (result.governed_by, result.strength.mode) == ("shock", "contact")
    for name, load, times in (("set", "drive", 1), ("shock", "jolt", 1.5)):
        strength = result.load_cases[name].strength
        assert strength.safety_factor == strength.at_least == pytest.approx(FACTOR / times)
        assert strength.permissible_loads[load].value == pytest.approx(1250 * FACTOR)


def test_sound_seats_do_not_pass_a_part_of_unknown_strength():
    case = limiter(tomllib.loads(ROD), clutch__seat_hardness="60 HRC", material__yield_strength=None)
    strength = clutchfea.run(case).strength
    assert (strength.verdict, strength.at_least) == ("inconclusive", None)
    assert "material.yield_strength" in strength.reason


def test_a_clutch_alone_is_sized_on_its_lower_bound():
    sizing = clutchfea.size(limiter(), "clutch.release_torque", "at_least = 2")
    # A search on a clutch stops within 0.002 %.
    assert sizing.point.inputs["clutch.release_torque"] == pytest.approx(1250 * FACTOR / 2, rel=2e-5)
    assert sizing.met and sizing.solves == 0


def test_unsolved_parts_get_no_pass_from_their_clutch():
    sweep = clutchfea.sweep("spring_ball_clutch", "clutch.release_torque=1, 2 N*m", results="spring_force")
    assert [point.strength for point in sweep.points] == [None, "fail"]
