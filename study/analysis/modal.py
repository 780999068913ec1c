"""Natural frequencies of one part, refined until each has its band."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.quantities.units import in_unit
from ...fem.dynamics.modal import Modes, find_modes
from ...fem.structure import Structure
from ...geometry.mesher import Mesher
from ...verify.probe_check import Expectation, expectation, probe_result
from ..case.model import Model, PartModel
from ..case.tables import ModalAnalysis
from ..peaks.governing import energy_error
from ..progress import Progress
from ..result import Fields, Mode, Result
from .part_result import part_result
from .probing import goal_for
from .refinement import MeshResult, TrackedValue, refine


def study_modal(
    model: Model, part: PartModel, mesher: Mesher, first: Mesh, progress: Progress
) -> list[Result]:
    assert isinstance(model.analysis, ModalAnalysis)
    materials, count = part.materials_of(first.bodies), model.analysis.modes
    probes = {probe.name: probe for case in part.load_cases for probe in case.probes}
    case = replace(part.load_cases[0], loads={}, factors={}, probes=tuple(probes.values()))
    expected = {name: expectation(probe, part.under(case, first)) for name, probe in probes.items()}

    def mesh_result(mesh: Mesh) -> MeshResult[tuple[Structure, Modes]]:
        structure = Structure(mesh, materials, part.supports, allow_free=True)
        modes = find_modes(structure, count)

        def tracked_value(index: int, against: Expectation) -> TrackedValue:
            frequency = float(modes.frequencies[index])
            goal = goal_for(frequency, k.FREQUENCY, 0.0, part.mesh.accuracy, against)
            # A frequency goes with the root of the energy, so it has half of its relative error.
            return TrackedValue(
                frequency, goal, energy_error(modes.element_error[index], modes.energy[index]) / 2
            )

        tracked: dict[Hashable, TrackedValue] = {
            index: tracked_value(index, Expectation()) for index in range(count)
        }
        tracked |= {
            name: tracked_value((probe.mode or 1) - 1, expected[name]) for name, probe in probes.items()
        }
        return MeshResult(
            (structure, modes), tracked, np.max(modes.element_error / modes.energy[:, None], axis=0)
        )

    refinement = refine(mesher, first, mesh_result, part.mesh, progress)
    structure, found = refinement.mesh_result.solved
    modes = []
    for index in range(count):
        estimate = refinement.estimate(index)
        x, y, z = (in_unit(float(mass), "kg", k.MASS) for mass in found.effective_mass[index])
        modes.append(
            Mode(
                frequency=estimate.value,
                error=estimate.error,
                convergence=estimate.convergence,
                effective_mass=(x, y, z),
                history=estimate.history,
            )
        )
    results = {
        name: probe_result(probe, refinement.estimate(name), expected[name], model.units)
        for name, probe in probes.items()
    }
    warnings = []
    if any(each.loads for each in part.load_cases):
        warnings.append("The loads are ignored: a modal analysis takes no account of prestress.")
    free = structure.free_motions.words
    notes = (
        [f"The part is free to {', '.join(free)}. These rigid motions, at 0 Hz, are not listed."]
        if free
        else []
    )
    result = part_result(model, part, case, structure, refinement, results, warnings, notes)
    return [
        replace(result, modes=tuple(modes), fields=Fields(mesh=refinement.mesh, mode_shapes=found.shapes))
    ]
