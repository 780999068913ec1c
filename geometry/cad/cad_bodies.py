"""Names, picks and checks the solids in gmsh's model, and bonds those that touch. Runs in the child."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import gmsh
import numpy as np

from ...core.errors import InputError
from ...core.mesh.topology import components, equal_pairs
from ..regions.face_measures import place_text
from ..solid_choice import SolidChoice, left_out_note, listed, solids_error
from .cad_import import names_of, refuse_facets, unread_notes
from .overlaps import Overlap, measure_overlap, refuse_fits
from .sewing import OF_WALL, Sewn, centre_of, free_entities, open_edges, rounded_up, sew_free_faces, wall_of

Entity = tuple[int, int]

_UNNAMED = re.compile(r"(?i)|shapes|solid|compound|none|open cascade.*|=>.*|\d+")


@dataclass(frozen=True)
class Bodies:
    names: tuple[str, ...]
    solids: dict[int, int]
    """For each of gmsh's solids, its index in `names`."""
    faces: tuple[int, ...]
    """The outer ones."""
    interfaces: tuple[int, ...]
    groups: dict[str, list[Entity]]
    """The faces and curves that a script has named."""
    notes: tuple[str, ...]
    volume: float
    area: float
    overlaps: tuple[Overlap, ...] = ()
    aliases: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The names that 0.1.0 gave, which its cases use for their materials."""
    may_overlap: bool = False
    """Whether some are in contact, so that each must be meshed alone."""

    @property
    def wall(self) -> float:
        """The mean thickness: that of a plate or tube, or the radius of a rod."""
        return 2 * self.volume / self.area


def gather_bodies(choice: SolidChoice | None = None, apart: bool = False) -> Bodies:
    """`choice` is given for a file, all of whose bodies are accounted for. `apart` bonds none of them."""
    gmsh.model.occ.synchronize()
    groups = _named_groups()
    tags, names, aliases, notes = _chosen_solids(choice, groups)
    groups = {name: found for name, members in groups.items() if (found := [e for e in members if e[0] < 3])}
    if apart:
        tags, groups = _unshared(tags, groups)
    solids, overlaps = {tag: index for index, tag in enumerate(tags)}, []
    if len(tags) > 1 and not apart:
        width, widest = bonding_widths(tags, choice)
        solids, groups, overlaps = bond(tags, names, groups, choice is not None, width, widest)
        notes += bonding_notes(names, width, overlaps)
    return with_faces(
        Bodies(names, solids, (), (), groups, tuple(notes), 0, 0, tuple(overlaps), aliases, apart)
    )


def with_faces(bodies: Bodies) -> Bodies:
    """With the faces and sizes that its solids have now."""
    uses = Counter(face for solid in bodies.solids for face in boundary(3, solid))
    remove_strays(set(uses))
    outer, inner = (tuple(sorted(face for face in uses if uses[face] == n)) for n in (1, 2))
    volume, area = (
        sum(gmsh.model.occ.getMass(d, tag) for tag in of) for d, of in ((3, bodies.solids), (2, outer))
    )
    return replace(bodies, faces=outer, interfaces=inner, volume=volume, area=area)


def bonding_widths(tags: list[int], choice: SolidChoice | None) -> tuple[float, float]:
    """The gap that is bonded across, and the most that could be: more would pull a solid's edges together."""
    widest = OF_WALL * min(map(wall_of, tags))
    return min((choice and choice.sew_tolerance) or 0, widest), widest


def bonding_notes(names: Sequence[str], width: float, overlaps: Sequence[Overlap]) -> list[str]:
    near = f", or where a gap or an overlap is under {width:.3g} mm, with no stress from a fit" * bool(width)
    return [
        f"{len(names)} solids were bonded where they touch{near}: {', '.join(names)}.",
        *(f"{overlap}, which counts as {overlap.first}." for overlap in overlaps),
    ]


def entities_of(solid: int) -> set[Entity]:
    """Its faces and curves."""
    faces = boundary(3, solid)
    return {(2, face) for face in faces} | {(1, curve) for face in faces for curve in boundary(2, face)}


def _unshared(tags: list[int], groups: dict[str, list[Entity]]) -> tuple[list[int], dict[str, list[Entity]]]:
    """A script or a file may have joined its solids already. Copies then stand for them."""
    occ, own = gmsh.model.occ, [entities_of(tag) for tag in tags]
    if sum(map(len, own)) == len(set().union(*own)):
        return tags, groups
    copies = [occ.copy([(3, tag)])[0][1] for tag in tags]
    occ.synchronize()

    def twin(old: Entity, copy: int) -> Entity:
        def measures(entity: Entity) -> np.ndarray:
            return np.array([occ.getMass(*entity), *occ.getCenterOfMass(*entity)])

        alike = (new for new in entities_of(copy) if new[0] == old[0])
        return min(alike, key=lambda new: float(np.abs(measures(new) - measures(old)).sum()))

    groups = {
        name: [
            twin(old, copy) for old in members for has, copy in zip(own, copies, strict=True) if old in has
        ]
        for name, members in groups.items()
    }
    occ.remove([(3, tag) for tag in tags], recursive=True)
    occ.synchronize()
    return copies, groups


