"""Reads the nodes, elements, sets and surfaces of an Abaqus or CalculiX deck, and nothing else."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from .raw_mesh import SOLID_FACES, Block, Numbering, RawMesh, digits

_SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge", 8: "hexahedron", 20: "hexahedron"}
_SHEETS = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_MOVES_NODES = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY")
_FLAT_REMEDY = "Write the deck as one plain list of nodes and elements"
_MAX_RANGE = 20_000_000
_MAX_INCLUDES = 1000


@dataclass
class _Card:
    keyword: str
    options: dict[str, str]
    rows: list[list[str]] = field(default_factory=list)

    def values(self) -> list[str]:
        return [value for row in self.rows for value in row if value]


class _Sets:
    """Named lists of numbers. Names match in any letter case, and keep the one first seen."""

    def __init__(self) -> None:
        self.members: dict[str, list[int]] = {}
        self._names: dict[str, str] = {}

    def add(self, name: str | None, numbers: list[int]) -> None:
        if name:
            self.members.setdefault(self._names.setdefault(name.upper(), name), []).extend(numbers)

    def expand(self, word: str) -> list[int]:
        for name in (word, word.rpartition(".")[2]):  # Within an assembly: instance.name
            if name.isdigit():
                return [int(name)]
            if name.upper() in self._names:
                return list(dict.fromkeys(self.members[self._names[name.upper()]]))
        raise InputError(f'The set "{word}" is used but not defined', "Is the file complete?")

    def read(self, card: _Card) -> None:
        name = card.options[card.keyword]
        if "GENERATE" not in card.options:
            self.add(name, [number for word in card.values() for number in self.expand(word)])
            return
        for row in card.rows:
            first, last, step = [*(int(value) for value in row if value), 1][:3]
            if len(numbers := range(first, last + 1, step)) > _MAX_RANGE:
                raise InputError(f'The set "{name}" has over {_MAX_RANGE:,} members', "Check its range")
            self.add(name, list(numbers))


def read_abaqus(path: Path) -> RawMesh:
    numbers: list[int] = []
    coordinates: list[list[float]] = []
    cells: dict[tuple[str, int], list[list[int]]] = defaultdict(list)
    node_sets, element_sets, cards = _Sets(), _Sets(), _cards(path)
    for card in cards:
        if (
            card.keyword in _MOVES_NODES
            or (card.keyword == "SYSTEM" and card.rows)
            or card.options.get("SYSTEM", "R").upper() != "R"
        ):
            raise InputError(
                f"It places nodes or elements with *{card.keyword} in a way that is not read", _FLAT_REMEDY
            )
        if card.keyword == "NODE":
            numbers += (new := [int(row[0]) for row in card.rows])
            coordinates += [[_real(value) for value in [*row, "", ""][1:4]] for row in card.rows]
            node_sets.add(card.options.get("NSET"), new)
        elif card.keyword == "ELEMENT":
            shape, size = _element_type(card)
            rows = np.array(card.values(), dtype=np.int64).reshape(-1, size + 1).tolist()
            cells[shape, size] += rows
            element_sets.add(card.options.get("ELSET"), [row[0] for row in rows])
        elif card.keyword in ("NSET", "ELSET"):
            (node_sets if card.keyword == "NSET" else element_sets).read(card)
    index, blocks = Numbering(numbers), []
    tables = [(shape, np.array(rows)) for (shape, _), rows in cells.items() if rows]
    for shape, table in tables:
        sets = {
            n: np.flatnonzero(np.isin(table[:, 0], m)) for n, m in element_sets.members.items() if n[0] != "_"
        }
        blocks.append(Block(shape, index(table[:, 1:]), sets))
    for card in (card for card in cards if card.keyword == "SURFACE"):
        if card.options.get("TYPE", "ELEMENT").upper() == "NODE":
            node_sets.add(card.options["NAME"], [n for row in card.rows for n in node_sets.expand(row[0])])
        else:
            blocks += _surface(card, element_sets, tables, index)
    node_rows = {
        name: np.flatnonzero(np.isin(numbers, members)) for name, members in node_sets.members.items()
    }
    blocks.append(Block("vertex", np.arange(len(numbers))[:, None], node_rows))
    return RawMesh(_placed(np.array(coordinates), cards), blocks)


def _real(text: str) -> float:
    return float(text.upper().replace("D", "E") or 0)


def _element_type(card: _Card) -> tuple[str, int]:
    name = card.options.get("TYPE", "").upper()
    if (solid := re.match(r"D?C3D(\d+)", name)) and int(solid[1]) in _SOLIDS:
        return _SOLIDS[int(solid[1])], int(solid[1])
    if (sheet := re.match(r"(?:S|CP[SE]|CAX|S?F?M3D|R3D)(\d)", name)) and int(sheet[1]) in _SHEETS:
        return _SHEETS[int(sheet[1])], int(sheet[1])
    if line := re.match(r"T3D([23])|B3([12])", name):
        return "line", int(line[1]) if line[1] else int(line[2]) + 1
    raise InputError(f"It holds elements of the type {name}", "Keep only the solid (C3D) elements")


def _surface(
    card: _Card, element_sets: _Sets, tables: list[tuple[str, np.ndarray]], index: Numbering
) -> Iterator[Block]:
    """With no side named, every side of the elements that is on the outside."""
    by_side: dict[str, list[int]] = defaultdict(list)
    for row in card.rows:
        by_side[[*row, ""][1].upper()] += element_sets.expand(row[0])
    for shape, table in tables:
        sides = digits(SOLID_FACES.get(shape, ""))
        for number, corners in enumerate(sides, start=1):
            chosen = table[np.isin(table[:, 0], by_side[f"S{number}"] + by_side[""]), 1:][:, corners]
            if len(chosen):
                yield Block(
                    "triangle" if len(corners) == 3 else "quad",
                    index(chosen),
                    {card.options["NAME"]: np.arange(len(chosen))},
                )


def _placed(points: np.ndarray, cards: list[_Card]) -> np.ndarray:
    """Moved as the assembly's one instance is: shifted, then turned about a line."""
    instances = [card for card in cards if card.keyword == "INSTANCE"]
    if len(instances) > 1 or sum(card.keyword == "PART" for card in cards) > 1:
        raise InputError(
            "It is an assembly of several parts", _FLAT_REMEDY + ", with shared nodes where they touch"
        )
    rows = [np.array([_real(value) for value in row]) for card in instances for row in card.rows]
    if rows:
        points = points + rows[0][:3]
    if len(rows) > 1:
        start, axis, angle = rows[1][:3], rows[1][3:6] - rows[1][:3], math.radians(rows[1][6])
        axis, arms = axis / np.linalg.norm(axis), points - start
        sideways = np.cross(axis, arms)
        points = points + math.sin(angle) * sideways + (1 - math.cos(angle)) * np.cross(axis, sideways)
    return points


