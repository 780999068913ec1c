"""Reads a whole case, and reports all of its faults together before anything is meshed."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ... import cases
from ...clutch.design import Clutch
from ...core.errors import InputError, suggestion
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.tables.introspection import quantities_of
from ...core.tables.schema import read_value
from ...core.tables.series import Series
from .case import CASE_FORMAT, Case, located, origin_of, resolver_for
from .consistency import (
    Entries,
    check_part,
    check_steady,
    check_whole_case,
    with_known_regions,
    with_sharp_fillets,
)
from .keys import LISTS, KeyPath, value_at
from .layout import TOP_LEVEL
from .model import CaseModel, LoadCase, PartModel, load_case
from .plausibility import check_histories, check_signs, doubtful_numbers, mixed_scales, unusual_values
from .resolver import Resolver
from .tables import TransientAnalysis
from .validation_errors import problems_of

MAX_ENTRIES = 500

_NO_FACTOR = (
    "strength.required_safety_factor is not applied: this clutch has design checks, but no safety factor. "
    "Put the margin into the limits of those checks, or solve a [part] of it."
)


def read_model(case: Case, plots: bool = True, to_solve: bool = True) -> CaseModel:
    """`plots=False` leaves out a clutch's plots, which take most of its time.

    `to_solve=False` lets a case pass that has no material or load yet, for looking at its part.
    """
    resolver = resolver_for(case, plots)
    _check_outline(resolver)
    model = _read(case, resolver, to_solve)
    if resolver.problems or model is None:
        raise located(case, InputError.of(resolver.problems))
    return model


def _check_outline(resolver: Resolver) -> None:
    """Drops what has the wrong shape, so that the rest can still be checked."""
    data = resolver.data
    for key, value in list(data.items()):
        fault = None
        if key not in TOP_LEVEL:
            fault = InputError("The key is not known", suggestion(key, TOP_LEVEL))
        elif key == "format" and type(value) not in (int, float):
            fault = InputError("The format is a plain number", f"Write format = {CASE_FORMAT}")
        elif key == "format" and value != CASE_FORMAT:
            fault = InputError(f"This release reads format {CASE_FORMAT}, not {value}", "Upgrade clutchfea")
        elif key == "title" and not isinstance(value, str):
            fault = InputError("The title must be text", "Write it in quotes")
        elif key in LISTS and not isinstance(value, list):
            fault = InputError("This must be a table", f"Write [[{key}]] with keys below it")
        elif key in ("parameters", "parts", "regions", "materials", "combinations") and not isinstance(
            value, dict
        ):
            fault = InputError("This must be a table", f"Write [{key}] with keys below it")
        elif key == "parts" and isinstance(value_at(value, ("kind",)), str):
            fault = InputError("Each of several parts has a name", "Write [parts.NAME], or [part] for one")
        elif key == "materials" and {"name", "youngs_modulus"} & set(data[key]):
            fault = InputError("This table gives each solid its own material", "For one, write [material]")
        elif isinstance(value, list | dict) and len(value) > MAX_ENTRIES:
            fault = InputError(f"There are over {MAX_ENTRIES} entries", "Split the case")
        if fault:
            resolver.refuse((key,), fault)
            del data[key]
    if "part" in data and "parts" in data:
        resolver.refuse(("parts",), InputError("The case has both [part] and [parts]", "Keep one of them"))
    if not resolver.problems and not any(data.get(key) for key in ("part", "parts", "clutch")):
        resolver.refuse(("part",), InputError("The case has no part and no clutch", "Add [part] or [clutch]"))


def _read(case: Case, resolver: Resolver, to_solve: bool) -> CaseModel | None:
    data = resolver.data
    check_signs(resolver)
    for name in data.get("parameters", {}):
        if not re.fullmatch(r"[^\W\d]\w*", name) or name.lower() in ("pi", "π"):
            resolver.refuse(
                ("parameters", name), InputError("A formula cannot use this name", "Use letters and _")
            )
        resolver.attempt((), lambda name=name: resolver.parameter(name))
    design = resolver.attempt((), resolver.design) if "clutch" in data else None
    analysis, strength, signature = (resolver.table((name,)) for name in ("analysis", "strength", "report"))
    fatigue = resolver.table(("fatigue",)) if "fatigue" in data else None
    for name in ("sweep", "scatter"):
        if name in data:
            resolver.table((name,))
    entries = {
        name: {(name, i): resolver.table((name, i)) for i in range(len(data.get(name, [])))} for name in LISTS
    }
    combinations = {
        name: resolver.attempt(("combinations", name), lambda raw=raw: _read_combination(raw, resolver)) or {}
        for name, raw in data.get("combinations", {}).items()
    }
    paths = {"": ("part",)} if "part" in data else {name: ("parts", name) for name in data.get("parts", {})}
    check_whole_case(resolver, entries, list(paths), combinations, analysis)
    check_steady(resolver, entries, fatigue)
    parts, warnings = [], []
    for name, path in paths.items():
        own = {table: _of_part(found, name, len(paths)) for table, found in entries.items()}
        parts.append(_read_part(case, resolver, name, path, own, combinations))
        if parts[-1] is not None and to_solve:
            check_part(resolver, parts[-1], path, own, analysis, strength, fatigue)
        if isinstance(analysis, TransientAnalysis) and to_solve:
            warnings += check_histories(resolver, own["load"], analysis.duration)
    if not resolver.problems:
        _check_added_parameters(case, resolver)
    if resolver.problems:
        return None
    units = DisplayUnits.as_typed(resolver.typed_units)
    sound = tuple(part for part in parts if part is not None)
    clutch = resolver.table(("clutch",)) if design else None
    tables = (*entries["load"].values(), *([clutch] if clutch else ()))
    warnings += [
        text for t in tables for _, value in t if isinstance(value, Series) for text in value.warnings
    ]
    warnings += [*doubtful_numbers(resolver, origin_of(case).text), *mixed_scales(resolver, entries["load"])]
    warnings += [text for part in sound for text in unusual_values(part, units)]
    if design and design.contact is None and not parts and strength.required_safety_factor:
        warnings.append(_NO_FACTOR)
    return CaseModel(
        title=case.title,
        parts=sound,
        design=design,
        clutch_inputs=_inputs_in_use(clutch) if clutch else {},
        analysis=analysis,
        strength=strength,
        fatigue=fatigue,
        published=tuple(entries["published"].values()),
        signature=signature,
        units=units,
        warnings=(*dict.fromkeys(warnings), *_idle_settings(case, resolver)),
        files=resolver.files,
        parameters=resolver.parameter_steps(),
    )


def _check_added_parameters(case: Case, resolver: Resolver) -> None:
    """A mistyped `--set parameters.NAME` would change nothing, and the old answer pass for a new one."""
    parameters = resolver.data.get("parameters", {})
    for name in origin_of(case).added_parameters:
        if name in parameters and name not in resolver.used_parameters:
            remedy = suggestion(name, set(parameters) - {name}) or "Leave it out"
            resolver.refuse(("parameters", name), InputError("No formula uses this new parameter", remedy))


def _inputs_in_use(clutch: Clutch) -> dict[str, k.Quantity | str]:
    return {key: value for key, value in quantities_of(clutch).items() if key not in clutch.unused_keys()}


def _idle_settings(case: Case, resolver: Resolver) -> list[str]:
    """One of the case's own parameters may be used by nothing, and would change nothing in silence."""
    idle = set(resolver.data.get("parameters", {})) - resolver.used_parameters
    names = dict.fromkeys(key.strip().removeprefix("parameters.") for key, _ in origin_of(case).settings)
    return [f"The parameter {name} was set, but no formula uses it." for name in names if name in idle]


