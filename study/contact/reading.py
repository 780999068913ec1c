"""One contact on one mesh, as refinement is to follow it and as the result gives it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import unit
from ...core.errors import InputError
from ...core.quantities.display import DisplayUnits
from ...fem import Assembly, State, Touch
from ...verify.convergence import JUMP_FACTOR, Estimate
from ..peaks.creases import creases_of
from ..peaks.singular_edges import SingularEdge
from ..tracking import Key, OfContact, Tracked, TrackedValue
from .edges import Outline, outline_of
from .outcome import Closeup, ContactResult
from .patches import Patch
from .seeding import patches_at

_STEEPEST = np.radians(15)
"""The mean angle between two surfaces that press on one another. Hertz's circle has it at a = 0.45 R."""
_CURVING = 5e-3
"""A change in the gap's slope that is more than the noise of the normals."""
_NOISE = 2.5
"""The greatest of many values lies about so many of their standard deviations too high."""
_MINOR = 0.25
"""A contact with less than this share of the greatest force or pressure is owed no closer band than that."""
_AREA_LEEWAY = 4
"""In accuracies. An area's width, which is what counts, errs half as much."""


@dataclass(frozen=True, eq=False)
class ContactReading:
    touch: Touch
    outline: Outline
    patches: Sequence[Patch]
    slips: list[float]
    """Of each patch: how far one surface has slid or rolled over the other."""
    sunk: np.ndarray
    """By point: how deep one side has passed into the other."""
    is_pinched: bool
    """Whether its greatest pressure lies at the sharp edge of a contact, which may be another."""

    @property
    def name(self) -> str:
        return self.touch.mortar.pair.name

    @property
    def is_singular(self) -> bool:
        return len(self.outline.singular) > 0 or self.is_pinched

    @property
    def is_edge_unresolved(self) -> bool:
        """Whether the pressure is highest at its very rim, where the surfaces curve apart.

        It falls to zero there, so its true peak lies within an element, and is higher than the mesh shows.
        """
        touch, mortar = self.touch, self.touch.mortar
        if self.is_singular or not touch.normal_force:
            return False
        top = int(touch.raw.argmax())
        near = mortar.neighbours[[top]].indices
        if touch.is_closed[near].all() or any(top in patch.nodes for patch in self.unresolved):
            return False
        return bool(np.ptp(mortar.tilts[mortar.hats[near].indices], axis=0).max() > _CURVING)

    @property
    def unresolved(self) -> list[Patch]:
        return [p for p in self.patches if not p.is_resolved and p.force > 0.01 * self.touch.normal_force]

    @property
    def too_far(self) -> tuple[float, float] | None:
        """The slip and the width of a patch that has left more than half of its place."""
        forces, least = self.touch.forces[:, 0], 0.02 * self.touch.normal_force
        found = zip(self.slips, self.outline.widths, self.touch.patches, strict=True)
        return next(
            ((slip, width) for slip, width, on in found if slip > width / 2 and forces[on].sum() > least),
            None,
        )


def read_contacts(
    assembly: Assembly,
    state: State,
    touches: Sequence[Touch],
    displacement: np.ndarray,
    edges: Sequence[SingularEdge],
) -> list[ContactReading]:
    patches, creases = patches_at(assembly, state, touches), creases_of(assembly.mesh)
    sharp = [edge for edge in edges if edge.kind == "contact_edge"]
    return [
        ContactReading(
            touch,
            outline_of(touch, creases, assembly.mortars),
            own := [patch for patch in patches if patch.touch is touch],
            _slips(assembly, state, touch, own, displacement),
            touch.sunk(displacement),
            not own
            and touch.normal_force > 0
            and any(edge.nearness(touch.mortar.places[[touch.raw.argmax()]])[0] < 1 for edge in sharp),
        )
        for touch in touches
    ]


