"""Where batches are solved: in this process, in worker processes, or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from ...core.errors import InputError
from ...core.machine.memory import BYTES_PER_UNKNOWN, available_memory
from ...core.machine.threads import thread_count
from ..case.model import CaseModel
from ..progress import Progress, silent
from .batch import solve_batch
from .pool import Pool, Solver

_WORKER_BYTES = 500_000_000
"""Of Python with its libraries, and of the mesher, apart from the model."""


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and jobs < 1:
        raise InputError("There must be at least one job", "Leave it out to use every core", "--jobs")


def worker_count(jobs: int | None, batches: int, largest_model: int) -> int:
    """No more than there are cores (or `jobs`), batches, or room for `largest_model` unknowns each."""
    fitting = available_memory() // (_WORKER_BYTES + largest_model * BYTES_PER_UNKNOWN)
    return max(1, min(jobs or thread_count(), batches, fitting))


def most_unknowns(model: CaseModel) -> int:
    return max((part.mesh.max_unknowns for part in model.parts), default=0)


@contextmanager
def solver_for(count: int, scheduler: str | None = None, progress: Progress = silent) -> Iterator[Solver]:
    """`progress` hears of each mesh, if the work is done in this process."""
    if scheduler is not None:
        from .cluster import cluster_solver

        with cluster_solver(scheduler) as solver:
            yield solver
    elif count == 1:
        yield lambda batches: enumerate(solve_batch(batch, progress) for batch in batches)
    else:
        with closing(Pool(count)) as pool:
            yield pool.solve
