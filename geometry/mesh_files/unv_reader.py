"""Reads the nodes, elements, groups and unit of an I-DEAS universal file, as Salome, NX and Gmsh write it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from .deck_files import lines_of
from .raw_mesh import (
    CORNERS,
    NO_CENTRES,
    SOLID_EDGES,
    Block,
    Numbering,
    RawMesh,
    left_out,
    listed,
    node_sets,
    quoted,
    unknown_members,
)

_UNITS, _NODES, _ELEMENTS, _SYSTEMS = 164, 2411, 2412, 2420
_GROUPS = {2417: 2, 2429: 2, 2430: 2, 2432: 2, 2435: 4, 2452: 4, 2467: 4, 2477: 4}
"""The numbers to each member, by dataset."""
_HEADERS = (151, 2400)
_OLD_MESH = (15, 71, 780, 781)
_NODE, _ELEMENT = 7, 8

_BEAMS = (11, 21, 22, 23, 24, 25, 31, 32)
_SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 13: "pyramid", 6: "wedge", 15: "wedge"}
_SOLIDS |= {8: "hexahedron", 20: "hexahedron"}
_QUADRATIC = {
    "line": "0 01 1",
    "triangle": "0 01 1 12 2 02",
    "quad": "0 01 1 12 2 23 3 03",
    "tetra": "0 01 1 12 2 02 03 13 23 3",
    "pyramid": "0 01 1 12 2 23 3 03 04 14 24 34 4",
    "wedge": "0 01 1 12 2 02 03 14 25 3 34 4 45 5 35",
    "hexahedron": "0 01 1 12 2 23 3 03 04 15 26 37 4 45 5 56 6 67 7 47",
}
"""The file goes round each face, through corners and mid-side nodes in turn."""

_LARGEST_IN_METRES = 2.0
"""Salome declares metres whatever the model was drawn in. A part above this size is likelier in mm."""


def read_unv(path: Path) -> RawMesh:
    datasets = _datasets(lines_of(path))
    if not datasets[_NODES]:
        old = [str(number) for number in _OLD_MESH if datasets[number]]
        raise InputError(
            f"Its mesh is in the old datasets {listed(old)}" if old else "It holds no nodes (dataset 2411)",
            "Export the mesh with datasets 2411 and 2412",
        )
    heads = np.array([line.split()[:2] for line in datasets[_NODES][::2]], dtype=np.int64)
    points = np.array([_reals(line) for line in datasets[_NODES][1::2]]).reshape(len(heads), 3)
    index, notes = Numbering(heads[:, 0]), []
    groups = _groups(datasets, notes)
    cells, others = _cells(datasets[_ELEMENTS])
    numbers = np.array([*others, *(row[0] for rows in cells.values() for row in rows)], dtype=np.int64)
    notes += unknown_members("nodes", ((name, index.lacks(own[_NODE])) for name, own in groups.items()))
    notes += unknown_members(
        "elements", ((name, np.setdiff1d(own[_ELEMENT], numbers)) for name, own in groups.items())
    )
    blocks = []
    for (shape, size), rows in cells.items():
        table = np.array(rows, dtype=np.int64)
        sets = {name: np.flatnonzero(np.isin(table[:, 0], own[_ELEMENT])) for name, own in groups.items()}
        sets = {name: members for name, members in sets.items() if len(members)}
        blocks.append(Block(shape, index(table[:, 2:][:, _order(shape, size)]), sets))
    solids = [
        (b, np.array(rows)[:, 1])
        for b, rows in zip(blocks, cells.values(), strict=True)
        if b.shape in SOLID_EDGES
    ]
    properties = sorted({number for _, own in solids for number in own.tolist()})
    if len(properties) > 1 and not any(block.sets for block, _ in solids):
        for block, own in solids:
            block.sets.update({f"property_{number}": np.flatnonzero(own == number) for number in properties})
    in_solids = {name for block, _ in solids for name in block.sets}
    vertices = {
        name: index.among(own[_NODE]) for name, own in groups.items() if own[_NODE] or name not in in_solids
    }
    if _has_local_systems(datasets[_SYSTEMS], heads[:, 1]):
        notes.append(
            "Some nodes name a local coordinate system. Their coordinates are taken in the part's own, as "
            "the format lays down: check the part's shape."
        )
    known = (_UNITS, _NODES, _ELEMENTS, _SYSTEMS, *_GROUPS, *_HEADERS)
    if unread := [str(number) for number, lines in datasets.items() if lines and number not in known]:
        notes.append(f"Only the mesh of {path.name} is read, and not its datasets {listed(unread)}.")
    notes += left_out(Counter(others.values()))
    mesh = RawMesh(points, [*blocks, node_sets(len(points), vertices)], tuple(notes))
    return _with_unit(mesh, datasets)


def _datasets(lines: list[str]) -> dict[int, list[str]]:
    """The lines of each. It opens with -1 and its number, and closes with -1."""
    marks = [index for index, line in enumerate(lines) if "-1" in line[:6] and line.strip() == "-1"]
    if not marks:
        raise InputError("It is not a universal file: no line of -1 opens a dataset", "Is it the right file?")
    if len(marks) % 2:
        raise InputError(
            f"It is cut short, in the dataset that opens in line {marks[-1] + 1}", "Export it again"
        )
    datasets: dict[int, list[str]] = defaultdict(list)
    for start, end in zip(marks[::2], marks[1::2], strict=True):
        number = int(lines[start + 1].split()[0].rstrip("b"))
        # Elsewhere a blank line may be a name.
        own = lines[start + 2 : end]
        datasets[number] += [line for line in own if line.strip()] if number in (_NODES, _ELEMENTS) else own
    return datasets


def _reals(line: str) -> list[float]:
    return [float(word) for word in line.upper().replace("D", "E").split()]


def _take(lines: Iterator[str], count: int) -> list[int]:
    numbers: list[int] = []
    while len(numbers) < count:
        if (line := next(lines, None)) is None:
            raise InputError("An element or a group has fewer members than it declares", "Export it again")
        numbers += map(int, line.split())
    if any(numbers[count:]):
        raise InputError("An element or a group has more members than it declares", "Export it again")
    return numbers[:count]


def _cells(dataset: list[str]) -> tuple[dict[tuple[str, int], list[list[int]]], dict[int, str]]:
    """By shape and size: the number, property and nodes of each. And the type of each other element."""
    cells: dict[tuple[str, int], list[list[int]]] = defaultdict(list)
    others: dict[int, str] = {}
    lines = iter(dataset)
    for line in lines:
        number, kind, physical, _, _, size = map(int, line.split())
        if kind in _BEAMS:
            next(lines, None)  # Its orientation and cross-sections.
        nodes, shape = _take(lines, size), None
        if 101 <= kind <= 119 or kind in (312, 313):
            if (shape := _SOLIDS.get(size)) is None:
                raise InputError(f"Element {number} has {size} nodes", NO_CENTRES)
        elif 41 <= kind <= 96:
            shape = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad"}.get(size)
        elif kind in _BEAMS and size in (2, 3):
            shape = "line"
        if shape:
            cells[shape, size].append([number, physical, *nodes])
        else:
            others[number] = str(kind)
    return cells, others


def _order(shape: str, size: int) -> list[int]:
    """Where our nodes stand among the file's."""
    corners = list(range(CORNERS[shape]))
    if size == len(corners):
        return corners
    theirs = _QUADRATIC[shape].split()
    return [theirs.index(node) for node in (*map(str, corners), *SOLID_EDGES.get(shape, "").split())]


