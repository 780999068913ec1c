"""The child process that draws. Without OpenGL VTK crashes, and it must not take the results with it."""

import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO, Any, Literal, Self

from ...core.errors import ComputeError
from ...core.machine.child_process import child_environment
from ..scene.primitives import Shot

INSTALL_OPENGL = (
    "On Debian or Ubuntu run: sudo apt-get install libegl1 libgl1-mesa-dri (or libosmesa6). "
    "On Fedora: sudo dnf install mesa-libEGL mesa-dri-drivers"
    if sys.platform == "linux"
    else "Install a graphics driver with OpenGL 3.2, or Mesa's software renderer"
)
NO_DISPLAY = (
    "There is no display to open a window on. Use --screenshot FILE.png, which needs none, "
    "or open report.html. On Linux a window needs X11 or XWayland, and libgl1."
)


class Renderer:
    """Starts the child on entry, so that it loads while the caller solves. Serves any number of results."""

    def __init__(
        self, time_limit: float = 120.0, role: Literal["report", "screenshot", "window"] = "report"
    ) -> None:
        self._time_limit = time_limit
        self._role = role
        self._child: subprocess.Popen[bytes] | None = None
        self._replies: queue.Queue[tuple[str, Any]] = queue.Queue()
        self._turn = threading.Lock()

    def __enter__(self) -> Self:
        with suppress(ComputeError):  # It is tried again, and reported, when a picture is asked for.
            self._start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def draw(self, shots: Sequence[Shot]) -> list[bytes]:
        """A PNG for each shot. Raises `ComputeError` with the remedy."""
        return self.ask((shots,), self._time_limit) if shots else []

    def ask(
        self, request: tuple[Any, ...], time_limit: float | None, on_line: Callable[[str], None] = print
    ) -> Any:
        with self._turn:
            child = self._child or self._start()
            # In a thread, since a child that hangs would block the write, and the time limit with it.
            data = pickle.dumps(request, pickle.HIGHEST_PROTOCOL)
            threading.Thread(target=_send, args=(child.stdin, data), daemon=True).start()
            try:
                return self._answer(time_limit, on_line)
            except BaseException:
                self._stop()
                raise

    def _answer(self, time_limit: float | None, on_line: Callable[[str], None]) -> Any:
        start = time.monotonic()
        while time_limit is None or time.monotonic() - start < time_limit:
            try:
                # In short waits, since on Windows Ctrl-C does not end a long one.
                kind, value = self._replies.get(timeout=0.1)
            except queue.Empty:
                continue
            if kind == "done":
                return value
            if kind == "line":
                on_line(value)
            elif kind == "refusal":
                raise ComputeError(value)
            elif kind == "error":
                raise ComputeError(f"Drawing failed ({value}). If OpenGL is missing: {INSTALL_OPENGL}.")
            else:
                raise ComputeError(
                    f"The drawing process crashed, as it does without OpenGL. {INSTALL_OPENGL}."
                )
        raise ComputeError(f"Drawing took longer than {time_limit:g} s and was stopped.")

    def _start(self) -> "subprocess.Popen[bytes]":
        # -P keeps a user's own numpy.py or report.py, in the working folder, out of the child's imports.
        command = [sys.executable, "-P", "-m", f"{__package__}.worker", self._role]
        try:
            self._child = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=child_environment(OPENBLAS_NUM_THREADS="1"),
            )
        except OSError as error:
            raise ComputeError(f"The drawing process could not be started: {error.strerror}.") from None
        self._replies = queue.Queue()
        threading.Thread(target=_receive, args=(self._child.stdout, self._replies), daemon=True).start()
        return self._child

    def _stop(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.kill()
            child.wait()
            assert child.stdin is not None
            with suppress(OSError):
                child.stdin.close()


def _send(pipe: IO[bytes], data: bytes) -> None:
    with suppress(OSError, ValueError):  # The child has ended; the reader reports that.
        pickle.dump(data, pipe, pickle.HIGHEST_PROTOCOL)
        pipe.flush()


def _receive(pipe: IO[bytes], replies: "queue.Queue[tuple[str, Any]]") -> None:
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            replies.put(pickle.load(pipe))
    replies.put(("ended", None))
