"""The governing stress and the singular places of a part, and whether they allow a safety factor."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...core.tables.schema import Vector
from ..convergence import ACCURACY_REACHED, Estimate
from .governing import (
    Bands,
    BesideEdge,
    CornerPeak,
    EdgeKind,
    EdgePeak,
    HotSpot,
    InCorner,
    Peak,
    Stresses,
    StressKey,
)

_EDGE_WORDS = {
    "sharp_corner": "the re-entrant corner",
    "support_rim": "the edge of the support",
    "line_support": "the line or point support",
    "line_load": "the line or point load",
    "load_rim": "the edge of the load",
    "material_joint": "the edge of the interface",
    "contact_edge": "the edge of the contact",
}


@dataclass(frozen=True, kw_only=True)
class Governing(Estimate):
    """The stress that strength is judged on."""

    criterion: str = "von_mises"
    place: str = ""
    """In words, such as "on the fillet"."""
    time: float | None = None
    elsewhere: "Governing | None" = None
    """Where a sharp corner governs: the stress that would govern without it."""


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
    bounds: tuple[float, float]
    """Weighted: a stress that some place is sure to reach, and one that none exceeds."""
    finite_top: float
    """The second, without the sharp corners."""
    weakest: tuple[int, str]
    """The body where the second is reached, and the place in words."""

    def reaching(self, stress: float) -> Self:
        """If the weighted stress could also be as high as this."""
        sure, top = self.bounds
        return replace(self, bounds=(sure, max(top, stress)), finite_top=max(self.finite_top, stress))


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
    spots = stresses.candidates()
    bounds = {key: stresses.bounds(key, bands) for key in spots}
    edge = stresses.edge_of(key)
    place = place_of(key, spot.at)
    if edge is not None and edge.kind != "load_rim":
        place = f"{'linearised at' if isinstance(key, BesideEdge) else 'beside'} {_edge_words(edge)}"
    # What rises towards a support may be the support's own artefact, so it fails nothing.
    sure = [
        bounds[k][0] for k, each in spots.items() if each.slope_of is None or not is_held(stresses.edge_of(k))
    ]
    sure += [stresses.bounds(BesideEdge(i), bands)[0] for i in corners if stresses.edges[i].beside]
    finite_top = max(top for _, top in bounds.values())
    tops = {i: stresses.bounds(InCorner(i), bands)[1] for i in stresses.corners}
    weakest = spot.body, place
    peak = bands(Peak())
    if peak.convergence != "singular" and stresses.criterion.is_plain_von_mises:
        peak = banded
    elsewhere = None
    if corners:
        name = stresses.criterion.names[spot.body]
        elsewhere = Governing(**vars(banded), criterion=name, place=place, time=time)
        corner = singularities[0]
        spot = stresses.edges[corners[0]].beside or spot
        shown = corner.linearised or peak
        worst = stresses.corners[max(tops, key=lambda i: tops[i])]
        withheld = _corner_reason(worst, len(corners), stresses.edges[worst.edge], units)
        weakest = worst.spot.body, f"in a sharp corner at {_near(worst, stresses.edges[worst.edge], units)}"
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
        limit = stresses.criterion.limit
        if (
            edge
            and is_held(edge)
            and edge.kind != "contact_edge"
            and bounds[key][0] > limit >= max(sure, default=0.0)
        ):
            withheld = (
                f"The stress is too high only {place}, where a rigid support concentrates it. Put the "
                "force there as a pressure, or model the part that holds it."
            )
    governing = Governing(
        **vars(banded),
        criterion=stresses.criterion.names[spot.body],
        place=place,
        time=time,
        elsewhere=elsewhere,
    )
    reached = max(sure, default=0.0), max([finite_top, *tops.values()])
    return StressFindings(peak, governing, spot, tuple(singularities), withheld, reached, finite_top, weakest)


def is_held(edge: EdgePeak | None) -> bool:
    return edge is not None and edge.kind in ("support_rim", "line_support", "contact_edge")


def _unconverged_reason(stress: Estimate, stop_reason: str) -> str:
    if stress.convergence == "converged":
        return ""
    if stop_reason == ACCURACY_REACHED:
        return (
            "The governing stress has a wider band than mesh.accuracy, and a finer mesh would not narrow it. "
            "Support a face, not an edge or point; keep more modes in a transient; or accept a wider band."
        )
    is_banded = stress.error is not None
    remedy = (
        "Raise that limit, or mesh.accuracy" if stop_reason.startswith("mesh.") else "Raise mesh.accuracy"
    )
    counts = f"at the top of its band. {remedy}"
    if not is_banded:
        counts = "with a cautious margin, from one mesh. Let the mesh refine from a CAD model"
    return f"The governing stress is not shown to have converged: {stop_reason}. It counts {counts}."


def _edge_words(edge: EdgePeak) -> str:
    link = "of" if edge.kind in ("sharp_corner", "material_joint") else "on"
    if edge.kind == "contact_edge":
        return f'{_EDGE_WORDS[edge.kind]} "{edge.region}"'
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


def _near(corner: CornerPeak, edge: EdgePeak, units: DisplayUnits) -> str:
    """The peak lies on an assumed fillet, a little off the corner: finer digits would only confuse."""
    places = 1 - math.floor(math.log10(edge.zone_radius))
    return units.point([round(coordinate, places) for coordinate in corner.spot.at])


def _corner_reason(worst: CornerPeak, count: int, edge: EdgePeak, units: DisplayUnits) -> str:
    others = f", and in {count - 1} more" if count > 1 else ""
    return (
        f"The stress is singular in {_edge_words(edge)}, at {_near(worst, edge, units)}{others}. "
        f"The bound takes a radius of {units.text(worst.radius, k.LENGTH, digits=2)}. "
        "Give the real radius, in CAD or by strength.corner_radius."
    )
