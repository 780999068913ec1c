"""The contacts, bolts and the load at which a body gives, among the figures that go first."""

from dataclasses import replace

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits
from ...study.contact.outcome import ContactResult, Limit
from ...study.result import Result
from . import wording as w


def contact_figures(result: Result, most: int = 3) -> list[tuple[str, str, str]]:
    """The label, value and remark of each. The contacts that are pressed hardest come first."""
    units, figures = result.units, []
    for name, each in sorted(result.contacts.items(), key=lambda item: -item[1].mean_pressure)[:most]:
        remarks = [f"mean {units.text(each.mean_pressure, k.STRESS)}"] * bool(each.area)
        remarks += [f"{each.sliding_share:.0%} slides".replace("%", " %")] * bool(each.friction and each.area)
        remarks += ["unconverged"] * (each.peak_pressure.convergence == "unconverged")
        figures.append((f"Peak pressure, {name}", peak_text(each, units), ", ".join(remarks)))
    if (history := result.loading) is not None:
        for solid, force in sorted(history.bolts.items(), key=lambda item: -item[1].value)[:1]:
            figures.append(("Bolt force", w.estimate_text(force, k.FORCE, units), solid))
        if history.limit is not None:
            figures.append(("Gives at", limit_text(history.limit, units), history.limit.what))
    return figures


def peak_text(contact: ContactResult, units: DisplayUnits) -> str:
    if not contact.area:
        return "open"
    peak = contact.peak_pressure
    return "singular" if peak.convergence == "singular" else w.estimate_text(peak, k.STRESS, units)


def limit_text(limit: Limit, units: DisplayUnits) -> str:
    if len(limit.loads) == 1:
        (load,), factor = limit.loads.values(), limit.factor
        error = factor.error and factor.value and load.value * factor.error / factor.value
        return w.estimate_text(replace(factor, value=load.value, error=error), load.kind, units)
    return f"{w.estimate_text(limit.factor, k.NUMBER, units)} times the loads"
