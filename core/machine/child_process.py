"""Work in another process, which may crash, hang or print, and which ends when its parent does.

The parent holds a `ChildProcess`, and the child's module calls `serve`. They exchange pickles.
"""

import math
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any, Generic, NoReturn, TypeVar

from ..errors import ClutchfeaError, ComputeError
from .loading import loading

Request = TypeVar("Request")
Reply = TypeVar("Reply")
OnLine = Callable[[str], None]
Meanwhile = Callable[[], object] | None
"""Short work for the parent while the child is busy. It must not ask that child."""

_THREAD_LIMITS = ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
ONE_THREAD: dict[str, str] = dict.fromkeys(_THREAD_LIMITS, "1")
ONE_BLAS_THREAD = {"OPENBLAS_NUM_THREADS": "1"}

_spares: dict[str, tuple["subprocess.Popen[bytes]", IO[bytes]]] = {}


class ChildDiedError(ComputeError):
    """The child ended without an answer. The next request starts another."""


@dataclass(frozen=True)
class Failures:
    """What the user is told, as templates with the fields shown here."""

    not_started: str = "{error}"
    crashed: str = "{last_words}"
    too_slow: str = "No answer in {seconds:g} s"
    too_large: str = "It needs more than {gigabytes:.1f} GB"


class ChildProcess(Generic[Request, Reply]):
    """Runs `module`, and gives it `setup` at each start. One thread may ask at a time; any may close."""

    def __init__(self, module: str, setup: object, failures: Failures, variables: dict[str, str]) -> None:
        self._module, self._setup, self._failures, self._variables = module, setup, failures, variables
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._is_closed = threading.Lock(), False

    def start(self) -> "subprocess.Popen[bytes]":
        """Unless it is running. An early start lets the child load while the caller does other work."""
        with self._lock:
            if self._is_closed:
                raise ComputeError("the run was stopped")
            if self._process is not None:
                return self._process
            try:
                process, self._log = _spares.pop(self._module, None) or _launch(self._module, self._variables)
                self._process = process
            except OSError as error:
                raise ComputeError(self._failures.not_started.format(error=error)) from None
            self._requests: SimpleQueue[bytes | None] = SimpleQueue()
            self._replies: SimpleQueue[tuple[str, Any]] = SimpleQueue()
            # Both pipes are served by threads, so that neither a full pipe nor a silent child can block us.
            threading.Thread(target=_send, args=(self._requests, process.stdin), daemon=True).start()
            threading.Thread(target=_receive, args=(process.stdout, self._replies), daemon=True).start()
            self._requests.put(pickle.dumps(self._setup))
            return process

    def stop(self) -> str:
        """Returns how it ended: its exit status, and the last line that it printed."""
        with self._lock:
            process, self._process = self._process, None
            if process is None:
                return ""
            process.kill()
            process.wait()
            self._requests.put(None)
            with self._log as log:
                log.seek(max(0, log.seek(0, os.SEEK_END) - 300))
                lines = log.read().decode("utf-8", "replace").strip().splitlines()
            return ": ".join([f"exit status {process.returncode}", *lines[-1:]])

    def close(self) -> None:
        """Stops it for good, so that a thread that is still asking cannot start another."""
        self._is_closed = True
        self.stop()

    def ask(
        self,
        request: Request,
        seconds: float = math.inf,
        memory: float = math.inf,
        on_line: OnLine = print,
        meanwhile: Meanwhile = None,
    ) -> Reply:
        """Raises the error that the child answers with. Any other failure, or Ctrl-C, stops the child."""
        process = self.start()
        self._requests.put(pickle.dumps(request, pickle.HIGHEST_PROTOCOL))
        try:
            if meanwhile:
                meanwhile()
            reply = self._wait(process, seconds, memory, on_line)
        except BaseException:
            self.stop()
            raise
        if isinstance(reply, ClutchfeaError):
            raise reply
        return reply

    def _wait(
        self, process: "subprocess.Popen[bytes]", seconds: float, memory: float, on_line: OnLine
    ) -> Any:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            # In short waits, since on Windows Ctrl-C does not end a long one.
            with suppress(Empty):
                kind, value = self._replies.get(timeout=0.1)
                if kind == "reply":
                    return value
                if kind == "ended":
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(2)  # For its own exit status, not that of being killed.
                    raise ChildDiedError(self._failures.crashed.format(last_words=self.stop()))
                on_line(value)
            if memory < math.inf and _memory_of(process.pid) > memory:
                raise ComputeError(self._failures.too_large.format(gigabytes=memory / 1e9))
        raise ComputeError(self._failures.too_slow.format(seconds=seconds))


