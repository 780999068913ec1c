"""The forces and moments that sections across an axis carry, from equilibrium alone.

A resultant is what the side beyond a section exerts on the side before it, so tension is positive. Its six
components are in a `Frame`: axial force, two shear forces, torque and two bending moments.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.mesh.seat import gear_resultant, seat_of, through_axis
from ...core.tables.loads import (
    ForceLoad,
    GearLoad,
    GravityLoad,
    Load,
    PreloadLoad,
    PressureLoad,
    RotationLoad,
    TemperatureLoad,
)
from ...core.tables.supports import Bearing, Support
from .actions import (
    NOISE,
    PARTNER,
    Action,
    Restraint,
    bearing_restraint,
    body_action,
    restraint,
    seat_action,
    surface_action,
)
from .loaded_part import LoadedPart
from .patches import Frame, mass_points, region_points

AXIAL, TORSION, BENDING = (0,), (3,), (1, 2, 4, 5)
COMPONENT_NAMES = ("axial force", "shear force", "shear force", "torque", "bending moment", "bending moment")


@dataclass(frozen=True, eq=False)
class Statics:
    frame: Frame
    actions: tuple[Action, ...]
    restraints: tuple[Restraint, ...]
    start: float
    end: float
    breadth: float
    """Of the part, across the axis."""
    heated: bool = False
    redundants: np.ndarray | None = None
    """How much acts of each set of reactions that balances itself, once a beam's stiffness has decided it."""

    @property
    def hair(self) -> float:
        """Positions along the axis that are closer than this are the same."""
        return 1e-6 * (self.end - self.start)

    @property
    def is_on_bearings(self) -> bool:
        """On two or more along the axis, and on nothing else."""
        held = self.restraints
        return len(held) > 1 and all(
            each.centre is not None and np.abs(each.reactions[0, :2]).max() < NOISE for each in held
        )

    @property
    def redundancy(self) -> int:
        return len(self._reactions[1]) if self.restraints else 0

    def support_forces(self) -> np.ndarray:
        """(restraints, 3), on the part. NaN where equilibrium leaves one open."""
        reactions, free_states, owners = self._reactions
        own = np.arange(len(self.restraints))[:, None] == owners
        is_open = sum((np.abs(own @ state[:, :3]) for state in free_states), np.zeros(3)) > NOISE
        return np.where(is_open, np.where(self.loaded[:3], np.nan, 0.0), own @ reactions[:, :3])

    @cached_property
    def noise(self) -> np.ndarray:
        """(6,): a resultant under this is only what is left where the loads and reactions cancel."""
        stations = np.linspace(self.start - 2 * self.hair, self.end, 101)
        levers = np.repeat([1.0, self.breadth], 3)
        sizes = np.abs(_about(self._loads_beyond(stations), stations, 0.0)).max(axis=0)
        return NOISE / 2 * levers * (sizes[:4] / levers[:4]).max()

    def without(self, actions: Iterable[Action]) -> "Statics":
        dropped = set(actions)
        return replace(self, actions=tuple(action for action in self.actions if action not in dropped))

    @cached_property
    def loaded(self) -> np.ndarray:
        """Which of the six components anything excites. In a straight bar the others stay zero."""
        if self.heated or any(held.is_displaced for held in self.restraints):
            return np.ones(6, dtype=bool)
        stations = np.linspace(self.start - 2 * self.hair, self.end, 101)
        sizes = np.abs(_about(self._loads_beyond(stations), stations, 0.0)).max(axis=0)
        sizes[3:] /= self.breadth
        loaded = sizes > NOISE * sizes.max()
        # Pressure on a side changes the length, by Poisson's effect.
        loaded[0] |= any(isinstance(action.load, PressureLoad | RotationLoad) for action in self.actions)
        return loaded | loaded[PARTNER]

    def resultants(self, stations: np.ndarray, through: np.ndarray | float = 0.0) -> np.ndarray:
        """(stations, 6), about the lateral points `through`. NaN where equilibrium leaves it open."""
        stations = np.clip(stations, self.start + self.hair, self.end - self.hair)
        carried = self._loads_beyond(stations)
        unknown = np.zeros(carried.shape, dtype=bool)
        if self.restraints:
            reactions, free_states, owners = self._reactions
            starts = np.array([held.span[0] for held in self.restraints])
            beyond = (starts >= stations[:, None])[:, owners]
            carried = carried + beyond @ reactions
            for state in free_states:
                unknown |= np.abs(_about(beyond @ state, stations, through) / self._scale) > NOISE
            for held in self.restraints:
                unknown[(held.span[0] < stations) & (stations < held.span[1])] |= self._exerts(held)
        return np.where(unknown, np.where(self.loaded, np.nan, 0.0), _about(carried, stations, through))

    def at(self, station: float) -> np.ndarray:
        return self.resultants(np.array([station]))[0]

    def _exerts(self, held: Restraint) -> np.ndarray:
        """The components that a support can change, in a way that statics cannot tell, along its length."""
        own = _about(held.reactions.T, np.array([held.start]), 0.0) / np.repeat([1.0, self.breadth], 3)
        exerts = np.linalg.norm(np.linalg.qr(own.T)[0], axis=1) > 5 * NOISE
        return exerts | exerts[PARTNER]

    def _loads_beyond(self, stations: np.ndarray) -> np.ndarray:
        return sum((action.beyond(stations) for action in self.actions), np.zeros((len(stations), 6)))

    @property
    def _scale(self) -> np.ndarray:
        return np.repeat([1.0, max(self.end - self.start, self.breadth)], 3)

    @cached_property
    def _reactions(self) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
        """Reactions that balance the loads, the sets that balance themselves, and the support of each row."""
        middle = np.array([(self.start + self.end) / 2])

        def scaled(wrenches: np.ndarray) -> np.ndarray:
            return _about(wrenches, middle, 0.0) / self._scale

        bases = [np.linalg.qr(scaled(held.reactions.T).T)[0] for held in self.restraints]
        owners = np.repeat(np.arange(len(bases)), [basis.shape[1] for basis in bases])
        basis = np.hstack(bases)
        left, strengths, right = np.linalg.svd(basis)
        rank = int((strengths > NOISE).sum())
        applied = scaled(self._loads_beyond(np.array([-np.inf])))[0]
        amounts = -right[:rank].T @ (left[:, :rank].T @ applied / strengths[:rank])
        wrenches = _about(basis.T * self._scale, -middle, 0.0)
        if self.redundants is not None:
            return (amounts + self.redundants @ right[rank:])[:, None] * wrenches, [], owners
        return amounts[:, None] * wrenches, [state[:, None] * wrenches for state in right[rank:]], owners


