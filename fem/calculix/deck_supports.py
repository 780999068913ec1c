"""Supports in a deck: boundary conditions along the axes, equations for other directions, and springs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import qr

from ..structure import Structure
from .deck_text import SpareNodes, comment, equation, number


@dataclass(frozen=True)
class DeckSupports:
    model: list[str]
    """Lines that come before the steps."""
    held: dict[int, float]
    """The motion of each unknown (3 * node + axis) that is held along an axis."""
    pins: list[int]
    """Unknowns that, if held too, just stop a free part's rigid motion."""

    def boundary(self, support_factor: float, pinned: bool) -> Iterator[str]:
        held = {**self.held, **dict.fromkeys(self.pins if pinned else (), 0.0)}
        if pinned and self.pins:
            yield comment(
                f"The last {len(self.pins)} rows pin the free part: results differ by a rigid-body motion."
            )
        if held:
            yield "*BOUNDARY"
        for dof, value in held.items():
            yield f"{dof // 3 + 1},{dof % 3 + 1},{dof % 3 + 1},{number(support_factor * value)}"


def deck_supports(structure: Structure, spare: SpareNodes) -> DeckSupports:
    constraints = structure.constraints
    model, held, taken, driver = [], {}, [], None
    for node, projector in zip(constraints.nodes.tolist(), constraints.projectors, strict=True):
        for axis, row in _solved_for_axes(projector):
            dof, value = 3 * node + axis, float(row @ constraints.prescribed[node])
            others = [other for other in range(3) if other != axis and abs(row[other]) > 1e-10]
            taken.append(dof)
            if not others:
                held[dof] = value
                continue
            dofs, coefficients = [dof, *(3 * node + other for other in others)], [1.0, *row[others]]
            if value:
                # An equation has no right-hand side, so one node that moves by 1 mm stands in for it.
                if driver is None:
                    (driver,), lines = spare.new()
                    model += lines
                    held[3 * driver] = 1.0
                dofs, coefficients = [*dofs, 3 * driver], [*coefficients, -value]
            model += equation(dofs, coefficients)
    if constraints.springs:
        model += _springs(structure, spare)
    return DeckSupports(model, held, _pins(structure, taken))


def _solved_for_axes(projector: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """The held directions, mixed so that each has a 1 on an axis of its own."""
    rank = round(projector.trace())
    if np.abs(projector - np.diag(projector.diagonal())).max() < 1e-10:
        return [(axis, projector[axis].round()) for axis in range(3) if projector[axis, axis] > 0.5]
    axes = list(max(combinations(range(3), rank), key=lambda a: np.linalg.det(projector[np.ix_(a, a)])))
    return list(zip(axes, np.linalg.solve(projector[np.ix_(axes, axes)], projector[axes]), strict=True))


def _springs(structure: Structure, spare: SpareNodes) -> Iterator[str]:
    yield comment(
        "Elastic supports: a unit spring for each quadrature point, tied to the face by an equation."
    )
    ends: list[int] = []
    for matrix in structure.constraints.springs.values():
        nodes, lines = spare.new(len(matrix.indptr) - 1)
        ends += nodes
        yield from lines
        for node, start, stop in zip(nodes, matrix.indptr, matrix.indptr[1:], strict=False):
            kept = np.abs(matrix.data[start:stop]) > 1e-12 * np.abs(matrix.data[start:stop]).max()
            yield from equation(
                [3 * node, *matrix.indices[start:stop][kept]], [-1.0, *matrix.data[start:stop][kept]]
            )
    yield "*ELEMENT,TYPE=SPRING1,ELSET=SPRINGS"
    yield from (f"{element},{node + 1}" for element, node in enumerate(ends, len(structure.mesh.tets) + 1))
    yield from ("*SPRING,ELSET=SPRINGS", "1", "1.", "*BOUNDARY", *(f"{node + 1},2,3" for node in ends))


def _pins(structure: Structure, taken: list[int]) -> list[int]:
    motions = structure.free_motions.fields
    if not len(motions):
        return []
    basis = np.linalg.qr(motions.reshape(len(motions), -1).T)[0]
    basis[taken] = 0
    return np.asarray(qr(basis.T, mode="r", pivoting=True)[-1])[: len(motions)].tolist()
