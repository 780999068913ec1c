"""The sharp edges at which a contact ends under pressure, and how wide it is between them.

Where two wedges press on one another, stress is singular if together they fill more than a half plane
(Dundurs and Lee, 1972). So a hub's edge on a longer shaft is, and two ends that are flush are not.
An edge at which a third solid bears, such as a keyway's lip, counts as singular too.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import unit
from ...core.mesh.element import shape_values
from ...fem import Mortar, Touch
from ..peaks.creases import KINK, Creases, points_along

_LOADED = 0.05
"""Of the mean pressure. An edge with less beside it is about to lift."""
_SAMPLES = 9


@dataclass(frozen=True, eq=False)
class Outline:
    singular: np.ndarray
    """Creases of the mesh."""
    widths: list[float]
    """Of each of the touch's patches: twice the way from its middle to its rim."""


def outline_of(touch: Touch, creases: Creases, mortars: Sequence[Mortar]) -> Outline:
    mesh, mortar = touch.mesh, touch.mortar
    if not touch.patches:
        return Outline(np.empty(0, int), [])
    sides = range(1 if mortar.pair.is_rigid else 2)
    is_own = [np.isin(creases.triangles, mortar.triangles[side]) for side in sides]
    is_rim = np.abs(creases.angle - 180) > KINK / 2
    if mortar.pair.is_rigid:
        is_rim |= np.not_equal(*is_own[0].T)
    rims = [np.flatnonzero(is_rim & own.any(axis=1)) for own in is_own]
    others = [each.triangles.ravel() for each in mortars if each is not mortar]
    is_shared = np.isin(creases.triangles, np.concatenate([np.empty(0, int), *others])).sum(axis=1) > 0
    area = touch.area or float(mortar.areas[touch.is_closed].sum())
    singular, ends = [], [mortar.places[~touch.is_closed]]
    for side, own in zip(sides, rims, strict=True):
        start, end, middles = mesh.points[creases.nodes[own].T]
        lengths = np.linalg.norm(end - start, axis=1)
        places = np.einsum(
            "pk,pki->pi",
            shape_values(mortar.local[side]),
            mesh.points[mesh.triangles[mortar.triangles[side]]],
        )
        distances, nearest = KDTree(places).query(middles)
        is_reached = distances < 0.35 * np.minimum(lengths, touch.element_sizes[side, nearest])
        is_loaded = is_reached & (touch.pressure[nearest] > _LOADED * touch.normal_force / area)
        # A rigid seat acts like the body's own mirror image, whose wedge is half as blunt as a half plane.
        beyond = np.full(len(own), 90.0)
        if not mortar.pair.is_rigid:
            beyond = _angles_opposite(
                touch, creases, rims[1 - side], middles, mortar.normals[nearest], lengths
            )
        is_blunt = creases.angle[own] + beyond > 180 + KINK / 2
        singular.append(own[(is_loaded & is_blunt) | (is_reached & is_shared[own])])
        for point, normal in touch.mirrors:
            is_reached &= np.abs((np.array([start, end]) - point) @ normal).max(axis=0) > 1e-3 * lengths
        ends.append(points_along(mesh, creases.nodes[own[is_reached]], 5).reshape(-1, 3))
    rim = KDTree(np.concatenate(ends))
    depths = [np.max(rim.query(mortar.places[nodes])[0]) for nodes in touch.patches]
    return Outline(
        np.unique(np.concatenate(singular)), [min(2 * float(each), mesh.diagonal) for each in depths]
    )


def _angles_opposite(
    touch: Touch,
    creases: Creases,
    others: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    lengths: np.ndarray,
) -> np.ndarray:
    """Of the other body's edge across from each point, or 180 degrees where its face goes on."""
    if not len(others) or not len(points):
        return np.full(len(points), 180.0)
    samples = points_along(touch.mesh, creases.nodes[others], _SAMPLES)
    steps = np.gradient(samples, axis=1, edge_order=2).reshape(-1, 3)
    nearest = np.asarray(KDTree(samples.reshape(-1, 3)).query(points)[1])
    arms, along = points - samples.reshape(-1, 3)[nearest], unit(steps[nearest])
    sideways = np.abs((arms * unit(np.cross(along, normals))).sum(axis=1))
    spacing = np.linalg.norm(steps[nearest], axis=1)
    is_flush = (sideways < 0.01 * np.maximum(lengths, 4 * spacing)) & (
        np.abs((arms * along).sum(axis=1)) < spacing
    )
    is_flush &= (
        np.abs((arms * normals).sum(axis=1)) < np.abs(touch.mortar.gaps[touch.pressure > 0]).max() + lengths
    )
    return np.where(is_flush, creases.angle[others[nearest // _SAMPLES]], 180.0)
