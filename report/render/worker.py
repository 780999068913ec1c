"""The drawing process: the child of a `Renderer`."""

from collections.abc import Callable
from typing import Any

from ...core.errors import ClutchfeaError, ComputeError
from ...core.machine.child_process import OnLine, serve
from .renderer import INSTALL_OPENGL, Role


def _prepare(role: Role, on_line: OnLine) -> Callable[[Any], object]:
    if role == "window":
        from .window import show_window

        return lambda request: show_window(request[0], request[1], on_line)
    from .offscreen import OffscreenPlotter

    return OffscreenPlotter(smooth=role == "screenshot").draw


def _explain(error: Exception) -> ComputeError:
    if isinstance(error, ClutchfeaError):
        return ComputeError(str(error))
    cause = f"{type(error).__name__}: {error}"
    return ComputeError(f"Drawing failed ({cause}). If OpenGL is missing: {INSTALL_OPENGL}.")


if __name__ == "__main__":
    serve(_prepare, _explain, [f"{__package__}.offscreen"])
