"""Warnings for values that are possible but more often a slip of the unit."""

from collections.abc import Iterator

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.tables.loads import TemperatureLoad
from ...core.tables.material_library import find_material
from ...core.tables.materials import Material
from .model import PartModel

# From stiff plastics to diamond, and from wood to osmium.
_USUAL = {
    "youngs_modulus": (k.MODULUS, 500.0, 1.2e6),
    "density": (k.DENSITY, 3e-10, 2.3e-8),
    "yield_strength": (k.STRESS, 5.0, 5e3),
    "ultimate_strength": (k.STRESS, 5.0, 7e3),
    "compressive_strength": (k.STRESS, 5.0, 1e4),
    "thermal_expansion": (k.EXPANSION, 0.0, 5e-4),
}
_USUAL_SIZE = (0.3, 3e4)


def unusual_values(model: PartModel, units: DisplayUnits) -> Iterator[str]:
    for material in (model.material, *model.body_materials.values()):
        if material is not None:
            yield from _unusual_properties(material, units)
    for label, load in ((label, load) for case in model.load_cases for label, load in case.loads.items()):
        is_scale = "C" in units.unit(k.TEMPERATURE) or "F" in units.unit(k.TEMPERATURE)
        if isinstance(load, TemperatureLoad) and is_scale and "reference" not in load.model_fields_set:
            yield f"load.{label}.value is read as a rise. For a temperature, give reference too."


def unusual_size(mesh: Mesh, units: DisplayUnits) -> Iterator[str]:
    if not _USUAL_SIZE[0] <= mesh.diagonal <= _USUAL_SIZE[1]:
        yield f"The part measures {units.text(mesh.diagonal, k.LENGTH)} across. Check its unit of length."


def _unusual_properties(material: Material, units: DisplayUnits) -> Iterator[str]:
    try:
        usual = find_material(material.name).material if material.name else None
    except InputError:
        usual = None
    for key, (kind, low, high) in _USUAL.items():
        if (value := getattr(material, key)) is None:
            continue
        said = f"material.{key} is {units.text(value, kind)}"
        listed = getattr(usual, key, None) if key in ("youngs_modulus", "density") else None
        if listed and not 2 / 3 < value / listed < 3 / 2:
            about = DisplayUnits().text(listed, kind)
            yield f"{said}, but {material.name} has about {about}. Check the unit."
        elif not low <= value <= high:
            span = " to ".join(DisplayUnits().text(bound, kind) for bound in (low, high))
            yield f"{said}; machine parts have {span}. Check the unit."
    if material.yield_strength and material.yield_strength > (material.ultimate_strength or float("inf")):
        yield "material.yield_strength is above ultimate_strength. Check both."
    if material.poisson_ratio > 0.49 or material.poisson_ratio < 0:
        yield (
            f"material.poisson_ratio is {material.poisson_ratio:g}; metals have 0.2 to 0.45. "
            "Near 0.5, stresses converge slowly."
        )
