"""The way of a case: read, mesh, solve and refine, judge, and gather one frozen result."""

import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import replace
from itertools import zip_longest
from typing import TYPE_CHECKING

from ...core.errors import ComputeError, InputError, Problem, suggestion
from ...core.machine.loading import loading
from ..case.case import Case, located
from ..case.model import CaseModel, PartModel
from ..case.reader import read_model
from ..progress import Progress, silent
from ..result import Result
from .gather import gather
from .pieces import SolvedLoadCase

if TYPE_CHECKING:
    from ...geometry import Mesher
    from .part_study import PartStudy


def run_case(case: Case) -> Result:
    started = time.perf_counter()
    return run_model(case, read_model(case), started=started)


def run_model(
    case: Case,
    model: CaseModel,
    progress: Progress = silent,
    started: float | None = None,
    to_view: bool = True,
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
def meshers_for(model: CaseModel) -> Iterator[Iterator["Mesher"]]:
    """One for each part, good until the next is taken. That one starts early, to load meanwhile."""

    def in_turn() -> Generator["Mesher", None, None]:
        meshers = [part.mesher() for part in model.parts]
        with ExitStack() as started:
            for mesher, following in zip_longest(meshers, meshers[1:]):
                with mesher:
                    started.enter_context(following or nullcontext())
                    yield mesher

    with closing(in_turn()) as meshers:
        yield meshers if model.parts else iter(())


def study_part(
    model: CaseModel, part: PartModel, mesher: "Mesher", progress: Progress, to_view: bool
) -> dict[str, SolvedLoadCase]:
    """By load case. The only one of a part is called ""."""
    progress("making mesh 1")
    started = time.perf_counter()
    try:
        first = mesher.first(part.mesh.size, meanwhile=lambda: _analysis(model, part))
        from .part_study import PartStudy

        study = PartStudy(model, part, mesher, first, time.perf_counter() - started, progress, to_view)
        check_regions(part, first.regions)
        solved = _analysis(model, part)(study)
    except InputError as error:
        raise _under_part(error, part.name) from None
    names = [case.name for case in part.load_cases] if len(solved) > 1 else [""]
    return dict(zip(names, solved, strict=True))


@loading()
def _analysis(model: CaseModel, part: PartModel) -> Callable[["PartStudy"], list[SolvedLoadCase]]:
    """Imported only now, so that fem loads while the first mesh is made."""
    match model.analysis.kind:
        case "modal":
            from .modal import study_modal as analysis
        case "transient":
            from .transient import study_transient as analysis
        case "critical_speed" if not part.is_loaded:
            from .rotor import study_whirl as analysis
        case "static" if part.has_contact:
            from .contact.study import study_contact as analysis
        case _:
            from .static import study_static as analysis
    return analysis


def check_regions(part: PartModel, regions: Mapping[str, object]) -> None:
    """A file's region names are known only once it has been read."""
    cases = part.load_cases
    users = [(f"support.{s.name or number}", s.on) for number, s in enumerate(part.supports, start=1)]
    users += [
        (f"load.{label}", getattr(load, "on", None)) for case in cases for label, load in case.loads.items()
    ]
    users += [(f"probe.{probe.name}", probe.on) for case in cases for probe in case.probes]
    users += [(f"mass.{each.name or number}", each.on) for number, each in enumerate(part.masses, start=1)]
    users += [(f"corner.{label}", corner.on) for label, corner in part.corners.items()]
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
