"""The solver's threads. They sleep while they wait, so they cost nothing when the cores are shared."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 16
"""Beyond this, handing out the work costs more than the threads save."""

_blas_lock = threading.Lock()
_blas_users = 0
_blas_limit: Any = None


def thread_count() -> int:
    """NUMBA_NUM_THREADS or OMP_NUM_THREADS if set, or else the cores that this process may use."""
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        text = os.environ.get(variable, "").split(",")[0].strip()
        if text.isdecimal() and int(text) > 0:
            return min(int(text), _MOST_THREADS)
    return min(_cores(), _MOST_THREADS)


def shares(count: int, least: int) -> list[tuple[int, int]]:
    """`range(count)` cut into one span for each thread, but none shorter than `least`."""
    parts = max(1, min(thread_count(), count // least))
    return list(pairwise(count * part // parts for part in range(parts + 1)))


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`work` on each item, shared among the threads. The caller's thread takes part, so calls may nest."""
    waiting = deque(enumerate(items))
    results: list[Any] = [None] * len(waiting)

    def drain() -> None:
        try:
            while True:
                try:
                    index, item = waiting.popleft()
                except IndexError:
                    return
                results[index] = work(item)
        finally:
            waiting.clear()  # After an error or Ctrl-C the others stop too.

    count = min(thread_count(), len(waiting)) - 1 if len(waiting) > 1 else 0
    # A copy of the context carries numpy's error state to the other threads.
    futures = [_pool(os.getpid(), thread_count()).submit(copy_context().run, drain) for _ in range(count)]
    drain()
    for future in futures:
        if not future.cancel():  # A thread that is busy elsewhere is not waited for.
            future.result()
    return results


def together(*jobs: Callable[[], Any]) -> list[Any]:
    """The results of jobs that do not depend on one another."""
    return in_parallel(lambda job: job(), jobs)


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread, since its idle threads spin on the cores that ours need.

    The setting belongs to the process, so the last of several solvers to finish restores it.
    """
    global _blas_users, _blas_limit
    with _blas_lock:
        if not _blas_users:
            _blas_limit = _blas_libraries().limit(limits=1, user_api="blas")
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                _blas_limit.restore_original_limits()


@cache
def _blas_libraries() -> Any:
    import scipy.linalg  # noqa: F401  (It brings a BLAS of its own, which must be loaded to be found.)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@cache
def _pool(_process: int, threads: int) -> ThreadPoolExecutor:
    """One for each process, because a forked child inherits the pool without its threads.

    Nested calls get no more threads than that: they would take the cores from the longest job.
    """
    return ThreadPoolExecutor(threads - 1, "clutchfea-solver")


@cache
def _cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    try:  # A container may see all the cores and be allowed the time of only a few.
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text(encoding="ascii").split()
        return max(1, min(cores, round(int(quota) / int(period))))
    except (OSError, ValueError):
        return cores
