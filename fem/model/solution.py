"""The fields and the forces of one solved load case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ...core.mesh.mesh import Mesh
from ...core.mesh.section import Frame
from ...core.resultant import Resultant
from ...core.stress import von_mises
from ...core.submodelled import Submodelled
from ...core.tables.materials import Material
from .nodal_load import NodalLoad
from .solid import Solid


@dataclass(frozen=True, eq=False)
class SplitNodes:
    """A copy of each node for each material that meets there. The first n are the nodes themselves."""

    tets: np.ndarray
    """(m, 10): the copy that each element has of each of its nodes."""
    nodes: np.ndarray
    """The node of each copy."""

    @classmethod
    def of(cls, solid: Solid) -> "SplitNodes":
        tets, count, groups = solid.mesh.tets, len(solid.mesh.points), solid.material_groups()[:, None]
        if not groups.any():
            return cls(tets, np.arange(count))
        first = np.empty(count, dtype=int)
        first[tets] = groups
        further = first[tets] != groups
        keys, index = np.unique((groups * count + tets)[further], return_inverse=True)
        split_nodes = tets.copy()
        split_nodes[further] = count + index
        return cls(split_nodes, np.concatenate([np.arange(count), keys % count]))

    def governing(self, stress: np.ndarray) -> np.ndarray:
        """Of each node's copies, the one with the greatest von Mises stress."""
        if len(self.nodes) == self.nodes.max() + 1:
            return stress
        return stress[np.lexsort((von_mises(stress), self.nodes))[np.cumsum(np.bincount(self.nodes)) - 1]]


class Overlay(Protocol):
    """Truer stresses than a mesh's own, in places. Readings of single points and of extremes use them."""

    def stress(self, points: np.ndarray, on_surface: np.ndarray, stress: np.ndarray) -> np.ndarray:
        """(p, 6), from the mesh's own."""
        ...

    def split_jump(self) -> np.ndarray:
        """In place of the solution's. Ask for it after `stress`."""
        ...

    def deciding(self, elements: np.ndarray) -> tuple[np.ndarray, Submodelled | None]:
        """Those that decide a stress that is read in `elements`, and what its band owes to the overlay."""
        ...


@dataclass(frozen=True, eq=False)
class Envelope:
    """Loads that vary, so that the stress at each instant is some sum of that of the `terms`.

    Its own stress has 6 + 6 k components. The first six are a simple tension as high as the `worst` over the
    cycle, which every criterion reads alike, and which is smooth where the worst instant jumps. Those of the
    k terms follow, so that they are at hand wherever a peak is found.
    """

    terms: tuple["Solution", ...]
    materials: tuple[Material, ...]
    """By body."""
    worst: Callable[[np.ndarray, int], np.ndarray]
    """Of the terms' stresses (p, k, 6) in a body."""
    weights: np.ndarray
    """(k,): about what a unit of each term's stress adds to the worst."""
    sections: dict[Any, Any]
    """The submodels' fields that have been solved. Envelopes of the same terms share them."""

    def of(self, terms: np.ndarray, bodies: np.ndarray) -> np.ndarray:
        """(..., 6 + 6 k), from the terms' stresses (..., 6 k). NaN stays NaN."""
        head, bodies = np.zeros((*terms.shape[:-1], 6)), np.broadcast_to(bodies, terms.shape[:-1])
        is_known = ~np.isnan(terms[..., 0])
        head[~is_known] = np.nan
        for body in np.unique(bodies[is_known]).tolist():
            own = is_known & (bodies == body)
            head[own, 0] = self.worst(terms[own].reshape(-1, len(self.terms), 6), body)
        return np.concatenate([head, terms], axis=-1)

    def leading(self, stress: np.ndarray) -> np.ndarray:
        """(p, 6): the term that counts most in each row of its own stress."""
        terms = stress[:, 6:].reshape(len(stress), -1, 6)
        return terms[np.arange(len(terms)), (self.weights * np.linalg.norm(terms, axis=-1)).argmax(axis=1)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    mesh: Mesh
    load: NodalLoad
    """All together, with the part's own inertia."""
    displacement: np.ndarray
    """(n, 3)."""
    stress: np.ndarray
    """(n, 6), recovered. Where materials meet, that of the one with the greater von Mises stress."""
    split_nodes: SplitNodes
    split_stress: np.ndarray
    """(split nodes, 6): as `stress`, but kept apart where materials meet."""
    split_jump: np.ndarray
    """(split nodes,), in MPa: how far the elements' own stresses at a node lie from the recovered one."""
    element_error: np.ndarray
    """(m,): the squared energy norm of the recovered less the element's own stress."""
    energy: float
    """The squared energy norm of the stress: twice the strain energy."""
    reactions: Mapping[str, Resultant]
    """By supported region."""
    reaction_forces: np.ndarray
    """(n, 3)."""
    applied: Mapping[str, Resultant]
    """By label, with its factor."""
    balance: tuple[float, float]
    """The force and the moment that loads, inertia and reactions leave over, as shares of their size."""
    force_scale: float = 0.0
    """That size, in N."""
    inertia: Resultant | None = None
    """D'Alembert's forces of the part's own motion, with those of its damping."""
    overlay: Overlay | None = None
    is_shifted: np.ndarray | None = None
    """(n,): where the displacement holds more than strain gives, as in a bolt that is tightened."""
    envelope: Envelope | None = None
    """If `split_stress` is that of an envelope. It then does not follow from `displacement`."""
    answers: Mapping[Frame | None, np.ndarray] = field(default_factory=dict)
    """What assumed fillets add to `displacement`: for each of their sections, and under None for all else."""

    sharp_stress: np.ndarray | None = None
    """If `split_stress` is relieved by fillets that the mesh lacks: that with sharp corners instead."""

    def displacement_for(self, frame: Frame | None = None) -> np.ndarray:
        """That which the stress follows from, or which drives the section in a `frame`."""
        if not self.answers:
            return self.displacement
        return self.displacement + self.answers.get(frame, self.answers[None])
