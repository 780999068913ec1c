"""Clutches that cannot be built are refused. Those that pass are drawn here, and must have room."""

import math
from itertools import combinations

import numpy as np
import pytest
from clutch_support import COIL, clutch, design, failed

from clutchfea.core.errors import InputError

AXIS = np.zeros((1, 2))


def copies(outline, count):
    """Of an outline of complex points, evenly round the axis. The neighbours of the first stand for all."""
    turned = [outline * np.exp(2j * math.pi * n / count) for n in sorted({0, 1 % count, count - 1})]
    return [np.column_stack([each.real, each.imag]) for each in turned]


def discs(count, diameter, radius):
    return copies(radius + diameter / 2 * np.exp(2j * math.pi * np.arange(90) / 90), count)


def rectangles(count, width, thickness, radius):
    return copies(
        radius + np.array([1, -1, -1, 1]) * width / 2 + np.array([1, 1, -1, -1]) * thickness / 2 * 1j, count
    )


def have_room(outlines):
    """Two convex outlines are apart if some edge has all of the other beyond it. The axis is a point."""

    def apart(a, b):
        edges = np.vstack([np.roll(each, 1, axis=0) - each for each in (a, b)])
        first, second = (each @ (edges[:, ::-1] * [1, -1]).T for each in (a, b))
        return np.any((first.max(0) < second.min(0)) | (second.max(0) < first.min(0)))

    return all(apart(a, b) for a, b in combinations([AXIS, *outlines], 2))


def spring_ball(c):
    coil, radius = c.coil_spring, c.pitch_diameter / 2
    springs = discs(c.balls, coil.mean_diameter + coil.wire_diameter, radius)
    return have_room(discs(c.balls, c.ball_diameter, radius)) and have_room(springs)


def conveyor(c):
    """The ball's centre goes round the hollow's edge and on along each groove, until the two meet."""
    ball = c.ball_diameter / 2
    edge = math.sqrt(ball**2 - (ball - c.seat_depth) ** 2)
    top = ball * math.cos(c.groove_angle) + c.withdrawal
    length = sum(
        edge - ball * math.sin(slope) + (top - ball * math.cos(slope)) / math.tan(slope)
        for slope in (c.groove_angle, c.return_angle)
    )
    return have_room(discs(1, c.ball_diameter, c.pitch_diameter / 2)) and length <= math.pi * c.pitch_diameter


def fly_over(c):
    turn = (c.ramp_height / math.tan(c.ramp_angle) + c.next_ramp_distance) / (c.pitch_diameter / 2)
    is_in_order = c.hollow_distance < c.next_ramp_distance and turn <= 2 * math.pi
    return is_in_order and have_room(discs(1, c.ball_diameter, c.pitch_diameter / 2))


def lamella(c):
    packs = rectangles(c.packs, c.leaf_width, c.leaves * c.leaf_thickness, c.pitch_diameter / 2)
    return have_room(packs) and c.packs * c.release_angle < 2 * math.pi


def hydraulic(c):
    behind_the_mouth = math.sqrt(max(c.ball_diameter**2 / 4 - c.finger_overhang**2, 0))
    widest = max(c.finger_diameter, c.ball_diameter)
    disc = c.contact_radius * math.tan(c.tilt_angle) * np.cos(np.linspace(0, math.pi, 7))
    is_guided = np.ptp(disc) <= c.finger_overhang + c.guide_length
    has_room = 2 * behind_the_mouth <= c.finger_diameter and have_room(discs(1, widest, c.contact_radius))
    return is_guided and has_room


def finger(c):
    return have_room(rectangles(c.fingers, c.finger_width, c.finger_thickness, c.contact_radius))


# The keys to scatter, and by up to what factor either way.
SCATTERED = {
    spring_ball: {"pitch_diameter": 8, "ball_diameter": 3, "balls": 5},
    conveyor: {"pitch_diameter": 8, "ball_diameter": 1.5, "withdrawal": 4, "groove_angle": 2},
    fly_over: {"pitch_diameter": 20, "ball_diameter": 3, "ramp_angle": 4, "next_ramp_distance": 6},
    lamella: {"pitch_diameter": 12, "packs": 6, "leaves": 3, "leaf_width": 4, "leaf_thickness": 2},
    hydraulic: {"contact_radius": 50, "finger_diameter": 4, "ball_diameter": 8, "finger_overhang": 8},
    finger: {"fingers": 6, "contact_radius": 6, "finger_width": 4, "finger_thickness": 4},
}


