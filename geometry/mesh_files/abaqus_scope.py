"""What an Abaqus deck defines in one instance, or outside all of them. Each has its own numbers and names."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from ...core.errors import InputError, suggestion
from .abaqus_cards import Card, in_full, squeezed
from .coordinates import Axes, from_cylindrical, from_spherical, right_handed
from .deck_files import MAX_RANGE
from .raw_mesh import ABSENT, CORNERS, SOLID_FACES, listed, unknown_members

SPAN = 10**10
"""More than the format's greatest number. A label is a number plus this many for each scope before."""

SIDES = 8
"""A surface's member is an element's label times this, plus the number of its side: 0 for any free one."""

_SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 13: "pyramid", 6: "wedge", 15: "wedge", 18: "wedge"}
_SOLIDS |= {8: "hexahedron", 20: "hexahedron", 27: "hexahedron"}
_SHEETS = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_WITHOUT_CENTRES = {27: 20, 18: 15}
_SIDES_OF = {
    shape: {"": 0} | {f"S{number}": number for number in range(1, len(faces.split()) + 1)}
    for shape, faces in SOLID_FACES.items()
} | {shape: {"": 0, "SPOS": 0, "SNEG": 0} for shape in ("triangle", "quad")}
_KINDS = {"NSET": "node set", "ELSET": "element set", "SURFACE": "surface"}


class UndefinedSetError(InputError):
    pass


@dataclass
class Named:
    """A set or a surface."""

    name: str
    """As first typed. Other capitals and blanks name the same one."""
    is_internal: bool
    parts: list[np.ndarray] = field(default_factory=list)

    def members(self) -> np.ndarray:
        return np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *self.parts]))


