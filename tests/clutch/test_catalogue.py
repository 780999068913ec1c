"""What holds for every clutch, and the figures of the tables against the papers."""

import math
import re
import subprocess
import sys

import numpy as np
import pytest
from clutch_support import INPUTS, clutch, design, failed, rounds_to, values

from clutchfea.clutch.catalogue import CLUTCHES
from clutchfea.clutch.papers import papers
from clutchfea.core.errors import InputError


def assert_sound(result):
    for output in result.outputs.values():
        assert math.isfinite(output.value)
        assert output.low is output.high is None or output.low <= output.value <= output.high < math.inf
    for curve in (curve for plot in result.plots for curve in plot.curves):
        assert len(curve.x) == len(curve.y) == len(curve.low or curve.x) == len(curve.high or curve.x)


@pytest.mark.parametrize("kind", CLUTCHES)
def test_a_design_is_complete(kind):
    full, quick = clutch(kind).design(), design(kind)
    assert_sound(full)
    assert full.checks and not failed(full)
    assert full.plots and full.paper_rows and full.assumptions and full.steps
    assert any(output.headline for output in full.outputs.values())
    assert (quick.outputs, quick.plots, quick.paper_rows) == (full.outputs, (), ())
    assert all(field.description for name, field in CLUTCHES[kind].model_fields.items() if name != "kind")


@pytest.mark.parametrize("kind", CLUTCHES)
def test_scattered_inputs_give_a_sound_design_or_our_own_error(kind):
    random, nominal, designs = np.random.default_rng(2), clutch(kind), 0
    for _ in range(8 if kind == "conveyor" else 40):
        changes = {
            key: value * 3 ** random.uniform(-1, 1)
            for key in INPUTS[kind]
            if isinstance(value := getattr(nominal, key), float)
        }
        try:
            assert_sound(clutch(kind, **changes).design(plots=kind != "conveyor"))
            designs += 1
        except InputError as error:
            assert error.problems[0].key.startswith("clutch.")
    assert designs >= 3


def test_no_heavy_library_is_loaded():
    code = "import sys, clutchfea.clutch.catalogue; print({'scipy', 'gmsh', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def ratio(kind, name, first, second):
    return values(kind, **first)[name] / values(kind, **second)[name]


@pytest.mark.parametrize(
    ("kind", "quantity", "name", "scale", "changes"),
    [
        ("spring_ball", "Tangential force", "tangential_force", 1, {}),
        ("spring_ball", "Force of all springs", "spring_force", 1, {}),
        ("spring_ball", "Force of one spring", "force_per_spring", 1, {}),
        ("spring_ball", "Preload", "spring_preload", 1, {}),
        ("spring_ball", "Lift", "lift", 1, {}),
        ("spring_ball", "Greatest deflection", "spring_deflection", 1, {}),
        ("spring_ball", "Free length", "free_length", 1, {}),
        ("spring_ball", "Pitch", "spring_pitch", 1, {}),
        ("spring_ball", "Release", "release_torque", 1e3, {"release_torque": None, "spring_preload": 5.8953}),
        ("conveyor", "Static", "static_release_torque", 1e3, {}),
        ("lamella", "Stiffness", "torsional_stiffness", 1e3, {}),
        ("lamella", "Stress", "design_stress", 1, {"taper_angle": "20 deg", "load_sharing": 1}),
        ("hydraulic", "Torque (11)", "release_torque", 1e3, {}),
        ("finger", "Peak force", "finger_force", 1, {}),
        ("finger", "Stiffness", "finger_stiffness", 1e3, {}),
        ("finger", "Moving mass", "effective_mass", 1e-6, {}),
        ("finger", "Tip deflection", "tip_deflection", 1, {}),
        ("finger", "Load of", "engagement_force", 1e3, {"engagement_speed": 1}),
    ],
)
def test_recomputed_figures_are_those_of_the_model(kind, quantity, name, scale, changes):
    assert values(kind, **changes)[name] == rounds_to(recomputed(kind, quantity), scale)


def recomputed(kind, quantity):
    (row,) = (row for row in papers()[kind].rows if row.quantity.startswith(quantity))
    return re.match(r"[\d.]+", row.recomputed)[0]


def test_recomputed_trends_are_those_of_the_model():
    friction = ratio("hydraulic", "release_torque", {}, {"friction": 0.2})
    assert friction == rounds_to(recomputed("hydraulic", "Torque at friction"))
    radius = ratio("hydraulic", "release_torque", {"contact_radius": 250}, {"contact_radius": 150})
    assert radius == rounds_to(recomputed("hydraulic", "Gain"))
    for row, change in (("60 to", {"speed": "180 rpm"}), ("8 to", {"moving_mass": "20 kg"})):
        rise = ratio("conveyor", "peak_torque", change, {}) - 1
        assert rise == rounds_to(recomputed("conveyor", f"Rise of the clutch's peak, {row}"), 0.01)
