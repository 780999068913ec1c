"""A worker process: solves the batches that its parent sends."""

from collections.abc import Callable
from typing import Any

from ...core.machine.child_process import serve


def _prepare(*_: object) -> Callable[[Any], object]:
    # Imported only now, when nothing that a library prints can get between the replies.
    from .batch import solve_batch

    return solve_batch


if __name__ == "__main__":
    serve(_prepare)
