"""A complete CalculiX or Abaqus input deck, in mm, N, s and tonnes. Node numbers are the indices plus 1."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.io.files import SIGNATURE, write_output
from ...core.mesh.mesh import Mesh
from ...core.tables.loads import Load, TemperatureLoad
from ...core.tables.masses import PointMass
from ...core.tables.materials import Material
from ...core.tables.supports import Support
from ..dynamics.histories import load_history
from ..structure import Structure
from .deck_loads import static_loads
from .deck_supports import DeckSupports, deck_supports
from .deck_text import Names, SpareNodes, comment, equation, nodal_forces, number, plain, rows

LoadCase = (
    tuple[Mapping[str, Load], Mapping[str, float]] | tuple[Mapping[str, Load], Mapping[str, float], float]
)
"""The arguments of `Structure.solve`: loads, their factors, and maybe the factor on support motion."""

OUTPUT = ("*NODE PRINT,NSET=NALL", "U", "*NODE FILE", "U,RF", "*EL FILE", "S")
# The step also sets the accuracy, since CalculiX misses modes with its default of 0.01.
_BUCKLE = (comment("CalculiX may skip factors under 1. If there are any, scale the loads down."), "*BUCKLE")


@dataclass(frozen=True, kw_only=True)
class Transient:
    """The settings of `respond`."""

    duration: float
    time_step: float | None = None
    modes: int = 12
    damping_ratio: float | None = None
    rayleigh_alpha: float = 0.0
    rayleigh_beta: float = 0.0


def write_deck(
    path: Path | str,
    title: str,
    mesh: Mesh,
    materials: Sequence[Material],
    supports: Sequence[Support],
    load_cases: Mapping[str, LoadCase],
    modes: int | None = None,
    transient: Transient | None = None,
    allow_free: bool = False,
    buckling: int | None = None,
    masses: Sequence[PointMass] = (),
) -> None:
    """A step for each load case, or for `modes` or `transient`. What would not be solved is refused.

    With `buckling`, each load case's step finds that many factors.
    """
    is_free = allow_free or (modes is not None and transient is None)
    structure = Structure(mesh, materials, supports, is_free, masses=masses)
    names, spare = Names("NALL", "EALL", "SPRINGS", "MASSES", "LOADED"), SpareNodes(len(mesh.points))
    held = deck_supports(structure, spare, with_masses=transient is not None or modes is not None)
    lines = [
        comment(f"{SIGNATURE}. Units: mm, N, MPa, s, tonnes, K."),
        "*HEADING",
        f"clutchfea: {plain(title)}",
    ]
    lines += [*solid_lines(mesh, materials, names), *(held.model if transient is None else ())]
    if transient is not None:
        lines += _transient_steps(structure, held, load_cases, transient, names, spare)
    elif modes is not None:
        rigid = len(structure.free_motions.words)
        lines += [comment(f"The first {rigid} modes are rigid-body modes.")] if rigid else []
        lines += [*_frequency_step(structure, held, modes + rigid, ""), *OUTPUT, "*END STEP"]
    else:
        lines += _static_steps(structure, held, load_cases, buckling)
    write_output(Path(path), "\n".join(lines) + "\n")


def solid_lines(mesh: Mesh, materials: Sequence[Material], names: Names) -> Iterator[str]:
    yield "*NODE,NSET=NALL"
    yield from (
        f"{node},{','.join(map(number, point))}" for node, point in enumerate(mesh.points.tolist(), 1)
    )
    yield "*ELEMENT,TYPE=C3D10,ELSET=EALL"
    yield from (
        ",".join(map(str, [element, *nodes])) for element, nodes in enumerate((mesh.tets + 1).tolist(), 1)
    )
    for region in mesh.regions:
        if len(nodes := mesh.region_nodes(region)):
            yield from (comment(f"Region {region}"), f"*NSET,NSET={names.new(region)}", *rows(nodes + 1, 10))
    for index, (body, material) in enumerate(zip(mesh.bodies, materials, strict=True)):
        elements, law = names.new(body), names.new(material.name or "material")
        yield comment(f"Solid {body}")
        yield from (f"*ELSET,ELSET={elements}", *rows(np.flatnonzero(mesh.tet_body == index) + 1, 10))
        yield from (f"*MATERIAL,NAME={law}", "*ELASTIC")
        yield f"{number(material.youngs_modulus)},{number(material.poisson_ratio)}"
        if material.density is not None:
            yield from ("*DENSITY", number(material.density))
        if material.thermal_expansion is not None:
            yield from ("*EXPANSION", number(material.thermal_expansion))
        yield f"*SOLID SECTION,ELSET={elements},MATERIAL={law}"


def _static_steps(
    structure: Structure, held: DeckSupports, load_cases: Mapping[str, LoadCase], buckling: int | None
) -> Iterator[str]:
    is_heated = any(
        isinstance(load, TemperatureLoad) for case in load_cases.values() for load in case[0].values()
    )
    if is_heated and buckling is not None:
        raise InputError(
            "CalculiX takes no temperature in a buckling step",
            'Export it with kind = "static"',
            "analysis.kind",
        )
    if is_heated:
        yield from (comment("Temperatures are rises."), "*INITIAL CONDITIONS,TYPE=TEMPERATURE", "NALL,0.")
    for name, (loads, factors, *support_factor) in (load_cases or {"": ({}, {})}).items():
        structure.refuse_imbalance(loads, factors)
        yield from (comment(f"Load case {name}"), "*STEP")
        yield from ("*STATIC",) if buckling is None else (*_BUCKLE, f"{buckling},1.e-6")
        yield from held.boundary(support_factor[0] if support_factor else 1.0, pinned=True)
        yield from static_loads(structure, loads, factors, is_heated)
        yield from (*OUTPUT, "*END STEP")


def _frequency_step(structure: Structure, held: DeckSupports, count: int, options: str) -> Iterator[str]:
    structure.solid.per_element("density", "Vibration")
    yield from (*held.boundary(0.0, pinned=False), "*STEP", f"*FREQUENCY{options}", str(count))


def _transient_steps(
    structure: Structure,
    held: DeckSupports,
    load_cases: Mapping[str, LoadCase],
    settings: Transient,
    names: Names,
    spare: SpareNodes,
) -> Iterator[str]:
    """By modes alone, since neither program makes a static correction."""
    if len(load_cases) != 1:
        raise InputError("A transient deck holds one load case", "Export each case by itself", "analysis")
    loads, factors, *_ = next(iter(load_cases.values()))
    if structure.constraints.prescribed.any() or any(
        isinstance(load, TemperatureLoad) for load in loads.values()
    ):
        raise InputError(
            "A modal dynamic step takes no temperature and no prescribed displacement",
            "Export those as a static case",
            "analysis",
        )
    cards, loaded = [], np.zeros(structure.mesh.points.shape, dtype=bool)
    for label, load in loads.items():
        amplitude, history = names.new(f"history {label}"), load_history(label, load, settings.duration)
        # Abaqus takes one pair a line or four, and four may pass CalculiX's 132 columns.
        yield from (f"*AMPLITUDE,NAME={amplitude}", *rows(map(number, np.column_stack(history).ravel()), 2))
        forces = factors.get(label, 1.0) * structure.nodal_load(label, load).forces
        # In CalculiX an unknown follows one amplitude, so a second load on it acts through an equation.
        shared = np.flatnonzero(loaded & (forces != 0))
        cards += [f"*CLOAD,AMPLITUDE={amplitude}", *nodal_forces(np.where(loaded, 0, forces))]
        nodes, lines = spare.new(len(shared))
        yield from lines if len(shared) else ()
        for node, dof in zip(nodes, shared.tolist(), strict=True):
            yield from equation([3 * node, dof], [1.0, -1.0])
            cards.append(f"{node + 1},1,{number(forces.flat[dof])}")
        loaded |= forces != 0
    yield from held.model  # Its equations may eliminate unknowns that those above use.
    watched = np.flatnonzero(loaded.any(axis=1))
    yield from ("*NSET,NSET=LOADED", *rows(watched[:: len(watched) // 200 + 1] + 1, 10))
    yield comment("For Abaqus, take out STORAGE=YES.")
    yield from (*_frequency_step(structure, held, settings.modes, ",STORAGE=YES"), "*END STEP")
    step = settings.time_step or settings.duration / 1000
    count = int(settings.duration / step) + 1
    yield from (f"*STEP,INC={count + 10}", "*MODAL DYNAMIC", f"{number(step)},{number(settings.duration)}")
    if settings.damping_ratio:
        yield from ("*MODAL DAMPING", f"1,{settings.modes},{number(settings.damping_ratio)}")
    elif settings.rayleigh_alpha or settings.rayleigh_beta:
        yield from (
            "*MODAL DAMPING,RAYLEIGH",
            f",,{number(settings.rayleigh_alpha)},{number(settings.rayleigh_beta)}",
        )
    yield from (*cards, "*NODE PRINT,NSET=LOADED", "U", "*NODE FILE", "U", "*END STEP")