def _slips(
    assembly: Assembly, state: State, touch: Touch, patches: Sequence[Patch], displacement: np.ndarray
) -> list[float]:
    mortar = touch.mortar
    moved = mortar.relative @ displacement
    slid = np.linalg.norm(
        mortar.mean(moved - (moved * mortar.normals).sum(axis=1)[:, None] * mortar.normals), axis=1
    )
    slips = [float(slid[nodes].max()) for nodes in touch.patches]
    for patch in patches:
        # A body that rolls does not slip, but leaves its patch behind all the same.
        floating, middle = assembly.floating, patch.samples[touch.pressure[patch.samples].argmax()]
        pieces = floating.pieces_of(mortar)[:, middle]
        turns = [
            floating.twist_of(each, assembly.unknowns.rigid_part(state.x))[3:] / floating.sizes[each]
            for each in pieces
        ]
        across = (
            np.cross(turns[1] - turns[0], mortar.normals[middle]) @ patch.axes[patch.samples == middle][0, 0]
        )
        curvature = np.linalg.eigvalsh(assembly.surface.curvatures_of(mortar.triangles[1, [middle]]))[0, -1]
        if curvature * touch.mesh.diagonal > 1:
            index = next(i for i, nodes in enumerate(touch.patches) if nodes is patch.nodes)
            slips[index] = max(slips[index], 2 * float(abs(across) / curvature))
    return slips


def refuse_sharp_points(reading: ContactReading, units: DisplayUnits) -> None:
    """Gaps are measured between faces, and an edge that digs into one has no normal."""
    touch, mortar = reading.touch, reading.touch.mortar
    if touch.normal_force <= 0:
        return
    angles = 2 * np.arcsin(np.linalg.norm(mortar.tilts, axis=1) / 2)
    if (angle := np.average(angles, weights=mortar.weights * touch.pressure)) > _STEEPEST:
        place = units.point(mortar.places[touch.raw.argmax()].tolist())
        raise InputError(
            f'"{mortar.pair.names[0]}" and "{mortar.pair.names[1]}" meet at {np.degrees(angle):.0f} '
            f"deg near {place}: on a sharp edge, or over a patch that is too deep for small strains",
            "Draw the edge with its real radius, or check the loads and the moduli",
            mortar.pair.key,
        )


def tracked_contacts(readings: Sequence[ContactReading], accuracy: float, energy_error: float) -> Tracked:
    greatest_force = max((each.touch.normal_force for each in readings), default=0.0)
    highest = max((each.touch.fitted.tops.max() for each in readings if not each.is_singular), default=0.0)
    tracked: Tracked = {}
    for each in readings:
        touch, name, force = each.touch, each.name, each.touch.normal_force
        goal = accuracy * max(force, _MINOR * greatest_force)
        tracked[OfContact(name, "force")] = TrackedValue(force, goal, energy_error, steers=force > 0)
        tracked[OfContact(name, "peak")] = _peak(each, accuracy, highest, energy_error)
        rim = np.flatnonzero(touch.is_closed & (touch.mortar.neighbours @ ~touch.is_closed))
        # The seeds see to the rim of a small patch, and beside a sharp edge an area means little.
        if len(rim) and not each.is_singular and force > _MINOR * greatest_force:
            goal, elements = _AREA_LEEWAY * accuracy * touch.area, touch.elements_at(rim)[0]
            jump = 0.15 * float(touch.mortar.areas[rim].sum())
            tracked[OfContact(name, "area")] = TrackedValue(touch.area, goal, 0.0, None, elements, jump=jump)
    return tracked


def _peak(reading: ContactReading, accuracy: float, highest: float, energy_error: float) -> TrackedValue:
    touch, fitted = reading.touch, reading.touch.fitted
    top = int(fitted.tops.argmax())
    value, at = float(fitted.tops[top]), tuple(fitted.top_places[top].tolist())
    if reading.is_singular or value <= 0:
        return TrackedValue(value, 0.0, energy_error, at if value else None, singular=value > 0, steers=False)
    goal = accuracy * max(value, _MINOR * highest)
    # A lower pressure that is poorly resolved may yet be the highest.
    doubts = _NOISE * fitted.doubts * touch.is_closed - (value - fitted.tops)
    out_of_reach = np.maximum(value - fitted.tops - _NOISE * fitted.doubts, 0)
    shares = goal / (goal + out_of_reach / 4) * touch.is_closed
    rivals = np.flatnonzero(shares > 0.2)
    rivals = rivals[np.argsort(-shares[rivals])]
    elements, under = touch.elements_at(rivals)
    jump = max(float(doubts.max()), 1e-9 * value) / JUMP_FACTOR
    return TrackedValue(value, goal, energy_error, at, elements, shares[rivals[under]], jump)


