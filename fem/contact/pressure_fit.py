"""Takes the mesh's noise out of a contact pressure, by moving least squares.

Nodal pressures are right on average, but each is off by a per cent or so, and their greatest by three times
that. Each node gets a quadratic from the widest window that fits as well as a narrow one does.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import chunks, perpendicular, unit
from .mortar import Mortar

# The radius of each window in elements, and the most nodes in it.
_WINDOWS = ((2.4, 32), (4.5, 96), (9.0, 320))
# A wider window may leave this many times the misfit of the narrowest.
_LOOSER = 1.6
# Of the pressure. A window that leaves more holds the rim of a patch or an edge, and the node keeps its own.
_MOST_MISFIT = 0.02

Plane = tuple[np.ndarray, np.ndarray]
"""A point and the normal."""


@dataclass(frozen=True, eq=False)
class FittedPressure:
    """By node."""

    values: np.ndarray
    tops: np.ndarray
    """The greatest within half an element."""
    top_places: np.ndarray
    doubts: np.ndarray
    """What the fit leaves of the noise."""


def fitted_pressure(
    mortar: Mortar, raw: np.ndarray, sizes: np.ndarray, mirrors: Sequence[Plane]
) -> FittedPressure:
    """`raw` and the elements' `sizes` are by node. The pressure goes on in its image behind `mirrors`."""
    means, closed = mortar.mean(mortar.hats.T @ raw), np.flatnonzero(raw > 0)
    # Where nothing fits, the most of that difference is the slope of the pressure.
    unfitted = np.minimum(np.abs(raw - means), 2 * _MOST_MISFIT * raw)
    found = FittedPressure(raw.copy(), raw.copy(), mortar.corners.copy(), unfitted)
    arms = mortar.points - mortar.points[0]
    middles = mortar.mean(arms)
    spreads = mortar.mean((arms[:, :, None] * arms[:, None]).reshape(-1, 9)).reshape(-1, 3, 3)
    normals = unit(mortar.mean(mortar.normals))
    hats = [mortar.places, spreads - middles[:, :, None] * middles[:, None], normals, means]
    for point, normal in mirrors:
        turn, heights = np.eye(3) - 2 * np.outer(normal, normal), (hats[0] - point) @ normal
        if (np.abs((mortar.corners - point) @ normal) < 0.1 * sizes).any():
            images = hats[0] - 2 * np.outer(heights, normal), turn @ hats[1] @ turn, hats[2] @ turn, hats[3]
            hats = [np.concatenate(both) for both in zip(hats, images, strict=True)]
    tree, narrowest, growing = KDTree(hats[0]), np.zeros(len(raw)), closed
    for radius, most in _WINDOWS:
        kept = [growing[:0]]
        for nodes in (growing[part] for part in chunks(len(growing), 256)):
            reach = radius * sizes[nodes]
            axes = np.stack([first := perpendicular(normals[nodes]), np.cross(normals[nodes], first)], axis=2)
            terms, misfit, share = _fit(tree, hats, mortar.corners[nodes], axes / reach[:, None, None], most)
            if radius == _WINDOWS[0][0]:
                narrowest[nodes] = misfit
                fits = misfit < _MOST_MISFIT * terms[:, 0]
            else:
                around = (mortar.neighbours[nodes] @ narrowest) / mortar.neighbours[nodes].sum(axis=1)
                is_alike = np.abs(terms[:, 0] - found.values[nodes]) < 3 * around
                fits = is_alike & (misfit < _LOOSER * np.minimum(around, 2 * narrowest[nodes]))
            own, spots = nodes[fits], _HALF_ELEMENT / radius
            heights = terms[fits] @ _terms(spots).T
            # Beyond a free edge the quadratic would only be extrapolated.
            places = mortar.corners[own, None] + reach[fits, None, None] * spots @ axes[fits].swapaxes(1, 2)
            heights[np.linalg.norm(mortar.places - mortar.corners, axis=1)[own] > 0.12 * sizes[own], 1:] = 0
            found.values[own], found.tops[own] = terms[fits, 0], heights.max(axis=1)
            found.top_places[own] = places[np.arange(len(own)), heights.argmax(axis=1)]
            found.doubts[own] = (misfit * share)[fits]
            kept.append(own)
        growing = np.concatenate(kept)
    return found


_HALF_ELEMENT = np.array(
    [
        (0.0, 0.0),
        *(r * np.array([np.cos(a), np.sin(a)]) for r in (0.25, 0.5) for a in np.arange(8) * np.pi / 4),
    ]
)


def _terms(flat: np.ndarray) -> np.ndarray:
    x, y = flat[..., 0], flat[..., 1]
    return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)


def _fit(
    tree: KDTree, hats: Sequence[np.ndarray], centres: np.ndarray, axes: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The quadratic whose mean under each hat is nearest to the pressure's; its misfit; and the share of
    that which is left in its value. `axes` (nodes, 3, 2) span the tangent plane, over the window's radius."""
    near = np.reshape(tree.query(centres, min(most, tree.n))[1], (len(centres), -1))
    places, spreads, normals, means = (each[near] for each in hats)
    arms = places - centres[:, None]
    terms = _terms(arms @ axes)
    terms[..., 3:] += (axes.swapaxes(1, 2)[:, None] @ spreads @ axes[:, None]).reshape(*near.shape, 4)[
        ..., [0, 1, 3]
    ]
    distances = (arms**2).sum(axis=-1) * (axes[..., 0] ** 2).sum(axis=1)[:, None]
    is_facing = np.einsum("nki,ni->nk", normals, unit(np.cross(axes[..., 0], axes[..., 1]))) > 0.3
    weights = (1 - distances).clip(0) ** 2 * is_facing + 1e-12
    weighted = (terms * weights[..., None]).swapaxes(1, 2)
    solver = np.linalg.solve(weighted @ terms + 1e-5 * np.diag(np.arange(6) > 0), weighted)
    found = (solver @ means[..., None])[..., 0]
    freedom = (weights * (1 - np.einsum("nkt,ntk->nk", terms, solver))).sum(axis=1)
    squares = (weights * ((terms @ found[..., None])[..., 0] - means) ** 2).sum(axis=1)
    misfit = np.where(freedom > 0.15, np.sqrt(squares / freedom.clip(0.15)), np.inf)
    return found, misfit, np.linalg.norm(solver[:, 0], axis=1)
