"""Worker processes on this machine."""

import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from ...core.errors import ComputeError
from ...core.machine.child_process import ONE_THREAD, ChildProcess, Failures
from .batch import Batch, Outcome

Solver = Callable[[Sequence[Batch]], Iterator[tuple[int, list[Outcome]]]]
"""Gives each batch's index and outcomes, as soon as it is done."""

ATTEMPTS = 3
"""For a batch whose worker dies."""


class Worker(ChildProcess[Batch, list[Outcome]]):
    """A process that starts on first use and then stays, so that its imports are paid for once."""

    def __init__(self) -> None:
        super().__init__(f"{__package__}.worker", None, Failures(), ONE_THREAD)

    def solve(self, batch: Batch) -> list[Outcome]:
        last_words = ""
        for _ in range(ATTEMPTS):
            try:
                return self.ask(batch)
            except ComputeError as error:
                last_words = str(error)
        remedy = "If the memory ran out, lower --jobs or mesh.max_unknowns"
        return [ComputeError(f"The worker died {ATTEMPTS} times ({last_words}). {remedy}.")] * len(batch)


class Pool:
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
