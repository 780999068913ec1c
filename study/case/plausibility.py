"""Values that are possible, but more often a slip of the unit, the decimal mark or the time."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import flat_area_vectors
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.quantities.numbers import tidy
from ...core.quantities.temperatures import scale_of
from ...core.quantities.units import SIGN, read_quantity
from ...core.tables.hardness import vickers
from ...core.tables.loads import Load, TemperatureLoad
from ...core.tables.material_library import find_material, library_entry
from ...core.tables.materials import Material
from ...core.tables.schema import is_formula
from ...core.tables.series import Series
from .keys import KeyPath, key_of, value_at
from .model import PartModel
from .resolver import Resolver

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
# In MPa for each unit of Vickers hardness. A steel's tensile strength is about 3.2 of them (ISO 18265).
_MOST_BY_HARDNESS = 3.7
# A fall of strength with size under this share is within the scatter between the sources.
_NOTABLE_FALL = 0.05
_WORDS = ("title", "name", "label", "note", "report", "sweep", "scatter")
# Others, such as 1.250 in, are as often written with three decimals.
_LARGE_KINDS = (k.FORCE, k.TORQUE, k.STRESS, k.SPEED, k.POWER, k.DENSITY, k.STIFFNESS, k.TORSIONAL_STIFFNESS)
_FORMULA_SAMPLES = 2**17 + 1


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


def thick_stock(mesh: Mesh, materials: Sequence[Material], units: DisplayUnits) -> Iterator[str]:
    """Where a library's strengths are those of thinner stock than the part needs."""
    for material in dict.fromkeys(materials):
        entry = library_entry(material)
        if material.size or entry is None or (stated := entry.holds_up_to(material)) is None:
            continue
        is_own = np.array([each == material for each in materials])[mesh.tet_body]
        volume = mesh.straight_volumes(is_own).sum()
        faces = flat_area_vectors(mesh.points[mesh.triangles[is_own[mesh.triangle_tet], :3]])
        # The diameter of the long bar that cools alike.
        size = 8 * volume / (np.linalg.norm(faces, axis=1).sum() + 1e-300)
        size = min(size, np.ptp(mesh.points[mesh.tets[is_own, :4]], axis=(0, 1)).min())
        yields = next((listed[0] for most, listed in entry.by_size.items() if size <= most), 0.0)
        if size > stated and yields < (1 - _NOTABLE_FALL) * (material.yield_strength or 0.0):
            remedy = "Give its strengths at that size"
            if yields:
                remedy = (
                    f"It then yields at {units.text(yields, k.STRESS)}. Give material.size to allow for that"
                )
            yield (
                f"The strengths of {material.name} hold up to {units.text(stated, k.LENGTH)}, and the part "
                f"is about {units.text(size, k.LENGTH, digits=2)} thick. {remedy}."
            )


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
    if material.hardness and (material.ultimate_strength or 0) > _MOST_BY_HARDNESS * vickers(
        material.hardness
    ):
        yield f"A steel of {material.hardness} is weaker than material.ultimate_strength says. Check both."
    if material.poisson_ratio > 0.49 or material.poisson_ratio < 0:
        yield (
            f"material.poisson_ratio is {material.poisson_ratio:g}; metals have 0.2 to 0.45. "
            "Near 0.5, stresses converge slowly."
        )


def _texts(value: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, str]]:
    """Every string that may be a value, under its key."""
    if isinstance(value, str):
        yield path, value
    elif isinstance(value, Mapping):
        for key in value.keys() - _WORDS if path[:1] != ("parameters",) else value:
            yield from _texts(value[key], (*path, key))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _texts(item, (*path, index) if isinstance(item, Mapping) else path)


def check_signs(resolver: Resolver) -> None:
    """Ø and ± are passed over, which is right only where the key says the same."""
    for path, text in _texts(resolver.data):
        if not (sign := SIGN.match(text)):
            continue
        name, is_free = str(path[-1]).lower(), "parameters" in path or "arguments" in path
        if sign["tolerance"] and not re.search("tol|accuracy", name):
            fault = InputError(f'"{text}" is two values, and this key takes one', "Write it without the ±")
            resolver.refuse(path, fault)
        elif sign["diameter"] and not (
            "diameter" in name or (is_free and not re.match(r"r\b|.*radius", name))
        ):
            remedy = "Write half of it, without the sign" if "radius" in name else "Write it without the sign"
            resolver.refuse(path, InputError(f'"{text}" is a diameter, and this key is not', remedy))


def doubtful_numbers(resolver: Resolver, source: str) -> Iterator[str]:
    """Such as "1.200 N". `source` is the case as typed, without the values that a study has set."""
    texts = [(path, tidy(text)) for path, text in _texts(resolver.data)]
    has_commas = any(re.match(r"[+-]?\d+,\d+(?![\d.,])", text) for _, text in texts)
    for path, text in sorted(texts, key=str):
        if match := re.fullmatch(r"[+-]?([1-9]\d{0,2})\.(\d{3}) ?([^\deE].*|1/.*)", text):
            try:
                kind = read_quantity(text)[0].kind
            except InputError:
                continue
            is_round = match[2].endswith("0") and kind in _LARGE_KINDS
            if is_round or ((has_commas or kind == k.SPEED) and text in source):
                yield (
                    f'{key_of(resolver.data, path)}: the point in "{text}" is read as a decimal point. '
                    f"If it marks thousands, write {match[1]}{match[2]} {match[3]}."
                )


def check_histories(resolver: Resolver, loads: Mapping[KeyPath, Load], duration: float) -> Iterator[str]:
    """Refuses loads that the analysis would never see, and warns of one whose peak it misses."""
    remedy = "The analysis runs from 0: shift the times, check their unit, or lengthen analysis.duration"
    span, idle = f"0 to {DisplayUnits().text(duration, k.TIME)}", []
    for path, load in loads.items():
        if (history := load.history) is None:
            continue
        is_table = isinstance(history, Series)
        times = np.array(history.x) if is_table else np.linspace(0, duration, _FORMULA_SAMPLES)
        if times[0] >= duration or times[-1] <= 0:
            ends = " to ".join(DisplayUnits().text(time, k.TIME, digits=7) for time in times[[0, -1]])
            fault = InputError(f"The table runs from {ends}, outside the analysis of {span}", remedy)
            resolver.refuse((*path, "history"), fault)
            continue
        try:
            seen = np.abs(history.at_times(np.clip([0, *times, duration], 0, duration))).max()
        except InputError:
            continue  # The analysis reports a formula that is not finite.
        idle += [path] * (not seen)
        if is_table and seen < 0.999 * max(map(abs, history.y)):
            key = key_of(resolver.data, (*path, "history"))
            yield f"{key} has its greatest value outside the analysis of {span}."
    if idle and len(idle) == len(loads):
        resolver.refuse((*idle[0], "history"), InputError(f"No load acts in the analysis of {span}", remedy))


def mixed_scales(resolver: Resolver, loads: Mapping[KeyPath, Load]) -> Iterator[str]:
    """A formula sees only the size of a degree, not the zero that it counts from."""
    scales = {scale_of(unit) for kind, unit in resolver.typed_units if kind == k.TEMPERATURE}
    for path, load in loads.items():
        raw = value_at(resolver.data, path)
        has_both = isinstance(load, TemperatureLoad) and "reference" in raw
        if has_both and len(scales) > 1 and (is_formula(raw["value"]) or is_formula(raw["reference"])):
            yield (
                f"{key_of(resolver.data, path)}: a formula does not convert between temperature scales. "
                "See that value and reference count from the same zero."
            )
