"""What the whole part answers to its sections' corrections, where statics does not decide their loads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.machine.threads import serial_blas
from ...core.mesh.section import Frame
from ..model.nodal_load import NodalLoad, total_load
from ..model.solution import Solution
from ..structure import Structure
from .window import CORE

# An imbalance is mostly what a fillet bears on a support, so it goes to the held nodes within about so many
# reaches. Free nodes take this share beside them.
_BESIDE_FILLET, _ON_FREE = 0.1, 1e-8


@dataclass(frozen=True, eq=False)
class Correction:
    """That of one section, at the nodes of the 3D mesh."""

    frame: Frame
    motion: np.ndarray
    """(n, 3): what they would make if nothing held the rest. Known on every element of an inner node."""
    nearness: np.ndarray
    """(n,): below 1 at the inner nodes."""


class Answer:
    """The part under the forces that give its inner nodes the corrections' strain."""

    @serial_blas()
    def __init__(self, structure: Structure, corrections: Sequence[Correction]) -> None:
        self._structure, self._corrections = structure, corrections
        self._own = [_balanced(structure, c, structure.system.internal_forces(c.motion)) for c in corrections]
        self._forces = np.sum(self._own, axis=0)
        # A support holds the strip under a fillet only in the 3D model.
        moved = sum(each.motion * (each.nearness < CORE)[:, None] for each in corrections)
        change = structure.deflect(self._forces, moved=moved)
        # A section adds its own correction itself.
        self._changes = {None: change, **{each.frame: change - each.motion for each in corrections}}
        seated = structure.with_bearing_tractions(NodalLoad(self._forces), change)
        self._on_seats = NodalLoad(0 * change, traction=seated.traction)

    def driving(self, solution: Solution) -> Solution:
        """Only for the submodels."""
        load = total_load(solution.mesh, [(1.0, solution.load), (1.0, self._on_seats)])
        return replace(solution, load=load, answers=self._changes)

    @serial_blas()
    def added_to(self, solution: Solution) -> Solution:
        """With its stress and its reactions too."""
        structure, nodes = self._structure, solution.split_nodes.nodes
        held, projectors, forces = structure.constraints.nodes, structure.constraints.projectors, self._forces
        for each, own in zip(self._corrections, self._own, strict=True):
            # What a section passes from one of its supports to another is a reaction.
            on_supports = np.zeros_like(own)
            on_supports[held] = np.einsum("nij,nj->ni", projectors, own[held])
            forces = forces - _balanced(structure, each, on_supports)
        whole = structure.solution(self._changes[None], {"": NodalLoad(forces)}, {"": 1.0})
        stress = solution.split_stress + whole.split_stress
        owners = np.argmin([np.ones(len(nodes)), *(each.nearness[nodes] for each in self._corrections)], 0)
        sharp = stress.copy()
        for index, each in enumerate(self._corrections, 1):
            own = structure.recovery.recover(self._changes[each.frame], self._on_seats).stress
            sharp[owners == index] = (solution.split_stress + own)[owners == index]
        return replace(
            self.driving(solution),
            stress=solution.split_nodes.governing(stress),
            split_stress=stress,
            sharp_stress=sharp,
            reactions={region: each + whole.reactions[region] for region, each in solution.reactions.items()},
            reaction_forces=solution.reaction_forces + whole.reaction_forces,
        )


def _balanced(structure: Structure, correction: Correction, forces: np.ndarray) -> np.ndarray:
    """Those on the inner nodes, without their resultant. That goes to the supports among them, if any."""
    nodes, constraints = np.flatnonzero(correction.nearness < 1), structure.constraints
    own, arms = forces[nodes], structure.mesh.points[nodes]
    arms = (arms - arms.mean(axis=0)) / np.ptp(arms, axis=0).max()
    rigid = np.concatenate([np.eye(3)[:, None] + 0 * arms, np.cross(np.eye(3)[:, None], arms)])
    spread, is_inner = _ON_FREE * rigid, correction.nearness[constraints.nodes] < 1
    held = np.searchsorted(nodes, constraints.nodes[is_inner])
    weights = (1 + correction.nearness[nodes[held]] / _BESIDE_FILLET) ** -4
    spread[:, held] += np.einsum("n,nij,anj->ani", weights, constraints.projectors[is_inner], rigid[:, held])
    shares = np.linalg.solve(np.tensordot(rigid, spread, ((1, 2), (1, 2))), np.tensordot(rigid, own, 2))
    found = np.zeros_like(forces)
    found[nodes] = own - np.tensordot(shares, spread, 1)
    return found
