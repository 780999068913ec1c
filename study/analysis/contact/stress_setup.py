"""What the stress study that is shared with linear analysis needs to know of a contact."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.tables.loads import PreloadLoad
from ....core.tables.supports import CompressionOnly, Guide
from ....fem import Assembly, Path
from ....verify.strength.allowable import StrengthCriterion, strength_criterion
from ...case.model import LoadCase
from ...contact.edges import outline_of
from ...notches.notches import Notches
from ...peaks.creases import creases_of
from ...peaks.singular_edges import ContactEdge
from ..part_study import PartStudy

_EDGE_LEEWAY = 5
"""In accuracies: the band of a stress where a sharp edge leaves only a bound."""


def linear_view(study: PartStudy) -> PartStudy:
    """Without the supports and loads that the stages which are shared with linear analysis do not know."""
    part = study.part
    supports = tuple(each for each in part.supports if not isinstance(each, CompressionOnly | Guide))
    return replace(
        study, part=replace(part, supports=supports, load_cases=tuple(map(unbolted, part.load_cases)))
    )


def unbolted(case: LoadCase) -> LoadCase:
    return replace(
        case, loads={name: load for name, load in case.loads.items() if not isinstance(load, PreloadLoad)}
    )


def stress_setup(
    study: PartStudy, first: Assembly, paths: Sequence[Path]
) -> tuple[Notches, StrengthCriterion]:
    part, model, creases = linear_view(study).part, study.model, creases_of(first.mesh)
    edges = []
    for touches in zip(*(first.touches(state) for path in paths for state in path.ends), strict=True):
        every = (outline_of(touch, creases, first.mortars) for touch in touches)
        outlines = [found for found in every if len(found.singular)]
        if outlines:
            sides = np.unique(np.concatenate([each.singular for each in outlines]))
            bodies = touches[0].bodies
            edges.append(
                ContactEdge(touches[0].mortar.pair.name, sides, bodies, max(max(o.widths) for o in outlines))
            )
    loads = [load for case in part.load_cases for load in case.loads.values()]
    radius, accuracy = model.strength.corner_radius, part.mesh.accuracy
    notches = Notches(
        study.mesher,
        first.mesh,
        study.materials,
        part.supports,
        loads,
        radius,
        part.corners,
        model.units,
        of_contacts=edges,
    )
    # A seat is hollow, but no notch.
    pressed = [
        first.mesh.triangle_face[touch.mortar.triangles[:, touch.pressure > 0]].ravel()
        for path in paths
        for touch in first.touches(path.states[-1])
    ]
    notches.sites = [site for site in notches.sites if not any(np.isin(site.faces, f).any() for f in pressed)]
    return notches, strength_criterion(
        study.materials, model.strength, min(accuracy * (_EDGE_LEEWAY if edges else 1), 0.2)
    )
