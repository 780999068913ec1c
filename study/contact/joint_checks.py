"""Lame's fit, a key's flanks and a bolt's load factor beside FE. Their dimensions come from the faces."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...core.arrays import unit
from ...core.mesh.cylinder import Cylinder
from ...core.quantities import kinds as k
from ...core.tables.loads import TorqueLoad
from ...fem import cylinder_on
from ...verify.comparison import Worked, overall
from ...verify.contact import press_fit as lame
from ...verify.contact.bolt import Bolt, Clamped, bolted_joint
from ...verify.contact.key import key_pressure
from ...verify.formulas.question import OutOfRangeError
from ...verify.strength.governing import ClearOfEdges
from .reading import ContactReading
from .state import ContactState, beside, like


def _coaxial(
    state: ContactState, body: int, axis: Cylinder, is_convex: bool
) -> list[tuple[float, float, float]]:
    """The diameter and the two ends of each of the body's cylinders about `axis`, from the narrowest."""
    mesh, found = state.assembly.mesh, []
    for face in np.unique(mesh.triangle_face[mesh.tet_body[mesh.triangle_tet] == body]).tolist():
        if (each := cylinder_on(mesh, face)) and each[1] == is_convex:
            off = np.linalg.norm(np.cross(each[0].centre - axis.centre, axis.axis))
            if off < 0.02 * axis.radius and abs(each[0].axis @ axis.axis) > 0.9999:
                heights = (mesh.points[mesh.triangles[mesh.triangle_face == face]] - axis.centre) @ axis.axis
                found.append((float(f"{2 * each[0].radius:.6g}"), float(heights.min()), float(heights.max())))
    return sorted(found)


def _extent(state: ContactState, body: int, origin: np.ndarray, direction: np.ndarray) -> tuple[float, float]:
    mesh = state.assembly.mesh
    heights = (mesh.points[mesh.tets[mesh.tet_body == body]] - origin) @ direction
    return float(heights.min()), float(heights.max())


def fit_checks(state: ContactState, reading: ContactReading) -> Iterator[Worked]:
    """For one fit with interference, as it is before any load."""
    pair, assembly = reading.touch.mortar.pair, state.assembly
    fits = [each for each in pair.fits if each.interference > 1e-6 * each.hole.radius]
    if len({round(each.hole.radius, 4) for each in fits}) != 1 or state.path.stages[0].amounts.any():
        return
    fit, name = fits[0], reading.name
    hub, shaft = map(state.body_of, fit.faces)
    touch = assembly.touches(fitted := state.path.ends[0])[state.readings.index(reading)]
    is_own = np.isin(assembly.mesh.triangle_face[touch.mortar.triangles], [f.faces for f in fits]).all(axis=0)
    weights, heights = (
        touch.mortar.weights * is_own,
        (touch.mortar.points[is_own] - fit.hole.centre) @ fit.hole.axis,
    )
    ends = [_extent(state, body, fit.hole.centre, fit.hole.axis) for body in (hub, shaft)]
    low, high = max(each[0] for each in ends), min(each[1] for each in ends)
    length = high - low if np.ptp(heights) > 0.9 * (high - low) else float(np.ptp(heights))
    middle, diameter = float(heights.mean()), float(f"{2 * fit.hole.radius:.6g}")
    outside, bores = (
        [size for size, start, end in _coaxial(state, body, fit.hole, is_convex) if start <= middle <= end]
        for body, is_convex in ((hub, True), (shaft, False))
    )
    if not outside:
        return
    outer, bore = outside[0], max(bores, default=0.0)
    try:
        found = lame.press_fit(
            state.material_of(shaft),
            state.material_of(hub),
            diameter=diameter,
            hub_diameter=outer,
            length=length,
            interference=fit.interference,
            friction=pair.friction,
            bore_diameter=bore,
        )
    except OutOfRangeError:
        return
    share = weights.sum() / (math.pi * diameter * length)
    plain = share * math.pi / 4 * length * np.array([outer**2 - diameter**2, diameter**2 - bore**2])
    volumes = np.bincount(assembly.mesh.tet_body, assembly.solid.volumes)[[hub, shaft]]
    why = ""
    if np.abs(volumes / plain - 1).max() > 0.01:
        why = "The parts are not two plain rings of one length. What stands out beside the fit stiffens it."
    elif _is_restrained(state, fit.hole, touch.normal_force):
        why = "A support or another contact keeps the parts from swelling freely."
    tolerance, force = None if why else lame.TOLERANCE, state.contacts[name].normal_force
    pressure = float(weights @ touch.pressure / weights.sum())
    lines = [
        beside(
            f"{name}: mean pressure of the fit", k.STRESS, found.pressure, like(force, pressure), tolerance
        )
    ]
    stresses = state.stress.stresses
    for index, spot in enumerate(stresses.clear if fitted is state.path.states[-1] else ()):
        if spot.body == hub and stresses.criterion.names[hub] == "von_mises":
            fe = stresses.unweighted(state.estimates[ClearOfEdges(index)], spot)
            lines.append(
                beside(f"{name}: von Mises stress in the hub", k.STRESS, found.hub_von_mises, fe, tolerance)
            )
    loads, limit = list(state.case.loads.values()), state.history.limit
    is_twisted = (
        len(loads) == 1 and isinstance(loads[0], TorqueLoad) and abs(loads[0].axis @ fit.hole.axis) > 0.9999
    )
    if limit and is_twisted and len(state.readings) == 1:
        fe = like(limit.factor, next(iter(limit.loads.values())).value)
        lines.append(
            beside(f"{name}: slip torque", k.TORQUE, found.slip_torque, fe, tolerance and 2 * tolerance)
        )
    elif pair.friction:
        note = "From FE's pressure before any load. Heat, speed or a second load can lower it."
        fe = like(force, found.slip_torque * pressure / found.pressure)
        lines.append(beside(f"{name}: slip torque as assembled", k.TORQUE, found.slip_torque, fe, None, note))
    yield Worked(
        title=f'Lamé\'s fit in "{name}", as assembled',
        steps=found.steps,
        comparisons=tuple(lines),
        notes=(f"It is not judged. {why}",) * bool(why),
        verdict=None if why else overall(line.verdict for line in lines),
    )