# The same for the room to move, about designs that have little of it.
MOVING = [
    (hydraulic, {"tilt_angle": 3, "guide_length": 4, "finger_overhang": 3}, {}),
    (
        lamella,
        {"packs": 2, "release_angle": 2},
        {"packs": 45, "release_angle": 0.14, "taper_angle": 0.4, "leaves": 2},
    ),
]


@pytest.mark.parametrize(
    ("can_be_built", "scattered", "base"), [*((*s, {}) for s in SCATTERED.items()), *MOVING]
)
def test_every_random_design_that_passes_has_room_for_its_parts(can_be_built, scattered, base):
    kind, random, seen = can_be_built.__name__, np.random.default_rng(7), []
    nominal = clutch(kind, **base)
    for _ in range(24 if kind == "conveyor" else 120):
        changes = dict(base)
        for key, factor in scattered.items():
            value = getattr(nominal, key) * factor ** random.uniform(-1, 1)
            changes[key] = max(round(value), 1) if isinstance(getattr(nominal, key), int) else value
        if kind == "spring_ball":
            changes["coil_spring"] = COIL | {"mean_diameter": random.uniform(4, 40)}
        candidate = clutch(kind, **changes)
        try:
            # A finger's stroke is a check, since the disc need not keep its tilt.
            passes = "Stroke of a finger" not in failed(candidate.design(plots=False))
        except InputError:
            passes = False
        has_room = can_be_built(candidate)
        assert has_room or not passes, changes
        seen.append("passed" if passes else "refused" if has_room else "no room")
    assert min(seen.count("passed"), seen.count("no room")) >= 5


@pytest.mark.parametrize(
    ("kind", "changes", "words", "key"),
    [
        (
            "spring_ball",
            {"balls": 12, "coil_spring": COIL | {"wire_diameter": 2.5, "mean_diameter": 30}},
            "32.5 mm wide.*23.29 mm apart",
            "pitch_diameter",
        ),
        ("spring_ball", {"balls": 1, "pitch_diameter": 13}, "cross the axis", "pitch_diameter"),
        ("conveyor", {"pitch_diameter": 11.5}, "cross the axis", "pitch_diameter"),
        ("conveyor", {"withdrawal": 60}, "361.3 mm round", "withdrawal"),
        ("fly_over", {"next_ramp_distance": 800, "speed": 120}, "361.3 mm round", "next_ramp_distance"),
        ("fly_over", {"ramp_angle": "0.3 deg"}, "do not fit", "ramp_angle"),
        ("hydraulic", {"contact_radius": 2}, "cross the axis", "contact_radius"),
        ("hydraulic", {"ball_diameter": 50}, "mouth", "finger_overhang"),
        ("finger", {"fingers": 1, "contact_radius": 4}, "cross the axis", "contact_radius"),
        ("lamella", {"packs": 60, "release_angle": "8 deg"}, "6 deg apart", "release_angle"),
        ("lamella", {"leaf_width": 100}, "cross the axis", "pitch_diameter"),
    ],
)
def test_a_refusal_names_the_cause_and_the_key(kind, changes, words, key):
    with pytest.raises(InputError, match=words) as caught:
        design(kind, **changes)
    assert caught.value.problems[0].key == f"clutch.{key}"


@pytest.mark.parametrize(("free_length", "is_steep"), [(55, False), (60, True)])
def test_a_spring_too_steep_to_wind_is_remarked(free_length, is_steep):
    """Six turns of 11 mm rise at 15 deg where the spring is 2 + 66 pi tan(15 deg) = 57.6 mm long."""
    warnings = design("spring_ball", coil_spring=COIL | {"free_length": free_length}).warnings
    assert any("helix" in warning for warning in warnings) == is_steep