def with_both_sides(tracked: TrackedValue, touches: Sequence[Touch]) -> TrackedValue:
    """With the elements across a contact from its own, since a pressure is as rough as the coarser side."""
    if tracked.elements is None or not len(tracked.elements) or not touches:
        return tracked
    mesh = touches[0].mesh
    shares = np.zeros(len(mesh.tets))
    np.maximum.at(shares, tracked.elements, tracked.shares)
    before = shares.copy()
    for touch in touches:
        elements = mesh.triangle_tet[touch.mortar.triangles[:, touch.pressure > 0]]
        is_coarser = (
            touch.element_sizes[:, touch.pressure > 0] > 0.8 * touch.element_sizes[::-1, touch.pressure > 0]
        )
        np.maximum.at(shares, elements, before[elements[::-1]] * is_coarser)
    return replace(tracked, elements=np.flatnonzero(shares), shares=shares[shares > 0])


def contact_result(reading: ContactReading, estimates: Mapping[Key, Estimate]) -> ContactResult:
    touch, pair = reading.touch, reading.touch.mortar.pair
    peak = estimates[OfContact(pair.name, "peak")]
    if reading.is_edge_unresolved:
        peak = replace(peak, error=None, convergence="singular")
    if reading.unresolved and peak.convergence != "singular":
        hertz = max(patch.peak for patch in reading.unresolved)
        error = peak.error and max(peak.error, 2 * abs(hertz - peak.value))
        peak = replace(peak, error=error, convergence="unconverged" if error else peak.convergence)
    return ContactResult(
        between=pair.names,
        friction=pair.friction,
        force=touch.on_first.force,
        moment=touch.on_first.moment,
        normal_force=estimates[OfContact(pair.name, "force")],
        area=touch.area,
        mean_pressure=touch.normal_force / touch.area if touch.area else 0.0,
        sliding_share=touch.sliding_share,
        peak_pressure=peak,
        greatest_slip=max(reading.slips, default=0.0),
        closeup=_closeup(touch),
    )


def _closeup(touch: Touch) -> Closeup | None:
    """Of the patch with the most force. All of a wide one is shown."""
    if not touch.patches:
        return None
    mesh, mortar = touch.mesh, touch.mortar
    nodes = max(touch.patches, key=lambda nodes: touch.forces[nodes, 0].sum())
    top, side = mortar.hats[[nodes[touch.raw[nodes].argmax()]]].indices[0], int(not mortar.pair.is_rigid)
    facing = touch.forces[nodes, 0] @ mortar.mean(mortar.normals)[nodes] / touch.forces[nodes, 0].sum()
    low, high = mortar.corners[nodes].min(axis=0), mortar.corners[nodes].max(axis=0)
    return Closeup(
        body=int(mesh.tet_body[mesh.triangle_tet[mortar.triangles[side, top]]]),
        centre=tuple(((low + high) / 2).tolist()),
        normal=tuple(((1 - 2 * side) * unit(facing + 0.01 * mortar.normals[top])).tolist()),
        extent=float(np.linalg.norm(high - low) + 2 * touch.sizes[nodes].mean()),
    )


def contact_fields(touches: Sequence[Touch]) -> tuple[np.ndarray, np.ndarray]:
    """The pressure by node; and by triangle, 0 off the contacts, 1 for a gap, 2 for slip and 3 for stick."""
    mesh = touches[0].mesh
    pressure, status = np.zeros(len(mesh.points)), np.zeros(len(mesh.triangles), np.uint8)
    for touch in touches:
        assert touch.load.traction is not None
        np.maximum.at(pressure, mesh.triangles, touch.load.traction[..., 3])
        kinds = touch.covered.astype(int) + (touch.stuck if touch.sliding_share else touch.covered)
        for triangles in touch.mortar.triangles:
            areas = np.bincount(3 * triangles + kinds, touch.mortar.weights, 3 * len(status)).reshape(-1, 3)
            status = np.maximum(status, (1 + areas.argmax(axis=1)) * areas.any(axis=1)).astype(np.uint8)
    return pressure, status
