"""Reads the grids and elements of a Nastran deck, in small, large or free fields."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from .raw_mesh import CORNERS, Block, Numbering, RawMesh, from_order

_ELEMENTS = {
    "CTETRA": ("tetra", 10),
    "CPYRAM": ("pyramid", 13),
    "CPYRA": ("pyramid", 13),
    "CPENTA": ("wedge", 15),
    "CHEXA": ("hexahedron", 20),
    "CTRIA3": ("triangle", 3),
    "CTRIA6": ("triangle", 3),
    "CQUAD4": ("quad", 4),
    "CQUAD8": ("quad", 4),
    "CBAR": ("line", 2),
    "CBEAM": ("line", 2),
    "CROD": ("line", 2),
}
_EDGES = {"wedge": "01 12 02 03 14 25 34 45 35", "hexahedron": "01 12 23 03 04 15 26 37 45 56 67 47"}
_MAX_RANGE = 20_000_000


def read_nastran(path: Path) -> RawMesh:
    """The format has no names. Its sets become `property_N`, `set_N` (SET1) and `spc_N` (held nodes)."""
    numbers, points = [], []
    cells: dict[tuple[str, int], list[list[int]]] = defaultdict(list)
    node_sets: dict[str, list[int]] = defaultdict(list)
    for name, *fields in _cards(path.read_bytes().decode("latin-1")):
        fields += [""] * 5
        if name == "INCLUDE":
            raise InputError("It includes another file", "Write the deck as one file")
        if name in ("GRID", "GRDSET") and int(fields[1] or 0):
            raise InputError("Its grids are in a local coordinate system", "Write them in the basic one")
        if name == "GRID":
            numbers.append(int(fields[0]))
            points.append([_real(text) for text in fields[2:5]])
        elif name in _ELEMENTS:
            shape, most = _ELEMENTS[name]
            nodes = [int(text) for text in fields[2 : 2 + most] if text]
            if len(nodes) not in (CORNERS[shape], most):
                raise InputError(
                    f"{name} {fields[0]} lacks some of its nodes", "Give all its mid-side nodes, or none"
                )
            cells[shape, len(nodes)].append([int(fields[1] or fields[0]), *nodes])
        elif name in ("SET1", "SPC1"):
            node_sets[f"{name[:3].lower()}_{fields[0]}"] += _listed(fields[1 if name == "SET1" else 2 :])
        elif name == "SPC":
            node_sets[f"spc_{fields[0]}"] += [int(text) for text in (fields[1], fields[4]) if text]
    index, blocks = Numbering(numbers), []
    for (shape, _), rows in cells.items():
        table = np.array(rows)
        sets = {
            f"property_{p}": np.flatnonzero(table[:, 0] == p)
            for p in np.unique(table[:, 0])
            if shape != "line"
        }
        blocks.append(Block(shape, from_order(shape, index(table[:, 1:]), _EDGES), sets))
    node_rows = {name: np.flatnonzero(np.isin(numbers, members)) for name, members in node_sets.items()}
    return RawMesh(np.array(points), [*blocks, Block("vertex", np.arange(len(numbers))[:, None], node_rows)])


def _real(text: str) -> float:
    """Nastran may leave out the E: 1.5-3 is 0.0015."""
    return float(re.sub(r"(?<=[\d.])([+-])", r"E\1", text.replace("D", "E")) or 0)


def _listed(fields: list[str]) -> list[int]:
    words, numbers = [text for text in fields if text], []
    for before, word in zip(["", *words], words, strict=False):
        if before == "THRU":
            numbers += range(numbers[-1] + 1, min(int(word), numbers[-1] + _MAX_RANGE) + 1)
        elif word.isdigit():
            numbers.append(int(word))
    return numbers


def _cards(text: str) -> list[list[str]]:
    """Each card's name and fields, with its continuation lines joined on."""
    cards: list[list[str]] = []
    for line in re.split(r"(?m)^\s*BEGIN +BULK.*$", text.upper().removeprefix("Ï»¿"), maxsplit=1)[
        -1
    ].splitlines():
        line = line.partition("$")[0].expandtabs(8).rstrip()
        if line.startswith("ENDDATA"):
            break
        if not line:
            continue
        head = (line.partition(",")[0] if "," in line else line[:8]).strip()
        width = 16 if "*" in head else 8
        fields = line.split(",")[1:] if "," in line else [line[i : i + width] for i in range(8, 72, width)]
        fields = [field.strip() for field in fields]
        # A free-field line may run past eight fields; a mark that starts with + ends it.
        if len(fields) > 64 // width and (not fields[-1] or re.match(r"[+*](?![\d.]*\.)", fields[-1])):
            fields.pop()
        fields += [""] * (64 // width - len(fields))
        if head[:1] in ("", "+", "*") and cards:
            cards[-1] += fields
        else:
            cards.append([head.rstrip("*"), *fields])
    return cards