def _cards(path: Path) -> list[_Card]:
    cards = [_Card("", {})]
    for line in _lines(path, [path]):
        if line.startswith("*"):
            cards.append(_keyword(line))
        elif cards[-1].keyword in ("NODE", "ELEMENT", "NSET", "ELSET", "SURFACE", "INSTANCE", "SYSTEM"):
            cards[-1].rows.append([value.strip(' \t"') for value in line.split(",")])
    return cards


def _keyword(line: str) -> _Card:
    keyword, *options = line[1:].split(",")
    pairs = (option.partition("=") for option in options)
    return _Card(
        keyword.strip().upper(), {key.strip().upper(): value.strip(' \t"') for key, _, value in pairs}
    )


def _lines(path: Path, opened: list[Path]) -> Iterator[str]:
    data = path.read_bytes()
    try:
        text = data.decode("utf-8-sig")
    except UnicodeError:
        text = data.decode("latin-1")
    for line in map(str.strip, text.splitlines()):
        if not line or line.startswith("**"):
            continue
        if not line.startswith("*") or "INPUT" not in (card := _keyword(line)).options:
            yield line
            continue
        included = (path.parent / card.options["INPUT"]).resolve()
        if not included.is_file() or included in opened or len(opened) > _MAX_INCLUDES:
            raise InputError(
                f"It includes {card.options['INPUT']}, which is missing or included twice",
                "Keep the files together",
            )
        opened.append(included)
        if card.keyword != "INCLUDE":
            yield line
        yield from _lines(included, opened)
