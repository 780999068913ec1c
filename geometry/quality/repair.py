"""Repairs the elements that following a curved surface has spoilt.

gmsh's own high-order optimiser takes seconds, differs from run to run and can abort the process.
"""

from dataclasses import replace

import numpy as np

from ...core.mesh.mesh import TET_EDGES, Mesh
from ...core.mesh.topology import corners_first, outer_surface
from .jacobian import USABLE, scaled_jacobians, straight_jacobians, untangle

_SOUND = 0.3
_POOR = 0.15
_ENDS = np.array(TET_EDGES)


def repaired_mesh(
    points: np.ndarray,
    tets: np.ndarray,
    tet_body: np.ndarray,
    bodies: tuple[str, ...],
    surface: np.ndarray,
    planes: np.ndarray | None = None,
) -> tuple[Mesh, np.ndarray]:
    """The mesh, as yet with one face and no regions; and the new number of each old node, or -1.

    `surface` holds the nodes on the outside. Check `quality`: not every element can be repaired.
    `planes` has the normal of each node that may slide in a flat face, and zero for the rest. Without it,
    as for a user's own mesh, the inner corners stay where they are too.
    """
    points, given = points.copy(), len(points)
    body = np.zeros(given, dtype=int)
    body[tets] = tet_body[:, None]
    held = np.concatenate([surface.ravel(), tets[body[tets] != tet_body[:, None]]])
    quality = scaled_jacobians(points, tets)
    for attempt in range(6):
        is_held = np.zeros(len(points), dtype=bool)
        is_held[held] = True
        # Three edges from one corner that all lie in a smooth surface leave no volume there, however the
        # others bend. The rest get their chance to be bent first.
        poor = (quality < _POOR) & ((is_held[tets[:, 4:]].sum(axis=1) > 3) | (attempt > 0))
        if poor.any():
            known = len(points)
            points, tets, parents = _split_inner_edges(points, tets, np.flatnonzero(poor), is_held)
            tet_body, quality, is_new = tet_body[parents], quality[parents], tets[:, :4].max(axis=1) >= known
            quality[is_new] = scaled_jacobians(points, tets[is_new])
        movable = np.ones(len(points), dtype=bool)
        movable[held] = False
        if planes is None:
            movable[tets[:, :4]] = False
        normals = np.zeros_like(points)
        normals[:given] = 0 if planes is None else planes
        untangle(points, tets, quality, movable | normals.any(axis=1), normals, _SOUND)
        if quality.min() >= _POOR:
            break
    kept, place = corners_first(tets, len(points))
    tets = place[tets]
    triangles, triangle_tet = outer_surface(tets)
    faces = np.zeros(len(triangles), dtype=int)
    mesh = Mesh(points[kept], tets, tet_body, bodies, triangles, triangle_tet, faces, {}, quality)
    return mesh, place[:given]


def straightened(mesh: Mesh) -> Mesh:
    """The last resort, for knife edges and points: takes the bow out of elements that stay unusable."""
    points, quality = mesh.points.copy(), mesh.quality
    for kept in (0.7, 0.7, 0.5, 0.5, *[0.0] * 20):
        if not len(bad := mesh.tets[quality < USABLE]):
            break
        chords = points[bad[:, _ENDS]].mean(axis=2)
        points[bad[:, 4:]] = chords + kept * (points[bad[:, 4:]] - chords)
        quality = scaled_jacobians(points, mesh.tets)
    return replace(mesh, points=points, quality=quality)


