"""The warnings and notes that go with a part's stresses."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.mesh.mesh import TET_EDGES
from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.stress import von_mises
from ...core.tables.materials import Material
from ...core.tables.supports import Fixed
from ...fem import MAX_IMBALANCE, Solution
from ...verify.statics.loaded_part import LoadedPart
from ...verify.strength.findings import Singularity, StressFindings
from ..peaks.stress_state import StressState
from ..peaks.zones import Zones

# Linear theory neglects the square of a rotation beside the rotation itself: 0.05 rad costs a few percent.
_LARGE_ROTATION = 0.05
# In radii of a load's zone, which makes it most of a wall thickness.
_BESIDE_LOAD = 7.0


def stress_warnings(
    findings: StressFindings, state: StressState, part: LoadedPart, units: DisplayUnits
) -> Iterator[str]:
    yield from _singularity_warnings(findings, units)
    if part.is_heated:
        yield from _clamp_warnings(findings, state.zones)
    yield from _range_warnings(findings, state.solution, part.materials, units)


def stress_notes(findings: StressFindings, zones: Zones, units: DisplayUnits) -> tuple[str, ...]:
    return (*_artefact_notes(findings.singularities, units), *_load_notes(findings, zones))


def _singularity_warnings(findings: StressFindings, units: DisplayUnits) -> Iterator[str]:
    if findings.governing.convergence == "singular":
        yield f"The safety factor is only a bound. {findings.withheld}"
    elif light := [each for each in findings.singularities if each.kind == "sharp_corner"]:
        yield (
            f"Stress is singular in a re-entrant corner at {_places(light, units)}. It is lightly loaded: "
            "even at the reference radius it does not govern."
        )
    kinds = {s.kind for s in findings.singularities}
    if kinds & {"line_support", "line_load"}:
        yield (
            "The displacement at a line or point load or support diverges as the mesh is refined. "
            "Use a face if that matters."
        )
    if "material_joint" in kinds:
        yield "Stress is singular at the edge of a material interface. The bond itself is not judged."


def _places(singularities: Sequence[Singularity], units: DisplayUnits) -> str:
    more = f" and {len(singularities) - 2} more" if len(singularities) > 2 else ""
    return ", ".join(units.point(s.at) for s in singularities[:2]) + more


def _artefact_notes(singularities: Sequence[Singularity], units: DisplayUnits) -> Iterator[str]:
    for s in singularities:
        if s.kind not in ("sharp_corner", "growth"):
            radius = units.text(s.zone_radius, k.LENGTH, digits=2)
            note = f"Stress within {radius} of {s.description} is set aside"
            if s.linearised is not None:
                linearised = units.text(s.linearised.value, k.STRESS, s.linearised.error)
                note += f"; its linearised stress, {linearised}, still counts"
            yield note + "."


def _clamp_warnings(findings: StressFindings, zones: Zones) -> Iterator[str]:
    clamped = {support.on for support in zones.supports if isinstance(support, Fixed)}
    for edge in zones.edges:
        is_clamp = edge.kind == "support_rim" and edge.region in clamped
        if is_clamp and edge.nearness(np.array([findings.spot.at]))[0] < 2:
            yield (
                f"The governing stress is beside the clamp on {edge.region}, which restrains its thermal "
                "expansion. If the real support expands with the part, use rollers."
            )


def _load_notes(findings: StressFindings, zones: Zones) -> Iterator[str]:
    at = np.array(findings.spot.at)
    for edge in zones.edges if findings.governing.value and not findings.withheld else ():
        if edge.kind == "load_rim" and edge.distance(at) < _BESIDE_LOAD * edge.radii.max():
            yield f"The governing stress may depend on how the nearby load on {edge.region} is distributed."


def _range_warnings(
    findings: StressFindings, solution: Solution, materials: Sequence[Material], units: DisplayUnits
) -> Iterator[str]:
    stress, limit = float(von_mises(findings.spot.tensor)), materials[findings.spot.body].yield_strength
    if limit is not None and stress > limit and findings.spot.slope_of is None:
        yield (
            f"The stress, {units.text(stress, k.STRESS, digits=3)}, is beyond the yield strength of "
            f"{units.text(limit, k.STRESS)}. The part would yield, which a linear analysis does not follow."
        )
    start, end = (solution.mesh.tets[:, corners] for corners in np.array(TET_EDGES[:3:2] + TET_EDGES[3:4]).T)
    moved = np.linalg.norm(solution.displacement[end] - solution.displacement[start], axis=-1)
    rotation = float(
        (moved / np.linalg.norm(solution.mesh.points[end] - solution.mesh.points[start], axis=-1)).max()
    )
    if rotation > _LARGE_ROTATION:
        greatest = units.text(float(np.linalg.norm(solution.displacement, axis=1).max()), k.LENGTH, digits=3)
        yield (
            f"The deformation is not small: displacement reaches {greatest}, and rotation or strain "
            f"{rotation:.2g} rad. A linear analysis assumes small displacements."
        )
    if max(solution.balance) > MAX_IMBALANCE:
        yield f"Loads and reactions balance only to {max(solution.balance):.1e} of their size."
