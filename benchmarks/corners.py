"""An assumed radius against the same part with that fillet drawn: `python benchmarks/corners.py`.

The drawn part is solved to half the default band. Its fillet is refined in 3D unless it is a ring, so the
whole study takes about half an hour. Exit code 1: a corner is outside its range.
"""

import argparse
import re
import sys
import time
from typing import Any

from corner_models import MODELS

import clutchfea

RING, EDGE = (-1.0, 5.0), (-2.0, 15.0)
"""In percent: the range that docs/notches.md promises."""

FINE = {"accuracy": "0.5 %", "max_time": "300 s", "max_unknowns": 2_500_000}


def worst_notch(tables: dict[str, Any]) -> Any:
    return clutchfea.run(clutchfea.Case(tables, allow_code=True), allow_code=True).notches[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="?", default="", help="a pattern for their names")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies each model's radius")
    options, missed = parser.parse_args(), False
    print(
        "| model | radius | drawn | assumed | difference | method | time drawn | assumed |\n"
        + "|---" * 8
        + "|"
    )
    for name, (model, sizes, radius, is_ring) in MODELS.items():
        if not re.search(options.models, name):
            continue
        radius, started = radius * options.scale, time.perf_counter()
        drawn = worst_notch({**model(radius, **sizes), "mesh": FINE}).stress
        between = time.perf_counter()
        assumed = worst_notch({**model(0, **sizes), "strength": {"corner_radius": f"{radius} mm"}})
        difference, (low, high) = 100 * (assumed.stress.value / drawn.value - 1), RING if is_ring else EDGE
        missed |= not low <= difference <= high
        print(
            f"| {name} | {radius:g} mm | {drawn.value:.1f} ± {drawn.error:.1f} | {assumed.stress.value:.1f} "
            f"| {difference:+.1f} % | {assumed.method} | {between - started:.0f} s "
            f"| {time.perf_counter() - between:.0f} s |",
            flush=True,
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
