"""The names under which a case's results can be asked for, known before anything is solved."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ...core.errors import InputError, suggestion
from ...core.quantities import kinds as k
from ...core.quantities.kinds import Kind
from ...core.quantities.worked import Worksheet
from ...core.tables.loads import PreloadLoad
from ...core.tables.materials import Material
from ...core.tables.probes import Probe
from ...verify.strength.allowable import allowable_stress, chosen_criterion
from ..case.model import CaseModel, PartModel
from ..case.tables import BucklingAnalysis, CriticalSpeedAnalysis, ModalAnalysis
from .design_point import BOUNDS, Value, named, probe_label

_FACTOR_ON = "safety_factor."
_OF_CONTACT = {"peak_pressure": k.STRESS, "mean_pressure": k.STRESS, "normal_force": k.FORCE}
_NORMAL_STRESSES = (
    "max_principal",
    "min_principal",
    "stress_xx",
    "stress_yy",
    "stress_zz",
    "stress_hoop",
    "stress_radial",
)


def probes_of(model: CaseModel) -> dict[str, tuple[PartModel, Probe]]:
    return {
        probe_label(probe.name): (part, probe)
        for part in model.parts
        for case in part.load_cases
        for probe in case.probes
    }


def result_kinds(model: CaseModel) -> dict[str, Kind]:
    kinds = {name: probe.kind for name, (_, probe) in probes_of(model).items()}
    if model.parts and isinstance(model.analysis, ModalAnalysis):
        kinds |= {f"frequency.{mode + 1}": k.FREQUENCY for mode in range(model.analysis.modes)}
    elif any(part.is_loaded for part in model.parts):
        kinds |= {_FACTOR_ON + name: k.NUMBER for name, kind in kinds.items() if kind == k.STRESS}
        kinds |= {"governing_stress": k.STRESS, "safety_factor": k.NUMBER, **BOUNDS}
        kinds |= {"fatigue_safety_factor": k.NUMBER} if model.fatigue else {}
    elif model.design and model.design.contact:
        kinds |= {"safety_factor": k.NUMBER, "at_least": k.NUMBER}
    if model.parts and isinstance(model.analysis, BucklingAnalysis):
        kinds |= {f"buckling_factor.{mode + 1}": k.NUMBER for mode in range(model.analysis.modes)}
    if model.parts and isinstance(model.analysis, CriticalSpeedAnalysis):
        kinds |= {f"critical_speed.{mode + 1}": k.SPEED for mode in range(model.analysis.modes)}
    for part in model.parts:
        kinds |= {
            f"contacts.{name}.{key}": kind for name in part.contacts for key, kind in _OF_CONTACT.items()
        }
        loads = (load for case in part.load_cases for load in case.loads.values())
        kinds |= {f"bolts.{load.solid}": k.FORCE for load in loads if isinstance(load, PreloadLoad)}
    kinds |= {"mass": k.MASS} if model.parts else {}
    for name, output in model.design.outputs.items() if model.design else ():
        ends = ("",) if output.low is None else ("", ".low", ".high")
        kinds |= {f"clutch.{name}{end}": output.kind for end in ends}
    return kinds


def result_name(model: CaseModel, typed: str) -> str:
    """The name as `Point.values` spells it."""
    kinds, word = result_kinds(model), typed.strip()
    probe = probe_label(word.removeprefix("probes.").removeprefix("probe."))
    guesses = (word, probe, f"clutch.{word}", f"{word}.1", word.removeprefix("strength."), word.lower())
    if (name := next((guess for guess in guesses if guess in kinds), None)) is None:
        raise InputError(f'The case has no result "{word}"', suggestion(word, kinds))
    if stress := factored_probe(name):
        allowable_for(model, stress)
    if name == "mass" and any(m.density is None for part in model.parts for m in _materials(part)):
        raise InputError("The mass is not known", "Give the density", "material.density")
    return name


def needs_parts(names: Sequence[str]) -> bool:
    """No names stands for all results."""
    return not names or not all(name.startswith("clutch.") for name in names)


def factored_probe(name: str) -> str | None:
    """The probe that a safety factor is to be taken on, if it names one."""
    return name.removeprefix(_FACTOR_ON) if name.startswith(_FACTOR_ON) else None


def allowable_for(model: CaseModel, label: str) -> float:
    """What a probe's stress is held against. A normal stress is taken to act alone."""
    (part, probe), settings = probes_of(model)[label], model.strength
    material, *others = dict.fromkeys(_materials(part))
    criterion = chosen_criterion(material, settings)
    allowable = allowable_stress(Worksheet(), material, settings)
    if others:
        raise InputError(f"{label} may lie in any of several materials", "Put a limit on its stress instead")
    if allowable is None:
        raise InputError("The material has no strength", "Give it one", "material.yield_strength")
    if probe.quantity not in (criterion, *_NORMAL_STRESSES):
        raise InputError(
            f"{label} reads {probe.quantity}, but strength is judged on {criterion}",
            f'Give the probe quantity = "{criterion}"',
        )
    return allowable.stress


def with_factors(values: Mapping[str, Value], model: CaseModel, names: Iterable[str]) -> dict[str, Value]:
    """Adds those of `names` that are safety factors on a probe's stress."""
    found = dict(values)
    for probe in filter(None, map(factored_probe, names)):
        for label, stress in named(values, probe).items():
            found[_FACTOR_ON + label] = _factor(stress, allowable_for(model, probe))
    return found


def _factor(stress: Value, allowable: float) -> Value:
    size, band = abs(stress.value or 0.0), stress.error or 0.0
    factor = replace(stress, value=None, kind=k.NUMBER, error=None, hand=None, verdict=None)
    if size <= band:
        return replace(factor, reason=stress.reason or "the stress is zero")
    return replace(
        factor,
        value=allowable / size,
        error=None if stress.error is None else allowable / (size - band) - allowable / size,
        hand=allowable / abs(stress.hand) if stress.hand else None,
    )


def _materials(part: PartModel) -> list[Material]:
    return [material for material in (part.material, *part.body_materials.values()) if material]
