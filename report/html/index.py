"""index.html: one line for each case of a run, with a link to its report."""

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from ...core.errors import ClutchfeaError
from ...core.io.files import refuse_foreign, write_atomically
from ...study.result import Result
from ..summary import wording as w
from ..summary.contents import all_warnings
from ..summary.findings import design_finding, fatigue_finding, key_figures, strength_finding, theory_finding
from .markup import PAGE_MARK, Content, badge, document, number, sign, table, tag, with_remark


def write_index(entries: Sequence[tuple[str, Result | ClutchfeaError]], out_dir: Path) -> Path:
    """Each name is that of the case's folder in `out_dir`."""
    path = out_dir / "index.html"
    refuse_foreign(path, PAGE_MARK.encode())
    headings = [
        "Case",
        "Clutch design",
        "FE agrees with theory",
        "Strong enough",
        "Safe in fatigue",
        "Safety factor",
        "Result",
        "Warnings",
    ]
    rows = [row for name, outcome in entries for row in _rows(name, outcome, out_dir)]
    header = tag("header", tag("p", w.counted(len(entries), "case")), tag("h1", "Results"))
    write_atomically(path, document("Results", header, table(headings, rows, (5, 6, 7))))
    return path


def _rows(name: str, outcome: Result | ClutchfeaError, out_dir: Path) -> list[list[Content]]:
    if isinstance(outcome, ClutchfeaError):
        # No link: a report in its folder would be that of an earlier run.
        return [[name, None, None, None, None, None, badge("error"), None], [str(outcome)]]
    target = "report.html" if (out_dir / name / "report.html").exists() else "result.json"
    link = tag("a", outcome.title, href=f"./{quote(name, errors='replace')}/{target}")
    findings = (
        design_finding(outcome),
        theory_finding(outcome),
        strength_finding(outcome),
        fatigue_finding(outcome),
    )
    answers = [each and tag(f"span.badge.{each.tone}", sign(each.tone), each.answer) for each in findings]
    factor = outcome.strength and number(w.factor_text(outcome.strength))
    figure = [with_remark(number(value), label) for label, value, _ in key_figures(outcome)[:1]]
    return [[with_remark(link, name), *answers, factor, figure, str(len(all_warnings(outcome)) or "")]]
