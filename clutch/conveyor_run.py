"""Follows a jam through the stages of the four-inertia model.

Classical Runge-Kutta with located events, in plain Python: importing scipy's integrators takes longer than
all the runs of a design.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .conveyor_model import Drive, MotionState, Stage, State

MAX_STEPS = 10_000

Ending = Literal["released", "withdrawn", "stalled", "rebound", "unfinished"]

# Radians of the fastest vibration in a step: up to the release, and in the far longer run after it.
_FINE_PHASE, _COARSE_PHASE = 0.1, 0.25
_MAX_RELEASE_STEPS = 2000
_EDGE_PER_STEP = 0.03
_BISECTIONS = 20
# Thresholds lie this far past zero, as shares, so that round-off at one event cannot set off the next.
_SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class Run:
    times: np.ndarray
    """An event's time comes twice, with the values before and after it."""
    states: tuple[State, ...]
    stages: tuple[Stage, ...]
    torques: np.ndarray
    """Rows for the drive shaft, the clutch and the screw shaft."""
    release: int | None
    """The sample at which the balls first leave the edge, into the air or the groove."""
    ending: Ending

    def peaks(self, *, whole: bool = False) -> list[float]:
        """The greatest magnitude of each torque, up to the release or over the whole run."""
        end = len(self.times) if whole or self.release is None else self.release + 1
        return [_peak(self.times[:end], np.abs(row[:end])) for row in self.torques]


def simulate(drive: Drive, *, whole: bool = True) -> Run:
    """From steady running until the top of the groove or, if not `whole`, until the release."""
    turns = math.isfinite(drive.screw_inertia)
    twists = (drive.drive_torque / drive.drive_stiffness, drive.drive_torque / drive.screw_stiffness)
    speed = drive.speed
    state = State(*twists, 0.0, 0.0, speed, speed, speed, speed if turns else 0.0, 0.0, 0.0)
    mode, time = MotionState("seated", 0, turns), 0.0
    samples = [(time, state, mode)]
    release: int | None = None
    ending: Ending | None = None
    while ending is None:
        step, state, event = _advance(drive, state, mode, _FINE_PHASE if release is None else _COARSE_PHASE)
        time += step
        samples.append((time, state, mode))
        if event in ("withdrawn", "stalled", "rebound"):
            ending = event
        elif event:
            state, mode = _switch(drive, state, mode, event)
            if release is None and mode.stage in ("lift-off", "groove"):
                release, ending = len(samples) - 1, None if whole else "released"
            samples.append((time, state, mode))
        if ending is None and len(samples) > (MAX_STEPS if whole else _MAX_RELEASE_STEPS):
            ending = "unfinished"
    torques = [
        (drive.drive_stiffness * s.drive_twist, drive.contact(s, m)[0], drive.screw_stiffness * s.screw_twist)
        for _, s, m in samples
    ]
    times, states, modes = zip(*samples, strict=True)
    return Run(np.array(times), states, tuple(m.stage for m in modes), np.array(torques).T, release, ending)


def energy_imbalance(drive: Drive, run: Run) -> float:
    """The greatest gap between the change of energy and the work done, as a share of the most stored."""
    strain = [drive.strain_energy(state) for state in run.states]
    totals = [drive.kinetic_energy(s) + stored - s.work for s, stored in zip(run.states, strain, strict=True)]
    return max(abs(total - totals[0]) for total in totals) / max(*strain, 1e-300)


def _advance(drive: Drive, state: State, mode: MotionState, phase: float) -> tuple[float, State, str]:
    """One step, cut short just past the first event in it."""
    rates = drive.rates(state, mode)
    step = phase / drive.highest_frequency
    if mode.stage in ("climbing", "lift-off") and state.slip < drive.groove_start:
        # The edge's slope has no bound where the ball's centre comes level with it.
        room = _EDGE_PER_STEP * ((drive.ball_radius - drive.seat_offset) / drive.pitch_radius + state.slip)
        step = 1 / max(1 / step, abs(rates[2] / room), math.sqrt(abs((rates[5] - rates[6]) / room)))
    after = _runge_kutta(drive, state, mode, rates, step)
    if event := _event(drive, after, mode):
        before = 0.0
        for _ in range(_BISECTIONS):
            middle = (before + step) / 2
            trial = _runge_kutta(drive, state, mode, rates, middle)
            if found := _event(drive, trial, mode):
                step, after, event = middle, trial, found
            else:
                before = middle
    return step, after, event


