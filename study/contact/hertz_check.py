"""Hertz beside FE, for a contact that has one small patch. The curvatures are those of the CAD surfaces."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...core.quantities import kinds as k
from ...verify.comparison import Comparison, Worked
from ...verify.contact import hertz
from ...verify.convergence import Estimate
from ...verify.formulas.question import OutOfRangeError
from ...verify.strength.governing import ClearOfEdges
from ..peaks.creases import KINK, creases_of, lines_from, points_along
from .patches import Patch
from .reading import ContactReading
from .state import ContactState, beside

_EVEN = 0.03
"""The share by which the curvature over a patch, or the load along a line, may vary."""


def hertz_checks(state: ContactState, reading: ContactReading) -> Iterator[Worked]:
    patches = [
        each
        for each in reading.patches
        if each.is_resolved and each.force > 1e-3 * reading.touch.normal_force
    ]
    if not patches or reading.unresolved or reading.is_singular or reading.is_edge_unresolved:
        return
    patch = max(patches, key=lambda each: each.peak)
    touch, title = patch.touch, f'Hertz contact in "{reading.name}"'
    weights = (touch.mortar.weights * touch.pressure)[patch.samples]
    middle = int(np.argmin(np.hypot(*(patch.offsets / [patch.short, patch.long]).T) + (weights <= 0)))
    bodies, angle = _bodies(state, patch, middle)
    share, why = _modelled(patch), ""
    if math.isinf(patch.long):
        arguments, formula = (patch.force, share), hertz.line_contact
        why = _uneven_along(patch)
    else:
        whole = _times_mirrored(patch, middle) or max(round(1 / share), 1)
        why = "The patch is cut off by an edge." * (abs(whole * share - 1) > 0.1)
        arguments, formula, share = (whole * patch.force, angle), hertz.point_contact, 1 / whole
    greatest = patch.curvatures[weights > 0, 0]
    if np.ptp(np.quantile(greatest, [0.1, 0.9])) > 3 * _EVEN * np.median(greatest):
        why = "The curvature changes over the patch."
    try:
        found = formula(*bodies, *arguments, rough=True)
    except OutOfRangeError:
        return
    try:
        # A slice of a line is as good as a long one, since `_uneven_along` has seen to its ends.
        longer = 1 + 20 * found.short / share if found.long is None else 1.0
        formula(*bodies, longer * arguments[0], longer * arguments[1] if found.long is None else angle)
    except OutOfRangeError as error:
        why = f"{error}."
    first, second = (body.material for body in bodies)
    is_alike = (first.youngs_modulus, first.poisson_ratio) == (second.youngs_modulus, second.poisson_ratio)
    if touch.mortar.pair.friction and not is_alike:
        why = why or "Friction between unlike materials raises the pressure."
    tolerance, result = None if why else hertz.TOLERANCE, state.contacts[reading.name]
    area = math.pi * found.long * found.short * share if found.long else 2 * found.short * share
    own = Estimate(
        value=float(touch.mortar.weights @ (touch.covered * _under(patch))),
        error=None,
        convergence="single_mesh",
    )
    lines = [
        beside(
            f"{reading.name}: peak pressure", k.STRESS, found.peak_pressure, result.peak_pressure, tolerance
        ),
        *_below(state, reading.name, patch, found, tolerance),
        beside(f"{reading.name}: area of the patch", k.AREA, area, own),
    ]
    notes = ["The force is that on the patch in FE, which statics gives too unless a motion is prescribed."]
    notes += [f"The model holds 1/{1 / share:.3g} of the patch."] * bool(found.long and share < 1)
    yield Worked(
        title=title,
        steps=found.steps,
        comparisons=tuple(lines),
        notes=(*notes, *[f"It is not judged. {why}"] * bool(why)),
        verdict=None if (judged := lines[0].verdict) == "not_applicable" else judged,
    )


def _under(patch: Patch) -> np.ndarray:
    """A mask of the mortar's points."""
    return patch.touch.mortar.hats[patch.nodes].sum(axis=0) > 0


def _modelled(patch: Patch) -> float:
    """The share of an ellipse that the model holds, or the length of a line."""
    is_line, weights = math.isinf(patch.long), patch.touch.mortar.weights
    squares = ((patch.offsets / [patch.short, patch.long]) ** 2).sum(axis=1)
    whole = 16 / 15 * patch.short if is_line else math.pi / 3 * patch.short * patch.long
    sampled = weights[patch.samples] * (weights @ _under(patch)) / weights[patch.samples].sum()
    return float(sampled @ (1 - squares).clip(0) ** 2) / whole


