"""What must hold for any elastic body, checked from the case to the result."""

import math

import numpy as np
import pytest
from case_support import bar, rod, shaft, torque

import clutchfea
from clutchfea import InputError

TIP = {"name": "tip", "quantity": "displacement_z", "on": "tip"}
MIDDLE = {"name": "middle", "quantity": "stress_xx", "at": ["= part.length / 2", "0 mm", "= part.height / 2"]}


def test_the_bar():
    line = [["50 mm", "0 mm", "-5 mm"], ["50 mm", "0 mm", "5 mm"]]
    membrane = {"name": "membrane", "quantity": "stress_xx", "line": line, "reduce": "membrane"}
    bending = {"name": "bending", "quantity": "von_mises", "line": line, "reduce": "bending"}
    result = clutchfea.run(bar(probe=[TIP, MIDDLE, membrane, bending]))
    assert result.reactions["root"].force == pytest.approx((0, 0, 100), abs=1e-4)
    assert result.reactions["root"].moment == pytest.approx((0, -10e3, 0), abs=1e-2)
    assert max(result.balance.force, result.balance.moment) < 1e-6
    # Each to the default accuracy.
    for name, value in {"tip": -0.191, "middle": 30, "bending": 30}.items():
        assert result.probes[name].value == pytest.approx(value, rel=0.01)
    assert abs(result.probes["membrane"].value) <= result.probes["membrane"].error < 0.01 * 30
    assert {probe.convergence for probe in result.probes.values()} == {"converged"}


def test_the_rod():
    rim = {"at": ["22 mm", "0 mm", "150 mm"], "name": "rim", "quantity": "displacement"}
    stress = {"at": ["0 mm", "22 mm", "75 mm"], "name": "stress", "quantity": "von_mises"}
    probes = clutchfea.run(shaft(rod("44 mm", "150 mm"), torque("1000 N m"), probe=[rim, stress])).probes
    assert abs(probes["stress"].value - 103.56) <= probes["stress"].error + 0.005
    assert abs(probes["rim"].value - 0.1110) <= probes["rim"].error + 0.00005


@pytest.mark.parametrize(
    ("scale", "unit", "per_mm"), [(0.005, "um", 1000), (1, "in", 1 / 25.4), (50, "m", 0.001)]
)
def test_any_size_in_any_unit(scale, unit, per_mm):
    """From 0.5 mm to 5 m. With the force scaled by the area, the stress is the same and the motion scales."""
    sizes = {
        f"part__{key}": f"{mm * scale * per_mm!r} {unit}"
        for key, mm in (("length", 100), ("width", 10), ("height", 10))
    }
    result = clutchfea.run(
        bar(**sizes, load__push__value__z=f"{-100 * scale**2 / 9.80665!r} kgf", probe=[TIP, MIDDLE])
    )
    assert result.probes["middle"].value == pytest.approx(30, rel=0.01)
    assert result.probes["tip"].value == pytest.approx(-0.191 * scale, rel=0.01)
    assert result.governing.value == pytest.approx(60, rel=0.02)


def tilted_bar(turn, shift):
    import gmsh

    solid = [(3, gmsh.model.occ.addBox(0, -5, -5, 100, 10, 10))]
    gmsh.model.occ.rotate(solid, 0, 0, 0, 1, 2, 3, turn)
    gmsh.model.occ.translate(solid, shift, -shift, shift)


@pytest.mark.parametrize("seed", [1, 2])
def test_moving_and_turning_the_part_changes_nothing(seed):
    from scipy.spatial.transform import Rotation

    rng = np.random.default_rng(seed)
    turn, shift = rng.uniform(0, 6), rng.uniform(100, 10_000)
    rotation = Rotation.from_rotvec(turn * np.array([1, 2, 3]) / math.sqrt(14))

    def point(*local):
        return [f"{c!r} mm" for c in (rotation.apply(local) + np.array([shift, -shift, shift])).tolist()]

    case = bar(
        part={
            "kind": "script",
            "path": __file__,
            "function": "tilted_bar",
            "arguments": {"turn": turn, "shift": shift},
        },
        regions={"root": {"near": point(0, 0, 0)}, "tip": {"near": point(100, 0, 0)}},
        load__push__value=[f"{c!r} N" for c in rotation.apply([0, 0, -100]).tolist()],
        probe=[
            {**TIP, "quantity": "displacement"},
            {**MIDDLE, "quantity": "von_mises", "at": point(50, 0, 5)},
        ],
    )
    result = clutchfea.run(case, allow_code=True)
    assert result.probes["middle"].value == pytest.approx(30, rel=0.01)
    assert result.probes["tip"].value == pytest.approx(0.191, rel=0.01)
    assert (result.governing.value, result.peak.convergence) == (pytest.approx(60, rel=0.02), "singular")


