"""A CalculiX deck with contact pairs, and a step for each stage of the loading."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.io.files import SIGNATURE, write_output
from ...core.mesh.element import OPPOSITE_CORNER
from ...core.mesh.mesh import Mesh
from ...core.mesh.topology import opposite_corners
from ...core.tables.loads import Load, PreloadLoad, TemperatureLoad
from ..contact.assembly import Assembly
from ..contact.load_path import Stage
from ..contact.mortar import Mortar
from ..contact.steps import stages_of
from .deck import OUTPUT, solid_lines
from .deck_loads import static_loads
from .deck_supports import DeckSupports, deck_supports
from .deck_text import Names, SpareNodes, comment, equation, number, plain

_PENALTY = 50.0
"""In E* over the size of the smaller elements: the overlap is a fiftieth of an element's own give."""
_STICK = 0.1
"""Of the penalty. CalculiX hardly converges with more."""
_NO_FRICTION = 1e-5
"""It takes no zero."""
_MOST_MOVE = 0.1
"""Of an element's size. More could turn it inside out."""
_WEAK = 1e-5
"""Of an element's stiffness: that of the springs that keep a floating body from drifting."""


def write_contact_deck(
    path: Path | str, title: str, assembly: Assembly, loads: Mapping[str, Load], factors: Mapping[str, float]
) -> None:
    """Node numbers are the indices plus 1. Those of the bolts' cuts are doubled after them."""
    stages, (mesh, cuts) = stages_of(assembly, loads, factors), _cut_open(assembly)
    names, spare = Names("NALL", "EALL", "SPRINGS", "WEAK1", "WEAK2", "WEAK3"), SpareNodes(len(mesh.points))
    lines = [
        comment(f"{SIGNATURE}. Units: mm, N, MPa, s, tonnes, K."),
        "*HEADING",
        f"clutchfea: {plain(title)}",
    ]
    lines += solid_lines(mesh, assembly.solid.materials, names)
    overlaps, defined = spare.new(len(cuts))
    lines += defined * bool(cuts)
    for (solid, bolt), doubles, overlap in zip(assembly.bolts.items(), cuts, overlaps, strict=True):
        along = bolt.shank.axis.round(12)
        lines.append(comment(f"The bolt {solid} is cut, and node {overlap + 1} draws its halves together."))
        for node, double in zip(bolt.cut.tolist(), doubles, strict=True):
            for axis, share in enumerate(along):
                dofs = [3 * double + axis, 3 * node + axis, 3 * overlap][: 3 if share else 2]
                lines += equation(dofs, [1.0, -1.0, share][: len(dofs)])
    held = deck_supports(assembly, spare, with_masses=False)
    lines += [*held.model, *_weak_springs(assembly, spare)]
    laws = {mortar: names.new(f"law {mortar.pair.name}") for mortar in assembly.mortars}
    for mortar, law in laws.items():
        lines += _pair(assembly, mortar, law, stages[0], names)
    is_heated = any(isinstance(load, TemperatureLoad) for load in loads.values())
    lines += ["*INITIAL CONDITIONS,TYPE=TEMPERATURE", "NALL,0."] * is_heated
    for before, stage in zip([None, *stages], stages, strict=False):
        lines += [comment(stage.name), "*STEP,INC=1000", "*STATIC"]
        lines.append(
            "0.25,1.,1.e-5,0.25"
            if stage.setting.has_friction and any(m.pair.friction for m in laws)
            else "1.,1."
        )
        for mortar, law in laws.items() if before and not before.setting.has_friction else ():
            changed = [f"*CHANGE FRICTION,INTERACTION={law}", *_friction(assembly, mortar, stage)]
            lines += changed * bool(mortar.pair.friction)
        lines += _actions(assembly, held, before, stage, loads, overlaps, is_heated)
        lines += [*OUTPUT, *("*CONTACT FILE", "CDIS,CSTR") * bool(laws), "*END STEP"]
    write_output(Path(path), "\n".join(lines) + "\n")


def _with_true_bores(assembly: Assembly) -> np.ndarray:
    """The points, with each bore widened or narrowed to the interference that the case gives.

    *CLEARANCE will not do. CalculiX 2.20 ramps it up anew in each step, and is 2 % off on a cylinder with it.
    """
    mesh, moves = assembly.mesh, dict[int, float]()
    points = mesh.points.copy()
    for pair, fit in ((each.pair, fit) for each in assembly.mortars for fit in each.pair.fits):
        if not (offset := pair.offsets.get(frozenset(fit.faces))):
            continue
        bore = [face for both in pair.offsets if fit.faces[1] in both for face in both - {fit.faces[1]}]
        triangles = np.flatnonzero(np.isin(mesh.triangle_face, bore))
        size = assembly.surface.sizes(triangles).min()
        if abs(offset) > _MOST_MOVE * size or abs(moves.setdefault(fit.faces[0], offset) - offset) > 1e-6:
            fault = "A deck cannot move the bore's nodes to this interference"
            raise InputError(fault, "Draw the two with their true diameters", pair.key)
        nodes = np.unique(mesh.triangles[triangles])
        points[nodes] = mesh.points[nodes] + offset * fit.hole.radial(mesh.points[nodes])
    return points


