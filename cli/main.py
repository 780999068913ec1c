"""The entry point: runs a command, and turns every fault into a message and an exit code."""

import _thread
import atexit
import gc
import io
import os
import sys
import threading
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from ..core.errors import ClutchfeaError
from ..core.machine.child_process import ONE_BLAS_THREAD, ONE_THREAD, started_ahead
from ..core.machine.loading import loading
from .arguments import read_arguments

INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    # The solver has its own threads. Those of OpenBLAS would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # At exit the collector would walk every object of the libraries, for a tenth of a second.
    atexit.register(gc.freeze)
    for name in ("stdout", "stderr"):
        # Without a console, as under pythonw, there is no stream, and print() would fall back to the other.
        if (stream := getattr(sys, name)) is None:
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = read_arguments(argv)
    earlier_hook, sys.unraisablehook = sys.unraisablehook, _repeat_lost_interrupt
    try:
        # Each command's module loads only when it is called, which keeps --help quick.
        module, function = arguments.handler.split(":")
        with started_ahead(_children_of(function, arguments)):
            with loading():
                command = getattr(import_module(f".{module}", __package__), function)
            code: int = command(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("Interrupted. Earlier results are untouched.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        return ClutchfeaError.exit_code  # The reader, such as `head`, has seen enough.
    except Exception as error:
        from .messages import as_our_error, show_error

        ours = as_our_error(error)
        show_error(ours)
        return ours.exit_code
    finally:
        sys.unraisablehook = earlier_hook
        try:
            sys.stdout.flush()
        except OSError:  # Python would try again at exit, and put its own exit code in place of ours.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return code


def _children_of(command: str, arguments: Namespace) -> dict[str, dict[str, str]]:
    """Those that it will most likely need. They take longer to load than the command's own module."""
    package, children = __name__.partition(".")[0], {}
    if command in ("run", "faces", "new"):
        children[f"{package}.geometry.worker"] = ONE_THREAD
    if command == "faces" or (command == "run" and not arguments.no_html):
        children[f"{package}.report.render.worker"] = ONE_BLAS_THREAD
    return children


def _repeat_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that lands in a finaliser, and every import runs one."""
    if lost.exc_type is KeyboardInterrupt:
        threading.Timer(0.05, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(lost)
