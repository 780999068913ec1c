"""What the 3D mesh itself says of a notch, which its first elements do not resolve."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...core.mesh.mesh import Mesh
from ...core.stress import StressMeasure, stress_measure, von_mises
from ...fem import Solution, split_triangles
from ...verify.convergence import JUMP_FACTOR
from ...verify.strength.governing import HotSpot
from ..peaks.stress_state import StressState
from .sites import Site

# Elements of ten radii read a fillet up to a third low, and those of one radius show their error themselves.
_HIDDEN = 0.3
# Elements follow a changing curvature less well, and all err alike. Fitted on benchmarks/verdicts.py.
_UNEVEN = 2.5


def on_site(mesh: Mesh, site: Site) -> tuple[np.ndarray, np.ndarray]:
    """Its triangles, or those that touch a corner; and the share of their stress that they may hide."""
    triangles = np.flatnonzero(np.isin(mesh.triangle_face, site.faces))
    nodes = mesh.points[mesh.triangles[triangles]]
    sizes = np.linalg.norm(nodes[:, :3] - nodes[:, [1, 2, 0]], axis=-1).max(axis=1)
    if not site.key:
        return triangles, _HIDDEN * np.maximum(np.sqrt(sizes / site.radius) - 1, 0)
    spacing = np.linalg.norm(np.diff(site.points, axis=0), axis=1).max()
    touches = KDTree(site.points).query(nodes)[0].min(axis=1) < spacing
    return triangles[touches], np.sqrt(sizes[touches] / site.radius)


def greatest_stress(solution: Solution, site: Site, measure: StressMeasure) -> float:
    """That a notch can have, however coarse the mesh is: a crack's grows with the root of the size."""
    triangles, hidden = on_site(solution.mesh, site)
    stress = solution.split_stress if solution.sharp_stress is None else solution.sharp_stress
    stress = stress[split_triangles(solution)[triangles]]
    return float((stress_measure(stress, measure).max(axis=1) * (1.2 + hidden)).max(initial=0.0))


def with_unresolved_jump(solution: Solution, sites: Sequence[Site]) -> Solution:
    """Elements that are much longer than a notch's radius can agree with one another, and all read low."""
    jump, on_surface = solution.split_jump.copy(), split_triangles(solution)
    for site in sites:
        triangles, hidden = on_site(solution.mesh, site)
        nodes = on_surface[triangles]
        if site.is_uneven:
            jump[nodes] = _UNEVEN * solution.split_jump[nodes]
        stress = von_mises(solution.split_stress[nodes]).max(axis=1)
        np.maximum.at(jump, nodes, (hidden * stress / JUMP_FACTOR)[:, None])
    return replace(solution, split_jump=jump)


def spot_on_faces(state: StressState, site: Site) -> HotSpot | None:
    """The highest nodal stress clear of the zones, unless the part's own hot spot is on this notch."""
    solution, criterion = state.solution, state.stresses.criterion
    own = zip(criterion.groups, state.stresses.clear, strict=True)
    clear = max((spot for group, spot in own if np.isin(site.bodies, group).any()), key=lambda s: s.value)
    mesh, triangles = solution.mesh, on_site(solution.mesh, site)[0]
    nodes, elements = split_triangles(solution)[triangles], mesh.triangle_tet[triangles]
    if clear.face in site.faces:
        return clear
    weights = np.take(criterion.weights, mesh.tet_body[elements])[:, None]
    values = criterion.weighted(solution.split_stress[nodes], mesh.tet_body[elements])
    values[state.zones.mask()[mesh.triangles[triangles]]] = 0
    if not values.any():
        return None
    row, column = np.unravel_index(values.argmax(), values.shape)
    # The part's hot spot has had the mesh's noise taken out, and this has not.
    scale, node = min(clear.value / values.max(), 1.0), nodes[row, column]
    at = tuple(mesh.points[mesh.triangles[triangles[row], column]].tolist())
    jumps = (weights * solution.split_jump[nodes]).mean(axis=1)
    spread = (jumps - (values.max() - values.max(axis=1)) / JUMP_FACTOR).max()
    body, tensor = int(mesh.tet_body[elements[row]]), scale * solution.split_stress[node]
    return HotSpot(float(scale * values.max()), at, tensor, body, float(spread), elements[[row]])