def _of_part(entries: Mapping[KeyPath, Any], name: str, part_count: int) -> dict[KeyPath, Any]:
    return {
        path: entry
        for path, entry in entries.items()
        if entry is not None and (entry.part == name or (entry.part is None and part_count == 1))
    }


def _read_combination(raw: object, resolver: Resolver) -> dict[str, float]:
    if not isinstance(raw, Mapping) or not raw:
        raise InputError(
            "This is not a combination", "Give each load case its factor: { drive = 1.5, belt = 1 }"
        )
    return {name: read_value(factor, k.NUMBER, resolver).value for name, factor in raw.items()}


def _read_part(
    case: Case,
    resolver: Resolver,
    name: str,
    path: KeyPath,
    entries: Entries,
    combinations: Mapping[str, Mapping[str, float]],
) -> PartModel | None:
    data = resolver.data

    def own_or_shared(table: str) -> KeyPath:
        return (*path, table) if name and value_at(data, (*path, table)) is not None else (table,)

    def named(table: str) -> dict[str, KeyPath]:
        owners = [(table,), (*path, table)] if name else [(table,)]
        found = [(owner, value_at(data, owner) or {}) for owner in owners]
        for owner, raw in found:
            if not isinstance(raw, Mapping):
                resolver.refuse(
                    owner, InputError("This must be a table", "Write name = value lines below it")
                )
        return {key: (*owner, key) for owner, raw in found if isinstance(raw, Mapping) for key in raw}

    part = resolver.table(path)
    _guard_code(case, resolver, path, part)
    mesh = resolver.table(own_or_shared("mesh"))
    body_materials = {body: resolver.table(at) for body, at in named("materials").items()}
    has_material = value_at(data, own_or_shared("material")) is not None
    material = resolver.table(own_or_shared("material")) if has_material else None
    regions = {region: _read_selector(resolver, at) for region, at in named("regions").items()}
    if part is None or mesh is None:
        return None
    if (own_regions := part.region_names()) is not None:
        for region, at in named("regions").items():
            if region in own_regions:
                resolver.refuse(
                    at, InputError("The part has a face of this name already", "Choose another name")
                )
        entries = {**entries, "probe": with_sharp_fillets(entries["probe"], part.bar())}
        entries = with_known_regions(resolver, entries, (*own_regions, *regions))
    return PartModel(
        name=name,
        part=part,
        material=material,
        body_materials={body: found for body, found in body_materials.items() if found is not None},
        regions=regions,
        mesh=mesh,
        supports=tuple(entries["support"].values()),
        load_cases=_load_cases(entries, combinations),
        corners={each.name or str(int(at[1]) + 1): each for at, each in entries["corner"].items()},
        masses=tuple(entries["mass"].values()),
        contacts={each.name or str(int(at[1]) + 1): each for at, each in entries["contact"].items()},
    )


