"""The design studies of the Python interface. Keys, ranges and targets are written as on the command line."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from .core.errors import InputError
from .report.study_folder import check_study_folder, write_study
from .study.case.case import Case, open_case
from .study.design.scatter import Scatter, scatter_case
from .study.design.sizing import Sizing, size_case
from .study.design.sweep import Sweep, sweep_case
from .study.design.variants import RunOptions


def sweep(
    path_or_case: str | PathLike[str] | Case,
    vary: str | Iterable[str] = (),
    *,
    table: str | PathLike[str] | None = None,
    results: str | Iterable[str] = (),
    out: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    allow_code: bool = False,
) -> Sweep:
    """Solves a case over ranges or lists, such as `"part.length=20..40 mm:5"`, and the rows of a CSV `table`.

    A point that cannot be solved has a `reason` and no values. With `out`, sweep.csv and sweep.html are
    written there, and a stopped sweep resumes.
    """
    case, options = open_case(path_or_case, allow_code), _run_options(jobs, scheduler, out, "sweep")
    study = sweep_case(case, _lines(vary), None if table is None else Path(table), _lines(results), options)
    if options.folder:
        write_study(study, options.folder)
    return study


def scatter(
    path_or_case: str | PathLike[str] | Case,
    vary: str | Iterable[str] = (),
    *,
    results: str | Iterable[str] = (),
    samples: int | None = None,
    seed: int | None = None,
    out: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    allow_code: bool = False,
) -> Scatter:
    """The spread of results over a seeded sample of inputs, such as `"clutch.friction=+-20 %"`."""
    case, options = open_case(path_or_case, allow_code), _run_options(jobs, scheduler, out, "scatter")
    study = scatter_case(case, _lines(vary), _lines(results), samples, seed, options)
    if options.folder:
        write_study(study, options.folder)
    return study


def size(
    path_or_case: str | PathLike[str] | Case,
    vary: str | Iterable[str],
    targets: str | Iterable[str],
    *,
    minimise: str | None = None,
    allow_code: bool = False,
) -> Sizing:
    """The value of one key that just meets targets such as `"safety_factor >= 2"`. Check `Sizing.met`.

    Several keys, each with its range, are set for the least mass, or the least of the result `minimise`.
    """
    return size_case(open_case(path_or_case, allow_code), _lines(vary), _lines(targets), minimise)


def _lines(given: str | Iterable[str]) -> list[str]:
    lines = [given] if isinstance(given, str) else list(given)
    if isinstance(given, Mapping) or not all(isinstance(line, str) for line in lines):
        raise InputError("Text is needed here", 'Write it as on the command line: "part.length=20..40 mm:5"')
    return lines


def _run_options(
    jobs: int | None, scheduler: str | None, out: str | PathLike[str] | None, name: str
) -> RunOptions:
    if out is not None:
        check_study_folder(Path(out), name)
    return RunOptions(jobs, scheduler, None if out is None else Path(out))
