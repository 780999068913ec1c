"""Fits, bolts and a key, on their first meshes."""

import math

import numpy as np
import pytest
from contact.problems import STEEL, case_of, contact, force, held, plane, probe, sides, twisted_fit

import clutchfea
from clutchfea.fem import Assembly, find_pairs
from clutchfea.study.analysis.preview import first_mesh
from clutchfea.study.case.reader import read_model


def hub_on_shaft(edge):
    return case_of(
        "relieved_fit",
        {"sector": 0.2, "edge": edge},
        regions={"cut": sides(0.2)},
        contact=[contact("shaft", "hub", interference="0.04 mm")],
        support=[held("roller", "cut")],
        mesh={"refine": False},
    )


def test_an_interference_leaves_a_relief_open():
    assert clutchfea.run(hub_on_shaft(0)).contacts["c"].area == pytest.approx(0.2 * 20 * 16, rel=1e-3)


def test_a_seat_bears_right_up_to_a_step_in_its_shaft():
    case = hub_on_shaft(0).set("part.function", "stepped_fit").set("part.arguments", {"sector": 0.2})
    result = clutchfea.run(case)
    assert result.contacts["c"].area == pytest.approx(0.2 * 20 * 9, rel=5e-3) and result.strength.at_least


def test_an_edge_radius_moves_with_its_bore_and_its_peak_is_withheld_until_it_is_resolved():
    case = hub_on_shaft(3)
    (part,) = read_model(case).parts
    mesh = first_mesh(part)[0]
    mortar = Assembly(
        mesh, part.materials_of(mesh), part.supports, find_pairs(mesh, part.contacts, ()), []
    ).mortars[0]
    beyond = (np.abs(mortar.points[:, 2] - 20) - 17).clip(0)
    near = (beyond > 0) & (beyond < 0.3)
    # A tenth of the overlap allows for the coarse triangles on the radius.
    assert near.any() and mortar.gaps[near] == pytest.approx(beyond[near] ** 2 / 6 - 0.02, abs=2e-3)
    result = clutchfea.run(case)
    assert result.contacts["c"].peak_pressure.error is None and result.strength.safety_factor is None
    assert any("rounded edge" in each for each in result.warnings)


def test_a_taper_that_is_drawn_with_its_overlap_stays_in_its_seat():
    case = hub_on_shaft(0).set("part.function", "taper").set("part.arguments", {"sector": 0.2})
    result = clutchfea.run(case.set("contact", [contact("shaft", "hub", friction=0.12)]))
    # Lame at the mean diameter. Friction keeps the two from growing along the axis, which adds up to 5 %.
    lame = 210e3 * 0.04 / 39 / 2 * (1 - (39 / 80) ** 2)
    assert result.contacts["c"].mean_pressure == pytest.approx(lame, rel=0.05)
    assert "the margin against opening" in result.strength.not_checked


@pytest.mark.parametrize(("bore", "is_screened"), [(38, False), (39.8, True)])
def test_a_bush_is_kept_round_by_its_housing_unless_it_is_a_foil(bore, is_screened):
    """At yield the strain is 0.003. Glock's is 0.006 for a wall of 1 mm, and 0.0004 for one of 0.1."""
    sizes = {"diameter": 40, "outside": 80, "length": 4, "bore": bore, "sector": math.pi / 2}
    case = hub_on_shaft(0).set("part.function", "fit").set("part.arguments", sizes)
    case = case.set("regions.cut", sides(math.pi / 2)).set("material.yield_strength", "650 MPa")
    assert (clutchfea.run(case).strength.mode == "buckling") == is_screened


def test_a_thin_washer_that_just_touches_is_no_overlap():
    case = case_of("thin_washer", {}, contact=[contact("washer", "plate")], analysis={"free_body": True})
    (part,) = read_model(case).parts
    assert len(find_pairs(first_mesh(part)[0], part.contacts, ())) == 1


def test_a_shaft_and_its_hub_do_not_drift_round_in_their_bearings():
    journals = {name: {"near": ["10 mm", "0 mm", f"{z} mm"]} for name, z in (("a", 5), ("b", 55))}
    torques = (("rim", "100 N*m"), ("end", "-100 N*m"))
    case = case_of(
        "hub_between_journals",
        {},
        regions=journals | {"rim": {"cylinder": "z", "diameter": "50 mm"}, "end": plane("z", "min")},
        contact=[contact("shaft", "hub", friction=0.12, interference="0.02 mm")],
        support=[held("bearing", "a", axial=True), held("bearing", "b")],
        load=[{"kind": "torque", "on": on, "axis": "z", "value": value} for on, value in torques],
        probe=[probe("turn", "rotation_z", "rim")],
        mesh={"refine": False},
    )
    result = clutchfea.run(case)
    holds = 0.12 * result.contacts["c"].normal_force.value * 11
    # The whole shaft would twist by T L / G J = 0.005. The limit is sought to a thousandth.
    assert abs(result.probes["turn"].value) < 0.005
    assert result.loading.limit.factor.value == pytest.approx(holds / 1e5, rel=5e-3)


FIT = twisted_fit({"diameter": 40, "outside": 80, "length": 20}, 0.04, 0.12, 1e5).set("mesh.refine", False)


