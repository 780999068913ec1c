"""Solids in contact on one mesh. One factorisation condenses them onto their contacts.

Any number of load cases, increments and iterations then costs no more than small dense systems.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from ...core.engines import EngineChoice
from ...core.machine.threads import serial_blas
from ...core.mesh.mesh import Mesh
from ...core.tables.loads import Load, PreloadLoad, TemperatureLoad
from ...core.tables.masses import PointMass
from ...core.tables.materials import Material
from ...core.tables.supports import Elastic, Roller, Support, is_moved
from ..engines.engine import Map
from ..model.constraints import NodalConstraints, joined
from ..model.free_motion import FreeMotions, aligned_to_free_motions
from ..model.nodal_load import total_load
from ..model.solution import Solution
from ..recovery.nodal_stress import Recovery
from ..solver.system import ConstrainedNodes, ElasticSystem
from ..structure import Structure
from .bolts import bolt_in
from .floating import Floating
from .holds import guides, mirrors_of, moved_in, refuse_unheld, step_of, stilled
from .load_path import Loading, State
from .mortar import Mortar, mortar_of
from .newton import Condensed
from .pairs import REACH, Pair
from .touch import Touch
from .true_surface import TrueSurface
from .unknowns import Unknowns, unspun


class Assembly(Structure):
    """`loads` are those of all its load cases. Refuses a body that neither a support nor a contact holds."""

    @serial_blas()
    def __init__(
        self,
        mesh: Mesh,
        materials: Sequence[Material],
        supports: Sequence[Support],
        pairs: Sequence[Pair],
        loads: Sequence[tuple[str, Load]],
        allow_free: bool = False,
        engine: EngineChoice = "auto",
        masses: Sequence[PointMass] = (),
    ) -> None:
        self.supports, self.surface = tuple(supports), TrueSurface.of(mesh)
        super().__init__(mesh, materials, supports, allow_free, engine, masses)
        self.mortars = [mortar_of(mesh, self.surface, pair) for pair in pairs]
        refuse_unheld(self.floating, self.mortars, supports, self.constraints.nodes, allow_free)
        self.bolts = {
            load.solid: bolt_in(mesh, materials, load.solid, f"load.{label}.solid")
            for label, load in loads
            if isinstance(load, PreloadLoad)
        }
        self.loads = {load: label for label, load in loads if not isinstance(load, PreloadLoad)}
        self.unknowns = Unknowns(mesh, self.mortars, self.bearings.holds, list(self.bolts.values()))
        steps = {step_of(each) for each in supports if is_moved(each)}
        self.moves = {step: moved_in(step, mesh, supports, self._by_support) for step in steps}
        """By step: what the supports prescribe in it."""
        self.sources: list[Load | int | str] = [*self.loads, *self.moves, *self.bolts]
        """Of the loading's columns: each load, the supports' motion in each step, and each bolt's tension."""
        for load, label in self.loads.items():
            self.nodal_load(label, load)

    def _holding(
        self, supports: Sequence[Support], by_support: Sequence[NodalConstraints], allow_free: bool
    ) -> tuple[FreeMotions, list[NodalConstraints]]:
        """The contacts resist what the supports leave free, and prescribed motions come in steps."""
        self.floating = Floating.of(self.mesh, by_support)
        self.mirrors = mirrors_of(self.mesh, self.surface, supports)
        self.bearings.holds += guides(self.mesh, supports, self.mirrors)
        motions = self.floating.as_free_motions()
        self._by_support = [aligned_to_free_motions(each, motions) for each in by_support]
        return motions, [stilled(each) for each in self._by_support]

    @cached_property
    def system(self) -> ElasticSystem:
        springs, own = self.floating.pins(self.solid.youngs_modulus), self.constraints.spring_stiffness()
        return ElasticSystem(
            self.mesh,
            self.solid.youngs_modulus,
            self.solid.poisson_ratio,
            ConstrainedNodes(self.constraints.nodes, self.constraints.projectors),
            springs if own is None else springs + own,
            engine=self._engine,
        )

    def release(self) -> None:
        """Frees the solver's memory for a finer mesh. A later solve sets it up again, without the factor."""
        vars(self).pop("system", None)

    @cached_property
    def recovery(self) -> Recovery:
        """The displacement jumps at a bolt's cut, so no surface fit may reach across it."""
        rollers = [each.on for each in self.supports if isinstance(each, Roller)]
        at_cuts = [self.mesh.tets[bolt.layer].ravel() for bolt in self.bolts.values()]
        return Recovery(self.solid, np.concatenate([joined(self._by_support).nodes, *at_cuts]), rollers)

    def modulus_of(self, mortar: Mortar) -> np.ndarray:
        """Hertz's contact modulus at each point."""
        elements = self.mesh.triangle_tet[mortar.triangles[: 1 if mortar.pair.is_rigid else 2]]
        return 1 / ((1 - self.solid.poisson_ratio[elements] ** 2) / self.solid.youngs_modulus[elements]).sum(
            axis=0
        )

    @cached_property
    def loading(self) -> Loading:
        rows, bolts, motions, nodes = (
            self.unknowns.rows,
            list(self.bolts.values()),
            self.floating.columns,
            self.unknowns.starts[-1],
        )
        count, first_bolt = rows.shape[0], rows.shape[0] - len(bolts)
        forces = [self._nodal_loads[load].forces for load in self.loads]
        forces += [-self.system.stiffness_product(move) for move in self.moves.values()]
        forces = np.reshape(forces, (len(forces), self.mesh.unknowns))
        # Empty rows leave room for the motions, so that the flexibility becomes the system without a copy.
        size, room = count + motions.shape[1], sp.csr_array(motions.T.shape)
        matrix = self.system.flexibility(sp.vstack([rows, room, sp.csr_array(forces)]))
        columns = np.zeros((size, len(self.sources)))
        columns[:count, : len(forces)] = matrix.below(range(size, size + len(forces)), count).T
        columns[count:, : len(self.loads)] = motions.T @ forces[: len(self.loads)].T
        # Heat pushes no body, but its round-off would drive one that has come loose.
        columns[count:, np.flatnonzero([isinstance(load, TemperatureLoad) for load in self.loads])] = 0
        for index, load in enumerate(self.loads):
            if (heat := self._nodal_loads[load].temperature) is not None:
                columns[first_bolt:count, index] -= [bolt.heat_force(self.solid, heat) for bolt in bolts]
        mutual = np.zeros((len(self.sources),) * 2)
        mutual[: len(forces), : len(forces)] = matrix.square(size + np.arange(len(forces)))
        for index, move in enumerate(self.moves.values(), len(self.loads)):
            columns[:count, index] += rows @ move.ravel()
            mutual[: len(forces), index] += forces @ move.ravel()
            mutual[index, : len(self.loads)] = mutual[: len(self.loads), index]
        columns[first_bolt:count, len(forces) :] = np.eye(len(bolts))
        moved = rows @ motions
        moved[:nodes] += np.concatenate(
            [np.zeros((0, motions.shape[1])), *(unspun(m, self.floating, self.surface) for m in self.mortars)]
        )
        for index, each in enumerate(moved.T, count):
            matrix.row(index)[:count] = each
        stiffness = np.concatenate(
            [np.empty(0), *(m.mean(self.modulus_of(m)) * np.sqrt(m.areas) for m in self.mortars)]
        )
        rough = np.flatnonzero(self.unknowns.friction)
        # The first term only keeps apart two nodes on which supports leave the same freedom.
        own = [1e-9 / stiffness, 1e-9 / stiffness[rough].repeat(2), self.bearings.compliances]
        layer = np.concatenate([*own, [-bolt.stiffness for bolt in bolts], np.zeros(size - count)])
        unloaded = np.zeros(size)
        unloaded[:nodes] = np.concatenate([np.empty(0), *(each.mean(each.gaps) for each in self.mortars)])
        sizes = [
            0.0
            if isinstance(load, TemperatureLoad)
            else np.linalg.norm(self._nodal_loads[load].forces, axis=1).sum()
            for load in self.loads
        ]
        system = Condensed(
            matrix=matrix,
            stiffness=stiffness,
            rough=rough,
            friction=self.unknowns.friction[rough],
            motions=slice(first_bolt, size),
            far=REACH * self.mesh.diagonal,
            layer=layer,
        )
        return Loading(
            system,
            unloaded,
            columns,
            mutual,
            np.r_[sizes, np.zeros(len(self.moves)), np.ones(len(bolts))],
            len(bolts),
        )

    def touches(self, state: State) -> list[Touch]:
        system, forces = self.loading.system, np.zeros((self.unknowns.starts[-1], 3))
        forces[:, 0], forces[system.rough, 1:] = state.x[: len(forces)], state.x[system.tangents]
        # Faces that just touch press by round-off.
        forces[forces[:, 0] <= 1e-11 * system.far * system.stiffness] = 0
        is_sliding = np.ones(len(forces), bool)
        is_sliding[system.rough] = state.is_sliding
        return [
            Touch(
                mesh=self.mesh,
                mortar=mortar,
                forces=forces[start:end],
                gaps=state.w[start:end],
                is_sliding=is_sliding[start:end],
                element_sizes=self.surface.sizes(np.arange(len(self.mesh.triangles)))[mortar.triangles],
                modulus=self.modulus_of(mortar),
                mirrors=self.mirrors,
            )
            for mortar, (start, end) in zip(self.mortars, pairwise(self.unknowns.starts), strict=True)
        ]

    @cached_property
    def loose(self) -> Floating:
        """With the motions that only springs resist as well, which are often there just to steady a body."""
        held = zip(self.supports, self._by_support, strict=True)
        return Floating.of(self.mesh, [rows for support, rows in held if not isinstance(support, Elastic)])

    def without_free_motion(self, stiffness: Map) -> Map:
        """As each piece feels it with its contacts open, and no mean motion along what they alone resist."""
        fields, volumes = self.loose.fields, np.zeros(len(self.mesh.points))
        if not len(fields):
            return stiffness
        np.add.at(volumes, self.mesh.tets, self.solid.volumes[:, None])
        weighted = fields * volumes[:, None]
        duals = np.tensordot(np.linalg.inv(np.tensordot(fields, weighted, ((1, 2), (1, 2)))), weighted, 1)

        def balanced(displacement: np.ndarray) -> np.ndarray:
            forces = stiffness(displacement - np.tensordot(np.tensordot(duals, displacement, 2), fields, 1))
            return forces - np.tensordot(np.tensordot(fields, forces, 2), duals, 1)

        return balanced

    def rigid_motion(self, state: State) -> np.ndarray:
        """(n, 3)."""
        return np.tensordot(self.unknowns.rigid_part(state.x), self.floating.fields, 1)

    def bolt_forces(self, state: State) -> dict[str, float]:
        first, count = self.loading.system.motions.start, len(self.bolts)
        tensions = state.amounts[len(self.sources) - count :] - state.w[first : first + count]
        return dict(zip(self.bolts, tensions.tolist(), strict=True))

    @serial_blas()
    def displacement_at(self, state: State) -> np.ndarray:
        """(n, 3). It jumps at a bolt's cut."""
        rows, amounts = self.unknowns.rows, dict(zip(self.sources, state.amounts.tolist(), strict=True))
        forces = (rows.T @ state.x[: rows.shape[0]]).reshape(-1, 3)
        forces += sum(amounts[load] * self._nodal_loads[load].forces for load in self.loads)
        moved = np.zeros_like(forces) + sum(amounts[step] * move for step, move in self.moves.items())
        return self.system.solve(forces, moved) + self.rigid_motion(state)

    @serial_blas()
    def solution_at(self, state: State, touches: Sequence[Touch], labels: Mapping[Load, str]) -> Solution:
        """`labels` names the loads of its load case."""
        mesh, first_bolt = self.mesh, self.loading.system.motions.start
        amounts = dict(zip(self.sources, state.amounts.tolist(), strict=True))
        loads = {label: self._nodal_loads[load] for load, label in labels.items() if load in self.loads}
        scales = {label: amounts[load] for load, label in labels.items() if load in self.loads}
        displacement = self.displacement_at(state)
        overlaps = dict(zip(self.bolts.values(), state.x[first_bolt:].tolist(), strict=False))
        pressed = [touch.load for touch in touches]
        inner = [*pressed, *(bolt.load(overlap, len(mesh.tets)) for bolt, overlap in overlaps.items())]
        solution = self.solution(
            displacement, loads, scales, total_load(mesh, [(1.0, each) for each in inner])
        )
        seats = {
            m.pair.names[0]: load.forces
            for m, load in zip(self.mortars, pressed, strict=True)
            if m.pair.is_rigid
        }
        acting = [scales[label] * each.forces for label, each in loads.items() if each.temperature is None]
        acting += [solution.reaction_forces, *(each.forces for each in pressed)]
        heat = [scales[label] * each.forces for label, each in loads.items() if each.temperature is not None]
        scale = self._force_scale(acting, heat) + sum(map(abs, self.bolt_forces(state).values()))
        scale += 1e-6 * float(self.solid.youngs_modulus.max() * np.abs(displacement).max()) * mesh.diagonal
        reactions = dict(solution.reactions)
        for region, own in seats.items():
            seat, others = self._resultant(own, region), reactions[region]
            force, moment = (
                tuple(np.add(getattr(seat, key), getattr(others, key)).tolist())
                for key in ("force", "moment")
            )
            reactions[region] = replace(seat, force=force, moment=moment)
        return replace(
            solution,
            displacement=displacement
            + sum(size * np.outer(b.evening, b.shank.axis) for b, size in overlaps.items()),
            is_shifted=np.any([bolt.evening != 0 for bolt in overlaps], axis=0) if overlaps else None,
            reactions=reactions,
            reaction_forces=solution.reaction_forces + sum(seats.values()),
            balance=self._balance(acting, scale),
            force_scale=scale,
            inertia=None,
        )
