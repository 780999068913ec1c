"""What every kind of analysis says about a part, whatever else it finds."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.quantities.kinds import Quantity
from ...core.quantities.units import in_unit
from ...core.tables.introspection import quantities_of
from ...fem.structure import Structure
from ...verify.comparison import overall
from ...verify.probe_check import ProbeResult
from ..case.model import LoadCase, Model, PartModel
from ..result import MeshSummary, Result, Setup, Timing
from .refinement import Refinement


def part_result(
    model: Model,
    part: PartModel,
    case: LoadCase,
    structure: Structure,
    refinement: Refinement[Any],
    probes: Mapping[str, ProbeResult],
    warnings: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Result:
    mesh, mass = refinement.mesh, structure.mass
    x, y, z = np.ptp(mesh.points, axis=0).tolist()
    is_combination = any(factor != 1 for factor in case.factors.values())
    return Result(
        title=model.title,
        verdict=overall(probe.verdict for probe in probes.values()),
        mesh=MeshSummary(
            nodes=len(mesh.points),
            elements=len(mesh.tets),
            unknowns=mesh.unknowns,
            volume=structure.volume,
            min_jacobian=float(mesh.quality.min()),
            size=(x, y, z),
            mass=None if mass is None else in_unit(mass, "kg", k.MASS),
            meshes=len(refinement.unknowns),
            stop_reason=refinement.stop_reason,
        ),
        probes=probes,
        published=tuple(figure for figure in model.published if figure.part in (None, part.name)),
        warnings=(*_mesh_warnings(refinement), *_probe_warnings(probes, model.units), *warnings),
        notes=tuple(notes),
        timing=Timing(mesh=refinement.mesh_time, solve=refinement.solve_time),
        setup=Setup(
            analysis=model.analysis.kind,
            part_kind=type(part.part).model_fields["kind"].default,
            dimensions=_dimensions_in_use(part),
            materials=dict(zip(mesh.bodies, part.materials_of(mesh.bodies), strict=True)),
            supports=part.supports,
            loads=case.loads,
            factors=case.factors if is_combination else {},
        ),
        units=model.units,
    )


def _dimensions_in_use(part: PartModel) -> dict[str, Quantity | str]:
    """Without the defaults of a feature that is absent, such as bolt_diameter where bolt_count is 0."""
    every = quantities_of(part.part)
    absent = {key.split("_")[0] for key, q in every.items() if isinstance(q, Quantity) and q.value == 0}
    unused = {
        key for key in every if key.split("_")[0] in absent & {"bolt", "keyway", "base", "seat", "ball"}
    }
    return {
        key: value for key, value in every.items() if key in part.part.model_fields_set or key not in unused
    }


def within(prefix: Hashable, tracked: Any) -> dict[Hashable, Any]:
    """The watches with their keys placed under `prefix`."""
    return {(prefix, key): tracked_value for key, tracked_value in tracked}


def _mesh_warnings(refinement: Refinement[Any]) -> Iterator[str]:
    if refinement.budget_spent:
        yield f"Refinement stopped short of the accuracy asked for: {refinement.stop_reason}."
    elif len(refinement.unknowns) == 1:
        yield f"One mesh was solved ({refinement.stop_reason}), so no value has an error band."


def _probe_warnings(probes: Mapping[str, ProbeResult], units: DisplayUnits) -> Iterator[str]:
    for name, probe in probes.items():
        if probe.verdict == "not_applicable":
            reason = probe.reason.rstrip(".")
            yield f"{name} is not checked, since its hand calculation does not apply: {reason}."
        if probe.convergence == "singular" and probe.at is not None:
            yield f"{name} has no finite value: it is read on a singular edge, at {units.point(probe.at)}."
