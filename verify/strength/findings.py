"""The governing stress and the singular places of a part, and whether they allow a safety factor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.tables.schema import Vector
from ..convergence import ACCURACY_REACHED, Estimate
from .governing import Bands, BesideEdge, EdgeKind, EdgePeak, HotSpot, Peak, Stresses, StressKey

_EDGE_WORDS = {
    "sharp_corner": "the re-entrant corner",
    "support_rim": "the edge of the support",
    "line_support": "the line or point support",
    "line_load": "the line or point load",
    "load_rim": "the edge of the load",
    "material_joint": "the edge of the interface",
}


@dataclass(frozen=True, kw_only=True)
class Governing(Estimate):
    """The stress that strength is judged on."""

    criterion: str = "von_mises"
    place: str = ""
    """In words, such as "on the fillet"."""
    time: float | None = None


@dataclass(frozen=True, kw_only=True)
class Singularity:
    """A place where elasticity has no finite stress."""

    kind: EdgeKind | Literal["growth"]
    description: str
    at: Vector
    """Its most highly stressed point."""
    edges: tuple[tuple[Vector, Vector], ...] = field(default=(), repr=False)
    """Straight pieces, for drawing."""
    zone_radius: float
    """Stress nearer than this is set aside."""
    linearised: Estimate | None = None
    nominal: float | None = None
    """From statics and the section alone, where beam theory applies."""
    governs: bool = False


@dataclass(frozen=True, eq=False)
class StressFindings:
    peak: Estimate
    governing: Governing
    spot: HotSpot
    """Where `governing` is."""
    singularities: tuple[Singularity, ...]
    withheld: str
    """Why the governing stress can carry no safety factor; empty if it can."""
    finite: Sequence[tuple[int, Estimate]]
    """The stresses that hold whatever a singular peak is, each after the number of its body."""

    def surely_over(self, allowables: Sequence[float]) -> bool:
        """Whether one of them is over its body's allowable with its whole band."""
        return any(e.error is not None and e.value - e.error > allowables[body] for body, e in self.finite)


def stress_findings(
    stresses: Stresses,
    bands: Bands,
    stop_reason: str,
    nominal: Callable[[Vector], float | None],
    place_of: Callable[[StressKey, Vector], str],
    units: DisplayUnits,
    time: float | None = None,
) -> StressFindings:
    """`nominal` gives beam theory's stress beside a corner. `place_of` says where a stress is, in words."""
    key, spot, banded = stresses.governing(bands)
    corners = stresses.governing_corners()
    governs = [BesideEdge(i) for i in corners] or [key]
    singularities = [
        _singularity(found, stresses.linearised(i, bands), nominal, BesideEdge(i) in governs)
        for i, found in enumerate(stresses.edges)
        if stresses.is_listed(found)
    ]
    singularities.sort(
        key=lambda s: (not s.governs, s.kind != "sharp_corner", -(s.linearised.value if s.linearised else 0))
    )
    finite = [(spot.body, banded)]
    finite += [
        (beside.body, stresses.unweighted(bands(BesideEdge(i)), beside))
        for i in corners
        if (beside := stresses.edges[i].beside)
    ]

    if isinstance(key, BesideEdge):
        place = f"linearised at {_edge_words(stresses.edges[key.index])}"
    else:
        place = place_of(key, spot.at)
    peak = bands(Peak())
    if peak.convergence != "singular" and stresses.criterion.is_plain_von_mises:
        peak = banded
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
            "Add a fillet there, or distribute the load or support."
        )
    else:
        withheld = _unconverged_reason(banded, stop_reason)
    governing = Governing(**vars(banded), criterion=stresses.criterion.name, place=place, time=time)
    return StressFindings(peak, governing, spot, tuple(singularities), withheld, finite)


def _unconverged_reason(stress: Estimate, stop_reason: str) -> str:
    if stress.convergence == "converged":
        return ""
    if stop_reason == ACCURACY_REACHED:
        return (
            "The governing stress has a wider band than mesh.accuracy, and a finer mesh would not narrow it. "
            "Support a face, not an edge or point; keep more modes in a transient; or accept a wider band."
        )
    is_banded = stress.error is not None
    remedy = "Raise that limit, or mesh.accuracy" if is_banded else "Let the mesh refine from a CAD model"
    return f"The governing stress is not shown to have converged: {stop_reason}. {remedy}."


def _edge_words(edge: EdgePeak) -> str:
    link = "of" if edge.kind in ("sharp_corner", "material_joint") else "on"
    return f"{_EDGE_WORDS[edge.kind]} {link} {edge.region}" if edge.region else _EDGE_WORDS[edge.kind]


def _singularity(
    edge: EdgePeak, linearised: Estimate | None, nominal: Callable[[Vector], float | None], governs: bool
) -> Singularity:
    return Singularity(
        kind=edge.kind,
        description=_edge_words(edge) + ("" if edge.is_singular else " (harmless under this load)"),
        at=edge.peak_at,
        edges=tuple((tuple(start), tuple(end)) for start, end in edge.pieces.tolist()),
        zone_radius=edge.zone_radius,
        linearised=linearised,
        nominal=nominal(edge.peak_at) if edge.kind == "sharp_corner" else None,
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
        f"The stress is singular in {corner.description}, at {units.point(corner.at)}. "
        "Give the corner its fillet radius, in CAD or by strength.corner_radius."
        + (f" Stress beside it: {shown}." if shown else "")
    )
