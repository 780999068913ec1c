"""Finds solids that pass into one another, or into themselves, where the case has no contact between them."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from ...core.mesh.element import shape_values
from .assembly import Assembly
from .clipping import facing_pieces, opposite
from .pairs import REACH

_NOTICEABLE = 0.02
"""Of the greatest displacement."""


def strays(
    assembly: Assembly, displacement: np.ndarray
) -> Iterator[tuple[str, str, float, np.ndarray, bool]]:
    """The two solids, the depth, the place, and whether their contact does not reach so wide a gap."""
    mesh, surface, pairs = assembly.mesh, assembly.surface, [each.pair for each in assembly.mortars]
    body, moved = mesh.tet_body[mesh.triangle_tet], float(np.linalg.norm(displacement, axis=1).max())
    reach, whole = 2 * moved + 1e-3 * mesh.diagonal, {frozenset(pair.names) for pair in pairs}
    low, high, widest = surface.nodes.min(axis=1), surface.nodes.max(axis=1), REACH * mesh.diagonal
    for first, second in combinations_with_replacement(np.unique(body).tolist(), 2):
        near = [
            np.flatnonzero(
                (body == own)
                & (low < high[body == other].max(axis=0) + reach).all(axis=1)
                & (high > low[body == other].min(axis=0) - reach).all(axis=1)
            )
            for own, other in ((first, second), (second, first))
        ]
        is_declared = frozenset((mesh.bodies[first], mesh.bodies[second])) in whole
        # Behind a solid's face lies its own back.
        least = widest if is_declared else 1e-6 * mesh.diagonal if first == second else -reach
        if least >= reach or not all(map(len, near)):
            continue
        pieces = facing_pieces(mesh, surface, near[0], near[1], (least, reach))
        faces, is_new = mesh.triangle_face[np.stack([pieces.slave, pieces.master])], pieces.shares > 0.02
        is_paired = np.full(len(is_new), is_declared)
        for pair in pairs:
            for one, other in (faces, faces[::-1]):
                is_paired |= np.isin(one, pair.slave) & np.isin(other, pair.master)
        pieces, is_paired = pieces.only(is_new), is_paired[is_new]
        points, normals = surface.at(pieces.slave, local := pieces.corners.mean(axis=1, keepdims=True))
        beyond = opposite(surface, pieces.master, points, normals)
        apart = surface.at(pieces.master, beyond)[0] - points
        is_open = ~is_paired | ((apart * normals).sum(axis=(1, 2)) > widest)
        apart += shape_values(beyond) @ displacement[mesh.triangles[pieces.master]]
        apart -= shape_values(local) @ displacement[mesh.triangles[pieces.slave]]
        depths = -(apart * normals).sum(axis=(1, 2)) * is_open
        if depths.max(initial=0) > _NOTICEABLE * moved + 1e-7 * mesh.diagonal:
            names, deepest = (mesh.bodies[first], mesh.bodies[second]), depths.argmax()
            yield *names, float(depths[deepest]), points[deepest, 0], bool(is_paired[deepest])
