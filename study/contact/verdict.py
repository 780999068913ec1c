"""The strength of solids in contact. Stress is not in proportion to the loads, so none of it is scaled."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...fem import Assembly, strays
from ...verify.comparison import Worked
from ...verify.strength.margin import Margin
from ...verify.strength.verdict import Strength, with_margins
from .limits import sizes_text
from .outcome import Limit
from .reading import ContactReading

NOT_SCALED = (
    "With contact, stress is not in proportion to the loads. So the safety factor against stress is the "
    "allowable over the stress under the loads as given, and no permissible load is stated. "
    "`clutchfea size` finds one by solving each trial."
)
NO_FATIGUE = Worked(
    title="Fatigue",
    verdict="inconclusive",
    notes=(
        "Fatigue is not shown: with contact a cycle cannot be scaled from one solution, and a fit frets. "
        "Solve its two ends as load cases, and judge the range between them.",
    ),
)


def doubts_of(readings: Sequence[ContactReading], units: DisplayUnits) -> Iterator[str]:
    """Why the stresses may be wrong by more than their bands. Then nothing is shown."""
    for each in readings:
        if too_far := each.too_far:
            slip, width = (units.text(length, k.LENGTH, digits=2) for length in too_far)
            yield (
                f'In "{each.name}" the surfaces slide or roll {slip} over one another, on a patch '
                f"{width} wide. That is too far for a small-sliding analysis. Draw the solids where they "
                "come to rest, prescribe less motion, or hold a body that rolls away."
            )
        for patch in each.unresolved[:1]:
            width, size = (
                units.text(length, k.LENGTH, digits=2) for length in (2 * patch.short, patch.element)
            )
            yield (
                f'The patch of "{each.name}" is about {width} wide, too narrow for its elements of {size}, '
                "so pressure and stress there read too low. Model a slice or a sector, "
                "or raise mesh.max_unknowns."
            )
        if each.sunk.any() and not each.unresolved:
            deep = units.text(each.sunk.max(), k.LENGTH, digits=2)
            where = units.point(each.touch.mortar.points[each.sunk.argmax()].tolist())
            yield (
                f'In "{each.name}" one surface passes {deep} into the other at {where}: the elements are too '
                "coarse for what touches there. Round it off, or give it a [[contact]] between its own faces."
            )


def stray_doubts(
    assembly: Assembly, readings: Sequence[ContactReading], displacement: np.ndarray, units: DisplayUnits
) -> Iterator[str]:
    for first, second, depth, place, is_declared in strays(assembly, displacement):
        deep, where = units.text(depth, k.LENGTH, digits=2), units.point(place.tolist())
        if is_declared:
            yield (
                f'"{first}" passes {deep} into "{second}" at {where}. The gap there is over a twentieth of '
                "the model's size, too wide for a contact with small displacements to close."
            )
            continue
        other, between = f'"{second}"', f'with between = ["{first}", "{second}"]'
        bodies = {assembly.mesh.bodies.index(each) for each in (first, second)}
        if any(bodies <= set(each.touch.bodies.tolist()) for each in readings):
            between = "between the two regions that meet there"
        if first == second:
            other, between = "itself", "between two regions, one on each side of the gap"
        yield (
            f'"{first}" passes {deep} into {other} at {where}, '
            f"where no contact stops it. Add [[contact]] {between}."
        )


def edge_words(readings: Sequence[ContactReading], is_brittle: bool) -> str:
    """Empty unless a contact ends on an edge that is sharp, or as good as sharp to this mesh."""
    bound = (
        "The bound on strength takes that edge to yield locally, as a ductile metal does under steady load."
    )
    if is_brittle:
        bound = "A brittle material can crack there, so its strength is not shown."
    if names := " and ".join(f'"{each.name}"' for each in readings if each.is_singular):
        return (
            f"Pressure and stress are singular at a sharp edge of {names}, so the peak is withheld. {bound} "
            "For the peak, draw the edge's radius."
        )
    names = " and ".join(f'"{each.name}"' for each in readings if each.is_edge_unresolved)
    return names and (
        f"The pressure of {names} peaks at a rounded edge, in a band narrower than its elements, so the peak "
        f"is withheld. {bound} The peak needs a finer mesh, and so a narrower sector or a thinner slice."
    )


def limit_words(limit: Limit, units: DisplayUnits) -> str:
    sizes = sizes_text(limit.loads, units)
    return f"{limit.what} at {sizes}" if sizes else f"{limit.what} at {limit.factor.value:.1%} of its step"


def judged(
    strength: Strength,
    earlier: Sequence[tuple[str, Strength]],
    limit: Limit | None,
    holds_to: float,
    others: Sequence[Margin],
    unsought: Sequence[str],
    doubts: Sequence[str],
    edges: str,
    is_brittle: bool,
    units: DisplayUnits,
) -> Strength:
    """From the linear judgement of the last state, and of `earlier` steps that are worse.

    `holds_to` is the factor on the forces up to which the overloads that found no `limit` were followed.
    """
    margins = [
        *strength.margins,
        *(replace(m, what=f"{m.what}, after {n}") for n, s in earlier for m in s.margins),
    ]
    if reason := " ".join([*doubts, edges]).strip():
        is_shown = not doubts and not is_brittle
        margins = [
            replace(
                m,
                factor=None,
                at_least=m.at_least if is_shown else None,
                reason=f"{m.reason} {reason}".strip(),
            )
            for m in margins
        ]
    if limit is not None:
        factor, words = limit.factor.value, limit_words(limit, units)
        if factor < 1:
            # The stresses are those of the load that was reached.
            margins = [_times(margin, factor) for margin in margins]
        band = limit.factor.error if limit.factor.error is not None else max(limit.factor.doubt)
        is_judged = bool(margins) or factor - band < (strength.required or 1)
        own = Margin(
            mode="contact",
            what=f"slip or lift-off: {words}",
            at_least=max(factor - band, 0),
            factor=factor or None,
        )
        margins += [replace(own, at_most=min(factor + band, 0.999 if factor < 1 else math.inf))] * is_judged
    if margins and holds_to < (limit.factor.value if limit else math.inf):
        reason = f"No body gives up to {holds_to:.3g} times the loads, and no more was solved."
        margins.append(Margin(mode="contact", what="slip or lift-off", at_least=holds_to, reason=reason))
    margins += others
    unchecked = (
        *strength.not_checked,
        *(what for _, each in earlier for what in each.not_checked),
        *unsought,
        "buckling",
        *["local yield at a contact's edge"] * bool(edges),
    )
    every = (strength, *(each for _, each in earlier))
    plain = replace(
        strength,
        margins=(),
        loads_at=None,
        permissible_loads={},
        not_checked=tuple(dict.fromkeys(unchecked)),
        section_factor=min((each.section_factor for each in every if each.section_factor), default=None),
    )
    found = with_margins(plain, *margins)
    if margins and not any(each.margins for each in every) and found.verdict == "pass":
        # Without a strength, that nothing slips passes no part.
        return plain
    if margins and found.safety_factor is None:
        # The bound is that of the weakest, which need not be what fails for certain.
        weakest = min(margins, key=lambda each: each.at_least or 0.0)
        found = replace(found, mode=weakest.mode, governed_by=weakest.what)
    steps = found.steps if found.safety_factor == strength.safety_factor else ()
    gives = f"{limit_words(limit, units)}. " if limit and limit.factor.value < 1 else ""
    return replace(found, steps=steps, reason=f"{gives}{found.reason or NOT_SCALED}")


def _times(margin: Margin, share: float) -> Margin:
    factor, least = (each and each * share for each in (margin.factor, margin.at_least))
    return replace(margin, factor=factor and max(factor, share * 1.001), at_least=least)