def _is_restrained(state: ContactState, hole: Cylinder, normal_force: float) -> bool:
    """Whether anything pushes along the axis or the radius once the fit has closed."""
    assembly, fitted = state.assembly, state.path.ends[0]
    touches = assembly.touches(fitted)
    forces = assembly.solution_at(fitted, touches, {}).reaction_forces
    pushes = (
        np.abs(forces @ hole.axis).sum()
        + np.abs((forces * hole.radial(assembly.mesh.points)).sum(axis=1)).sum()
    )
    return bool(pushes + sum(each.normal_force for each in touches) > 1.01 * normal_force)


def key_checks(state: ContactState) -> Iterator[Worked]:
    """For a solid that is in contact with both the shaft and the hub of a cylindrical fit."""
    mesh = state.assembly.mesh
    between = {frozenset(each.touch.bodies.tolist()): each for each in state.readings}
    fits = {
        tuple(map(state.body_of, fit.faces)): fit
        for each in state.readings
        for fit in each.touch.mortar.pair.fits
    }
    for ((hub, shaft), fit), key in ((each, key) for each in fits.items() for key in range(len(mesh.bodies))):
        flanks = [between.get(frozenset((key, body))) for body in (shaft, hub)]
        if key in (hub, shaft) or not all(each and each.touch.area for each in flanks):
            continue
        origin, axis, radius = fit.journal.centre, fit.journal.axis, fit.journal.radius
        points = mesh.points[mesh.tets[mesh.tet_body == key]].reshape(-1, 3)
        outward = unit(fit.journal.radial((points.min(axis=0) + points.max(axis=0)) / 2))
        (floor, top), sides, along = (
            _extent(state, key, origin, each) for each in (outward, np.cross(axis, outward), axis)
        )
        in_hub = _extent(state, hub, origin, axis)
        on_key = flanks[1].touch.on_first if flanks[1] else None
        if on_key is None or not floor < radius < top:
            continue
        with suppress(OutOfRangeError):
            found = key_pressure(
                float((on_key.moment - np.cross(origin, on_key.force)) @ axis),
                diameter=float(f"{2 * radius:.6g}"),
                width=sides[1] - sides[0],
                height=top - floor,
                depth=radius - floor,
                length=min(along[1], in_hub[1]) - max(along[0], in_hub[0]),
            )
            results = [state.contacts[each.name] for each in flanks if each]
            force = like(results[1].normal_force, abs(float(on_key.force @ np.cross(axis, outward))))
            lines = [beside("force on the key", k.FORCE, found.force, force)]
            for where, hand, result in zip(
                ("shaft", "hub"), (found.shaft_pressure, found.hub_pressure), results, strict=True
            ):
                fe = like(result.normal_force, result.mean_pressure)
                lines.append(beside(f"mean pressure in the {where}", k.STRESS, hand, fe))
            note = (
                "It is not judged. The torque is that which the key passes in FE. "
                "The hand values are nominal means over the whole flank, for a handbook's allowable. "
                "FE's are over the area that really touches: a "
                "key tilts, and bears on its floor and its other flank too."
            )
            yield Worked(
                title=f'The key "{mesh.bodies[key]}"',
                steps=found.steps,
                comparisons=tuple(lines),
                notes=(note,),
            )


