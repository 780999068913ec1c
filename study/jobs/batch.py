"""The unit of work of a worker: one case, or several that differ only in their loads."""

import os
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.errors import ClutchfeaError, ComputeError
from ...core.tables.loads import BearingLoad, GearLoad, Load, RotationLoad, TemperatureLoad
from ..analysis.gather import gather
from ..analysis.pieces import SolvedLoadCase
from ..analysis.runner import faults_located, meshers_for, run_model, study_part
from ..case.case import Case
from ..case.model import CaseModel, LoadCase, PartModel
from ..case.reader import read_model
from ..progress import Progress, silent
from ..result import Result

Batch = tuple[Case, ...]
Outcome = Result | ClutchfeaError

MAX_BATCH = 25
"""Every case of a batch keeps its fields in memory until the last mesh is solved."""


def shared_model(model: CaseModel) -> str | None:
    """Equal for cases that one mesh and one stiffness can serve. None for a case that must run alone."""
    if model.analysis.kind != "static" or any(part.has_contact for part in model.parts):
        return None
    if model.fatigue and model.fatigue.steady and any(part.load_cases[1:] for part in model.parts):
        # A steady load case acts beside the others of its own case alone.
        return None
    parts = []
    for part in model.parts:
        # A loaded region's rim shapes the mesh, so the loads must at least act in the same places.
        loads = [load for case in part.load_cases for load in case.loads.values()]
        places = [(load.kind, getattr(load, "on", None)) for load in loads]
        parts.append((replace(part, load_cases=()), places))
    return repr((parts, model.analysis, model.strength, model.fatigue))


def solve_batch(cases: Batch, progress: Progress = silent) -> list[Outcome]:
    """An outcome for each case, without its nodal fields. It raises nothing but an interrupt."""
    try:
        models = [read_model(case, plots=False) for case in cases]
        if cases[1:]:
            return [*_together(cases, models, progress)]
        return [run_model(cases[0], models[0], progress, to_view=False)]
    except Exception as error:
        if cases[1:]:
            # The fault of one load must not cost the others their result.
            return [solve_batch((case,), progress)[0] for case in cases]
        return [as_outcome(error)]


def as_outcome(error: Exception) -> ClutchfeaError:
    """Whatever goes wrong at one point of a study must not cost the others their results."""
    if isinstance(error, ClutchfeaError):
        return error
    if os.environ.get("CLUTCHFEA_DEBUG"):
        raise error
    fault = f"{type(error).__name__}: {error}"
    return ComputeError(f"This is a fault in clutchfea, not in your input ({fault}). `run` shows more.")


def _together(cases: Batch, models: Sequence[CaseModel], progress: Progress) -> list[Result]:
    """Each part is refined once, with the loads of all the cases as its load cases."""
    started = time.perf_counter()
    found: list[dict[str, dict[str, SolvedLoadCase]]] = [{} for _ in cases]
    with faults_located(cases[0]), meshers_for(models[0]) as meshers:
        for index, mesher in enumerate(meshers):
            parts = [model.parts[index] for model in models]
            merged = _merged(parts)
            solved = study_part(models[0], merged, mesher, progress, to_view=False)
            for part, of_case in zip(parts, found, strict=True):
                of_case[part.name] = {
                    (case.name if part.load_cases[1:] else ""): solved.get("") or solved[repr(case)]
                    for case in part.load_cases
                }
    seconds = (time.perf_counter() - started) / len(cases)
    return [gather(*each, seconds) for each in zip(cases, models, found, strict=True)]


def _merged(parts: Sequence[PartModel]) -> PartModel:
    distinct = {repr(case): case for part in parts for case in part.load_cases}
    known: list[Load] = []
    load_cases = tuple(replace(_as_multiples(case, known), name=name) for name, case in distinct.items())
    seconds = parts[0].mesh.max_time * len(load_cases) / len(parts[0].load_cases)
    mesh = parts[0].mesh.model_copy(update={"max_time": max(seconds, parts[0].mesh.max_time)})
    return replace(parts[0], load_cases=load_cases, mesh=mesh)


def _as_multiples(case: LoadCase, known: list[Load]) -> LoadCase:
    """With each load as a factor on an earlier one where it can be: the solver then only scales and adds."""
    loads: dict[str, Load] = {}
    factors: dict[str, float] = {}
    for label, load in case.loads.items():
        multiples = ((base, scale) for base in known if (scale := _multiple(load, base)))
        loads[label], scale = next(multiples, (load, 1.0))
        factors[label] = scale * case.factors[label]
        if loads[label] is load:
            known.append(load)
    return replace(case, loads=loads, factors=factors)


def _multiple(load: Load, base: Load) -> float | None:
    if isinstance(load, RotationLoad | TemperatureLoad | GearLoad) or not isinstance(base, type(load)):
        return None
    if load.model_copy(update={"value": base.value}) != base:
        return None
    wanted, unit = (np.atleast_1d(np.array(each.value, dtype=float)) for each in (load, base))
    if not unit.any():
        return None
    scale = float(wanted @ unit / (unit @ unit))
    if scale < 0 and isinstance(load, BearingLoad):
        return None
    return scale if np.allclose(wanted, scale * unit, rtol=1e-13, atol=0) else None
