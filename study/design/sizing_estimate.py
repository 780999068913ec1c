"""A case's results by its hand formulas alone: where a sizing starts."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.quantities.units import in_unit
from ...core.tables.probes import Probe
from ...verify.probe_check import expectation
from ..case.model import CaseModel, PartModel
from .design_point import Value, probe_label
from .result_names import allowable_for, factored_probe, with_factors

_FACTORS = ("safety_factor", "at_least", "section_factor")


def hand_values(model: CaseModel, names: Sequence[str]) -> dict[str, Value]:
    """Those of `names` that probes have hand values for. The highest stress stands for the governing one."""
    values: dict[str, Value] = {}
    mass = 0.0
    for part in model.parts:
        # A library formula takes the places of loads and supports from a first mesh. Nothing is solved.
        mesh = cache(partial(_first_mesh, part))
        for number, case in enumerate(part.load_cases):
            for probe in case.probes:
                labels = [label for label in _labels(probe) if label in map(_stress_behind, names)]
                if not labels or (value := _by_hand(probe, part, number, mesh)) is None:
                    continue
                where = f" ({part.name}, {number}, {probe.name})"
                values |= {label + where: Value(value=value, kind=probe.kind) for label in labels}
                for label in filter(_FACTORS.__contains__, labels):
                    del values[label + where]
                    with suppress(InputError, ZeroDivisionError):
                        factor = allowable_for(model, probe_label(probe.name)) / abs(value)
                        values[label + where] = Value(value=factor, kind=k.NUMBER)
        if "mass" in names:
            mass += _mass(part, mesh())
    if model.design and (contact := model.design.contact) and contact.allowable:
        seats = Value(value=contact.best_factor, kind=k.NUMBER)
        values |= {f"{name} (seats)": seats for name in ("safety_factor", "at_least")}
    return with_factors(values, model, names) | {"mass": Value(value=mass, kind=k.MASS)}


def _first_mesh(part: PartModel) -> Mesh:
    with part.mesher() as mesher:
        return mesher.first(part.mesh.size)


def _stress_behind(name: str) -> str:
    return factored_probe(name) or name


def _labels(probe: Probe) -> Iterator[str]:
    """The results that a probe's hand value may stand for."""
    yield probe_label(probe.name)
    if probe.mode is not None:
        yield f"frequency.{probe.mode}"
    if probe.kind == k.STRESS and probe.relative_to is None:
        yield from ("governing_stress", *_FACTORS)


def _by_hand(probe: Probe, part: PartModel, number: int, mesh: Callable[[], Mesh]) -> float | None:
    if probe.hand is None:
        return probe.expect.value if probe.expect else None
    return expectation(probe, part.under(part.load_cases[number], mesh())).value


def _mass(part: PartModel, mesh: Mesh) -> float:
    from ...fem import Solid

    solid = Solid(mesh, part.materials_of(mesh))
    return in_unit(float(solid.volumes @ solid.per_element("density", "Mass")), "kg", k.MASS)
