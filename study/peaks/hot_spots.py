"""The highest stresses on one mesh: clear of the singular edges, and linearised beside each of them."""

import numpy as np

from ...core.mesh.element import lattice, shape_values
from ...core.stress import as_matrices, stress_measure
from ...fem import Solution, linearise, locate, split_triangles, with_ridge_fit
from ...verify.convergence import JUMP_FACTOR
from ...verify.strength.governing import HotSpot
from .singular_edges import SingularEdge
from .support_stress import linearised_on_support
from .zones import Zones

_STEPS = 6
_LATTICE = lattice(2, _STEPS)
_NEIGHBOURS = np.argwhere(np.triu(np.abs(_LATTICE[:, None] - _LATTICE).sum(axis=-1) < 1.5 / _STEPS, 1))
_MAX_TRIANGLES = 4000


def clear_spot(
    solution: Solution, zones: Zones, measure: str, weights: np.ndarray, accuracy: float
) -> HotSpot:
    """The highest stress outside every zone, searched between the nodes and on the zones' borders."""
    mesh, split_nodes = solution.mesh, solution.split_nodes
    for weight in np.unique(weights):
        triangles = np.flatnonzero(weights[mesh.tet_body[mesh.triangle_tet]] == weight)
        solution = with_ridge_fit(solution, measure, triangles, excluded=zones.mask())
    split_weight = np.zeros(len(split_nodes.nodes))
    np.maximum.at(split_weight, split_nodes.tets, weights[mesh.tet_body][:, None])
    is_clear = ~zones.mask()[split_nodes.nodes]
    if not is_clear.any():
        is_clear[:] = True
    values = stress_measure(solution.split_stress, measure) * split_weight
    top = int(np.where(is_clear, values, -np.inf).argmax())
    value, at, tensor = values[top], mesh.points[split_nodes.nodes[top]], solution.split_stress[top]
    # On a joint, the stress is that of the body whose weight it carries.
    around = np.flatnonzero((split_nodes.tets == top).any(axis=1))
    owner = int(around[weights[mesh.tet_body[around]].argmax()])

    on_surface = split_triangles(solution)
    face = int(mesh.triangle_face[(on_surface == top).any(axis=1)].max(initial=-1))
    highest = np.where(is_clear[on_surface].any(axis=1), values[on_surface].max(axis=1), -np.inf)
    rivals = np.flatnonzero(highest >= 0.9 * value)
    rivals = rivals[np.argsort(-highest[rivals])[:_MAX_TRIANGLES]]
    if len(rivals):
        points, tensors = _clear_samples(solution, zones, on_surface[rivals])
        found = stress_measure(tensors, measure) * weights[mesh.tet_body[mesh.triangle_tet[rivals]], None]
        found[np.isnan(points[..., 0])] = -np.inf
        best = np.unravel_index(found.argmax(), found.shape)
        if found[best] > value:
            value, at, tensor = found[best], points[best], tensors[best]
            owner, face = mesh.triangle_tet[rivals[best[0]]], int(mesh.triangle_face[rivals[best[0]]])

    # A lower stress that is poorly resolved may yet turn out to be the highest, so it widens the band too.
    # Peaks lie on the surface, whose stress is recovered far better than that of the nodes below it.
    cells = np.concatenate([on_surface, split_nodes.tets[int(owner), None, :6]])
    cell_elements = np.append(mesh.triangle_tet, owner)
    counted = is_clear[cells]
    jumps = (solution.split_jump * split_weight)[cells] * counted
    jump = jumps.sum(axis=1) / np.maximum(counted.sum(axis=1), 1)
    shortfall = np.maximum(value - np.where(counted, values[cells], 0).max(axis=1), 0)
    shortfall[cell_elements == owner] = 0
    spread = max(float((jump - shortfall / JUMP_FACTOR).max()), 1e-300)
    allowance = accuracy * abs(value) + 1e-300
    out_of_reach = np.maximum(shortfall - JUMP_FACTOR * jump, 0)
    shares = np.minimum(jump / spread * allowance / (allowance + out_of_reach / 3), 1.0)
    wanted = shares > 0.05
    wanted[-1] = True
    value, at, body = float(value), tuple(at.tolist()), int(mesh.tet_body[owner])
    jump, elements = spread * bool(value), cell_elements[wanted]
    return HotSpot(value, at, tensor, body, jump, elements, shares[wanted], face=face)


