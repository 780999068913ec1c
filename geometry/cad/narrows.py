"""Finds where faces are narrow: small fillets, grooves, chamfers, holes near an edge. Runs in the child."""

import math
from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass

import gmsh
import numpy as np

from .curves import Curve

SLENDER = 4.0
"""A blend is slender if elements along it could be this many radii long."""

_RAIL = 2.5
"""In widths of the face: the least length of a curve that runs along it."""

_NECK = 2.0
"""A side this many sqrt(radius * gap) long bows by half the gap, since it bows by length^2 / (8 radius)."""

Sizes = tuple[np.ndarray, np.ndarray]
"""Some places on a curve, in order, and an element size at each."""


@dataclass(frozen=True, eq=False)
class Strip:
    """A face that is narrow all along."""

    face: int
    width: float
    radius: float | None
    """Of a slender blend. None if the face is nearly flat across, like a chamfer."""
    rails: list[Curve]
    """The curves that run along it."""
    ends: list[Curve]


def find_strips(
    rims: Mapping[int, list[Curve]], radii: Mapping[int, float], blends: Container[int], size: float
) -> list[Strip]:
    """`radii` has the least radius of each curved face, and `blends` those of one small radius throughout.

    `size` is that of the part's larger elements.
    """
    strips = []
    for face, curves in rims.items():
        area, rim = gmsh.model.occ.getMass(2, face), sum(each.length for each in curves)
        rails = [each for each in curves if each.length * rim > _RAIL * 2 * area and len(each.faces) > 1]
        if len(rails) < 2 or area > rim * size / 2:
            continue
        width, radius = 2 * area / sum(rail.length for rail in rails), radii.get(face, math.inf)
        # Twelve elements round a circle are each about half its radius long.
        along = min(size, max(float(np.median(rail.radii)) for rail in rails) / 2)
        ends = [each for each in curves if each not in rails]
        # However little a blend turns, gmsh would size it by its radius.
        if face in blends and SLENDER * radius < along and width < 4 * radius:
            strips.append(Strip(face, width, radius, rails, ends))
        # It is nearly flat if it turns through under 20 degrees.
        elif width < 0.35 * radius:
            strips.append(Strip(face, width, None, rails, ends))
    return strips


def find_necks(rims: Mapping[int, list[Curve]], size: float) -> dict[Curve, Sizes]:
    """Where a bent curve passes so close to another that their elements must be short, not to bow across."""
    found: dict[Curve, list[Sizes]] = defaultdict(list)
    for curves in filter(None, rims.values()):
        low, high = np.array([(each.low, each.high) for each in curves]).swapaxes(0, 1)
        for bent in curves:
            reach = size**2 / _NECK**2 / max(bent.radii.min(), 2 * size)
            for index in np.flatnonzero(np.maximum(low - bent.high, bent.low - high).max(axis=1) < reach):
                if (other := curves[index]).vertices & bent.vertices or other is bent or len(bent.points) < 3:
                    continue
                places, gaps = other.nearest(bent.points[::2])
                sizes = _NECK * np.sqrt(bent.radii[::2] * gaps)
                # Elements are at most half a radius long in any case.
                if (tight := (sizes < np.minimum(size, bent.radii[::2])) & (gaps > 1e-4 * size)).any():
                    found[bent].append((bent.places[::2][tight], sizes[tight]))
                    found[other].append((places[tight], sizes[tight]))
    return {curve: tuple(np.hstack(each)) for curve, each in found.items()}
