"""The child process that draws. Without OpenGL VTK crashes, and it must not take the results with it."""

import math
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal, Self

from ...core.errors import ComputeError
from ...core.machine.child_process import ONE_BLAS_THREAD, ChildProcess, Failures, OnLine
from ..scene.primitives import Shot

Role = Literal["report", "screenshot", "window"]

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
_FAILURES = Failures(
    not_started="The drawing process could not be started: {error.strerror}.",
    crashed=f"The drawing process crashed, as it does without OpenGL. {INSTALL_OPENGL}.",
    too_slow="Drawing took longer than {seconds:g} s and was stopped.",
)


class Renderer:
    """Starts the child on entry, so that it loads while the caller solves. Serves any number of results."""

    def __init__(self, time_limit: float = 120.0, role: Role = "report") -> None:
        self._time_limit, self._lock = time_limit, threading.Lock()
        self._child = ChildProcess(f"{__package__}.worker", role, _FAILURES, ONE_BLAS_THREAD)

    def __enter__(self) -> Self:
        with suppress(ComputeError):  # It is tried again, and reported, when a picture is asked for.
            self._child.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._child.stop()

    def draw(self, shots: Sequence[Shot]) -> list[bytes]:
        """A PNG for each shot. Raises `ComputeError` with the remedy."""
        return self.ask(shots, self._time_limit) if shots else []

    def ask(self, request: object, time_limit: float = math.inf, on_line: OnLine = print) -> Any:
        with self._lock:
            try:
                return self._child.ask(request, time_limit, on_line=on_line)
            except ComputeError:
                self._child.stop()  # VTK may be left in any state, so the next picture gets a new process.
                raise
