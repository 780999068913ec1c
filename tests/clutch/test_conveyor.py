"""The conveyor's four-inertia model, against reference runs and against a model with a soft contact."""

import math

import numpy as np
import pytest
from clutch_support import DEG, clutch, design, failed, rounds_to, values
from scipy.integrate import solve_ivp

from clutchfea.clutch.conveyor_run import energy_imbalance, simulate
from clutchfea.core.errors import InputError

SOFT_JAM = {"screw_inertia": "0.5 kg*m^2", "jam_torque": "200 N*m", "drive_torque": "5 N*m"}


def test_at_rest():
    result = values("conveyor")
    assert result["contact_angle"] == rounds_to("51.93", DEG)
    assert result["edge_angle"] == rounds_to("0.16429")
    assert result["static_release_torque"] == rounds_to("11.01", 1e3)


@pytest.mark.parametrize(
    ("rpm", "kg", "peaks", "lift_off"),
    [
        (60, 8, (60.09, 34.36, 40.91), "16.83"),
        (60, 20, (73.31, 51.88, 61.20), "21.45"),
        (120, 14, (120.76, 69.45, 81.61), "14.30"),
        (180, 8, (121.77, 76.24, 115.70), "10.14"),
        (180, 20, (186.87, 108.64, 123.58), "13.50"),
    ],
)
def test_reference_runs(rpm, kg, peaks, lift_off):
    """The figures are from a separate integration of the Lagrange equations, given to 0.01 N*m."""
    result = values("conveyor", speed=f"{rpm} rpm", moving_mass=f"{kg} kg")
    found = [result[name] / 1e3 for name in ("peak_drive_torque", "peak_torque", "peak_screw_torque")]
    assert found == pytest.approx(peaks, abs=0.01)
    assert result["release_time"] == rounds_to(lift_off, 1e-3)
    assert 0.0745 < result["release_slip"] < 0.0905


@pytest.mark.parametrize(
    ("changes", "stages", "ending"),
    [
        ({}, {"seated", "climbing", "lift-off", "groove"}, "withdrawn"),
        ({"speed": "900 rpm"}, {"seated", "climbing", "lift-off"}, "withdrawn"),
        ({"friction": 0.15, **SOFT_JAM}, {"seated", "climbing", "lift-off", "groove"}, "withdrawn"),
        ({"friction": 0.2, "speed": "4 rpm"}, {"seated", "climbing", "stuck"}, "stalled"),
        ({"speed": "0.2 rpm"}, {"seated"}, "stalled"),
    ],
)
def test_energy_balances_through_all_stages(changes, stages, ending):
    drive = clutch("conveyor", **changes).drive()
    run = simulate(drive)
    assert set(run.stages) >= stages
    assert run.ending == ending
    # Runge-Kutta damps a vibration by 0.25^6 / 72 of its energy in each of some hundred steps.
    assert energy_imbalance(drive, run) < 1e-3
    if not drive.drive_torque:
        assert np.diff([state.work for state in run.states]).max() < 1e-6


