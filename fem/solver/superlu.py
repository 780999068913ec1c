"""SuperLU's factor of a small symmetric matrix, for any thread to use and to drop."""

import threading
from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

_OF_THREAD = threading.local()


class SuperLU:
    """SciPy frees a factor only in the thread that made it, and otherwise loses its memory for good.

    So one that is dropped elsewhere goes back to that thread, which frees it before it makes the next.
    """

    def __init__(self, matrix: Any, order: str, **options: int) -> None:
        self._maker, self._factor = threading.get_ident(), None
        self._spent: list[Any] = vars(_OF_THREAD).setdefault("spent", [])
        self._spent.clear()
        self._factor: Any = splu(matrix, order, 0.0, options={"SymmetricMode": True}, **options)

    def solve(self, loads: np.ndarray) -> np.ndarray:
        return self._factor.solve(loads)

    def __del__(self, thread: Any = threading.get_ident) -> None:
        if thread() != self._maker:
            self._spent.append(vars(self).pop("_factor"))
