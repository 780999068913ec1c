"""Finds solids that pass into one another, or into themselves, where the case has no contact between them."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from ...core.mesh.element import shape_values
from .assembly import Assembly
from .clipping import facing_pieces, opposite

_NOTICEABLE = 0.02
"""Of the greatest displacement."""


def strays(assembly: Assembly, displacement: np.ndarray) -> Iterator[tuple[str, str, float, np.ndarray]]:
    """The two solids, the depth, and the place."""
    mesh, surface, pairs = assembly.mesh, assembly.surface, [each.pair for each in assembly.mortars]
    body, moved = mesh.tet_body[mesh.triangle_tet], float(np.linalg.norm(displacement, axis=1).max())
    reach, whole = 2 * moved + 1e-3 * mesh.diagonal, {frozenset(pair.names) for pair in pairs}
    low, high = surface.nodes.min(axis=1), surface.nodes.max(axis=1)
    for first, second in combinations_with_replacement(np.unique(body).tolist(), 2):
        near = [
            np.flatnonzero(
                (body == own)
                & (low < high[body == other].max(axis=0) + reach).all(axis=1)
                & (high > low[body == other].min(axis=0) - reach).all(axis=1)
            )
            for own, other in ((first, second), (second, first))
        ]
        if frozenset((mesh.bodies[first], mesh.bodies[second])) in whole or not all(map(len, near)):
            continue
        # Behind a solid's face lies its own back.
        least = 1e-6 * mesh.diagonal if first == second else -reach
        pieces = facing_pieces(mesh, surface, near[0], near[1], (least, reach))
        faces, is_new = mesh.triangle_face[np.stack([pieces.slave, pieces.master])], pieces.shares > 0.02
        for pair in pairs:
            for one, other in (faces, faces[::-1]):
                is_new &= ~(np.isin(one, pair.slave) & np.isin(other, pair.master))
        pieces = pieces.only(is_new)
        points, normals = surface.at(pieces.slave, local := pieces.corners.mean(axis=1, keepdims=True))
        beyond = opposite(surface, pieces.master, points, normals)
        apart = surface.at(pieces.master, beyond)[0] - points
        apart += shape_values(beyond) @ displacement[mesh.triangles[pieces.master]]
        apart -= shape_values(local) @ displacement[mesh.triangles[pieces.slave]]
        depths = -(apart * normals).sum(axis=(1, 2))
        if depths.max(initial=0) > _NOTICEABLE * moved + 1e-7 * mesh.diagonal:
            yield mesh.bodies[first], mesh.bodies[second], float(depths.max()), points[depths.argmax(), 0]
