"""The process that holds the part. gmsh can abort, hang and take over signals, so it never runs in ours."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from typing import IO, Any

import psutil

from ..core.errors import ClutchfeaError, ComputeError
from ..core.machine.child_process import child_environment
from .modelling.part import Part

MEMORY_SHARE = 0.6
"""Of the machine's memory, that the child may use."""


class ChildDiedError(ComputeError):
    """The child ended without an answer. The next call starts another."""


class Child:
    """Calls the methods of a part's model in another process, which ends when its input pipe closes."""

    def __init__(self, part: Part, time_limit: float) -> None:
        self._part, self._time_limit = part, time_limit
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        # One thread makes the same input give the same mesh, and leaves the other cores to the caller.
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        try:
            self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed by stop)
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=child_environment(**threads),
            )
        except OSError as error:
            raise ComputeError(f"Cannot start the mesher: {error.strerror}") from None
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._requests.put(pickle.dumps(self._part))
        # Both pipes are served by threads, so that neither a full pipe nor a silent child can block us.
        threading.Thread(target=_send, args=(self._requests, self._process.stdin), daemon=True).start()
        threading.Thread(target=_receive, args=(self._process.stdout, self._replies), daemon=True).start()

    def stop(self) -> None:
        if self._process is not None:
            process, self._process = self._process, None
            process.kill()
            process.wait()
            self._requests.put(None)
            self._log.close()

    def call(self, method: str, *arguments: object) -> Any:
        if self._process is None:
            self.start()
        self._requests.put(pickle.dumps((method, arguments), pickle.HIGHEST_PROTOCOL))
        try:
            reply = self._wait()
        except BaseException:
            self.stop()
            raise
        if isinstance(reply, ClutchfeaError):
            raise reply
        return reply

    def _wait(self) -> Any:
        assert self._process is not None
        deadline = time.monotonic() + self._time_limit
        memory_limit = MEMORY_SHARE * psutil.virtual_memory().total
        while time.monotonic() < deadline:
            with contextlib.suppress(queue.Empty):
                reply = self._replies.get(timeout=0.2)
                if reply is EOFError:
                    raise ChildDiedError(f"The mesher crashed ({self._last_words(self._process)})")
                return reply
            with contextlib.suppress(psutil.Error):
                # On Windows a virtual environment's python.exe is a launcher with the real one below it.
                top = psutil.Process(self._process.pid)
                family = [top, *top.children()] if sys.platform == "win32" else [top]
                if sum(process.memory_info().rss for process in family) > memory_limit:
                    raise ComputeError(
                        f"The mesher needs more than {memory_limit / 1e9:.1f} GB. "
                        "Use a larger mesh.size, or leave out the part's smallest features."
                    )
        raise ComputeError(
            f"The mesher did not finish in {self._time_limit:g} s. "
            "Use a larger mesh.size, or leave out the part's smallest features."
        )

    def _last_words(self, process: subprocess.Popen[bytes]) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(2)
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 300))
        lines = self._log.read().decode("utf-8", "replace").strip().splitlines()
        return ": ".join([f"exit status {process.returncode}", *lines[-1:]])


def _send(requests: "queue.SimpleQueue[bytes | None]", pipe: IO[bytes]) -> None:
    with contextlib.suppress(OSError), pipe:
        while (request := requests.get()) is not None:
            pipe.write(request)
            pipe.flush()


def _receive(pipe: IO[bytes], replies: "queue.SimpleQueue[Any]") -> None:
    try:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), pipe:
            while True:
                replies.put(pickle.load(pipe))
    finally:
        replies.put(EOFError)