@contextmanager
def started_ahead(children: Mapping[str, dict[str, str]]) -> Iterator[None]:
    """The first `ChildProcess` of each module takes over a child that has been loading since now.

    `children` has the variables that its `ChildProcess` would give each.
    """
    try:
        with suppress(OSError):  # It is tried again, and reported, when the child is needed.
            for module, variables in children.items():
                _spares[module] = _launch(module, variables)
        yield
    finally:
        while _spares:
            process, log = _spares.popitem()[1]
            with process, log:
                process.kill()


def _launch(module: str, variables: dict[str, str]) -> tuple["subprocess.Popen[bytes]", IO[bytes]]:
    """The child, and the file that it prints to."""
    log, pipe = tempfile.TemporaryFile(), subprocess.PIPE  # noqa: SIM115 (closed when the child is stopped)
    # -P keeps a user's own numpy.py, in the working folder, out of the child's imports.
    command, environment = [sys.executable, "-P", "-m", module], child_environment(**variables)
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=log, env=environment), log


def child_environment(**variables: str) -> dict[str, str]:
    """For `python -P -m ...`: the child finds whatever this process can, but the user's own folders last.

    A gmsh.py or queue.py beside the user's script must not take the place of the library.
    """
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    own = {os.path.realpath(Path(script).parent)} if script else set()
    own.add(os.path.realpath(os.curdir))
    folders = [os.path.realpath(folder) for folder in sys.path]
    folders.sort(key=lambda folder: folder in own)
    return {**os.environ, **variables, "PYTHONPATH": os.pathsep.join(folders)}


def _memory_of(pid: int) -> int:
    import psutil

    with suppress(psutil.Error):
        # On Windows a virtual environment's python.exe is a launcher with the real one below it.
        top = psutil.Process(pid)
        family = [top, *top.children()] if sys.platform == "win32" else [top]
        return sum(process.memory_info().rss for process in family)
    return 0


def _send(requests: SimpleQueue[bytes | None], pipe: IO[bytes]) -> None:
    """Each request is wrapped again, so that the child's main thread is the one to import what it names."""
    with suppress(OSError), pipe:
        while (request := requests.get()) is not None:
            pickle.dump(request, pipe, pickle.HIGHEST_PROTOCOL)
            pipe.flush()


def _receive(pipe: IO[bytes], replies: SimpleQueue[tuple[str, Any]]) -> None:
    try:
        with suppress(EOFError, OSError, pickle.UnpicklingError), pipe:
            while True:
                replies.put(pickle.load(pipe))
    finally:
        replies.put(("ended", None))


def serve(
    prepare: Callable[[Any, OnLine], Callable[[Any], object]],
    explain: Callable[[Exception], ClutchfeaError] | None = None,
    libraries: Sequence[str] = (),
) -> NoReturn:
    """The child's side. `prepare` takes the setup and a way to send lines, and returns what answers requests.

    `explain` makes an exception into the error to answer with. Without it, an exception ends the child.
    `libraries` are loaded for as long as the setup has not come.
    """
    # Libraries and users' scripts print, so the standard streams are moved out of the pipes' way.
    # And on Windows, a library cannot be loaded while another thread waits on stdin itself.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen_to_parent, args=(incoming, requests), daemon=True).start()

    def send(kind: str, value: object) -> None:
        pickle.dump((kind, value), outgoing, pickle.HIGHEST_PROTOCOL)
        outgoing.flush()

    def attempt(action: Callable[..., Any], *arguments: object) -> Any:
        try:
            return action(*arguments)
        except Exception as error:
            if explain is None:
                raise
            return explain(error)

    for name in libraries:
        with suppress(Exception), loading():  # `prepare` reports it, if it needs the library.
            if requests.empty():
                import_module(name)
    answer = attempt(prepare, pickle.loads(requests.get()), lambda line: send("line", line))
    while True:
        request = pickle.loads(requests.get())
        send("reply", answer if isinstance(answer, ClutchfeaError) else attempt(answer, request))


def _listen_to_parent(pipe: IO[bytes], requests: SimpleQueue[bytes]) -> None:
    """The pipe closes with the parent, however that ends, and the child ends too.

    That holds even in the middle of a mesh, since gmsh releases the GIL.
    """
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)
