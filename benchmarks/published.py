"""Runs the published benchmarks and rewrites the table in docs/benchmarks.md."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import clutchfea
from clutchfea.core.quantities import kinds as k
from clutchfea.study.case.case import bundled_cases

FAMILIES = ("nafems", "macneal_harder", "ansys")
PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
START, END = "<!-- published: start -->", "<!-- published: end -->"
COLUMNS = ("case", "value", "target", "ours", "difference", "tolerance", "verdict", "DOF")


def names() -> list[str]:
    return [name for family in FAMILIES for name in bundled_cases() if name.startswith(family)]


def rows(name: str, result: clutchfea.Result) -> Iterator[tuple[str, ...]]:
    units = result.units
    for number, (label, probe) in enumerate(result.probes.items()):
        assert probe.expected and probe.tolerance
        owner = next((part for part in result.parts.values() if label in part.probes), result)
        assert owner.mesh
        when = "" if probe.time is None else f" at {units.text(probe.time, k.TIME, digits=3)}"
        yield (
            "" if number else f"`{name}`",
            f"`{label}`",
            units.text(probe.expected, probe.kind, digits=5),
            units.text(probe.value, probe.kind, probe.error) + when,
            f"{round(100 * (probe.value / probe.expected - 1), 2) + 0.0:+.2f} %",
            f"{100 * probe.tolerance / abs(probe.expected):.2g} %",
            str(probe.verdict),
            f"{owner.mesh.unknowns:,}" if result.parts or not number else "",
        )


def cpu_seconds() -> float:
    """With the mesher's processes, where the system counts them."""
    return sum(os.times()[:4])


def main() -> int:
    table, verdicts = [COLUMNS, ("---",) * len(COLUMNS)], set()
    for name in names():
        started = cpu_seconds()
        result = clutchfea.run(name)
        print(f"{name}: {result.verdict}, {cpu_seconds() - started:.0f} CPU-seconds", flush=True)
        table += rows(name, result)
        verdicts.add(result.verdict)
    lines = "\n".join(f"| {' | '.join(row)} |" for row in table)
    block = f"{START}\n\n{lines}\n\n{END}"
    page = PAGE.read_text(encoding="utf-8")
    PAGE.write_text(re.sub(f"{START}.*{END}", lambda _: block, page, flags=re.DOTALL), encoding="utf-8")
    return int(verdicts != {"pass"})


if __name__ == "__main__":
    raise SystemExit(main())
