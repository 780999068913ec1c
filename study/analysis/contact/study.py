"""Steady loads on solids in contact. Each load case is followed from rest on each mesh; none is scaled."""

from dataclasses import replace

import numpy as np

from ....fem import Assembly, Structure
from ..part_study import PartStudy
from ..pieces import SolvedLoadCase
from ..refinement import Indicators, refine
from ..stress_study import stress_indicators
from .conclusion import concluded
from .first_mesh import first_assembly
from .load_case import Followed, FollowedCase
from .stress_setup import stress_setup

_GRADATION, _STRONGEST_STEP = 0.45, 0.5
"""Bolder and gentler than in linear analysis. The stress under a patch hangs on its force and not on the mesh
round it, a seeded mesh is nearly fine enough, and a mesh that is too fine is dear to factorise."""


def study_contact(study: PartStudy) -> list[SolvedLoadCase]:
    study, first = first_assembly(study)
    cases = [FollowedCase(study, case) for case in study.part.load_cases]
    paths = [case.path_on(first) for case in cases]
    notches, criterion = stress_setup(study, first, paths)
    last = first

    def solve(structure: Structure) -> tuple[list[Followed], Indicators]:
        nonlocal last
        assert isinstance(structure, Assembly)
        if structure is not last:
            last.release()
            last = structure
        found = [
            case.on(structure, notches, criterion, path if structure is first else None)
            for case, path in zip(cases, paths, strict=True)
        ]
        reads = [read for each in found for read in each.reads]
        indicators = stress_indicators([read.stress for read in reads], [read.tracked for read in reads])
        return found, replace(indicators, gradation=_GRADATION, strongest_step=_STRONGEST_STEP)

    found, refinement = refine(study, first, solve)
    starts = np.cumsum([0, *(len(each.reads) for each in found)]).tolist()
    return [
        concluded(
            study,
            case.case,
            each,
            notches,
            refinement,
            [refinement.estimates(i) for i in range(start, start + len(each.reads))],
        )
        for case, each, start in zip(cases, found, starts, strict=False)
    ]
