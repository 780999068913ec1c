"""The load that an assumed fillet draws to itself, since it is stiffer than the 3D model's corner.

A ring's section carries the 3D solution's forces, which is right where statics decides them. A plane section
is held where it is cut off, and so draws the most that it can.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.errors import ComputeError
from ...fem import SectionField, Solution, Structure
from .released_energy import most_rise
from .rings import Ring
from .section import NotchPeak
from .stations import Stations

# A load that can rise by no more than this share is left as it is.
_NOTICEABLE = 0.008
# Each pass leaves of the last change about the share that the load rises by.
_MOST_PASSES, _SETTLED = 8, 0.003


def with_own_stiffness(
    notch: Ring | Stations, solution: Solution, peak_of: Callable[..., NotchPeak], structure: Structure | None
) -> NotchPeak:
    """A ring and the `structure` answer one another in turn. Otherwise the band covers the doubt."""
    first = found = peak_of(solution)
    doubt = most_rise(notch.site, solution, first)
    if isinstance(notch, Stations):
        return first.high_by(doubt / (1 + doubt))
    if doubt < _NOTICEABLE:
        return first
    for _ in range(_MOST_PASSES if structure else 0):
        assert structure is not None
        # A term that the answer has cancelled must stay, or the next pass would bring it back.
        field, before = found.peak.field, found
        try:
            found = peak_of(_answered(notch, solution, field, structure), waves=field.waves)
        except ComputeError:  # As on very soft springs.
            break
        found = replace(found, rise=found.peak.value / first.peak.value - 1)
        if (change := abs(found.peak.value / before.peak.value - 1)) < _SETTLED:
            return found
        doubt = change * max(found.rise, 1.0)
    return found.stiffened(doubt)


def _answered(ring: Ring, solution: Solution, field: Any, structure: Structure) -> Solution:
    """With the part's answer to the section's correction. Only the displacement changes."""
    if (envelope := solution.envelope) is not None:
        pairs = zip(envelope.terms, field.fields, strict=True)
        terms = tuple(_answered(ring, term, own, structure) for term, own in pairs)
        return replace(solution, envelope=replace(envelope, terms=terms, sections={}))
    assert isinstance(field, SectionField)
    # Only these terms carry a resultant. The others are held where the section is cut off.
    mesh, field = solution.mesh, field.of_terms(np.flatnonzero(field.waves < 1.01 * ring.frame.curvature))

    def with_neighbours(is_chosen: np.ndarray) -> np.ndarray:
        return np.bincount(mesh.tets[is_chosen[mesh.tets].any(axis=1)].ravel(), minlength=len(is_chosen)) > 0

    # The reach counts from the fillet's toes, and the distances from its corner.
    outline = field.submodel.mesh
    toe = np.hypot(*outline.points[outline.sides[outline.on_notch, 0]].T).max()
    is_within = ring.distances(mesh.points) < ring.reach + toe
    known = with_neighbours(with_neighbours(is_within))
    motion, in_core = np.zeros_like(mesh.points), np.zeros_like(known)
    motion[known], in_core[known] = field.correction_at(ring.frame.swept(mesh.points[known]))
    is_inner = is_within | with_neighbours(in_core & is_within)
    return replace(solution, displacement=solution.displacement + structure.answer_to(motion, is_inner))
