"""The stress that a whole section carries, at which a ductile part gives way under a steady load."""

import numpy as np

from ...core.mesh.element import TRIANGLE_NODES
from ...fem import linearise
from ..peaks.creases import lines_from
from ..peaks.stress_state import StressState


def section_stress(state: StressState) -> float:
    """The highest linearised one, weighted: beside each singular edge, and through the wall at each peak."""
    stresses, solution, mesh = state.stresses, state.solution, state.solution.mesh
    spots = [*stresses.clear, *stresses.notches.values(), *state.solid_notches.values()]
    spots = [
        spot for spot in spots if spot.slope_of is None or stresses.edges[spot.slope_of].kind == "load_rim"
    ]
    beside = [edge.linearised for edge in stresses.edges]
    if not spots:
        return max(beside)
    nodes = mesh.points[mesh.triangles].reshape(-1, 3)
    triangles, places = np.divmod([np.linalg.norm(nodes - spot.at, axis=1).argmin() for spot in spots], 6)
    # A little inside the triangle, so that the line does not graze another face.
    starts, ends = lines_from(mesh, triangles, 0.97 * TRIANGLE_NODES[places] + 0.01)
    membrane, bending = np.nan_to_num(linearise(solution, starts, ends))
    bodies = np.array([spot.body for spot in spots])
    values = stresses.criterion.weighted(membrane[:, None] + bending[:, None] * [[1], [-1]], bodies)
    return max([float(values.max()), *beside])
