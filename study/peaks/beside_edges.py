"""The highest linearised stress beside a singular edge."""

import numpy as np

from ...core.stress import as_matrices, stress_measure
from ...fem import Solution, bodies_at, linearise, locate
from ...verify.strength.allowable import StrengthCriterion
from ...verify.strength.governing import HotSpot
from .singular_edges import SingularEdge
from .support_stress import linearised_on_support
from .zones import Zones


def spot_beside(
    solution: Solution, zones: Zones, edge: SingularEdge, criterion: StrengthCriterion
) -> HotSpot | None:
    """The highest linearised stress along an edge; None if no line beside it lies in the part."""
    spots = [_spot_on_lines(solution, zones, edge, criterion)]
    if edge.end_face is not None:
        spots.append(_spot_on_support(solution, zones, edge, criterion))
    return max((spot for spot in spots if spot), key=lambda spot: spot.value, default=None)


def _spot_on_support(
    solution: Solution, zones: Zones, edge: SingularEdge, criterion: StrengthCriterion
) -> HotSpot:
    mesh, shared = solution.mesh, zones.shared_nodes(edge.region)
    ratios = np.array([material.poisson_ratio for material in zones.materials])
    terms = solution.envelope.terms if solution.envelope else (solution,)
    found = [linearised_on_support(mesh, term.reaction_forces, edge, shared, ratios) for term in terms]
    points, tensors, windows = found[0]
    bodies = bodies_at(mesh, points)
    if solution.envelope:
        tensors = solution.envelope.of(np.hstack([each[1] for each in found]), bodies)
    values = criterion.weighted(tensors, bodies)
    at, window = points[best := int(values.argmax())], windows[values.argmax()]
    distances = np.linalg.norm(mesh.points[mesh.tets] - at, axis=-1).min(axis=1) if window else None
    elements = None if distances is None else np.flatnonzero(distances <= window)
    return HotSpot(float(values[best]), tuple(at.tolist()), tensors[best], int(bodies[best]), 0.0, elements)


def _spot_on_lines(
    solution: Solution, zones: Zones, edge: SingularEdge, criterion: StrengthCriterion
) -> HotSpot | None:
    mesh, (starts, ends) = solution.mesh, edge.lines
    if not len(starts):
        return None
    tensors = np.add(*linearise(solution, starts, ends))
    places, lines = starts, np.array([(starts, ends)] * 2)
    if edge.pairs.size:
        feet, at_edge = _extrapolated(solution, edge)
        places, tensors = np.concatenate([places, feet]), np.concatenate([tensors, at_edge])
        lines = np.concatenate([lines, edge.pairs], axis=2)
    starts, ends = lines[:, 0], lines[:, 1]
    is_inside = np.isfinite(tensors).all(axis=1)
    if not is_inside.any():
        return None
    bodies = bodies_at(mesh, starts[0])
    values = np.where(is_inside, criterion.weighted(np.nan_to_num(tensors), bodies), -np.inf)
    best = int(values.argmax())
    rivals = np.flatnonzero(values >= 0.97 * values[best])
    along = np.linspace(0, 1, 12)[:, None, None, None]
    crossed = locate(mesh, starts[:, rivals] + along * (ends - starts)[:, rivals], is_near=True).elements
    path = np.linspace(starts[0, best], ends[0, best], 25)
    lines = [other for other in zones.edges if other.kind in ("line_support", "line_load")]
    is_refinable = all(line.nearness(path).min() > 0.25 for line in lines)
    at, body = tuple(places[best].tolist()), int(bodies[best])
    return HotSpot(
        float(values[best]), at, tensors[best], body, 0.0, np.unique(crossed), is_refinable=is_refinable
    )


def _extrapolated(solution: Solution, edge: SingularEdge) -> tuple[np.ndarray, np.ndarray]:
    """Points on the edge, and the linearised stress that each pair of lines leads to there.

    A bending moment goes on rising through the zone, but a line at the edge is too disturbed to show it.
    """
    first, second = (np.add(*linearise(solution, *lines)) for lines in edge.pairs)
    (near, far), feet = edge.samples.query(edge.pairs[:, 0])
    # Between two edges the second line may be no further from both than the first.
    reach = np.where(far > 1.4 * near, near / np.maximum(far - near, 1e-300), 0.0)
    return edge.samples.data[feet[0]], first + reach[:, None] * (first - second)


def is_only_twisted(solution: Solution, edge: SingularEdge, nodes: np.ndarray) -> bool:
    """Whether a clamp carries no normal stress, as on a round shaft in torsion. It is then not singular."""
    if edge.end_face is None or not edge.is_square or not len(nodes):
        return False
    stress = solution.stress[nodes]
    normal = np.abs(as_matrices(stress) @ edge.end_face @ edge.end_face).max()
    return bool(normal <= 0.05 * stress_measure(stress, "von_mises").max())
