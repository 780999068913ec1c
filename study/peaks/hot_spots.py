"""The highest stresses on one mesh that are clear of the singular edges."""

from collections.abc import Sequence

import numpy as np

from ...core.mesh.element import lattice, shape_values
from ...core.stress import StressMeasure, stress_measure
from ...fem import Solution, split_triangles, with_inner_fit, with_ridge_fit
from ...verify.convergence import JUMP_FACTOR
from ...verify.strength.governing import HotSpot
from .zones import Zones

_STEPS = 6
_LATTICE = lattice(2, _STEPS)
_NEIGHBOURS = np.argwhere(np.triu(np.abs(_LATTICE[:, None] - _LATTICE).sum(axis=-1) < 1.5 / _STEPS, 1))
_MAX_SEARCHED = 4000
# From this share of the highest stress, a place is looked at closely.
_RIVAL = 0.9
# Where the highest is inside the part, so many nodes from this share of it are fitted, so many times.
_MAX_FITTED, _INNER_RIVAL, _FITS = 20_000, 0.75, 3
# Stress inside the part jumps about this many times more than it errs beside a peak on the surface.
_INNER_JUMP = 1 / 3
# The error of a singular edge's elements spreads smoothly through its zone, so no jump shows it. Towards the
# edge a jump counts up to this many times more. Fitted on the weak layers of benchmarks/verdicts.py.
_IN_A_ZONE = 5.0


