"""Natural frequencies of one part, refined until each has its band."""

from dataclasses import replace

import numpy as np

from ...core.quantities import kinds as k
from ...core.quantities.units import in_unit
from ...fem import Modes, Structure, find_modes
from ...verify.convergence import Estimate
from ...verify.probe_check import Expectation
from ..case.tables import ModalAnalysis
from ..result import Fields, Mode
from ..tracking import OfMode, OfProbe, Tracked, TrackedValue, energy_error
from .part_study import PartStudy
from .pieces import SolvedLoadCase
from .probing import goal_for
from .record import record_of
from .refinement import Indicators, refine


def study_modal(study: PartStudy) -> list[SolvedLoadCase]:
    """The load cases differ only in their probes here, so they are solved as one."""
    assert isinstance(study.model.analysis, ModalAnalysis)
    part, count = study.part, study.model.analysis.modes
    probes = {probe.name: probe for case in part.load_cases for probe in case.probes}
    case = replace(part.load_cases[0], loads={}, factors={}, probes=tuple(probes.values()))
    expected = study.expectations(case)

    def track(modes: Modes, index: int, against: Expectation) -> TrackedValue:
        frequency = float(modes.frequencies[index])
        goal = goal_for(frequency, k.FREQUENCY, 0.0, part.mesh.accuracy, against)
        # A frequency goes with the root of the energy, so it has half of its relative error.
        return TrackedValue(
            frequency, goal, energy_error(modes.element_error[index], modes.energy[index]) / 2
        )

    def solve(structure: Structure) -> tuple[Modes, Indicators]:
        modes = find_modes(structure, count)
        tracked: Tracked = {OfMode(index): track(modes, index, Expectation()) for index in range(count)}
        for name, probe in probes.items():
            tracked[OfProbe(name)] = track(modes, (probe.mode or 1) - 1, expected[name])
        return modes, Indicators([tracked], np.max(modes.element_error / modes.energy[:, None], axis=0))

    modes, refinement = refine(study, study.structure_on(study.first_mesh), solve)
    estimates, fields, warnings, notes = refinement.estimates(0), None, (), ()
    if study.to_view:
        fields = Fields(mesh=refinement.mesh, mode_shapes=modes.shapes, selectors=study.selectors)
    if any(each.loads for each in part.load_cases):
        warnings = ("The loads are ignored: a modal analysis takes no account of prestress.",)
    if free := refinement.structure.free_motions.words:
        notes = (f"The part is free to {', '.join(free)}. These rigid-body modes (0 Hz) are not listed.",)
    solved = SolvedLoadCase(
        record=record_of(study, refinement, case, expected, estimates),
        fields=fields,
        modes=tuple(_mode(estimates[OfMode(index)], modes.effective_mass[index]) for index in range(count)),
        warnings=warnings,
        notes=notes,
    )
    return [solved]


def _mode(frequency: Estimate, effective_mass: np.ndarray) -> Mode:
    x, y, z = (in_unit(float(mass), "kg", k.MASS) for mass in effective_mass)
    return Mode(
        frequency=frequency.value,
        error=frequency.error,
        convergence=frequency.convergence,
        effective_mass=(x, y, z),
        history=frequency.history,
    )
