"""The patches of a contact as Hertz would see them, and the elements that each needs."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...core.hertz import ellipse_factors
from ...fem import Touch, TrueSurface

_PER_HALF_WIDTH = 4.2, 5.2
"""Elements, of a line and of a circle. A circle has few in all to fit its pressure to, and they are cheap."""
LINE = 2e-3
"""The ratio of the relative curvatures under which a patch is a line."""
_MOST_SAMPLES = 20_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Patch:
    """Where the surfaces curve apart. Arrays are by `samples`, some of the mortar's points under it."""

    touch: Touch
    nodes: np.ndarray
    samples: np.ndarray
    curvatures: np.ndarray
    """(samples, 2): relative, the greater first."""
    axes: np.ndarray
    """(samples, 2, 3): their directions."""
    offsets: np.ndarray
    """(samples, 2): along those, from where the surfaces would first touch."""
    short: float
    long: float
    """Semi-axes. Of a line the second is infinite."""
    element: float
    """The size that it has, on the coarser side."""

    @property
    def force(self) -> float:
        return float(self.touch.forces[self.nodes, 0].sum())

    @property
    def peak(self) -> float:
        """Hertz's, for this width."""
        curvatures, modulus = np.median(self.curvatures, axis=0), self.touch.modulus[self.samples[0]]
        return float(self.short * modulus * curvatures.sum() / (2 * _rim_factor(*curvatures)))

    @property
    def wanted(self) -> float:
        """The element size."""
        return self.short / float(np.interp(self.short / self.long, (0, 1), _PER_HALF_WIDTH))

    @property
    def is_resolved(self) -> bool:
        return self.element < 0.52 * self.short

    def spine(self) -> np.ndarray:
        """Points along its middle, found from the CAD surfaces however coarse the mesh is."""
        mortar, half = self.touch.mortar, self.long - self.short
        moves = self.offsets - np.clip(self.offsets, [0, -half], [0, half])
        feet, lengths = (
            mortar.points[self.samples] - (moves[..., None] * self.axes).sum(axis=1),
            np.hypot(*moves.T),
        )
        reach = 0.7 * self.touch.element_sizes[0, self.samples]
        is_near = KDTree(mortar.places[self.nodes]).query(feet)[0] < 2 * reach + self.short
        is_sure = is_near & (
            lengths <= np.maximum(np.minimum(reach, np.quantile(lengths, 0.25)), self.short / 2)
        )
        if not is_sure.any():
            return mortar.places[
                self.nodes[self.touch.raw[self.nodes] > 0.7 * self.touch.raw[self.nodes].max()]
            ]
        return feet[is_sure]


def patches_of(touch: Touch, surface: TrueSurface, shifts: np.ndarray) -> list[Patch]:
    """`shifts` (points, 3) is the master's rigid motion against the slave."""
    found = (_patch(touch, surface, shifts, nodes) for nodes in touch.patches)
    return [patch for patch in found if patch] if not touch.mortar.pair.is_rigid else []


def _patch(touch: Touch, surface: TrueSurface, shifts: np.ndarray, nodes: np.ndarray) -> Patch | None:
    mortar = touch.mortar
    samples = np.unique(mortar.hats[nodes].indices)
    samples = samples[:: len(samples) // _MOST_SAMPLES + 1]
    tilts = np.linalg.norm(mortar.tilts[samples], axis=1)
    if tilts.min() > max(0.1, 0.7 * np.median(tilts)):
        # The surfaces are nowhere tangent, as on a chamfer.
        return None
    normals, weights = mortar.normals[samples], (mortar.weights * touch.pressure)[samples] + 1e-300
    own, other = mortar.curvatures(surface, samples)
    outward = normals[:, :, None] * normals[:, None]
    relative = (np.eye(3) - outward) @ (own + other) @ (np.eye(3) - outward)
    values, vectors = np.linalg.eigh(relative - (1 + 2 * np.abs(relative).max()) * outward)
    curvatures, axes = values[:, :0:-1], vectors.swapaxes(1, 2)[:, :0:-1]

    def median(values: np.ndarray, share: float = 0.5) -> float:
        return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))

    greatest, least = median(curvatures[:, 0]), max(median(curvatures[:, 1]), 0.0)
    if greatest * touch.mesh.diagonal < 1e-4:
        return None
    is_line, modulus = least < LINE * greatest, median(touch.modulus[samples])
    slopes = mortar.tilts[samples] + (own @ shifts[samples, :, None])[..., 0]
    offsets = -(axes @ slopes[..., None])[..., 0] / np.maximum(
        curvatures, [0.1 * greatest, 0.1 * least + 1e-30]
    )
    offsets = -offsets * [1, not is_line]
    element, force = median(touch.element_sizes[:, samples].max(axis=0), 0.9), touch.forces[nodes, 0].sum()
    long, across, _ = (1.0, 0.0, 0.0) if is_line else ellipse_factors(round(greatest / least, 2))
    peak = (
        float(np.quantile(touch.raw[nodes], 0.8, weights=touch.forces[nodes, 0], method="inverted_cdf"))
        / 0.93
    )
    short = 2 * peak * _rim_factor(greatest, least) / (modulus * (greatest + least))
    if element > short:
        # The pressure is spread too thin to go by, but the force is right.
        length = np.clip(
            mortar.areas[nodes].sum() / (2 * element), 0, np.ptp(mortar.points[samples], axis=0).sum() * 2
        )
        of_line = math.sqrt(4 * force / length / (math.pi * modulus * greatest))
        of_point = across * math.cbrt(3 * force / (2 * modulus * (greatest + least)))
        short = max(short, of_line, of_point)
    if short * greatest < 0 or short > touch.mesh.diagonal:
        return None
    return Patch(
        touch=touch,
        nodes=nodes,
        samples=samples,
        curvatures=curvatures,
        axes=axes,
        offsets=offsets,
        short=short,
        long=math.inf if is_line else short * long / across,
        element=element,
    )


def _rim_factor(greatest: float, least: float) -> float:
    """The elliptic integral E of Hertz's p0 = E* b (k1 + k2) / 2E, within 2 % (Brewe and Hamrock, 1977)."""
    return 1 + (math.pi / 2 - 1) * max(least, 0.0) / greatest
