"""The four-inertia model of a conveyor's ball clutch: its equations of motion in each stage.

drive --shaft-- driving half --balls-- driven half --shaft-- screw. The balls tie the axial lift of the
driven half to the slip between the halves. Shafts have no damping, and contact is rigid.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

Stage = Literal["seated", "climbing", "lift-off", "groove", "stuck"]

# Sliding backwards with high friction, rigid contact can wedge and has no solution (Painlevé's paradox).
# This floor keeps the force finite; the energy balance shows whether it mattered.
_LEAST_DENOMINATOR = 0.05


class State(NamedTuple):
    drive_twist: float
    screw_twist: float
    slip: float
    lift: float
    drive_speed: float
    driving_speed: float
    driven_speed: float
    screw_speed: float
    lift_speed: float
    work: float
    """Put in by the drive, less all that the screw, friction and landings have taken."""


class MotionState(NamedTuple):
    stage: Stage
    direction: int
    """Of sliding: 1 out of the hollow, -1 back, 0 for none."""
    screw_turns: bool


@dataclass(frozen=True, kw_only=True)
class Drive:
    drive_inertia: float
    driving_inertia: float
    driven_inertia: float
    screw_inertia: float
    """Infinite for a rigid jam."""
    drive_stiffness: float
    screw_stiffness: float
    drive_torque: float
    jam_torque: float
    speed: float
    mass: float
    spring_rate: float
    preload: float
    pitch_radius: float
    ball_radius: float
    seat_depth: float
    groove_angle: float
    withdrawal: float
    friction: float

    @cached_property
    def seat_offset(self) -> float:
        """How far a seated ball's centre is from the hollow's edge, along the face."""
        return math.sqrt(self.seat_depth * (2 * self.ball_radius - self.seat_depth))

    @cached_property
    def groove_start(self) -> float:
        """The slip at which the ball has rolled round the edge as far as the groove's slope."""
        return (self.seat_offset - self.ball_radius * math.sin(self.groove_angle)) / self.pitch_radius

    @cached_property
    def groove_lift(self) -> float:
        return self.seat_depth - self.ball_radius * (1 - math.cos(self.groove_angle))

    @cached_property
    def groove_end(self) -> float:
        return self.groove_start + self.withdrawal / (self.pitch_radius * math.tan(self.groove_angle))

    @cached_property
    def reduced_inertia(self) -> float:
        return 1 / (1 / self.driving_inertia + 1 / self.driven_inertia)

    @cached_property
    def highest_frequency(self) -> float:
        """In rad/s. It is highest with the halves apart, since contact only adds inertia."""
        drive = self.drive_stiffness * (1 / self.drive_inertia + 1 / self.driving_inertia)
        screw = self.screw_stiffness * (1 / self.screw_inertia + 1 / self.driven_inertia)
        return math.sqrt(max(drive, screw, self.spring_rate / self.mass))

    def track(self, slip: float, in_groove: bool) -> tuple[float, float, float]:
        """The lift of a ball that touches, and its first two derivatives by the slip."""
        radius, ball = self.pitch_radius, self.ball_radius
        if in_groove:
            slope = radius * math.tan(self.groove_angle)
            return self.groove_lift + slope * (slip - self.groove_start), slope, 0.0
        along = self.seat_offset - radius * slip
        above = math.sqrt(max(ball * ball - along * along, 1e-12 * ball * ball))
        return above - ball + self.seat_depth, radius * along / above, -((radius * ball) ** 2) / above**3

    def lever(self, slope: float, direction: int) -> float:
        """Torque for each unit of axial force: R tan(contact angle ± friction angle)."""
        radius, friction = self.pitch_radius, direction * self.friction
        return radius * (slope + friction * radius) / (radius - friction * slope)

    def holding_torque(self, slip: float, direction: int) -> float:
        """The torque at which a ball at rest starts to slide that way."""
        lift, slope, _ = self.track(slip, slip > self.groove_start)
        return self.lever(slope, direction) * self.spring_rate * (self.preload + lift)

    def contact(self, state: Sequence[float], mode: MotionState) -> tuple[float, float, float, float]:
        """The clutch's torque, the balls' axial force, the track's slope and the lift's acceleration."""
        drive_twist, screw_twist, slip, lift, _, driving_speed, driven_speed, _, _, _ = state
        spring = self.spring_rate * (self.preload + lift)
        if mode.stage == "lift-off":
            return 0.0, 0.0, 0.0, -spring / self.mass
        free = (
            self.drive_stiffness * drive_twist / self.driving_inertia
            + self.screw_stiffness * screw_twist / self.driven_inertia
        )
        if not mode.direction:
            return free * self.reduced_inertia, spring, 0.0, 0.0
        _, slope, bend = self.track(slip, mode.stage == "groove")
        lever = self.lever(slope, mode.direction)
        pushed = spring + self.mass * (slope * free + bend * (driving_speed - driven_speed) ** 2)
        axial = pushed / max(1 + self.mass * slope * lever / self.reduced_inertia, _LEAST_DENOMINATOR)
        return lever * axial, axial, slope, (axial - spring) / self.mass

    def rates(self, state: Sequence[float], mode: MotionState) -> tuple[float, ...]:
        drive_twist, screw_twist, _, _, drive, driving, driven, screw, lift_speed, _ = state
        torque, axial, slope, lift_acceleration = self.contact(state, mode)
        before, after = self.drive_stiffness * drive_twist, self.screw_stiffness * screw_twist
        driving_acceleration = (before - torque) / self.driving_inertia
        is_locked = not mode.direction and mode.stage != "lift-off"
        return (
            drive - driving,
            driven - screw,
            driving - driven,
            lift_speed,
            (self.drive_torque - before) / self.drive_inertia,
            driving_acceleration,
            driving_acceleration if is_locked else (torque - after) / self.driven_inertia,
            (after - self.jam_torque) / self.screw_inertia if mode.screw_turns else 0.0,
            lift_acceleration,
            self.drive_torque * drive
            - self.jam_torque * screw
            - (torque - slope * axial) * (driving - driven),
        )

    def kinetic_energy(self, state: State) -> float:
        screw = self.screw_inertia * state.screw_speed**2 if state.screw_speed else 0.0
        return (
            self.drive_inertia * state.drive_speed**2
            + self.driving_inertia * state.driving_speed**2
            + self.driven_inertia * state.driven_speed**2
            + self.mass * state.lift_speed**2
            + screw
        ) / 2

    def strain_energy(self, state: State) -> float:
        """Of the shafts, and of the spring beyond its preload."""
        shafts = self.drive_stiffness * state.drive_twist**2 + self.screw_stiffness * state.screw_twist**2
        return (shafts + self.spring_rate * state.lift * (2 * self.preload + state.lift)) / 2

    def land(self, state: State) -> State:
        """After a landing without rebound: sliding on along the track, or stopped by friction."""
        lift, slope, _ = self.track(state.slip, state.slip > self.groove_start)
        slip_speed = state.driving_speed - state.driven_speed
        lever = self.lever(slope, 1 if slip_speed >= 0 else -1)
        compliance = 1 / self.mass + slope * lever / self.reduced_inertia
        impulse = (slope * slip_speed - state.lift_speed) / compliance if compliance > 0 else math.inf
        after = slip_speed - lever * impulse / self.reduced_inertia
        if after * slip_speed < 0 and abs(slope) <= self.friction * self.pitch_radius:
            after = 0.0
        elif after * slip_speed < 0:
            # The slip reverses during the blow, and friction with it.
            first = slip_speed * self.reduced_inertia / lever
            back = self.lever(slope, -1 if slip_speed >= 0 else 1)
            closing = -(state.lift_speed + first / self.mass)
            second = closing / (1 / self.mass + slope * back / self.reduced_inertia)
            after = -back * second / self.reduced_inertia
        return self.jolt(state._replace(lift=lift), after, slope * after)

    def jolt(self, state: State, slip_speed: float, lift_speed: float) -> State:
        """A sudden change of the relative speeds. Angular momentum is kept, and the lost energy booked."""
        both = self.driving_inertia + self.driven_inertia
        mean = (self.driving_inertia * state.driving_speed + self.driven_inertia * state.driven_speed) / both
        after = state._replace(
            driving_speed=mean + slip_speed * self.driven_inertia / both,
            driven_speed=mean - slip_speed * self.driving_inertia / both,
            lift_speed=lift_speed,
        )
        return after._replace(work=state.work + self.kinetic_energy(after) - self.kinetic_energy(state))
