"""Solids in contact on one mesh. They are factorised once, and condensed onto their contacts.

Any number of load cases, increments and iterations then costs no more than small dense systems.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core.engines import EngineChoice
from ...core.errors import InputError
from ...core.machine.threads import serial_blas
from ...core.mesh.mesh import Mesh
from ...core.mesh.seat import seat_of
from ...core.mesh.topology import components
from ...core.tables.loads import Load, PreloadLoad, TemperatureLoad
from ...core.tables.masses import PointMass
from ...core.tables.materials import Material
from ...core.tables.supports import Displacement, Guide, Roller, Support, is_moved
from ..model.bearings import Bearings, Hold
from ..model.boundary import region_triangles
from ..model.constraints import combine_constraints, joined, nodal_constraints, support_key
from ..model.coupling import coupling_on
from ..model.free_motion import aligned_to_free_motions
from ..model.imbalance import MAX_IMBALANCE
from ..model.nodal_load import total_load
from ..model.normals import by_face
from ..model.point_masses import carried_masses
from ..model.solid import Solid
from ..model.solution import Solution
from ..recovery.nodal_stress import Recovery
from ..solver.system import ConstrainedNodes, ElasticSystem
from ..structure import Structure
from .bolts import bolt_in
from .floating import Floating
from .load_path import Loading, Path, Stage, State, follow
from .mortar import Mortar, mortar_of
from .newton import Condensed, Setting
from .pairs import REACH, Pair
from .pressure_fit import Plane
from .touch import Touch
from .true_surface import TrueSurface

FIT, TIGHTENING = "closing the fits", "tightening the bolts"


@dataclass(frozen=True, eq=False)
class _Turn(Hold):
    """One axis about which a guide keeps its face from turning."""

    @property
    def unit_force(self) -> np.ndarray:
        return np.r_[0, 0, 0, self.direction * self.coupling.seat.radius]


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
        by_support = nodal_constraints(mesh, supports)
        self.mesh, self.supports, self.surface = mesh, tuple(supports), TrueSurface.of(mesh)
        # The factor needs the matrix, which only scikit-fem has at hand.
        self._engine: EngineChoice = "scikit-fem" if engine == "auto" else engine
        self.solid = Solid(mesh, materials)
        self.bearings = Bearings(mesh, supports, float(self.solid.youngs_modulus.max()))
        self.floating = Floating.of(mesh, by_support)
        self.free_motions = self.floating.as_free_motions()
        self._by_support = [aligned_to_free_motions(each, self.free_motions) for each in by_support]
        self.constraints = combine_constraints(mesh, supports, [_stilled(each) for each in self._by_support])
        self.bearings.holds += self._guides()
        self.bearings.refuse_repeats(self.constraints)
        self.masses, self._nodal_loads = carried_masses(mesh, masses), {}
        self.mortars = [mortar_of(mesh, self.surface, pair) for pair in pairs]
        self._refuse_unheld(allow_free)
        self.bolts = {
            load.solid: bolt_in(mesh, materials, load.solid, f"load.{label}.solid")
            for label, load in loads
            if isinstance(load, PreloadLoad)
        }
        self._loads = {load: label for label, load in loads if not isinstance(load, PreloadLoad)}
        self.moves = {step: self._moved_in(step) for step in {_step(s) for s in supports if is_moved(s)}}
        """By step: what the supports prescribe in it."""
        self.sources: list[Load | int | str] = [*self._loads, *self.moves, *self.bolts]
        """Of the loading's columns: each load, the supports' motion in each step, and each bolt's tension."""
        for load, label in self._loads.items():
            self.nodal_load(label, load)

    def _guides(self) -> list[Hold]:
        holds = []
        for index, support in enumerate(self.supports):
            if isinstance(support, Guide):
                key = support_key(self.supports, index)
                try:
                    coupling = coupling_on(self.mesh, support.on, seat_of(self.mesh, support.on, "A guide"))
                except InputError as error:
                    raise error.under(key) from None
                points, near = self.mesh.points[coupling.nodes], 1e-6 * self.mesh.diagonal
                # A face that a plane of symmetry halves can turn only about that plane's normal.
                halving = [n for p, n in self.mirrors if (np.abs((points - p) @ n) < near).sum() > 2]
                axes = np.eye(3) if not halving else halving * (len(halving) == 1)
                holds += [_Turn(key, support, coupling, axis, 0.0) for axis in axes]
        return holds

    def _moved_in(self, step: int) -> np.ndarray:
        """Motions of one region in several steps add up."""
        moving = {each.on for each in self.supports if is_moved(each) and _step(each) == step}
        own = [
            held
            if _step(support) == step
            else joined([])
            if is_moved(support) and support.on in moving
            else _stilled(held)
            for support, held in zip(self.supports, self._by_support, strict=True)
        ]
        return combine_constraints(self.mesh, self.supports, own).prescribed

    def pieces_of(self, mortar: Mortar) -> np.ndarray:
        """(2, points)."""
        return self.floating.of_node[self.mesh.triangles[mortar.triangles, 0]]

    def _refuse_unheld(self, allow_free: bool) -> None:
        floating, count = self.floating, len(self.floating.sizes)
        links = [np.empty((0, 2), int), *(np.unique(self.pieces_of(each).T, axis=0) for each in self.mortars)]
        group = components(count, np.concatenate(links))
        held = {
            int(group[floating.of_node[node]])
            for s in self.supports
            for node in self.mesh.region_nodes(s.on)[:1]
        }
        held |= set(group[floating.of_node[self.constraints.nodes]].tolist())
        if group.max() == 0 and not held and not allow_free:
            remedy = "Add a [[support]]; or, if the loads balance, set analysis.free_body = true"
            raise InputError("Nothing holds the part", remedy, "support")
        for piece in (piece for piece in range(count) if group[piece] not in (held or {0})):
            raise InputError(
                f"Nothing holds {floating.names_of(piece)}: no support, bond or contact leads to it",
                "Support it, name it in a [[contact]], or take it out",
                "part",
            )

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

    @cached_property
    def recovery(self) -> Recovery:
        """The displacement jumps at a bolt's cut, so no surface fit may reach across it."""
        rollers = [each.on for each in self.supports if isinstance(each, Roller)]
        at_cuts = [self.mesh.tets[bolt.layer].ravel() for bolt in self.bolts.values()]
        return Recovery(self.solid, np.concatenate([joined(self._by_support).nodes, *at_cuts]), rollers)

    @cached_property
    def starts(self) -> np.ndarray:
        """Of each mortar's nodes among all."""
        return np.cumsum([0, *(len(mortar.areas) for mortar in self.mortars)])

    @cached_property
    def _friction(self) -> np.ndarray:
        return np.repeat([mortar.pair.friction for mortar in self.mortars], np.diff(self.starts))

    @cached_property
    def _directions(self) -> list[Any]:
        none = sp.csr_array((0, self.mesh.unknowns))
        return [
            sp.csr_array(sp.vstack([none, *(each.rows(axis) for each in self.mortars)])) for axis in range(3)
        ]

    @cached_property
    def _rows(self) -> Any:
        """The nodal forces of a unit of each unknown but the rigid motions."""
        normal, *tangents = self._directions
        order = (np.flatnonzero(self._friction)[:, None] + self.starts[-1] * np.arange(2)).ravel()
        others = [hold.coupling.forces(hold.unit_force) for hold in self.bearings.holds]
        others += [bolt.forces for bolt in self.bolts.values()]
        dense = np.reshape(others, (len(others), self.mesh.unknowns))
        return sp.csr_array(
            sp.vstack([normal, sp.csr_array(sp.vstack(tangents))[order], sp.csr_array(dense)])
        )

    def modulus_of(self, mortar: Mortar) -> np.ndarray:
        """Hertz's contact modulus at each point."""
        elements = self.mesh.triangle_tet[mortar.triangles[: 1 if mortar.pair.is_rigid else 2]]
        return 1 / ((1 - self.solid.poisson_ratio[elements] ** 2) / self.solid.youngs_modulus[elements]).sum(
            axis=0
        )

    def _unspun(self, mortar: Mortar) -> np.ndarray:
        """(nodes, motions): what makes a ball's or a roller's spin leave its gaps as they are.

        The linear gap would carry the patch round with it, and resist rolling by the force times the radius.
        """
        floating, triangles = self.floating, mortar.triangles[1]
        found = np.zeros((len(mortar.points), len(floating.fields)))
        if mortar.pair.is_rigid or not found.size:
            return mortar.mean(found)
        own, index = np.unique(triangles, return_inverse=True)
        radii = 1 / np.linalg.eigvalsh(self.surface.curvatures_of(own))[index, -1].clip(1e-30)
        pieces = self.pieces_of(mortar)[1]
        # Neither a fillet nor a crown, whose rocking is resisted in truth.
        is_round = (0.1 * floating.sizes[pieces] < radii) & (radii < floating.sizes[pieces])
        to_centres = np.where(is_round, radii / floating.sizes[pieces], 0)[:, None] * -mortar.tilts
        found = np.cross(to_centres, mortar.normals) @ floating.twists[:, 3:].T
        return mortar.mean(found * (pieces[:, None] == floating.of_motion))

    @cached_property
    def loading(self) -> Loading:
        rows, bolts, motions, nodes = (
            self._rows,
            list(self.bolts.values()),
            self.floating.columns,
            self.starts[-1],
        )
        count, first_bolt = rows.shape[0], rows.shape[0] - len(bolts)
        forces = [self._nodal_loads[load].forces for load in self._loads]
        forces += [-self.system.stiffness_product(move) for move in self.moves.values()]
        forces = np.reshape(forces, (len(forces), self.mesh.unknowns))
        flexibility = self.system.flexibility(sp.vstack([rows, sp.csr_array(forces)]))
        columns = np.zeros((count + motions.shape[1], len(self.sources)))
        columns[:count, : len(forces)] = flexibility[:count, count : count + len(forces)]
        columns[count:, : len(self._loads)] = motions.T @ forces[: len(self._loads)].T
        mutual = np.zeros((len(self.sources),) * 2)
        mutual[: len(forces), : len(forces)] = flexibility[count:, count:]
        for index, move in enumerate(self.moves.values(), len(self._loads)):
            columns[:count, index] += rows @ move.ravel()
            mutual[: len(forces), index] += forces @ move.ravel()
            mutual[index, : len(self._loads)] = mutual[: len(self._loads), index]
        columns[first_bolt:count, len(forces) :] = np.eye(len(bolts))
        matrix = np.zeros((len(columns),) * 2)
        matrix[:count, :count], matrix[:count, count:] = flexibility[:count, :count], rows @ motions
        matrix[:nodes, count:] += np.concatenate(
            [np.zeros((0, motions.shape[1])), *map(self._unspun, self.mortars)]
        )
        matrix[count:, :count] = matrix[:count, count:].T
        stiffness = np.concatenate(
            [np.empty(0), *(m.mean(self.modulus_of(m)) * np.sqrt(m.areas) for m in self.mortars)]
        )
        rough = np.flatnonzero(self._friction)
        # The first term only keeps apart two nodes on which supports leave the same freedom.
        own = [1e-9 / stiffness, 1e-9 / stiffness[rough].repeat(2), self.bearings.compliances]
        matrix[np.diag_indices(count)] += np.concatenate([*own, [-bolt.stiffness for bolt in bolts]])
        unloaded = np.zeros(len(matrix))
        unloaded[:nodes] = np.concatenate([np.empty(0), *(each.mean(each.gaps) for each in self.mortars)])
        sizes = [
            0.0
            if isinstance(load, TemperatureLoad)
            else np.linalg.norm(self._nodal_loads[load].forces, axis=1).sum()
            for load in self._loads
        ]
        system = Condensed(
            matrix=matrix,
            stiffness=stiffness,
            rough=rough,
            friction=self._friction[rough],
            motions=slice(first_bolt, len(matrix)),
            far=REACH * self.mesh.diagonal,
        )
        return Loading(
            system, unloaded, columns, mutual, np.r_[sizes, np.zeros(len(self.moves)), np.ones(len(bolts))]
        )

    def rigid_part(self, x: np.ndarray) -> np.ndarray:
        """Of a vector over all the unknowns."""
        return x[self._rows.shape[0] :]

    def setting(self, has_friction: bool, tightened: Sequence[str] = ()) -> Setting:
        system, motions = self.loading.system, self.floating.columns
        first_tie, rigid = self.starts[-1] + system.tangents.size, self._rows.shape[0]
        ties = list(range(first_tie, first_tie + len(self.bearings.holds)))
        bolts = [system.motions.start + i for i, solid in enumerate(self.bolts) if solid in tightened]
        resisting = np.append(np.arange(first_tie if has_friction else self.starts[-1]), ties).astype(int)
        held = np.sqrt(self.starts[-1] + 1) * system.matrix[ties, rigid:]
        unfelt = self.floating.unfelt(
            np.concatenate([system.matrix[resisting, rigid:], held]),
            np.concatenate([*(rows @ motions for rows in self._directions), held]),
        )
        idle = np.zeros((len(bolts) + motions.shape[1],) * 2)
        idle[len(bolts) :, len(bolts) :] = unfelt @ unfelt.T
        unknown = np.r_[ties, bolts, rigid : len(system.matrix)].astype(int)
        return Setting(has_friction=has_friction, unknown=unknown, idle=idle)

    def stages(self, loads: Mapping[str, Load], factors: Mapping[str, float]) -> list[Stage]:
        """The fits close without friction, then the bolts are tightened, and then each step's loads rise."""
        steps = sorted({*map(_step, loads.values()), *self.moves})
        amounts, stages = np.zeros(len(self.sources)), []
        # Round-off in the gap of faces that just touch is no fit.
        if not steps or self.loading.unloaded.min(initial=0) < -1e-7 * self.mesh.diagonal:
            stages.append(Stage(name=FIT, amounts=amounts, setting=self.setting(False)))
        for step in steps:
            amounts, own = (
                amounts.copy(),
                {label: load for label, load in loads.items() if _step(load) == step},
            )
            for label, load in own.items():
                is_bolt = isinstance(load, PreloadLoad)
                amounts[self.sources.index(load.solid if is_bolt else load)] += factors[label] * (
                    load.value if is_bolt else 1
                )
            amounts[[source == step for source in self.sources]] = 1
            tightened = [load.solid for load in own.values() if isinstance(load, PreloadLoad)]
            name = TIGHTENING if not step else f"load step {step}"
            stages.append(Stage(name=name, amounts=amounts, setting=self.setting(True, tightened)))
            self._refuse_unresisted(stages[-1])
        return stages

    def _refuse_unresisted(self, stage: Stage) -> None:
        loading, count = self.loading, len(self.floating.fields)
        idle = stage.setting.idle[len(stage.setting.idle) - count :, len(stage.setting.idle) - count :]
        pushes = idle @ self.rigid_part(loading.columns * stage.amounts)
        loads = slice(len(self._loads))
        if (size := np.linalg.norm(push := pushes.sum(axis=1))) and size > MAX_IMBALANCE * (
            np.abs(stage.amounts[loads]) @ loading.sizes[loads] or np.inf
        ):
            (names, motion), load = self.floating.in_words(push), list(self._loads)[np.argmax(push @ pushes)]
            raise InputError(
                f"Nothing holds {names} against this load: it is free to {motion}",
                "Hold that motion with a support, or give its contact friction",
                f"load.{self._loads[load]}",
            )

    def follow(
        self, stages: Sequence[Stage], increments: int, report: Callable[[str], None], is_eager: bool = False
    ) -> Path:
        """`is_eager` takes each node's least gap for its mean, so that a coarse mesh finds a patch."""
        loading = self.loading
        if is_eager and self.mortars:
            least = np.concatenate([mortar.least(mortar.gaps) for mortar in self.mortars])
            loading = replace(loading, unloaded=np.r_[least, loading.unloaded[len(least) :]])
        return follow(loading, stages, increments, report)

    def overload(self, state: State, factor: float, report: Callable[[str], None]) -> Path | None:
        """On from `state` to `factor` times its forces, with the fits, bolts, motions and heat as they are.

        None if no body could give: the forces push none, or there is nothing but themselves to overcome.
        """
        is_force = np.array(
            [not isinstance(each, int | str | TemperatureLoad) for each in self.sources], bool
        )
        loading, forces = self.loading, state.amounts * is_force
        is_fitted = loading.unloaded.min(initial=0) < -1e-7 * self.mesh.diagonal
        push = np.linalg.norm(self.rigid_part(loading.columns @ forces))
        if push <= 1e-6 * (np.abs(forces) @ loading.sizes) or not (
            is_fitted or state.amounts[~is_force].any()
        ):
            return None
        stage = Stage(
            name="overload", amounts=state.amounts + (factor - 1) * forces, setting=self.setting(True)
        )
        return follow(loading, [stage], 1, lambda _: report("raising the loads until a body gives"), state)

    @cached_property
    def mirrors(self) -> list[Plane]:
        """The flat faces that are held along their normal alone, each plane once."""
        mesh, found = self.mesh, list[Plane]()
        for support in (each for each in self.supports if isinstance(each, Roller | Displacement)):
            triangles = region_triangles(mesh, support.on)
            for rows in by_face(mesh, triangles) if len(triangles) and not is_moved(support) else ():
                normals, point = (
                    self.surface.normals[triangles[rows]],
                    self.surface.nodes[triangles[rows[0]], 0],
                )
                normal = normals[0, 0]
                is_mirror = isinstance(support, Roller) or np.allclose(
                    np.abs(normal), support.held_axes, atol=1e-6
                )
                is_known = any(
                    n @ normal > 1 - 1e-9 and abs((p - point) @ n) < 1e-7 * mesh.diagonal for p, n in found
                )
                if is_mirror and not is_known and np.ptp(normals, axis=(0, 1)).max() < 1e-6:
                    found.append((point, normal))
        return found

    def touches(self, state: State) -> list[Touch]:
        system, forces = self.loading.system, np.zeros((self.starts[-1], 3))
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
            for mortar, (start, end) in zip(self.mortars, pairwise(self.starts), strict=True)
        ]

    def rigid_motion(self, state: State) -> np.ndarray:
        """(n, 3)."""
        return np.tensordot(self.rigid_part(state.x), self.floating.fields, 1)

    def bolt_forces(self, state: State) -> dict[str, float]:
        first, count = self.loading.system.motions.start, len(self.bolts)
        tensions = state.amounts[len(self.sources) - count :] - state.w[first : first + count]
        return dict(zip(self.bolts, tensions.tolist(), strict=True))

    @serial_blas()
    def solution_at(self, state: State, touches: Sequence[Touch], labels: Mapping[Load, str]) -> Solution:
        """`labels` names the loads of its load case."""
        mesh, first_bolt = self.mesh, self.loading.system.motions.start
        amounts = dict(zip(self.sources, state.amounts.tolist(), strict=True))
        loads = {label: self._nodal_loads[load] for load, label in labels.items() if load in self._loads}
        scales = {label: amounts[load] for load, label in labels.items() if load in self._loads}
        forces = (self._rows.T @ state.x[: self._rows.shape[0]]).reshape(-1, 3)
        forces += sum(scales[label] * load.forces for label, load in loads.items())
        moved = np.zeros_like(forces) + sum(amounts[step] * move for step, move in self.moves.items())
        displacement = self.system.solve(forces, moved) + self.rigid_motion(state)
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
            reactions=reactions,
            reaction_forces=solution.reaction_forces + sum(seats.values()),
            balance=self._balance(acting, scale),
            force_scale=scale,
            inertia=None,
        )


def _step(source: Load | Support) -> int:
    """0 for a bolt that is tightened before all loads."""
    return getattr(source, "step", None) or int(not isinstance(source, PreloadLoad))


def _stilled(held: Any) -> Any:
    return replace(held, values=np.zeros_like(held.values))