def _cut_open(assembly: Assembly) -> tuple[Mesh, list[range]]:
    """With new nodes for one side of each bolt's cut, and their indices."""
    points, tets, cuts = _with_true_bores(assembly), assembly.mesh.tets.copy(), []
    for bolt in assembly.bolts.values():
        cuts.append(range(len(points), len(points) + len(bolt.cut)))
        numbers = np.arange(len(points))
        numbers[bolt.cut] = cuts[-1]
        points, tets[bolt.layer] = np.concatenate([points, points[bolt.cut]]), numbers[tets[bolt.layer]]
    return replace(assembly.mesh, points=points, tets=tets), cuts


def _weak_springs(assembly: Assembly, spare: SpareNodes) -> Iterator[str]:
    stiffness = _WEAK * assembly.floating.pins(assembly.solid.youngs_modulus).diagonal()
    dofs, first = np.flatnonzero(stiffness), len(assembly.mesh.tets) + spare.new(0)[0].start
    for axis in np.unique(dofs % 3).tolist():
        yield comment("Weak springs, for a body that contact alone holds.")
        yield f"*ELEMENT,TYPE=SPRING1,ELSET=WEAK{axis + 1}"
        yield from (
            f"{first + i},{dof // 3 + 1}" for i, dof in enumerate(dofs.tolist(), 1) if dof % 3 == axis
        )
        yield from (f"*SPRING,ELSET=WEAK{axis + 1}", str(axis + 1), number(stiffness[dofs].mean()))


def _penalty(assembly: Assembly, mortar: Mortar) -> float:
    sizes = assembly.surface.sizes(np.unique(mortar.triangles))
    return _PENALTY * float(assembly.modulus_of(mortar).mean() / np.quantile(sizes, 0.1))


def _friction(assembly: Assembly, mortar: Mortar, stage: Stage) -> tuple[str, str]:
    friction = mortar.pair.friction if stage.setting.has_friction else _NO_FRICTION
    return "*FRICTION", f"{number(friction)},{number(_STICK * _penalty(assembly, mortar))}"


def _pair(assembly: Assembly, mortar: Mortar, law: str, first: Stage, names: Names) -> Iterator[str]:
    mesh, pair = assembly.mesh, mortar.pair
    if pair.is_rigid:
        raise InputError("A deck has no rigid seat", "Draw the seat, and give it a [[contact]]", pair.key)
    yield from (comment(f"Contact {pair.name}"), f"*SURFACE INTERACTION,NAME={law}")
    yield from ("*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE=LINEAR", number(_penalty(assembly, mortar)))
    yield from _friction(assembly, mortar, first) if pair.friction else ()
    sides = np.argsort(OPPOSITE_CORNER)[opposite_corners(mesh)]
    master, slave = (names.new(f"{pair.name} {role}") for role in ("master", "slave"))
    for name, own in zip((master, slave), mesh.triangle_face[mortar.triangles], strict=True):
        yield f"*SURFACE,NAME={name}"
        triangles = np.flatnonzero(np.isin(mesh.triangle_face, own))
        yield from (f"{mesh.triangle_tet[each] + 1},S{sides[each] + 1}" for each in triangles)
    yield from (f"*CONTACT PAIR,INTERACTION={law},TYPE=SURFACE TO SURFACE", f"{slave},{master}")


def _actions(
    assembly: Assembly,
    held: DeckSupports,
    before: Stage | None,
    stage: Stage,
    loads: Mapping[str, Load],
    overlaps: range,
    is_heated: bool,
) -> Iterator[str]:
    amounts = dict(zip(assembly.sources, stage.amounts.tolist(), strict=True))
    moved = np.zeros(assembly.mesh.unknowns) + sum(amounts[s] * m.ravel() for s, m in assembly.moves.items())
    if np.abs(np.delete(moved, list(held.held))).max() > 1e-9 * np.abs(moved).max():
        raise InputError(
            "A deck with contact takes motions along the axes alone", "Prescribe x, y and z", "support"
        )
    yield from replace(held, held={dof: float(moved[dof]) for dof in held.held}).boundary(1.0, pinned=False)
    acting = {label: load for label, load in loads.items() if not isinstance(load, PreloadLoad)}
    yield from static_loads(assembly, acting, {n: amounts[load] for n, load in acting.items()}, is_heated)
    for solid, node in zip(assembly.bolts, overlaps, strict=True):
        earlier = before.amounts[assembly.sources.index(solid)] if before else 0.0
        if not amounts[solid] and stage.amounts.any():
            raise InputError(
                "A deck tightens its bolts before all loads", "Leave out the preload's step", "load"
            )
        if earlier:
            yield from ("*BOUNDARY,FIXED", f"{node + 1},1,1")
        else:
            yield from ("*CLOAD", f"{node + 1},1,{number(amounts[solid])}")