def _about(wrenches: np.ndarray, stations: np.ndarray, through: np.ndarray | float) -> np.ndarray:
    """Forces and moments about the origin, moved to points on the sections."""
    points = np.zeros((len(stations), 3))
    points[:, 0], points[:, 1:] = stations, through
    return np.hstack([wrenches[:, :3], wrenches[:, 3:] - np.cross(points, wrenches[:, :3])])


def statics_of(part: LoadedPart, frame: Frame) -> Statics:
    mesh, densities = part.mesh, np.array([material.density or 0.0 for material in part.materials])
    actions = []

    def on_seat(name: str, load: Load, region: str, resultant: np.ndarray) -> Action:
        seat, own = frame.seat(seat_of(mesh, region)), frame.vectors(resultant.reshape(2, 3)).ravel()
        return seat_action(name, load, own, seat, region_points(mesh, region, frame))

    def held_by(support: Support) -> Restraint:
        patch = region_points(mesh, support.on, frame)
        if isinstance(support, Bearing):
            return bearing_restraint(support, frame.seat(seat_of(mesh, support.on)), patch)
        return restraint(support, patch, frame)

    for name, load in part.loads.items():
        if (factor := part.factors.get(name, 1.0)) == 0 or isinstance(load, TemperatureLoad):
            continue
        if isinstance(load, GravityLoad | RotationLoad):
            masses = mass_points(mesh, densities, frame)
            actions.append(body_action(name, load, factor, masses, densities.max(), frame))
            for mass in part.masses:
                force = factor * mass.value * load.acceleration_at(seat_of(mesh, mass.on).centre[None])[0]
                actions.append(on_seat(f"{name} on {mass.on}", load, mass.on, np.r_[force, 0, 0, 0]))
        elif isinstance(load, GearLoad):
            actions.append(
                on_seat(name, load, load.on, factor * gear_resultant(load, seat_of(mesh, load.on)))
            )
        elif not isinstance(load, PreloadLoad):
            if isinstance(load, ForceLoad) and any(isinstance(each, Bearing) for each in part.supports):
                load = through_axis(mesh, load)
            actions.append(surface_action(name, load, factor, region_points(mesh, load.on, frame), frame))
    restraints = [held_by(each) for each in part.supports]
    nodes = frame.points(mesh.points)
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    acting = tuple(action for action in actions if action.forces.any())
    breadth = float((high - low)[1:].max())
    return Statics(frame, acting, tuple(restraints), float(low[0]), float(high[0]), breadth, part.is_heated)
