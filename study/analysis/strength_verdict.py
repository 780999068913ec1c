"""From the banded stresses to a safety factor, or to the reason why no honest one exists."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.mesh.mesh import Mesh
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.quantities.kinds import Quantity
from ...core.quantities.worked import Worksheet
from ...core.tables.introspection import kind_of_key
from ...core.tables.loads import Load, RotationLoad, TemperatureLoad
from ...core.tables.materials import Material
from ...core.tables.schema import Vector
from ...core.tables.supports import is_moved
from ...verify.convergence import Estimate
from ...verify.strength.allowable import (
    allowable_stress,
    chosen_criterion,
    measure_of,
    safety_factor,
    strong_enough,
)
from ..case.model import LoadCase, PartModel
from ..case.tables import StrengthSettings
from ..peaks.governing import EdgePeak, StrengthCriterion, Stresses
from ..peaks.hot_spots import HotSpot
from ..result import Governing, Singularity, Strength
from .refinement import ACCURACY_REACHED

_EDGE_WORDS = {
    "sharp_corner": "the sharp inside corner",
    "support_rim": "the rim of the support",
    "line_support": "the line or point support",
    "line_load": "the line or point load",
    "load_rim": "the rim of the load",
    "material_joint": "the edge of the joint",
}


@dataclass(frozen=True, eq=False)
class StressFindings:
    peak: Estimate
    governing: Governing
    spot: HotSpot
    """Where `governing` is."""
    singularities: tuple[Singularity, ...]
    withheld: str
    """Why the governing stress can carry no safety factor; empty if it can."""
    surely_over: Callable[[Sequence[float]], bool]
    """Given each body's allowable: whether some finite stress is over it with its whole band."""


def strength_criterion(
    materials: Sequence[Material], settings: StrengthSettings, accuracy: float
) -> StrengthCriterion:
    # Normal stress would overrate a ductile body in shear, so it is the default only if all are brittle.
    defaults = {chosen_criterion(material, settings.limit, settings.criterion) for material in materials}
    criterion = defaults.pop() if len(defaults) == 1 else "von_mises"
    allowables = _allowables(materials, settings, criterion)
    weights = [max(allowables) / each for each in allowables] if allowables else [1.0] * len(materials)
    return StrengthCriterion(criterion, measure_of(criterion), tuple(weights), accuracy)


def _allowables(materials: Sequence[Material], settings: StrengthSettings, criterion: str) -> list[float]:
    """Empty unless every body has one."""
    found = [allowable_stress(Worksheet(), m, settings.limit, criterion, settings.keyway) for m in materials]
    return [each.stress for each in found if each] if all(found) else []


def stress_findings(
    stresses: Stresses,
    estimate: Callable[[Hashable], Estimate],
    nominal: Callable[[Vector], float | None],
    mesh: Mesh,
    units: DisplayUnits,
    stop_reason: str,
) -> StressFindings:
    key, spot, banded = stresses.governing(estimate)
    corners = stresses.governing_corners()
    singularities = []
    for i, found in enumerate(stresses.edges):
        if stresses.is_listed(found):
            linearised = stresses.unweighted(estimate(("beside", i)), found.beside) if found.beside else None
            governs = i in corners or (not corners and key == ("beside", i))
            singularities.append(_singularity(found, linearised, nominal, governs))
    singularities.sort(
        key=lambda s: (not s.governs, s.kind != "sharp_corner", -(s.linearised.value if s.linearised else 0))
    )
    finite = [(spot.body, banded)]
    finite += [
        (f.beside.body, stresses.unweighted(estimate(("beside", i)), f.beside))
        for i in corners
        if (f := stresses.edges[i]).beside
    ]

    place = _place_words(mesh, spot.at)
    if isinstance(key, tuple):
        place = f"linearised at {_edge_words(stresses.edges[key[1]])}"
    peak = estimate("peak")
    if peak.convergence != "singular" and stresses.criterion.is_plain_von_mises:
        peak = banded
    withheld = ""
    if corners:
        corner = singularities[0]
        spot = stresses.edges[corners[0]].beside or spot
        shown = corner.linearised or peak
        withheld = _corner_reason(corner, units)
        if banded.value > shown.value and banded.convergence != "singular":
            elsewhere = units.text(banded.value, k.STRESS, banded.error, digits=3)
            withheld += f" Clear of it, the stress reaches {elsewhere}, {place}."
        banded = replace(shown, error=None, convergence="singular", at=corner.at)
        place = f"linearised beside {corner.description}"
    elif banded.convergence == "singular":
        description = "a point where the stress keeps growing as the mesh is refined"
        singularities.insert(
            0, Singularity(kind="growth", description=description, at=spot.at, zone_radius=0.0, governs=True)
        )
        withheld = (
            f"The stress at {units.point(spot.at)} keeps growing as the mesh is refined. "
            "Round the part there, or spread the load or support."
        )
    elif banded.convergence != "converged" and stop_reason == ACCURACY_REACHED:
        withheld = (
            "The governing stress has a wider band than mesh.accuracy, and a finer mesh would not narrow it. "
            "Hold a face, not an edge or point; keep more modes in a transient; or accept a wider band."
        )
    elif banded.convergence != "converged":
        remedy = (
            "Let the mesh refine from a CAD model"
            if banded.error is None
            else "Raise that limit, or mesh.accuracy"
        )
        withheld = f"The governing stress is not shown to have converged: {stop_reason}. {remedy}."

    def surely_over(allowables: Sequence[float]) -> bool:
        return any(e.error is not None and e.value - e.error > allowables[body] for body, e in finite)

    governing = Governing(**vars(banded), criterion=stresses.criterion.name, place=place)
    return StressFindings(peak, governing, spot, tuple(singularities), withheld, surely_over)


