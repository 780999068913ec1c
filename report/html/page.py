"""report.html: one offline file that answers the question first, and then shows why."""

from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from ...core.quantities.display import DisplayUnits
from ...core.quantities.plot import Plot
from ...study.result import Result
from ..summary import wording as w
from ..summary.bearings import whirl_figures
from ..summary.buckling import buckling_figures
from ..summary.contacts import contact_figures
from ..summary.contents import all_warnings, governing
from ..summary.findings import findings, key_figures
from . import section_checks as checks
from . import section_clutch as clutch
from . import section_model as model
from . import section_record as record
from . import section_stress as stress
from .charts import chart, charts
from .contact.section import contact
from .markup import bullets, columns, document, note, number, sign, table, tag, titled
from .pictures import Pictures
from .section_buckling import buckled_shape, buckling
from .section_notches import notches
from .shaft.section_bearings import bearings_and_deflection, critical_speeds
from .web_view import web_view


@dataclass(frozen=True)
class PageTable:
    """A table of text for `simple_page`. A column of numbers is aligned right."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


def report_html(result: Result, pictures: Pictures | None = None) -> str:
    pictures = pictures or Pictures()
    sections = [
        ("clutch", result.design.title if result.design else "", clutch.clutch_design(result)),
        ("paper", "Against the paper", clutch.against_the_paper(result)),
        ("parameters", "Parameters", model.parameters(result)),
        ("part", "Part and material", model.part_and_material(result)),
        ("loads", "Supports and loads", model.supports_and_loads(result, pictures)),
        ("mesh", "Mesh and its quality", model.mesh_and_quality(result, pictures)),
        ("bearings", "Bearings and deflection", bearings_and_deflection(result)),
        ("whirl", "Critical speeds", critical_speeds(result)),
        ("contact", "Contact", contact(result, pictures)),
        ("hand", "Hand calculations", checks.hand_calculations(result)),
        ("comparison", "Hand against FE", checks.hand_against_fe(result)),
        ("stress", "Stress and deformation", stress.stress_and_deformation(result, pictures)),
        ("notches", "Notches", notches(result)),
        ("buckling", "Buckling", buckling(result, pictures)),
        ("strength", "Strength", stress.strength(result)),
        ("fatigue", "Fatigue", stress.fatigue(result)),
        ("modes", "Natural frequencies", stress.natural_frequencies(result, pictures)),
        ("response", "Response in time", stress.response_in_time(result)),
        ("convergence", "Convergence", checks.convergence(result)),
        ("balance", "Equilibrium", model.balance_of_forces(result)),
        ("assumptions", "Assumptions and limits", record.assumptions_and_limits(result)),
        ("record", "Record of the run", record.record_of_the_run(result)),
        ("signatures", "Author and checker", record.signatures(result)),
    ]
    sections = [section for section in sections if section[2]]
    body = []
    for index, (key, title, html) in enumerate(sections, 1):
        # The 3D view has no number, so that print, which leaves it out, has no gap.
        if key == "convergence":
            body.append(
                tag("section.screen-only", titled("3D view", web_view(result), level=2), id="interactive")
            )
        body.append(tag("section", tag("h2", tag("span", str(index)), " ", title), html, id=key))
    contents = tag(
        "nav", tag("ol", (tag("li", tag("a", title, href=f"#{key}")) for key, title, _ in sections))
    )
    return document(result.title, _header(result), _first_screen(result, pictures), contents, body)


def _header(result: Result) -> Markup:
    of_part = "Vibration report" if result.governing is None else "Stress report"
    kind = "Clutch report" if result.design else of_part
    origin = result.provenance
    stamp = (
        f"{origin.name} · {w.date_text(origin.created)} · input {origin.input_hash[:12]}" if origin else ""
    )
    return tag("header", tag("p", tag("span", kind), tag("span", stamp)), tag("h1", result.title))


def _first_screen(result: Result, pictures: Pictures) -> Markup:
    verdicts = [
        tag(
            f"div.finding.{each.tone}",
            tag("div", each.question, tag("strong", sign(each.tone), each.answer)),
            tag("p", each.detail),
        )
        for each in findings(result)
    ]
    figures = [
        tag(
            "div",
            tag("dt", label),
            tag("dd.value", number(value)),
            tag("dd.remark", remark) if remark else None,
        )
        for label, value, remark in (
            *key_figures(result, for_page=True),
            *contact_figures(result, 2),
            *buckling_figures(result, 1),
            *whirl_figures(result, 1),
        )
    ]
    main = governing(result)
    picture = main and (
        buckled_shape(main, pictures) or pictures.of_governing_place(main) or pictures.figure(main, "mode_1")
    )
    if not picture and result.design and result.design.plots:
        picture = chart(result.design.plots[0], result.units)
    if not picture and result.whirl and result.whirl.shapes:
        picture = chart(result.whirl.shapes, result.units)
    warnings = all_warnings(result)
    listed = (
        tag("div.warnings", tag("b", w.counted(len(warnings), "open warning")), bullets(warnings))
        if warnings
        else None
    )
    left = [verdicts, tag("dl.figures", figures), None if warnings else note("No open warnings.")]
    # The warnings go wherever they stay on the first screen.
    beside, below = (listed, None) if len(verdicts) + len(figures) > 6 else (None, listed)
    answer = columns(left, [picture, note(pictures.missing), beside])
    return tag("section", answer, below, stress.overview(result), id="summary")


def simple_page(
    title: str,
    intro: str,
    tables: Sequence[PageTable],
    plots: Sequence[Plot],
    units: DisplayUnits | None = None,
) -> str:
    """Plots, then tables, in the report's style. All strings are text, never HTML."""
    blocks = [
        titled(each.title, table(each.headings, each.rows, _number_columns(each)), level=2) for each in tables
    ]
    paragraphs = [tag("p", text) for text in intro.split("\n\n") if text]
    return document(
        title, tag("header", tag("h1", title)), paragraphs, charts(plots, units or DisplayUnits()), blocks
    )


def _number_columns(of: PageTable) -> list[int]:
    def is_number(cell: str) -> bool:
        return not cell or cell.lstrip("+-−±(<. ")[:1].isdigit()

    rows = [row for row in of.rows if len(row) == len(of.headings)]
    return [index for index in range(len(of.headings)) if all(is_number(row[index]) for row in rows)]
