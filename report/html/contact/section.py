"""The contacts' figures and pictures, the bolts, and each load against its motion."""

from markupsafe import Markup

from ....core.quantities import kinds as k
from ....core.quantities.display import DisplayUnits, significant
from ....study.contact.outcome import ContactResult
from ....study.result import Result
from ...summary import wording as w
from ...summary.contacts import limit_text, peak_text
from ...summary.contents import Solved, solved
from ..charts import charts
from ..markup import Content, badge, columns, facts, joined, note, number, table, titled, with_remark
from ..pictures import Pictures

_HEADINGS = (
    "Contact",
    "Friction",
    "Normal force",
    "Area",
    "Mean pressure",
    "Peak pressure",
    "Sliding",
    "Status",
)


def contact(result: Result, pictures: Pictures) -> Markup:
    return joined(titled(each.name, _of(each, result.units, pictures)) for each in solved(result))


def _of(each: Solved, units: DisplayUnits, pictures: Pictures) -> Content:
    history, contacts = each.result.loading, each.result.contacts
    if history is None:
        return None
    rows: list[tuple[str, Content]] = [("Steps", ", ".join(history.steps))]
    rows += [
        (f"Force in the bolt {solid}", number(w.estimate_text(force, k.FORCE, units)))
        for solid, force in history.bolts.items()
    ]
    if history.limit is not None:
        rows.append((f"{history.limit.what} at", number(limit_text(history.limit, units))))
    about = "At the end of the loading. The normal force adds up the pressure, whatever its direction."
    shown = (pictures.figure(each, f"{what} {name}") for name in contacts for what in ("pressure", "status"))
    return [
        table(_HEADINGS, (_row(name, one, units) for name, one in contacts.items()), range(1, 7)),
        note(about) if contacts else None,
        facts(rows),
        columns(*shown),
        charts(history.curves, units),
    ]


def _row(name: str, contact: ContactResult, units: DisplayUnits) -> list[Content]:
    return [
        with_remark(name, " and ".join(contact.between)),
        number(significant(contact.friction)),
        number(w.estimate_text(contact.normal_force, k.FORCE, units)),
        number(units.text(contact.area, k.AREA, digits=3)),
        number(units.text(contact.mean_pressure, k.STRESS)),
        number(peak_text(contact, units)),
        number(f"{100 * contact.sliding_share:.0f} %"),
        badge(contact.peak_pressure.convergence),
    ]
