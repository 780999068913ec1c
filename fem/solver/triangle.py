"""A dense symmetric matrix in half the memory: its lower triangle, row after row, as LAPACK packs it."""

from typing import Any

import numpy as np
import scipy.linalg

from ...core.arrays import chunks

blas: Any = scipy.linalg.blas

_ROWS_AT_ONCE = 128


class Triangle:
    """Rows and columns are given as rising numbers."""

    def __init__(self, size: int) -> None:
        self._starts = np.cumsum(np.arange(size + 1))
        self._values = np.zeros(self._starts[-1])

    def row(self, index: int) -> np.ndarray:
        """A view, up to the diagonal."""
        return self._values[self._starts[index] : self._starts[index + 1]]

    def below(self, rows: range, count: int) -> np.ndarray:
        """The first `count` columns of rows that come after them."""
        return self._values[self._starts[rows, None] + np.arange(count)]

    def diagonal(self) -> np.ndarray:
        return self._values[self._starts[1:] - 1]

    def square(self, rows: np.ndarray) -> np.ndarray:
        """The whole matrix in those rows and columns."""
        square = np.empty((len(rows),) * 2)
        for part in chunks(len(rows), _ROWS_AT_ONCE):
            strip = self._values.take(self._starts[rows[part], None] + rows[: part.stop])
            strip[:, part] = np.where(np.tri(len(strip), dtype=bool), strip[:, part], strip[:, part].T)
            square[part, : part.stop], square[: part.stop, part] = strip, strip.T
        return square

    def add_products(self, rows: np.ndarray, factor: np.ndarray) -> None:
        """Adds `factor`.T @ `factor` in those rows and columns."""
        for part in chunks(len(rows), _ROWS_AT_ONCE):
            strip = factor[:, part].T @ factor[:, : part.stop]
            strip[:, part] = np.tril(strip[:, part])  # Beyond the diagonal it reaches into the next row.
            np.add.at(
                self._values, (self._starts[rows[part], None] + rows[: part.stop]).ravel(), strip.ravel()
            )

    def __matmul__(self, x: np.ndarray) -> np.ndarray:
        """With as many of the first rows and columns as x has entries."""
        return blas.dspmv(len(x), 1.0, self._values, x) if len(x) else x
