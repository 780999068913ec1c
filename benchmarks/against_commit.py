"""Run bundled cases here and at an earlier commit, in turn, and compare their times and their values.

Exit code 1: a value has moved by more than its band.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from commits import ROOT, installed, timed

ROUND_OFF = 1e-6
"""The solver's accuracy, for a value that has no band."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("cases", nargs="*", default=sorted(p.stem for p in (ROOT / "cases").glob("*.toml")))
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many runs counts")
    options, moved = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        environments = [installed(options.commit, work / "then"), installed("HEAD", work / "now")]
        print("| case | then | now | ratio | values | greatest change over its band |\n|" + "---|" * 6)
        for case in options.cases:
            runs = [
                [timed(each, work, "run", case, "--json") for each in environments]
                for _ in range(options.repeats)
            ]
            if not runs[0][0][1]:
                print(f"| {case} | that commit cannot run it |", flush=True)
                continue
            then, now = (min(seconds for seconds, _ in side) for side in zip(*runs, strict=True))
            changes = list(_changes(*(json.loads(result) for _, result in runs[0])))
            moved |= max(changes, default=0) > 1
            cells = f"{then:.2f} s | {now:.2f} s | {now / then:.2f} | {len(changes)}"
            print(f"| {case} | {cells} | {max(changes, default=0):.1g} |", flush=True)
    return int(moved)


def _changes(then: Any, now: Any) -> Iterator[float]:
    """Of each value in a result.json, as a share of its earlier band."""
    if isinstance(then, list):
        for pair in zip(then, now, strict=True):
            yield from _changes(*pair)
    elif isinstance(then, dict):
        for key, error in (
            ("value", "error"),
            ("frequency", "error"),
            ("safety_factor", "safety_factor_error"),
        ):
            if isinstance(then.get(key), float) and then.get("convergence") != "singular":
                yield abs(now[key] - then[key]) / (
                    (then.get(error) or 0) + ROUND_OFF * abs(then[key]) + 1e-300
                )
        # A permissible load is a multiple of the safety factor, and has no band of its own.
        for key in then.keys() - {"history", "warnings", "notes", "permissible_loads"}:
            yield from _changes(then[key], now[key])


if __name__ == "__main__":
    sys.exit(main())
