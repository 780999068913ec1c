"""A mesh as a file holds it: any mix of cells, in the file's unit."""

from dataclasses import dataclass, field

import numpy as np

from ...core.errors import InputError

CORNERS = {
    "vertex": 1,
    "line": 2,
    "triangle": 3,
    "quad": 4,
    "tetra": 4,
    "pyramid": 5,
    "wedge": 6,
    "hexahedron": 8,
}

SOLID_EDGES = {
    "tetra": "01 12 02 03 13 23",
    "pyramid": "01 12 23 03 04 14 24 34",
    "wedge": "01 12 02 34 45 35 03 14 25",
    "hexahedron": "01 12 23 03 45 56 67 47 04 15 26 37",
}
"""The corners that each mid-side node lies between, in the order of VTK, Abaqus and MED."""

SOLID_FACES = {
    "tetra": "012 031 132 230",
    "pyramid": "0123 014 124 234 304",
    "wedge": "012 354 0341 1452 2530",
    "hexahedron": "0123 4765 0451 1562 2673 3740",
}
"""In the order of Abaqus's S1, S2 and so on."""


def digits(words: str) -> list[tuple[int, ...]]:
    return [tuple(map(int, word)) for word in words.split()]


@dataclass(frozen=True, eq=False)
class Block:
    """Cells of one shape."""

    shape: str
    nodes: np.ndarray
    """Rows of indices into the points: the corners, then any mid-side nodes."""
    sets: dict[str, np.ndarray] = field(default_factory=dict)
    """The rows that each named set holds."""
    patches: np.ndarray | None = None
    """For surface cells, the CAD face that each came from."""


@dataclass(frozen=True, eq=False)
class RawMesh:
    points: np.ndarray
    blocks: list[Block]
    """A set of nodes is a block of vertices."""


def from_order(shape: str, nodes: np.ndarray, edges: dict[str, str]) -> np.ndarray:
    """The cells' nodes in our order, where the file orders its mid-side nodes as in `edges`."""
    corners = CORNERS[shape]
    if shape not in edges or nodes.shape[1] == corners:
        return nodes
    theirs = edges[shape].split()
    return nodes[:, [*range(corners), *(corners + theirs.index(edge) for edge in SOLID_EDGES[shape].split())]]


class Numbering:
    """Turns a file's own node numbers into positions."""

    def __init__(self, numbers: np.ndarray | list[int]) -> None:
        numbers = np.asarray(numbers, dtype=np.int64)
        self._order = np.argsort(numbers)
        self._sorted = numbers[self._order]
        if not len(numbers):
            raise InputError("It holds no nodes", "Is it the right file?")
        if len(twice := self._sorted[1:][np.diff(self._sorted) == 0]):
            raise InputError(f"Node {twice[0]} is defined twice", "Renumber the mesh")

    def __call__(self, numbers: np.ndarray | list) -> np.ndarray:
        numbers = np.asarray(numbers, dtype=np.int64)
        found = np.minimum(np.searchsorted(self._sorted, numbers), len(self._sorted) - 1)
        if len(missing := numbers[self._sorted[found] != numbers]):
            raise InputError(f"Node {missing[0]} is used but not defined", "Is the file complete?")
        return self._order[found]