def _clear_samples(solution: Solution, zones: Zones, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points (NaN in a zone) and stresses on a lattice over each triangle, and where it crosses a border."""
    shape = shape_values(_LATTICE)
    points = shape @ solution.mesh.points[solution.split_nodes.nodes[triangles]]
    samples = np.concatenate([points, shape @ solution.split_stress[triangles]], axis=-1)
    margin = zones.nearness(points.reshape(-1, 3)).reshape(points.shape[:2]) - 1
    first, second = _NEIGHBOURS.T
    crosses = margin[:, first] * margin[:, second] < 0
    along = margin[:, first] / np.where(crosses, margin[:, first] - margin[:, second], np.inf)
    borders = samples[:, first] + along[..., None] * (samples[:, second] - samples[:, first])
    samples = np.concatenate([samples, borders], axis=1)
    samples[np.concatenate([margin < 0, ~crosses], axis=1), :3] = np.nan
    return samples[..., :3], samples[..., 3:]


def spot_beside(
    solution: Solution, zones: Zones, edge: SingularEdge, measure: str, weights: np.ndarray
) -> HotSpot | None:
    """The highest linearised stress along an edge; None if no line beside it lies in the part."""
    spots = [_spot_on_lines(solution, zones, edge, measure, weights)]
    if edge.end_face is not None:
        spots.append(_spot_on_support(solution, zones, edge, measure, weights))
    return max((spot for spot in spots if spot), key=lambda spot: spot.value, default=None)


def _spot_on_support(
    solution: Solution, zones: Zones, edge: SingularEdge, measure: str, weights: np.ndarray
) -> HotSpot:
    mesh, shared = solution.mesh, zones.shared_nodes(edge.region)
    ratios = np.array([material.poisson_ratio for material in zones.materials])
    at, tensor, window = linearised_on_support(mesh, solution.reaction_forces, edge, shared, measure, ratios)
    distances = np.linalg.norm(mesh.points[mesh.tets] - at, axis=-1).min(axis=1) if window else None
    elements = None if distances is None else np.flatnonzero(distances <= window)
    body = int(mesh.tet_body[locate(mesh, at[None]).elements[0]])
    value = float(stress_measure(tensor, measure) * weights[body])
    return HotSpot(value, tuple(at.tolist()), tensor, body, 0.0, elements)


def _spot_on_lines(
    solution: Solution, zones: Zones, edge: SingularEdge, measure: str, weights: np.ndarray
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
    bodies = mesh.tet_body[locate(mesh, starts[0]).elements]
    values = np.where(is_inside, stress_measure(np.nan_to_num(tensors), measure) * weights[bodies], -np.inf)
    best = int(values.argmax())
    rivals = np.flatnonzero(values >= 0.97 * values[best])
    along = np.linspace(0, 1, 12)[:, None, None, None]
    elements = np.unique(
        locate(mesh, (starts[:, rivals] + along * (ends - starts)[:, rivals]).reshape(-1, 3)).elements
    )
    path = np.linspace(starts[0, best], ends[0, best], 25)
    lines = [other for other in zones.edges if other.kind in ("line_support", "line_load")]
    is_refinable = all(line.nearness(path).min() > 0.25 for line in lines)
    at, body = tuple(places[best].tolist()), int(bodies[best])
    return HotSpot(float(values[best]), at, tensors[best], body, 0.0, elements, is_refinable=is_refinable)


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
