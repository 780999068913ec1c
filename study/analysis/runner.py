"""The way of a case: read, mesh, solve and refine, judge, and gather one frozen result."""

import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from ...clutch.design import Design
from ...core.errors import ComputeError, InputError, Problem, suggestion
from ...core.quantities.units import in_unit
from ...verify.comparison import overall
from ..case.case import Case, located
from ..case.model import Model, PartModel
from ..case.plausibility import unusual_size
from ..case.reader import read_model
from ..progress import Progress, silent
from ..result import ClutchValue, Result, Timing
from .provenance import provenance_of

if TYPE_CHECKING:
    from ...geometry.mesher import Mesher


def run_case(case: Case, progress: Progress = silent) -> Result:
    started = time.perf_counter()
    return run_model(case, read_model(case), progress, started)


def run_model(
    case: Case, model: Model, progress: Progress = silent, started: float | None = None, to_view: bool = True
) -> Result:
    """`model` is `case` as read. `to_view=False` leaves out the fields, which only pictures need."""
    started = started or time.perf_counter()
    with faults_located(case), meshers_for(model) as meshers:
        parts = {
            part.name: study_part(model, part, mesher, _labelled(progress, part.name), to_view)
            for part, mesher in zip(model.parts, meshers, strict=True)
        }
    return gather(case, model, parts, time.perf_counter() - started)


@contextmanager
def faults_located(case: Case) -> Iterator[None]:
    """Adds the file and the line to input errors that show only once there is a mesh."""
    try:
        yield
    except InputError as error:
        raise located(case, error) from None
    except MemoryError:
        raise ComputeError("The memory ran out. Lower mesh.max_unknowns, or raise mesh.size.") from None


@contextmanager
def meshers_for(model: Model) -> Iterator[list["Mesher"]]:
    """All are started at once, so that they load while this process does."""
    with ExitStack() as stack:
        meshers = []
        for part in model.parts:
            from ...geometry.mesher import Mesher

            meshers.append(stack.enter_context(Mesher(part.part, part.regions)))
        yield meshers


def study_part(
    model: Model, part: PartModel, mesher: "Mesher", progress: Progress = silent, to_view: bool = True
) -> dict[str, Result]:
    """The result of each of the part's load cases."""
    if model.analysis.kind == "modal":
        from .modal import study_modal as study
    elif model.analysis.kind == "transient":
        from .transient import study_transient as study
    else:
        from .static import study_static as study

    progress("making mesh 1")
    started = time.perf_counter()
    try:
        first = mesher.first(part.mesh.size)
        meshing = time.perf_counter() - started
        check_regions(part, first.regions)
        results = study(model, part, mesher, first, progress)
    except InputError as error:
        raise _under_part(error, part.name) from None
    selectors = tuple(face.selector for face in mesher.faces()) if to_view else ()
    named = (
        {"": results[0]}
        if len(results) == 1
        else {c.name: r for c, r in zip(part.load_cases, results, strict=True)}
    )
    return {
        name: replace(
            result,
            warnings=(*unusual_size(first, model.units), *result.warnings),
            notes=(*mesher.notes, *result.notes),
            timing=replace(result.timing, mesh=result.timing.mesh + meshing),
            fields=replace(result.fields, selectors=selectors) if to_view and result.fields else None,
        )
        for name, result in named.items()
    }


def check_regions(part: PartModel, regions: Mapping[str, object]) -> None:
    """A file's region names are known only once it has been read."""
    cases = part.load_cases
    users = [(f"support.{s.name or number}", s.on) for number, s in enumerate(part.supports, start=1)]
    users += [
        (f"load.{label}", getattr(load, "on", None)) for case in cases for label, load in case.loads.items()
    ]
    users += [(f"probe.{probe.name}", probe.on) for case in cases for probe in case.probes]
    problems = [
        Problem(
            f'The part has no region "{on}"', suggestion(on, regions) or "Name one in [regions]", f"{key}.on"
        )
        for key, on in users
        if on is not None and on not in regions
    ]
    if problems:
        raise InputError.of(problems)


def _under_part(error: InputError, name: str) -> InputError:
    def key(typed: str) -> str:
        if typed.split(".")[0] == "part" or not typed:
            return f"parts.{name}{typed.removeprefix('part')}"
        return f"parts.{name}.{typed}" if typed.startswith("regions") else typed

    return InputError.of(replace(p, key=key(p.key)) for p in error.problems) if name else error


def _labelled(progress: Progress, name: str) -> Progress:
    return lambda message: progress(f"{name}: {message}" if name else message)


def gather(case: Case, model: Model, parts: Mapping[str, Mapping[str, Result]], seconds: float) -> Result:
    """One result from those of each part and load case."""
    of_part = {name: _governed(results, "load_cases") for name, results in parts.items()}
    result = _governed(of_part, "parts") if parts else Result(title=model.title, verdict="pass")
    if model.design is not None:
        result = _with_clutch(result, model.design)
    return replace(
        result,
        clutch_inputs=model.clutch_inputs,
        published=model.published,
        warnings=(*model.warnings, *result.warnings),
        timing=Timing(
            mesh=sum(each.timing.mesh for each in of_part.values()),
            solve=sum(each.timing.solve for each in of_part.values()),
            total=seconds,
        ),
        units=model.units,
        signature=model.signature,
        provenance=provenance_of(case, model),
    )


def _governed(results: Mapping[str, Result], field: str) -> Result:
    """The governing result, with all of them under `field`."""
    if list(results) == [""]:
        return results[""]
    name = max(results, key=lambda name: _severity(results[name]))
    probes = {key: probe for result in results.values() for key, probe in result.probes.items()}
    everywhere = (
        set.intersection(*(set(result.warnings) for result in results.values()))
        if field == "load_cases"
        else set()
    )
    warnings = [
        text if text in everywhere else f"{key}: {text}" for key, r in results.items() for text in r.warnings
    ]
    return replace(
        results[name],
        verdict=overall(result.verdict for result in results.values()),
        probes={**probes, **results[name].probes},
        warnings=tuple(dict.fromkeys(warnings)),
        governed_by=name,
        **{field: results},
    )


def _severity(result: Result) -> tuple[bool, bool, float]:
    """A failed part comes first, then one whose factor is withheld, since it could be the weakest."""
    strength, governing = result.strength, result.governing
    if strength is None or governing is None:
        return (False, False, -min(result.frequencies, default=0.0))
    is_withheld = strength.safety_factor is None and governing.value > 0
    return (strength.verdict == "fail", is_withheld, governing.value / (strength.allowable or 1.0))


def _with_clutch(result: Result, design: Design) -> Result:
    values = {}
    for name, output in design.outputs.items():
        unit = output.kind.json_unit
        low, high = (
            None if end is None else in_unit(end, unit, output.kind) for end in (output.low, output.high)
        )
        values[name] = ClutchValue(
            value=in_unit(output.value, unit, output.kind), unit=unit, low=low, high=high
        )
    verdict = overall([result.verdict, "pass" if all(check.passed for check in design.checks) else "fail"])
    return replace(
        result, verdict=verdict, clutch=values, design=design, warnings=(*design.warnings, *result.warnings)
    )
