"""Bonds the solids that touch, but for the pairs that a case puts in contact. Runs in the child."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import combinations

import gmsh
import numpy as np

from ...core.errors import InputError, suggestion
from ...core.mesh.mesh import Mesh
from ...core.mesh.sides import contact_sides
from ...core.mesh.topology import components, groups
from ..solid_choice import SolidChoice
from .cad_bodies import Bodies, bond, bonding_notes, bonding_widths, boundary, entities_of, with_faces


def solids_apart(contacts: Mapping[str, tuple[str, str]], mesh: Mesh) -> set[frozenset[int]]:
    """The pairs of bodies. `mesh` has no bonds, and has the regions that the contacts name."""
    pairs = set()
    for key, names in contacts.items():
        for name in names:
            if name not in (known := (*mesh.bodies, *mesh.regions)):
                fault = f'The part has no solid or region "{name}"'
                raise InputError(fault, suggestion(name, known), f"{key}.between")
        first, second = (
            np.unique(mesh.tet_body[mesh.triangle_tet[side]]).tolist()
            for side in contact_sides(mesh, key, names)
        )
        pairs |= {frozenset((a, b)) for a in first for b in second}
    return pairs


def bonded_except(bodies: Bodies, apart: Collection[frozenset[int]], choice: SolidChoice | None) -> Bodies:
    """`bodies` share nothing yet, and have one of gmsh's solids each."""
    tags, names = list(bodies.solids), bodies.names
    width, widest = bonding_widths(tags, choice)
    links = [
        (a, b)
        for a, b in combinations(range(len(tags)), 2)
        if frozenset((a, b)) not in apart and _would_bond(tags[a], tags[b], width)
    ]
    solids, named, overlaps, notes = dict(bodies.solids), dict(bodies.groups), [], list(bodies.notes)
    joints: dict[tuple[int, int], float] = {}
    for piece in groups(components(len(tags), np.array(links, dtype=int).reshape(-1, 2))):
        members, found = piece.tolist(), []
        # One Boolean operation on all of them would bond a pair in contact too, as two plates on one bolt.
        is_loop = any(len(pair) == 2 and pair <= set(members) for pair in apart)
        for batch in (
            [link for link in links if link[0] in members] if is_loop else [members][: len(piece) - 1]
        ):
            own = [tags[index] for index in batch]
            within = {entity for tag in own for entity in entities_of(tag)}
            mine = {name: [e for e in each if e in within] for name, each in named.items()}
            pieces, mine, more = bond(
                own, tuple(names[index] for index in batch), mine, choice is not None, width, widest
            )
            named = {name: [e for e in each if e not in within] + mine[name] for name, each in named.items()}
            solids = {tag: index for tag, index in solids.items() if tag not in own}
            solids |= {tag: batch[index] for tag, index in pieces.items()}
            found += more
            if is_loop:
                if len(pieces) > 2:
                    raise _tangled(names[batch[0]], names[batch[1]])
                for tag, index in pieces.items():
                    tags[batch[index]] = tag
                joints[batch[0], batch[1]] = _shared_area(*pieces)
        if len(members) > 1:
            notes += bonding_notes([names[index] for index in members], width, found)
        overlaps += found
    for (a, b), area in joints.items():
        if _shared_area(tags[a], tags[b]) < 0.999 * area:
            raise _tangled(names[a], names[b])
    joined = replace(bodies, solids=solids, groups=named, overlaps=tuple(overlaps), notes=tuple(notes))
    return with_faces(joined)


def _tangled(first: str, second: str) -> InputError:
    return InputError(
        f'"{first}" and "{second}" cannot be bonded without also bonding two solids that are in contact',
        "Add a [[contact]] between them too, or draw them as one solid",
    )


def _shared_area(first: int, second: int) -> float:
    shared = set(boundary(3, first)) & set(boundary(3, second))
    return sum(gmsh.model.occ.getMass(2, face) for face in shared)


def _would_bond(first: int, second: int, width: float) -> bool:
    """Whether they share a face or a volume. It is tried on copies, since a mere edge must not join them."""
    occ = gmsh.model.occ
    (low, high), (other_low, other_high) = (
        np.reshape(occ.getBoundingBox(3, t), (2, 3)) for t in (first, second)
    )
    if np.maximum(low - other_high, other_low - high).max() > width + 1e-6:
        return False
    gmsh.option.setNumber("Geometry.ToleranceBoolean", 1.001 * width)
    every, of_each = occ.fragment(occ.copy([(3, first)]), occ.copy([(3, second)]))
    gmsh.option.setNumber("Geometry.ToleranceBoolean", 0)
    occ.synchronize()
    own, other = ({face for _, tag in each for face in boundary(3, tag)} for each in of_each)
    occ.remove(every, recursive=True)
    occ.synchronize()
    return bool(own & other)
