"""What every kind of analysis says about a part, whatever else it finds."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...core.mesh.bodies import bonded_pairs
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.quantities.kinds import Quantity
from ...core.quantities.units import in_unit
from ...core.tables.introspection import quantities_of
from ...core.tables.loads import GravityLoad, RotationLoad
from ...verify.convergence import Estimate
from ...verify.probe_check import Expectation, ProbeResult, probe_result
from ..case.model import LoadCase, PartModel
from ..case.plausibility import thick_stock, unusual_size
from ..case.tables import SteadyAnalysis
from ..result import MeshSummary, Setup, Timing
from ..tracking import Key, OfProbe
from .part_study import PartStudy
from .pieces import Record
from .refinement import Refinement


def record_of(
    study: PartStudy,
    refinement: Refinement,
    case: LoadCase,
    expected: Mapping[str, Expectation],
    estimates: Mapping[Key, Estimate],
    probe_times: Mapping[str, float] | None = None,
) -> Record:
    model, part, bodies, times = study.model, study.part, refinement.mesh.bodies, probe_times or {}
    probes = {
        p.name: probe_result(p, estimates[OfProbe(p.name)], expected[p.name], model.units, times.get(p.name))
        for p in case.probes
    }
    is_combination = any(factor != 1 for factor in case.factors.values())
    return Record(
        setup=Setup(
            analysis=model.analysis.kind,
            part_kind=type(part.part).model_fields["kind"].default,
            dimensions=_dimensions_in_use(part),
            materials=dict(zip(bodies, study.materials, strict=True)),
            supports=part.supports,
            masses=part.masses,
            loads=case.loads,
            factors=case.factors if is_combination else {},
            drawing=part.part.drawing(),
        ),
        mesh=_mesh_summary(refinement),
        timing=Timing(mesh=study.first_mesh_time + refinement.mesh_time, solve=refinement.solve_time),
        probes=probes,
        published=tuple(figure for figure in model.published if figure.part in (None, part.name)),
        warnings=(
            *unusual_size(study.first_mesh, model.units),
            *(
                ()
                if model.analysis.kind == "modal"
                else thick_stock(study.first_mesh, study.materials, model.units)
            ),
            *_bond_warnings(study),
            *_step_warnings(part),
            *_mesh_warnings(refinement),
            *_probe_warnings(probes, model.units),
        ),
        notes=(*study.mesher.notes, *_idle_masses(study)),
    )


def _bond_warnings(study: PartStudy) -> Iterator[str]:
    if study.part.part.bonds_unasked() and (pairs := bonded_pairs(study.first_mesh)):
        lines = "; ".join(f'[[contact]] between = ["{first}", "{second}"]' for first, second in pairs[:3])
        yield (
            "Solids that touch are bonded, as if welded. A fit, a pin or a bolt then reads far too low. "
            f"To let them slide and part, add {lines}{' and so on' * (len(pairs) > 3)}. "
            "If the bond is meant, set bonded = true in the part's table."
        )


def _step_warnings(part: PartModel) -> Iterator[str]:
    given = (*part.supports, *(load for case in part.load_cases for load in case.loads.values()))
    if not part.has_contact and any("step" in each.model_fields_set for each in given):
        yield "Without contact the order of the loads changes nothing, so their steps are solved as one."


def _idle_masses(study: PartStudy) -> Iterator[str]:
    loads = (load for case in study.part.load_cases for load in case.loads.values())
    is_weighed = any(isinstance(load, GravityLoad | RotationLoad) for load in loads)
    is_steady = isinstance(study.model.analysis, SteadyAnalysis) and study.part.is_loaded
    if study.part.masses and is_steady and not is_weighed:
        yield "The point masses cause no stress, since the case has no gravity or rotation load."


def _mesh_summary(refinement: Refinement) -> MeshSummary:
    mesh, mass = refinement.mesh, refinement.structure.mass
    return MeshSummary(
        nodes=len(mesh.points),
        elements=len(mesh.tets),
        unknowns=mesh.unknowns,
        volume=refinement.structure.volume,
        min_jacobian=float(mesh.quality.min()),
        size=tuple(np.ptp(mesh.points, axis=0).tolist()),
        mass=None if mass is None else in_unit(mass, "kg", k.MASS),
        engine=refinement.structure.engine,
        meshes=len(refinement.unknowns),
        stop_reason=refinement.stop_reason,
    )


def _dimensions_in_use(part: PartModel) -> dict[str, Quantity | str]:
    """Without the defaults of a feature that is absent, such as bolt_diameter where bolt_count is 0."""
    every = quantities_of(part.part)
    absent = {key.split("_")[0] for key, q in every.items() if isinstance(q, Quantity) and q.value == 0}
    unused = {
        key
        for key in every
        if key.split("_")[0] in absent & {"bolt", "keyway", "base", "seat", "ball", "diameter"}
    } | ({"bore_keyway"} if every.get("bore_keyway") == "False" else set())
    return {
        key: value for key, value in every.items() if key in part.part.model_fields_set or key not in unused
    }


def _mesh_warnings(refinement: Refinement) -> Iterator[str]:
    if refinement.budget_spent:
        yield f"Adaptive refinement stopped short of its target: {refinement.stop_reason}."
    elif len(refinement.unknowns) == 1:
        yield f"One mesh was solved ({refinement.stop_reason}), so no value has an error band."


def _probe_warnings(probes: Mapping[str, ProbeResult], units: DisplayUnits) -> Iterator[str]:
    for name, probe in probes.items():
        if probe.verdict == "not_applicable":
            reason = probe.reason.rstrip(".")
            yield f"{name} is not checked, since its hand calculation does not apply: {reason}."
        if probe.convergence == "singular" and probe.at is not None:
            yield f"{name} has no finite value: it is read on a singular edge, at {units.point(probe.at)}."