def bolt_checks(state: ContactState) -> Iterator[Worked]:
    """For a lone bolt, under the load by which its force exceeds that left on the joint's face."""
    assembly, mesh = state.assembly, state.assembly.mesh
    if len(assembly.bolts) != 1 or not (preload := float(state.path.states[-1].amounts[-1])):
        return
    ((solid, bolt),) = assembly.bolts.items()
    shank, half = bolt.shank, bolt.length / 2
    holes = {
        body: found[0][0]
        for body in range(len(mesh.bodies))
        if (found := [e for e in _coaxial(state, body, shank, False) if -half < (e[1] + e[2]) / 2 < half])
    }
    faces = [
        each
        for each in state.readings
        if (bodies := set(each.touch.bodies.tolist())) & set(holes) and bolt.body not in bodies
    ]
    if not faces or any(state.material_of(body) != state.material_of(min(holes)) for body in holes):
        return
    rim = mesh.points[mesh.triangles[np.isin(mesh.tet_body[mesh.triangle_tet], list(holes))]]
    outward = assembly.surface.normals[np.isin(mesh.tet_body[mesh.triangle_tet], list(holes))]
    radii = np.linalg.norm(np.cross(rim - shank.centre, shank.axis), axis=-1)
    is_edge = (outward * shank.radial(rim)).sum(axis=-1) > 0.9
    outer = float(f"{2 * radii[is_edge].min(initial=radii.max()):.3g}")
    heads = [
        size for size, *_ in _coaxial(state, bolt.body, shank, True) if size > 1.05 * max(holes.values())
    ]
    # A plane of symmetry through the axis leaves a share of the bolt, and of its force.
    on_axis = [
        n
        for p, n in assembly.mirrors
        if max(abs((shank.centre - p) @ n) / shank.radius, abs(n @ shank.axis)) < 1e-3
    ]
    times = (
        2 * math.pi / (math.pi - math.acos(on_axis[0] @ on_axis[1])) if on_axis[1:] else 1.0 + len(on_axis)
    )
    tension, clamp = state.history.bolts[solid], abs(float(faces[0].touch.on_first.force @ shank.axis))
    load = times * (tension.value - clamp)
    with suppress(OutOfRangeError):
        found = bolted_joint(
            Bolt(state.material_of(bolt.body), float(f"{2 * shank.radius:.6g}"), 2 * bool(heads)),
            Clamped(
                state.material_of(next(iter(holes))),
                bolt.length,
                max(holes.values()),
                outer,
                min(heads, default=outer),
            ),
            times * preload,
            load,
        )
        lines = [beside("force in the bolt", k.FORCE, found.bolt_force, like(tension, times * tension.value))]
        if load > 0.01 * times * preload and clamp > 0:
            factor = like(tension, times * (tension.value - preload) / load)
            lines.append(beside("load factor", k.NUMBER, found.load_factor, factor))
        note = (
            "It is not judged. The load is the bolt's force less that on the joint's face, "
            "and is taken to enter under the head. One that enters nearer that face gives a lower load "
            "factor, and one that pries a higher."
        )
        yield Worked(title=f'The bolt "{solid}"', steps=found.steps, comparisons=tuple(lines), notes=(note,))