def _guard_code(case: Case, resolver: Resolver, path: KeyPath, part: Any) -> None:
    """A script part needs the user's word, unless its code is ours or already in their program."""
    if part is None or part.kind != "script":
        return
    origin = origin_of(case)
    script = getattr(part, "path", None)
    # Not the case's own folder: a link to a bundled case may lie beside anyone's script.
    ours = Path(cases.__file__).parent.resolve()
    is_ours = origin.bundled and script is not None and script.parent.resolve() == ours
    if not (origin.allow_code or is_ours or callable(value_at(resolver.data, (*path, "function")))):
        remedy = "If you trust it, add --allow-code (in Python: allow_code=True)"
        resolver.refuse((*path, "kind"), InputError("This part runs Python code", remedy))


def _read_selector(resolver: Resolver, path: KeyPath) -> Any:
    from ...geometry import Selector

    raw = value_at(resolver.data, path)

    def read() -> Selector:
        try:
            return Selector.model_validate(raw, context=resolver)
        except ValidationError as error:
            raise InputError.of(problems_of(error, Selector, raw)) from None

    return resolver.attempt(path, read)


def _load_cases(entries: Entries, combinations: Mapping[str, Mapping[str, float]]) -> tuple[LoadCase, ...]:
    """A load that names no case acts once, unfactored, in every load case and combination."""
    loads = {load.name or str(int(path[1]) + 1): load for path, load in entries["load"].items()}
    names = list(dict.fromkeys(load.case for load in loads.values() if load.case is not None))
    sums: dict[str, Mapping[str, float]] = {name: {name: 1.0} for name in names}
    sums |= {name: factors for name, factors in combinations.items() if set(factors) & set(names)}
    load_cases = []
    for name, factors in (sums or {"": {}}).items():
        acting = {label: load for label, load in loads.items() if load.case is None or load.case in factors}
        load_cases.append(
            load_case(
                name,
                acting,
                {label: factors.get(load.case, 1.0) for label, load in acting.items()},
                tuple(probe for probe in entries["probe"].values() if probe.case in (None, name)),
                tuple(check for check in entries["hand_check"].values() if check.case in (None, name)),
            )
        )
    return tuple(load_cases)
