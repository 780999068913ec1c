"""What a result comes to: its separate verdicts, and the few figures that go first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits, significant
from ...study.result import Result
from ...verify.strength.fatigue_check import fatigue_gravity
from ...verify.strength.verdict import Strength
from . import wording as w
from .contents import all_notches, governing, solved, theory_tally

_GRAVITY = {"fail": 3, "inconclusive": 2, None: 1, "pass": 0}
_ANSWERS = {"pass": "Yes", "fail": "No", "inconclusive": "Not shown", None: "Not judged"}


@dataclass(frozen=True)
class Finding:
    """The answer to one of the questions that a report is read for."""

    question: str
    answer: str
    detail: str
    tone: w.Tone


def findings(result: Result) -> list[Finding]:
    """The separate verdicts: the clutch's design, FE against theory, strength and fatigue."""
    finders = (design_finding, theory_finding, strength_finding, fatigue_finding)
    return [answer for find in finders if (answer := find(result)) is not None]


def design_finding(result: Result) -> Finding | None:
    if result.design is None:
        return None
    question, checks = "Clutch design is sound", result.design.checks
    failed = [check.label for check in checks if not check.passed]
    if not checks:
        return Finding(question, "Not checked", "This clutch has no design check.", "plain")
    if failed:
        detail = f"Failed, of {w.counted(len(checks), 'check')}: {'; '.join(failed)}."
        return Finding(question, "No", detail, "bad")
    if (contact := result.design.contact) and contact.allowable is None and contact.doubt:
        return Finding(question, "Not shown", contact.doubt, "doubt")
    detail = f"{len(checks)} of {w.counted(len(checks), 'design check')} passed."
    return Finding(question, "Yes", detail, "good")


def theory_finding(result: Result) -> Finding | None:
    if result.mesh is None:
        return None
    question, tally = "FE agrees with theory", theory_tally(result)
    judged = tally.total() - tally["not_applicable"]
    rest = f"; {tally['not_applicable']} not applicable." if tally["not_applicable"] else "."
    if not judged:
        return Finding(question, "Not checked", _why_unchecked(result, bool(tally)), "plain")
    of = f"of {w.counted(judged, 'check')}"
    if tally["fail"]:
        return Finding(question, "No", f"{tally['fail']} {of} outside tolerance{rest}", "bad")
    if tally["inconclusive"]:
        return Finding(question, "Inconclusive", f"{tally['inconclusive']} {of} undecided{rest}", "doubt")
    return Finding(question, "Yes", f"{judged} {of} within tolerance{rest}", "good")


def _why_unchecked(result: Result, is_not_applicable: bool) -> str:
    checks = [check for each in solved(result) for check in each.result.hand_checks]
    if any(line.ratio is not None for check in checks for line in check.comparisons):
        theory = "the formulas" if any(each.result.loading for each in solved(result)) else "beam theory"
        return f"The hand check's values stand beside FE in the report, but {theory} can judge none of them."
    if checks and not any(check.comparisons for check in checks):
        why = next((text for check in checks for text in check.notes), "")
        return w.sentence(f"The hand check found nothing to compare. {why}".strip())
    if is_not_applicable or checks:
        return "The hand formulas that the case asks for do not apply here."
    if result.design is not None:
        return "The clutch is calculated by hand, but no FE value of its parts is compared with theory."
    return "The case has no hand check."


def strength_finding(result: Result) -> Finding | None:
    """The worst of all parts and load cases, so that a sound one never hides another."""
    judged = [(each.name, each.governs, each.result.strength) for each in solved(result)] or [
        ("", True, result.strength)
    ]

    def gravity(strength: Strength) -> int:
        # An unloaded part has nothing to show.
        return (
            -1 if strength.verdict is None and strength.allowable is not None else _GRAVITY[strength.verdict]
        )

    ranked = [(gravity(each), governs, name, each) for name, governs, each in judged if each is not None]
    if not ranked:
        return None
    *_, name, strength = max(ranked, key=lambda each: each[:2])
    detail = " ".join(map(w.sentence, _strength_sentences(strength, result.units)))
    detail = f"{name}: {detail}" if name else w.capital(detail)
    return Finding("Strong enough", _ANSWERS[strength.verdict], detail, w.tone(strength.verdict))


def _strength_sentences(strength: Strength, units: DisplayUnits) -> Iterator[str]:
    """One factor, what governs it, what would mend it, and what was not checked."""
    if strength.at_least is not None:
        required = f"; {significant(strength.required)} is required" if strength.required else ""
        yield f"Safety factor {w.factor_text(strength)} against {strength.governed_by}{required}"
    if strength.least_radius:
        radius = w.radius_text(strength.least_radius, units)
        yield f"It passes if its sharp corners have a radius of {radius} or more"
    elif (strength.reason and strength.verdict != "pass") or strength.at_least is None:
        yield strength.reason
    if (
        strength.verdict == "inconclusive"
        and strength.at_least
        and strength.section_factor
        and not strength.safety_factor
    ):
        yield f"Against yield of a whole section the factor is {w.plain_factor_text(strength.section_factor)}"
    if strength.not_checked:
        yield f"Not checked: {', '.join(strength.not_checked)}"