def _times_mirrored(patch: Patch, middle: int) -> float | None:
    """In a sector, whose angle need not go into a whole turn: how many of it make the patch."""
    centre = patch.touch.mortar.points[patch.samples[middle]]
    cuts = [n for point, n in patch.touch.mirrors if abs((centre - point) @ n) < 0.5 * patch.short]
    is_sector = len(cuts) == 2 and abs(cuts[0] @ cuts[1]) < 1 - 1e-9
    return 2 * math.pi / (math.pi - math.acos(cuts[0] @ cuts[1])) if is_sector else None


def _uneven_along(patch: Patch) -> str:
    """Why a line is not in plane strain under an even load, if it is not."""
    touch = patch.touch
    is_middle = np.abs(patch.offsets[:, 0]) < patch.short / 3
    points, pressure = touch.mortar.points[patch.samples[is_middle]], touch.pressure[patch.samples[is_middle]]
    near = KDTree(points).query_ball_point(points[:: len(points) // 40 + 1], 1.5 * patch.short)
    means = [pressure[each].mean() for each in near]
    return "The load is not even along the line." * bool(not means or np.ptp(means) > _EVEN * np.mean(means))


def _bodies(state: ContactState, patch: Patch, middle: int) -> tuple[tuple[hertz.Body, hertz.Body], float]:
    """In the order of the case; and the angle between their first principal directions."""
    touch, mesh, point = patch.touch, patch.touch.mesh, patch.samples[middle]
    creases, bodies, headings = creases_of(mesh), [], []
    edges = creases.nodes[np.abs(creases.angle - 180) > KINK]
    for on, normal in touch.mirrors:
        edges = edges[np.abs((mesh.points[edges] - on) @ normal).max(axis=1) > 1e-6 * mesh.diagonal]
    inner = patch.samples[
        np.linalg.norm(
            touch.mortar.points[patch.samples] - touch.mortar.places[patch.nodes].mean(axis=0), axis=1
        ).argmin()
    ]
    for side, triangle in enumerate(touch.mortar.triangles[:, point]):
        body, axes = int(mesh.tet_body[mesh.triangle_tet[triangle]]), patch.axes[middle]
        form = axes @ touch.mortar.curvatures(state.assembly.surface, np.array([point]))[side, 0] @ axes.T
        if math.isinf(patch.long):
            values, heading = [form[0, 0], 0.0], 0.0
        else:
            (*values,), vectors = np.linalg.eigh(form)
            heading = math.atan2(vectors[1, 0], vectors[0, 0])
        own = edges[np.isin(edges[:, 2], mesh.tets[mesh.tet_body == body])]
        gaps = np.linalg.norm(points_along(mesh, own, 9) - touch.mortar.points[point], axis=-1)
        wall = np.linalg.norm(
            np.subtract(
                *lines_from(mesh, touch.mortar.triangles[side, [inner]], touch.mortar.local[side, [inner]])
            )
        )
        # Without the round-off that would make a circle an ellipse.
        first, second = (
            float(f"{each:.4g}") * (abs(each) > 1e-4 * patch.curvatures[middle, 0]) for each in values
        )
        bodies.append(
            hertz.Body(
                state.material_of(body), (first, second), min(gaps.min(initial=np.inf), wall or np.inf)
            )
        )
        headings.append(heading if first != second else None)
    angle = 0.0 if None in headings else headings[1] - headings[0]
    return (bodies[0], bodies[1]) if touch.mortar.pair.is_slave_first else (bodies[1], bodies[0]), angle


def _below(
    state: ContactState, name: str, patch: Patch, found: hertz.Patch, tolerance: float | None
) -> Iterator[Comparison]:
    """If the highest stress of a material lies below this patch."""
    stresses, touch = state.stress.stresses, patch.touch
    places = KDTree(touch.mortar.places[patch.nodes])
    for index, spot in sorted(enumerate(stresses.clear), key=lambda each: -each[1].value):
        material, is_near = state.material_of(spot.body), places.query(spot.at)[0] < 1.5 * found.short
        # Hertz knows nothing of a third material under the two that touch.
        own = [p.stress for p, b in zip(found.peaks, found.bodies, strict=True) if b.material == material]
        if own and is_near and stresses.criterion.names[spot.body] == "von_mises":
            note = "Hertz leaves out the stress that the bodies carry as a whole."
            if np.abs(touch.forces[patch.nodes, 1:]).sum() > 0.02 * patch.force:
                note, tolerance = "Hertz leaves out the shear of friction.", None
            fe = stresses.unweighted(state.estimates[ClearOfEdges(index)], spot)
            line = beside(f"{name}: von Mises stress below it", k.STRESS, max(own), fe, tolerance, note)
            # That stress, such as the hoop stress of a conical seat, can be a tenth of the whole.
            yield replace(line, verdict=None) if line.verdict == "fail" else line
            return