def _groups(datasets: dict[int, list[str]], notes: list[str]) -> dict[str, dict[int, list[int]]]:
    """The members of each, by their kind."""
    groups: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for dataset, width in _GROUPS.items():
        lines = iter(datasets[dataset])
        for line in filter(str.strip, lines):
            number, *_, count = map(int, line.split())
            group = groups[next(lines, "").strip() or f"group_{number}"]
            members = _take(lines, count * width)
            for kind, member in zip(members[::width], members[1::width], strict=True):
                group[kind].append(member)
    if mixed := [name for name, group in groups.items() if set(group) - {_NODE, _ELEMENT}]:
        notes.append(f"Only the nodes and elements of these groups are read: {quoted(mixed)}.")
    return groups


def _has_local_systems(dataset: list[str], used: np.ndarray) -> bool:
    lines = iter(dataset[2:])
    while len(record := list(islice(lines, 6))) == 6 and len(head := record[0].split()) > 1:
        is_global = head[1] == "0" and np.allclose([_reals(line) for line in record[2:]], np.eye(4, 3))
        if not is_global and int(head[0]) in used:
            return True
    return False


def _with_unit(mesh: RawMesh, datasets: dict[int, list[str]]) -> RawMesh:
    """The file gives the number of its units in a metre."""
    if len(datasets[_UNITS]) < 2 or not (in_metre := _reals(datasets[_UNITS][1].split()[0])[0]) > 0:
        return mesh
    is_salome = any("SMESH" in line for line in datasets[_SYSTEMS][:2])
    if is_salome and in_metre == 1 and (size := np.ptp(mesh.points, axis=0).max()) > _LARGEST_IN_METRES:
        why = f"It says that it is {size:.4g} m long, but Salome states metres no matter what unit was meant"
        return replace(mesh, why_no_scale=why)
    return replace(mesh, scale=1000 / in_metre)
