"""Smooths the stress jump, so that refinement follows the mesh's fineness and not one element's luck."""

from dataclasses import replace

import numpy as np

from ..model.solution import Solution

_PASSES = 3
# One badly shaped element can spoil a node on its own, so a share of each node's own jump is kept.
_OWN_SHARE = 0.4
# Inside the part stress is a plain average, which is further off for the same jump.
_INSIDE = 1.4


def split_triangles(solution: Solution) -> np.ndarray:
    """`mesh.triangles`, in the numbering of `solution.split_stress`."""
    mesh = solution.mesh
    if len(solution.split_nodes.nodes) == len(mesh.points):
        return mesh.triangles
    position = (mesh.tets[mesh.triangle_tet][:, None] == mesh.triangles[..., None]).argmax(axis=-1)
    return np.take_along_axis(solution.split_nodes.tets[mesh.triangle_tet], position, axis=1)


def with_smoothed_jump(solution: Solution) -> Solution:
    """The surface is smoothed on its own, since its stress is recovered in another way."""
    own, surface = solution.split_jump, split_triangles(solution)
    if not own.any():
        return solution
    # Logarithms keep a singular edge's huge jump from spreading.
    logarithm = np.log(own + 1e-3 * own.mean() + 1e-300)
    even = _averaged(logarithm, solution.split_nodes.tets, 1) + np.log(_INSIDE)
    even[surface] = _averaged(logarithm, surface, _PASSES)[surface]
    return replace(solution, split_jump=np.maximum(np.exp(even), _OWN_SHARE * own))


def _averaged(values: np.ndarray, cells: np.ndarray, passes: int) -> np.ndarray:
    counts = np.maximum(np.bincount(cells.ravel(), minlength=len(values)), 1)
    for _ in range(passes):
        means = np.repeat(values[cells].mean(axis=1), cells.shape[1])
        values = np.bincount(cells.ravel(), means, len(values)) / counts
    return values