def _runge_kutta(drive: Drive, state: State, mode: MotionState, first: Sequence[float], step: float) -> State:
    half, sixth = step / 2, step / 6
    second = drive.rates([y + half * r for y, r in zip(state, first, strict=True)], mode)
    third = drive.rates([y + half * r for y, r in zip(state, second, strict=True)], mode)
    fourth = drive.rates([y + step * r for y, r in zip(state, third, strict=True)], mode)
    rates = zip(state, first, second, third, fourth, strict=True)
    return State(*[y + sixth * (a + 2 * (b + c) + d) for y, a, b, c, d in rates])


def _event(drive: Drive, state: State, mode: MotionState) -> str:
    """What has ended the mode, or nothing."""
    if state.slip >= drive.groove_end:
        return "withdrawn"
    if state.drive_speed <= 0:
        return "stalled"
    if mode.screw_turns and state.screw_speed < 0:
        return "screw"
    may_turn = not mode.screw_turns and math.isfinite(drive.screw_inertia)
    if may_turn and drive.screw_stiffness * state.screw_twist > drive.jam_torque * (1 + _SLACK):
        return "screw"
    if mode.stage == "lift-off":
        if state.slip < 0:
            return "rebound"
        track = drive.track(state.slip, state.slip > drive.groove_start)[0]
        return "landing" if state.lift < track - _SLACK * drive.ball_radius else ""
    torque, axial, _, _ = drive.contact(state, mode)
    if mode.stage == "seated":
        limit = drive.holding_torque(0.0, 1)
        return "rest" if torque > limit else "rebound" if torque < -limit else ""
    if mode.stage == "stuck":
        is_held = drive.holding_torque(state.slip, -1) <= torque <= drive.holding_torque(state.slip, 1)
        return "" if is_held else "rest"
    if axial < 0:
        return "lift-off"
    if state.slip < 0 or mode.direction * (state.driving_speed - state.driven_speed) < -_SLACK * drive.speed:
        return "rest"
    return "track" if (state.slip > drive.groove_start) != (mode.stage == "groove") else ""


def _switch(drive: Drive, state: State, mode: MotionState, event: str) -> tuple[State, MotionState]:
    if event == "screw":
        return state._replace(screw_speed=0.0), mode._replace(screw_turns=not mode.screw_turns)
    if event == "lift-off":
        return _on_track(drive, state), mode._replace(stage="lift-off", direction=0)
    if event == "landing":
        state = drive.land(state)
    elif event == "rest":
        state = drive.jolt(state._replace(slip=max(state.slip, 0.0)), 0.0, 0.0)
    state = _on_track(drive, state)
    slip_speed = state.driving_speed - state.driven_speed
    direction = (slip_speed > 0) - (slip_speed < 0)
    if not direction:
        torque = drive.contact(state, mode._replace(stage="stuck", direction=0))[0]
        if torque > drive.holding_torque(state.slip, 1):
            direction = 1
        elif state.slip > 0 and torque < drive.holding_torque(state.slip, -1):
            direction = -1
        else:
            return state, mode._replace(stage="stuck" if state.slip > 0 else "seated", direction=0)
    mode = mode._replace(
        stage="groove" if state.slip > drive.groove_start else "climbing", direction=direction
    )
    return state, mode if drive.contact(state, mode)[1] >= 0 else mode._replace(stage="lift-off", direction=0)


def _on_track(drive: Drive, state: State) -> State:
    """Clears the drift of the lift from the track, which would read as a gap or a blow."""
    lift, slope, _ = drive.track(state.slip, state.slip > drive.groove_start)
    return state._replace(lift=lift, lift_speed=slope * (state.driving_speed - state.driven_speed))


def _peak(times: np.ndarray, values: np.ndarray) -> float:
    """The top of the parabola through the greatest sample and its neighbours, where they lie in one stage."""
    top = int(values.argmax())
    if not 0 < top < len(values) - 1 or not times[top - 1] < times[top] < times[top + 1]:
        return float(values[top])
    before, after = np.diff(times[top - 1 : top + 2])
    rise, fall = np.diff(values[top - 1 : top + 2]) / (before, after)
    bend, slope = (fall - rise) / (before + after), (rise * after + fall * before) / (before + after)
    return float(values[top] - (slope**2 / (4 * bend) if bend < 0 else 0.0))
