"""Lines of a CalculiX or Abaqus deck. Nothing that a user typed reaches the deck but through these."""

import re
from collections.abc import Iterable, Iterator

import numpy as np


def number(value: float) -> str:
    """CalculiX reads the first 20 characters of a field."""
    return f"{value:.12e}" if abs(value) > 1e-99 else "0."


def plain(text: str) -> str:
    """On one line, in printable ASCII, and short enough for the 132 columns that CalculiX reads."""
    return re.sub(r"[^ -~]", "?", text)[:110]


def comment(text: str) -> str:
    return f"** {plain(text)}"


def rows(values: Iterable[object], width: int) -> Iterator[str]:
    fields = [str(value) for value in values]
    for start in range(0, len(fields), width):
        yield ",".join(fields[start : start + width])


def equation(dofs: Iterable[int], coefficients: Iterable[float]) -> Iterator[str]:
    """The sum of the coefficients times the unknowns (3 * node + axis) is zero. The first is eliminated."""
    terms = [f"{dof // 3 + 1},{dof % 3 + 1},{number(c)}" for dof, c in zip(dofs, coefficients, strict=True)]
    yield "*EQUATION"
    yield str(len(terms))
    yield from rows(terms, 3)


def nodal_forces(forces: np.ndarray) -> Iterator[str]:
    flat = forces.ravel()
    for dof in np.flatnonzero(np.abs(flat) > 1e-14 * np.abs(flat).max()).tolist():
        yield f"{dof // 3 + 1},{dof % 3 + 1},{number(flat[dof])}"


class Names:
    """Gives each set a name that both programs accept, and that no other has."""

    def __init__(self, *reserved: str) -> None:
        self._taken = set(reserved)

    def new(self, text: str) -> str:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", text).upper()[:36]
        name = stem = stem if stem[:1].isalpha() else f"SET_{stem}"
        count = 1
        while name in self._taken:
            count += 1
            name = f"{stem}_{count}"
        self._taken.add(name)
        return name


class SpareNodes:
    """Nodes that belong to no solid element and carry one unknown for an equation."""

    def __init__(self, first: int) -> None:
        self._next = first

    def new(self, count: int = 1) -> tuple[range, list[str]]:
        """Their indices, and the lines that define them."""
        nodes = range(self._next, self._next + count)
        self._next += count
        return nodes, ["*NODE", *(f"{node + 1},0.,0.,0." for node in nodes)]
