"""Notches that are bodies of revolution, against the whole-section model of benchmarks/."""

import json
import math
from dataclasses import replace
from functools import cache

import gmsh
import pytest
import whole_section
from corner_models import skew_shoulder
from shoulders import LOADINGS, groove, shoulder

import clutchfea

# What docs/notches.md promises of a ring. The reference is good to 0.02 %.
CLOSE = 0.003
GROOVE, SHOULDER = (1.25, 0.04), (1.5, 0.05)


@cache
def reference(section, step, radius):
    return whole_section.solve(section(20 * step, 20, 20 * radius))


def run(tables, **more):
    return clutchfea.run(clutchfea.Case({**tables, **more}, allow_code=True), allow_code=True)


@pytest.fixture(scope="module")
def grooved():
    loads = [{**groove(*GROOVE, each)["load"][0], "name": each, "case": each} for each in LOADINGS]
    return run(groove(*GROOVE, "tension"), load=loads)


@pytest.mark.parametrize("loading", LOADINGS)
def test_a_groove_has_the_stress_and_gradient_of_the_whole_section(grooved, loading):
    result, exact = grooved.load_cases[loading], reference(whole_section.u_groove, *GROOVE)[loading]
    (notch,) = result.notches
    assert (notch.name, notch.method, notch.radius) == ("groove at z = 50 mm, 20 to 25 mm", "ring", 0.8)
    assert notch.stress.value == pytest.approx(100 * exact.von_mises, rel=CLOSE)
    assert abs(notch.stress.value - 100 * exact.von_mises) <= notch.stress.error
    assert result.probes["groove"].value == pytest.approx(100 * exact.principal, rel=CLOSE)
    assert result.governing.value == notch.stress.value
    assert notch.safety_factor == pytest.approx(result.strength.safety_factor)
    # It is read from three depths, a tenth of the radius apart, where the reference differentiates.
    assert notch.stress_gradient == pytest.approx(exact.gradient, rel=0.05)
    assert (math.hypot(*notch.at[:2]), notch.at[2]) == pytest.approx((10, 50), abs=0.05)
    # Inside its elements the picture is not smoothed.
    assert notch.section.values.max() == pytest.approx(notch.stress.value, rel=0.03)


def test_notches_are_in_the_result_file(grooved, tmp_path):
    clutchfea.save(grooved, tmp_path, html=False)
    (notch,) = json.loads((tmp_path / "result.json").read_text())["notches"]
    assert {"name", "at", "radius", "safety_factor", "fatigue_safety_factor"} <= notch.keys()
    assert notch["stress"]["value"] == grooved.notches[0].stress.value
    assert notch["stress"]["convergence"] == "converged"


def test_pressure_all_round_and_an_even_fall_of_temperature_add_no_von_mises_stress():
    tables = groove(*GROOVE, "tension")
    loads = [
        *tables["load"],
        *({"kind": "pressure", "on": face, "value": "150 MPa"} for face in ("outside", "groove", "tip")),
        {"kind": "temperature", "value": "= slope * (2 * z + 3 * x)"},
    ]
    middle = {"name": "root", "quantity": "von_mises", "on": "groove"}
    result = run(tables, load=loads, probe=[middle], parameters={"slope": "1 K/mm"})
    exact = reference(whole_section.u_groove, *GROOVE)["tension"]
    assert result.probes["root"].value == pytest.approx(100 * exact.von_mises, rel=CLOSE)


def test_a_sharp_shoulder_about_a_skew_axis_gets_its_radius():
    result = run(skew_shoulder(0, "bending"), strength={"corner_radius": "1 mm"})
    (notch,) = result.notches
    exact = reference(whole_section.shoulder, *SHOULDER)["bending"]
    assert (notch.method, notch.is_assumed, notch.radius) == ("ring", True, 1.0)
    assert notch.stress.value == pytest.approx(100 * exact.von_mises, rel=CLOSE)
    assert result.strength.safety_factor == pytest.approx(notch.safety_factor)


def taper():
    gmsh.model.occ.fuse(
        [(3, gmsh.model.occ.addCone(0, 0, -40, 0, 0, 40, 14, 10))],
        [(3, gmsh.model.occ.addCylinder(0, 0, 0, 0, 0, 40, 10))],
    )


def torus_groove():
    gmsh.model.occ.cut(
        [(3, gmsh.model.occ.addCylinder(0, 0, -40, 0, 0, 80, 10))],
        [(3, gmsh.model.occ.addTorus(0, 0, 0, 10, 0.2))],
    )


@pytest.mark.parametrize(
    ("build", "section"),
    [
        (taper, whole_section.Section([(0, -40), (14, -40), (10, 0, 0.2), (10, 40), (0, 40)], 20)),
        (torus_groove, replace(whole_section.u_groove(20, 19.6, 0.2), diameter=20)),
    ],
)
def test_a_kink_of_six_degrees_and_a_groove_of_one_face_are_rings(build, section):
    ends = {"root": {"plane": "z", "at": "min"}, "tip": {"plane": "z", "at": "max"}}
    part, strength = {"kind": "script", "function": build}, {"corner_radius": "0.2 mm"}
    (notch,) = run(
        shoulder(*SHOULDER, "tension"), part=part, regions=ends, probe=[], strength=strength
    ).notches
    assert notch.method == "ring"
    assert notch.stress.value == pytest.approx(
        100 * whole_section.solve(section)["tension"].von_mises, rel=CLOSE
    )


