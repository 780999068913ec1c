"""`clutchfea run`."""

import json
import time
from argparse import Namespace
from collections import Counter
from contextlib import nullcontext
from pathlib import Path

from ..core.errors import ClutchfeaError, InputError
from ..report.render.renderer import Renderer
from ..study.analysis.runner import run_model
from ..study.case.case import Case
from ..study.case.model import CaseModel
from ..study.case.reader import read_model
from ..study.result import Result
from .cases import case_from
from .messages import as_our_error, progress_for, show_error, show_notes, show_warnings


def run(arguments: Namespace) -> int:
    """A case at fault does not stop the others. The exit code is the highest of theirs."""
    outcomes: dict[str, Result | ClutchfeaError] = {}
    ready: list[tuple[Case, CaseModel, float]] = []
    for source in dict.fromkeys(arguments.cases):
        started = time.perf_counter()
        try:
            case = case_from(source, arguments)
            ready.append((case, read_model(case), time.perf_counter() - started))
        except InputError as error:
            outcomes[source] = error
            show_error(error)
    for name, count in Counter(case.name.lower() for case, *_ in ready).items():
        if count > 1:
            raise InputError(f'{count} cases are called "{name}", and would share a folder', "Rename one")

    draws = not arguments.no_html and any(model.parts for _, model, _ in ready)
    with Renderer() if draws else nullcontext() as renderer:
        for case, model, reading in ready:
            try:
                outcomes[case.name] = _run_one(case, model, reading, arguments, renderer)
            except BrokenPipeError:
                raise
            except Exception as error:
                outcomes[case.name] = ours = as_our_error(error)
                show_error(ours)
    if len(outcomes) > 1 and ready and not arguments.no_html:
        from ..report.html.index import write_index

        write_index(list(outcomes.items()), arguments.out)
    return max(outcome.exit_code for outcome in outcomes.values())


def _run_one(
    case: Case, model: CaseModel, reading: float, arguments: Namespace, renderer: Renderer | None
) -> Result:
    # Imported only now, so that it loads while the renderer does.
    from ..report.folder import check_writable, write_results

    folder: Path = arguments.out / case.name
    check_writable(folder, not arguments.no_html)
    progress = progress_for(case.name)
    show_warnings(model.warnings)
    result = run_model(case, model, progress, time.perf_counter() - reading)
    show_notes(dict.fromkeys(note for each in (result, *result.parts.values()) for note in each.notes))
    show_warnings(result.warnings[len(model.warnings) :])
    if model.parts:
        progress("writing the results")
    show_warnings(write_results(result, folder, not arguments.no_html, renderer))
    if arguments.json:
        from ..report.files.json_result import to_json

        print(json.dumps(to_json(result), allow_nan=False), flush=True)
    else:
        from rich.console import Console

        from ..report.terminal import summary

        Console().print(summary(result, folder))
    return result
