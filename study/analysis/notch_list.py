"""The notches that matter in one load case, worst first."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...verify.comparison import Worked
from ...verify.convergence import Estimate
from ...verify.strength.governing import ClearOfEdges, InNotch
from ...verify.strength.notch import Notch
from ..notches.below_peak import gradient_in_solid, gradient_on_section, picture_of_section, picture_of_solid
from ..notches.names import name_of
from ..notches.notches import Notches, NotchState
from ..notches.section import NotchPeak
from ..notches.sites import Site
from ..peaks.stress_state import MATTERS
from ..tracking import Key
from .part_study import PartStudy

_PICTURES = 3
_AT_END = "The peak is at an end of the edge, where it is estimated on the safe side."
_STIFFENED = (
    "Its band includes {:.0f} % for the stiffness of assumed fillets, which the 3D model lacks. "
    "Draw them in CAD for a closer value."
)
_HIGH = "The fillet is large for its wall, so the value may be high by up to {:.0f} %. Draw it in CAD."
# A plane section that reads high by less than this share gets no note.
_USUALLY_HIGH = 0.08
_UNREFINED = "It does not govern, so the mesh was not refined for it. A probe on it would narrow its band."


def list_notches(
    study: PartStudy,
    notches: Notches,
    state: NotchState,
    estimates: Mapping[Key, Estimate],
    in_fatigue: Mapping[int, tuple[float, Worked]],
) -> tuple[Notch, ...]:
    """Those `in_fatigue`, with their factor and its steps, are listed whatever their static stress."""
    stresses, solution = state.stresses, state.searched
    criterion, spots = stresses.criterion, {**state.solid_notches, **stresses.notches}
    listed = list[Notch]()
    seen: list[Site] = []
    for index, spot in sorted(spots.items(), key=lambda each: -each[1].value):
        if spot.value <= MATTERS * stresses.value and not (spot.value and index in in_fatigue):
            continue
        site, at, measure = notches.sites[index], np.array(spot.at), criterion.measures[spot.body]
        if spot not in stresses.clear and any(_is_tail_of(other, site, at) for other in seen):
            continue
        seen.append(site)
        stress = estimates[
            ClearOfEdges(stresses.clear.index(spot)) if spot in stresses.clear else InNotch(index)
        ]
        if stress.error is not None:
            leeway = spot.submodel.leeway if spot.submodel else 0.0
            allowed = state.accuracy_at(spot) * stress.value + leeway
            stress = replace(stress, convergence="converged" if stress.error <= allowed else "unconverged")
        stress, is_sure = stresses.unweighted(stress, spot), stress.convergence == "converged"
        top = None if stress.error is None else stress.value + (0.0 if is_sure else stress.error)
        endured, worked = in_fatigue.get(index, (None, None))
        is_shown = study.to_view and len(listed) < _PICTURES
        if index in stresses.notches:
            found = state.peaks[index]
            method, note = "ring" if found.course is None else "plane_sections", _note_on(found)
            gradient = gradient_on_section(found.peak, site.radius, measure)
            section = picture_of_section(solution, found.peak, site.radius, measure) if is_shown else None
        else:
            method, note = "3d", "" if is_sure or spot in stresses.clear else _UNREFINED
            gradient = gradient_in_solid(solution, site, at, measure) if is_sure else None
            section = picture_of_solid(solution, site, at, measure) if is_shown and is_sure else None
        listed.append(
            Notch(
                name=name_of(site, at, study.mesher, notches.around, study.model.units),
                at=spot.at,
                radius=float(f"{site.radius:.6g}"),
                is_assumed=bool(site.key),
                method=method,
                stress=stress,
                stress_gradient=gradient,
                safety_factor=criterion.allowable / criterion.weights[spot.body] / top
                if criterion.allowable and top
                else None,
                fatigue_safety_factor=endured,
                fatigue=worked,
                note=note,
                section=section,
            )
        )
    return tuple(listed)


def _is_tail_of(higher: Site, site: Site, at: np.ndarray) -> bool:
    """Whether a wide hollow, such as a bore, peaks only where it runs into a small fillet."""
    is_near = np.linalg.norm(higher.points - at, axis=1).min() < 3 * higher.radius
    return bool(is_near and not site.key and site.radius > 3 * higher.radius)


def _note_on(found: NotchPeak) -> str:
    high = found.submodel.uplift / (found.peak.value - found.submodel.uplift or 1.0)
    notes = {
        _AT_END: found.is_at_end,
        _STIFFENED.format(100 * found.stiffening): found.stiffening > 0,
        _HIGH.format(100 * high): high > _USUALLY_HIGH,
    }
    return " ".join(note for note, holds in notes.items() if holds)