def fatigue_finding(result: Result) -> Finding | None:
    judged = [(each.name, each.result.fatigue) for each in solved(result) if each.result.fatigue]
    if not judged:
        return None
    name, worst = max(judged, key=lambda each: fatigue_gravity(each[1]))
    if "safety_factor" in worst.values:
        detail = f"Safety factor {w.worked_values(worst, result.units)['safety_factor']}"
    elif "at_least" in worst.values:
        detail = f"Safety factor at least {w.plain_factor_text(worst.values['at_least'].value)}"
    else:
        detail = ""
    if worst.notes and (not detail or "not shown" in worst.notes[0] or "safety_factor" not in worst.values):
        detail = f"{detail}. {worst.notes[0]}".removeprefix(". ")
    detail = w.sentence(f"{name}: {detail}" if name else detail)
    return Finding("Safe in fatigue", _ANSWERS[worst.verdict], detail, w.tone(worst.verdict))


def key_figures(result: Result, most_loads: int = 3, for_page: bool = False) -> list[tuple[str, str, str]]:
    """The label, value and remark of the few figures that come first."""
    units, figures, dress = result.units, [], w.typeset if for_page else str
    headlines = [each for each in result.design.outputs.values() if each.headline] if result.design else []
    # Beside the figures of its parts, more would not fit one screen.
    for output in headlines[: 2 if result.mesh else None]:
        spread = w.range_text(output, units)
        remark = spread and f"range {dress(spread)}"
        figures.append((w.capital(output.label), units.text(output.value, output.kind), remark))
    if result.design and (settings := result.design.settings) and (for_page or not result.mesh):
        ends = (units.text(end, k.TORQUE) for end in (settings.least, settings.greatest))
        figures.append(("Range of settings", " to ".join(ends), f"nominal, {settings.bound}"))
    if (stress := result.governing) is not None:
        status = "" if stress.convergence == "converged" else w.spoken(stress.convergence)
        remark = ", ".join(
            word for word in (w.spoken(stress.criterion), status, _governing_place(result, dress)) if word
        )
        figures.append(("Governing stress", w.governing_text(result, units), remark))
    withheld = stress is not None and stress.convergence == "singular"
    if stress is not None and (elsewhere := stress.elsewhere):
        status = "" if elsewhere.convergence == "converged" else f", {w.spoken(elsewhere.convergence)}"
        value = w.estimate_text(elsewhere, k.STRESS, units)
        figures.append(("Greatest stress elsewhere", value, elsewhere.place + status))
    for corner in [each for each in result.singularities if each.governs and withheld][:1]:
        if corner.linearised is not None:
            linearised = w.estimate_text(corner.linearised, k.STRESS, units)
            figures.append(("Linearised stress", linearised, "the section's share, not the corner's peak"))
        if corner.nominal is not None:
            figures.append(("Nominal stress", units.text(corner.nominal, k.STRESS, digits=3), "from statics"))
    strength = result.strength
    if for_page and strength is not None and strength.verdict is not None:
        against = strength.governed_by and f"against {dress(strength.governed_by)}"
        figures.append(("Safety factor", w.factor_text(strength), against))
    if strength is not None and strength.permissible_loads:
        remark = f"at a safety factor of {significant(strength.required or 1)}"
        remark += ", all loads together" if len(strength.permissible_loads) > 1 else ""
        for name, load in list(strength.permissible_loads.items())[:most_loads]:
            figures.append(
                ("Permissible load", w.permissible_text(load, strength, units), f"{name}, {remark}")
            )
    for number, mode in enumerate(result.modes[:3] if result.governing is None else result.modes[:1], 1):
        status = "" if mode.convergence == "converged" else w.spoken(mode.convergence)
        figures.append((f"Frequency of mode {number}", w.frequency_text(mode, units), status))
    return figures


def worst_notches(result: Result, most: int = 3) -> tuple[str, list[tuple[str, ...]]]:
    """A heading that counts them; and the name, radius, peak stress, safety factors and doubt of each."""
    units, every = result.units, all_notches(result)
    rows = [
        (
            name,
            w.input_text(notch.radius, k.LENGTH, units) + " assumed" * notch.is_assumed,
            w.estimate_text(notch.stress, k.STRESS, units),
            w.plain_factor_text(notch.safety_factor),
            w.plain_factor_text(notch.fatigue_safety_factor),
            "" if notch.stress.convergence == "converged" else w.spoken(notch.stress.convergence),
        )
        for name, notch in every[:most]
    ]
    more = len(every) - len(rows)
    return f"notch ({more} more not shown)" if more else "notch", rows


def _governing_place(result: Result, dress: Callable[[str], str]) -> str:
    """Such as "flange, on the fillet, at (8, 0, 12) mm"."""
    stress, where = result.governing, governing(result)
    if stress is None:
        return ""
    words = [where.name if where else "", w.place_text(stress)]
    if stress.at is not None:
        words.append(f"at {dress(w.position_text(stress.at, result, result.units))}")
    if stress.time is not None:
        words.append(f"after {dress(w.time_text(stress.time, result.units))}")
    return ", ".join(word for word in words if word)
