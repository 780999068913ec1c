"""The stress that a whole section carries, at which a ductile part gives way under a steady load."""

from collections.abc import Sequence

import numpy as np

from ...core.mesh.element import TRIANGLE_NODES
from ...core.stress import as_components, as_matrices
from ...fem import linearise
from ...verify.strength.governing import HotSpot
from ..peaks.creases import lines_from
from ..peaks.stress_state import StressState


def section_stress(state: StressState) -> float:
    """The highest linearised one, weighted: beside each singular edge, and through the wall at each peak."""
    stresses = state.stresses
    spots = [*stresses.clear, *stresses.notches.values(), *state.solid_notches.values()]
    walls = stresses.criterion.weighted(*_through_the_wall(state, spots))
    return max([float(walls.max(initial=0.0)), *(edge.linearised for edge in stresses.edges)])


def unrelieved_stress(state: StressState) -> float:
    """Through the wall at each peak in a clamp's zone. A rigid clamp takes stress off the surface beside
    it, as in a weak layer there, which no real holder need do.

    Only what crosses the section on its way to the clamp can be so relieved, and a pad's own stress does not.
    """
    found, weighted = 0.0, state.stresses.criterion.weighted
    for clamp in state.zones.edges:
        if clamp.end_face is not None:
            spots = [spot for spot in state.stresses.clear if clamp.nearness(np.array([spot.at]))[0] < 1]
            tensors, bodies = _through_the_wall(state, spots)
            carried = _crossing(tensors.reshape(len(bodies), 2, tensors.shape[2] // 6, 6), clamp.end_face)
            carried = carried.reshape(tensors.shape)
            if envelope := state.searched.envelope:
                carried = envelope.of(carried[..., 6:], bodies[:, None])
            found = np.minimum(weighted(tensors, bodies), weighted(carried, bodies)).max(initial=found)
    return float(found)


def _crossing(tensors: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """The stresses without their parts in the plane of a section."""
    matrices, in_plane = as_matrices(tensors), np.eye(3) - np.outer(normal, normal)
    return as_components(matrices - in_plane @ matrices @ in_plane)


def _through_the_wall(state: StressState, spots: Sequence[HotSpot]) -> tuple[np.ndarray, np.ndarray]:
    """Membrane plus bending stress at both ends of a line from each spot, and the spots' bodies."""
    stresses, solution, mesh = state.stresses, state.searched, state.searched.mesh
    spots = [
        spot for spot in spots if spot.slope_of is None or stresses.edges[spot.slope_of].kind == "load_rim"
    ]
    if not spots:
        return np.zeros((0, 2, solution.split_stress.shape[1])), np.zeros(0, int)
    nodes = mesh.points[mesh.triangles].reshape(-1, 3)
    triangles, places = np.divmod([np.linalg.norm(nodes - spot.at, axis=1).argmin() for spot in spots], 6)
    # A little inside the triangle, so that the line does not graze another face.
    starts, ends = lines_from(mesh, triangles, 0.97 * TRIANGLE_NODES[places] + 0.01)
    membrane, bending = np.nan_to_num(linearise(solution, starts, ends))
    return membrane[:, None] + bending[:, None] * [[1], [-1]], np.array([spot.body for spot in spots])
