"""Sparse matrices of 3 x 3 blocks, and their threaded products with fields (n, 3) and with one another."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core.machine.threads import in_parallel, shares

_LEAST_VALUES = 400_000
"""Less work than this is not worth waking a thread for."""


class FieldMatrix:
    """A scipy matrix in BSR format with 3 x 3 blocks, or in CSR format to act on each axis alike."""

    def __init__(self, matrix: Any, precision: type = np.float32) -> None:
        self._shape = (-1,) if matrix.format == "bsr" else (-1, 3)
        work = matrix.data.size * (1 if matrix.format == "bsr" else 3)
        arrays = (matrix.data.astype(precision, copy=False), matrix.indices, matrix.indptr)
        self._strips = _strips(type(matrix)(arrays, shape=matrix.shape), work // _LEAST_VALUES)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        x = x.reshape(self._shape)
        return np.concatenate(in_parallel(lambda strip: strip @ x, self._strips)).reshape(-1, 3)


def block_matmul(left: Any, right: Any) -> Any:
    """left @ right, both in BSR format."""
    parts = in_parallel(lambda strip: strip @ right, _strips(left, len(left.indptr) // 100))
    starts = np.cumsum(np.concatenate([[0], *(np.diff(part.indptr) for part in parts)]), dtype=np.int32)
    values, columns = np.concatenate([p.data for p in parts]), np.concatenate([p.indices for p in parts])
    return sp.bsr_array((values, columns, starts), shape=(left.shape[0], right.shape[1]))


def _strips(matrix: Any, most: int) -> list[Any]:
    """Its rows, shared among the threads, but in no more than `most` strips."""
    rows, strips = len(matrix.indptr) - 1, []
    for first, last in shares(rows, max(1, rows // max(most, 1))):
        starts, height = matrix.indptr[first : last + 1], matrix.shape[0] // rows * (last - first)
        stored = slice(starts[0], starts[-1])
        arrays = (matrix.data[stored], matrix.indices[stored], starts - starts[0])
        strips.append(type(matrix)(arrays, shape=(height, matrix.shape[1])))
    return strips


def block_diagonal(blocks: np.ndarray, nodes: np.ndarray, count: int) -> Any:
    """A matrix over `count` nodes with 3 x 3 blocks on the diagonal at `nodes`, which must rise."""
    starts = np.searchsorted(nodes, np.arange(count + 1))
    return sp.bsr_array((blocks, nodes, starts), shape=(3 * count, 3 * count))


def block_pattern(elements: np.ndarray, count: int) -> Any:
    """(count, count): for two nodes that share an element, the number of their block."""
    rows = np.arange(0, elements.size + 1, elements.shape[1], dtype=np.int32)
    nodes_of_element = sp.csr_array(
        (np.ones(elements.size, bool), elements.ravel(), rows), (len(elements), count)
    )
    pattern: Any = (nodes_of_element.T @ nodes_of_element).tocsr()
    pattern.data = np.arange(pattern.nnz, dtype=np.int32)
    return pattern


def entry_slots(pattern: Any, nodes: np.ndarray) -> np.ndarray:
    """The block of each entry of a form in scikit-fem: by trial function, test function and element.

    `nodes` has a column for each element.
    """
    return pattern[np.tile(nodes, (len(nodes), 1)).ravel(), np.repeat(nodes, len(nodes), axis=0).ravel()]


def block_rows(matrix: Any) -> np.ndarray:
    """The row of each stored block."""
    return np.repeat(np.arange(len(matrix.indptr) - 1), np.diff(matrix.indptr))


def diagonal_blocks(matrix: Any) -> np.ndarray:
    rows = block_rows(matrix)
    on_diagonal = np.flatnonzero(rows == matrix.indices)
    blocks = np.zeros((len(matrix.indptr) - 1, *matrix.blocksize))
    blocks[rows[on_diagonal]] = matrix.data[on_diagonal]
    return blocks