def test_one_corner_overrides_the_radius_of_all_and_a_probe_reads_its_fillet():
    probe = {"name": "corner", "quantity": "max_principal", "on": "small"}
    result = run(
        shoulder(1.5, 0, "tension"),
        strength={"corner_radius": "0.1 mm"},
        corner=[{"on": "small", "radius": "1 mm"}],
        probe=[probe],
    )
    exact = reference(whole_section.shoulder, *SHOULDER)["tension"]
    assert result.notches[0].name == "shoulder at z = 60 mm, 20 to 30 mm"
    assert result.probes["corner"].value == pytest.approx(100 * exact.principal, rel=CLOSE)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"strength": {"corner_radius": "50 mm"}}, "strength.corner_radius.*does not fit"),
        (
            {"corner": [{"name": "step", "on": "small", "radius": "50 mm"}]},
            "corner.step.radius.*does not fit",
        ),
        (
            {"corner": [{"name": "end", "on": "tip", "radius": "1 mm"}]},
            "corner.end.on.*no sharp inside corner",
        ),
    ],
)
def test_a_radius_that_cannot_be_is_refused_by_name(tables, words):
    with pytest.raises(clutchfea.InputError, match=words):
        run(shoulder(1.5, 0, "tension"), probe=[], **tables)


def test_a_slow_load_in_time_gives_the_static_notch_stress():
    tables = shoulder(*SHOULDER, "torsion")
    # Half a cosine over some hundred periods of the first torsion mode leaves no vibration to speak of.
    load = {**tables["load"][0], "history": "= (1 - cos(pi * t / analysis.duration)) / 2"}
    result = run(tables, load=[load], analysis={"kind": "transient", "duration": "10 ms", "modes": 4})
    exact = reference(whole_section.shoulder, *SHOULDER)["torsion"]
    assert result.notches[0].stress.value == pytest.approx(100 * exact.von_mises, rel=CLOSE)


def grooved_face():
    occ = gmsh.model.occ
    ring, _ = occ.cut(
        [(3, occ.addCylinder(0, 0, 12, 0, 0, 8, 14))], [(3, occ.addCylinder(0, 0, 12, 0, 0, 8, 8))]
    )
    occ.cut([(3, occ.addCylinder(0, 0, 0, 0, 0, 20, 20))], ring)


def test_a_groove_in_a_face_is_named_as_one():
    regions = {"root": {"plane": "z", "at": "min"}, "tip": {"plane": "z", "at": "max"}}
    part, mesh = {"kind": "script", "function": grooved_face}, {"refine": False, "accuracy": "5 %"}
    tables = {"part": part, "regions": regions, "probe": [], "strength": {"corner_radius": "0.5 mm"}}
    names = {notch.name for notch in run(shoulder(*SHOULDER, "tension"), mesh=mesh, **tables).notches}
    assert names == {"face groove at z = 12 mm, 16 to 28 mm"}


def test_coarse_elements_round_a_ring_pass_no_load_of_their_own_through_it():
    (notch,) = clutchfea.run(clutchfea.load("input_flange").set("mesh.refine", False)).notches
    exact = whole_section.solve(whole_section.shoulder(118, 16, 2))["torsion"].von_mises
    # The default accuracy, on the first mesh alone. Their side force would add 4 %.
    assert notch.stress.value == pytest.approx(exact * 1250 / (math.pi * 16**3 / 16), rel=0.01)


def test_the_coarsest_section_resolves_a_radius_that_is_a_thousandth_of_the_shaft():
    tables = shoulder(2.07, 0, "tension")
    settings = {"strength": {"corner_radius": "0.025 mm"}, "mesh": {"accuracy": "5 %"}, "probe": []}
    (notch,) = run(tables, **settings).notches
    exact = 100 * reference(whole_section.shoulder, 2.07, 0.025 / 20)["tension"].von_mises
    # What an assumed radius promises. A fan of slivers at the fillet would read 4 % low.
    assert notch.stress.value == pytest.approx(exact, rel=0.01)


def test_a_deep_groove_keeps_its_load_though_the_first_mesh_is_far_too_stiff_there():
    (notch,) = run(groove(1.8, 0.04, "bending"), probe=[], mesh={"max_unknowns": 90_000}).notches
    exact = 100 * reference(whole_section.u_groove, 1.8, 0.04)["bending"].von_mises
    assert notch.stress.value == pytest.approx(exact, rel=CLOSE)


def test_the_seam_at_the_bottom_of_a_groove_adds_no_stress():
    tables = groove(1.2, 0.02, "tension")
    (notch,) = run(tables, part={**tables["part"], "length": "300 mm"}, probe=[]).notches
    exact = 100 * reference(whole_section.u_groove, 1.2, 0.02)["tension"].von_mises
    assert notch.stress.value == pytest.approx(exact, rel=CLOSE)
