"""Many cases at once, for `verify`."""

from collections.abc import Mapping

from ...core.errors import ClutchfeaError
from ..case.case import Case
from ..case.reader import read_model
from ..design.variants import RunOptions
from ..jobs.batch import Outcome, solve_batch
from ..jobs.workers import most_unknowns, solver_for, worker_count


def solve_cases(cases: Mapping[str, Case], options: RunOptions) -> dict[str, Outcome]:
    """In the order given. A case at fault does not stop the others."""
    outcomes: dict[str, Outcome] = {}
    largest: dict[str, int] = {}
    for name, case in cases.items():
        try:
            model = read_model(case, plots=False)
        except ClutchfeaError as error:
            outcomes[name] = error
            continue
        if model.parts:
            largest[name] = most_unknowns(model)
        else:
            outcomes[name] = solve_batch((case,))[0]
    if names := list(largest):
        count = worker_count(options.jobs, len(names), max(largest.values()))
        options.progress(f"solving {names[0]}" if len(names) == 1 else f"solving {len(names)} cases")
        with solver_for(count, options.scheduler) as solve:
            for index, (outcome,) in solve([(cases[name],) for name in names]):
                outcomes[names[index]] = outcome
                options.progress(f"{names[index]} is done ({len(outcomes)} of {len(cases)})")
    return {name: outcomes[name] for name in cases}