def open_cusps(points: np.ndarray, triangles: np.ndarray, triangle_face: np.ndarray) -> None:
    """Where a face runs out to a point between tangent edges, takes some of the bow out of those two sides.

    No element can have volume in a corner of no angle, however small it is. The sides move by about 2 % of
    their length, and flat faces stay flat.
    """
    sides = triangle_face[:, None] * len(points) + triangles[:, 3:]
    _, index, uses = np.unique(sides, return_inverse=True, return_counts=True)
    on_rim = uses[index].reshape(-1, 3) == 1
    for triangle, corner in np.argwhere(on_rim & np.roll(on_rim, 1, axis=1)).tolist():
        tip, *ends = np.roll(triangles[triangle, :3], -corner)
        middles = triangles[triangle, [3 + corner, 3 + (corner + 2) % 3]]
        chords = points[ends] - points[tip]
        bows, flat = points[middles] - points[tip] - chords / 2, np.cross(*chords)
        for kept in (1.0, 0.9, 0.8, 0.7):
            first, second = chords + 4 * kept * bows
            if first @ second < 0 or np.cross(first, second) @ flat > 0.17 * flat @ flat:
                points[middles] -= (1 - kept) * bows
                break


def _split_inner_edges(
    points: np.ndarray, tets: np.ndarray, poor: np.ndarray, is_held: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gives each poor element a new corner inside the part. Returns points, elements and their parents."""
    wanted = np.zeros(len(points), dtype=bool)
    wanted[tets[poor, 4:]] = True
    rings: dict[int, list[int]] = {}
    for element, edge in np.argwhere((wanted & ~is_held)[tets[:, 4:]]).tolist():
        rings.setdefault(int(tets[element, 4 + edge]), []).append(element)
    gone, count = np.zeros(len(tets), dtype=bool), len(points)
    new_points, new_tets, parents = [points], [], []
    for element in poor.tolist():
        options = [
            (*_best_corner(points, tets[rings[middle]], ends), ends, rings[middle])
            for middle, ends in zip(tets[element, 4:].tolist(), tets[element, _ENDS], strict=True)
            if middle in rings and not gone[rings[middle]].any()
        ]
        if not options or (best := max(options, key=lambda option: option[0]))[0] < 0.01:
            continue
        _, corner, ends, ring = best
        around = np.unique(tets[ring, :4])
        middles = {node: count + 1 + index for index, node in enumerate(around.tolist())}
        for end in ends:
            for tet in tets[ring]:
                half, replaced = tet.copy(), tet[:4].tolist().index(end)
                half[replaced] = count
                for edge, (a, b) in enumerate(TET_EDGES):
                    if replaced in (a, b):
                        half[4 + edge] = middles[tet[a + b - replaced]]
                new_tets.append(half)
        new_points += [corner[None], (points[around] + corner) / 2]
        gone[ring], count = True, count + 1 + len(around)
        parents += ring * 2
    kept = np.flatnonzero(~gone)
    return (
        np.concatenate(new_points),
        np.concatenate([tets[kept], np.array(new_tets, dtype=int).reshape(-1, 10)]),
        np.concatenate([kept, np.array(parents, dtype=int)]),
    )


def _best_corner(points: np.ndarray, ring: np.ndarray, ends: np.ndarray) -> tuple[float, np.ndarray]:
    """Where to split the edge that the elements of `ring` share, and the worst shape that results."""
    middle, around = points[ends].mean(axis=0), points[np.unique(ring[:, :4])]
    targets = np.concatenate([around, around.mean(axis=0)[None]])
    trials = (middle + np.array([0.2, 0.4, 0.7])[:, None, None] * (targets - middle)).reshape(-1, 3)
    replaced = np.concatenate([ring[:, :4] == end for end in ends])
    halves = np.where(replaced[..., None], trials[:, None, None], np.tile(points[ring[:, :4]], (2, 1, 1)))
    corners = halves.reshape(-1, 3)
    volumes = straight_jacobians(corners, np.arange(len(corners)).reshape(-1, 4)).reshape(len(trials), -1)
    sides = ((halves[:, :, _ENDS[:, 0]] - halves[:, :, _ENDS[:, 1]]) ** 2).sum(axis=3).mean(axis=2)
    shapes = (2**0.5 * volumes / sides**1.5).min(axis=1)
    return float(shapes.max()), trials[shapes.argmax()]
