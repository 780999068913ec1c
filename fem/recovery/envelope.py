"""The worst stress at each node over a cycle of loads, as a solution that is searched like any other."""

from dataclasses import replace

import numpy as np

from ..model.solution import Envelope, Solution


def enveloped(solution: Solution, envelope: Envelope) -> Solution:
    """With the envelope's split stress and errors; the rest stays."""
    terms, squares = envelope.terms, envelope.weights**2
    bodies = np.empty(len(solution.split_stress), int)
    bodies[solution.split_nodes.tets] = solution.mesh.tet_body[:, None]
    stress = envelope.of(np.concatenate([term.split_stress for term in terms], axis=1), bodies)
    sharp = None
    if any(term.sharp_stress is not None for term in terms):
        own = [term.split_stress if term.sharp_stress is None else term.sharp_stress for term in terms]
        sharp = envelope.of(np.concatenate(own, axis=1), bodies)
    share = solution.energy / (squares @ [term.energy for term in terms] or 1.0)
    return replace(
        solution,
        envelope=envelope,
        split_stress=stress,
        sharp_stress=sharp,
        split_jump=np.sqrt(squares @ np.square([term.split_jump for term in terms])),
        element_error=share * squares @ np.array([term.element_error for term in terms]),
    )
