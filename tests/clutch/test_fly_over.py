"""The fly-over clutch's closed form, against integration."""

import math

import numpy as np
import pytest
from clutch_support import DEG, clutch, design, failed, rounds_to, values
from scipy.integrate import solve_ivp

from clutchfea.core.errors import InputError


def integrated(table):
    """Distance, greatest height and landing speed; None if friction stops the half in the air."""

    def top(_, y):
        return y[1]

    def face(_, y):
        return y[0]

    def leg(start, sign, events):
        def rates(_, y):
            force = table.spring_rate * (table.spring_preload + y[0]) + sign * table.friction_force
            return y[1], -force / table.moving_mass

        return solve_ivp(
            rates, (0, 10), start, "DOP853", events=events, rtol=1e-11, atol=1e-11, max_step=2e-3
        )

    top.terminal = face.terminal = True
    speed = table.speed * table.pitch_diameter / 2
    height = table.ramp_height - table.ball_diameter / 2 * (1 - math.cos(table.ramp_angle))
    rise = leg([height, speed * math.tan(table.ramp_angle)], 1, [top])
    if table.spring_rate * (table.spring_preload + rise.y[0, -1]) <= table.friction_force:
        return None
    top.direction = 1
    fall = leg([rise.y[0, -1], 0], -1, [face, top])
    return (
        (speed * (rise.t[-1] + fall.t[-1]), rise.y[0, -1], -fall.y[1, -1]) if fall.t_events[0].size else None
    )


def test_reference_flight():
    result = values("fly_over")
    assert result["rise_time"] == rounds_to("6.554", 1e-3)
    assert result["fall_time"] == rounds_to("11.861", 1e-3)
    assert result["flight_height"] == rounds_to("2.814")
    assert result["flight_distance"] == rounds_to("21.177")
    assert result["landing_speed"] == rounds_to("461")


@pytest.mark.parametrize(
    ("key", "start", "end", "change"),
    [
        ("spring_rate", 5, 10, "-11.8"),
        ("speed", 13, 27, "22.5"),
        ("moving_mass", 2e-3, 4.5e-3, "13.4"),
        ("ramp_angle", 10 * DEG, 20 * DEG, "7.3"),
    ],
)
def test_reference_trends(key, start, end, change):
    first, last = (values("fly_over", **{key: value})["flight_distance"] for value in (start, end))
    assert last - first == rounds_to(change)


def test_random_flights_against_integration():
    random, stalls = np.random.default_rng(1), 0
    for _ in range(30):
        table = clutch(
            "fly_over",
            speed=random.uniform(5, 60),
            moving_mass=random.uniform(0.5e-3, 8e-3),
            spring_rate=random.uniform(2, 20),
            spring_preload=random.uniform(1, 20),
            friction_force=random.uniform(0, 150),
            ramp_angle=random.uniform(5, 45) * DEG,
        )
        if (expected := integrated(table)) is None:
            stalls += 1
            with pytest.raises(InputError, match="stalls"):
                table.design(plots=False)
        else:
            outputs = table.design(plots=False).outputs
            found = [outputs[name].value for name in ("flight_distance", "flight_height", "landing_speed")]
            assert found == pytest.approx(expected, rel=1e-7)  # The integrator's error, with a margin.
    assert 0 < stalls < 20


def test_the_window_ends_where_the_flight_meets_the_hollow_and_the_next_ramp():
    result, short = values("fly_over"), 6 * math.sin(15 * DEG)
    slowest = integrated(clutch("fly_over", speed=result["reengagement_speed"]))[0]
    fastest = integrated(clutch("fly_over", speed=result["highest_speed"]))[0]
    assert slowest - short == pytest.approx(12)
    assert fastest - short + 6 * math.tan(7.5 * DEG) == pytest.approx(80)
    assert not failed(design("fly_over"))
    assert failed(design("fly_over", speed=14)) == ["Shortest flight, against the hollow"]
    assert failed(design("fly_over", speed=46)) == ["Longest flight, against the next ramp"]


def test_band_holds_the_flights_at_the_ends_of_the_tolerances():
    flight = design("fly_over").outputs["flight_distance"]
    corners = [
        integrated(clutch("fly_over", spring_rate=rate, friction_force=force))[0]
        for rate in (6.75, 8.25)
        for force in (7.5, 12.5)
    ]
    assert (flight.low, flight.high) == pytest.approx((min(corners), max(corners)))


def test_no_take_off_fails_a_check_and_says_so():
    result = design("fly_over", speed=5)
    assert "Speed, against take-off" in failed(result)
    assert "do not hold" in result.warnings[0]


def test_a_ramp_that_the_ball_cannot_run_on_is_refused():
    with pytest.raises(InputError, match="too low"):
        design("fly_over", ramp_angle="60 deg")
