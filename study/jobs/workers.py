"""Where batches are solved: in this process, in worker processes, or on a Dask cluster."""

import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from ...core.errors import ComputeError, InputError
from ...core.machine.child_process import child_environment
from ...core.machine.memory import BYTES_PER_UNKNOWN, available_memory
from ...core.machine.threads import thread_count
from ..analysis.runner import Progress, silent
from ..case.model import Model
from .batch import Batch, Outcome, solve_batch

Solver = Callable[[Sequence[Batch]], Iterator[tuple[int, list[Outcome]]]]
"""Gives each batch's index and outcomes, as soon as it is done."""

ATTEMPTS = 3
"""For a batch whose worker dies."""

_WORKER_BYTES = 500_000_000
"""Of Python with its libraries, and of the mesher, apart from the model."""
_THREAD_LIMITS = ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and jobs < 1:
        raise InputError("There must be at least one job", "Leave it out to use every core", "--jobs")


def worker_count(jobs: int | None, batches: int, largest_model: int) -> int:
    """No more than there are cores (or `jobs`), batches, or room for `largest_model` unknowns each."""
    fitting = available_memory() // (_WORKER_BYTES + largest_model * BYTES_PER_UNKNOWN)
    return max(1, min(jobs or thread_count(), batches, fitting))


def most_unknowns(model: Model) -> int:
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
        pool = _Pool(count)
        try:
            yield pool.solve
        finally:
            pool.close()


class Worker:
    """A process that starts on first use and then stays, so that its imports are paid for once."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._is_closed = threading.Lock(), False

    def solve(self, batch: Batch) -> list[Outcome]:
        request, last_words = pickle.dumps(pickle.dumps(batch)), ""
        for _ in range(ATTEMPTS):
            try:
                process = self._started()
                assert process.stdin and process.stdout
                process.stdin.write(request)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (OSError, ValueError, EOFError, pickle.UnpicklingError) as error:
                last_words = self._stop() or str(error)
        remedy = "If the memory ran out, lower --jobs or mesh.max_unknowns"
        return [ComputeError(f"The worker died {ATTEMPTS} times ({last_words}). {remedy}.")] * len(batch)

    def close(self) -> None:
        self._is_closed = True
        self._stop()

    def _started(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._is_closed:
                raise OSError("the run was stopped")
            if self._process is None:
                self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed by _stop)
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", f"{__package__}.worker"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=self._log,
                    env=child_environment(**dict.fromkeys(_THREAD_LIMITS, "1")),
                )
            return self._process

    def _stop(self) -> str:
        """Returns how it ended."""
        with self._lock:
            if (process := self._process) is None:
                return ""
            self._process = None
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()
            with self._log as log:
                log.seek(max(0, log.seek(0, os.SEEK_END) - 300))
                lines = log.read().decode("utf-8", "replace").strip().splitlines()
            return ": ".join([f"exit status {process.returncode}", *lines[-1:]])


class _Pool:
    """Each worker is served by a thread, so that the caller's own thread stays free for Ctrl-C."""

    def __init__(self, count: int) -> None:
        self._workers = [Worker() for _ in range(count)]
        self._threads = ThreadPoolExecutor(count)
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)

    def solve(self, batches: Sequence[Batch]) -> Iterator[tuple[int, list[Outcome]]]:
        done: queue.SimpleQueue = queue.SimpleQueue()
        for index, batch in enumerate(batches):
            self._threads.submit(self._solve, index, batch).add_done_callback(done.put)
        left = len(batches)
        while left:
            # On Windows, a wait without a time limit is deaf to Ctrl-C.
            with suppress(queue.Empty):
                yield done.get(timeout=0.2).result()
                left -= 1

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()

    def _solve(self, index: int, batch: Batch) -> tuple[int, list[Outcome]]:
        worker = self._idle.get()
        try:
            return index, worker.solve(batch)
        finally:
            self._idle.put(worker)
