"""Imports without the garbage collector, which would add up to a third to their time."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """Round imports and other work that leaves no garbage."""
    is_collecting, modules = gc.isenabled(), len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > modules and not gc.get_freeze_count():
            gc.freeze()  # With the next line, ages the new objects, or each generation would walk them.
            gc.unfreeze()
        if is_collecting:
            gc.enable()
