"""The checks that span several tables of a case."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...core.bar import Bar
from ...core.errors import InputError, suggestion
from ...core.quantities import kinds as k
from ...core.tables.loads import PreloadLoad
from ...core.tables.materials import Material
from ...core.tables.probes import LINEARISED, Probe
from ...core.tables.supports import Fixed, Guide, is_moved
from ...verify.formulas.catalogue import HAND_CALCULATIONS, hand_calculation
from ...verify.strength.allowable import StrengthSettings
from ...verify.strength.fatigue import check_fatigue
from ...verify.strength.fatigue_settings import FatigueSettings
from .keys import KeyPath, value_at
from .model import PartModel
from .resolver import Resolver
from .tables import Analysis, CriticalSpeedAnalysis, ModalAnalysis, SteadyAnalysis, TransientAnalysis

Entries = Mapping[str, Mapping[KeyPath, Any]]
"""For each table that may repeat, its checked entries by path; None for one at fault."""


def check_whole_case(
    resolver: Resolver,
    entries: Entries,
    parts: Sequence[str],
    combinations: Mapping[str, Mapping[str, float]],
    analysis: Analysis | None,
) -> None:
    raw_loads = [value_at(resolver.data, path) for path in entries["load"]]
    cases = [str(raw["case"]) for raw in raw_loads if isinstance(raw, Mapping) and "case" in raw]
    for name, factors in combinations.items():
        if name in cases:
            resolver.refuse(("combinations", name), InputError("A load case has this name", "Choose another"))
        for case in (case for case in factors if case not in cases):
            remedy = suggestion(case, cases) or f'Write case = "{case}" in a load'
            resolver.refuse(("combinations", name, case), InputError("No load is in this case", remedy))
    for table, found in entries.items():
        names: set[str] = set()
        for path, entry in ((path, entry) for path, entry in found.items() if entry is not None):
            if name := getattr(entry, "name", None):
                if name in names or "." in name or name.isdecimal():
                    fault = (
                        f'Another {table} is called "{name}"' if name in names else "This name is not a word"
                    )
                    resolver.refuse(
                        (*path, "name"), InputError(fault, "Give it its own name, with a letter and no dots")
                    )
                names.add(name)
            _check_owner(resolver, path, entry, parts)
            case = getattr(entry, "case", None)
            if case is not None and case not in (*cases, *combinations):
                remedy = suggestion(case, (*cases, *combinations)) or "Leave the key out"
                resolver.refuse((*path, "case"), InputError(f'There is no load case "{case}"', remedy))
            if analysis is not None:
                resolver.attempt(path, lambda table=table, entry=entry: _check_fits(table, entry, analysis))
    probes = [probe.name for probe in entries["probe"].values() if probe is not None]
    for path, figure in entries["published"].items():
        known = (*probes, "peak", "governing")
        if figure and figure.beside not in (None, *known) and None not in entries["probe"].values():
            resolver.refuse(
                (*path, "beside"), InputError("There is no such probe", suggestion(figure.beside, known))
            )
    if "fatigue" in resolver.data and analysis is not None and not isinstance(analysis, SteadyAnalysis):
        resolver.refuse(("fatigue",), InputError("Fatigue needs a static analysis", "Remove one of the two"))


def check_steady(resolver: Resolver, entries: Entries, fatigue: FatigueSettings | None) -> None:
    if (
        fatigue is None
        or not fatigue.steady
        or None in (*entries["load"].values(), *entries["support"].values())
    ):
        return
    users = [{load.name or str(int(path[1]) + 1), load.case} for path, load in entries["load"].items()]
    users += [{support.name} for support in entries["support"].values() if is_moved(support)]
    known, key = sorted(name for names in users for name in names if name), ("fatigue", "steady")
    for name in (name for name in fatigue.steady if name not in known):
        fault = f'No load, load case or moved support is called "{name}"'
        resolver.refuse(key, InputError(fault, suggestion(name, known)))
    if all(names & set(fatigue.steady) for names in users):
        resolver.refuse(
            key, InputError("Every load is steady", "Leave out those that vary, or remove [fatigue]")
        )


def _check_owner(resolver: Resolver, path: KeyPath, entry: Any, parts: Sequence[str]) -> None:
    if path[0] == "published" and entry.part is None:
        return
    if not parts:
        if "clutch" in resolver.data:
            resolver.refuse(
                path, InputError("The case has no part for this", "Add [part], or remove this table")
            )
    elif entry.part is None and len(parts) > 1:
        resolver.refuse((*path, "part"), InputError("The key is missing", "Name one of: " + ", ".join(parts)))
    elif entry.part is not None and entry.part not in parts:
        remedy = suggestion(entry.part, filter(None, parts)) or "Leave the key out in a case with one [part]"
        resolver.refuse((*path, "part"), InputError(f'There is no part "{entry.part}"', remedy))


def _check_fits(table: str, entry: Any, analysis: Analysis) -> None:
    is_modal, is_transient = isinstance(analysis, ModalAnalysis), isinstance(analysis, TransientAnalysis)
    if table == "load" and entry.history is not None and not is_transient:
        raise InputError("A history needs a transient analysis", 'Set analysis.kind = "transient"', "history")
    if table == "hand_check" and (is_modal or is_transient):
        raise InputError("The automatic hand check needs a static analysis", "Remove one of the two")
    if is_transient and is_moved(entry):
        raise InputError("A transient analysis cannot displace a support", "Use 0 mm, and apply a load")
    if isinstance(entry, Probe):
        _check_probe(entry, analysis)


def _check_probe(probe: Probe, analysis: Analysis) -> None:
    if isinstance(analysis, ModalAnalysis):
        if probe.mode is None:
            raise InputError("A modal analysis gives only frequencies", 'Use "frequency"', "quantity")
        if probe.mode > analysis.modes:
            raise InputError(f"Only {analysis.modes} modes are found", "Raise analysis.modes", "mode")
    elif probe.mode is not None:
        raise InputError(
            "A frequency needs a modal analysis", 'Add [analysis] with kind = "modal"', "quantity"
        )
    if probe.quantity == "torque" and isinstance(analysis, TransientAnalysis):
        raise InputError("A support's torque is read in a steady analysis", "Read a rotation", "quantity")
    if probe.time is not None and not (
        isinstance(analysis, TransientAnalysis) and probe.time <= analysis.duration
    ):
        raise InputError("No transient analysis reaches this time", "Check analysis.duration", "time")
    if (
        probe.expect is not None
        and probe.expect.value == 0
        and (probe.tolerance or probe.expect).kind != probe.kind
    ):
        raise InputError("A percentage of zero is no tolerance", "Give it with a unit", "tolerance")
    if probe.expect is not None and probe.expect.value == 0 and probe.tolerance is None:
        raise InputError("An expected zero needs a tolerance", "Give one with a unit", "tolerance")
    if probe.tolerance is not None and probe.tolerance.kind == k.NUMBER and probe.tolerance.value > 1:
        raise InputError("The tolerance is over 100 %", 'Write it like "1 %"', "tolerance")
    if probe.hand is not None:
        if isinstance(analysis, TransientAnalysis):
            raise InputError(
                "The hand calculations are for steady loads", "Write a formula in expect", "hand"
            )
        check_hand(probe)


def check_hand(probe: Probe) -> None:
    """Refuses a probe that its hand calculation could not answer on any part."""
    if probe.hand is None:
        return
    calculation = hand_calculation(probe.hand)
    if probe.quantity not in calculation.quantities:
        able = [name for name, other in HAND_CALCULATIONS.items() if probe.quantity in other.quantities]
        raise InputError(f"{probe.hand} gives no {probe.quantity}", "Use one of: " + ", ".join(able), "hand")
    if probe.reduce in LINEARISED:
        raise InputError("Hand calculations give no linearised stress", "Give expect instead", "hand")
    if probe.relative_to is not None and probe.kind not in (k.LENGTH, k.TWIST):
        raise InputError("A hand value cannot be a difference of stresses", "Give expect instead", "hand")


def with_sharp_fillets(probes: Mapping[KeyPath, Probe], bar: Bar | None) -> dict[KeyPath, Probe]:
    """A fillet of radius 0 has no face, so a probe on it moves to the corner that is left."""
    sharp = [notch for notch in (bar.notches if bar else ()) if notch.kind == "shoulder" and not notch.radius]
    corners = {notch.region.replace("shoulder", "fillet"): notch.region for notch in sharp}
    return {
        path: probe.model_copy(update={"on": corners[probe.on]}) if probe.on in corners else probe
        for path, probe in probes.items()
    }


def with_known_regions(resolver: Resolver, entries: Entries, regions: Sequence[str]) -> Entries:
    """The entries with each `on` spelt as the part spells it; an unknown one is refused."""
    by_lower = {region.lower(): region for region in regions}

    def checked(path: KeyPath, entry: Any) -> Any:
        changes = {}
        if (other := getattr(entry, "relative_to", None)) is not None:
            changes["relative_to"] = checked((*path, "relative_to"), other)
        if (region := getattr(entry, "on", None)) is not None and region not in regions:
            changes["on"] = by_lower.get(region.strip().lower(), region)
            if changes["on"] not in regions:
                fault = InputError(f'The part has no region "{region}"', suggestion(region, regions))
                resolver.refuse((*path, "on"), fault)
        return entry.model_copy(update=changes)

    return {table: {path: checked(path, e) for path, e in found.items()} for table, found in entries.items()}


def check_part(
    resolver: Resolver,
    model: PartModel,
    path: KeyPath,
    entries: Entries,
    analysis: Analysis | None,
    strength: StrengthSettings | None,
    fatigue: FatigueSettings | None,
) -> None:
    if not any(value_at(resolver.data, (*at, key)) for at in ((), path) for key in ("material", "materials")):
        resolver.refuse(
            ("material",), InputError("The part has no material", 'Add [material] with name = "EN24"')
        )
    fixed = {support.on.lower() for support in model.supports if isinstance(support, Fixed)}
    for at, load in entries["load"].items():
        if getattr(load, "on", "").lower() in fixed:
            fault = InputError(
                f'"{load.on}" is both fixed and loaded, so nothing deforms', "Load another face"
            )
            resolver.refuse((*at, "on"), fault)
    cases = [load_case.name for load_case in model.load_cases]
    for at, entry in (*entries["probe"].items(), *entries["hand_check"].items()):
        if entry.case not in (None, *cases) and not resolver.problems:
            resolver.refuse(
                (*at, "case"), InputError("This case does not load the part", "Name one that does")
            )
    needs_load = analysis is not None and not isinstance(analysis, ModalAnalysis)
    if isinstance(analysis, CriticalSpeedAnalysis):
        needs_load = bool(entries["probe"] or entries["hand_check"] or fatigue)
    _check_contact(resolver, model, entries, analysis)
    if needs_load and not (entries["load"] or model.is_loaded or resolver.problems):
        resolver.refuse(path, InputError("Nothing loads the part", "Add a [[load]]"))
    needs = _properties_needed(list(entries["load"].values()), analysis, strength)
    materials: dict[KeyPath, Material | None] = {("material",): model.material}
    materials |= {("materials", body): material for body, material in model.body_materials.items()}
    for at, material in materials.items():
        if fatigue is not None and material is not None:
            resolver.attempt((), lambda material=material: check_fatigue(fatigue, material))
        for key, purpose in needs.items():
            if material is not None and getattr(material, key) is None:
                fault = InputError(
                    f"The key is missing, and {purpose} needs it", "Add it, or name a library material"
                )
                resolver.refuse((*at, key), fault)


def _check_contact(resolver: Resolver, model: PartModel, entries: Entries, analysis: Analysis | None) -> None:
    """What rests on one solid, or on a linear one, is refused."""
    if not model.has_contact:
        for at in (at for at, support in entries["support"].items() if isinstance(support, Guide)):
            resolver.refuse(
                at, InputError("A guide is for a body in contact", "Use a roller, or add [[contact]]")
            )
        return
    if analysis is not None and analysis.kind != "static":
        fault = f"A {analysis.kind} analysis is linear, and cannot have contact, a preload or a rigid seat"
        resolver.refuse(("analysis", "kind"), InputError(fault, "Leave the key out, or leave them out"))
    remedy = "Hertz, fits, keys and bolts are checked unasked. For another value, give a probe with expect"
    by_hand = [(*at, "hand") for at, probe in entries["probe"].items() if probe.hand]
    for at in (*entries["hand_check"], *by_hand):
        resolver.refuse(at, InputError("This hand calculation is for one solid, without contact", remedy))
    for case in model.load_cases:
        bolts = [load.solid for load in case.loads.values() if isinstance(load, PreloadLoad)]
        for at, load in entries["load"].items():
            if isinstance(load, PreloadLoad) and bolts.count(load.solid) > 1:
                resolver.refuse((*at, "solid"), InputError("This bolt has two preloads", "Keep one of them"))
        for label, load in case.loads.items():
            if isinstance(load, PreloadLoad) and case.factors[label] <= 0:
                fault = InputError(
                    f"A bolt cannot take load.{label} times {case.factors[label]:g}", "Leave its case out"
                )
                resolver.refuse(("combinations", case.name), fault)


def _properties_needed(
    loads: list[Any], analysis: Analysis | None, strength: StrengthSettings | None
) -> dict[str, str]:
    of_load = {"gravity": "density", "rotation": "density", "temperature": "thermal_expansion"}
    needs = {of_load[load.kind]: f"a {load.kind} load" for load in loads if load.kind in of_load}
    if isinstance(analysis, ModalAnalysis | TransientAnalysis | CriticalSpeedAnalysis):
        needs["density"] = f"a {analysis.kind} analysis"
    limit = strength.limit if strength else None
    if limit in ("yield", "asme"):
        needs["yield_strength"] = "strength.limit"
    if limit in ("ultimate", "asme"):
        needs["ultimate_strength"] = "strength.limit"
    return needs
