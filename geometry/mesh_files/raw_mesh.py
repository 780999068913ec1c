"""A mesh as a file holds it: any mix of cells, in the file's unit."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ...core.errors import InputError

ABSENT = -1
"""In place of a mid-side node that a cell does without."""

NO_CENTRES = (
    "Save it with nodes at corners and mid-sides only: in Gmsh, order 2 and Mesh.SecondOrderIncomplete = 1"
)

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
    """Rows of indices into the points: the corners, then any mid-side nodes, of which some may be ABSENT."""
    sets: dict[str, np.ndarray] = field(default_factory=dict)
    """The rows that each named set holds."""
    patches: np.ndarray | None = None
    """For surface cells, the CAD face that each came from."""
    is_side: bool = False
    """They are sides of solid cells, and no elements of their own."""


@dataclass(frozen=True, eq=False)
class RawMesh:
    points: np.ndarray
    blocks: list[Block]
    """A set of nodes is a block of vertices."""
    notes: tuple[str, ...] = ()
    """What the file holds and the blocks do not."""
    solids: tuple[str, ...] = ()
    """The sets that the file itself declares to be its solids."""
    is_assembly: bool = False
    """Its pieces have their own nodes, and are meant to be joined where they touch."""
    scale: float | None = None
    """The millimetres in the unit that the file states."""
    why_no_scale: str = "It does not say what unit it is in"


def node_sets(count: int, sets: dict[str, np.ndarray]) -> Block:
    return Block("vertex", np.arange(count)[:, None], sets)


def listed(words: Iterable[str]) -> str:
    """For a message, which has room for a few."""
    words = list(dict.fromkeys(words))
    return ", ".join(words[:12]) + (f" and {len(words) - 12} more" if len(words) > 12 else "")


def quoted(names: Iterable[str]) -> str:
    return listed(f'"{name}"' for name in names)


def left_out(elements: Counter[str]) -> list[str]:
    """The note on elements of types that are not read."""
    counts = listed(f"{count} of type {name}" for name, count in elements.items())
    return [f"Elements that are not solid were left out, and carry nothing: {counts}."] if elements else []


def unknown_members(what: str, sets: Iterable[tuple[str, np.ndarray]]) -> list[str]:
    """The note on the numbers, of those in each set, that no node or element has."""
    found = listed(f'"{name}" ({len(lost)}, such as {lost[0]})' for name, lost in sets if len(lost))
    return [f"These sets list {what} that the mesh does not have, and do without: {found}."] * bool(found)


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
        found = self.find(numbers)
        if len(missing := numbers[(found < 0) & (numbers != ABSENT)]):
            raise InputError(f"Node {missing[0]} is used but not defined", "Is the file complete?")
        return found

    def find(self, numbers: np.ndarray | list) -> np.ndarray:
        """ABSENT for a number that no node has."""
        found = np.minimum(np.searchsorted(self._sorted, numbers), len(self._sorted) - 1)
        return np.where(self._sorted[found] == numbers, self._order[found], ABSENT)

    def lacks(self, numbers: np.ndarray | list) -> np.ndarray:
        return np.unique(np.asarray(numbers, dtype=np.int64)[self.find(numbers) == ABSENT])

    def among(self, numbers: np.ndarray | list) -> np.ndarray:
        """Of those that are nodes: the range that defines a set may have gaps."""
        found = np.unique(self.find(numbers))
        return found[found >= 0]
