"""A supported mesh, set up once and solved for any number of loads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..core.arrays import force_and_moment
from ..core.engines import EngineChoice, EngineName
from ..core.errors import InputError
from ..core.machine.threads import serial_blas, together
from ..core.mesh.mesh import Mesh
from ..core.mesh.seat import through_axis
from ..core.resultant import Resultant
from ..core.tables.loads import (
    BearingLoad,
    ForceLoad,
    GravityLoad,
    Load,
    PreloadLoad,
    PressureLoad,
    RotationLoad,
    TemperatureLoad,
)
from ..core.tables.masses import PointMass
from ..core.tables.materials import Material
from ..core.tables.supports import Roller, Support
from .engines.engine import Map
from .model.bearings import Bearings
from .model.boundary import region_centre
from .model.constraints import NodalConstraints, combine_constraints, joined, nodal_constraints
from .model.free_motion import FreeMotions, aligned_to_free_motions, find_free_motions
from .model.imbalance import refuse_imbalance
from .model.nodal_load import NodalLoad, total_load
from .model.point_masses import carried_masses
from .model.solid import Solid
from .model.solution import Solution
from .model.tractions import RegionLoad, region_load
from .recovery.nodal_stress import Recovery
from .solver.mean_holds import MeanHolds
from .solver.system import ConstrainedNodes, ElasticSystem

_REMEMBERED_SOLUTIONS = 8


class Structure:
    """Refuses supports that contradict one another, and a part that is free to move unless `allow_free`."""

    @serial_blas()
    def __init__(
        self,
        mesh: Mesh,
        materials: Sequence[Material],
        supports: Sequence[Support],
        allow_free: bool = False,
        engine: EngineChoice = "auto",
        masses: Sequence[PointMass] = (),
        solves: int = 1,
    ) -> None:
        """`solves` is how many loads it is likely to be solved for."""
        by_support = nodal_constraints(mesh, supports)
        self.mesh = mesh
        self._engine: EngineChoice = engine
        self._solves = solves
        self.solid = Solid(mesh, materials)
        self.bearings = Bearings(mesh, supports, float(self.solid.youngs_modulus.max()))
        self.free_motions, held = self._holding(supports, by_support, allow_free)
        self.constraints = combine_constraints(mesh, supports, held)
        self.bearings.refuse_repeats(self.constraints)
        self.masses = carried_masses(mesh, masses)
        self._nodal_loads: dict[Load, NodalLoad] = {}
        self._solved: list[tuple[dict[Load | None, float], np.ndarray]] = []

    def _holding(
        self, supports: Sequence[Support], by_support: Sequence[NodalConstraints], allow_free: bool
    ) -> tuple[FreeMotions, list[NodalConstraints]]:
        """What the supports leave free, and their constraints as the equations are to have them."""
        motions = find_free_motions(self.mesh, by_support, self.bearings, allow_free)
        return motions, [aligned_to_free_motions(each, motions) for each in by_support]

    @property
    def volume(self) -> float:
        return float(self.solid.volumes.sum())

    @property
    def mass(self) -> float | None:
        """In tonnes; None if a density is missing."""
        if any(material.density is None for material in self.solid.materials):
            return None
        return float(self.solid.volumes @ self.solid.per_element("density", "Mass"))

    @cached_property
    def system(self) -> ElasticSystem:
        """Assembled on first use, so that faults in the loads are found without waiting for it."""
        bearings, loose = self.bearings, self.free_motions.without_bearings
        return ElasticSystem(
            self.mesh,
            self.solid.youngs_modulus,
            self.solid.poisson_ratio,
            ConstrainedNodes(self.constraints.nodes, self.constraints.projectors),
            self.constraints.spring_stiffness(),
            self.free_motions.fields if self.free_motions.words else None,
            self._engine,
            MeanHolds(bearings.nodes, bearings.rows, bearings.compliances, loose) if bearings.holds else None,
            self._solves,
        )

    def mass_product(self, density: np.ndarray, field: np.ndarray) -> np.ndarray:
        """M u, with the point masses."""
        return self.system.mass_product(density, field) + self.point_mass_product(field)

    def point_mass_product(self, field: np.ndarray) -> np.ndarray:
        return sum((each.coupling.forces(each.inertia(field)) for each in self.masses), np.zeros_like(field))

    def inertia_load(self, acceleration: np.ndarray) -> NodalLoad:
        """The mass times a nodal acceleration."""
        forces = self.system.mass_product(self.solid.per_element("density", "Vibration"), acceleration)
        carried = [(1.0, each.coupling.load(each.inertia(acceleration))) for each in self.masses]
        return total_load(self.mesh, [(1.0, NodalLoad(forces, acceleration=acceleration)), *carried])

    def with_bearing_tractions(self, load: NodalLoad, displacement: np.ndarray) -> NodalLoad:
        """Stress is recovered on a seat as on any loaded face, so it needs the traction of the reactions."""
        if not self.bearings.holds:
            return load
        return _with_tractions(self.mesh, load, self._reactions(displacement, load.forces)[1])

    def load_of_mode(self, circular: float, shape: np.ndarray) -> NodalLoad | None:
        """None if no traction acts on a face that is not held."""
        if not (self.masses or self.bearings.holds):
            return None
        return self.with_bearing_tractions(self.inertia_load(circular**2 * shape), shape)

    def _reactions(
        self, displacement: np.ndarray, forces: np.ndarray
    ) -> tuple[dict[str, np.ndarray], list[NodalLoad]]:
        """Nodal, by region; and those of the bearings as loads."""
        residual = self.system.internal_forces(displacement) - forces
        known = self.constraints.spring_forces(displacement)
        of_bearings = self.bearings.reactions(residual - sum(each for _, each in known), self.constraints)
        known += [(region, load.forces) for region, load in of_bearings]
        return self.constraints.reactions(residual, known), [load for _, load in of_bearings]

    @property
    def engine(self) -> EngineName:
        return self.system.engine.name

    @cached_property
    def recovery(self) -> Recovery:
        rollers = [each.on for each in self.constraints.supports if isinstance(each, Roller)]
        return Recovery(self.solid, joined(self.constraints.by_support).nodes, rollers)

    def prepare(self) -> None:
        """Sets up the solver and the stress recovery side by side, since much of each is serial."""
        # The engine is made first: its many short steps would only contend with them for Python's lock.
        together(self.system.prepare, lambda: self.recovery)

    @serial_blas()
    def solve(
        self,
        loads: Mapping[str, Load],
        factors: Mapping[str, float] | None = None,
        support_factor: float = 1.0,
    ) -> Solution:
        """The loads together, each times its factor (1 if it has none).

        `support_factor` scales the motions that the supports prescribe.
        """
        scales = {label: (factors or {}).get(label, 1.0) for label in loads}
        nodal = {label: self.nodal_load(label, load) for label, load in loads.items()}
        self.refuse_imbalance(loads, scales)
        weights: dict[Load | None, float] = {None: support_factor * self.constraints.prescribed.any()}
        for label, load in loads.items():
            weights[load] = weights.get(load, 0.0) + scales[label]
        displacement = self._superposed(weights)
        if displacement is None:
            forces = sum((scales[label] * nodal[label].forces for label in loads), 0 * self.mesh.points)
            self.prepare()
            displacement = self.deflect(forces, support_factor)
            self._solved = [*self._solved[1 - _REMEMBERED_SOLUTIONS :], (weights, displacement)]
        return self.solution(displacement, nodal, scales)

    def nodal_load(self, label: str, load: Load) -> NodalLoad:
        if load not in self._nodal_loads:
            self._nodal_loads[load] = self._discretise(label, load)
        return self._nodal_loads[load]

    def deflect(
        self, forces: np.ndarray, support_factor: float = 0.0, moved: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """Under nodal forces. A free part's inertia takes their imbalance, and its mean motion is 0.

        Held nodes are further `moved`, in the directions that are held.
        """
        prescribed = support_factor * self.constraints.prescribed + moved
        if not forces.any() and not prescribed.any():
            return np.zeros_like(forces)
        if not self.free_motions.words:
            return self.system.solve(forces, prescribed if prescribed.any() else None)
        return self._without_drift(self.system.solve(forces - self._rigid_inertia(forces), prescribed))

    def without_free_motion(self, stiffness: Map) -> Map:
        """A further stiffness as a free part feels it, with no mean motion and its imbalance on inertia."""

        def balanced(displacement: np.ndarray) -> np.ndarray:
            forces = stiffness(self._without_drift(displacement))
            return forces - self._rigid_inertia(forces)

        return balanced if self.free_motions.words else stiffness

    def _without_drift(self, displacement: np.ndarray) -> np.ndarray:
        drift = np.tensordot(self._rigid_duals, displacement, 2)
        return displacement - np.tensordot(drift, self.free_motions.fields, 1)

    def _rigid_inertia(self, forces: np.ndarray) -> np.ndarray:
        """Mass times the acceleration that nodal forces give to a part along its free motions."""
        return np.tensordot(np.tensordot(self.free_motions.fields, forces, 2), self._rigid_duals, 1)

    @serial_blas()
    def solution(
        self,
        displacement: np.ndarray,
        loads: Mapping[str, NodalLoad],
        scales: Mapping[str, float],
        inertia: NodalLoad | None = None,
    ) -> Solution:
        """All that follows from a displacement. `inertia` is d'Alembert's load of the part's own motion."""
        applied = {label: scales[label] * load.forces for label, load in loads.items()}
        terms = [(scales[label], load) for label, load in loads.items()]
        total = total_load(self.mesh, terms if inertia is None else [*terms, (1.0, inertia)])
        reactions, of_bearings = self._reactions(displacement, total.forces)
        total = _with_tractions(self.mesh, total, of_bearings)
        recovered = self.recovery.recover(displacement, total)
        external = [*applied.values(), *([] if inertia is None else [inertia.forces])]
        thermal = [applied[label] for label, load in loads.items() if load.temperature is not None]
        acting = [*(f for f in external if not any(f is each for each in thermal)), *reactions.values()]
        force_scale = self._force_scale(acting, thermal)
        return Solution(
            mesh=self.mesh,
            load=total,
            displacement=displacement,
            stress=self.recovery.split_nodes.governing(recovered.stress),
            split_nodes=self.recovery.split_nodes,
            split_stress=recovered.stress,
            split_jump=recovered.jump,
            element_error=recovered.element_error,
            energy=recovered.energy,
            reactions={region: self._resultant(forces, region) for region, forces in reactions.items()},
            reaction_forces=sum(reactions.values(), np.zeros_like(displacement)),
            applied={label: self._resultant(forces) for label, forces in applied.items()},
            balance=self._balance(acting, force_scale),
            force_scale=force_scale,
            inertia=None if inertia is None else self._resultant(inertia.forces),
        )

    def _discretise(self, label: str, load: Load) -> NodalLoad:
        assert not isinstance(load, PreloadLoad), "Only an assembly tightens a bolt."
        if isinstance(load, GravityLoad | RotationLoad):
            density = self.solid.per_element("density", f'The load "{label}"')
            acceleration = load.acceleration_at(self.mesh.points)
            own = NodalLoad(self.solid.body_forces(density, acceleration), acceleration=acceleration)
            return total_load(self.mesh, [(1.0, own), *((1.0, each.body_load(load)) for each in self.masses)])
        try:
            if isinstance(load, ForceLoad) and self.bearings.holds:
                load = through_axis(self.mesh, load)
            if not isinstance(load, TemperatureLoad):
                nodal = region_load(self.mesh, load)
                self._refuse_if_taken(load, nodal.forces)
                return nodal
            rise = load.value.at_points(self.mesh.points) - load.reference
        except InputError as error:
            raise error.under(f"load.{label}") from None
        return NodalLoad(self.solid.thermal_forces(rise), rise)

    def _refuse_if_taken(self, load: RegionLoad, forces: np.ndarray) -> None:
        constraints, loaded = self.constraints, np.flatnonzero(forces.any(axis=1))
        if not len(loaded) or not np.isin(loaded, constraints.nodes).all():
            return
        held = forces[constraints.nodes]
        free = held - np.einsum("kij,kj->ki", constraints.projectors, held)
        # A pressure's nodal forces on a curved face lean a little from the true normals.
        leaning = 0.05 if isinstance(load, PressureLoad | BearingLoad) else 1e-3
        if np.linalg.norm(free) < leaning * np.linalg.norm(held):
            held_counts = [np.isin(loaded, own.nodes).sum() for own in constraints.by_support]
            holder = constraints.supports[int(np.argmax(held_counts))]
            raise InputError(
                f'The load on "{load.on}" goes straight into the {holder.kind} support on "{holder.on}", '
                "and would strain nothing",
                "Put the load and the support on different regions",
                "on",
            )

    def refuse_imbalance(self, loads: Mapping[str, Load], factors: Mapping[str, float | np.ndarray]) -> None:
        """Of loads that would set a free part moving. The factors may be arrays, over some instants."""
        pushing = {label: load for label, load in loads.items() if not isinstance(load, TemperatureLoad)}
        if pushing and self.free_motions.words:
            forces = {label: self.nodal_load(label, load).forces for label, load in pushing.items()}
            table = np.column_stack([factors.get(label, 1.0) for label in pushing])
            refuse_imbalance(self.mesh, self.free_motions, self.bearings, loads, forces, table)

    def _superposed(self, weights: Mapping[Load | None, float]) -> np.ndarray | None:
        """The displacement as a sum of those already solved, if the loads are such a sum."""
        if not self._solved:
            return None
        keys = list(dict.fromkeys([*weights, *(key for solved, _ in self._solved for key in solved)]))
        known = np.array([[solved.get(key, 0.0) for solved, _ in self._solved] for key in keys])
        wanted = np.array([weights.get(key, 0.0) for key in keys])
        mixture = np.linalg.lstsq(known, wanted)[0]
        if not np.allclose(known @ mixture, wanted, rtol=1e-12, atol=1e-14 * np.abs(wanted).max()):
            return None
        terms = [share * solved for share, (_, solved) in zip(mixture, self._solved, strict=True)]
        total = np.sum(terms, axis=0)
        # A small difference of large solutions would magnify the solver's tolerance.
        return total if 10 * np.abs(total).max() >= np.abs(terms).max() else None

    @cached_property
    def _rigid_duals(self) -> np.ndarray:
        """(r, n, 3): the inertia forces that do unit work on one free motion and none on the others."""
        fields, solid = self.free_motions.fields, self.solid
        if self.mass is None:
            inertia = np.array(
                [self.system.mass_product(np.ones_like(solid.volumes), each) for each in fields]
            )
        else:
            inertia = np.array(
                [self.mass_product(solid.per_element("density", "Mass"), each) for each in fields]
            )
        return np.tensordot(np.linalg.inv(np.tensordot(inertia, fields, ([1, 2], [1, 2]))), inertia, 1)

    def _resultant(self, forces: np.ndarray, region: str | None = None) -> Resultant:
        force, moment = force_and_moment(self.mesh.points, forces)
        centre = None if region is None else tuple(self._centres[region].tolist())
        return Resultant(tuple(force.tolist()), tuple(moment.tolist()), centre)

    @cached_property
    def _centres(self) -> dict[str, np.ndarray]:
        """Of the supported regions."""
        seats = {hold.support.on: hold.coupling.seat.centre for hold in self.bearings.holds}
        others = {each.on for each in self.constraints.supports} - set(seats)
        return seats | {region: region_centre(self.mesh, region) for region in others}

    def _force_scale(self, forces: Sequence[np.ndarray], thermal: Sequence[np.ndarray]) -> float:
        """The forces that stand for a temperature are no loads, and would swamp those that are."""
        size, heat = (sum(np.linalg.norm(f, axis=1).sum() for f in each) / 2 for each in (forces, thermal))
        # A part that expands freely, or that its supports move unstrained, has reactions of pure round-off.
        moved = self.solid.youngs_modulus.max() * np.abs(self.constraints.prescribed).max()
        return float(size + 1e-5 * heat + 1e-6 * moved * self.mesh.diagonal)

    def _balance(self, forces: Sequence[np.ndarray], size: float) -> tuple[float, float]:
        mesh = self.mesh
        if not size:
            return 0.0, 0.0
        total = sum(forces, np.zeros_like(mesh.points))
        force, moment = force_and_moment(mesh.points - mesh.points.mean(axis=0), total)
        return float(np.linalg.norm(force) / size), float(np.linalg.norm(moment) / size / mesh.diagonal)


def _with_tractions(mesh: Mesh, load: NodalLoad, others: Sequence[NodalLoad]) -> NodalLoad:
    return replace(total_load(mesh, [(1.0, each) for each in (load, *others)]), forces=load.forces)
