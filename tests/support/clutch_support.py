"""The inputs of the clutches' papers, with assumed values where a paper gives none."""

import math
from decimal import Decimal

import pytest

from clutchfea.clutch.catalogue import CLUTCHES

COIL = {
    "wire_diameter": 1,
    "mean_diameter": 11,
    "active_turns": 6,
    "shear_modulus": 7.98 * 8 * 11**3,
    "allowable_stress": 459,
}
DECELERATIONS = (0.2075, 0.1966, 0.1890, 0.1936, 0.2063, 0.1749)
INPUTS = {
    "spring_ball": {
        "release_torque": "1.25 N*m",
        "pitch_diameter": 90,
        "ball_diameter": 14,
        "balls": 3,
        "groove_angle": "45 deg",
        "friction": 0.08,
        "youngs_modulus": "200 GPa",
        "allowable_contact_pressure": 1088,
        "coil_spring": COIL,
    },
    "conveyor": {
        "speed": "60 rpm",
        "moving_mass": "8 kg",
        "drive_inertia": "40 kg*m^2",
        "driving_half_inertia": "0.0157 kg*m^2",
        "driven_half_inertia": "0.00925 kg*m^2",
        "drive_stiffness": "1600 N*m/rad",
        "screw_stiffness": "1600 N*m/rad",
        "spring_rate": "10000 N/m",
        "spring_preload": 15,
        "pitch_diameter": 115,
        "ball_diameter": 24,
        "seat_depth": 4.6,
        "groove_angle": "10 deg",
        "return_angle": "30 deg",
        "withdrawal": 20,
        "friction": 0,
    },
    "fly_over": {
        "speed": "20 rad/s",
        "moving_mass": "3 kg",
        "spring_rate": "7500 N/m",
        "spring_preload": 15,
        "friction_force": 10,
        "pitch_diameter": 115,
        "ball_diameter": 12,
        "ramp_height": 2,
        "ramp_angle": "15 deg",
        "hollow_distance": 12,
        "next_ramp_distance": 80,
    },
    "lamella": {
        "pitch_diameter": 100,
        "packs": 6,
        "leaves": 5,
        "leaf_length": 40,
        "leaf_width": 12,
        "leaf_thickness": 0.8,
        "taper_angle": "4 deg",
        "release_angle": "2.5 deg",
        "friction": 0.1,
        "allowable_stress": 800,
        "design_torque": "20 N*m",
    },
    "hydraulic": {
        "contact_radius": 200,
        "tilt_angle": "9 deg",
        "friction": 0.1,
        "bore_friction": 0,
        "spring_rate": "4000 N/m",
        "spring_preload": 2.5,
        "spring_travel": 20,
        "piston_diameter": 16,
        "finger_diameter": 16,
        "ball_diameter": 10,
        "finger_overhang": 20,
        "guide_length": 50,
        "allowable_contact_pressure": 4000,
    },
    "finger": {
        "fingers": 4,
        "contact_radius": 20,
        "finger_length": 20,
        "finger_width": 10,
        "finger_thickness": 10,
        "flywheel_inertia": "9 kgf*m*s^2",
        "load_inertia": "0.9 kgf*m*s^2",
        "deceleration": [[0.02 + 0.01 * i, value] for i, value in enumerate(DECELERATIONS)],
        "engagement_speed": "2 rpm",
        "allowable_stress": 340,
    },
}
DEG = math.pi / 180


def clutch(kind, **changes):
    return CLUTCHES[kind].model_validate(INPUTS[kind] | changes)


def design(kind, **changes):
    return clutch(kind, **changes).design(plots=False)


def values(kind, **changes):
    return {name: output.value for name, output in design(kind, **changes).outputs.items()}


def failed(result):
    return [check.label for check in result.checks if not check.passed]


def rounds_to(figure, scale=1.0):
    """Equal to a quoted figure within half of its last digit. `scale` is its unit in the program's own."""
    half_digit = 0.5001 * 10.0 ** Decimal(figure).as_tuple().exponent
    return pytest.approx(float(figure) * scale, abs=half_digit * scale, rel=0)