def test_load_cases_and_their_combination_share_a_mesh_and_add_up():
    push = {"kind": "force", "on": "tip"}
    result = clutchfea.run(
        bar(
            load=[
                {**push, "case": "down", "value": ["0 N", "0 N", "-100 N"]},
                {**push, "case": "pull", "value": ["1 kN", "0 N", "0 N"]},
            ],
            combinations={"both": {"down": 1.5, "pull": 2}},
            probe=[MIDDLE],
        )
    )
    down, pull, both = (result.load_cases[name].probes["middle"].value for name in ("down", "pull", "both"))
    assert (down, pull) == pytest.approx((30, 10), rel=0.01)
    assert both == pytest.approx(1.5 * down + 2 * pull, rel=1e-6)
    assert len({id(each.fields.mesh) for each in result.load_cases.values()}) == 1
    assert (result.governed_by, result.governing) == ("both", result.load_cases["both"].governing)


def test_of_several_parts_the_weakest_governs():
    def on(part):
        return [
            {"part": part, "kind": "fixed", "on": "root"},
            {"part": part, "on": "tip", **torque("100 N*m")},
        ]

    (thin_support, thin_load), (soft_support, soft_load) = on("thin"), on("soft")
    parts = {"thin": rod("20 mm"), "soft": {**rod("24 mm"), "material": {"name": "S235"}}}
    tables = {
        "parts": parts,
        "material": {"name": "EN24"},
        "support": [thin_support, soft_support],
        "load": [thin_load, soft_load],
    }
    result = clutchfea.run(clutchfea.Case(tables))
    factors = {name: each.strength.safety_factor for name, each in result.parts.items()}
    stress = math.sqrt(3) * 16 * 100e3 / math.pi
    assert factors == pytest.approx({"thin": 680 * 20**3 / stress, "soft": 235 * 24**3 / stress}, rel=0.01)
    assert (result.governed_by, result.strength.safety_factor) == ("soft", factors["soft"])


def test_a_slender_beam_overshoots_a_step_as_one_mass_does():
    """Its first mode holds 97 % of the tip's deflection; the others are damped out by the time it peaks."""
    analysis = {"kind": "transient", "duration": "5 ms", "damping_ratio": 0.2}
    settled = {**TIP, "name": "settled", "time": "5 ms"}
    result = clutchfea.run(bar(analysis=analysis, probe=[TIP, settled], mesh__accuracy="2 %"))
    overshoot = math.exp(-math.pi * 0.2 / math.sqrt(1 - 0.2**2))
    assert result.probes["tip"].value == pytest.approx(-0.191 * (1 + 0.97 * overshoot), rel=0.02)
    assert result.probes["settled"].value == pytest.approx(-0.191, rel=0.02)
    # Half a period of 835 Hz, lengthened by the damping.
    assert result.probes["tip"].time == pytest.approx(0.5 / 835 / math.sqrt(1 - 0.2**2), rel=0.05)
    assert result.governing.value > 60 * 1.4


@pytest.mark.parametrize(
    ("settings", "key", "cause"),
    [
        ({"support": []}, "support", "free to"),
        ({"support__1__kind": "roller"}, "support", "translate along y"),
        ({"probe__middle__at": ["50 mm", "0 mm", "12 mm"]}, "probe.middle.at", "7 mm"),
        ({"mesh__size": "0.01 mm"}, "mesh.size", "limit"),
    ],
)
def test_what_only_a_mesh_can_show_is_refused_by_key(settings, key, cause):
    with pytest.raises(InputError, match=cause) as caught:
        clutchfea.run(bar(**settings))
    assert caught.value.problems[0].key == key
