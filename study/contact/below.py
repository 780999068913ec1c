"""The peak below a patch: its stress on a plane of symmetry, and its place between the nodes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...fem import Assembly, Solution, split_triangles, with_inner_fit
from ...verify.strength.allowable import StrengthCriterion
from ...verify.strength.governing import HotSpot
from ..notches.notches import NotchState
from .patches import Patch

_CREST = 0.96
_RIVAL, _MOST = 0.8, 20_000
_NEAR = 2.0
"""In elements: about the radius of a fit's window."""


def with_fit_on_mirrors(solution: Solution, assembly: Assembly, criterion: StrengthCriterion) -> Solution:
    """The plain mean of the elements' stresses reads 1 to 5 % high there, and a fit from one side is noisy.

    So the displacement is continued in its images, and fitted as it would be inside the whole part.
    """
    mesh, split = solution.mesh, solution.split_nodes
    if not assembly.mirrors:
        return solution
    sizes = np.zeros(len(mesh.points))
    np.maximum.at(sizes, mesh.tets, mesh.element_sizes()[:, None])
    heights = np.abs([(mesh.points - point) @ normal for point, normal in assembly.mirrors])
    on_mirror = (heights[:, mesh.triangles].max(axis=2) < 1e-7 * mesh.diagonal).any(axis=0)
    is_near = (heights.min(axis=0) < _NEAR * sizes)[split.nodes]
    is_near[split_triangles(solution)[~on_mirror]] = False
    for body, material in enumerate(assembly.solid.materials):
        among = np.unique(split.tets[mesh.tet_body == body])
        values = criterion.weighted(solution.split_stress[among], np.full(len(among), body))
        is_rival = is_near[among] & (values > _RIVAL * np.quantile(values, 0.995))
        if not len(rivals := among[is_rival][np.argsort(-values[is_rival])[:_MOST]]):
            continue
        points, moves = mesh.points[split.nodes[among]], solution.displacement[split.nodes[among]]
        reach = 2 * _NEAR * sizes[split.nodes[among]]
        for point, normal in assembly.mirrors:
            own = (points - point) @ normal
            # A plane that passes through the body, or misses it, is none of its mirrors.
            if abs(own[: len(among)].max()) < 1e-7 * mesh.diagonal:
                rows = np.flatnonzero((np.abs(own) < reach) & (own < -1e-7 * mesh.diagonal))
                points = np.concatenate([points, points[rows] - 2 * np.outer(own[rows], normal)])
                moves = np.concatenate([moves, moves[rows] - 2 * np.outer(moves[rows] @ normal, normal)])
                reach = np.append(reach, reach[rows])
        images = np.arange(len(points) - len(among))
        whole = replace(
            solution,
            mesh=replace(mesh, points=np.concatenate([mesh.points, points[len(among) :]])),
            displacement=np.concatenate([solution.displacement, moves[len(among) :]]),
            is_shifted=None if solution.is_shifted is None else np.pad(solution.is_shifted, (0, len(images))),
            split_nodes=replace(split, nodes=np.append(split.nodes, len(mesh.points) + images)),
        )
        fitted = with_inner_fit(whole, rivals, np.append(among, len(split.nodes) + images), material)
        solution = replace(solution, split_stress=fitted.split_stress, split_jump=fitted.split_jump)
    return solution


def with_centred_peaks(state: NotchState, patches: Sequence[Patch]) -> NotchState:
    """Such a peak is so flat that its highest node can lie a fifth of its depth off, unlike its crest."""
    solution, stresses = state.solution, state.stresses
    mesh, split = solution.mesh, solution.split_nodes

    def centred(spot: HotSpot) -> HotSpot:
        for patch in patches:
            depth = float(KDTree(patch.touch.mortar.points[patch.samples]).query(spot.at)[0])
            if 0.25 * patch.short < depth < 1.2 * patch.short:
                own = np.flatnonzero(mesh.tet_body == spot.body)
                own = own[
                    np.linalg.norm(mesh.points[mesh.tets[own, 4]] - spot.at, axis=1) < 0.8 * patch.short
                ]
                points, nodal = mesh.points[mesh.tets[own]], solution.split_stress[split.tets[own]]
                values = stresses.criterion.weighted(nodal, np.full(len(own), spot.body)).mean(axis=1)
                volumes = mesh.straight_volumes(own)
                if (weights := volumes * (values - _CREST * values.max(initial=0)).clip(0)).any():
                    return replace(spot, at=tuple(np.average(points.mean(axis=1), 0, weights).tolist()))
        return spot

    return replace(state, stresses=replace(stresses, clear=tuple(map(centred, stresses.clear))))
