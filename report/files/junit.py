"""JUnit XML for CI servers: a suite for each case, a test for each check."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...core.errors import ClutchfeaError
from ...core.io.files import write_atomically
from ...core.io.text import printable
from ...study.result import Result
from ..summary.checks import checks_of
from ..summary.wording import spoken

_OUTCOMES = {"fail": "failure", "inconclusive": "failure", "not_applicable": "skipped"}
_COUNTED = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def write_junit(
    rows: Sequence[tuple[str, Result | ClutchfeaError]], path: Path, with_strength: bool = False
) -> None:
    """An inconclusive check fails, as it does for the exit status."""
    root = Element("testsuites", name="clutchfea")
    root.extend(_suite(name, outcome, with_strength) for name, outcome in rows)
    # The schema that Jenkins checks against allows this count only on a suite.
    del _count(root).attrib["skipped"]
    ElementTree.indent(root)
    write_atomically(path, ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")


def _suite(case: str, outcome: Result | ClutchfeaError, with_strength: bool) -> Element:
    suite = Element("testsuite", name=printable(case))
    if isinstance(outcome, ClutchfeaError):
        suite.append(_test(case, "run", "error", str(outcome)))
        return _count(suite)
    suite.set("time", f"{outcome.timing.total:.3f}")
    for check in checks_of(outcome, with_strength):
        if check.verdict is not None:
            message = f"{spoken(check.verdict)}: {check.figures}. {check.reason}".strip()
            suite.append(_test(case, check.name, _OUTCOMES.get(check.verdict, "system-out"), message))
    if outcome.verdict != "pass" and suite.find("*/failure") is None:
        suite.append(_test(case, "verdict", "failure", outcome.verdict))
    if len(suite) == 0:
        suite.append(_test(case, "run", "skipped", "The case has no check."))
    return _count(suite)


def _test(case: str, name: str, outcome: str, message: str) -> Element:
    test = Element("testcase", classname=printable(case), name=printable(name))
    detail = ElementTree.SubElement(test, outcome)
    detail.text = printable(message)
    if outcome != "system-out":
        detail.set("message", detail.text)
    return test


def _count(parent: Element) -> Element:
    for key, tag in _COUNTED.items():
        parent.set(key, str(len(parent.findall(f".//{tag}"))))
    return parent
