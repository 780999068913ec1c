"""Reads the grids, elements and sets of a Nastran deck."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from .coordinates import Axes, from_cylindrical, from_spherical, right_handed
from .deck_files import MAX_RANGE
from .nastran_cards import Entry, read_entries, real
from .raw_mesh import (
    ABSENT,
    CORNERS,
    NO_CENTRES,
    SOLID_EDGES,
    Block,
    Numbering,
    RawMesh,
    from_order,
    listed,
    node_sets,
    quoted,
    unknown_members,
)

_ELEMENTS = {
    "CTETRA": ("tetra", 10),
    **dict.fromkeys(("CPYRAM", "CPYRA"), ("pyramid", 13)),
    "CPENTA": ("wedge", 15),
    "CHEXA": ("hexahedron", 20),
    **dict.fromkeys(("CTRIA3", "CTRIA6", "CTRIAR"), ("triangle", 3)),
    **dict.fromkeys(("CQUAD4", "CQUAD8", "CQUADR", "CQUAD"), ("quad", 4)),
    **dict.fromkeys(("CBAR", "CBEAM", "CROD"), ("line", 2)),
}
_EDGES = {"wedge": "01 12 02 03 14 25 34 45 35", "hexahedron": "01 12 23 03 04 15 26 37 45 56 67 47"}
_SYSTEMS = tuple(f"CORD{way}{kind}" for way in "12" for kind in "RCS")
_NO_BEARING = ("GRID", "GRDSET", *_SYSTEMS, "PARAM", "PSOLID")


def read_nastran(path: Path) -> RawMesh:
    """The format has no names. Its sets become `property_N`, `set_N` (SET1) and `spc_N` (held nodes)."""
    entries, notes = read_entries(path)
    _refuse_shifted(entries)
    grids = _Grids(entries)
    if not grids.local:
        raise InputError(
            "It has no GRID entries, so it is no Nastran mesh",
            "Give the solver's input, not its results. An Abaqus or CalculiX deck must end in .inp",
        )
    cells: dict[tuple[str, int], list[list[int]]] = defaultdict(list)
    sets: dict[str, list[int]] = defaultdict(list)
    held: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    unread = []
    for entry in entries:
        with entry.located():
            if entry.name in _ELEMENTS:
                shape, nodes = _ELEMENTS[entry.name][0], _element_nodes(entry)
                cells[shape, len(nodes)].append([int(entry[1] or entry[0]), *nodes])
            elif entry.name == "SET1" or (entry.name, entry[1]) == ("SET3", "GRID"):
                sets[f"set_{entry[0]}"] += _numbers(entry.fields[1:])
            elif entry.name == "SPC1":
                held[f"spc_{entry[0]}"]["".join(sorted(entry[1]))] += _numbers(entry.fields[2:])
            elif entry.name == "SPC":
                for at in (at for at in (1, 4) if entry[at]):
                    held[f"spc_{entry[0]}"]["".join(sorted(entry[at + 1]))].append(int(entry[at]))
        if entry.name not in (*_ELEMENTS, *_NO_BEARING, "SET1"):
            unread.append(entry.name)
    sets |= _held_sets(held, notes)
    index, blocks, partial = Numbering(list(grids.local)), [], 0
    for (shape, _), rows in cells.items():
        table = np.array(rows)
        properties = [] if shape == "line" else np.unique(table[:, 0])
        own = {f"property_{number}": np.flatnonzero(table[:, 0] == number) for number in properties}
        blocks.append(Block(shape, from_order(shape, index(table[:, 1:]), _EDGES), own))
        partial += int((table[:, 1:] == ABSENT).any(axis=1).sum())
    if partial:
        notes.append(
            f"{partial} elements have only some of their mid-side nodes. Their other edges are straight."
        )
    notes += unknown_members("grids", ((name, index.lacks(members)) for name, members in sets.items()))
    notes += _material_notes(entries)
    if unread:
        notes.append(
            f"Only the mesh of {path.name} is read. The case must stand in for its {listed(unread)}."
        )
    vertices = node_sets(len(grids.local), {name: index.among(members) for name, members in sets.items()})
    return RawMesh(grids.points(), [*blocks, vertices], tuple(notes))


def _refuse_shifted(entries: Sequence[Entry]) -> None:
    """Such as "CHEXA 12", which would pass for an entry of a kind that is not read, and leave a hole."""
    for entry in entries:
        name, *more = entry.name.replace("*", " ").split() or [""]
        if more and name in (*_ELEMENTS, "GRID", "GRDSET", *_SYSTEMS):
            raise InputError(
                f'{name} in {entry.where} has "{more[0]}" in the first 8 columns, which are for its name',
                "Make its fields 8 or 16 columns wide, or separate them by commas",
            )


def _held_sets(held: dict[str, dict[str, list[int]]], notes: list[str]) -> dict[str, list[int]]:
    """One constraint set often holds a clamped face and a plane of symmetry, which no one support suits."""
    sets = {}
    for name, by_directions in held.items():
        sets[name] = [grid for grids in by_directions.values() for grid in grids]
        if len({frozenset(grids) for grids in by_directions.values()}) > 1:
            parts = {f"{name}_{directions or 0}": grids for directions, grids in by_directions.items()}
            sets |= parts
            notes.append(
                f'"{name}" has nodes that the deck holds in different directions, so one support on all of '
                f"it is not the deck's. By their directions, they are {quoted(parts)}."
            )
    return sets


def _material_notes(entries: Sequence[Entry]) -> list[str]:
    materials = {entry[0]: entry[1] for entry in entries if entry.name == "PSOLID"}
    if len(set(materials.values())) < 2:
        return []
    given = listed(f'"property_{number}" of material {material}' for number, material in materials.items())
    return [f"The deck makes {given}. Give each solid its own with [materials.NAME]."]


def _element_nodes(entry: Entry) -> list[int]:
    shape, most = _ELEMENTS[entry.name]
    if shape in SOLID_EDGES and any(spare := entry.fields[2 + most :]):
        raise InputError(f"It has {most + sum(map(bool, spare))} nodes, and may have {most}", NO_CENTRES)
    nodes = [int(entry[index] or 0) or ABSENT for index in range(2, 2 + most)]
    if ABSENT in (corners := nodes[: CORNERS[shape]]):
        raise InputError(
            f"It has {len(corners) - corners.count(ABSENT)} of its {len(corners)} corners",
            "Check its continuation line, and that the file is complete",
        )
    return nodes if max(nodes[len(corners) :], default=ABSENT) != ABSENT else corners


def _numbers(fields: list[str]) -> list[int]:
    words, numbers = [text for text in fields if text not in ("", "SKIN", "GRID")], []
    for before, word in zip(["", *words], [*words, ""], strict=True):
        if before == "THRU":
            if not (numbers and word and int(word) >= numbers[-1]):
                raise InputError("Its THRU is in no range", "Give the least number, THRU, and the greatest")
            if int(word) - numbers[-1] > MAX_RANGE:
                raise InputError(f"The set has over {MAX_RANGE:,} members", "Check its range")
            numbers += range(numbers[-1] + 1, int(word) + 1)
        elif word not in ("THRU", ""):
            numbers.append(int(word))
    return numbers


class _Grids:
    """Each grid stands in a coordinate system, which stands in another or on three grids."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.local: dict[int, tuple[int, list[float]]] = {}
        self._entries: dict[int, Entry] = {}
        self._axes: dict[int, Axes | None] = {0: Axes()}
        default = next((entry[1] for entry in entries if entry.name == "GRDSET"), "")
        for entry in (entry for entry in entries if entry.name in ("GRID", *_SYSTEMS)):
            with entry.located():
                if entry.name == "GRID":
                    grid = (int(entry[1] or default or 0), [real(entry[index]) for index in (2, 3, 4)])
                    if self.local.setdefault(int(entry[0]), grid) != grid:
                        raise InputError("It is defined twice, in different places", "Renumber the mesh")
                    continue
                halves = [entry.fields[:4], entry.fields[4:8]] if entry.name[4] == "1" else [entry.fields]
                for own in (Entry(entry.name, fields, entry.where) for fields in halves if any(fields)):
                    known = self._entries.setdefault(int(own[0]), own)
                    if (known.name, known.fields) != (own.name, own.fields):
                        raise InputError("The coordinate system is defined twice", "Renumber one")

    def points(self) -> np.ndarray:
        systems = np.array([system for system, _ in self.local.values()])
        points = np.array([point for _, point in self.local.values()])
        for system in np.unique(systems).tolist():
            points[systems == system] = self._basic(system, points[systems == system])
        return points

    def _basic(self, system: int, points: np.ndarray) -> np.ndarray:
        if system not in self._axes:
            if system not in self._entries:
                raise InputError(
                    f"Coordinate system {system} is used, and no CORD1 or CORD2 entry defines it",
                    "Include the file that does, or write the grids in the basic system",
                )
            self._axes[system] = None
            self._axes[system] = self._axes_of(self._entries[system])
        if (axes := self._axes[system]) is None:
            raise InputError(f"Coordinate system {system} is defined by way of itself", "Refer it to another")
        kind = self._entries[system].name[5] if system else "R"
        if kind == "C":
            points = from_cylindrical(points)
        elif kind == "S":  # Its first angle is taken from the z axis.
            points = from_spherical(points[..., 0], points[..., 2], 90 - points[..., 1])
        return axes.place(points)

    def _axes_of(self, entry: Entry) -> Axes:
        """From its origin, a point on its z axis, and one in its xz plane."""
        with entry.located():
            if entry.name[4] == "2":
                if len(entry.fields) < 9:
                    raise InputError("Its third point is missing", "Check its continuation line")
                values = np.array([real(entry[index]) for index in range(2, 11)]).reshape(3, 3)
                origin, on_z, in_plane = self._basic(int(entry[1] or 0), values)
            else:
                grids = [int(entry[index]) for index in (1, 2, 3)]
                if missing := [grid for grid in grids if grid not in self.local]:
                    raise InputError(f"Grid {missing[0]} is not defined", "Is the file complete?")
                origin, on_z, in_plane = (
                    self._basic(s, np.array(p)) for s, p in map(self.local.__getitem__, grids)
                )
            return Axes(origin, np.roll(right_handed(on_z - origin, in_plane - origin), -1, axis=0))