def _chosen_solids(
    choice: SolidChoice | None, groups: dict[str, list[Entity]]
) -> tuple[list[int], tuple[str, ...], dict[str, tuple[str, ...]], list[str]]:
    """The tags, names and aliases of the solids that make the part, and notes on every other body."""
    occ, in_file, choice = gmsh.model.occ, choice is not None, choice or SolidChoice()
    wires = free_entities(1) if in_file else []
    sewn = sew_free_faces(choice.sew_tolerance) if in_file or not occ.getEntities(3) else Sewn()
    tags = [tag for _, tag in occ.getEntities(3)]
    unread = unread_notes(choice.path, len(tags)) if choice.path else []
    if not tags:
        if choice.path:
            refuse_facets(choice.path)
        fault, remedy = sewn.open_body or (
            "",
            " ".join([*unread, "Export the part as a solid body, in one file"]),
        )
        raise InputError(
            "There is no solid" + f", only faces that do not enclose one: {fault}" * bool(fault),
            remedy if in_file else "Build one with gmsh.model.occ",
        )
    names, former = (dict(zip(tags, each, strict=True)) for each in _names(tags, groups))
    kept = [tags[index] for index in choice.kept(list(names.values()))]
    if faults := {tag: fault for tag in kept if (fault := _fault_of(tag))}:
        tag, fault = next(iter(faults.items()))
        raise solids_error(
            f'The solid "{names[tag]}" is broken: {fault}',
            "Repair it in the CAD system (check geometry, heal) and export it again",
            (names[tag] for tag in kept if tag not in faults),
            in_file,
        )
    if sewn.open_body and choice.solids is None:
        fault, remedy = sewn.open_body
        message = f"Beside its solids, the file has a body whose faces do not close: {fault}"
        raise solids_error(message, remedy, names.values(), in_file)
    others = [tag for tag in tags if tag not in kept]
    notes = [f"{names[tag]} {how}." for tag, how in sewn.solids.items() if tag in kept]
    notes += left_out_note([f"{names[t]} ({occ.getMass(3, t):.4g} mm^3 at {centre_of(t)})" for t in others])
    notes += sewn.notes + unread
    if wires:
        length = sum(occ.getMass(1, wire) for wire in wires)
        notes.append(f"Wires and sketches carry nothing, and were left out: {length:.4g} mm of them.")
    if others or wires:
        occ.remove([(3, tag) for tag in others] + [(1, tag) for tag in wires], recursive=True)
        occ.synchronize()
    aliases: dict[str, tuple[str, ...]] = {former[t]: (names[t],) for t in kept if former[t] != names[t]}
    return kept, tuple(names[tag] for tag in kept), aliases, notes


def boundary(dimension: int, tag: int) -> list[int]:
    return [abs(t) for _, t in gmsh.model.getBoundary([(dimension, tag)], combined=False, oriented=False)]


def _named_groups() -> dict[str, list[Entity]]:
    groups: dict[str, list[Entity]] = {}
    for dimension, tag in gmsh.model.getPhysicalGroups():
        if dimension and (name := gmsh.model.getPhysicalName(dimension, tag)):
            members = gmsh.model.getEntitiesForPhysicalGroup(dimension, tag)
            groups.setdefault(name, []).extend((dimension, int(member)) for member in members)
    gmsh.model.removePhysicalGroups()
    return groups