def soft_contact(drive, end):
    """Five bodies with no stages: the ball presses into its track through a stiff, damped spring."""
    radius, ball, slope = drive.pitch_radius, drive.ball_radius, drive.groove_angle
    edge = np.array([math.sqrt(ball**2 - (ball - drive.seat_depth) ** 2), drive.seat_depth - ball])
    stiffness, damping = 3e6, 400.0

    def rates(_time, y):
        p1, p2, p3, p4, lift, _, w2, w3, w4, rise = y
        along, sliding = radius * (p2 - p3), radius * (w2 - w3)
        tangential = axial = 0.0
        for side in (1, -1):
            dx, dy = side * along - edge[0], lift - edge[1]
            angle = max(math.atan2(-dx, dy), slope)
            sin, cos = math.sin(angle), math.cos(angle)
            depth = ball - (dy * cos - dx * sin)
            closing = side * sliding * sin - rise * cos
            if depth > 0 and (side == 1 or along < edge[0] / 2):
                normal = max(stiffness * depth + damping * closing * min(depth / 1e-5, 1), 0)
                rubbing = drive.friction * normal * math.tanh((side * sliding * cos + rise * sin) / 0.1)
                tangential += side * (normal * sin + rubbing * cos)
                axial += normal * cos - rubbing * sin
        before, after = drive.drive_stiffness * (p1 - p2), drive.screw_stiffness * (p3 - p4)
        return [
            *y[5:],
            (drive.drive_torque - before) / drive.drive_inertia,
            (before - radius * tangential) / drive.driving_inertia,
            (radius * tangential - after) / drive.driven_inertia,
            (after - drive.jam_torque * math.tanh(w4 / 1e-3)) / drive.screw_inertia,
            (axial - drive.spring_rate * (drive.preload + lift)) / drive.mass,
        ]

    twist, screw = (
        drive.drive_torque / drive.drive_stiffness,
        drive.speed * math.isfinite(drive.screw_inertia),
    )
    start = [twist, 0, 0, -drive.drive_torque / drive.screw_stiffness, 0, *[drive.speed] * 3, screw, 0]
    solution = solve_ivp(rates, (0, end), start, "LSODA", dense_output=True, rtol=1e-7, atol=1e-9)
    assert solution.success
    return solution.sol


@pytest.mark.parametrize(
    "changes", [{}, {"friction": 0.1, **SOFT_JAM}], ids=["rigid jam", "soft jam, friction"]
)
def test_whole_history_against_a_soft_contact(changes):
    drive = clutch("conveyor", **changes).drive()
    run = simulate(drive)
    count = int(np.searchsorted(run.times, 0.11))
    assert "groove" in run.stages[: count - 20]
    p1, p2, p3, p4, lift = soft_contact(drive, 0.11)(run.times[:count])[:5]
    # The soft contact takes about 0.1 ms to stop a landing: 3 % of a radian of the shafts' vibration.
    margin = 0.03 * np.abs(run.torques).max()
    assert run.torques[0, :count] == pytest.approx(drive.drive_stiffness * (p1 - p2), abs=margin)
    assert run.torques[2, :count] == pytest.approx(drive.screw_stiffness * (p3 - p4), abs=margin)
    assert [state.lift for state in run.states[:count]] == pytest.approx(lift, abs=0.03 * lift.max())


def test_a_slow_jam_releases_at_the_static_torque():
    result = values("conveyor", speed="0.5 rpm", drive_inertia="1e6 kg*m^2", friction=0.1)
    static = 150 * 57.5 * math.tan(math.acos(7.4 / 12) + math.atan(0.1))
    assert result["static_release_torque"] == pytest.approx(static)
    # The drive winds up the shaft at 0.05 rad/s, and its vibration adds a few percent.
    assert result["peak_torque"] == pytest.approx(static, rel=0.03)


def test_peaks_rise_with_speed_and_mass():
    for plot in clutch("conveyor").design().plots[-2:]:
        clutch_peaks = plot.curves[1]
        assert np.all(np.diff(clutch_peaks.y) > 0)
        assert clutch_peaks.y[2] == pytest.approx(34360, abs=10)


def test_a_drive_too_slow_to_release_fails_its_check():
    result = design("conveyor", speed="0.2 rpm")
    assert failed(result) == ["Lift, against the hollow's depth"]
    # All the drive's energy goes into the two shafts in series; the halves add 0.1 % of inertia.
    stalled = 0.2 * math.pi / 30 * math.sqrt(40e3 * 0.8e6)
    assert result.outputs["peak_torque"].value == pytest.approx(stalled, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"seat_depth": 12}, "self-locking"),
        ({"friction": 0.9}, "self-locking"),
        ({"groove_angle": "55 deg"}, "no hollow"),
        ({"drive_torque": "12 N*m"}, "before any jam"),
    ],
)
def test_impossible_designs(changes, words):
    with pytest.raises(InputError, match=words):
        design("conveyor", **changes)