def _edge_words(found: EdgePeak) -> str:
    edge = found.edge
    link = "of" if edge.kind in ("sharp_corner", "material_joint") else "on"
    return f"{_EDGE_WORDS[edge.kind]} {link} {edge.region}" if edge.region else _EDGE_WORDS[edge.kind]


def _singularity(
    found: EdgePeak, linearised: Estimate | None, nominal: Callable[[Vector], float | None], governs: bool
) -> Singularity:
    edge = found.edge
    return Singularity(
        kind=edge.kind,
        description=_edge_words(found) + ("" if found.is_singular else " (harmless under this load)"),
        at=found.peak_at,
        edges=tuple((tuple(start), tuple(end)) for start, end in edge.pieces.tolist()),
        zone_radius=float(edge.radii.max()),
        linearised=linearised,
        nominal=nominal(found.peak_at) if edge.kind == "sharp_corner" else None,
        governs=governs,
    )


def _corner_reason(corner: Singularity, units: DisplayUnits) -> str:
    stresses = {
        "nominal": corner.nominal,
        "linearised": corner.linearised.value if corner.linearised else None,
    }
    shown = ", ".join(
        f"{name} {units.text(v, k.STRESS, digits=3)}" for name, v in stresses.items() if v is not None
    )
    return (
        f"The stress is infinite in {corner.description}, at {units.point(corner.at)}. "
        "Give the corner its fillet radius." + (f" Stress beside it: {shown}." if shown else "")
    )


def _place_words(mesh: Mesh, at: Vector) -> str:
    """The smallest named region at the point, or else the face by the number that `faces` gives it."""
    nearest = np.linalg.norm(mesh.points[mesh.triangles] - at, axis=-1)
    triangle = int(nearest.mean(axis=1).argmin())
    if nearest[triangle].min() > np.linalg.norm(np.ptp(mesh.points[mesh.triangles[triangle]], axis=0)):
        return "inside the part"
    names = [name for name, region in mesh.regions.items() if triangle in region.triangles]
    face = f"face {mesh.triangle_face[triangle] + 1}"
    return f"on {min(names, key=lambda name: len(mesh.regions[name].triangles), default=face)}"


def strength_of(
    findings: StressFindings,
    materials: Sequence[Material],
    settings: StrengthSettings,
    model: PartModel,
    case: LoadCase,
) -> Strength:
    governing, required = findings.governing, settings.required_safety_factor
    allowables, sheet = _allowables(materials, settings, governing.criterion), Worksheet()
    material = materials[findings.spot.body]
    allowable = allowable_stress(sheet, material, settings.limit, governing.criterion, settings.keyway)
    if allowable is None or not allowables:
        reason = "The material has no strength. Give material.yield_strength or ultimate_strength."
        reason = f"{findings.withheld} {reason}".strip()
        return Strength(
            safety_factor=None, verdict="inconclusive" if required else None, reason=reason, required=required
        )
    strength = Strength(
        safety_factor=None, verdict=None, required=required, limit=allowable.name, allowable=allowable.stress
    )
    if governing.value <= 0:
        return replace(strength, verdict="pass", reason="The loads cause no stress.")
    if findings.withheld or governing.error is None:
        if findings.surely_over(allowables):
            reason = f"Even without the peak, the stress is over the {allowable.name}. {findings.withheld}"
            return replace(strength, verdict="fail", reason=reason)
        return replace(strength, verdict="inconclusive", reason=findings.withheld)
    factor = safety_factor(sheet, governing.value)
    verdict = strong_enough(governing.value, governing.error, allowable.stress, required or 1.0)
    target = f"the required {required:g}" if required else "1"
    reasons = {
        "fail": f"The safety factor is below {target}.",
        "inconclusive": f"The band straddles {target}.",
    }
    # The factor scales these stresses too, so the other loads alone could not be scaled by it.
    is_heated = any(isinstance(load, TemperatureLoad) and case.factors[n] for n, load in case.loads.items())
    return replace(
        strength,
        safety_factor=factor,
        safety_factor_error=allowable.stress / (governing.value - governing.error) - factor,
        verdict=verdict,
        reason=reasons.get(verdict, ""),
        permissible_loads={}
        if any(map(is_moved, model.supports)) or is_heated
        else dict(_permissible(case, factor / (required or 1.0))),
        steps=sheet.steps,
    )


def _permissible(case: LoadCase, scale: float) -> Iterator[tuple[str, Quantity]]:
    for label, load in case.loads.items():
        if not isinstance(load, TemperatureLoad):
            # Centrifugal stress goes with the square of the speed.
            times = abs(scale * case.factors[label]) ** (0.5 if isinstance(load, RotationLoad) else 1)
            yield (
                f"load.{label}" if label.isdecimal() else label,
                Quantity(times * _size(load), kind_of_key(type(load), "value") or k.NUMBER),
            )


def _size(load: Load) -> float:
    return math.hypot(*np.atleast_1d(np.array(load.value, dtype=float)))
