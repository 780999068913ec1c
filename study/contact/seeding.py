"""Makes the first mesh fine enough to see each patch. On a 10 mm ball one is a tenth of an element wide."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...core.mesh.mesh import Mesh
from ...fem import Assembly, Path, State, Touch
from ...geometry import Mesher, Seed
from ..progress import Progress
from .patches import Patch, patches_of

_MOST_PASSES, _MOST_BUMPS = 6, 8
_GRADATION = 0.5
_REACH = 1.15
"""In half-widths, round the middle of a patch: it takes in the rim, and the peak below."""
_UNKNOWNS_ALONG = 1400
"""Of a seeded line, for each element of its length."""
_OVERSHOOT = 2.0
"""Times the unknowns that the seeds are meant to cost."""
_UNLIKE = 2.2
"""Sides whose elements differ more in size cannot pass a smooth pressure."""


def patches_at(assembly: Assembly, state: State, touches: Sequence[Touch] | None = None) -> list[Patch]:
    moved = assembly.rigid_motion(state)
    return [
        patch
        for touch in touches or assembly.touches(state)
        for patch in patches_of(touch, assembly.surface, touch.mortar.relative @ moved)
    ]


def seeded(
    mesher: Mesher,
    assembly: Assembly,
    assembly_on: Callable[[Mesh], Assembly],
    paths_on: Callable[[Assembly, bool], Sequence[Path]],
    most_unknowns: float,
    progress: Progress,
) -> Assembly:
    """Each pass solves roughly, and meshes again for the patches that it finds.

    `paths_on` is told whether to close a gap at its least, as a mesh that is too coarse for it must.
    """
    if not mesher.can_refine or all(mortar.pair.is_rigid for mortar in assembly.mortars):
        return assembly
    evening, known, coarsening = list[Seed](), 0, 1.0
    largest = float(assembly.mesh.element_sizes().max())
    for count in range(_MOST_PASSES):
        progress(f"finding the contact, {assembly.mesh.unknowns:,} DOF")
        paths, patches, is_eager = [], list[Patch](), False
        for is_eager in (False, True)[not count :]:
            paths = paths_on(assembly, is_eager)
            patches = [
                patch for path in paths for patch in _worth_seeding(assembly, path) if patch.wanted < largest
            ]
            if len(patches) >= known:
                break
        if not count:
            touches = (
                touch for path in paths for state in path.ends[-1:] for touch in assembly.touches(state)
            )
            evening = [seed for touch in touches if (seed := _evening(touch, patches))]
        plain = paths_on(assembly, False) if is_eager else paths
        more = [seed for path in plain for seed in _at_bumps(assembly, path, patches)]
        is_fine = all(patch.element < 1.35 * coarsening * patch.wanted for patch in patches)
        if is_fine and not more and (count or not evening):
            break
        evening += more
        seeds = [_seed(patch.spine(), patch.wanted, _REACH * patch.short) for patch in patches]
        # The count goes with the length over the size, and with the square of the reach over the size.
        unknowns, known = _UNKNOWNS_ALONG * sum(len(seed.points) for seed in seeds), len(patches)
        coarsening = max(math.sqrt(unknowns / most_unknowns), 1.0)
        # A patch that lies within one element is known too roughly to spend much on.
        is_rough = count < 2 and any(patch.element > 2 * coarsening * patch.short for patch in patches)
        rough = {"gradation": 0.7} if is_rough else {}
        seeds = [replace(seed, size=max(coarsening, 2.6 * is_rough) * seed.size, **rough) for seed in seeds]
        mesh = mesher.seeded([*evening, *seeds])
        # That count is only a guess, and a mesh is far cheaper to make than to solve.
        while (excess := mesh.unknowns / most_unknowns) > _OVERSHOOT and any(s.size < largest for s in seeds):
            coarsening *= math.sqrt(excess)
            seeds = [replace(seed, size=math.sqrt(excess) * seed.size) for seed in seeds]
            mesh = mesher.seeded([*evening, *seeds])
        assembly = assembly_on(mesh)
    return assembly


def _worth_seeding(assembly: Assembly, path: Path) -> list[Patch]:
    """Those at the end of the loading, and those of earlier steps that are pressed harder."""
    found: list[Patch] = []
    for state in reversed(path.ends):
        for patch in patches_at(assembly, state):
            rivals = [each for each in found if each.touch.mortar is patch.touch.mortar]
            later = [each.peak for each in rivals if each.touch is not patch.touch]
            if patch.peak > 1.05 * max(later, default=0.0) and patch.force > 1e-3 * patch.touch.normal_force:
                found.append(patch)
    return found


def _at_bumps(assembly: Assembly, path: Path, patches: Sequence[Patch]) -> Iterator[Seed]:
    """For what passes between the nodes of the other side, and so has made no patch yet."""
    for state in path.ends:
        displacement = assembly.displacement_at(state)
        for touch in assembly.touches(state):
            mortar, depths = touch.mortar, touch.sunk(displacement)
            for patch in (each for each in patches if each.touch.mortar is mortar):
                depths[mortar.hats[patch.nodes].indices] = 0
            for _ in range(_MOST_BUMPS):
                if not depths[deepest := depths.argmax()]:
                    break
                size, point = touch.element_sizes[:, deepest].max(), mortar.points[deepest]
                is_near = np.linalg.norm(mortar.points - point, axis=1) < 1.5 * size
                own = mortar.points[is_near & (depths > 0)]
                yield _seed(own, float(np.clip(np.ptp(own, axis=0).max() / 4, size / 12, size / 3)), size / 6)
                depths[is_near] = 0


def _evening(touch: Touch, patches: Sequence[Patch]) -> Seed | None:
    """For faces that conform, where one side is far coarser than the other."""
    if any(patch.touch.mortar is touch.mortar and patch.element > patch.wanted for patch in patches):
        return None
    is_pressed = touch.pressure > 0
    if not is_pressed.any():
        return None
    fine, coarse = np.median(np.sort(touch.element_sizes[:, is_pressed], axis=0), axis=1)
    return _seed(touch.mortar.points[is_pressed], 1.3 * fine, fine) if coarse > _UNLIKE * fine else None


def _seed(points: np.ndarray, size: float, reach: float) -> Seed:
    """With one point to an element. Its numbers are rounded, so that round-off cannot change the mesh."""
    size, reach = (2 ** (round(8 * math.log2(each)) / 8) for each in (size, reach))
    cells = np.round((points - np.median(points, axis=0)) / size)
    return Seed(
        np.round(8 * points[np.unique(cells, axis=0, return_index=True)[1]] / size) * size / 8,
        size,
        reach,
        _GRADATION,
    )
