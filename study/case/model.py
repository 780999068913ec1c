"""A case once it has been read: checked tables with plain numbers in the program's own units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ...clutch.design import Design
from ...core.errors import InputError, suggestion
from ...core.mesh.mesh import Mesh
from ...core.quantities.display import DisplayUnits
from ...core.quantities.kinds import Quantity
from ...core.quantities.worked import Step
from ...core.tables.contacts import Contact
from ...core.tables.loads import Load, OneSidedLoad, PreloadLoad, RotationLoad
from ...core.tables.masses import PointMass
from ...core.tables.materials import Material
from ...core.tables.probes import Probe
from ...core.tables.supports import CompressionOnly, Support, is_moved
from ...verify.statics.loaded_part import LoadedPart
from ...verify.strength.allowable import StrengthSettings
from ...verify.strength.fatigue_settings import FatigueSettings
from .tables import Analysis, Corner, HandCheck, MeshSettings, Published, ReportSettings

if TYPE_CHECKING:
    from ...geometry import Mesher, Part, Selector


@dataclass(frozen=True)
class LoadCase:
    """A load case or a combination. The only one of a case that names none is called ""."""

    name: str
    loads: Mapping[str, Load]
    factors: Mapping[str, float]
    probes: tuple[Probe, ...]
    hand_checks: tuple[HandCheck, ...]


def load_case(
    name: str,
    loads: Mapping[str, Load],
    factors: Mapping[str, float],
    probes: tuple[Probe, ...] = (),
    hand_checks: tuple[HandCheck, ...] = (),
) -> LoadCase:
    """A reversed bearing load or gear presses on the other side; a reversed rotation still flings outward."""
    loads, factors = dict(loads), dict(factors)
    for label, load in loads.items():
        if factors[label] < 0 and isinstance(load, OneSidedLoad | RotationLoad):
            factors[label] *= -1
            loads[label] = load.opposed() if isinstance(load, OneSidedLoad) else load
    return LoadCase(name, loads, factors, probes, hand_checks)


@dataclass(frozen=True)
class PartModel:
    """One part with all that acts on it. The `[part]` of a case with one is called ""."""

    name: str
    part: "Part"
    material: Material | None
    body_materials: Mapping[str, Material]
    regions: Mapping[str, "Selector"]
    mesh: MeshSettings
    supports: tuple[Support, ...]
    load_cases: tuple[LoadCase, ...]
    corners: Mapping[str, Corner]
    """By name, or by number from 1."""
    masses: tuple[PointMass, ...] = ()
    contacts: Mapping[str, Contact] = field(default_factory=dict)
    """By name, or by number from 1."""

    @property
    def has_contact(self) -> bool:
        """Whether its answer is not in proportion to its loads, and needs the contact analysis."""
        loads = (load for case in self.load_cases for load in case.loads.values())
        return bool(self.contacts) or any(
            isinstance(each, CompressionOnly | PreloadLoad) for each in (*self.supports, *loads)
        )

    def mesher(self, with_regions: bool = True) -> "Mesher":
        from ...geometry import Mesher

        pairs = {f"contact.{label}": each.between for label, each in self.contacts.items()}
        return Mesher(self.part, self.regions if with_regions else {}, contacts=pairs)

    @property
    def is_loaded(self) -> bool:
        is_fitted = bool(self.contacts)
        return is_fitted or any(case.loads for case in self.load_cases) or any(map(is_moved, self.supports))

    def materials_of(self, mesh: Mesh) -> tuple[Material, ...]:
        """Of each solid. One that is named itself, or in a smaller set, takes that material."""
        sets, given = {**mesh.body_sets, **{body: (body,) for body in mesh.bodies}}, {}
        for name in self.body_materials:
            if name not in sets:
                raise InputError("The part has no such solid", suggestion(name, sets), f"materials.{name}")
        for name in sorted(self.body_materials, key=lambda name: (-len(sets[name]), name in mesh.bodies)):
            given |= dict.fromkeys(sets[name], self.body_materials[name])
        materials: list[Material] = []
        for body in mesh.bodies:
            if (material := given.get(body, self.material)) is None:
                raise InputError(f'The solid "{body}" has no material', "Add [material]", "material")
            materials.append(material)
        return tuple(materials)

    def under(self, case: LoadCase, mesh: Mesh) -> LoadedPart:
        """For the hand calculations of one load case."""
        materials = self.materials_of(mesh)
        bar = self.part.bar()
        return LoadedPart(mesh, materials, self.supports, case.loads, case.factors, bar, self.masses)


@dataclass(frozen=True)
class CaseModel:
    title: str
    parts: tuple[PartModel, ...]
    design: Design | None
    clutch_inputs: Mapping[str, Quantity | str]
    analysis: Analysis
    strength: StrengthSettings
    fatigue: FatigueSettings | None
    published: tuple[Published, ...]
    signature: ReportSettings
    units: DisplayUnits
    warnings: tuple[str, ...]
    files: Mapping[str, Path]
    """The files that the case names, by the name as typed."""
    parameters: tuple[Step, ...] = ()
