"""Threaded products of sparse matrices with fields of shape (n, 3), and with one another."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core.machine.threads import in_parallel, shares
from ..engines.compiled import kernel

_LEAST_VALUES = 400_000
"""Less work than this is not worth waking a thread for."""


class FieldMatrix:
    """A scipy matrix in BSR format with 3 x 3 blocks, or in CSR format to act on each axis alike."""

    def __init__(self, matrix: Any, precision: type = np.float32) -> None:
        self._blocked = matrix.format == "bsr"
        values = np.ascontiguousarray(matrix.data, precision)
        self._arrays = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), values)
        self._matrix = type(matrix)(self._arrays[::-1], shape=matrix.shape)
        self._rows, self._columns = (size // 3 if self._blocked else size for size in matrix.shape)
        spans = shares(values.size, _LEAST_VALUES if self._blocked else _LEAST_VALUES // 3)
        self._spans = [(self._rows * a // values.size, self._rows * b // values.size) for a, b in spans]

    def __call__(self, x: np.ndarray) -> np.ndarray:
        if x.shape != (self._columns, 3):
            raise ValueError(f"Expected a field of shape {(self._columns, 3)}, not {x.shape}")
        compiled = kernel("block_product" if self._blocked else "node_product", x.dtype)
        if not compiled:
            return (self._matrix @ (x.ravel() if self._blocked else x)).reshape(-1, 3)
        y = np.zeros((self._rows, 3), x.dtype)
        in_parallel(lambda span: compiled(*span, *self._arrays, x, y), self._spans)
        return y


def block_matmul(left: Any, right: Any) -> Any:
    """left @ right, both in BSR format."""

    def rows(span: tuple[int, int]) -> Any:
        starts = left.indptr[span[0] : span[1] + 1]
        stored, shape = slice(starts[0], starts[-1]), (left.blocksize[0] * (span[1] - span[0]), left.shape[1])
        return (
            sp.bsr_array((left.data[stored], left.indices[stored], starts - starts[0]), shape=shape) @ right
        )

    parts = in_parallel(rows, shares(len(left.indptr) - 1, 100))
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum(np.concatenate([[0], *(np.diff(part.indptr) for part in parts)]), dtype=np.int32)
    values, columns = np.concatenate([p.data for p in parts]), np.concatenate([p.indices for p in parts])
    return sp.bsr_array((values, columns, starts), shape=(left.shape[0], right.shape[1]))