def _names(tags: list[int], groups: dict[str, list[Entity]]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """From a script's volume groups or the file's product names. Like ones are numbered.

    Second come the names of 0.1.0, which cut them at a slash and took no number for one.
    """
    given, cut = [], []
    for tag in tags:
        own = [(name, False) for name, members in groups.items() if (3, tag) in members]
        given.append(_innermost([*names_of(tag), *own]))
        cut.append(_innermost([*((p, False) for name, _ in names_of(tag) for p in name.split("/")), *own]))
    former = _numbered(cut)
    # A number stays with its solid, or an old case would give its material to another.
    every = zip(given, _numbered(given), cut, former, strict=True)
    return tuple(old if stem == old_stem != new else new for stem, new, old_stem, old in every), former


def _innermost(path: list[tuple[str, bool]]) -> str:
    named = [name.strip() for name, is_product in path if is_product or not _UNNAMED.fullmatch(name.strip())]
    return named[-1] if named else "solid"


def _numbered(given: list[str]) -> tuple[str, ...]:
    """No number makes a name that another solid has already."""
    own = {name for name, uses in Counter(given).items() if uses == 1 and name != "solid"}
    numbers = {name: count(1) for name in given}
    return tuple(
        name if name in own else next(new for n in numbers[name] if (new := f"{name}_{n}") not in own)
        for name in given
    )


def _fault_of(tag: int) -> str | None:
    if loose := open_edges(tag):
        low, high = gmsh.model.getParametrizationBounds(1, loose[0])
        middle = gmsh.model.getValue(1, loose[0], [(low[0] + high[0]) / 2])
        return f"its faces do not close, near {place_text(np.array([middle]))}"
    if not (volume := gmsh.model.occ.getMass(3, tag)) > 0:
        return f"its volume comes out as {volume:.6g} mm^3, so its faces cross or are inside out"
    return None


def bond(
    tags: list[int],
    names: tuple[str, ...],
    groups: dict[str, list[Entity]],
    in_file: bool,
    width: float,
    widest: float,
) -> tuple[dict[int, int], dict[str, list[Entity]], list[Overlap]]:
    """Across gaps and overlaps of up to `width`. An error may advise one of up to `widest`."""
    occ = gmsh.model.occ
    volumes = {name: occ.getMass(3, tag) for name, tag in zip(names, tags, strict=True)}
    named = sorted({entity for members in groups.values() for entity in members})
    # gmsh loses track of a face that belongs to one of the solids, but not of a copy of it.
    copies, whole = [occ.copy([entity])[0] for entity in named], [(3, tag) for tag in tags]
    gmsh.option.setNumber("Geometry.ToleranceBoolean", 1.001 * width)
    after = dict(zip(whole + named, occ.fragment(whole, copies)[1], strict=True))
    gmsh.option.setNumber("Geometry.ToleranceBoolean", 0)
    occ.synchronize()
    solids: dict[int, int] = {}
    overlaps = []
    for index, tag in enumerate(tags):
        for _, piece in after[3, tag]:
            if (owner := solids.setdefault(piece, index)) != index:
                overlaps.append(measure_overlap(piece, names[owner], names[index]))
    if hidden := [name for index, name in enumerate(names) if index not in solids.values()]:
        raise solids_error(
            f'The solid "{hidden[0]}" lies wholly inside others',
            "Remove it, or cut its space out of them",
            (name for name in names if name not in hidden),
            in_file,
        )
    refuse_fits(overlaps, volumes, in_file, widest)
    _check_joined(solids, names, in_file, widest)
    groups = {name: [new for old in members for new in after[old]] for name, members in groups.items()}
    return solids, groups, overlaps


def _check_joined(solids: dict[int, int], names: tuple[str, ...], in_file: bool, widest: float) -> None:
    tags = list(solids)
    owners, faces = np.array([(i, face) for i, tag in enumerate(tags) for face in boundary(3, tag)]).T
    group = components(len(tags), owners[equal_pairs(faces)])
    if not group.max():
        return
    main = np.bincount(group, [gmsh.model.occ.getMass(3, tag) for tag in tags]).argmax()
    loose = [tag for tag, number in zip(tags, group, strict=True) if number != main]
    gap, near = min(
        (gmsh.model.occ.getDistance(3, loose[0], 3, tag)[0], tag) for tag in tags if tag not in loose
    )
    first, other = names[solids[loose[0]]], names[solids[near]]
    how = f"is {gap:.3g} mm from" if gap > 1e-6 else "meets only at an edge or a point with"
    apart = list(dict.fromkeys(names[solids[tag]] for tag in loose))
    quoted = listed([f'"{name}"' for name in apart])
    remedy = "Solids are bonded only where faces touch: close the gap"
    if in_file and 1e-6 < gap < widest / 1.2:
        remedy += f" in CAD. If they are really one piece, sew_tolerance = {rounded_up(gap)} does so"
    remedy += f'. If they press on one another, add [[contact]] with between = ["{first}", "{other}"]'
    raise solids_error(
        f'The part is in loose pieces. Not joined to the rest: {quoted}. "{first}" {how} "{other}"',
        remedy,
        (name for name in names if name not in apart),
        in_file,
    )


def remove_strays(faces: set[int]) -> None:
    """Sketches and construction surfaces would be meshed too."""
    gmsh.model.removeEntities([entity for entity in gmsh.model.getEntities(2) if entity[1] not in faces])
    for dimension in (1, 0):
        entities = gmsh.model.getEntities(dimension)
        gmsh.model.removeEntities([e for e in entities if not len(gmsh.model.getAdjacencies(*e)[0])])
