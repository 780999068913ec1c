"""The result of one load case with contact, from its last mesh."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ....verify.convergence import Estimate
from ...case.model import LoadCase
from ...contact import verdict
from ...contact.curves import load_curves
from ...contact.hertz_check import hertz_checks
from ...contact.joint_checks import bolt_checks, fit_checks, key_checks
from ...contact.limits import joints_let_go, slipping_by_friction
from ...contact.outcome import LoadHistory
from ...contact.reading import (
    contact_fields,
    contact_result,
)
from ...contact.state import ContactState
from ...notches.notches import Notches
from ...tracking import Key, OfContact
from ..part_study import PartStudy
from ..pieces import SolvedLoadCase
from ..record import record_of
from ..refinement import Refinement
from ..stress_study import assess_stress, stress_fields
from .buckling import buckling_margins
from .load_case import Followed
from .stress_setup import linear_view, unbolted


def concluded(
    study: PartStudy,
    case: LoadCase,
    found: Followed,
    notches: Notches,
    refinement: Refinement,
    estimates: Sequence[Mapping[Key, Estimate]],
) -> SolvedLoadCase:
    assembly, path = found.assembly, found.path
    units, last, linear = study.model.units, found.reads[0], linear_view(study)
    stress, *earlier = (
        assess_stress(linear, notches, unbolted(case), read.stress, bands, refinement.stop_reason)
        for read, bands in zip(found.reads, estimates, strict=True)
    )
    readings = [each for read in found.reads for each in read.contacts]
    doubts = list(dict.fromkeys(verdict.doubts_of(readings, units)))
    doubts += verdict.stray_doubts(assembly, last.contacts, last.stress.solution.displacement, units)
    limit = found.gives and found.gives.limit(estimates[0][OfContact("", "limit")])
    sharp = [edge for edge in notches.edges if edge.kind == "contact_edge"]
    at_edges = [*(edge.bodies for edge in sharp), *(r.touch.bodies for r in readings if r.is_edge_unresolved)]
    is_brittle = any(study.materials[body].is_brittle for bodies in at_edges for body in bodies)
    others = list(joints_let_go(assembly, path))
    giving = found.gives.solids if found.gives else frozenset()
    rough = [each for each in readings if each.touch.mortar.pair.friction and each.touch.area]

    def unjudged() -> list[str]:
        return [*dict.fromkeys(f'"{r.name}"' for r in rough if giving.isdisjoint(r.touch.bodies.tolist()))]

    least = [s.safety_factor or s.at_least or 0 for e in (stress, *earlier) if (s := e.strength).margins]
    reach = max(min(least, default=0), stress.strength.required or 1)
    if least:
        others += buckling_margins(assembly, path, {load: name for name, load in case.loads.items()}, reach)
    # Only a little under a limit that is known, or that would be found again.
    reach = min(reach, 0.97 * limit.factor.value) if limit else reach
    if reach > 1 and unjudged() and (slips := slipping_by_friction(assembly, path, reach)):
        others, giving = [*others, slips[0]], giving | slips[1]
    may_slip = unjudged()
    fits = (fit for each in assembly.mortars for fit in each.pair.fits)
    is_clamped = bool(assembly.bolts) or any(fit.interference > 1e-6 * fit.hole.radius for fit in fits)
    # A taper is no cylindrical fit, but it too presses before any load.
    is_clamped |= not path.ends[0].amounts.any() and any(t.area for t in assembly.touches(path.ends[0]))
    unsought = [
        *[f"slip in {' and '.join(may_slip)}"] * bool(may_slip),
        *["the margin against opening"] * is_clamped,
    ]
    steps = [(name, each.strength) for name, each in zip(found.earlier, earlier, strict=True)]
    edges = verdict.edge_words(last.contacts, is_brittle) or verdict.edge_words(readings, is_brittle)
    strength = verdict.judged(
        stress.strength, steps, limit, found.holds_to, others, unsought, doubts, edges, is_brittle, units
    )
    warnings = [*doubts, *[edges] * bool(edges)]
    higher = {
        name: each
        for name, each, read in zip(found.earlier, earlier, found.reads[1:], strict=True)
        if read.stress.stresses.value > last.stress.stresses.value
        or read.stress.stresses.highest > last.stress.stresses.highest
    }
    if path.stop and limit:
        words = verdict.limit_words(limit, units)
        name = path.stages[path.stop.stage].name
        warnings.insert(0, f"{words}, in {name}. All results are those of the last load that it holds.")
    warnings += [
        f"The stress is higher after {name}, and is judged too. The figures shown are those at the end."
        for name in higher
    ]
    warnings += [
        f'The contact "{each.name}" is open at the end.' for each in last.contacts if not each.touch.area
    ]
    touches, shown = [each.touch for each in last.contacts], stress_fields(linear, last.stress)
    if shown and touches:
        pressure, status = contact_fields(touches)
        shown = replace(shown, contact_pressure=pressure, contact_status=status)
    record = record_of(study, refinement, case, linear.expectations(unbolted(case)), estimates[0])
    contacts = {each.name: contact_result(each, estimates[0]) for each in last.contacts}
    history = LoadHistory(
        steps=tuple(stage.name for stage in path.stages),
        increments=found.increments,
        bolts={solid: estimates[0][OfContact(solid, "bolt")] for solid in assembly.bolts},
        limit=limit,
        curves=tuple(load_curves(assembly, path, {load: label for label, load in case.loads.items()})),
    )
    state = ContactState(assembly, path, case, last.contacts, contacts, history, last.stress, estimates[0])
    return SolvedLoadCase(
        record=replace(record, setup=replace(record.setup, analysis="contact")),
        fields=shown,
        stress=replace(
            stress,
            strength=strength,
            fatigue=study.model.fatigue and verdict.NO_FATIGUE,
            warnings=_by_step(stress.warnings, {name: each.warnings for name, each in higher.items()}),
        ),
        hand_checks=(
            *(
                check
                for each in last.contacts
                for find in (hertz_checks, fit_checks)
                for check in find(state, each)
            ),
            *key_checks(state),
            *bolt_checks(state),
        ),
        contacts=contacts,
        history=history,
        warnings=tuple(warnings),
        notes=(verdict.NOT_SCALED,),
    )


def _by_step(last: Sequence[str], earlier: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """Warnings, with their step unless they hold in all. A corner may be lightly loaded only at the end."""
    return (
        *(w if all(w in each for each in earlier.values()) else f"At the end: {w}" for w in last),
        *(f"After {name}: {w}" for name, each in earlier.items() for w in each if w not in last),
    )
