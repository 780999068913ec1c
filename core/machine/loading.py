"""Imports without the garbage collector, which would add up to a third to their time, and with Ctrl-C."""

import gc
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """Round imports and other work that leaves no garbage."""
    is_collecting, modules = gc.isenabled(), len(sys.modules)
    gc.disable()
    try:
        with _keeping_ctrl_c():
            yield
    finally:
        if len(sys.modules) > modules and not gc.get_freeze_count():
            gc.freeze()  # With the next line, ages the new objects, or each generation would walk them.
            gc.unfreeze()
        if is_collecting:
            gc.enable()


@contextmanager
def _keeping_ctrl_c() -> Iterator[None]:
    """Some libraries swallow it as they load, or take it for a missing module."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed: list[KeyboardInterrupt] = []

    def interrupt(*_: object) -> None:
        pressed.append(KeyboardInterrupt())
        raise pressed[0]

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise pressed[0]