def test_the_speed_at_which_a_fit_slips_goes_with_the_root_of_the_factor():
    spin = {"name": "spin", "kind": "rotation", "axis": "z", "value": "2000 rad/s"}
    loads = clutchfea.run(FIT.set("load", [*FIT.to_dict()["load"], spin])).loading.limit.loads
    # Lame's pressure, less what two rotating discs lose. The 2 % is for their thickness, and the first mesh.
    pressure = 78.75 - 3.3 / 8 * 7.85e-9 * loads["spin"].value ** 2 * (40**2 - 20**2)
    assert loads["twist"].value == pytest.approx(0.12 * pressure * math.pi * 40**2 * 20 / 2, rel=0.02)


def test_the_torque_is_raised_without_the_pressure_that_adds_to_its_fit():
    oil = {"kind": "pressure", "on": "outside", "value": "30 MPa"}
    result = clutchfea.run(FIT.set("load", [*FIT.to_dict()["load"], oil]))
    holds = 0.12 * result.contacts["c"].normal_force.value * 20
    assert result.loading.limit.factor.value == pytest.approx(holds / 1e5, rel=5e-3)


def test_slip_is_judged_after_a_later_step_of_heat():
    case = FIT.set("material.thermal_expansion", "12e-6 1/K")
    case = case.set("materials", {"hub": STEEL | {"thermal_expansion": "22e-6 1/K"}})
    heat = {"kind": "temperature", "value": "50 K", "step": 2}
    limit = clutchfea.run(case.set("load", [*case.to_dict()["load"], heat])).loading.limit
    # Half the interference is left. The 2 % is for the friction of the hub's growth along the shaft.
    assert limit.loads["twist"].value == pytest.approx(475e3 / 2, rel=0.02)


def test_a_fit_that_heat_opens_fails():
    """The hub outgrows the shaft by its interference at 0.001 / 11e-6 = 91 K."""
    hub = STEEL | {"thermal_expansion": "23e-6 1/K"}
    case = FIT.set("material.thermal_expansion", "12e-6 1/K").set("materials", {"hub": hub})
    strength = clutchfea.run(case.set("load", [{"kind": "temperature", "value": "120 K"}])).strength
    assert (
        strength.verdict == "fail" and "lets go" in strength.reason and 0.5 <= strength.at_least <= 91 / 120
    )


@pytest.mark.parametrize("pull", [500, 780])
def test_a_bolted_joint_slips_though_the_shank_then_stops_it(pull):
    pairs = [("high", "low"), ("bolt", "high"), ("bolt", "low")]
    case = case_of(
        "lap_joint",
        {},
        regions={"cut": plane("y", 0), "held": plane("x", "min"), "end": plane("x", "max")},
        contact=[contact(*each, "_".join(each), friction=0.15) for each in pairs],
        support=[held("roller", "cut"), held("fixed", "held"), held("guide", "end")],
        load=[{"kind": "preload", "solid": "bolt", "value": "2500 N"}, force("end", pull, 0, 0, name="pull")],
        mesh={"refine": False, "max_unknowns": 30_000},
    )
    # The plate slides on the other and under the head. The bolt loses a few per cent as the plates thin.
    assert clutchfea.run(case).loading.limit.loads["pull"].value == pytest.approx(2 * 0.15 * 2500, rel=0.06)


@pytest.mark.parametrize(
    ("load", "step", "added"),
    [
        ({"kind": "temperature", "value": "100 K"}, None, 11e-6 * 100),
        ({"kind": "temperature", "value": "30 K"}, 2, 0),
        (force("top", 0, 0, 1000), 2, 0),
    ],
)
def test_a_bolt_has_its_force_and_stress_under_heat_and_when_tightened_late(load, step, added):
    case = case_of(
        "bolt_in_sleeve",
        {},
        material=STEEL | {"thermal_expansion": "12e-6 1/K"},
        materials={"sleeve": STEEL | {"youngs_modulus": "70 GPa", "thermal_expansion": "23e-6 1/K"}},
        regions={"cut": [plane("x", 0), plane("y", 0), plane("z", 0)], "top": plane("z", "max")},
        contact=[contact("bolt", "sleeve")],
        support=[held("roller", "cut")],
        load=[
            {"kind": "preload", "solid": "bolt", "value": "2500 N"} | ({"step": step} if step else {}),
            load,
        ],
        probe=[probe("shank", "stress_zz", (1, 1, 15))],
        mesh={"refine": False},
    )
    result, shank, sleeve = clutchfea.run(case), math.pi * 9 / 4, math.pi * (36 - 12.25) / 4
    tension = result.loading.bolts["bolt"].value
    # Two springs, without the give of the head, which takes a twentieth off what the heat adds.
    assert tension == pytest.approx(2500 + added / (1 / (210e3 * shank) + 1 / (70e3 * sleeve)), rel=0.02)
    assert result.probes["shank"].value == pytest.approx(tension / shank, rel=2e-3)


def test_the_flanks_of_a_key_balance_its_torque():
    """The bundled case, on its first mesh."""
    result = clutchfea.run(clutchfea.load("keyed_hub").set("mesh.refine", False))
    on_key = [result.contacts[f"key_in_{each}"].moment[2] for each in ("shaft", "hub")]
    assert on_key == pytest.approx([50e3, -50e3], rel=1e-3)
    assert any("key" in check.title for check in result.hand_checks)
