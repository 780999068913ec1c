"""Bearings: each holds the centre of its seat in two or three directions, and no single node."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.mesh.seat import Seat, in_line, round_seat
from ...core.tables.supports import Bearing, Support
from .constraints import Constraints, support_key
from .coupling import Coupling, coupling_on
from .nodal_load import NodalLoad

_AS_RIGID = 1e4
"""A stiffness over this many times E r adds 1e-4 to the seat's own compliance, and only costs digits."""


@dataclass(frozen=True, eq=False)
class Hold:
    """One direction of one bearing."""

    key: str
    support: Support
    coupling: Coupling
    direction: np.ndarray
    compliance: float
    """0 if it is rigid."""

    @property
    def unit_force(self) -> np.ndarray:
        return np.r_[self.direction, 0, 0, 0]


class Bearings:
    def __init__(self, mesh: Mesh, supports: Sequence[Support], youngs_modulus: float) -> None:
        own = {support_key(supports, i): each for i, each in enumerate(supports) if isinstance(each, Bearing)}
        seats = [_seat(mesh, key, bearing) for key, bearing in own.items()]
        for (_, first), (key, second) in combinations(own.items(), 2):
            shared = np.intersect1d(mesh.regions[first.on].triangles, mesh.regions[second.on].triangles)
            if first.on != second.on and len(shared):
                message = f'The seats "{first.on}" and "{second.on}" overlap'
                raise InputError(message, "Move one of them, or give a double-row bearing as one", key)
        aligned = in_line(seats) if seats else None
        self.shaft: Seat | None = aligned[0] if aligned else None
        """One of the seats, if they are all on one axis."""
        self.holds: list[Hold] = []
        for (key, bearing), seat in zip(own.items(), aligned or seats, strict=True):
            coupling, stiffness = coupling_on(mesh, bearing.on, seat), bearing.stiffness or np.inf
            compliance = 1 / stiffness if stiffness < _AS_RIGID * youngs_modulus * seat.radius else 0.0
            self.holds += [
                Hold(key, bearing, coupling, seat.direction_at(a), compliance) for a in (0, np.pi / 2)
            ]
            self.holds += [Hold(key, bearing, coupling, seat.axis, 0.0)] * bearing.axial

    @property
    def regions(self) -> list[str]:
        return list(dict.fromkeys(hold.support.on for hold in self.holds))

    @cached_property
    def nodes(self) -> np.ndarray:
        return np.unique(np.concatenate([np.empty(0, int), *(hold.coupling.nodes for hold in self.holds)]))

    @cached_property
    def rows(self) -> np.ndarray:
        """(holds, nodes, 3): the nodal forces of a unit reaction of each."""
        rows = [hold.coupling.forces(hold.unit_force)[self.nodes] for hold in self.holds]
        return np.reshape(rows, (len(self.holds), len(self.nodes), 3))

    @property
    def compliances(self) -> np.ndarray:
        return np.array([hold.compliance for hold in self.holds])

    def refuse_repeats(self, constraints: Constraints) -> None:
        """Of a bearing on a seat that is held already, since nothing would decide which takes the force."""
        rows = self._released(constraints)
        for count, hold in enumerate(self.holds, 1):
            if np.linalg.svd(rows[:count], compute_uv=False)[-1] < 0.02 * np.linalg.norm(
                self.rows[count - 1]
            ):
                raise InputError(
                    f'Another support already holds the seat "{hold.support.on}"',
                    "Keep one of them. A bearing takes thrust with axial = true",
                    hold.key,
                )

    def reactions(self, residual: np.ndarray, constraints: Constraints) -> list[tuple[str, NodalLoad]]:
        """With the region of each, from the nodal forces that they and the rigid supports exert together."""
        if not self.holds:
            return []
        sizes = np.linalg.lstsq(self._released(constraints).T, residual[self.nodes].ravel())[0]
        totals: dict[tuple[str, Coupling], np.ndarray] = {}
        for hold, size in zip(self.holds, sizes, strict=True):
            key = hold.support.on, hold.coupling
            totals[key] = totals.get(key, 0.0) + size * hold.unit_force
        return [(region, coupling.load(total)) for (region, coupling), total in totals.items()]

    def _released(self, constraints: Constraints) -> np.ndarray:
        """(holds, 3 nodes): `rows` without the directions in which other supports hold nodes."""
        _, own, theirs = np.intersect1d(self.nodes, constraints.nodes, return_indices=True)
        rows = self.rows.copy()
        rows[:, own] -= np.einsum("kij,hkj->hki", constraints.projectors[theirs], rows[:, own])
        return rows.reshape(len(rows), 3 * len(self.nodes))


def _seat(mesh: Mesh, key: str, bearing: Bearing) -> Seat:
    try:
        return round_seat(mesh, bearing.on, "A bearing")
    except InputError as error:
        raise error.under(key) from None
