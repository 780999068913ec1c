"""The functions of the Python interface."""

from os import PathLike
from pathlib import Path

from .study.analysis.runner import run_case
from .study.case.case import Case, open_case
from .study.case.reader import read_model
from .study.result import Result


def load(path: str | PathLike[str], *, allow_code: bool = False) -> Case:
    """Reads and checks a case file, or the bundled case of that name. Raises `InputError` with every fault.

    `allow_code` lets a `script` part run its Python file.
    """
    case = open_case(path, allow_code)
    read_model(case, plots=False)
    return case


def run(path_or_case: str | PathLike[str] | Case, *, allow_code: bool = False) -> Result:
    """Solves and verifies a case. It writes and prints nothing.

    Raises `InputError` if the input is at fault, and `ComputeError` if meshing or solving fails.
    A failed check is no error: see `Result.verdict`, `Result.strength` and `Result.exit_code`.
    """
    return run_case(open_case(path_or_case, allow_code))


def save(result: Result, folder: str | PathLike[str], *, html: bool = True) -> tuple[str, ...]:
    """Writes result.json, result.vtu and report.html into `folder`. Returns any warnings."""
    from .report.folder import write_results

    return write_results(result, Path(folder), html)