class Scope:
    def __init__(self, name: str, index: int, instances: Sequence["Scope"] = ()) -> None:
        """The deck's outermost scope has no name, and sees into the instances."""
        self.name, self._first = name, index * SPAN
        self._instances = {squeezed(instance.name): instance for instance in instances}
        self.nodes: dict[int, list[float]] = {}
        self.elements: dict[int, list[int]] = {}
        self.cells: dict[tuple[str, int], list[int]] = defaultdict(list)
        """The elements of each shape and number of nodes."""
        self.named: dict[str, dict[str, Named]] = {kind: {} for kind in (*_KINDS, "NODE SURFACE")}
        self.sections: list[tuple[Named, str]] = []
        """Each with its material."""
        self.other_types: Counter[str] = Counter()
        self.notes: list[str] = []
        self._axes = Axes()
        self._scopes = {scope._first // SPAN: scope for scope in (self, *instances)}
        self._shapes: dict[int, str] = {}

    def read(self, cards: Sequence[Card]) -> None:
        readers = {"SYSTEM": self._system, "NODE": self._nodes, "ELEMENT": self._elements}
        readers |= {"NSET": self._set, "ELSET": self._set}
        later = []
        for card in (card for card in cards if card.keyword in readers):
            with card.located():
                try:
                    readers[card.keyword](card)
                except UndefinedSetError:
                    later.append(card)
        readers |= {"SURFACE": self._surface, "SOLIDSECTION": self._section}
        later += [card for card in cards if card.keyword in ("SURFACE", "SOLIDSECTION")]
        for card in sorted(later, key=lambda card: "COMBINE" in card.options):
            with card.located():
                readers[card.keyword](card)
        self.notes += unknown_members("nodes", self._unknown("NSET", "NODE SURFACE"))
        self.notes += unknown_members("elements", self._unknown("ELSET"))

    def _unknown(self, *kinds: str) -> Iterator[tuple[str, np.ndarray]]:
        """Each set's name, and those of its numbers that nothing has."""
        tables = (scope.elements if "ELSET" in kinds else scope.nodes for scope in self._scopes.values())
        known = np.array([label for table in tables for label in table], dtype=np.int64)
        for named in (named for kind in kinds for named in self.named[kind].values()):
            name = f"{self.name}.{named.name}" if self.name else named.name
            yield name, np.setdiff1d(named.members(), known, assume_unique=True) % SPAN

    def _has(self, kind: str, label: int) -> bool:
        scope = self._scopes[label // SPAN]
        return label in (scope.nodes if kind == "NSET" else scope.elements)

    def _system(self, card: Card) -> None:
        """By its origin, a point on its x axis, and one in its xy plane. Without the last, z stays z."""
        rows = [np.array(reals(row, 6)) for row in card.rows()]
        self._axes = Axes(rows[0][:3]) if rows else Axes()
        if len(rows) > 1:
            origin = rows[0][:3]
            self._axes = Axes(origin, right_handed(rows[0][3:] - origin, rows[1][:3] - origin))
        elif rows and any(next(card.rows())[3:]):
            along = (rows[0][3:] - rows[0][:3]) * [1, 1, 0]
            self._axes = Axes(rows[0][:3], right_handed(along, np.cross([0, 0, 1], along)))

    def _nodes(self, card: Card) -> None:
        rows = [row for row in card.rows() if any(row)]
        labels = [self._label(row[0]) for row in rows]
        points = np.array([reals(row[1:], 3) for row in rows]).reshape(-1, 3)
        system = in_full(card.options.get("SYSTEM", "R"), ("RECTANGULAR", "CYLINDRICAL", "SPHERICAL"))
        if system == "CYLINDRICAL":
            points = from_cylindrical(points)
        elif system == "SPHERICAL":
            points = from_spherical(*points.T)
        elif system != "RECTANGULAR":
            raise InputError(f"There is no SYSTEM={system}", "Use R, C or S")
        moved = []
        for label, point in zip(labels, self._axes.place(points).tolist(), strict=True):
            moved += [label] if self.nodes.get(label, point) != point else []
            self.nodes[label] = point
        if moved:
            self.notes.append(
                f"*NODE in {card.where} defines {len(moved)} nodes again, such as {moved[0] % SPAN}. "
                "The last position counts."
            )
        if spare := sum(_goes_on(row, 4) for row in rows):
            self.notes.append(
                f"{spare} nodes below {card.where} have more than three coordinates. The rest are passed "
                "over: right for a normal, but not for numbers with decimal commas."
            )
        self._add("NSET", card, labels)

    def _elements(self, card: Card) -> None:
        name = squeezed(card.need("TYPE"))
        shape, size = _element_type(name)
        labels, spare = [], 0
        for number, *words in _element_rows(card, size):
            label, kept = self._label(number), _WITHOUT_CENTRES.get(size, size)
            if len(words) < kept:
                raise InputError(
                    f"Element {number} has {len(words)} nodes, and a {name} needs {size}",
                    "Check its type, and that the file is complete",
                )
            spare += 0 < size < len(words)
            nodes = [self._node(word) for word in words[: kept or None]]
            if shape == "line":  # Its middle node comes second.
                nodes = [nodes[0], nodes[-1]]
            elif shape and ABSENT in nodes[: CORNERS[shape]]:
                raise InputError(f"Element {number} lacks a corner node", "Give all its corners")
            if label not in self.elements:
                self.elements[label], self._shapes[label] = nodes, shape
                if shape:
                    self.cells[shape, len(nodes)].append(label)
                else:
                    self.other_types[name] += 1
            elif self.elements[label] != nodes:
                raise InputError(f"Element {number} is defined twice", "Renumber the mesh")
            labels.append(label)
        if spare and shape != "line":  # A beam may list a node that orients it.
            self.notes.append(
                f"{spare} {name} elements below {card.where} list more than {size} nodes. "
                "The rest are passed over."
            )
        self._add("ELSET", card, labels)

    def _set(self, card: Card) -> None:
        kind, scope = card.keyword, self
        card.need(kind)
        if instance := card.options.get("INSTANCE"):
            scope = self._instance(instance)
        if kind == "NSET" and "ELSET" in card.options:
            elements = scope._find("ELSET", card.options["ELSET"]).members().tolist()
            nodes = [n for e in elements for n in self._scopes[e // SPAN].elements.get(e, ()) if n != ABSENT]
            self._add(kind, card, nodes)
        if "GENERATE" in card.options:
            for row in (row for row in card.rows() if any(row)):
                self._add(kind, card, scope._range(kind, row))
        else:
            words = [word for row in card.rows() for word in row if word]
            self._add(kind, card, scope._members(kind, words))

    def _range(self, kind: str, row: list[str]) -> np.ndarray:
        if _goes_on(row, 3):
            raise InputError(
                f"{', '.join(row)} has more than the three numbers of a range",
                "Give each range a line of its own, or take out GENERATE to list the members",
            )
        first, last, step = (int(word) if word else None for word in [*row, "", ""][:3])
        if first is None or (last := first if last is None else last) < first or (step or 1) < 1:
            raise InputError(f"{', '.join(row)} is no range", "Give the first number, the last and the step")
        if (last - first) // (step or 1) > MAX_RANGE:
            raise InputError(f"The set has over {MAX_RANGE:,} members", "Check its range")
        return self._owner(kind, first)._label(str(first)) + np.arange(0, last - first + 1, step or 1)

    def _surface(self, card: Card) -> None:
        name, rows = card.need("NAME"), [row for row in card.rows() if row[0]]
        kind = in_full(card.options.get("TYPE", "ELEMENT"), ("ELEMENT", "NODE"))
        if kind in ("ELEMENT", "NODE") and not {"COMBINE", "CROP"} & set(card.options):
            for row in (row for row in card.rows() if _goes_on(row, 2 * bool(row[0]))):
                raise InputError(
                    f"{', '.join(row)} is not one member of a surface",
                    "Give each a line of its own: an element or set and its side, or a node or set",
                )
        if "COMBINE" in card.options:
            words = [word for row in rows for word in row if word]
            ways = {"UNION": np.union1d, "INTERSECTION": np.intersect1d, "DIFFERENCE": np.setdiff1d}
            way = ways.get(in_full(card.options["COMBINE"] or "UNION", ways))
            for kind in ("SURFACE", "NODE SURFACE"):
                if way and words and all(found := [self._lookup(kind, word) for word in words]):
                    return self._add(kind, card, reduce(way, [each.members() for each in found if each]))
        elif kind == "NODE":
            return self._add("NODE SURFACE", card, self._members("NSET", [row[0] for row in rows]))
        elif kind == "ELEMENT" and "CROP" not in card.options:
            by_side: dict[str, list[str]] = defaultdict(list)
            for row in rows:
                by_side[squeezed([*row, ""][1])].append(row[0])
            return self._faces(card, by_side)
        self.notes.append(f'The surface "{name}" does not list faces of elements, and is no region.')
        return None

    def _faces(self, card: Card, by_side: dict[str, list[str]]) -> None:
        members, lost = [], []
        for side, words in by_side.items():
            for label in self._members("ELSET", words).tolist():
                shape = self._scopes[label // SPAN]._shapes.get(label)
                if side in (sides := _SIDES_OF.get(shape or "", {})):
                    members.append(SIDES * label + sides[side])
                elif shape is None:
                    lost.append(f"there is no element {label % SPAN}")
                else:
                    lost.append(f"element {label % SPAN} has no face {side}".rstrip())
        self._add("SURFACE", card, members)
        if lost:
            self.notes.append(
                f'The surface "{card.options["NAME"]}" in {card.where} lists {len(lost)} faces that the mesh '
                f"does not have, and does without: {listed(lost)}."
            )

    def _section(self, card: Card) -> None:
        self.sections.append((self._find("ELSET", card.need("ELSET")), card.options.get("MATERIAL", "")))

    def _add(self, kind: str, card: Card, labels: np.ndarray | list[int]) -> None:
        if name := card.options.get("NAME" if "SURFACE" in kind else kind):
            new = Named(name, "INTERNAL" in card.options or name[0] == "_")
            named = self.named[kind].setdefault(squeezed(name), new)
            named.parts.append(np.asarray(labels, dtype=np.int64))

    def _label(self, word: str) -> int:
        if not 0 <= (number := int(word)) < SPAN:
            raise InputError(f"{number} cannot number a node or an element", "Renumber the mesh from 1")
        return self._first + number

    def _node(self, word: str) -> int:
        if not word.isdigit():
            instance, dot, number = word.rpartition(".")
            return self._instance(instance)._label(number) if dot and self._instances else self._label(word)
        label = self._label(word)
        return label if label > self._first or label in self.nodes else ABSENT

    def _members(self, kind: str, words: list[str]) -> np.ndarray:
        """Of numbers and of sets, either of which may have an instance's name before it."""
        labels, sets = [], []
        for word in words:
            instance, _, number = word.rpartition(".")
            if word.isdigit():
                labels.append(self._owner(kind, int(word))._label(word))
            elif number.isdigit() and not self._lookup(kind, word):
                labels.append(self._instance(instance)._label(number))
            else:
                sets.append(self._find(kind, word).members())
        return np.concatenate([np.array(labels, dtype=np.int64), *sets])

    def _owner(self, kind: str, number: int) -> "Scope":
        """A number that the assembly does not have can only be meant for its instance, if it has but one."""
        if len(self._instances) != 1 or self._has(kind, self._first + number % SPAN):
            return self
        return next(iter(self._instances.values()))

    def _instance(self, name: str) -> "Scope":
        for key in (squeezed(name), squeezed(name).partition(".")[2]):  # The assembly's name may come first.
            if key in self._instances:
                return self._instances[key]
            if key and key == squeezed(self.name):
                return self
        remedy = suggestion(name, [instance.name for instance in self._instances.values()])
        raise InputError(f'There is no instance "{name}"', remedy or "Is the file complete?")

    def _lookup(self, kind: str, name: str) -> Named | None:
        key = squeezed(name)
        if key in self.named[kind]:
            return self.named[kind][key]
        for inner in (key, key.partition(".")[2]):
            prefix, _, own = inner.partition(".")
            if prefix in self._instances and own in self._instances[prefix].named[kind]:
                return self._instances[prefix].named[kind][own]
        found = [each.named[kind][key] for each in self._instances.values() if key in each.named[kind]]
        return found[0] if len(found) == 1 else None

    def _find(self, kind: str, name: str) -> Named:
        if found := self._lookup(kind, name):
            return found
        known = [each.name for each in self.named[kind].values()]
        known += [
            f"{i.name}.{each.name}" for i in self._instances.values() for each in i.named[kind].values()
        ]
        close = suggestion(name, known)
        raise UndefinedSetError(
            f'The {_KINDS[kind]} "{name}" is used but not defined',
            close if close.endswith("?") else "Is the file complete?",
        )


def reals(words: list[str], count: int) -> list[float]:
    """Those left out are zero."""
    try:
        values = [float(word or 0) for word in words[:count]]
    except ValueError:  # Fortran has two more ways with exponents: 1D-3 and 1.-3.
        values = [float(re.sub(r"(?<=[\d.])(?:[dD]|(?=[+-]))", "e", word) or 0) for word in words[:count]]
    return values + [0.0] * (count - len(values))


def _goes_on(row: list[str], count: int) -> bool:
    """Past its first `count` fields. Some programs fill a line up with zeros."""
    return any(word.strip("+-0.eE") for word in row[count:])


def _element_type(name: str) -> tuple[str, int]:
    """Its shape and number of nodes; no shape for springs, masses, couplings and the like."""
    if (solid := re.match(r"(?:(?:DC?|Q)?C3D|SC|CSS)(\d+)", name)) and int(solid[1]) in _SOLIDS:
        return _SOLIDS[int(solid[1])], int(solid[1])
    if (sheet := re.match(r"(?:D?S|STRI|CP[SE]|CAX|S?F?M3D|R3D)(\d)", name)) and int(sheet[1]) in _SHEETS:
        return _SHEETS[int(sheet[1])], int(sheet[1])
    if line := re.match(r"T[23]D([23])|B[23]([123])", name):
        return "line", int(line[1]) if line[1] else 2 + (line[2] == "2")
    if re.match(r"C3D|CCL", name):
        raise InputError(f"Solid elements of the type {name} are not read", "Use C3D10 or C3D20")
    return "", 0


def _element_rows(card: Card, size: int) -> Iterator[list[str]]:
    """Each element's number and nodes. It goes on over the next line until it has them."""
    words: list[str] = []
    least, is_open = _WITHOUT_CENTRES.get(size, size), False
    for row in card.rows():
        given = [word for word in row if word]
        # Some programs end every line with a comma, so that alone does not make the next line a sequel.
        is_sequel = is_open and (len(given) < least and len(words) != size + 1 if size else len(words) > 15)
        if len(words) > least and not is_sequel:
            yield words
            words = []
        words, is_open = words + given, not row[-1]
    if words:
        yield words