def clear_spot(
    solution: Solution, zones: Zones, measure: StressMeasure, bodies: Sequence[int], accuracy: float
) -> HotSpot:
    """The highest stress in `bodies` that is no edge's own, searched between the nodes too."""
    mesh, split_nodes = solution.mesh, solution.split_nodes
    elements = np.flatnonzero(np.isin(mesh.tet_body, bodies))
    triangles = np.flatnonzero(np.isin(mesh.tet_body[mesh.triangle_tet], bodies))
    solution = with_ridge_fit(solution, measure, triangles, excluded=zones.mask())
    is_own = np.zeros(len(split_nodes.nodes), bool)
    is_own[split_nodes.tets[elements]] = True
    solution, values, is_clear = _cleared(solution, zones, measure, is_own, bodies[0], accuracy)
    jumps, high = solution.split_jump.copy(), values > _RIVAL * values[is_clear].max(initial=0.0)
    jumps[is_clear & high] *= 1 + _IN_A_ZONE * zones.depths(split_nodes.nodes[is_clear & high])
    if not is_clear.any():
        is_clear = is_own
    top = int(np.where(is_clear, values, -np.inf).argmax())
    value, at, tensor = values[top], mesh.points[split_nodes.nodes[top]], solution.split_stress[top]
    owner, on_surface = (
        int(elements[(split_nodes.tets[elements] == top).any(axis=1).argmax()]),
        split_triangles(solution)[triangles],
    )
    face = int(mesh.triangle_face[triangles[(on_surface == top).any(axis=1)]].max(initial=-1))
    highest = np.where(is_clear[on_surface].any(axis=1), values[on_surface].max(axis=1), -np.inf)
    rivals = np.flatnonzero(highest >= _RIVAL * value)
    rivals = rivals[np.argsort(-highest[rivals])[:_MAX_SEARCHED]]
    if len(rivals):
        points, tensors = _clear_samples(solution, zones, on_surface[rivals], is_clear)
        found = np.where(np.isnan(points[..., 0]), -np.inf, stress_measure(tensors, measure))
        best = np.unravel_index(found.argmax(), found.shape)
        if found[best] > value:
            value, at, tensor, triangle = found[best], points[best], tensors[best], triangles[rivals[best[0]]]
            owner, face = int(mesh.triangle_tet[triangle]), int(mesh.triangle_face[triangle])

    # A lower stress that is poorly resolved may yet turn out to be the highest, so it widens the band too.
    def of_cells(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        counted = is_clear[cells]
        jump = (jumps[cells] * counted).sum(axis=1) / np.maximum(counted.sum(axis=1), 1)
        return jump, np.maximum(value - np.where(counted, values[cells], 0).max(axis=1), 0)

    (jump, shortfall), (inner, below) = of_cells(on_surface), of_cells(split_nodes.tets[elements])
    inner[elements != owner] *= 1.0 if face < 0 else _INNER_JUMP
    cells = np.concatenate([mesh.triangle_tet[triangles], elements])
    jump, shortfall = np.concatenate([jump, inner]), np.concatenate([shortfall, below]) * (cells != owner)
    spread = max(float((jump - shortfall / JUMP_FACTOR).max()), 1e-300)
    allowance = accuracy * abs(value) + 1e-300
    out_of_reach = np.maximum(shortfall - JUMP_FACTOR * jump, 0)
    shares = np.minimum(jump / spread * allowance / (allowance + out_of_reach / 3), 1.0)
    wanted = (shares > 0.05) | (cells == owner)
    slopes = (
        index
        for index, edge in enumerate(zones.edges)
        if edge.nearness(at[None])[0] < 1.1
        and zones.materials[mesh.tet_body[owner]] in [zones.materials[body] for body in edge.bodies]
        and zones.rises_to(edge, solution, measure, at[None], np.array([value]))[0]
    )
    return HotSpot(
        float(value),
        tuple(at.tolist()),
        tensor,
        int(mesh.tet_body[owner]),
        spread * bool(value),
        cells[wanted],
        shares[wanted],
        face=face,
        slope_of=next(slopes, None),
    )


def _cleared(
    solution: Solution, zones: Zones, measure: StressMeasure, is_own: np.ndarray, body: int, accuracy: float
) -> tuple[Solution, np.ndarray, np.ndarray]:
    """With any peak below the surface fitted. Then each split node's stress, and whether that counts."""
    split_nodes, values = solution.split_nodes, stress_measure(solution.split_stress, measure)
    is_clear = is_own & ~zones.mask()[split_nodes.nodes]
    is_inner = is_own & ~zones.covered[split_nodes.nodes]
    is_inner[split_triangles(solution)] = False
    for _ in range(_FITS):
        on_top = values[is_clear & ~is_inner].max(initial=0.0)
        if values[is_clear & is_inner].max(initial=0.0) <= (1 + accuracy) * on_top:
            break
        rivals = np.flatnonzero(is_inner & (values > _INNER_RIVAL * values[is_clear].max()))
        rivals = rivals[
            np.argsort(zones.mask()[split_nodes.nodes[rivals]] - values[rivals] / values.max())[:_MAX_FITTED]
        ]
        solution = with_inner_fit(solution, rivals, np.flatnonzero(is_own), zones.materials[body])
        values[rivals], is_inner[rivals] = stress_measure(solution.split_stress[rivals], measure), False
    in_doubt = np.flatnonzero(is_own & ~is_clear & (values > _RIVAL * values[is_clear].max(initial=0.0)))
    is_clear[zones.exposed(solution, measure, _thinned(in_doubt, values))] = True
    return solution, values, is_clear


def _thinned(nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Evenly over their values, since the highest are all at the edges."""
    return nodes[np.argsort(-values[nodes])[:: len(nodes) // _MAX_SEARCHED + 1]]


def _clear_samples(
    solution: Solution, zones: Zones, triangles: np.ndarray, is_clear: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Points (NaN in a zone) and stresses on a lattice over each triangle, and where it crosses a border."""
    shape = shape_values(_LATTICE)
    points = shape @ solution.mesh.points[solution.split_nodes.nodes[triangles]]
    samples = np.concatenate([points, shape @ solution.split_stress[triangles]], axis=-1)
    margin = zones.nearness(points.reshape(-1, 3)).reshape(points.shape[:2]) - 1
    margin[is_clear[triangles].all(axis=1) & (margin < 0).all(axis=1)] = 1
    first, second = _NEIGHBOURS.T
    crosses = margin[:, first] * margin[:, second] < 0
    along = margin[:, first] / np.where(crosses, margin[:, first] - margin[:, second], np.inf)
    borders = samples[:, first] + along[..., None] * (samples[:, second] - samples[:, first])
    samples = np.concatenate([samples, borders], axis=1)
    samples[np.concatenate([margin < 0, ~crosses], axis=1), :3] = np.nan
    return samples[..., :3], samples[..., 3:]
